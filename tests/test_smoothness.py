"""A real atom's spectrum is smooth in the laser, and no crest that matters is lost."""

from dataclasses import replace

import numpy as np
import pytest
from fine_scans import jumps

import finco_kernel as fk
from finco_kernel.returns.bursts import bursts

ARGON = fk.Laser.from_lab(800, 2e14, envelope="sin2")
HELIUM = fk.Laser.from_lab(800, 2.85e14, envelope="sin2", cep=0.4)


def largest_step(lasers):
    """Return the largest fourth difference of the odd harmonics, over their root mean square."""
    spectra = [fk.Study.automatic(laser, atom="Ar").run().spectrum() for laser in lasers]
    odd = np.arange(1, spectra[0].cutoff_order, 2)
    odd = odd[odd > spectra[0].threshold_order + 1]
    amplitudes = np.array([spectrum.amplitude_at(odd) for spectrum in spectra])
    steps = np.diff(amplitudes, 4, axis=0) / 3  # a step J leaves 3J in the fourth difference
    return abs(steps).max() / np.sqrt(np.mean(abs(amplitudes) ** 2))


@pytest.mark.parametrize(
    "lasers",
    [
        [ARGON.at_wavelength(nm) for nm in np.linspace(519, 524, 11)],
        [replace(ARGON, cep=cep) for cep in np.linspace(1.4, 1.6, 21)],
        [replace(ARGON, cycles=cycles, cep=0.4) for cycles in np.linspace(4.95, 5, 11)],
    ],
    ids=["wavelength", "phase", "duration"],
)
def test_no_step_in_a_fine_scan(lasers):
    assert largest_step(lasers) < 0.03


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
@pytest.mark.parametrize("nm", [1400, 1840])
def test_a_wide_swing_has_converged_and_the_resolution_shows_it(nm):
    study = fk.Study.automatic(HELIUM.at_wavelength(nm), atom="He")
    usual, finer, finest = (study.replace(resolution=r).run().spectrum() for r in (1, 4, 16))
    plateau = (finest.order > finest.threshold_order + 2) & (finest.order < finest.cutoff_order)
    size = np.sqrt(np.mean(finest.power[plateau]))
    errors = [abs(s.amplitude - finest.amplitude)[plateau].max() / size for s in (usual, finer)]
    assert 0 < errors[1] < errors[0] < 0.022


@pytest.mark.parametrize("cycles", [5.17, 5.82])
def test_a_sharp_focus_makes_no_step_as_the_crests_move(cycles):
    lasers = [replace(HELIUM, cycles=near) for near in cycles + 0.006 * np.arange(24)]
    assert jumps("He", lasers).max() < 0.025


def test_a_faint_burst_s_yield_has_no_pole_where_its_packet_is_flat_across_the_axis():
    laser = fk.Laser(0.09, 0.057, 4, "sin2", cep=1.3)
    atoms = [fk.Atom(laser.at_wavelength(nm), atom="Ne") for nm in np.linspace(1886, 1888, 21)]
    sides = [atom.trajectories.sides.values() for atom in atoms]
    first = (min((bursts(s)[0] for s in own), key=lambda b: b.crest.time) for own in sides)
    losses = np.array([burst.loss for burst in first])
    assert np.ptp(losses) < 0.01 * losses.mean()


@pytest.mark.parametrize("second_phase", [1, 1.5, 4.5])
def test_each_packet_of_two_colours_is_followed(second_phase):
    shape = {"cycles": 5, "envelope": "sin2", "second": 0.35, "second_phase": second_phase}
    study = fk.Study.automatic(fk.Laser.from_lab(800, 1.3e14, **shape), atom="Ar")
    assert not [doubt for doubt in study.system.doubts() if "could not be followed" in doubt]
    exact = fk.solve_quantum(study.system, accuracy="plateau").spectrum()
    assert study.run().spectrum().plateau_error(exact) < 0.15


def test_a_third_harmonic_in_the_field_gets_a_note():
    carrier = fk.Laser.from_lab(800, 1e14, cycles=7, envelope="sin2")
    t = np.linspace(0, carrier.duration, 2000)
    phase, envelope = carrier.omega * (t - t[-1] / 2), np.sin(np.pi * t / t[-1]) ** 2
    force = carrier.field * envelope * (np.cos(phase) + 0.3 * np.cos(3 * phase + 1))
    with pytest.warns(fk.RangeWarning, match="third or higher harmonic"):
        study = fk.Study.automatic(fk.Laser.from_samples(t, force, omega=carrier.omega), atom="Ar")
    exact = fk.solve_quantum(study.system, accuracy="plateau").spectrum()
    assert study.run().spectrum().plateau_error(exact) < 0.23


def test_the_short_returns_of_the_1d_atom_do_not_fill_a_dip_at_900_nm():
    laser = fk.Laser.from_lab(900, 1.1e14)
    spectrum = fk.Study.automatic(laser).run().spectrum()
    assert spectrum.plateau_error(fk.solve_quantum(laser).spectrum()) < 0.07


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
@pytest.mark.parametrize(("nm", "step"), [(400.2, 1.0), (1819.7, 0.2), (1906.5, 0.2), (1978, 0.2)])
def test_neither_the_start_of_a_curve_nor_a_part_of_a_ring_jumps(nm, step):
    laser = fk.Laser(0.0626, 0.057, 4, "sin2", cep=1.3)
    assert jumps("Ar", [laser.at_wavelength(nm + step * k) for k in range(-8, 9)]).max() < 0.01
