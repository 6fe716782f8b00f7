"""Pulses of many bursts: they are selected as one family, and no picture of them aliases."""

import re

import numpy as np
import pytest
from driver import Driver, ellipse

import finco_kernel as fk
from finco_kernel.pictures import returns, signals, spacetime
from finco_kernel.pictures.scene import Scene
from finco_kernel.pictures.units import LABORATORY
from finco_kernel.studies.families import members

pytestmark = pytest.mark.usefixtures("no_solver")
lab = fk.Laser.from_lab
LONG = lab(800, 8e13, cycles=260, envelope="sin2")
SELECTING = ["manifold", "time", "processes", "timeline"]


def round_the_short_returns(driver):
    """Return a lasso that crosses the selected burst's curve between its short and long returns."""
    table = driver.explorer.result.returns()
    own = table.process == driver.state.process.name
    short, long = (table.label[own & (table.kind == kind)] for kind in ("short", "long"))
    border, along = (short[-1] + long[0]) / 2, np.sign(short[-3] - long[2])
    ends = border + 6j * along, border - 6j * along
    return [*ends, short[0] + (8 - 12j) * along, short[0] + (8 + 12j) * along]


@pytest.mark.parametrize(
    "study",
    [
        fk.preset("argon-cell"),
        fk.Study.automatic(lab(1030, 2e14, cycles=12, envelope="sin2"), atom="Ne"),
    ],
)
def test_lassoing_the_short_returns_of_one_burst_matches_ticking_them(study):
    driver = Driver(study, panels=SELECTING)
    weights = {member.processes[0].name: member.weight for member in members(study.system)}
    assert weights[driver.state.process.name] > 0.9 * max(weights.values())
    assert driver.html("processes").count('class="row"') == 1
    assert driver.html("timeline").count("--weight") == len(weights)

    driver.send("manifold", "tool", "Only").drag("manifold", round_the_short_returns(driver))
    ticked = study.replace(returns=["short"])
    assert driver.explorer.result.spectrum().plateau_error(ticked.run().spectrum()) < 0.02
    laser = lab(900, 1.5e14, cycles=9, envelope="gaussian")  # and that holds in another pulse
    spectra = [each.follow(laser).run().spectrum() for each in (driver.study, ticked)]
    assert spectra[0].plateau_error(spectra[1]) < 0.025


def test_a_loop_or_a_lasso_acts_on_every_burst_or_on_one_alone():
    study = fk.preset("hydrogen-3d")
    driver = Driver(study, panels=SELECTING)
    driver.send("timeline", "burst", "ionisation 2")
    assert driver.study.time / study.system.laser.period == pytest.approx(2.5, abs=0.05)
    for scope, changed in ("Every burst", len(study.processes)), ("One burst", 1):
        driver.send("processes", "scope", scope)
        driver.click("time", driver.points("time", "unlooped")[-1])
        assert sum(p.route.recollisions for p in driver.study.processes) == changed
        driver.send("guide", "undo").drag("manifold", ellipse(driver.state.probe, 2 + 2j))
        assert sum(len(p.regions) == 2 for p in driver.study.processes) == changed
        assert driver.send("guide", "undo").study.processes == study.processes


def test_a_harmonic_is_told_by_its_strongest_half_cycle():
    study = fk.preset("argon-cell")
    driver = Driver(study, panels=["spectrum"], units="laboratory")
    message = driver.click("spectrum", 21).message()
    born, back = map(float, re.search(r"born at (\S+) fs and back at (\S+) fs", message).groups())
    assert 1 < back - born < 1.8

    def power(process):  # the estimate leaves out how short and long returns interfere
        alone = study.replace(processes=[process], window="none").run()
        return sum(alone.spectrum_of(kind).bands()[1][21 // 2] for kind in ("short", "long"))

    assert power(driver.state.process) > 0.9 * max(map(power, study.processes))
    assert 6 < int(re.search(r"strongest of (\d+) half cycles", message)[1]) < 18
    assert LABORATORY.moment(20720.0) == "501.19 fs"


def test_a_path_of_a_later_cycle_has_its_own_electron():
    driver = Driver("paper-hhg", panels=["picture", "map"])
    period = driver.study.system.laser.period
    for delay, sign in (period, 1), (period / 2, -1):
        paths = [p for p in driver.sketch("map").source if p[1:] == (pytest.approx(delay), sign)]
        middle = spacetime.path_line(*paths[len(paths) // 2])[60]
        driver.click("map", middle)
        assert abs(driver.points("map", "probe") - middle).min() < 0.5
        assert driver.points("picture", "electron").real == pytest.approx(middle.imag, abs=0.5)


def test_no_picture_of_a_long_pulse_aliases():
    study = fk.Study.automatic(LONG)
    scene, period = Scene(study), LONG.period
    assert np.diff(study.run().spectrum().time_frequency().times).max() < period / 25

    def plateau(sketch):
        [image] = sketch.images
        times = np.linspace(image.box[0].real, image.box[1].real, image.values.shape[1])
        orders = np.linspace(0, image.box[1].imag, len(image.values))
        return times, 10 ** image.values[abs(orders - 22).argmin()]

    times, power = plateau(returns.time_frequency(scene, False))
    peaks = times[1:-1][(power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])]
    assert np.median(np.diff(peaks)) == pytest.approx(period / 2, rel=0.07)
    times, power = plateau(returns.time_frequency(scene, False, (0j, LONG.duration + 30j)))
    assert abs(np.diff(power, 2)).max() < 0.03 * power.max()  # a smooth envelope

    train = signals.attosecond(scene, one_burst=False).layers[0].z.real
    assert train[0] < period and train[-1] > LONG.duration - period
    start, end = spacetime.span(study.system, LONG.duration / 2)
    assert start < LONG.duration / 2 < end <= start + spacetime.COLUMNS * period / 16


def test_the_guide_goes_by_what_is_selected():
    driver = Driver("paper-wavefunction").send("manifold", "tool", "Cut").send("guide", "begin")
    assert "Step 1" in driver.message() and "Step" not in driver.send("guide", "undo").message()
    driver.send("guide", "redo").send("processes", "route", "loops", "3")
    assert "Step 2" in driver.drag("manifold", ellipse(6 + 8j, 0.5 + 0.5j)).message()
    assert not driver.state.process.regions[0].subtract
    assert "harmonics" not in driver.send("files", "preset", "quartic").message()
