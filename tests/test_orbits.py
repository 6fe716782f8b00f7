"""The one engine: its orbits against Newton's law, the axis against the plane, and check values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from turning_cases import OMEGA, crossed

import finco_kernel as fk
from finco_kernel.orbits.batch import lane_values
from finco_kernel.orbits.shooting import (
    ANGLE,
    LABEL,
    SHOT,
    Target,
    aiming_batch,
    fire,
    hit,
    retarget,
)
from finco_kernel.orbits.starts import drive_of
from finco_kernel.returns import turning
from finco_kernel.returns.bursts import bursts
from finco_kernel.returns.curves import crest_curves

EXACT = Target(head_on=1e-6)


def shot_of(label, aim, angle=0.0):
    shots = np.zeros(1, SHOT)
    shots["label"], shots["angle"], shots["s"] = label, angle, aim
    shots["tau"], shots["lever"], shots["axis"] = math.nan, 1 / OMEGA, 1
    return shots


def landed(manifold, shots, off_axis=True):
    """Return the shot that is back at exactly its aim, head on."""
    batch, aim = aiming_batch(manifold, ring=off_axis), shots["s"][0].real
    batch["tol"] = 1e-10
    [shot] = shots = hit(batch, drive_of(manifold), EXACT, shots)
    for _ in range(3):
        retarget(shot, shot, shot, aim, 1.0)
        fire(batch, drive_of(manifold), EXACT, shots, True)
    return shot


@pytest.mark.parametrize("atom", ["H", "Ar"])
@pytest.mark.parametrize("envelope", ["flat", "sin2", "gaussian", "trapezoid"])
@pytest.mark.parametrize("flight", [0.5, 0.8, 1.2])
def test_the_axis_is_the_plane_at_no_angle(atom, envelope, flight):
    laser = fk.Laser(0.0534, OMEGA, 6, envelope, second=0.1)
    manifold = fk.Atom(laser, atom=atom).trajectories
    crest = max(bursts(manifold)[:4], key=lambda burst: burst.crest.force).crest
    [curve] = crest_curves(manifold, crest)
    k = np.searchsorted(curve.times, crest.time + flight * laser.period)
    axis, plane = (
        landed(manifold, shot_of(curve.label[k], curve.times[k]), off) for off in (False, True)
    )
    assert plane["angle"] == 0
    assert plane["label"] == pytest.approx(axis["label"], abs=1e-5)
    assert plane["rate"] == pytest.approx(axis["rate"], abs=1e-5)
    assert plane["pace"][LABEL] == pytest.approx(axis["pace"][LABEL], rel=1e-2)
    # The two share out the phase differently between S and A₀.
    phases = [np.exp(1j * shot["action"] + shot["exponent"]) for shot in (axis, plane)]
    assert phases[1] == pytest.approx(phases[0], rel=1e-4)


@pytest.mark.parametrize(
    "laser", [fk.Laser(0.0534, OMEGA), fk.Laser(0.0534, OMEGA, ellipticity=0.1)]
)
def test_an_orbit_obeys_newtons_law_in_the_plane(laser):
    manifold = fk.Atom(laser, atom="H").trajectories
    linear = replace(manifold, laser=laser.along)
    [curve] = crest_curves(linear, bursts(linear)[0].crest)
    label, angle = (
        curve.label[np.searchsorted(curve.times, 100)],
        0.05 - 0.1j * bool(laser.ellipticity),
    )
    batch, shots = aiming_batch(manifold, ring=True), shot_of(label, 100.0, angle)
    batch["tol"] = 1e-10
    start = manifold.starts(np.array([label]), 1.0)
    fire(batch, drive_of(manifold), Target(), shots, True)
    u, v, w, y, t = (lane_values(batch, name)[0] for name in "uvwyt")

    def rates(_, state, pace):
        t, z, x, *p = state
        return (
            pace
            * np.r_[1, p, manifold.force(np.array(t)) - np.array([z, x]) * (z * z + x * x) ** -1.5]
        )

    r, way = 1e-4, np.array([np.cos(angle), np.sin(angle)])
    pull = np.sqrt((manifold.force(np.array(label)) ** 2).sum())  # along the tunnel
    h = np.polyval(manifold.level.orbit[::-1], pull) / np.sqrt(1 + manifold.level.softening * pull)
    assert laser.planar or h == pytest.approx(start["h"][0])
    state = np.r_[label + np.sqrt(2 * r**3) / 3, r * way, np.sqrt(2 * (h + 1 / r)) * way]
    for goal in label + 2, label.real + 22, t.real - 5, t:
        path = solve_ivp(rates, (0, 1), state, args=(goal - state[0],), rtol=1e-10, atol=1e-12)
        state = path.y[:, -1]
    _, z, x, p_z, p_x = state
    assert [z, x] == pytest.approx([u * u - w * w, 2 * u * w], abs=0.01)
    assert z * p_x - x * p_z == pytest.approx(2 * (u * y - w * v), abs=0.01)


@pytest.mark.parametrize("by_tau", [False, True])
def test_an_orbit_gives_the_check_values_on_either_path(by_tau):
    laser = fk.Laser(0.058 * math.sqrt(1.04), OMEGA, ellipticity=-0.2)
    manifold = fk.Atom(laser, atom="H").trajectories
    manifold = replace(manifold, level=manifold.level.with_shift(2.5))
    shots = shot_of(28.5 + 22j, 0.875 * laser.period, -0.1 - 0.25j)
    shots["tau"], shots["by_tau"] = 10.5 - 4.5j, by_tau
    # The check values take the tunnel along z, which is where the force points at its crest.
    shots["inside"] = laser.period / 4 - (28.606 + 21.742j)
    shot = landed(manifold, shots)
    expected = [28.606 + 21.742j, -0.078 - 0.249j, 0.955 + 0.018j]
    assert [shot["label"], shot["angle"], -shot["rate"]] == pytest.approx(expected, abs=0.003)


def test_the_pace_and_the_rate_are_those_of_neighbouring_orbits():
    manifold = fk.Atom(crossed(2.5), atom="H").trajectories
    curve, change = turning.found(manifold).curves[2], 0.02
    k = np.searchsorted(curve.times, curve.crest.time + 0.6 * manifold.laser.period)

    def at(time):
        shots = turning.shots_of(manifold, curve.crest, 1)
        shots["label"], shots["angle"], shots["tau"] = curve.label[k], curve.angle[k], curve.tau[k]
        shots["s"], shots["by_tau"] = time, True
        return landed(manifold, shots)

    before, here, after = (at(curve.times[k] + step * change) for step in (-1, 0, 1))
    slopes = [(after[name] - before[name]) / (2 * change) for name in ("label", "angle", "action")]
    expected = here["pace"][LABEL], here["pace"][ANGLE], here["rate"] + here["start_rate"]
    assert slopes == pytest.approx(expected, rel=2e-3)
