"""Manual selection from a blank process to a spectrum, and what keeps that work."""

import re

import numpy as np
import pytest

import finco_kernel as fk
from finco_kernel.reconstruction.chart import pixels

from .lab import Notebook, assert_shows_result, write_notebook
from .test_gestures import PAPER, next_singularity

ERROR = (
    "explorer.result.spectrum().plateau_error(fk.solve_quantum(explorer.study.system).spectrum())"
)


def visible_ridge(screen):
    """Return a loose lasso round the bright patch of the map that the probe lies on."""
    from scipy import ndimage, spatial

    left, bottom, right, top = screen.layer("manifold", "map")["box"]
    bright, probe = screen.image("manifold", "map") > -4, screen.points("manifold", "probe")[0]
    labels = pixels((complex(left, bottom), complex(right, top)), bright.shape)
    pieces = ndimage.label(ndimage.binary_dilation(bright, iterations=2))[0]
    patch = labels[pieces == pieces.flat[abs(labels - probe).argmin()]]
    hull = patch[spatial.ConvexHull(np.c_[patch.real, patch.imag]).vertices]
    return hull[:: 1 + len(hull) // 20]


@pytest.mark.parametrize("wavelength", [620, 800, 1100])
def test_the_guide_leads_from_a_blank_process_to_a_good_spectrum(notebook, show, wavelength):
    screen = show(f"fk.Study(fk.Atom(fk.Laser.from_lab({wavelength}, 1.2e14)))")
    screen.press("manifold", "Add").press("guide", "Build one")
    while "Step 1" in screen.message():
        screen.click("time", next_singularity(screen))
    assert "Step 2" in screen.message()
    end = float(re.search(r"right than ([\d.]+) (bohr|a\.u\.)", screen.message())[1])
    lasso = visible_ridge(screen)
    screen.drag("manifold", np.minimum(lasso.real, end) + 1j * lasso.imag)
    assert "Step 3" in screen.message()
    screen.press("time", "+ recollision")
    assert "Done" in screen.message()
    assert screen.panel("processes").inner_text().count("each T") == 2
    assert notebook.value("explorer.study.system.laser.wavelength_nm") == pytest.approx(wavelength)
    assert notebook.value(ERROR) < 0.25
    assert "Done" not in screen.press("guide", "End the guide").message()


def test_the_map_shows_what_has_returned_and_what_each_label_emits(show):
    screen = show('"paper-hhg"')
    assert screen.control("files", "preset").input_value() == "paper-hhg"
    assert len(visible_ridge(screen.click("manifold", 3.7 + 3.3j))) > 4
    screen.choose("manifold", "map", value="emission")
    assert max(
        float(tip.split()[-1]) for tip in screen.layer("manifold", "short")["texts"]
    ) == pytest.approx(20.5, abs=1)
    screen.choose("manifold", "map", value="weight").choose("spectrum", "shown", value="spectrum")
    rings = screen.drag("spectrum", [18, 20, 22]).points("manifold", "band")
    assert abs(rings - (3.4 + 3.4j)).min() < 0.3
    assert not len(screen.click("spectrum", 20).points("manifold", "band"))
    screen.control("processes", "select", "recollision").click()
    assert "bounces" in screen.settle().panel("time").inner_text()


def test_the_atlas_measures_each_ridge_and_a_click_takes_one(notebook, show):
    screen = show(f"{PAPER}.replace(system=fk.Atom(fk.Laser.from_lab(900, 1.9e14)))").press(
        "atlas", "Find"
    )
    cards = screen.panel("atlas").locator(".card")
    names = cards.locator("b").all_inner_texts()
    assert len({*names}) == len(names) >= 3
    errors = [float(re.search(r"([\d.]+) decades", text)[1]) for text in cards.all_inner_texts()]
    cards.nth(int(np.argmin(errors))).click()
    screen.settle()
    routes = "[p.route.recollisions for p in explorer.study.processes if p.enabled]"
    assert notebook.value(routes) == [0, 1]
    assert notebook.value(ERROR) == pytest.approx(min(errors), abs=0.006) and min(errors) < 0.2


def test_the_regions_follow_a_dragged_laser_and_undo_goes_back(notebook, show):
    screen = show(f"{PAPER}.replace(processes={PAPER}.processes[:2])", "laboratory")
    screen.press("laser", "Atom and laser")
    track, mouse = (
        screen.control("laser", "slide", "wavelength_nm").bounding_box(),
        screen.page.mouse,
    )
    y = track["y"] + track["height"] / 2
    mouse.move(track["x"] + 0.24 * track["width"], y)
    mouse.down()
    mouse.move(track["x"] + 0.36 * track["width"], y, steps=3)
    mouse.up()
    screen.settle().page.keyboard.press("Escape")
    assert notebook.value("explorer.study.system.laser.wavelength_nm") > 680
    assert notebook.value(ERROR) < 0.35
    assert_shows_result(notebook)
    screen.press("files", "Undo")
    assert notebook.value(f"explorer.study.processes == {PAPER}.processes[:2]")


def test_an_enlarged_panel_has_the_results_beside_it_and_the_window_can_be_filled(show):
    screen = show(PAPER).press("manifold", "Enlarge")
    large, *beside = (
        screen.panel(n).bounding_box() for n in ("manifold", "wavefunction", "spectrum")
    )
    assert all(box["x"] > large["x"] + large["width"] and box["height"] > 150 for box in beside)
    screen.press("manifold", "Enlarge").press("method", "Fill the window")
    assert screen.root.bounding_box()["width"] == screen.page.viewport_size["width"]
    screen.page.keyboard.press("Escape")
    assert screen.settle().root.bounding_box()["x"] > 0


def test_the_wheel_zooms_only_a_plot_that_was_clicked(show):
    screen = show(PAPER).press("views", "Complex time")
    box = screen.box("orbit")
    screen.page.mouse.move(*screen.pixel("orbit", sum(box) / 2))
    screen.page.mouse.wheel(0, -300)
    assert screen.settle().box("orbit") == box


def test_work_survives_ctrl_s_a_lost_message_a_reload_and_another_bokeh(browser, url, folder):
    (folder / "kept").mkdir()
    button = "from bokeh import io, models, resources\nio.output_notebook(resources.INLINE)\n"
    cells = (
        "import numpy as np; from finco_widgets import Explorer; (explorer := Explorer('harmonic'))"
    )
    write_notebook(
        folder / "kept/kept.ipynb", cells, button + "io.show(models.Button(label='Mine'))"
    )
    notebook = Notebook(browser, url, "kept/kept.ipynb")
    notebook.run(0)
    screen = notebook.explorer().settle().type("processes", "rename", "real time", text="first")
    screen.click("manifold", sum(screen.box("manifold")) / 2).page.keyboard.press("Control+s")
    notebook.page.wait_for_function("!lab.notebook().context.model.dirty")
    screen.settle()
    assert fk.load(folder / "kept/harmonic.json").processes[0].name == "first"

    screen.type("method", "number", "gamma", text="0.6")
    notebook.page.locator(".jp-Cell .cm-content").first.click()
    notebook.page.keyboard.press("Control+s")
    screen.panel("guide").get_by_text("Saved harmonic.json").wait_for()
    assert fk.load(folder / "kept/harmonic.json").gamma == 0.6

    fk.preset("morse").save(folder / "kept/harmonic.json")  # as another notebook may
    screen.type("method", "number", "gamma", text="0.7")
    for _ in range(2):
        notebook.page.keyboard.press("Control+s")
        assert "Not saved" in screen.settle().message()
    assert fk.load(folder / "kept/harmonic.json") == fk.preset("morse")
    assert screen.panel("files").get_by_text("●").is_visible()
    screen.press("guide", "Replace it")
    assert fk.load(folder / "kept/harmonic.json").gamma == 0.7
    assert not screen.panel("files").get_by_text("●").is_visible()

    notebook.python(
        "send, explorer.send = explorer.send, lambda *_: None\n"
        "explorer.study = explorer.study.edit('first', name='second').replace(time=1)\n"
        "explorer.wait(); explorer.send = send"
    )
    notebook.page.evaluate("() => lab.kernel().reconnect()")
    notebook.page.locator(".finco .row", has_text="second").wait_for()
    screen.settle()
    assert_shows_result(notebook)

    notebook.page.reload()
    notebook.wait_for_kernel()
    notebook.run(0)
    notebook.page.get_by_text("Restore").click()
    screen.settle()
    assert notebook.value("explorer.study.processes[0].name") == "second"
    notebook.run(1)
    notebook.page.get_by_role("button", name="Mine").wait_for(timeout=30_000)
    screen.type("timeline", "type", text="2")
    assert notebook.value("explorer.study.time") == 2
    notebook.close()
