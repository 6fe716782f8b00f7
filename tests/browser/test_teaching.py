"""Real atoms, pulses, the physical picture, the surface and the handouts, with the mouse."""

import subprocess
import sys

import numpy as np

import finco_kernel as fk
from finco_kernel.pictures.scene import positions
from finco_kernel.rendering import handouts

from .lab import Screen, new_page, served

SHORT = 'fk.Study.automatic(fk.Laser.from_lab(600, 1e14, cycles=4, envelope="sin2"))'


def test_a_real_atom_has_three_curves_and_an_attosecond_pulse(notebook, show):
    screen = show(SHORT, "laboratory").choose("laser", "atom", value="H")
    assert notebook.value("explorer.study.system.name") == "H"
    screen.press("views", "Light").tick("spectrum", "sfa", on=True)
    screen.drag("spectrum", np.array([11, 17]) + 1j * sum(screen.box("spectrum")).imag / 2)
    band = "explorer.study.band_ev"
    duration = notebook.value(f"explorer.result.spectrum().attosecond_pulse(*{band}).duration_as")
    assert f"trajectories: {duration:.0f} as" in screen.panel("attosecond").inner_text()
    ours, exact, sfa = (
        screen.points("attosecond", k).imag for k in ("trajectories", "quantum", "SFA")
    )
    assert abs(ours - exact).max() < 0.25 * exact.max() < abs(sfa - exact).max()
    screen.tick("spectrum", "sfa", on=False)
    assert [len(screen.settle().points("attosecond", k)) for k in ("SFA", "quantum")] == [
        0,
        len(exact),
    ]
    screen.press("attosecond", "Clear the band").press("views", "Select")

    before, (low, high) = screen.settle().points("spectrum", "trajectories"), screen.box("manifold")
    size = high - low
    corners = [
        low + size.real * x + 1j * size.imag * y
        for x, y in ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9))
    ]
    screen.press("manifold", "Cut").drag("manifold", corners).press("manifold", "Add")
    assert abs(screen.points("spectrum", "trajectories") - before).max() > 1


def test_a_slow_quantum_solution_asks_first_and_can_be_cancelled(show):
    screen = show('fk.Study.automatic(fk.Laser.from_lab(1800, 1e14, envelope="sin2"), atom="H")')
    assert "min" in screen.panel("solver").inner_text()
    assert len(screen.points("spectrum", "trajectories")) > 0
    screen.panel("solver").get_by_text("Solve").click()
    screen.panel("solver").get_by_text("Cancel quantum").click()
    assert len(screen.settle().points("spectrum", "quantum")) == 0
    assert "Solve" in screen.panel("solver").inner_text()


def test_a_measured_pulse_is_shown_asked_about_and_then_taken(notebook, show, tmp_path):
    t = np.linspace(-8, 8, 81)
    table = np.c_[t / 1000, np.exp(-(t**2) / 4), -0.03 * t**2]
    np.savetxt(tmp_path / "frog.dat", table, header="t(blink) I <b>phase</b>")
    screen = show(SHORT, "laboratory").press("laser", "Atom and laser")
    screen.control("laser", "upload").set_input_files(tmp_path / "frog.dat")
    form = screen.panel("columns")
    form.get_by_text("is not known").wait_for()
    assert form.get_by_text("Use this pulse").is_disabled() and not form.locator(".form b").count()

    form.get_by_label("t(blink): role").select_option("time")
    screen.settle()
    form.get_by_label("t(blink): unit").select_option("ps")
    screen.settle()
    form.get_by_label("<b>phase</b>: role").select_option("phase")
    form.get_by_text("type its wavelength").wait_for()
    screen.type("columns", "number", "wavelength_nm", text="600")
    assert "600.0 nm, 3.33" in screen.settle().panel("columns").inner_text()
    assert notebook.value("explorer.study.system.laser.envelope") == "sin2"
    for plot in "data", "phase":
        data, fit = (screen.points(plot, layer) for layer in ("data", "fit"))
        np.testing.assert_allclose(fit, data, atol=0.01)

    screen.press("columns", "Use this pulse").panel("guide").get_by_text("frog.dat").wait_for()
    screen.type("laser", "set", "wavelength_nm", text="700")
    laser = "explorer.study.system.laser"
    assert round(notebook.value(f"{laser}.wavelength_nm")) == 700
    assert abs(notebook.value(f"{laser}.fwhm_fs") - 3.33) < 0.02
    path = screen.settle().panel("laser").locator("svg.pulse path").last.get_attribute("d")
    heights = [float(point.split(",")[1]) for point in path[1:].split("L")]
    assert heights[0] > 0.9 > 0.1 > heights[-1]  # the frequency rises, and a page's y runs down


