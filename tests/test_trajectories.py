"""The Coulomb integrator, against reference trajectories, closed forms and another integrator."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import score
from scipy.integrate import solve_ivp

import finco_kernel as fk
from finco_kernel.definitions.system import Stage

LASER = fk.Laser(field=0.0735, omega=0.0735)
KNOWN = score.trajectories()


def laser_of(known):
    return fk.Laser(known["field"], known["omega"]) if known["field"] else None


def in_ordinary_time(q0, vertices, laser):
    """Return q, p, S, dq and dp from the paper's own equations."""
    y = np.array([q0, 1j * (1 - 1 / q0), -1j * (np.log(2 * q0) - q0), 1, 1j / q0**2])
    for start, end in pairwise(vertices):

        def rates(s, y, start=start, end=end):
            q, p, _, dq, dp = y
            f = laser(start + s * (end - start)) if laser else 0
            slopes = [p, f - 1 / q**2, p * p / 2 + 1 / q + f * q, dp, 2 * dq / q**3]
            return (end - start) * np.array(slopes)

        y = solve_ivp(rates, (0, 1), y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return y


def values(end):
    return np.array([end.q, end.p, end.action, end.dq, end.dp])


def circling(centre, turns, radius=0.8):
    """Return a contour from 0 that passes `centre` and circles it `turns` more times."""
    angles = np.pi + np.sign(turns) * np.linspace(0, np.pi * (1 + 2 * abs(turns)), 12 * abs(turns))
    return np.r_[0, centre + radius * np.exp(1j * angles)]


@pytest.mark.parametrize("kind", ["route", "contour"])
@pytest.mark.parametrize("known", KNOWN, ids=lambda k: f"{k['q0']}-{k['loops']}")
def test_reference_trajectories(known, kind):
    route = fk.Route(known["loops"], known["recollisions"])
    path = route if kind == "route" else fk.Contour(known["contour"])
    end = fk.propagate(known["q0"], path, t=known["t"], laser=laser_of(known))
    assert end.status == fk.Status.OK
    for name in ("q", "p", "action", "dq", "dp"):
        assert getattr(end, name) == pytest.approx(known[name], rel=1e-7)
    assert end.overlap(known["gamma"]) == pytest.approx(known["overlap"], rel=1e-5)


@pytest.mark.parametrize("known", KNOWN, ids=lambda k: f"{k['q0']}-{k['loops']}")
def test_singularity_times_are_found(known):
    route = fk.Route(known["loops"], known["recollisions"])
    trace = fk.Atom(laser_of(known)).trace(known["q0"], route, known["t"])
    looped = [s.time for s in trace.singularities if s.looped]
    assert looped == pytest.approx(list(known["singularity_times"]), abs=1e-5)
    assert trace.q[-1] == pytest.approx(known["q"], rel=1e-6)


def test_clicking_singularities_leads_through_the_three_steps():
    atom, route = fk.Atom(LASER), fk.Route()
    for wanted in (Stage.BOUND, Stage.BOUND, Stage.BOUND, Stage.RECOLLIDING):
        offered = atom.trace(3.75 + 3.27j, route, 128.0).singularities
        route = next(s for s in offered if not s.looped and s.stage == wanted).toggled
    trace = atom.trace(3.75 + 3.27j, route, 128.0)
    stages = list(dict.fromkeys(trace.stage))
    assert route == fk.Route(3, 1)
    assert stages == [Stage.BOUND, Stage.IONISING, Stage.RECOLLIDING]
    assert [s.toggled for s in trace.singularities if s.looped] == [fk.Route(k) for k in range(4)]


@pytest.mark.parametrize("turns", [-4, -3, -2, -1, 1, 2, 3, 4])
def test_any_winding_ends_on_the_sheet_that_ordinary_time_gives(turns):
    q0 = 3.0 + 3.5j
    (first, *_) = fk.Atom(LASER).trace(q0, fk.Route(1), 10.0).singularities
    vertices = circling(first.time, turns)
    end = fk.propagate(q0, fk.Contour(vertices), laser=LASER)
    assert values(end) == pytest.approx(in_ordinary_time(q0, vertices, LASER), rel=1e-7)


def test_turns_reach_three_sheets_and_the_drawn_contour_agrees():
    atom, q0, ends = fk.Atom(), 2 - 5j, {}
    for turns in (1, -1, 2, -2, 3, 4):
        route = fk.Route(2, turns=turns)
        trace = atom.trace(q0, route, 20.0)
        drawn = fk.propagate(q0, fk.Contour(trace.t))
        assert drawn.q == pytest.approx(fk.propagate(q0, route, 20.0).q, rel=1e-7)
        assert ends.setdefault(trace.sheet, drawn.q) == pytest.approx(drawn.q, rel=1e-7)
    assert len({complex(np.round(q, 3)) for q in ends.values()}) == 3


def test_a_field_free_loop_takes_keplers_period():
    q0 = 1.5 - 4j
    times = [s.time for s in fk.Atom().trace(q0, fk.Route(4), 30.0).singularities]
    assert np.diff(times) == pytest.approx(2 * np.pi * (1 + 1 / q0**2) ** -1.5, abs=1e-5)


@pytest.mark.parametrize("envelope", ["flat", "sin2", "gaussian"])
@pytest.mark.parametrize("second", [0.0, 0.4])
def test_every_kind_of_field(envelope, second):
    laser = fk.Laser(0.06, 0.1, 2, envelope, 0.7, second=second, second_phase=1.1)
    vertices = [0, 20 - 2j, 60 + 3j, 100]
    end = fk.propagate(4 + 3j, fk.Contour(vertices), laser=laser)
    assert values(end) == pytest.approx(in_ordinary_time(4 + 3j, vertices, laser), rel=1e-7)


def test_the_error_follows_the_tolerance():
    known = KNOWN[5]
    errors = [
        abs(fk.propagate(known["q0"], fk.Route(3), known["t"], LASER, tol=tol).q / known["q"] - 1)
        for tol in (1e-4, 1e-7, 1e-10)
    ]
    assert errors[0] > 30 * errors[1] > 900 * errors[2]
    assert errors[1] < 1e-6


def test_a_result_does_not_depend_on_its_batch_or_on_threads(monkeypatch):
    rng = np.random.default_rng(1)
    q0 = rng.uniform(2.2, 3.2, (7, 9)) + 1j * rng.uniform(3.5, 6, (7, 9))
    q0[3, 3], q0[0, 0] = np.nan, 1e9
    together = fk.propagate(q0, fk.Route(3), 42.0, LASER)
    monkeypatch.setenv("FINCO_THREADS", "1")
    alone = [fk.propagate(z, fk.Route(3), 42.0, LASER).overlap(0.3) for z in q0.flat]
    assert together.q.shape == q0.shape
    assert (together.status != fk.Status.OK).sum() == 2
    np.testing.assert_allclose(together.overlap(0.3).ravel(), alone, rtol=1e-5)


def test_a_recollision_that_never_comes_is_named():
    end = fk.propagate([2.45 + 5j, 3.75 + 3.27j], fk.Route(3, 1), 128.0, LASER)
    assert end.status.tolist() == [fk.Status.NO_SINGULARITY, fk.Status.OK]
    assert np.isnan(end.q[0])


def test_the_sheet_map_continues_the_trajectory():
    known = KNOWN[3]
    times = np.array([[known["t"], 50 + 2j]])
    p = fk.Atom(LASER).sheet(known["q0"], fk.Route(3), known["t"], times)
    further = fk.propagate(known["q0"], fk.Contour([*known["contour"], 50 + 2j]), laser=LASER)
    assert p[0] == pytest.approx([known["p"], complex(further.p)], rel=1e-4)


def test_the_mirrored_laser_is_minus_the_field_and_the_slope_is_its_derivative():
    laser = replace(LASER, envelope="gaussian", second=0.3, second_phase=0.4, phase=1.0)
    t = np.linspace(0, laser.duration, 50) + 2j
    assert laser.mirrored()(t) == pytest.approx(-laser(t))
    assert laser.slope(t) == pytest.approx((laser(t + 1e-5) - laser(t - 1e-5)) / 2e-5, abs=1e-9)


@pytest.mark.parametrize("envelope", ["sin2", "gaussian"])
def test_a_duration_is_the_fwhm_of_intensity(envelope):
    laser = fk.Laser.from_lab(800, 1e14, fwhm_fs=30, envelope=envelope)
    t = laser.duration / 2 + 15 / 0.024188843
    peak = np.hypot(laser(t), replace(laser, phase=np.pi / 2)(t))
    assert (peak / laser.field) ** 2 == pytest.approx(0.5)
