"""A drawn contour, and a click on a circle: every plot shows one route, and says why."""

import numpy as np
import pytest
from driver import Driver, ellipse

import finco_kernel as fk
from finco_kernel.pictures.units import LABORATORY
from finco_kernel.studies.contours import judge

pytestmark = pytest.mark.usefixtures("no_solver")
GROUND = fk.preset("paper-ground-state")
LOOP = 2.5 + 2j  # the half-axes of a stroke round one singularity


@pytest.fixture
def ground():
    return Driver(GROUND.replace(resolution=0.3), probe=2 - 17j, view="Surface")


def route(driver):
    return driver.state.process.route


@pytest.mark.parametrize("label", [2 - 17j, 2 + 17j, 3 - 5j])
@pytest.mark.parametrize("turns", [-3, -2, -1, 1, 2, 3, 4])
def test_a_winding_reaches_the_sheet_of_its_turns_modulo_three(label, turns):
    first = fk.Atom().trace(label, fk.Route(), 40).singularities[0]
    contour = fk.Contour([0, *ellipse(first.time, 2 + 2j, turns)])
    verdict = judge(fk.Atom(), label, contour, fk.Route())
    assert fk.Atom().trace(label, verdict.route, 40).sheet == first.sense * turns % 3


@pytest.mark.parametrize(("turns", "taken"), [(1, fk.Route(1)), (-1, fk.Route(1, turns=2))])
def test_one_loop_round_two_singularities_is_one_loop_and_says_why(ground, turns, taken):
    first, second, _ = ground.points("time", "looped")
    ground.drag("time", ellipse((first + second) / 2, 5.5 + 2j, turns))
    assert (route(ground), ground.state.process.name) == (taken, "one loop")
    assert ground.points("time", "looped") == pytest.approx([first])
    assert ground.points("time", "elsewhere") == pytest.approx([second])
    assert ground.sketch("time").note == f"ends on sheet {taken.turns}"
    assert f"{LABORATORY.moment(second.real)} lies on another sheet" in ground.message()
    assert ("1 turn clockwise" in ground.message()) == (turns == -1)
    assert ground.send("files", "undo").study.processes == GROUND.processes
    assert not ground.controller.history.past and not ground.state.drawing


def test_the_pen_sees_the_next_singularity_only_after_a_loop(ground):
    first, second, _ = ground.points("time", "looped")
    passing = [first - 2.5, first - 2j, first + 2.5]
    for stroke, seen in (passing, False), ([*ellipse(first, LOOP), *passing], True):
        ground.send("time", "stroke", ground.stroke("time", stroke), held=True)
        assert np.isclose(ground.points("time", "here"), second, atol=0.01).any() == seen
        assert np.isclose(ground.points("time", "elsewhere"), second).any() != seen
    assert route(ground) == fk.Route(3)


def test_two_loops_in_turn_and_a_loop_that_branches_off_the_route(ground):
    first, second, third = ground.points("time", "looped")
    ground.drag("time", [*ellipse(first, LOOP), first - 2j, *ellipse(second, LOOP)])
    assert route(ground) == fk.Route(2)
    ground.send("time", "done").drag("time", ellipse(third, LOOP))
    assert ground.study.processes == GROUND.processes and "sheet" not in ground.message()


def test_a_singularity_that_no_route_circles_is_marked(ground):
    first, second, _ = ground.points("time", "looped")
    earlier = 2 * first - second
    start = ground.points("time", "start")[0]
    ground.drag(
        "time", [start, earlier - 3 + 2j, earlier + 2j, first + 2j, *ellipse(first, LOOP, -1)]
    )
    assert route(ground) == fk.Route(3)
    assert ground.points("time", "obstacle") == pytest.approx([earlier], abs=0.01)
    assert f"marked + at {LABORATORY.moment(earlier.real)}" in ground.message()


def test_a_contour_goes_with_its_process_its_route_and_its_study(ground):
    first = ground.points("time", "looped")[0]
    ground.send("views", "show", "Manifold").send("processes", "copy")
    ground.send("processes", "route", "loops", "4")
    for ending in (
        ("processes", "route", "loops", "5"),
        ("processes", "delete", "one loop 2"),
        ("files", "preset", "paper-ground-state"),
    ):
        assert ground.click("manifold", 2 - 17j).drag("time", ellipse(first, LOOP)).state.drawing
        assert not ground.send(*ending).state.drawing
        if ending[1] != "preset":
            assert ground.study.processes[0] == GROUND.processes[0]


def test_a_stray_drag_changes_nothing():
    driver = Driver("paper-wavefunction")
    for stroke in [10 + 2j, 12 + 3j], [0, 1 + 1j], [2 + 14j, 30 + 15j]:
        assert "Nothing has changed" in driver.drag("time", stroke).message()
    assert driver.study == fk.preset("paper-wavefunction") and not driver.controller.history.past


@pytest.mark.parametrize(
    "study",
    [
        fk.preset("eckart").replace(resolution=0.3),
        GROUND.edit("three loops", route=fk.Route(3, turns=-1)).replace(resolution=0.3),
    ],
)
def test_looping_and_unlooping_gives_back_the_study_that_was(study):
    driver = Driver(study, panels=["time"])
    for circle in driver.points("time", "unlooped"):
        assert driver.click("time", circle).study != study
        assert driver.click("time", driver.points("time", "looped")[-1]).study == study


def test_circles_that_overlap_are_drawn_apart():
    eckart = fk.preset("eckart")
    driver = Driver(eckart.replace(processes=eckart.processes[1:]), panels=["time"])
    shown, (low, high) = driver.sketch("time").source, driver.box("time")
    times = np.array([each.time for each in shown.trace.singularities])
    for marks, overlap in (times, True), (shown.places, False):
        pixels = 300 * marks.real / (high - low).real + 170j * marks.imag / (high - low).imag
        assert (np.sort(abs(pixels[:, None] - pixels))[:, 1].min() < 6) == overlap


def test_a_count_of_loops_in_a_name_follows_the_laser():
    driver = Driver("paper-hhg", panels=["toolbar"]).send("laser", "set", "wavelength_nm", "900")
    late = driver.send("laser", "set", "intensity_w_cm2", "1.1e14").study.processes[2]
    assert late.route.loops > 15 and late.name == f"second ionisation, {late.route.loops} loops"
