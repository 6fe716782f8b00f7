"""Time the explorer's gestures in real JupyterLab, and weigh its kernel after many edits.

Each time runs, on the browser's clock, from the mouse or key event to the repaint of every plot
named. "First" is the first picture, which may be coarse, and "final" is the refined one.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser.lab import Notebook, chromium, lab, write_notebook

CELL = 'from finco_widgets import Explorer\n(explorer := Explorer("paper-hhg"))'
PROBE = [["time", "path"], ["orbit", "path"]]
CURVES = [["wavefunction", "trajectories"], ["spectrum", "trajectories"]]
REPEATS = 5
PLAY_S = 5

WATCH = """(root, layers) => {
    window.stopwatch?.stop();
    const paints = layers.map(() => []), stops = [];
    layers.forEach(([plot, name], k) => {
        const view = lab.plot(root, plot), source = lab.source(root, plot, name);
        let seen = source.data;
        const painted = () => {
            if (source.data !== seen && source.get_length()) paints[k].push(performance.now());
            seen = source.data;
        };
        view.repainted.connect(painted);
        stops.push(() => view.repainted.disconnect(painted));
    });
    window.stopwatch = { paints, stop: () => stops.forEach((stop) => stop()) };
    const start = (event) => (stopwatch.start = event.timeStamp);
    for (const type of ["pointerup", "keydown"])
        addEventListener(type, start, { capture: true, once: true });
}"""
FIRST_PICTURE = """() => {
    const root = document.querySelector(".finco");
    if (!root || !lab.plot(root, "wavefunction")) return false;
    return lab.source(root, "wavefunction", "trajectories").get_length() > 0;
}"""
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


def row(what, budget, measured):
    print(f"| {what} | {budget} | {measured} |", flush=True)


def timed(screen, layers, gesture):
    """Return the milliseconds from a gesture to its first picture, and to its final one."""
    screen.root.evaluate(WATCH, layers)
    gesture()
    screen.settle()
    start, paints = screen.page.evaluate("[stopwatch.start, stopwatch.paints]")
    return max(p[0] for p in paints) - start, max(p[-1] for p in paints) - start


def timed_click(screen, layers, plot, z):
    """Time a click, for which the pointer has first arrived, as a hand's does."""
    mouse = screen.page.mouse
    mouse.move(*screen.pixel(plot, z))
    return timed(screen.settle(), layers, lambda: (mouse.down(), mouse.up()))


def report(what, budget, times):
    first, final = (median(column) for column in zip(*times, strict=True))
    row(what, budget, f"{first:.0f} ms" + f", final {final:.0f} ms" * (final > first + 1))


def first_picture(browser, url):
    """Return a notebook, and the seconds from running its cell to the first wavefunction."""
    notebook = Notebook(browser, url, "timed.ipynb")
    began = time.perf_counter()
    notebook.run(0)
    notebook.page.wait_for_function(FIRST_PICTURE, polling=30)
    seconds = time.perf_counter() - began
    notebook.explorer().settle()
    return notebook, seconds


def reset(notebook, forget=False):
    notebook.python(
        "from finco_kernel.runtime.memory import forget_all\n"
        + "forget_all()\n" * forget
        + "explorer.study = 'paper-hhg'"
    )
    return notebook.explorer().settle()


def circle(centre, radius=0.3):
    return centre + radius * np.exp(2j * np.pi * np.arange(7) / 7)


def last_loop(screen):
    marks = screen.points("time", "singularities")
    return marks[int(sum(screen.layer("time", "singularities")["looped"])) - 1]


