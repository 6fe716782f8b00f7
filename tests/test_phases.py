"""Phases, attosecond pulses, and the strong-field approximation."""

import numpy as np
import pytest
import score
import xarray as xr

import finco_kernel as fk
from finco_kernel.emission.spectrum import frame_times, windowed_spectrum
from finco_kernel.units import HARTREE_EV, TIME_FS

LASER = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
AS = 1e3 * TIME_FS


def spectrum_of(signal):
    return windowed_spectrum(LASER, 0.5, signal(frame_times(LASER, 0.5)), "acceleration", "none")


def test_the_phase_rises_at_the_time_of_emission():
    spectrum = spectrum_of(lambda t: np.exp(-(((t - 200) / 9) ** 2)) * np.cos(1.5 * (t - 200)))
    energy = spectrum.order * LASER.omega
    exact = 4.5 * np.sqrt(np.pi) * np.exp(200j * energy - (4.5 * (energy - 1.5)) ** 2)
    np.testing.assert_allclose(spectrum.amplitude, exact, atol=1e-9)
    np.testing.assert_allclose(spectrum.amplitude_at(spectrum.order[800:810]), exact[800:810])
    np.testing.assert_allclose(abs(spectrum.amplitude) ** 2, spectrum.power)


@pytest.mark.parametrize("gdd", [0, 30, -50])
def test_a_chirped_gaussian_burst_has_its_duration_time_and_chirp(gdd):
    width = 60 + 2j * gdd
    spectrum = spectrum_of(lambda t: np.exp(2j * t - (t - 210.3) ** 2 / width).real)
    pulse = spectrum.attosecond_pulse(15, 95)
    assert pulse.duration_as == pytest.approx(
        AS * np.sqrt(2 * np.log(2) / (1 / width).real), rel=1e-3
    )
    assert pulse.peak_time == pytest.approx(210.3, abs=0.01)
    assert pulse.chirp_as2 == pytest.approx(gdd * AS**2, abs=0.02 * 50 * AS**2)


def test_heliums_pulse_at_the_cutoff_is_the_quantum_one():
    ref = score.reference("He_800nm")
    ours = fk.Study.automatic(fk.Laser(**score.laser_arguments(ref)), atom="He").run().spectrum()
    exact = windowed_spectrum(ours.laser, ours.ip, ref["acceleration"][:-1], ours.form, ours.window)
    a, b = (spectrum.attosecond_pulse(*ours.cutoff_band_ev) for spectrum in (ours, exact))
    assert abs(a.duration_as - b.duration_as) < 0.01 * b.duration_as
    assert abs(a.peak_time - b.peak_time) * AS < 0.01 * b.duration_as
    with pytest.raises(ValueError, match="no short and long"):
        exact.emission_time("short")


@pytest.mark.parametrize(("kind", "sign"), [("short", 1), ("long", -1)])
def test_the_emission_time_is_the_group_delay_of_that_return(kind, sign):
    laser = fk.Laser.from_lab(800, 6e14, cycles=2, envelope="sin2", phase=0.6)
    spectrum = fk.Study(**fk.Atom(laser, atom="He").automatic_settings()).run().spectrum_of(kind)
    times = spectrum.emission_time(kind)
    energies = spectrum.energy_ev[np.isfinite(times)]
    assert (sign * np.diff(times[np.isfinite(times)]) > 0).all()
    middle = energies.mean()
    pulse = spectrum.attosecond_pulse(middle - 5, middle + 5)
    assert pulse.peak_time == pytest.approx(np.interp(middle, spectrum.energy_ev, times), abs=2)


def test_the_saddles_of_the_strong_field_approximation():
    omega = 0.05695
    sfa = fk.solve_sfa(fk.Laser(0.93 * omega, omega, 2))
    known = {
        "short": (0.488175 + 1.121500j, 3.385888 - 0.140034j),
        "long": (0.124944 + 0.942983j, 5.255399 + 0.010302j),
    }
    for kind, expected in known.items():
        np.testing.assert_allclose(
            omega * np.array(sfa.saddles(17, kind)) - np.pi / 2, expected, atol=1e-6
        )


