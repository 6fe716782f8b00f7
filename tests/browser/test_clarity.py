"""The screen as a newcomer meets it: all in sight, calm, and open to the keyboard."""

import numpy as np
import pytest

import finco_kernel as fk

from .test_gestures import PAPER, PROCESS

VIEWS = "Select", "Real space", "Complex time", "Light"
LEAST_HEIGHT_PX, MOST_PLOTS, MOST_CONTROLS = 160, 4, 25
CLIPPED = """root => [...root.querySelectorAll(
    "nav, header, .hint, footer, .legend, summary, .messages p, .menu, .menu button")]
    .filter(e => e.checkVisibility() && !e.closest(".rows"))
    .filter(e => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 3)
    .map(e => e.innerText)"""
HEIGHTS = """root => lab.plots(root).filter((plot) => plot.view && plot.element.checkVisibility())
    .map((plot) => plot.view.frame.bbox.height)"""
CONTROLS = ":is(button, summary, select, input):not(.row *):visible"  # but the list of processes
UNNAMED = """root => [...root.querySelectorAll("button, summary, select, input, [role]")]
    .filter((e) => !e.hidden && !e.ariaLabel && !e.labels?.length)
    .filter((e) => e.matches("select, input") || !/\\p{L}/u.test(e.textContent))
    .map((e) => e.outerHTML)"""


def assert_each_view_is_clear(screen, window):
    for view in VIEWS:
        place = screen.press("views", view).root.bounding_box()
        assert window["y"] <= place["y"] <= window["y"] + window["height"] - place["height"]
        assert place["x"] + place["width"] <= window["x"] + window["width"]
        assert screen.root.evaluate(CLIPPED) == []
        heights = screen.root.evaluate(HEIGHTS)
        assert len(heights) <= MOST_PLOTS and min(heights) >= LEAST_HEIGHT_PX
        assert screen.root.locator(CONTROLS).count() <= MOST_CONTROLS


@pytest.mark.parametrize("size", [(1920, 1080), (1366, 768), (1440, 900)])
def test_each_view_fits_in_jupyterlab(notebook, show, size):
    notebook.page.set_viewport_size({"width": size[0], "height": size[1]})
    screen = show(PAPER, "laboratory")
    screen.root.evaluate("root => root.scrollIntoView({ block: 'nearest' })")
    assert_each_view_is_clear(
        screen, notebook.page.locator(".jp-WindowedPanel-outer").bounding_box()
    )


def test_a_drawer_covers_no_plot_and_needs_no_scrolling(show):
    screen = show(PAPER, "laboratory").press("laser", "Atom and laser")
    drawer = screen.panel("laser").locator(".menu")
    assert drawer.evaluate("menu => menu.scrollHeight <= menu.clientHeight")
    for plot in screen.root.locator(":is(.plot, .rows):visible").all():
        box = plot.bounding_box()
        assert box["x"] + box["width"] < drawer.bounding_box()["x"]


def test_the_keyboard_does_the_main_things(notebook, show):
    screen, keyboard = show(PAPER), notebook.page.keyboard
    assert screen.root.evaluate(UNNAMED) == []
    screen.control("processes", "select", "ionisation").click()

    def press(element, key):
        element.focus()
        keyboard.press(key)
        assert screen.settle() and element.evaluate("e => e === document.activeElement")

    probe = screen.settle().points("manifold", "probe")[0]
    press(screen.panel("manifold").locator(".plot"), "ArrowUp")
    assert np.angle(screen.points("manifold", "probe")[0] - probe) == pytest.approx(np.pi / 2)
    for key, loops in ("ArrowLeft", 2), ("ArrowRight", 3):
        press(screen.panel("time").locator(".plot"), key)
        assert notebook.value(f"{PROCESS}.route.loops") == loops
    press(screen.control("processes", "switch", "ionisation"), "Space")
    assert not notebook.value(f"{PROCESS}.enabled")
    press(screen.panel("timeline").locator(".slider"), "ArrowRight")
    assert notebook.value("explorer.study.time") > fk.preset("paper-hhg").time


def test_a_click_on_a_harmonic_tells_when_its_electrons_were_born(show):
    screen = show(PAPER, "laboratory")
    screen.click("spectrum", 15 + 1j)
    assert "Harmonic 15: short returns, born at 0." in screen.message()
    assert len(screen.points("manifold", "band")) > 3
    screen.click("spectrum", 15 + 1j)
