"""Each gesture on the plots, with the real mouse."""

import re

import numpy as np
import pytest

from .lab import assert_shows_result

PAPER = 'fk.preset("paper-hhg")'
HALF_PERIOD = np.pi / 0.0735
CRESCENT = [4.6 + 2.9j, 2.6 + 3.2j, 1.6 + 5j, 2.2 + 9j, 4 + 9.3j, 3.4 + 6j, 3.5 + 4.3j]
STAGES = "bound", "ionising", "recolliding"
PROCESS = "explorer.study.processes[0]"


def single(loops, regions=""):
    """Return the code of a study with one process, at half a period."""
    process = f"fk.Process('only', fk.Route({loops}), [{regions}])"
    return f"{PAPER}.replace(processes=[{process}], time={HALF_PERIOD})"


@pytest.fixture
def packet(show):
    """The first ionisation, with the probe on its ridge."""
    screen = show(single(3, f"fk.Region({CRESCENT})"))
    screen.choose("time", "plane", value="t").choose("manifold", "map", value="weight")
    screen.press("wavefunction", "|Ψ|").choose("spectrum", "shown", value="spectrum")
    screen.press("manifold", "Add")
    if screen.box("manifold")[1].real > 7:
        screen.press("manifold", "Fit the view")
    return screen.settle().click("manifold", 3 + 3.8j)


def next_singularity(screen):
    return screen.points("time", "unlooped")[0]


def test_it_opens_on_both_curves_over_the_quantum_ones(notebook, show):
    screen = show(PAPER)
    assert assert_shows_result(notebook)[100:].max() > 0.01
    for plot in "wavefunction", "spectrum":
        assert len(screen.points(plot, "quantum")) > 100
        assert "error" in screen.panel(plot).locator(".readout").inner_text()
    assert screen.points("spectrum", "cutoff").real == pytest.approx(17.585, abs=1e-3)


def test_a_click_picks_the_probe(notebook, packet):
    packet.click("manifold", 2.5 + 5j)
    probe = complex(notebook.python("print(explorer.probe)"))
    assert probe == pytest.approx(2.5 + 5j, abs=0.06)
    assert packet.press("views", "Complex time").points("orbit", "start")[0] == pytest.approx(probe)


def test_a_click_unloops_a_singularity_and_loops_it_again(notebook, packet):
    three = assert_shows_result(notebook)
    packet.click("time", packet.points("time", "looped")[2])
    assert notebook.value(f"{PROCESS}.route.loops") == 2
    assert abs(assert_shows_result(notebook) - three).max() > 0.005
    packet.click("time", next_singularity(packet))
    assert assert_shows_result(notebook) == pytest.approx(three)


def test_a_recollision_is_looped_and_the_stages_look_different(notebook, packet):
    packet.type("timeline", "type", text="120")
    packet.click("time", packet.points("time", "unlooped")[-1])
    assert notebook.value(f"{PROCESS}.route.recollisions") == 1
    assert all(np.isfinite(packet.points("time", stage)).any() for stage in STAGES)
    assert len({packet.layer("time", stage)["style"] for stage in STAGES}) == 3


def test_turns_reach_all_three_sheets(packet):
    sheets = set()
    for turns in "2", "3", "1":
        packet.choose("time", "turns", value=turns)
        sheets.add(packet.panel("time").locator(".readout").inner_text())
    assert sheets == {f"ends on sheet {k}" for k in range(3)}


def test_the_sheet_and_the_tau_plane(packet):
    times = packet.points("time", "looped")
    packet.choose("time", "plane", value="sheet")
    assert np.nanstd(packet.image("time", "sheet")) > 0.05
    packet.choose("time", "plane", value="tau")
    taus = packet.points("time", "looped")
    assert len(taus) == len(times)
    assert abs(taus - times).min() > 0.1


def test_regions_are_cut_reshaped_and_deleted(notebook, packet):
    whole = assert_shows_result(notebook)
    bow_tie = [1.5 + 4j, 4 + 7j, 4 + 4j, 1.5 + 7j]
    packet.press("manifold", "Cut").drag("manifold", bow_tie)
    assert notebook.value(f"[r.subtract for r in {PROCESS}.regions]") == [False, True]
    assert abs(assert_shows_result(notebook) - whole).max() > 0.003
    packet.press("manifold", "Edit").press("manifold", "⋯").control("manifold", "delete").dblclick()
    packet.close_drawer().click("manifold", 2.5 + 5j)
    assert assert_shows_result(notebook) == pytest.approx(whole)
    packet.drag("manifold", [CRESCENT[2], 2 + 5j, 2.8 + 5j])
    moved = complex(notebook.python(f"print({PROCESS}.regions[0].vertices[2])"))
    assert moved == pytest.approx(2.8 + 5j, abs=0.06)
    assert abs(assert_shows_result(notebook) - whole).max() > 0.001


def test_a_straight_lasso_is_refused(notebook, packet):
    packet.drag("manifold", [2 + 4j, 4 + 4j])
    assert "nothing inside it" in packet.message()
    assert notebook.value(f"len({PROCESS}.regions)") == 1


def test_a_click_on_a_ridge_proposes_its_outline(notebook, show):
    screen = show(single(3)).press("manifold", "Ridge").click("manifold", 2.5 + 4.8j)
    inside = f"{PROCESS}.regions[0].contains(np.array([3 + 3.8j, 2.5 + 6j, 6 + 7j]))"
    assert notebook.value(inside) == [True, True, False]
    screen.press("manifold", "Add")


