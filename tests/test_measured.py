"""The whole real atom: both electrons, and the measured cross section."""

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import finco_kernel as fk
from finco_kernel.atoms.nature import measured_cross_section, model_cross_section
from finco_kernel.units import HARTREE_EV, LIGHT_SPEED

MEGABARN = 28.0029  # in a square bohr
PULSE = fk.Laser.from_lab(800, 1.5e14, envelope="sin2")


def result_of(atom, laser=PULSE):
    return fk.Study.automatic(laser, atom=atom).run()


def gain_at(method, photon_ev):
    whole, one = method.spectrum(whole_atom=True), method.spectrum()
    near = abs(one.energy_ev - photon_ev) < 0.8
    return whole.power[near].sum() / one.power[near].sum()


@pytest.mark.parametrize(
    ("atom", "ip"), [("He", 24.59), ("Ne", 21.56), ("Ar", 15.76), ("Kr", 14.00), ("Xe", 12.13)]
)
def test_each_level_is_natures(atom, ip):
    assert fk.Atom(PULSE, atom=atom).ip * HARTREE_EV == pytest.approx(ip, abs=0.07)


def test_hydrogens_cross_section_has_its_closed_form():
    photon = np.array([0.6, 1.0, 3.0])
    k = np.sqrt(2 * photon - 1)
    exact = 2**9 * np.pi**2 / (3 * LIGHT_SPEED) * (0.5 / photon) ** 4
    exact *= np.exp(-4 * np.arctan(k) / k) / -np.expm1(-2 * np.pi / k)
    np.testing.assert_allclose(model_cross_section(fk.Species.of("H"), photon), exact, rtol=1e-4)


def test_argons_cross_sections_in_megabarn():
    photon = np.array([25, 30, 40, 50]) / HARTREE_EV
    model = model_cross_section(fk.Species.of("Ar"), photon)
    np.testing.assert_allclose(model * MEGABARN, [13.3, 4.9, 0.85, 0.43], rtol=0.02)
    table = np.interp(photon, *measured_cross_section("Ar"))
    np.testing.assert_allclose(table * MEGABARN, [34.8, 27.3, 4.7, 0.88], rtol=0.03)


def test_each_method_gets_two_electrons_and_the_ratio_of_cross_sections():
    result = result_of("Ar")
    for method in result, fk.solve_quantum(result.system, accuracy="plateau"):
        assert gain_at(method, 30) == pytest.approx(4 * 27.3 / 4.9, rel=0.08)
    one = result.ionised_fraction(PULSE.duration)
    whole = result.ionised_fraction(PULSE.duration, whole_atom=True)
    assert 1 - whole == pytest.approx((1 - one) ** 2)


def test_hydrogen_is_whole_as_it_is():
    assert gain_at(result_of("H"), 30) == pytest.approx(1)


def test_argons_cooper_minimum_is_where_a_spectrometer_finds_it():
    laser = fk.Laser.from_lab(1500, 1.3e14, envelope="sin2")
    spectrum = result_of("Ar", laser).spectrum(whole_atom=True)
    smooth = gaussian_filter1d(spectrum.power, 2 / spectrum.energy_ev[1])  # over 2 eV
    plateau = (spectrum.energy_ev > 30) & (spectrum.energy_ev < 80)
    assert 48 < spectrum.energy_ev[plateau][smooth[plateau].argmin()] < 50.5


def test_only_like_spectra_are_compared():
    result = result_of("Ar")
    with pytest.raises(ValueError, match="differ in their whole_atom"):
        result.spectrum(whole_atom=True).plateau_error(result.spectrum())


def test_an_inner_shell_and_an_unknown_potential_warn():
    xenon = result_of("Xe", fk.Laser.from_lab(1800, 6e13, envelope="sin2"))
    with pytest.warns(fk.RangeWarning, match="4d shell"):
        xenon.spectrum(whole_atom=True)
    with pytest.warns(fk.RangeWarning, match="No measured cross section"):
        assert gain_at(result_of(fk.Species((1, 4, 0, 1, 0, 1))), 35) == pytest.approx(4)


def test_the_1d_atom_is_refused():
    with pytest.raises(ValueError, match="needs a real atom"):
        result_of(None).spectrum(whole_atom=True)


def test_the_ionised_fraction_is_whose_the_study_says():
    one = result_of("Ar")
    whole, end = one.study.replace(whole_atom=True).run(), PULSE.duration
    assert whole.ionised_fraction(end) == one.ionised_fraction(end, whole_atom=True)
    assert whole.ionised_fraction(end, whole_atom=False) == one.ionised_fraction(end)


def test_a_study_keeps_the_choice_and_an_export_states_it(tmp_path):
    study = fk.Study.automatic(PULSE, atom="Ar").replace(whole_atom=True)
    study.save(tmp_path / "argon.json")
    result = fk.load(tmp_path / "argon.json").run()
    assert "resonances" in " ".join(result.notes())
    result.export(tmp_path / "whole.nc")
    result.export(tmp_path / "one.nc", whole_atom=False)
    whole, one = (xr.load_dataset(tmp_path / f"{name}.nc") for name in ("whole", "one"))
    assert "whole atom" in whole.emitter and "one electron" in one.emitter
    np.testing.assert_allclose(one.power, result_of("Ar").spectrum().power)
    np.testing.assert_allclose(whole.power, result_of("Ar").spectrum(whole_atom=True).power)
