"""Time the explorer's gestures in real JupyterLab, and weigh its kernel after many edits.

Each time runs, on the browser's clock, from the mouse or key event to the frame of the screen that
shows new points in every plot named. "First" is the first picture, which may be coarse, and
"final" is the refined one.
"""

import argparse
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from browser.lab import Notebook, chromium, lab, write_notebook  # noqa: E402

CELL = 'from finco_widgets import Explorer\n(explorer := Explorer("paper-hhg"))'
PROBE = [["time", "real time"], ["orbit", "real time"]]
CURVES = [["wavefunction", "trajectories"], ["spectrum", "trajectories"]]
ARGON = "argon-cooper-minimum"
LONG_PULSE = "fk.Study.automatic(fk.Laser.from_lab(800, 5e13, cycles=200))"
REPEATS = 5
PLAY_S, AFTER_EDIT_S, LASSO_S = 5, 2, 3
PAUSE_S = 2  # for which the hand rests before a click
READING_S = 20  # from `finco lab` to the running of the cell
DELAY_MS = 100

START = """(type) => addEventListener(
    type, (event) => (lab.stopwatch.start = event.timeStamp), { capture: true, once: true })"""
FIRST_PICTURE = """() => {
    const root = document.querySelector(".finco");
    return root && lab.plot(root, "wavefunction") && lab.part(root, "wavefunction", "trajectories");
}"""
FORGET = """
from finco_kernel.runtime.memory import forget_all
forget_all()
explorer._controller.prepared.clear()
"""
CANCEL = """
import threading, time
def cancelling(k):
    controller, reached = explorer._controller, threading.Event()
    explorer.study = explorer.study.replace(gamma=0.31 + 0.001 * k)
    time.sleep(0.06 + 0.04 * k)
    began = time.perf_counter()
    with controller.changing():
        controller.command("Nothing", int, then=lambda _: reached.set())
    reached.wait()
    return 1000 * (time.perf_counter() - began)
"""
earlier = {}  # another commit's measurements, by the name of their row


def row(what, budget, measured):
    cells = [what, budget]
    if earlier:
        old = earlier.get(what, "")
        numbers = (re.findall(r"\d[\d.]*(?! s after)", text) for text in (measured, old))
        ratios = (f"{float(a) / float(b):.2f}" for a, b in zip(*numbers, strict=False))
        cells += [old, "; ".join(ratios)]
    print("|", " | ".join([*cells, measured]), "|", flush=True)


def measure_commit(commit, arguments):
    """Run another commit's own benchmark, on its own code."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "commit.tar")
        subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        path = {"PYTHONPATH": os.pathsep.join([folder, f"{folder}/widgets"])}
        command = [sys.executable, "benchmarks/explorer.py", *arguments]
        table = subprocess.check_output(command, cwd=folder, env=os.environ | path, text=True)
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    return {cells[0]: cells[-1] for cells in rows}


def timed(screen, layers, gesture, event="pointerup"):
    """Return the milliseconds from a gesture to its first picture, and to its final one."""
    screen.watch(layers)
    screen.page.evaluate(START, event)
    gesture()
    screen.settle()
    start = screen.page.evaluate("lab.stopwatch.start")
    return [max(paints[k] for paints in screen.paints()) - start for k in (0, -1)]


def timed_typing(screen, layers, panel, field, text):
    """Time a new value in a field, from the Enter that ends it."""
    box = screen.control(panel, "set", field)
    box.fill(text)
    return timed(screen, layers, lambda: box.press("Enter"), "keydown")


def timed_click(screen, layers, plot, z):
    """Time a click, for which the pointer has first arrived, as a hand's does."""
    mouse = screen.page.mouse
    mouse.move(*screen.pixel(plot, z))
    return timed(screen.settle(), layers, lambda: (mouse.down(), mouse.up()))


def report(what, budget, times):
    first, final = (median(column) for column in zip(*times, strict=True))
    row(what, budget, f"{first:.0f} ms" + (f", final {final:.0f} ms" if final > first + 1 else ""))


