"""The curves follow the hand: frames from the browser's own store, and drags that answer."""

import numpy as np
import pytest

import finco_kernel as fk
from finco_kernel.pictures.scene import positions

from .lab import assert_shows_result
from .test_gestures import PAPER, PROCESS, single

CURVES = [["wavefunction", "trajectories"], ["spectrum", "trajectories"]]
BETWEEN = """(root, times) => {
    const { films, step } = root.finco.player;
    return times.map((time) => {
        const frame = films.get("wavefunction").at(time, Math.floor(time / step));
        return frame && ["trajectories", "quantum"].map((name) => [...frame.layers[name].wave.psi]);
    });
}"""
COUNT_SWAPS = """root => {
    window.swaps = 0;
    const elements = (nodes) => [...nodes].filter((node) => node.nodeType === 1).length;
    new MutationObserver((records) =>
        records.forEach((r) => (swaps += elements(r.addedNodes) + elements(r.removedNodes))),
    ).observe(root, { childList: true, subtree: true });
}"""
STYLE_SHEETS = """function count(element) {
    const children = [...element.children, ...(element.shadowRoot?.children ?? [])];
    return children.reduce((sum, child) => sum + count(child), Number(element.tagName === "STYLE"));
}"""


@pytest.mark.parametrize(("name", "share"), [("paper-hhg", 0.85), ("quartic", 1.0)])
def test_what_is_interpolated_is_within_two_percent(notebook, show, name, share):
    screen, study = show(repr(name)), fk.preset(name)
    notebook.wait_for_frames()
    times = np.random.default_rng(18).uniform(0, study.system.duration, 40).tolist()
    frames = dict(zip(times, screen.root.evaluate(BETWEEN, times), strict=True))
    assert np.mean([frame is not None for frame in frames.values()]) >= share
    x = positions(study.system)
    zones = [x <= 10, (x > 10) & (x < 0.96 * x[-1])] if study.system.laser else [np.isfinite(x)]
    for t, frame in frames.items():
        # One time of paper-hhg's trajectories misses the 2%, as docs/reference/accuracy.md says.
        methods = (study.run(), 0.026), (fk.solve_quantum(study.system), 0.02)
        for (method, limit), shown in zip(methods, frame or (), strict=False):
            true = method.psi(x, t)
            miss = np.array(shown, float).view(complex) - true
            assert max(np.linalg.norm(miss[z]) / np.linalg.norm(true[z]) for z in zones) < limit


def test_play_asks_the_kernel_nothing_until_it_stops(notebook, show):
    screen = show(PAPER)
    screen.panel("timeline").hover()  # which shows the speeds
    screen.choose("timeline", "speed", value="0.1")
    notebook.wait_for_frames()
    play, page = screen.panel("timeline").locator(".play"), screen.page
    sent = page.evaluate("lab.sent")
    screen.watch(CURVES[:1])
    play.click()
    page.wait_for_function("lab.stopwatch.paints[0].length > 30")
    assert page.evaluate("lab.sent") == sent
    assert screen.readout("wavefunction") == ""  # the error was that of another time
    play.click()
    screen.settle().choose("timeline", "speed", value="1")
    assert notebook.value("explorer.study.time") > fk.preset("paper-hhg").time
    assert_shows_result(notebook)
    assert "error" in screen.readout("wavefunction")


def test_an_edit_drops_the_frames_of_the_old_study(notebook, show):
    screen = show(PAPER)
    notebook.wait_for_frames()
    screen.control("processes", "switch", "ionisation").uncheck()
    screen.settle()
    held = """root => [...root.finco.player.films.get("wavefunction").frames.values()]
        .map(({ time, layers }) => [time, [...layers.trajectories.wave.psi]])"""
    screen.page.wait_for_function(f"({held})(document.querySelector('.finco')).length")
    edited = fk.preset("paper-hhg").edit("ionisation", enabled=False)
    for t, psi in screen.root.evaluate(held)[:8]:
        true = edited.run().psi(positions(edited.system), t)
        np.testing.assert_allclose(np.array(psi, float).view(complex), true, rtol=0.006, atol=1e-9)


def test_the_curves_grow_under_a_lasso_which_is_one_step_to_undo(notebook, show):
    screen = show(single(3)).press("manifold", "Add")
    loop, heights = [2.8 + 6j, 1.6 + 5j, 2.7 + 2.7j, 3.4 + 2.7j, 4.4 + 2.7j], []
    screen.hold("manifold", loop[:2])
    for z in loop[2:]:
        screen.page.mouse.move(*screen.pixel("manifold", z))
        spectrum = screen.settle().points("spectrum", "trajectories")
        heights.append((10 ** spectrum.imag[(spectrum.real > 14) & (spectrum.real < 22)]).sum())
        assert_shows_result(notebook)
    screen.page.mouse.up()
    assert heights[-1] > 100 * heights[0]
    assert notebook.value(f"len({PROCESS}.regions)") == 1
    screen.settle().press("files", "Undo")
    assert notebook.value(f"len({PROCESS}.regions)") == 0


def test_gestures_swap_no_html_and_there_are_no_style_sheets(show):
    screen = show(PAPER).press("manifold", "Cut")
    screen.root.evaluate(COUNT_SWAPS)
    screen.click("manifold", 3.5 + 3.3j).drag("manifold", [2 + 4j, 3 + 4j, 3 + 5j])
    screen.click("time", screen.points("time", "looped")[-1]).hold_slider(0.3, 0.5, 10)
    screen.page.mouse.up()
    assert screen.settle().page.evaluate("swaps") == 0
    assert screen.root.evaluate(STYLE_SHEETS) == 0
    screen.press("manifold", "Add")


@pytest.mark.parametrize(
    ("panel", "action", "args"), [("laser", "slide", ["wavelength_nm"]), ("method", "gamma", [])]
)
def test_no_curve_goes_away_while_a_slider_is_dragged(notebook, show, panel, action, args):
    screen = show(f"{PAPER}.replace(processes={PAPER}.processes[:2])", "laboratory")
    screen.press(panel, "Atom and laser" if panel == "laser" else "Settings")
    track, mouse = screen.control(panel, action, *args).bounding_box(), screen.page.mouse
    y = track["y"] + track["height"] / 2
    screen.watch(CURVES)
    mouse.move(track["x"] + 0.24 * track["width"], y)
    mouse.down()
    for step, share in enumerate((0.27, 0.3), 1):
        mouse.move(track["x"] + share * track["width"], y)
        screen.page.wait_for_function(f"lab.stopwatch.paints.every((p) => p.length >= {step})")
        for plot, _ in CURVES:
            assert (
                len(screen.points(plot, "trajectories")) > 100 < len(screen.points(plot, "quantum"))
            )
    mouse.up()
    screen.settle()
    assert_shows_result(notebook)
    assert not screen.root.locator(".flag", has_text="coarse").count()
