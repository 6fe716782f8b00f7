"""Real atoms: their static properties, their trajectories, and their spectra against references."""

import numpy as np
import pytest
import score
from scipy.integrate import solve_ivp

import finco_kernel as fk
from finco_kernel.atoms.orbital import orbital_of
from finco_kernel.atoms.scattering import SLOW, recombination_elements
from finco_kernel.atoms.tunnelling import resonances
from finco_kernel.units import HARTREE_EV

XENON = (51.356, 2.112, -99.927, 3.737, 1.644, 0.431)
PULSE = fk.Laser.from_lab(600, 1e14, cycles=4, envelope="sin2")


def automatic(name):
    ref = score.reference(name)
    return ref, fk.Study.automatic(fk.Laser(**score.laser_arguments(ref)), atom=score.atom_of(ref))


@pytest.mark.parametrize(
    ("atom", "ip", "polarisability", "tail", "element"),
    [
        ("H", 0.5, 4.5, 0.5642, -0.6154 - 0.8709j),
        ("He", 0.90380, 0.784, 0.8241, -1.2169 - 2.3168j),
        ("Ne", 0.79332, 0.196, 0.8662, -4.2106 + 1.6996j),
        ("Ar-Tong-Lin", 0.57969, 1.440, 1.1060, -0.4485 + 0.4330j),
    ],
)
def test_static_properties_follow_from_the_potential(atom, ip, polarisability, tail, element):
    orbital = orbital_of(fk.Species.of(atom))
    assert -orbital.energy[0] == pytest.approx(ip, abs=1e-5)
    assert -2 * orbital.energy[2] == pytest.approx(polarisability, abs=1e-3)
    assert orbital.tail == pytest.approx(tail, abs=3e-4)
    waves = recombination_elements(orbital, np.sqrt([2.003]))[::2]
    assert waves.sum() == pytest.approx(element, abs=3e-4)


def test_hydrogen_has_its_closed_forms_and_its_static_rates():
    orbital, k = orbital_of(fk.Species.of("hydrogen")), np.geomspace(0.2, 10, 9)
    exact = -4 * np.sqrt(np.pi / -np.expm1(-2 * np.pi / k)) * np.exp(-2 * np.arctan(k) / k)
    np.testing.assert_allclose(
        recombination_elements(orbital, k)[2], exact / (1 - 1j * k), rtol=1e-5
    )
    assert orbital.energy[4] == pytest.approx(-3555 / 64)
    energies = resonances(orbital, np.array([0.04, 0.08]), np.ones(2))[0]
    np.testing.assert_allclose(-2 * energies.imag, [3.893e-6, 4.540e-3], rtol=1e-3)


@pytest.mark.parametrize("k", [0.7, 1.5])
def test_the_elements_slope_is_that_of_hydrogens_parabolic_waves_in_a_force(k):
    r, weights = np.polynomial.laguerre.laggauss(20)
    cosine, shares = np.polynomial.legendre.leggauss(40)
    z = r[:, None] * cosine

    def factor(charge, f, s):
        def rates(s, y):
            return [y[1], -(y[1] + 2 * (charge + k**2 / 2 * s + f * s**2) * y[0]) / s]

        start = [1 - 2e-9 * charge, -2 * charge]
        wave = solve_ivp(rates, (1e-9, r[-1]), start, dense_output=True, rtol=1e-10, atol=1e-12)
        return wave.sol(s.ravel())[0].reshape(s.shape)

    def element(f):
        behind = -0.5j * k - f / (2 * (k**2 + SLOW))
        wave = factor(1 - behind, f, (r[:, None] + z) / 2) * factor(
            behind, -f, (r[:, None] - z) / 2
        )
        return weights @ (wave * (1 + f * z * (1 + r[:, None] / 2))) @ (cosine * shares)

    _, slope, plain = recombination_elements(orbital_of(fk.Species.of("H")), np.array([k]))[:, 0]
    expected = (element(1e-4) - element(-1e-4)) / 2e-4 / element(0)
    assert slope / plain == pytest.approx(expected, rel=2e-3)


def test_the_spread_is_that_of_a_real_neighbour():
    """Far from the nucleus, ρ″ = −ρ/q³ in ordinary time."""
    atom, label = fk.Atom(fk.Laser(0.0534, 0.05695), atom="H"), 21.86 + 17.02j
    ends = atom.travel(
        np.array([label]), fk.Route(), np.array([49.999, 50, 50.001, 80]), 0.3, 1e-12
    )[0]
    start = [ends.q[1], ends.p[1], ends.spread[1], (ends.spread[2] - ends.spread[0]) / 0.002]

    def rates(t, y):
        return [y[1], atom.laser(t) - 1 / y[0] ** 2, y[3], -y[2] / y[0] ** 3]

    end = solve_ivp(rates, (50, 80), start, rtol=1e-10, atol=1e-10).y[:, -1]
    assert end[2] == pytest.approx(ends.spread[3], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "drop"),
    [("H_800nm", 5.2), ("H_800nm_strong", 4.1), ("He_800nm", 4.0), ("Ar_800nm", 4.5)],
)
def test_each_reference(name, drop, snapshots):
    ref, study = automatic(name)
    result = study.run()
    plateau, waveform, *_ = score.atom_errors(ref, result.acceleration(score.atom_times(ref)))
    snapshots.error("real atom: plateau", name, plateau)
    snapshots.error("real atom: waveform", name, waveform)
    assert result.spectrum().cutoff_drop() > drop
    final = result.ionised_fraction(study.system.duration)
    snapshots.error("real atom: ionised", name, abs(final / (1 - ref["survival"]) - 1))


