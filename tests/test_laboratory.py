"""From a laser's data sheet to a detector's counts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gas_cases import HARP, LASER, fitted, harp_cell, recorded
from scipy.special import j1
from test_gas_physics import OneHarmonic

import finco_kernel as fk
from finco_kernel.emission.attosecond import filtered
from finco_kernel.gas.atoms import light_of
from finco_kernel.gas.experiment import Experiment
from finco_kernel.gas.instrument import transmission
from finco_kernel.gas.optics import OPTICS, scattering_factors, solid_polarisability
from finco_kernel.units import HARTREE_EV, MICROMETRE, MILLIMETRE, TIME_FS

pytestmark = pytest.mark.filterwarnings("ignore::finco_kernel.PulseNotice")

CELL = fk.Gas("Ar", pressure_mbar=20, length_mm=2, position_mm=3)
BEAM = fk.Beam(energy_mj=0.09, diameter_mm=8, focal_length_mm=785.4)  # a waist of 50 µm
SHORT = fk.Laser.from_lab(800, 1.4e14, cycles=8, envelope="sin2")
THIN = fk.Gas("Ar", 1, 0.1)


@pytest.fixture(scope="module")
def light():
    return fk.far_field(LASER, CELL, waist_um=50)


def through_lens(beam, gas=CELL):
    return light_of(LASER, fk.Setup(gas, beam=beam))


@pytest.mark.parametrize(("iris", "hole"), [(6, 0), (None, 3), (9, 2), (1, 0)])
def test_an_iris_and_a_hole_give_the_closed_forms(iris, hole):
    whole, cut = through_lens(BEAM), through_lens(BEAM.replace(iris_mm=iris, hole_mm=hole))
    inner, outer = math.exp(-((hole / 8) ** 2)), math.exp(-(((iris or math.inf) / 8) ** 2))
    share = cut.peak_intensity_w_cm2 / whole.peak_intensity_w_cm2
    assert share == pytest.approx((inner - outer) ** 2, rel=1e-4)
    assert cut.laser_energy_mj == pytest.approx(0.09 * (inner**2 - outer**2), rel=1e-4)


def test_a_whole_beam_is_the_gaussian_of_its_waist(light):
    beam = BEAM.replace(energy_mj=light.laser_energy_mj)
    ours = fk.far_field(replace(LASER, field=0), CELL, beam=beam)
    assert ours.waist_um == pytest.approx(50, rel=1e-4)
    assert ours.laser.intensity_w_cm2 == pytest.approx(1.4e14, rel=1e-3)
    # The true focus lies z_R²/f before the geometrical one.
    moved = fk.far_field(LASER, CELL.replace(position_mm=3 + ours.rayleigh_mm**2 / 785.4), 50)
    assert ours.photons([15, 21, 25]) == pytest.approx(moved.photons([15, 21, 25]), rel=0.01)


def test_a_flat_profile_makes_airy_s_rings_and_a_measured_gaussian_a_gaussian():
    flat = fk.Beam.from_profile([0, 3, 3.0001], [1, 1, 0], 0.1, 800)
    rho_um = np.linspace(1, 300, 50)
    v = 2 * math.pi / 0.8 * 3 / 800 * rho_um
    focus = through_lens(flat).experiment.focus
    size = abs(focus.fundamental(rho_um * MICROMETRE, 0.0)) / focus.field
    assert size == pytest.approx(abs(2 * j1(v) / v), abs=2e-3)
    x = np.linspace(-12, 12, 301)
    line = fk.Beam.from_profile(x, np.exp(-2 * (x / 4) ** 2), 0.09, 785.4)
    assert line.diameter_mm == pytest.approx(8, rel=2e-3)
    assert through_lens(line).laser.field == pytest.approx(through_lens(BEAM).laser.field, rel=2e-3)


@pytest.mark.parametrize("changes", [{"iris_mm": 5}, {"hole_mm": 4}])
def test_a_clipped_beam_crosses_a_vacuum_as_fresnel_s_integral_has_it(changes):
    setup = fk.Setup(
        fk.Gas("Ar", 1e-9, 20, -2), beam=BEAM.replace(**changes), cross_section="model"
    )
    experiment = Experiment(LASER, setup, OneHarmonic(), ("all",))
    disc, rho = experiment.grids().laser, np.linspace(0, 80, 9) * MICROMETRE
    carrier = experiment.propagation(rho, disc).at(experiment.exit)[0].sum(axis=1)
    exact = (
        experiment.focus.fundamental(rho, 8 * MILLIMETRE) * experiment.focus.shape.envelopes.sum()
    )
    assert abs(carrier - exact).max() < 0.01 * abs(exact).max()


@pytest.mark.parametrize(
    ("heading", "factors"),
    [
        ("z (mm),density (cm^-3)", (1, 1)),
        ("# position [µm],n [10¹⁸ cm⁻³]", (1e3, 1e-18)),
        ("z_m,N (1/m3)", (1e-3, 1e6)),
        ("z (mm),Pressure (Torr)", (1, 1 / 2.472e16 / 1.33322)),
    ],
)
def test_a_gas_is_read_from_a_density_or_a_pressure(heading, factors, tmp_path):
    z = np.linspace(1, 3, 21)
    rows = np.column_stack([z, 4.944e17 * np.exp(-((z - 2) ** 2))]) * factors
    np.savetxt(
        tmp_path / "jet.csv",
        rows[::-1],
        delimiter=",",
        header=heading,
        comments="",
        encoding="utf-8",
    )
    gas = fk.Gas.from_file("Ar", tmp_path / "jet.csv")
    assert (gas.pressure_mbar, *gas.extent_mm) == pytest.approx((20, 1, 3), rel=1e-3)


@pytest.mark.parametrize("delay_fs", [6.3, -4.0])
@pytest.mark.parametrize("shape", [{"cep": 0.4}, {"phase": 1.0, "vector_potential": True}])
def test_a_delay_moves_the_second_colour_whole(delay_fs, shape):
    both = fk.Laser(0.05, 0.057, 12, "gaussian", second=0.3, second_phase=1, **shape)
    alone, late = replace(both, second=0), replace(both, second_delay_fs=delay_fs)
    delay = delay_fs / TIME_FS
    assert late.duration == pytest.approx(both.duration + abs(delay))
    assert late.fwhm_fs == both.fwhm_fs
    t = np.linspace(0, late.duration, 700)
    own = t - max(-delay, 0)
    expected = alone(own) + both(own - delay) - alone(own - delay)
    assert late(t) == pytest.approx(expected, abs=3e-5)


def test_a_foil_has_henke_s_absorption_and_dispersion():
    import periodictable.xsf

    ev = np.array([35.0, 50, 65, 80, 120])
    for name in "Al", "Zr":
        n = periodictable.xsf.index_of_refraction(name, energy=ev / 1000).conj()
        expected = np.exp(2j * math.pi * ev / 1239.84 * (n - 1) * 30)
        ours = transmission(fk.Instrument(filters={name: 30}), ev / HARTREE_EV)
        assert abs(ours - expected)[3:].max() < 0.03
        factors, photon = scattering_factors(name), ev / HARTREE_EV
        f1 = -solid_polarisability(name, photon).real * photon**2
        assert f1 == pytest.approx(np.interp(photon, factors.photon, factors.f1), abs=0.1)


def test_gas_on_the_way_a_response_and_a_blur_do_what_they_say(light):
    length = float(light.absorption_length_mm(23))
    dimmed = light.through(fk.Instrument(gases=[("Ar", 20, length)]))
    at = abs(light.order - 23).argmin()
    assert dimmed.spectrum()[at] == pytest.approx(light.spectrum()[at] / math.e, rel=0.01)
    counted = light.through(fk.Instrument(response=[(10, 0.2), (90, 0.2)]))
    assert counted.photons(21) == pytest.approx(0.2 * light.photons(21))
    assert counted.pulse_energy_nj(21) == pytest.approx(light.pulse_energy_nj(21))

    def variance(seen):
        weights = seen.spectrum() * (abs(light.order - 19) < 1)
        return np.cov(light.energy_ev, aweights=weights, ddof=0)

    for resolution in {"resolution_ev": 0.4}, {"resolution_nm": 0.4 * 1239.84 / (19 * 1.55) ** 2}:
        seen = light.through(fk.Instrument(**resolution))
        assert variance(seen) - variance(light) == pytest.approx((0.4 / 2.355) ** 2, rel=0.15)
        assert seen.spectrum().sum() == pytest.approx(light.spectrum().sum(), rel=0.02)
    per_nm = -np.trapezoid(light.spectrum(per="nm"), light.wavelength_nm)
    assert per_nm == pytest.approx(np.trapezoid(light.spectrum(), light.energy_ev), rel=1e-3)


def test_a_slit_passes_what_the_image_has_within_it(light):
    x, y = np.meshgrid((np.arange(20) + 0.5) * 0.04, (np.arange(300) + 0.5) * 0.05)
    angles, image = light.image(np.linspace(0, 16, 400))
    per_mrad2 = image @ (abs(light.order - 21) < 1) * np.diff(light.energy_ev)[0]
    expected = 4 * 0.04 * 0.05 * np.interp(np.hypot(x, y), angles, per_mrad2).sum()
    assert light.through(fk.Instrument(slit_mrad=0.8)).photons(21) == pytest.approx(
        expected, rel=0.03
    )
    assert light.through(fk.Instrument(aperture_mrad=2)).photons(21) == light.photons(21, 2)


def test_the_phase_and_the_plane_can_be_read_and_chosen(light):
    light = light.of("short")
    pulse = light.attosecond_pulse(24, 38, 1.5)
    assert pulse.plane_mm == light.brightest_plane_mm(24, 38, 1.5)
    elsewhere = light.attosecond_pulse(24, 38, 1.5, plane_mm=pulse.plane_mm + 20)
    assert elsewhere.intensity.max() < 0.8 * pulse.intensity.max()
    wide = light.attosecond_pulse(21, 44, 1.5)
    delay = light.group_delay_as(wide.plane_mm, 1.5)
    band = (light.energy_ev > 23) & (light.energy_ev < 42)
    slope = np.polyfit(light.energy_ev[band], delay[band], 1)[0] * 658.2  # ħ, in eV as
    assert slope == pytest.approx(wide.chirp_as2, rel=0.06)
    filtered_ = light.through(fk.Instrument(filters={"Al": 300}))
    assert filtered_.attosecond_pulse(24, 38, 1.5).chirp_as2 < pulse.chirp_as2 - 2000
    ratio = filtered_.field(0.0) / light.field(0.0)
    photon = light.energy_ev / HARTREE_EV
    assert ratio == pytest.approx(transmission(filtered_.setup.instrument, photon), abs=1e-4)


def test_a_double_pulse_states_its_satellite():
    t = np.arange(0, 400, 0.2)
    signal = sum(
        a * np.exp(-(((t - at) / 6) ** 2)) * np.cos(2 * t) for at, a in ((150, 1), (205, 0.5))
    )
    pulse = filtered(t, signal, 110, 25, 85)
    assert pulse.satellite_share == pytest.approx(0.2, abs=0.005) and "20%" in repr(pulse)


def test_a_flat_band_has_its_own_chirp_and_no_satellite():
    t, photon = np.arange(0, 1100, 0.4), np.arange(15, 50, 0.05) / HARTREE_EV
    phase = 16000 / 24.19**2 / 2 * (photon - 31 / HARTREE_EV) ** 2
    pulse = filtered(t, np.cos(phase - photon * (t[:, None] - 550)).sum(axis=1), 110, 24, 38)
    assert pulse.chirp_as2 == pytest.approx(16000, rel=0.17) and pulse.satellite_share < 0.03


def test_an_even_order_has_only_its_own_band(light):
    assert light.photons(20) < 0.2 * light.photons(19)
    two = fk.far_field(replace(SHORT, second=0.2, field=0.055), THIN, 50)
    assert set(np.diff(two.harmonics)) == {1} and 20 in two.dataset()["harmonic"]
    inside = (two.order > 14.5) & (two.order < 24.5)
    total = two.spectrum()[inside].sum() * np.diff(two.energy_ev)[0]
    assert two.photons(np.arange(15, 25)).sum() == pytest.approx(total, rel=0.03)


def test_an_ultraviolet_laser_has_its_fifth_harmonic_and_its_warning(tmp_path):
    laser = fk.Laser.from_lab(266, 3e13, cycles=16, envelope="sin2")
    with pytest.warns(fk.RangeWarning, match="Keldysh"):
        light = fk.far_field(laser, fk.Gas("Kr", 10, 1), 30)
    assert 5 in light.harmonics and light.photons(5) > 0
    light.export(tmp_path / "a.png")


def test_a_narrow_aperture_is_evenly_filled(light):
    assert light.divergence_mrad(21, 0.05) == pytest.approx(0.05 / math.sqrt(2), rel=0.05)


def test_a_dense_gas_makes_no_light_past_its_cutoff():
    dense = fk.far_field(*harp_cell(23.405, 98.92, 2.5e14, 22))
    assert dense.photons(45) < 1e-6 * dense.photons(13)
    assert dense.error(dense.harmonics[:14]).max() < 0.03


@pytest.mark.parametrize("cell", HARP)
def test_another_program_s_efficiencies(cell, snapshots):
    ratio = fk.far_field(*harp_cell(*cell)).efficiency(23) / HARP[cell]
    snapshots.error("gas: decades from HarP", f"{cell[0]} mm, {cell[1]} mbar", abs(np.log10(ratio)))


def test_tables_of_f1_and_the_optical_constants():
    known = [(29.3, 14.2), (60, 6.9)]
    assert CELL.replace(f1=[(10, -9999), (29, -9999), *known]) == CELL.replace(f1=known)
    photon = np.array([13.95]) / HARTREE_EV
    assert -OPTICS["H"].xuv_polarisability(photon).real * photon**2 == pytest.approx(1.10, abs=0.01)
    krypton = fk.Atom(LASER, atom="Kr").emitter().whole_atom()
    assert any("Cooper" in note for note in krypton.notes(70 / HARTREE_EV))


def comb(pixel):
    """Return the wavelengths of a bent grating, and the counts of harmonics 15 to 31 on them."""
    nm = 58 - 0.04 * pixel + 6e-6 * pixel**2
    lines = sum(
        np.exp(-(((800 / nm - n) / 0.2) ** 2) - (n - 21) ** 2 / 40) for n in range(15, 32, 2)
    )
    return nm, 50 + 4000 * lines + np.random.default_rng(0).normal(0, 5, len(nm))


def test_pixels_are_calibrated_on_the_comb_and_an_open_order_is_asked_for():
    nm, counts = comb(pixel := np.arange(1024.0))
    with pytest.raises(ValueError, match=r"pixel 119 may be.*first_order="):
        fk.MeasuredSpectrum.from_counts(pixel, counts, "pixel", wavelength_nm=800)
    for own in counts, counts[::-1]:
        data = fk.MeasuredSpectrum.from_counts(
            pixel, own, "pixel", wavelength_nm=800, first_order=15
        )
        assert data.energy_ev == pytest.approx(1239.84 / nm, rel=2e-3)
    assert "dark level of 5" in data.notices[0]


def test_one_spectrum_reads_alike_in_any_unit_and_dress(tmp_path):
    nm, counts = comb(np.arange(1024.0))
    ev, rows = 1239.842 / nm, counts - 50
    spiked = np.where(np.arange(1024) == 200, 3000, counts)
    files = {
        "Wavelength (nm),Counts": (nm, spiked),
        "signal;λ [Å]": (counts, 10 * nm),
        "pixel\tE (eV)\tcounts/eV": (np.arange(1024), ev, rows / abs(np.gradient(ev))),
        "# lambda (nm)   intensity (counts per nm)": (nm, rows / abs(np.gradient(nm))),
    }
    expected = rows / abs(np.gradient(ev))
    for heading, columns in files.items():
        separator = next((mark for mark in ",;\t" if mark in heading), " ")
        style = {"delimiter": separator, "header": heading, "comments": "", "encoding": "utf-8"}
        np.savetxt(tmp_path / "s.txt", np.transpose(columns), **style)
        data = fk.MeasuredSpectrum.from_file(tmp_path / "s.txt")
        assert data.energy_ev == pytest.approx(ev, rel=1e-5)
        assert abs(data.per_ev - expected).max() < 0.01 * expected.max()
    np.savetxt(tmp_path / "s.txt", np.c_[nm, counts])
    with pytest.raises(ValueError, match="txt: the unit of its wavelength or energy or pixel"):
        fk.MeasuredSpectrum.from_file(tmp_path / "s.txt")


def test_a_fit_finds_the_intensity_and_the_position_again():
    found = fitted(LASER, CELL, 50, np.random.default_rng(3), "trajectories")
    assert abs(found.intensity_w_cm2 - 1.4e14) < found.intensity_error_w_cm2 < 0.07e14
    assert abs(found.position_mm - 3) < found.position_error_mm < 1 and found.misfit < 0.3
    assert len(found.light.figure().axes[0].lines) == 2


def test_a_study_keeps_its_beam_its_instrument_and_its_data(light, tmp_path):
    instrument = fk.Instrument(
        filters={"Al": 200}, gases=[("Ar", 0.1, 50)], response=[(9, 1), (99, 2)]
    )
    data = fk.MeasuredSpectrum.from_counts(*recorded(light, np.random.default_rng(0)), "nm")
    beam = fk.Beam.from_profile([0, 4, 8], [1, 0.2, 0], 0.1, 800, iris_mm=9, hole_mm=1)
    setup = fk.Setup(CELL, beam=beam, instrument=instrument, recorded=data)
    study = fk.Study.automatic(SHORT, atom="Ar").replace(setup=setup)
    study.save(tmp_path / "a.json")
    assert fk.load(tmp_path / "a.json") == study
    assert setup.replace(waist_um=40).beam is None


def test_any_number_can_be_scanned_and_a_bad_point_does_not_end_the_scan(tmp_path):
    beam, options = BEAM.replace(energy_mj=0.06), {"folder": tmp_path, "progress": False}
    over = {"iris_mm": [12], "energy_mj": [0.06, 100]}
    with pytest.warns(UserWarning, match="1 of 2 points failed.*Lower the energy"):
        data = fk.scan(SHORT, over, gas=THIN, beam=beam, spectra=True, **options)
    direct = fk.far_field(SHORT, THIN, beam=beam.replace(iris_mm=12))
    assert data["photon_spectrum"][0, 0].values == pytest.approx(
        direct.spectrum(), rel=1e-3, abs=1e-3
    )
    assert fk.plot_scan(data).get_ylabel() == "pulse energy (mJ)"
    two = replace(SHORT, second=0.2, field=0.05)
    data = fk.scan(two, {"fwhm_fs": [6], "second_phase": [0, 1]}, atom="H", **options)
    assert data["power"].dims[:2] == ("fwhm_fs", "second_phase")
    assert not np.allclose(*data["power"][0].values)


REFUSED = {
    "no light passes": lambda light: fk.Beam(1, 8, 400, iris_mm=3, hole_mm=4),
    "energy_mj must be between": lambda light: fk.Beam(0, 8, 400),
    "or else a beam": lambda light: fk.far_field(LASER, CELL, 50, beam=BEAM),
    "Lower the energy": lambda light: fk.far_field(LASER, CELL, beam=fk.Beam(50, 20, 200)),
    "only 1.4 W/cm²": lambda light: fk.far_field(fk.Laser.from_lab(800, 1.4), CELL, 50),
    "in keV": lambda light: CELL.replace(f1=[(0.011, 1), (0.05, 7), (400, 18)]),
    "power of ten": lambda light: fk.Gas.from_profile("Ar", [0, 1], density_cm3=[2, 3]),
    "chemical formula": lambda light: fk.Instrument(filters={"aluminium": 200}),
    "density of CH2": lambda light: fk.Instrument(filters={"CH2": 200}),
    "thickness of Al": lambda light: fk.Instrument(filters={"Al": 2e-7}),
    "high_ev": lambda light: light.attosecond_pulse(30, None),
    "within_mrad": lambda light: light.photons(21, np.ones(2)),
    "setup.replace": lambda light: light.varied(gas=CELL),
    "past the table": lambda light: light.absorption_length_mm(1e6),
    "MeasuredSpectrum": lambda light: light.fit(),
    "did you mean 'iris_mm'": lambda light: fk.scan(LASER, {"iris": [1]}),
    "needs beam=": lambda light: fk.scan(LASER, {"iris_mm": [1]}, gas=CELL, waist_um=50),
    "the beam sets": lambda light: fk.scan(LASER, intensity_w_cm2=[1e14], gas=CELL, beam=BEAM),
    "second harmonic": lambda light: fk.scan(LASER, {"second_phase": [0, 1]}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_input_is_refused_with_its_cause(cause, light):
    with pytest.raises(ValueError, match=cause):
        REFUSED[cause](light)


def test_a_row_that_lacks_a_number_is_named_and_wide_digits_are_read(tmp_path):
    path = tmp_path / "jet.csv"
    path.write_text("z (mm),p (mbar)\n－１．５,0\n0,20\n0.5,\n1.5,0\n", "utf-8")
    with pytest.warns(fk.PulseNotice, match="line 4 was left out"):
        assert fk.Gas.from_file("Ar", path).length_mm == 3