def test_its_integral_emits_when_its_saddles_say():
    laser = fk.Laser.from_lab(800, 6e14, cycles=2, envelope="sin2", phase=0.6)
    spectrum = fk.solve_sfa(laser, atom="He").spectrum()
    energy = np.mean(spectrum.energy_ev[np.isfinite(spectrum.emission_time("short"))])
    times = [
        np.interp(energy, spectrum.energy_ev, spectrum.emission_time(k)) for k in ("short", "long")
    ]
    peak = spectrum.attosecond_pulse(energy - 5, energy + 5).peak_time
    assert abs(peak - np.array(times)).min() < 2


@pytest.mark.parametrize(("name", "error"), [("H_800nm", 1.09), ("H_800nm_strong", 0.55)])
def test_it_is_as_far_from_hydrogen_as_lewensteins_model_is_known_to_be(name, error):
    ref = score.reference(name)
    sfa = fk.solve_sfa(fk.Laser(**score.laser_arguments(ref)), atom="H")
    found = score.atom_errors(ref, sfa.acceleration(score.atom_times(ref)))[0]
    assert found == pytest.approx(error, abs=0.04)


def test_a_scan_keeps_each_complex_amplitude_over_phase_and_chirp(tmp_path):
    axes = {"cep": [0, np.pi], "gdd_fs2": [0, 3]}
    data = fk.scan(LASER, **axes, atom="Ar", folder=tmp_path, progress=False)
    amplitude = data.amplitude_real + 1j * data.amplitude_imag
    laser = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2", cep=0, gdd_fs2=3)
    result, orders = fk.Study.automatic(laser, atom="Ar").run(), data.order.values[::97]
    for kind in "all", "short", "long":
        spectrum = result.spectrum() if kind == "all" else result.spectrum_of(kind)
        ours = amplitude.sel(cep=0, gdd_fs2=3, returns=kind)[::97]
        np.testing.assert_allclose(ours, spectrum.amplitude_at(orders), atol=1e-7)
    np.testing.assert_allclose(amplitude[0], -amplitude[1], atol=1e-5)
    assert data.atom == "Ar"
    assert data.threshold_order[0, 0] * LASER.omega * HARTREE_EV == pytest.approx(15.82, abs=0.01)


def test_the_table_of_phases_is_unwrapped_by_its_own_slope(tmp_path):
    laser = fk.Laser.from_lab(800, 1e14, cycles=5, envelope="trapezoid")
    table = fk.harmonic_table(laser, [1.2e14, 1.6e14], atom="Ar", folder=tmp_path, progress=False)
    line = table.sel(order=19)
    assert (line.alpha.sel(returns="short") < 4).all() and (
        line.alpha.sel(returns="long") > 20
    ).all()
    slope = -line.phase.diff("intensity_w_cm2")[0] / 0.4
    np.testing.assert_allclose(slope[1:], line.alpha.mean("intensity_w_cm2")[1:], atol=1)
    brighter = fk.Laser.from_lab(800, 1.6e14, cycles=5, envelope="trapezoid")
    direct = fk.Study.automatic(brighter, atom="Ar").run().spectrum().amplitude_at(19)
    assert (line.amplitude * np.exp(1j * line.phase))[1, 0].item() == pytest.approx(
        direct, rel=1e-5
    )


def test_an_export_carries_the_phases_and_the_pulse(tmp_path):
    result = fk.Study.automatic(LASER, atom="H").run()
    result.export(tmp_path / "h.nc", sfa=fk.solve_sfa(result.system), band_ev=(28, 40))
    data, spectrum = xr.load_dataset(tmp_path / "h.nc"), result.spectrum()
    np.testing.assert_allclose(data.amplitude_real + 1j * data.amplitude_imag, spectrum.amplitude)
    np.testing.assert_allclose(data.long_time, spectrum.emission_time("long"))
    assert data.attosecond_duration_as == spectrum.attosecond_pulse(28, 40).duration_as
    assert data.sfa_power.any() and data.short_amplitude_real.any()
    assert data.psi_real.units == "bohr^-3/2"
