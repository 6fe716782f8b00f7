"""A model's trajectories, singularity times and sheets, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import finco_kernel as fk

HEIGHT = 50
ECKART = fk.Model(f"{HEIGHT}/cosh(x)**2", "exp(-(x + 14)**2/40 + 10.5*i*x)", duration=3.2)
QUARTIC = fk.Model("x**2/2 + x**4/10", "exp(-x**2/2 - 2*i*x)", duration=4)


def eckart(q0):
    """Return k, A and t₀ of the exact motion sinh q = A sinh k(t − t₀)."""
    k = np.sqrt((10.5 + 0.05j * (q0 + 14)) ** 2 + 2 * HEIGHT / np.cosh(q0) ** 2)
    size = np.sqrt(1 - 2 * HEIGHT / k**2)
    return k, size, (np.log(1 + np.sqrt(1 + (size / np.sinh(q0)) ** 2)) - q0 - np.log(2 * size)) / k


def reflection():
    above = [s for s in ECKART.trace(-14, fk.Route(), 3.2).singularities if s.time.imag > 0]
    return above[1].toggled


@pytest.mark.parametrize("t", [0.4, 3.0, 7.0, 20.0])
def test_the_overlap_of_a_coherent_state_is_exact_with_its_sign(t):
    well = fk.Model("x**2/2", "exp(-(x - 1)**2/2)", duration=20)
    q0 = 1 + np.random.default_rng(0).normal(size=(21, 2)) @ [1, 1j]
    end = fk.propagate(q0, fk.Route(), t, system=well)
    bra, ket = (end.q - 1j * end.p).conj() / np.sqrt(2), np.exp(-1j * t) / np.sqrt(2)
    exponent = bra.conj() * ket - (abs(bra) ** 2 + abs(ket) ** 2) / 2 + 1j * bra.real * bra.imag
    np.testing.assert_allclose(end.overlap(gamma=0.5), np.exp(exponent - 0.5j * t), atol=1e-9)


@pytest.mark.parametrize("tol", [1e-5, 1e-8, 1e-11])
def test_the_error_follows_the_tolerance(tol):
    q0 = np.array([-14, -13 + 0.3j, -15 - 0.2j])
    k, size, t0 = eckart(q0)
    end = fk.propagate(q0, fk.Route(), 3.0, system=ECKART, tol=tol)
    np.testing.assert_allclose(np.sinh(end.q), size * np.sinh(k * (3 - t0)), rtol=300 * tol)


@pytest.mark.parametrize(
    "potential", ["x**4/10", "8*(1 - exp(-x/3))**2", "-1/sqrt(x**2 + 2)", "log(4 + x**2) - cos(x)"]
)
def test_derivatives_and_the_action_agree_with_neighbours(potential):
    model, step = fk.Model(potential, "exp(-(x - 1)**2/2 + i*x)"), 1e-5
    end = fk.propagate(0.8 + 0.1j + step * np.arange(-1, 2), fk.Route(), 2.0, system=model)
    slopes = [(values[2] - values[0]) / (2 * step) for values in (end.q, end.p, end.action)]
    np.testing.assert_allclose(slopes, [end.dq[1], end.dp[1], end.p[1] * end.dq[1]], rtol=1e-6)


def test_a_step_never_leaps_over_a_distant_barrier():
    wall = fk.Model("10*exp(-x**2)", "exp(-(x + 40)**2 + 2*i*x)", duration=40)
    assert fk.propagate(-40, fk.Route(), 40, system=wall).p == pytest.approx(-2)


def test_a_root_in_the_potential_stays_on_its_branch():
    soft = fk.Model("-0.01/sqrt(x**2 + 1)", "exp(-(x + 3)**2 + 5*i*x)")
    end = fk.propagate(-3, fk.Contour([0, 0.4j, 1.2 + 0.4j, 1.2]), system=soft)  # over x = i
    energy = end.p**2 / 2 + 0.01 / np.sqrt(end.q**2 + 1)
    assert energy == pytest.approx(12.5 - 0.01 / np.sqrt(10), abs=1e-7)


def test_deforming_a_contour_changes_nothing():
    ends = [
        fk.propagate(0.3, fk.Contour(vertices), system=QUARTIC)
        for vertices in ([0, 2], [0, 0.5 + 0.2j, 1.5 - 0.2j, 2])
    ]
    assert ends[0].action == pytest.approx(ends[1].action, 1e-8)
    assert ends[0].overlap(1) == pytest.approx(ends[1].overlap(1), 1e-8)


def test_failures_are_named_and_spoil_no_neighbour():
    hill = fk.Model("-x**4/2", "x*exp(-x**2)")
    end = fk.propagate([0, np.nan, 0.7], fk.Route(), 0.1, system=hill)
    assert end.status.tolist() == [fk.Status.SINGULAR_START] * 2 + [fk.Status.OK]
    assert end.q[2] == fk.propagate(0.7, fk.Route(), 0.1, system=hill).q
    runaway = fk.Model("-x**4/2", "exp(-(x - 1)**2 + i*x)")  # q = 1 / (1 − t)
    assert fk.propagate(1, fk.Route(), 2, system=runaway).status == fk.Status.HIT_SINGULARITY
    assert fk.propagate(1, fk.Route(), 500, system=fk.Model("-x**2")).status == fk.Status.DIVERGED
    assert fk.propagate(1, fk.Route(), 1e6, system=fk.Model()).status == fk.Status.TOO_MANY_STEPS
    assert fk.propagate(-14, reflection(), 1, system=ECKART).status == fk.Status.NOT_YET
    assert fk.propagate(-200, reflection(), 3, system=ECKART).status == fk.Status.NO_SINGULARITY


def test_the_singularity_times_of_the_barrier_are_found():
    k, size, t0 = eckart(-14.0)
    turns = np.array([1, -1]) * 0.5j * np.pi
    exact = [t0 + (side * np.arccosh(1 / size) + turns) / k for side in (-1, 1)]
    found = [s.time for s in ECKART.trace(-14, fk.Route(), 3.2).singularities]
    np.testing.assert_allclose(found, np.ravel(exact), atol=1e-7)


def test_an_oscillator_has_singularity_times_only_if_anharmonic():
    assert not fk.Model(duration=7).trace(1 + 0.5j, fk.Route(), 7).singularities
    poles = QUARTIC.trace(0.3, fk.Route(), 4).singularities
    assert len(poles) >= 2
    for pole in poles:  # q is single-valued round a pole
        looped = QUARTIC.trace(0.3, pole.toggled, 4)
        assert looped.sheet == 0
        assert looped.q[-1] == pytest.approx(QUARTIC.trace(0.3, fk.Route(), 4).q[-1], abs=1e-6)


def test_a_click_reflects_the_probe_and_another_undoes_it():
    straight, looped = (ECKART.trace(-14, route, 3.2) for route in (fk.Route(), reflection()))
    assert looped.p[-1] == pytest.approx(-straight.p[-1])
    assert looped.q[-1] == pytest.approx(1j * np.pi - straight.q[-1])
    assert (straight.sheet, looped.sheet, looped.status) == (0, 1, fk.Status.OK)
    assert [s.toggled for s in looped.singularities if s.looped] == [fk.Route()]
    twice = ECKART.trace(-14, replace(reflection(), turns=-2), 3.2)
    assert (twice.sheet, twice.p[-1]) == (0, pytest.approx(straight.p[-1]))


def test_every_label_circles_its_own_singularity_time():
    q0 = np.array([-14 + 3j, -19 + 4.5j, -9 + 1.5j, -12 - 1j])  # t* lies on both sides of the axis
    k, size, t0 = eckart(q0)
    end = fk.propagate(q0, reflection(), 3.2, system=ECKART)
    np.testing.assert_allclose(end.p, -k, rtol=1e-7)
    np.testing.assert_allclose(np.sinh(end.q), size * np.sinh(k * (3.2 - t0)), rtol=1e-6)


def test_a_free_contour_and_the_sheet_agree_with_the_route():
    time = reflection().detours[0].time
    contour = fk.Contour([0, time.real - 0.1, time + 0.1j, time.real + 0.1, 3.2])
    drawn, routed = ECKART.trace(-14, contour, 3.2), ECKART.trace(-14, reflection(), 3.2)
    assert (drawn.sheet, drawn.q[-1]) == (1, pytest.approx(routed.q[-1]))
    assert [s.time for s in drawn.singularities if s.looped] == [pytest.approx(time)]
    times = np.linspace(2.8, 3.2, 3) + np.array([[-0.1j], [0.1j]])
    np.testing.assert_allclose(ECKART.sheet(-14, contour, 3.2, times), -10.5, rtol=1e-6)


def test_the_atoms_routes_are_refused():
    with pytest.raises(ValueError, match="click a singularity time"):
        fk.propagate(1, fk.Route(loops=1), 1, system=QUARTIC)
