"""Contours, drawn with the real mouse."""

import numpy as np
import pytest
from driver import ellipse

from .lab import assert_shows_result
from .test_gestures import CRESCENT, PROCESS, single

LOOP = 2.5 + 2j  # the half-axes of a stroke round one singularity


def loops(notebook):
    return notebook.value(f"{PROCESS}.route.loops")


@pytest.fixture
def ground(show):
    return show('"paper-ground-state"').click("manifold", 2 - 17j)


def test_a_loop_round_two_singularities_teaches_the_sheets_and_is_one_step(notebook, ground):
    first, second, _ = ground.points("time", "looped")
    stroke = ellipse((first + second) / 2, 5.5 + 2.5j, turns=-1)
    ground.hold("time", stroke[:7])
    assert abs(ground.settle().points("time", "here") - first).min() < 0.01
    assert abs(ground.points("time", "elsewhere") - second).min() < 0.01
    assert loops(notebook) == 3
    for z in stroke[7:]:
        ground.page.mouse.move(*ground.pixel("time", z))
    ground.page.mouse.up()

    assert "on another sheet" in ground.settle().message() and "clockwise" in ground.message()
    assert "one loop" in ground.panel("processes").inner_text()
    assert ground.points("time", "looped") == pytest.approx([first], abs=1e-3)
    assert ground.readout("time") == "ends on sheet 2"
    assert_shows_result(notebook)
    ground.page.keyboard.press("Control+z")
    assert not len(ground.settle().points("time", "drawn")) and loops(notebook) == 3


def test_the_curves_follow_a_dragged_vertex(notebook, ground):
    first = ground.points("time", "looped")[0]
    ground.drag("time", ellipse(first, LOOP))
    before, handles = assert_shows_result(notebook), ground.points("time", "handles")
    assert loops(notebook) == 1
    ground.hold("time", [handles[handles.real.argmax()], first - 1.5])
    ground.settle()
    assert loops(notebook) == 0 and abs(assert_shows_result(notebook) - before).max() > 0.01
    ground.page.mouse.up()
    ground.settle().press("files", "Undo").press("time", "Done")
    assert loops(notebook) == 1 and not len(ground.points("time", "handles"))
    ground.press("views", "Complex time").press("time", "⋯").press("time", "Run a marker")
    assert ground.root.evaluate("r => lab.plots(r).filter((plot) => plot.marks.length).length") == 2


def test_loops_are_drawn_and_a_ridge_lassoed_and_both_curves_follow(notebook, show):
    screen = show(single(1)).press("manifold", "Add").click("manifold", 3 + 3.8j)
    dark = screen.points("spectrum", "trajectories").imag
    screen.drag("time", [10 + 1j, 14 + 2j])
    assert "Nothing has changed" in screen.message() and loops(notebook) == 1
    for count in 2, 3:
        screen.drag("time", ellipse(screen.points("time", "unlooped")[0], LOOP))
        screen.press("time", "Done")
        assert loops(notebook) == count
    screen.drag("manifold", CRESCENT)
    assert assert_shows_result(notebook)[100:].max() > 0.005
    assert np.nanmax(screen.points("spectrum", "trajectories").imag - dark) > 3