def test_each_map_is_drawn_and_zooming_resamples_it(packet):
    pictures = set()
    for quantity in "re_sigma", "phase", "jacobian", "position", "status", "weight":
        packet.choose("manifold", "map", value=quantity)
        pictures.add(str(packet.image("manifold", "map").ravel()[::97]))
    assert len(pictures) == 6
    left = packet.layer("manifold", "map")["box"][0]
    packet.page.mouse.move(*packet.pixel("manifold", 3 + 4j))
    packet.click("manifold", 3 + 4j)
    packet.page.mouse.wheel(0, -400)
    packet.page.wait_for_function(
        f"lab.part(document.querySelector('.finco'), 'manifold', 'map').box[0] > {(left + 3) / 2}"
    )
    low, high = packet.settle().box("manifold")
    assert packet.layer("manifold", "map")["box"][::2] == pytest.approx([low.real, high.real])


def test_hovering_reads_out_a_value(packet):
    curve = packet.points("wavefunction", "trajectories")
    packet.page.mouse.move(*packet.pixel("wavefunction", curve[100]), steps=3)
    packet.page.get_by_text(re.compile(r"(trajectories|quantum): \(25")).wait_for()


def test_processes_are_added_renamed_switched_and_soloed(notebook, packet):
    def enabled():
        return notebook.value("[p.enabled for p in explorer.study.processes]")

    once, name = assert_shows_result(notebook), "<img src=x onerror=alert(1)>"
    packet.press("processes", "Copy").type("processes", "rename", "only 2", text=name)
    packet.press("processes", "New").control("processes", "select", "only").click()
    assert notebook.value("explorer.study.processes[1].name") == name
    assert packet.root.locator("img").count() == 0
    assert assert_shows_result(notebook)[100:] == pytest.approx(2 * once[100:], abs=1e-6)
    packet.control("processes", "switch", name).uncheck()
    packet.settle()
    assert assert_shows_result(notebook) == pytest.approx(once)
    for expected in [True, False, False], [True, False, True]:
        packet.press("processes", "Solo")
        assert enabled() == expected
    packet.press("processes", "Delete")
    assert enabled() == [False, True]
    for keys in "Control+z", "Control+z", "Control+Shift+z":  # the focus has survived
        packet.page.keyboard.press(keys)
        packet.settle()
    assert enabled() == [True, False, True]


def test_the_slider_is_dragged_and_played(notebook, packet):
    packet.hold_slider(1 / 8, 1 / 4, steps=8)
    packet.page.mouse.up()
    packet.settle()
    assert notebook.value("explorer.study.time") == pytest.approx(2 * HALF_PERIOD, abs=2)
    assert_shows_result(notebook)
    packet.type("timeline", "type", text=str(HALF_PERIOD))

    play = packet.panel("timeline").locator(".play")
    play.click()
    packet.page.wait_for_function("document.querySelector('.finco .clock input').value > 55")
    play.click()
    packet.settle()
    assert notebook.value("explorer.study.time") > 55
    assert_shows_result(notebook)


def test_the_wavefunctions_views_and_what_builds_it(notebook, packet):
    curves = {}
    for view in "Re", "Im", "log", "|Ψ|":
        curves[view] = (
            packet.press("wavefunction", view).points("wavefunction", "trajectories").imag
        )
    assert np.hypot(curves["Re"], curves["Im"]) == pytest.approx(curves["|Ψ|"])
    assert 10 ** curves["log"][1:200] == pytest.approx(curves["|Ψ|"][1:200])
    part = packet.tick("wavefunction", "parts", on=True).points("wavefunction", "part only").imag
    assert part[100:] == pytest.approx(curves["|Ψ|"][100:], abs=1e-6)
    packet.tick("wavefunction", "parts", on=False).click("wavefunction", 25 + 0.02j)
    assert len(packet.points("manifold", "builders")) > 10
    assert packet.press("views", "Complex time").points("orbit", "end")[0].real == pytest.approx(
        25, abs=4
    )


def test_the_stokes_treatment_is_switched_off_and_overruled(notebook, show):
    screen = show('fk.preset("quartic")')
    assert not screen.panel("spectrum").is_visible()
    treated = assert_shows_result(notebook)
    screen.tick("manifold", "stokes", on=False).press("wavefunction", "doubtful")
    assert "diverge" in screen.panel("wavefunction").locator("p.note").inner_text()
    screen.close_drawer()
    screen.press("files", "Undo").press("manifold", "Stokes")
    caustics = screen.points("manifold", "caustics")
    caustic = caustics[abs(caustics - (-0.93 - 1.2j)).argmin()]
    screen.click("manifold", caustic)
    assert notebook.value(f"[o.direction for o in {PROCESS}.overrules]") == [None]
    assert len(screen.points("wavefunction", "beyond"))
    lines = screen.points("manifold", "spokes").reshape(-1, 3)
    tip = lines[abs(lines[:, 0] - caustic).argmin(), 1]
    screen.click("manifold", tip)
    direction = notebook.value(f"{PROCESS}.overrules[0].direction")
    assert np.cos(direction - np.angle(tip - caustic)) > 0.9
    screen.click("manifold", caustic).press("manifold", "Add")
    assert assert_shows_result(notebook) == pytest.approx(treated)