def first_picture(browser, url, not_before=0.0):
    """Return a notebook, and the seconds from running its cell to the first wavefunction."""
    notebook = Notebook(browser, url, "timed.ipynb")
    time.sleep(max(not_before - time.perf_counter(), 0))
    began = time.perf_counter()
    notebook.run(0)
    notebook.page.wait_for_function(FIRST_PICTURE, polling=30)
    seconds = time.perf_counter() - began
    notebook.explorer().settle()
    return notebook, seconds


def reset(notebook, study="'paper-hhg'", forget=False):
    """Show a study, with its frames. With `forget`, the kernel then remembers nothing of it."""
    notebook.python(f"import finco_kernel as fk\nexplorer.study = {study}")
    screen = notebook.explorer().settle()
    notebook.wait_for_frames()
    if forget:
        notebook.python(FORGET)
    return screen.settle()


def circle(centre, radius=0.3, corners=7):
    return centre + radius * np.exp(2j * np.pi * np.arange(corners) / corners)


def sweep(start, left, right):
    """Return a lasso whose closing side sweeps slowly along a ridge, so that every step counts."""
    return np.r_[start, np.linspace(left, right, 60 * LASSO_S)]


def cut(screen, points):
    """Time the step of a lasso that first gives it an inside. The kernel has not seen that."""
    mouse = screen.press("manifold", "Cut").page.mouse
    screen.hold("manifold", points[:2])
    last = screen.settle().pixel("manifold", points[2])
    times = timed(screen, CURVES, lambda: mouse.move(*last), "pointermove")
    mouse.up()
    return times


def lasso_rate(screen, points):
    """Return the updates in a second of the slower curve, as a lasso runs round these points."""
    mouse, pixels = screen.page.mouse, [screen.pixel("manifold", z) for z in points]
    screen.hold("manifold", points[:3])
    screen.watch(CURVES)
    began = time.perf_counter()
    screen.glide(pixels[3:])
    rate = min(map(len, screen.paints())) / (time.perf_counter() - began)
    mouse.up()
    screen.settle()
    return f"{rate:.0f} a second"


def frame_rate(screen, motion):
    screen.watch(CURVES[:1])
    screen.page.evaluate(START, "pointerdown")
    motion(screen)
    start, end = screen.page.evaluate("[lab.stopwatch.start, lab.released]")
    frames = sum(start < paint <= end for paint in screen.paints()[0])
    screen.settle()
    return 1000 * frames / (end - start)


def drag(screen):
    screen.hold_slider(0.15, 0.9, steps=100)
    screen.page.mouse.up()


def play(screen):
    button = screen.panel("timeline").locator(".play")
    button.click()
    screen.page.wait_for_timeout(1000 * PLAY_S)
    button.click()


def films(notebook, study, cuts, suffix=""):
    """Report the frame rates with all frames at hand, and from a little after a new region."""
    for (what, motion), points in zip(
        [("Drag the time slider", drag), ("Play", play)], cuts, strict=True
    ):
        prepared = frame_rate(reset(notebook, study), motion)
        screen = reset(notebook, study).press("manifold", "Cut")
        screen.hold("manifold", points)
        screen.page.mouse.up()
        time.sleep(AFTER_EDIT_S)
        edited = f"{frame_rate(screen, motion):.0f} from {AFTER_EDIT_S} s after an edit"
        row(what + suffix, "45 frames/s (30)", f"{prepared:.0f} frames/s ({edited})")


def change_laser(notebook, study, intensity):
    screen = reset(notebook, study).press("laser", "Atom and laser")
    box, times = screen.control("laser", "set", "intensity_w_cm2"), []
    for k in range(REPEATS):
        box.fill(f"{intensity - 0.02 * k:.2f}e14")
        times.append(timed(screen, CURVES, lambda: box.press("Enter"), "keydown"))
    screen.close_drawer()
    return times


