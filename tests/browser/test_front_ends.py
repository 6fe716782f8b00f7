"""Beyond JupyterLab in Chromium: Notebook 7, a bare server, a lecture, and the built manual."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from driver import ellipse

from .lab import Notebook, Screen, lab, new_page, served, write_notebook
from .test_clarity import assert_each_view_is_clear

ROOT = Path(__file__).parents[2]
CELL = 'from finco_widgets import Explorer; (explorer := Explorer("paper-hhg", units="atomic"))'
LEAST_PROSE_PX, LEAST_PX = 22, 16
PROSE = ".jp-RenderedMarkdown :is(p, li, td, summary), .jp-RenderedText pre, [data-panel=guide] p"
SMALLEST = """(selector) => Math.min(...[...document.querySelectorAll(selector)]
    .filter((e) => e.checkVisibility())
    .filter((e) => [...e.childNodes].some((n) => n.nodeType === Node.TEXT_NODE && n.data.trim()))
    .map((e) => parseFloat(getComputedStyle(e).fontSize)))"""
SMALLEST_IN_PLOTS = """(root) => Math.min(...lab.plots(root).flatMap((plot) => [
    ...plot.axes.flatMap((a) => [a.major_label_text_font_size, a.axis_label_text_font_size]),
    ...plot.sources.Text.data.text_font_size].map((size) => parseFloat(size.value ?? size))))"""


def assert_the_main_gestures_work(screen):
    """A lasso, Undo, a click on a singularity time, and the slider."""
    first = screen.settle().points("wavefunction", "trajectories")

    def has_changed():
        now = screen.points("wavefunction", "trajectories")
        return now.shape != first.shape or not np.allclose(now, first, atol=1e-4)

    screen.press("manifold", "Cut").drag("manifold", ellipse(3.3 + 3.5j, 1 + 1j))
    assert has_changed()
    screen.press("files", "Undo")
    assert not has_changed()
    screen.click("time", screen.points("time", "looped")[-1])
    assert has_changed()
    screen.press("files", "Undo").panel("timeline").locator(".slider").click()
    assert screen.settle() and has_changed()
    assert not screen.page.errors


def test_the_main_gestures_work_in_notebook_7(browser, tmp_path):
    write_notebook(tmp_path / "seven.ipynb", CELL)
    options = "--allow-root", "--ip=127.0.0.1", "--JupyterNotebookApp.expose_app_in_browser=True"
    with served(["notebook", *options, "--IdentityProvider.token=seven"], tmp_path) as address:
        page = new_page(browser, (1600, 1000))
        page.goto(address.split("/?")[0] + "/notebooks/seven.ipynb?token=seven")
        page.wait_for_function("lab.kernel()?.status === 'idle'")
        page.evaluate("() => void jupyterapp.commands.execute('notebook:run-all-cells')")
        screen = Screen(page).settle()
        page.errors.clear()  # Notebook has some of its own as it starts
        assert_the_main_gestures_work(screen)
        with page.expect_download() as download:
            screen.press("time", "Save as a figure")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        page.close()


def test_a_server_without_anywidget_shows_the_still_picture_and_what_to_do(browser, tmp_path):
    (extensions := tmp_path / "extensions").mkdir()
    installed = Path(sys.prefix, "share/jupyter/labextensions")
    (extensions / "@jupyter-widgets").symlink_to(installed / "@jupyter-widgets")
    write_notebook(tmp_path / "bare.ipynb", CELL.replace("paper-hhg", "harmonic"))
    with lab(tmp_path, options=[f"--LabApp.labextensions_path={extensions}"]) as url:
        notebook = Notebook(browser, url, "bare.ipynb")
        notebook.run(0)
        notebook.page.get_by_alt_text("install anywidget").wait_for()
        notebook.page.get_by_text("Failed to load model").wait_for(state="hidden")
        notebook.close()


@pytest.mark.parametrize("source", ["0", "paper-hhg"])
def test_a_lecture_can_be_read_from_the_back_of_the_room(source, browser, tmp_path):
    with served(["finco_kernel.cli", "present", source, "--Voila.ip=127.0.0.1"], tmp_path) as url:
        page = new_page(browser, (1280, 720))
        page.goto(url)
        screen = Screen(page).settle()
        screen.root.press("Escape")
        assert page.evaluate(SMALLEST, PROSE) >= LEAST_PROSE_PX
        assert page.evaluate(SMALLEST, ".finco *") >= LEAST_PX
        assert screen.settle().root.evaluate(SMALLEST_IN_PLOTS) >= LEAST_PX
        assert "cell" not in page.locator("body").inner_text().lower()
        if source == "paper-hhg":
            assert screen.root.bounding_box() == {"x": 0, "y": 0, **page.viewport_size}
            assert_each_view_is_clear(screen, {"x": 0, "y": 0} | page.viewport_size)
        page.close()


def test_the_manual_typesets_its_formulas_with_no_network(browser, tmp_path):
    only = ["-D", "root_doc=method/three-steps", "-D", "include_patterns=method/three-steps.md"]
    build = [sys.executable, "-m", "sphinx", "-Q", *only, ROOT / "docs", tmp_path]
    subprocess.run(build, check=True)
    page = new_page(browser)
    page.goto((tmp_path / "method/three-steps.html").as_uri())
    page.wait_for_function("window.MathJax?.startup?.promise")
    page.evaluate("MathJax.startup.promise")
    assert page.locator("mjx-container").count() == page.locator(".math").count() > 50
    assert not page.locator("mjx-merror").count() and not page.outside and not page.errors
    page.close()
