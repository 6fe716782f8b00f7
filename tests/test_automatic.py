"""The automatic study: against the reference solutions, and on lasers that it has not met."""

import warnings

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel import RangeWarning
from finco_kernel.atoms.validity import laser_warnings
from finco_kernel.returns.bursts import bursts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
lab = fk.Laser.from_lab


def solved(name):
    ref = score.reference(name)
    return ref, fk.Study.automatic(fk.Laser(**score.laser_arguments(ref))).run()


@pytest.mark.parametrize("name", ["paper", "flat_800nm", "sin2_800nm"])
def test_spectrum_of_each_reference(name, snapshots):
    ref, result = solved(name)
    a = result.potential_gradient(ref["t"])
    snapshots.error("1D atom: plateau", name, score.plateau_error(ref, a))
    assert score.cutoff_drop(ref, a) == pytest.approx(
        score.cutoff_drop(ref, ref["gradient"]), abs=0.12
    )


@pytest.mark.parametrize("index", range(3))
def test_wavefunction_in_the_papers_laser(index, snapshots):
    ref, result = solved("paper")
    psi = result.psi(ref["x"], ref["psi_t"][index])
    snapshots.error("1D atom: wavefunction", index, score.wavefunction_error(ref, index, psi)[0])


@pytest.mark.parametrize(
    "laser",
    [
        lab(700, 9e13, cycles=5, envelope="sin2", phase=2.1),
        lab(1030, 8e13, cycles=7, envelope="gaussian", phase=4.0),
        lab(850, 6e13, cycles=6, envelope="sin2", second=0.5, second_phase=1.0),
        lab(1400, 7e13, cycles=3),
    ],
    ids=["sin2", "gaussian", "two colours", "long wave"],
)
@pytest.mark.parametrize("form", ["gradient", "acceleration"])
def test_other_lasers_agree_with_quantum_and_raise_no_warning(laser, form):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study = fk.Study.automatic(laser)
    exact = fk.solve_quantum(laser, accuracy="plateau", cache=False).spectrum(form=form)
    assert study.run().spectrum(form=form).plateau_error(exact) < 0.2
    assert {process.side for process in study.processes} == ({1} if laser.symmetric else {1, -1})


def test_reversing_the_field_swaps_the_half_lines():
    laser = lab(800, 1e14, envelope="sin2", phase=0.7)
    one, other = (fk.Study.automatic(f).run().spectrum() for f in (laser, laser.mirrored()))
    np.testing.assert_allclose(one.signal, -other.signal, atol=1e-4)


def test_the_polygons_are_small_and_hold_their_ridges():
    laser = lab(800, 1e14)
    study = fk.Study.automatic(laser)
    assert all(len(p.regions) == 1 and len(p.regions[0].vertices) == 12 for p in study.processes)
    assert (
        study.process("ionisation")
        .regions[0]
        .contains(bursts(study.system.trajectories)[0].ridge)
        .all()
    )


@pytest.mark.parametrize(
    ("laser", "reason"),
    [
        (lab(800, 4e14), "barrier suppression"),
        (lab(500, 3e13), "multiphoton"),
        (lab(800, 1e14, phase=1.5), "suddenly"),
        (lab(800, 1e14, cycles=2, envelope="sin2"), "so short"),
        (lab(800, 2e14, cycles=30), "ground state survives"),
    ],
)
def test_out_of_range_is_a_python_warning(laser, reason):
    with pytest.warns(RangeWarning) as caught:
        fk.Study.automatic(laser)
    assert any(reason in str(warning.message) for warning in caught)
    assert set(laser_warnings(laser, 0.5)) <= set(fk.Atom(laser).doubts())


@pytest.mark.parametrize(
    "laser",
    [
        fk.Laser(0.0, 0.057),
        fk.Laser(1e-4, 0.057),
        fk.Laser(0.01, 0.057),
        fk.Laser(0.5, 0.057),
        fk.Laser(0.05, 1.5),
        fk.Laser(0.05, 0.057, 1e-3),
        fk.Laser(0.05, 0.057, 0.6, "gaussian"),
        fk.Laser(0.02, 0.057, 2.5, second=10),
    ],
    ids=repr,
)
def test_far_out_of_range_it_warns_and_stays_finite(laser):
    with pytest.warns(RangeWarning):
        result = fk.Study.automatic(laser).run()
    assert np.isfinite(result.spectrum().power).all()
    assert np.isfinite(result.returns().energy).all()


@pytest.mark.parametrize("source", [800, None, fk.Atom()])
def test_it_needs_a_laser(source):
    with pytest.raises(ValueError, match="needs a Laser"):
        fk.Study.automatic(source)


def psi_error(result, t, side=1):
    x = np.linspace(10, 200, 800)
    ours, exact = (s.psi(x, t, side=side) for s in (result, fk.solve_quantum(result.laser)))
    return np.linalg.norm(ours - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize("phase", [0, np.pi])
def test_a_flat_laser_has_both_half_lines(phase):
    laser = lab(800, 1e14, cycles=2, phase=phase)
    result, times = fk.Study.automatic(laser).run(), np.linspace(0, laser.duration, 300)
    assert psi_error(result, 1.5 * laser.period, side=-1) < 0.2
    ours, exact = (s.acceleration(times, side=-1) for s in (result, fk.solve_quantum(laser)))
    assert np.linalg.norm(ours - exact) < 0.6 * np.linalg.norm(exact)


@pytest.mark.parametrize(("wavelength", "periods"), [(800, 0.33), (1100, 0.4), (1500, 0.45)])
def test_a_packet_that_has_just_left_is_not_taken_for_a_divergence(wavelength, periods):
    laser = lab(wavelength, 9e13, cycles=2)
    with warnings.catch_warnings(action="ignore", category=fk.RangeWarning):
        assert psi_error(fk.Study.automatic(laser).run(), periods * laser.period) < 0.22