def gestures(notebook):
    screen, repeats, gammas = reset(notebook), range(REPEATS), count(0.301, 0.001)
    ridge = np.linspace(3.2 + 3.7j, 2.5 + 5j, REPEATS)
    picks = [timed_click(screen, PROBE[:1], "manifold", z) for z in ridge]
    report("Pick a probe: contour and orbit", "80 ms", picks)

    def unloop(layers, cold=True):
        """Unless it is `cold`, a study that the kernel has never seen is on show for a while."""
        if cold:
            reset(notebook, forget=True)
        else:
            notebook.python(FORGET)
            notebook.python(
                f"explorer.study = fk.preset('paper-hhg').replace(gamma={next(gammas)})"
            )
            screen.settle().page.wait_for_timeout(1000 * PAUSE_S)
        mark = screen.points("time", "looped")[-1]
        return timed_click(screen, layers, "time", mark)

    screen.press("views", "Complex time")
    report("Click a singularity: contour and orbit", "110 ms", [unloop(PROBE) for _ in repeats])
    screen.press("views", "Select")
    cuts = [
        cut(reset(notebook), circle(z, 0.5, 3)) for z in np.linspace(3.3 + 3.5j, 3 + 3.7j, REPEATS)
    ]
    report("Edit a region: wavefunction and spectrum", "120 ms", cuts)
    switch = reset(notebook).panel("processes").locator(".row [type=checkbox]").first
    toggles = [timed(screen, CURVES, switch.click) for _ in repeats]
    report("Toggle a process: wavefunction and spectrum", "200 ms", toggles)
    blank = "fk.preset('paper-hhg').edit('ionisation', regions=[fk.Region.box(2.2+8j, 4.3+9.5j)])"
    screen = reset(notebook, blank, forget=True).press("manifold", "Add")
    rate = lasso_rate(
        screen.press("manifold", "Fit the view"), sweep(3.5 + 6j, 2.7 + 2.7j, 4.3 + 2.7j)
    )
    row("Updates of both curves during a lasso", "10 a second", rate)

    films(notebook, "'paper-hhg'", [circle(2.6 + 4.5j), circle(2.5 + 4.9j)])
    reset(notebook).page.evaluate(f"lab.delay = {DELAY_MS}")
    rate = frame_rate(screen, drag)
    screen.page.evaluate("lab.delay = 0")
    row(
        f"Drag the time slider, {DELAY_MS} ms on each message",
        "45 frames/s",
        f"{rate:.0f} frames/s",
    )
    report("Change a route", "200 ms", [unloop(CURVES, cold=False) for _ in repeats])
    report("Change a route, cold", "500 ms, final 5000 ms", [unloop(CURVES) for _ in repeats])
    report("Change the laser", "300 ms, final 1500 ms", change_laser(notebook, "'paper-hhg'", 1.8))
    notebook.python(CANCEL)
    waits = notebook.value(f"[cancelling(k) for k in range({REPEATS})]")
    row("Cancel stale work", "100 ms", f"{median(waits):.0f} ms, at worst {max(waits):.0f} ms")


def argon(notebook):
    """Repeat the main gestures on the strongest burst of a real atom."""
    reset(notebook, repr(ARGON))
    found = "(r := explorer.result.returns()).process[k := abs(r.amplitude * r.energy).argmax()]"
    name, flying, *label = notebook.value(
        f"[{found}, (r.birth[k].real + r.time[k]) / 2, r.label[k].real, r.label[k].imag]"
    )
    study = f"fk.preset({ARGON!r}).replace(time={flying})"  # so that Ψ holds that burst
    reset(notebook, study)
    screen, centre = notebook.explorer(), complex(*label)
    screen.control("timeline", "burst", name).click()
    notebook.python(f"explorer.study = {study}")
    near = centre + np.linspace(-1, 1, REPEATS)
    report(
        "Argon: pick a probe",
        "",
        [timed_click(screen.settle(), PROBE[:1], "manifold", z) for z in near],
    )
    report("Argon: edit a region", "", [cut(reset(notebook, study), circle(z, 5, 3)) for z in near])
    rate = lasso_rate(reset(notebook, study), sweep(centre + 6j, centre - 8 - 5j, centre + 8 - 5j))
    row("Argon: updates during a lasso", "", rate)
    films(notebook, study, [circle(centre, 2), circle(centre, 3)], ", for argon")
    report("Argon: change the laser", "", change_laser(notebook, study, 1.68))
    row("Argon: all frames after an edit", "10 s", all_frames(notebook, study, circle(centre, 2.5)))