def gestures(notebook):
    screen, repeats = reset(notebook), range(REPEATS)
    ridge = np.linspace(3.2 + 3.7j, 2.5 + 5j, REPEATS)
    picks = [timed_click(screen, PROBE, "manifold", z) for z in ridge]
    report("Pick a probe: contour and orbit", "150 ms", picks)

    def unloop(layers):
        mark = last_loop(reset(notebook, forget=True))
        return timed_click(screen, layers, "time", mark)

    report("Click a singularity: contour and orbit", "150 ms", [unloop(PROBE) for _ in repeats])

    def cut(z):
        reset(notebook).press("manifold", "Cut").hold("manifold", circle(z))
        return timed(screen, CURVES, screen.page.mouse.up)

    report("Edit a region: wavefunction and spectrum", "170 ms", [cut(z) for z in ridge])
    switch = reset(notebook).panel("processes").locator(".row [type=checkbox]").first
    toggles = [timed(screen, CURVES, switch.click) for _ in repeats]
    report("Toggle a process: wavefunction and spectrum", "200 ms", toggles)

    reset(notebook)
    notebook.python("explorer._controller._spare.wait()")
    prepared = {motion: frame_rate(reset(notebook), motion) for motion in (drag, play)}
    for what, motion in ("Drag the time slider", drag), ("Play", play):
        cold = frame_rate(reset(notebook, forget=True), motion)
        row(
            what, "15 frames/s", f"{prepared[motion]:.0f} frames/s ({cold:.0f} if none is prepared)"
        )
    report("Change a route", "500 ms, final 5000 ms", [unloop(CURVES) for _ in repeats])

    def laser(k):
        box = screen.control("laser", "set", "intensity_w_cm2")
        box.fill(f"{1.8 - 0.02 * k:.2f}e14")
        return timed(screen, CURVES, lambda: box.press("Enter"))

    reset(notebook).press("laser", "Laser")
    report("Change the laser", "500 ms, final 5000 ms", [laser(k) for k in repeats])
    screen.page.keyboard.press("Escape")
    notebook.python(CANCEL)
    waits = notebook.value(f"[cancelling(k) for k in range({REPEATS})]")
    row("Cancel stale work", "100 ms", f"{median(waits):.0f} ms, at worst {max(waits):.0f} ms")


def frame_rate(screen, motion):
    screen.root.evaluate(WATCH, CURVES[:1])
    began = time.perf_counter()
    motion(screen)
    rate = screen.page.evaluate("stopwatch.paints[0].length") / (time.perf_counter() - began)
    screen.settle()
    return rate


def drag(screen):
    track, mouse = screen.control("timeline", "slide").bounding_box(), screen.page.mouse
    y = track["y"] + track["height"] / 2
    mouse.move(track["x"] + 0.15 * track["width"], y)
    mouse.down()
    mouse.move(track["x"] + 0.9 * track["width"], y, steps=100)
    mouse.up()


def play(screen):
    button = screen.panel("timeline").locator(".play")
    button.click()
    screen.page.wait_for_timeout(1000 * PLAY_S)
    button.click()


def memory(notebook, edits):
    """Make edits of each kind, wait for all that each needs, and report the kernel's memory."""
    screen, random, resident = reset(notebook), np.random.default_rng(1), []
    switch = screen.panel("processes").locator(".row [type=checkbox]").nth(1)
    for k in range(edits):
        if k % 25 == 24:
            screen.press("laser", "Laser")
            screen.type("laser", "set", "wavelength_nm", text=f"{random.uniform(600, 640):.1f}")
            screen.page.keyboard.press("Escape")
        elif k % 25 == 12:
            screen.type("method", "number", "gamma", text=f"{random.uniform(0.25, 0.35):.3f}")
        elif k % 4 == 0:
            switch.click()
        elif k % 4 == 1:
            screen.type("timeline", "type", text=f"{random.uniform(40, 320):.1f}")
        else:
            screen.press("manifold", ("Add", "Cut")[k % 2])
            screen.drag("manifold", circle(random.uniform(2.4, 3.2) + 1j * random.uniform(4, 6)))
        screen.settle()
        resident.append(notebook.value("__import__('psutil').Process().memory_info().rss") / 1e6)
    measured = f"{resident[-1]:.0f} MB, at most {max(resident):.0f} MB"
    row(f"The kernel's memory after {edits} edits", "1000 MB", measured)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=50, help="before the memory is read")
    parser.add_argument("--warm", action="store_true", help="skip the very first run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        write_notebook(Path(folder, "timed.ipynb"), CELL)
        cache = {} if options.warm else {"FINCO_CACHE_DIR": str(Path(folder, "cache"))}
        with lab(folder, **cache) as url:
            print("| Gesture | Budget | Measured |\n|---|---|---|")
            notebook, seconds = first_picture(browser, url)
            if not options.warm:
                row("Run the cell for the very first time", "60 s", f"{seconds:.1f} s")
            starts = []
            for _ in range(3):
                notebook.close()
                notebook, seconds = first_picture(browser, url)
                starts.append(seconds)
            row("Run the cell in a new kernel", "5 s", f"{median(starts):.1f} s")
            gestures(notebook)
            memory(notebook, options.edits)


if __name__ == "__main__":
    main()
