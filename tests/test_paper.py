"""The paper's three steps, against the exact ground state and the reference quantum solution."""

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel.atoms import propagation

REF = score.reference("paper")


def ground_state_error(study):
    x = np.linspace(0, 20, 801)
    exact = 2 * x * np.exp(-x + 0.5j * study.time)
    return np.linalg.norm(study.run().psi(x, study.time) - exact) / np.linalg.norm(exact)


def modulus_error(study):
    return score.wavefunction_error(REF, 2, study.run().psi(REF["x"], REF["psi_t"][2]))[1]


def spectrum_scores(study):
    gradient = study.run().potential_gradient(REF["t"])
    return score.plateau_error(REF, gradient), score.cutoff_drop(REF, gradient)


def test_the_ground_state_comes_from_looping_trajectories_alone(snapshots):
    study = fk.preset("paper-ground-state")
    assert (study.core, study.gamma, study.time) == ("none", 0.5, 12 * np.pi)
    snapshots.error("paper: ground state", "preset", ground_state_error(study))
    assert ground_state_error(study.replace(resolution=2)) == pytest.approx(
        ground_state_error(study), abs=0.01
    )
    assert ground_state_error(study.replace(stokes=False)) > 0.4


def test_the_ground_states_caustics():
    study = fk.preset("paper-ground-state")
    found = [c.label for c in study.run().packet(study.processes[0].name, study.time).caustics]
    expected = [-2.37 - 20.25j, -3.55 - 16.86j, -2.07 - 13.55j]
    assert sorted(found, key=np.imag) == pytest.approx(expected, abs=0.05)


def test_the_wavefunction_after_one_and_a_half_periods(snapshots):
    study = fk.preset("paper-wavefunction")
    error = modulus_error(study)
    snapshots.error("paper: wavefunction", "preset", error)
    assert modulus_error(study.replace(resolution=2)) == pytest.approx(error, abs=0.005)
    assert error < modulus_error(study.edit("second recollision", enabled=False)) < 0.22
    assert modulus_error(study.edit("recollision", enabled=False)) > 0.4


def test_fifteen_loops_give_the_second_ionisation_less_well_than_a_repeat():
    study = fk.preset("paper-wavefunction")
    once = study.edit("ionisation", repeat=False)
    literal = once.edit("second ionisation, 15 loops", enabled=True)
    assert modulus_error(study) < modulus_error(literal) < 0.25 < modulus_error(once)


def test_the_spectrum_from_the_wavefunction(snapshots):
    study = fk.preset("paper-hhg")
    assert (study.dipole, study.system.manifold) == ("wavefunction", "position")
    error, drop = spectrum_scores(study)
    snapshots.error("paper: plateau", "preset", error)
    assert drop > 4.9
    assert spectrum_scores(study.replace(resolution=2)) == pytest.approx((error, drop), rel=0.05)


def test_the_spectrum_method_agrees_with_the_reference_measures():
    result = fk.preset("paper-hhg").run()
    odd, power = result.spectrum().bands()
    expected = score.band_power(REF, result.potential_gradient(REF["t"]))[1] * REF["t"][1] ** 2
    assert power[odd < 30] == pytest.approx(expected[:15], rel=1e-6)


@pytest.mark.parametrize("change", [{}, {"returns": ["long"]}, {"gamma": 0.6, "core": "bare"}])
def test_a_of_t_is_the_expectation_value_in_psi(change):
    result = fk.preset("paper-hhg").replace(**change).run()
    x, times = np.arange(0.025, 40, 0.05), np.linspace(0, 2.4 * result.laser.period, 11)
    pull = np.array([0.05 * np.sum(abs(result.psi(x, t) / x) ** 2) for t in times])
    gradient = result.potential_gradient(times)
    assert np.linalg.norm(pull - result.laser(times) - gradient) < 0.012 * gradient.std() * 11**0.5


def test_the_stokes_treatment_acts_on_the_spectrum_too():
    study = fk.preset("paper-hhg")
    on, off = (study.replace(stokes=stokes).run().spectrum() for stokes in (True, False))
    assert off.plateau_error(on) > 0.005


def test_without_its_processes_there_is_no_plateau():
    study = fk.preset("paper-hhg")
    away = study.edit("ionisation", regions=[fk.Region.box(2 + 6j, 4 + 9j)])
    assert spectrum_scores(away.edit("recollision", enabled=False))[0] > 3


def test_wavefunctions_are_linear_in_regions_and_an_edit_propagates_nothing(monkeypatch):
    study = fk.preset("paper-hhg").edit("recollision", enabled=False)
    x, t = np.linspace(0, 80, 200), REF["psi_t"][0]
    regions = study.process("ionisation").regions
    whole = study.run().parts(x, t)["ionisation"]
    monkeypatch.setattr(propagation, "reach_real_time", None)  # any new trajectory would now raise

    def without(low, high):
        cut = fk.Region(fk.Region.box(low, high).vertices, subtract=True)
        return study.edit("ionisation", regions=(*regions, cut)).run().parts(x, t)["ionisation"]

    upper, lower = without(0, 9 + 4.5j), without(4.5j, 9 + 12j)
    assert upper + lower == pytest.approx(whole, abs=1e-5)
    assert min(abs(upper).max(), abs(lower).max()) > 0.02
