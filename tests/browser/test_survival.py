"""All that can happen to an explorer in a notebook."""

import shutil
from pathlib import Path

import pytest

from .conftest import CELL
from .lab import Notebook, Screen, assert_shows_result, new_page, voila, write_notebook

EXPLORER_NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "explorer.ipynb"
NO_PATIENCE = """() => { // anywidget waits two seconds for a widget's script
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    AbortSignal.timeout = () => timeout(0);
}"""
AXIS_COLOUR = """root => lab.plot(root, "time").axes[0].major_label_text_color"""


def test_the_plots_follow_the_theme(notebook, show):
    screen = show('"paper-hhg"')
    light = screen.root.evaluate(AXIS_COLOUR)
    notebook.set_theme("Dark")
    assert screen.settle().root.evaluate(AXIS_COLOUR) != light
    notebook.set_theme("Light")
    assert screen.settle().root.evaluate(AXIS_COLOUR) == light


def test_rerun_second_explorer_reload_close_and_a_killed_kernel(browser, url, folder):
    (folder / "lives").mkdir()
    second = '(second := Explorer("paper-wavefunction", panels=["wavefunction", "timeline"]))'
    write_notebook(folder / "lives/lives.ipynb", CELL.replace("hhg", "wavefunction"), second)
    notebook = Notebook(browser, url, "lives/lives.ipynb", size=(1440, 1900))
    page, first = notebook.page, notebook.explorer()

    for _ in range(2):
        notebook.run(0)
        first.settle()
    assert page.locator(".finco").count() == 1

    notebook.run(1)
    notebook.explorer(1).settle().type("timeline", "type", text="60")
    first.type("timeline", "type", text="70")
    assert notebook.value("[explorer.study.time, second.study.time]") == [70, 60]
    shown = assert_shows_result(notebook)

    notebook.command("docmanager:save")
    page.reload()
    notebook.wait_for_kernel()
    assert first.settle().points("wavefunction", "trajectories").imag == pytest.approx(shown)

    notebook.python("second.study = second.study.replace(resolution=30); second.close()")
    notebook.explorer(1).root.wait_for(state="detached")
    notebook.python("c = second._controller; workers = c._foreground, c._background, c._spare")
    assert notebook.value("all(w.wait(20) and not w.pending() for w in workers)")

    name = notebook.value("explorer.study.processes[0].name")
    first.type("processes", "rename", name, text="hours of work")
    notebook.python(
        "import pathlib, time\n"
        "while not list(pathlib.Path().glob('.ipynb_checkpoints/finco-*')): time.sleep(0.05)"
    )
    page.evaluate("void lab.python('import os; os._exit(1)').catch(() => {})")
    page.locator(".jp-Dialog button.jp-mod-accept").click()
    assert "Run its cell again" in first.root.locator(".trouble.gone").inner_text()
    notebook.wait_for_kernel()
    notebook.run(0)
    first.settle().press("recovery", "Restore")
    assert notebook.value("explorer.study.processes[0].name") == "hours of work"
    assert not page.errors
    notebook.close()


def test_voila_shows_a_working_page_with_no_code(browser, tmp_path):
    with voila(Path(shutil.copy(EXPLORER_NOTEBOOK, tmp_path))) as address:
        page = new_page(browser)
        page.goto(address)
        screen = Screen(page)
        screen.settle()
        before = screen.points("wavefunction", "trajectories")
        screen.panel("processes").locator(".row [type=checkbox]").first.uncheck()
        assert abs(screen.settle().points("wavefunction", "trajectories") - before).max() > 0.001
        assert "import" not in page.inner_text("body")
        page.close()


def test_a_page_too_busy_to_load_the_script_in_time_and_a_kernel_that_is_gone(browser, url, folder):
    cell = "from finco_widgets import Explorer\nExplorer('harmonic', panels=['wavefunction'])"
    write_notebook(folder / "busy.ipynb", cell)
    notebook = Notebook(browser, url, "busy.ipynb")
    page = notebook.page
    page.evaluate(NO_PATIENCE)
    notebook.run(0)
    assert len(notebook.explorer().settle().points("wavefunction", "trajectories"))
    assert "Failed to initialize model" in str(page.errors)

    page.locator("img.finco-still").wait_for(state="attached")
    notebook.command("docmanager:save")
    page.evaluate("() => lab.notebook().sessionContext.shutdown()")
    page.reload()
    error = page.get_by_text("model not found")
    error.wait_for(state="attached")
    assert page.locator("img.finco-still").is_visible() and not error.is_visible()
    notebook.close()
