"""The models' wavefunctions, from the same pipeline as the atom's, against quantum mechanics."""

import numpy as np
import pytest

import finco_kernel as fk
from finco_kernel.emission.solution import wavefunction_error


def error(study, x=None):
    x = np.linspace(*study.system.x_range, 800) if x is None else x
    exact = fk.solve_quantum(study.system).psi(x, study.time)
    return wavefunction_error(study.run().psi(x, study.time), exact)[0]


@pytest.mark.parametrize("gamma", [0.2, 0.5, 2.0])
@pytest.mark.parametrize("t", [0.0, 2.0, 6.3])
def test_the_harmonic_well_is_exact(t, gamma):
    x = np.linspace(-6, 6, 400)
    size, rate = np.cos(t) + 2j * np.sin(t), 2j * np.cos(t) - np.sin(t)  # Heller's δq and δp
    q, p = 2 * np.cos(t), -2 * np.sin(t)
    root = np.exp(0.5j * t) * np.sqrt(size * np.exp(-1j * t))
    phase = rate / size * (x - q) ** 2 / 2 + p * (x - q) + p * q / 2
    exact = (2 / np.pi) ** 0.25 * np.exp(1j * phase) / root
    psi = fk.preset("harmonic").replace(gamma=gamma).run().psi(x, t)
    assert wavefunction_error(psi, exact)[0] < 1e-6


def test_the_quartic_well_needs_the_stokes_treatment_and_no_selection():
    model = fk.Model("x**2/2 + x**4/10", "exp(-x**2/2 - 2*i*x)", duration=0.72)
    study = fk.Study.automatic(model).replace(gamma=1)
    caustics = [c.label for c in study.run().packet("real time", 0.72).caustics[:2]]
    np.testing.assert_allclose(caustics, [-0.93 - 1.2j, 2.22 + 0.91j], atol=0.01)
    assert error(study) < 0.03
    assert error(study.replace(resolution=2)) == pytest.approx(error(study), abs=1e-3)
    assert error(fk.preset("quartic")) < 0.03
    assert error(study.replace(stokes=False)) > 10


@pytest.mark.parametrize("t", [1.0, 1.8, 2.25, 2.6, 3.0])
def test_the_morse_packet_is_followed_through_its_bounce(t):
    assert error(fk.preset("morse").replace(time=t)) < 0.04


def test_two_processes_give_both_packets_at_the_barrier():
    study, right = fk.preset("eckart"), np.linspace(0, 36, 600)
    assert error(study, right) < 0.1
    assert error(study, -right) < 0.2
    assert error(study.edit("reflected", enabled=False), -right) > 0.99
    assert error(study.replace(time=0)) < 0.01


def test_a_click_turns_the_transmitted_process_into_the_reflected_one():
    study, left = fk.preset("eckart"), np.linspace(-36, 0, 600)
    offered = study.system.trace(-16, study.process("transmitted").route, 3.5).singularities
    route = max(offered, key=lambda s: s.time.real + s.time.imag).toggled
    clicked = study.replace(processes=study.processes[:1]).edit("transmitted", route=route)
    assert error(clicked, left) == pytest.approx(error(study, left), abs=1e-3)


@pytest.mark.parametrize(
    ("potential", "initial", "t", "limit"),
    [
        ("-4*cos(x)", "exp(-(x - 1)**2)", 1.0, 0.06),
        ("x**4/16 - x**2/2", "exp(-(x - 3)**2)", 1.0, 0.04),
        ("-x", "exp(-(x + 20)**2/8 + 2*i*x)", 2.0, 1e-5),
    ],
)
def test_a_users_own_model_needs_no_selection(potential, initial, t, limit):
    assert error(fk.Study.automatic(fk.Model(potential, initial, duration=t))) < limit


@pytest.mark.parametrize(
    ("potential", "initial", "t", "limit"),
    [
        ("x**2/2", "exp(-(x - 3)**2) + exp(-(x + 3)**2)", 0.0, 1e-4),
        ("x**2/2", "(exp(-(x - 1)**2) - 2*i*exp(-(x + 1)**2/2))/3", 1.0, 1e-3),
        ("x**2/2", "x*exp(-x**2/2)", 1.0, 2e-3),
        ("-1/sqrt(x**2 + 2)", "exp(-x**2/4)", 0.25, 2e-3),
        ("-1/sqrt(x**2 + 2)", "exp(-x**2/4)", 1.5, 0.015),
    ],
)
def test_a_start_that_one_manifold_cannot_carry_is_split(potential, initial, t, limit, tmp_path):
    study = fk.Study.automatic(fk.Model(potential, initial, duration=1.5)).replace(time=t)
    assert error(study) < limit
    study.save(tmp_path / "split.json")
    assert fk.load(tmp_path / "split.json") == study


def test_a_trajectory_that_is_stuck_where_the_potential_explodes_is_given_up():
    model = fk.Model("exp(-x**2)", "exp(-(x + 6)**2/2 + 3*i*x)", duration=4)
    assert error(fk.Study.automatic(model).replace(time=0.5)) < 0.005
    ends = fk.propagate(np.array([-6, -2.4 + 4j]), fk.Route(), 4, system=model, tol=1e-6)
    assert ends.status.tolist() == [fk.Status.OK, fk.Status.TOO_MANY_STEPS]