def all_frames(notebook, study, points):
    """Return the seconds from a cut to the last frame, with none of its trajectories at hand."""
    screen = reset(notebook, study).press("manifold", "Cut")
    notebook.python("from finco_kernel.runtime import memory\nmemory._store.clear()")
    screen.hold("manifold", points)
    screen.page.mouse.up()
    began = time.perf_counter()
    screen.settle()
    notebook.wait_for_frames()
    return f"{time.perf_counter() - began:.1f} s"


def browser_memory(page):
    session = page.context.new_cdp_session(page)
    session.send("HeapProfiler.collectGarbage")
    usage = session.send("Runtime.getHeapUsage")
    return f"{(usage['usedSize'] + usage.get('backingStorageSize', 0)) / 1e6:.0f} MB"


def memory(notebook, edits):
    """Make edits of each kind, wait for all that each needs, and report the memory."""
    screen, random, resident = reset(notebook), np.random.default_rng(1), []
    switch = screen.panel("processes").locator(".row [type=checkbox]").nth(1)
    for k in range(edits):
        if k % 25 == 24:
            screen.type("laser", "set", "wavelength_nm", text=f"{random.uniform(600, 640):.1f}")
        elif k % 25 == 12:
            screen.type("method", "number", "gamma", text=f"{random.uniform(0.25, 0.35):.3f}")
        elif k % 4 == 0:
            switch.click()
        elif k % 4 == 1:
            screen.type("timeline", "type", text=f"{random.uniform(1, 7.7):.2f}")
        else:
            screen.press("manifold", ("Add", "Cut")[k % 2])
            screen.drag("manifold", circle(random.uniform(2.4, 3.2) + 1j * random.uniform(4, 6)))
        screen.settle()
        if k % 5 == 4:
            notebook.wait_for_frames()
        resident.append(notebook.value("__import__('psutil').Process().memory_info().rss") / 1e6)
    measured = f"{resident[-1]:.0f} MB, at most {max(resident):.0f} MB"
    row(f"The kernel's memory after {edits} edits", "1000 MB", measured)
    row("The browser's memory then, with JupyterLab's", "", browser_memory(screen.page))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=50, help="before the memory is read")
    parser.add_argument("--warm", action="store_true", help="skip the very first run")
    parser.add_argument("--beside", metavar="COMMIT", help="measure that too, and give the ratios")
    options = parser.parse_args()
    headings = ["Gesture", "Budget"]
    if options.beside:
        shared = [f"--edits={options.edits}", *(["--warm"] if options.warm else [])]
        earlier.update(measure_commit(options.beside, shared))
        headings += [options.beside, "Ratio"]
    print("|", " | ".join(headings), "| Measured |\n" + "|---" * (len(headings) + 1) + "|")
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        write_notebook(Path(folder, "timed.ipynb"), CELL)
        cache = {} if options.warm else {"FINCO_CACHE_DIR": str(Path(folder, "cache"))}
        with lab(folder, **cache) as url:
            notebook, seconds = first_picture(browser, url)
            if not options.warm:
                row("Run the cell for the very first time", "25 s", f"{seconds:.1f} s")
            reset(notebook, repr(ARGON))  # so that nothing is compiled while it is timed
            starts = []
            for _ in range(3):
                notebook.close()
                notebook, seconds = first_picture(browser, url)
                starts.append(seconds)
            row("Run the cell in a new kernel", "3.5 s", f"{median(starts):.1f} s")
            gestures(notebook)
            memory(notebook, options.edits)
            argon(notebook)
            screen = reset(notebook, LONG_PULSE)
            row("The browser's memory, for 200 cycles", "", browser_memory(screen.page))
            notebook.close()
        if not options.warm:
            due = time.perf_counter() + READING_S
            with lab(folder, finco=True, FINCO_CACHE_DIR=str(Path(folder, "ahead"))) as url:
                seconds = first_picture(browser, url, due)[1]
                row(
                    f"The very first time, {READING_S} s after `finco lab`",
                    "25 s",
                    f"{seconds:.1f} s",
                )


if __name__ == "__main__":
    main()