def test_the_surface_follows_the_route_and_turns(notebook, show):
    screen = show('"paper-ground-state"').press("views", "Complex time")
    surface = screen.panel("surface").locator("finco-surface")

    def painted():
        return surface.locator("canvas").evaluate("canvas => canvas.toDataURL()")

    first = painted()
    screen.choose("time", "turns", value="2")
    second, box = painted(), surface.bounding_box()
    mouse = notebook.page.mouse
    mouse.move(box["x"] + 50, box["y"] + 50)
    mouse.down()
    mouse.move(box["x"] + 120, box["y"] + 60, steps=2)
    mouse.up()
    screen.settle()
    assert len({first, second, painted()}) == 3
    screen.choose("time", "turns", value="1").choose("time", "plane", value="tau")
    assert screen.layer("time", "sheet names")["texts"] == ["sheet 0", "sheet 1", "sheet 2"]
    with notebook.page.expect_download() as download:
        screen.choose("exports", "kind", value="svg").press("time", "Save as a figure")
    assert "sheet 2" in download.value.path().read_text("utf-8")
    screen.choose("time", "plane", value="t").choose("exports", "kind", value="pdf")


def test_real_space_shows_the_three_steps_and_probes_a_path(notebook, show):
    screen = show("fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=1.5))")
    screen.press("views", "Real space")
    steps = [
        screen.type("timeline", "type", text=t).layer("picture", "step")["texts"][0]
        for t in ("22", "60", "108")
    ]
    assert [step[0] for step in steps] == ["1", "2", "3"]
    before = notebook.value("str(explorer.probe)")
    screen.click("map", 60 + 9j)
    assert notebook.value("str(explorer.probe)") != before
    assert abs(notebook.value("explorer.study.time") - 60) < 1
    screen.press("views", "Select")
    still = notebook.page.locator("img.finco-still")
    still.wait_for(state="attached")
    assert not still.is_visible() and len(still.get_attribute("src")) > 20_000


def test_the_page_opens_offline_and_keeps_names_as_text(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(handouts, "PAGE_FRAMES", 9)
    name = "</script><img src=x onerror=alert(1)>"
    study = fk.Study.automatic(fk.Laser(0.0735, 0.0735, 2)).edit("ionisation", name=name)
    study.run().export(path := tmp_path / "page.html", units="atomic")
    page = new_page(browser)
    page.goto(path.as_uri())
    page.get_by_text("a.u.").last.wait_for()
    page.wait_for_function("document.querySelector('output').textContent")
    wave = "[...document.querySelector('[data-plot=wavefunction]').plot.layers.find(a => a.wave).z]"
    page.locator("nav input").fill(f"{study.system.duration / 2:.3f}")
    page.get_by_text(f"t = {study.system.duration / 2:.4g}").wait_for()
    exact = abs(study.run().psi(positions(study.system), study.system.duration / 2))
    np.testing.assert_allclose(page.evaluate(wave)[1::2], exact, rtol=0.004, atol=1e-9)
    assert name in page.locator("main").inner_text() and not page.locator("img").count()
    assert not page.errors and not page.outside and path.stat().st_size < 4e6
    page.close()


def test_a_lecture_is_private_leads_to_the_next_lesson_and_saves_at_home(browser, tmp_path):
    command = ["finco_kernel.cli", "present", "explorer", "--Voila.ip=127.0.0.1"]
    with served(command, tmp_path) as address:
        page = new_page(browser)
        for path in "", "1-complex-trajectories.ipynb", "voila/files/picture.png":
            page.goto(address.split("?")[0] + path)
            assert "/login" in page.url
        page.goto(address)
        page.locator(".finco[aria-busy=false]").wait_for()
        page.locator("summary", has_text="File:").first.click()
        page.get_by_role("button", name="Save beside").click()
        page.locator('[data-panel="guide"]').get_by_text(".json").wait_for()
        assert list(tmp_path.glob("*.json"))
        link = page.locator('a[href*="1-complex-trajectories"]').first
        page.goto(link.evaluate("link => link.href"))
        page.locator(".finco").first.wait_for()
        page.close()


def test_one_command_fills_the_window_with_a_study_whose_edits_survive_a_reload(browser, tmp_path):
    fk.preset("harmonic").save(tmp_path / "well.json")
    command = ["finco_kernel.cli", "present", "well.json", "--Voila.ip=127.0.0.1"]
    with served(command, tmp_path) as address:
        page = new_page(browser)
        page.goto(address)
        page.locator(".finco[popover][aria-busy=false]").wait_for()
        assert page.locator(".finco").bounding_box()["width"] == page.viewport_size["width"]
        Screen(page).type("processes", "rename", "real time", text="mine")
        while not list(tmp_path.glob(".ipynb_checkpoints/finco-autosave*")):
            page.wait_for_timeout(50)
        page.reload()
        assert "mine" in Screen(page).settle().press("recovery", "Restore").root.inner_text()
        page.close()
    refused = subprocess.run(
        [sys.executable, "-m", *command[:2], "absent"], capture_output=True, text=True
    )
    assert refused.returncode == 1 and "neither a file nor a preset" in refused.stderr