@pytest.mark.parametrize(("name", "bound"), [("H_800nm", 0.004), ("Ar_800nm", 0.01)])
def test_the_solver_against_a_reference(name, bound):
    ref, study = automatic(name)
    quantum = fk.solve_quantum(study.system)
    assert score.atom_errors(ref, quantum.acceleration(score.atom_times(ref)))[0] < bound
    final = quantum.ionised_fraction(study.system.duration)
    assert final == pytest.approx(1 - ref["survival"], rel=0.01)


def test_a_weak_field_gives_the_polarisability_by_both_methods():
    atom = fk.Atom(fk.Laser(0.003, 0.05, 3, "sin2"), atom="H")
    t = np.linspace(0, atom.duration, 200)
    expected = 4.5 * np.gradient(atom.laser.slope(t), t)
    for method in fk.Study(atom, core="dressed").run(), fk.solve_quantum(atom):
        assert abs(method.acceleration(t) - expected)[1:-1].max() < 0.05 * expected.max()


@pytest.mark.parametrize("atom", ["H", "Ar"])
def test_psi_on_the_axis_holds_until_a_packet_returns_and_then_says_so(atom):
    study, x = fk.Study.automatic(PULSE, atom=atom), np.linspace(10, 60, 200)
    result, quantum = study.run(), fk.solve_quantum(study.system, accuracy="plateau")
    ours, exact = (s.psi(x, study.time) for s in (result, quantum))
    assert np.linalg.norm(ours - exact) < 0.25 * np.linalg.norm(exact)
    for side in 1, -1:
        cores = [s.psi([0.0, 0.5, 2.0], 1.0, side=side) for s in (result, quantum)]
        np.testing.assert_allclose(*cores, atol=2e-3)
    assert not result.notes(study.time)
    assert "Packets have returned" in " ".join(result.notes(PULSE.duration))


def test_ones_own_potential_is_an_ordinary_study(tmp_path):
    laser = fk.Laser.from_lab(800, 6e13, cycles=4, envelope="sin2")
    study = fk.Study.automatic(laser, atom=fk.Species(XENON, name="Xe"))
    assert study.system.ip * HARTREE_EV == pytest.approx(12.10, abs=0.01)
    spectrum = study.run().spectrum()
    assert spectrum.cutoff_order == laser.cutoff_for(study.system.ip)
    assert (
        spectrum.plateau_error(fk.solve_quantum(study.system, accuracy="plateau").spectrum()) < 0.2
    )
    study.save(tmp_path / "xenon.json")
    assert fk.load(tmp_path / "xenon.json") == study
    assert {"short", "long"} <= set(study.run().returns().kind)


def test_regions_and_returns_shape_the_spectrum():
    study = fk.Study.automatic(PULSE, atom="H")
    whole = study.run().spectrum()
    parts = [study.run().spectrum_of(kind).amplitude for kind in ("short", "long", "later")]
    empty = study.replace(processes=[]).run().spectrum()
    np.testing.assert_allclose(sum(parts) + empty.amplitude, whole.amplitude, atol=1e-9)
    assert empty.plateau_error(whole) > 3


def test_a_flat_laser_gives_odd_harmonics_from_the_processes_of_one_side():
    with pytest.warns(fk.RangeWarning, match="kink"):
        study = fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=10), atom="Ar")
    assert {process.side for process in study.processes} == {1}
    lines = abs(study.run().spectrum().amplitude_at(np.arange(14, 24))) ** 2
    assert lines[::2].sum() < 0.02 * lines[1::2].sum()


def test_a_long_wavelength_is_finite_and_says_that_it_is_unchecked():
    with pytest.warns(fk.RangeWarning, match="unchecked"):
        study = fk.Study.automatic(fk.Laser.from_lab(4000, 8e13, envelope="sin2"), atom="Ar")
    assert np.isfinite(study.run().spectrum().power).all()
    assert not [doubt for doubt in study.system.doubts() if "could not be followed" in doubt]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fk.Study.automatic(PULSE, atom="Rn"), "atom must be one of 'H', 'He'"),
        (lambda: fk.Species(XENON[:5]), "a₁ to a₆"),
        (lambda: fk.Species((3, 1, 0, 1, 0, 1)), "orbital must name"),
        (lambda: fk.Species((9, 0.01, 0, 1, 0, 1)), "a2"),
        (lambda: fk.Atom(PULSE, atom=fk.Species(XENON, "3d")), "3d level"),
        (lambda: fk.Atom(PULSE, "position", atom="H"), "only the .dressed"),
        (lambda: fk.Atom(atom="H"), "needs a laser"),
        (lambda: fk.solve_quantum(fk.Atom(PULSE), atom="H"), "goes with a Laser"),
        (lambda: fk.solve_quantum(fk.Laser.from_lab(9000, 1e14), atom="H").spectrum(), "too many"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
