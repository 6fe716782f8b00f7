"""Shaped, chirped and measured pulses."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest

import finco_kernel as fk
from finco_kernel.units import HARTREE_NM, TIME_FS

GAUSSIAN = {"envelope": "gaussian", "fwhm_fs": 6}
CHIRPED = fk.Laser.from_lab(800, 1e14, **GAUSSIAN, gdd_fs2=15, cep=0)
SHORT = fk.Laser.from_lab(800, 1e14, cycles=5, envelope="sin2", phase=0.4)
A = 2 * np.log(2) / 6**2  # the unchirped field goes as exp(−A t²), with t in fs
WIDTH = 1 / A + 2j * 15  # and the chirped one as exp(−t² / WIDTH + iωt)


@pytest.mark.parametrize("shape", [GAUSSIAN, {"envelope": "sin^2"}, {**GAUSSIAN, "gdd_fs2": -9}])
@pytest.mark.parametrize("cep", [0, 1, -2.5])
def test_the_carrier_envelope_phase_is_measured_at_the_peak(shape, cep):
    laser = fk.Laser.from_lab(800, 1e14, cep=cep, **shape)
    assert laser(laser.peak_time) == pytest.approx(laser.peak_field * np.cos(cep), rel=1e-4)
    assert laser.slope(laser.peak_time) * np.sin(cep) <= 0
    assert laser.carrier_envelope_phase == pytest.approx(cep, abs=1e-9)
    assert laser.mirrored()(50.0) == pytest.approx(-laser(50.0))


def test_phase_keeps_its_meaning():
    assert SHORT(30.0) == pytest.approx(
        SHORT.field * np.sin(SHORT.omega * 3) ** 2 * np.sin(SHORT.omega * 30 + 0.4)
    )


def test_a_chirped_gaussian_is_its_closed_form_at_complex_times():
    t = np.linspace(-300, 300, 41) + 25j
    size, rate = CHIRPED.field / np.sqrt(abs(A * WIDTH)), (t * TIME_FS) ** 2 / WIDTH
    mirror = (t * TIME_FS) ** 2 / WIDTH.conjugate()
    exact = (
        size
        / 2
        * (np.exp(1j * CHIRPED.omega * t - rate) + np.exp(-1j * CHIRPED.omega * t - mirror))
    )
    np.testing.assert_allclose(CHIRPED(CHIRPED.peak_time + t), exact, atol=1e-8)
    assert CHIRPED.fwhm_fs == pytest.approx(6 * abs(A * WIDTH), rel=1e-3)
    _, intensity, omega = CHIRPED.profile()
    assert (np.diff(omega[intensity > 1e12]) > 0).all()


@pytest.mark.parametrize("envelope", ["sin2", "gaussian", "trapezoid"])
@pytest.mark.parametrize("more", [{}, {"second": 0.3}, {"gdd_fs2": 4}])
def test_a_vector_potential_leaves_no_drift(envelope, more):
    laser = fk.Laser.from_lab(
        800, 1e14, cycles=3.4, envelope=envelope, vector_potential=True, **more
    )
    t = np.linspace(0, laser.duration, 40_001)
    assert abs(np.trapezoid(laser(t), t)) < 1e-6 * laser.field / laser.omega


def test_a_sech_squared_pulse_is_its_closed_form_at_complex_times():
    laser = fk.Laser.from_lab(800, 1e14, fwhm_fs=8, envelope="sech", cep=0)
    t = np.linspace(-900, 900, 61) + 25j
    exact = laser.field * np.cos(laser.omega * t) / np.cosh(1.762747174 * t * TIME_FS / 8)
    np.testing.assert_allclose(laser(laser.peak_time + t), exact, atol=1e-8)
    assert laser.fwhm_fs == pytest.approx(8)


def test_a_trapezoid_is_flat_between_its_ramps():
    laser = fk.Laser.from_lab(800, 1e14, fwhm_fs=20, envelope="Trapezoid", ramp=2)
    t = laser.period * np.linspace(2.3, laser.cycles - 2.3, 50)
    np.testing.assert_allclose(laser(t), laser.field * np.sin(laser.omega * t), atol=1e-5)
    assert laser.fwhm_fs == pytest.approx(20, rel=1e-3)


def test_trajectories_in_a_table_are_those_in_the_waves_that_it_samples():
    t = np.linspace(0, SHORT.duration, 700)
    sampled = fk.Laser.from_samples(t + 50, SHORT(t), omega=SHORT.omega)
    assert sampled.misfit < 2.5e-4
    ours, theirs = (fk.Study.automatic(laser).run().acceleration(t) for laser in (sampled, SHORT))
    np.testing.assert_allclose(ours, theirs, atol=2e-5)  # the yield magnifies the misfit


@pytest.mark.parametrize("atom", [None, "H", "Ar"])
@pytest.mark.parametrize("per_period", [16, 200])
def test_noise_of_a_thousandth_hardly_moves_the_plateau(atom, per_period):
    t = np.linspace(0, SHORT.duration, 5 * per_period + 1)
    noise = 1e-3 * SHORT.field * np.random.default_rng(per_period).normal(size=len(t))
    noisy = fk.Laser.from_samples(t, SHORT(t) + noise, omega=SHORT.omega)
    ours, clean = (
        fk.Study.automatic(laser, atom=atom).run().spectrum() for laser in (noisy, SHORT)
    )
    odd = clean.bands()[0]
    plateau = (odd > clean.threshold_order + 2) & (odd < clean.cutoff_order + 4)
    assert abs(np.log10(ours.bands()[1] / clean.bands()[1]))[plateau].mean() < 0.03


@pytest.mark.parametrize(("atom", "phase"), [(None, 1.5), ("Ar", 2.5)])
def test_a_kink_in_the_wings_makes_no_spurious_packet(atom, phase):
    s = np.linspace(-2.6, 2.6, 800)
    gate = np.clip((abs(s) - 1.75) / 0.4, 0, 0.999)
    reach = np.minimum(abs(s), 1.75) + 0.8 / np.pi * np.tan(np.pi / 2 * gate)
    potential = np.exp(-((reach / 1.3) ** 2)) * np.sin(2 * np.pi * s + phase)
    laser = fk.Laser.from_samples(107 * s, 0.053 * np.gradient(potential, 2 * np.pi * s))
    exact = fk.solve_quantum(laser, atom=atom, accuracy="plateau").spectrum()
    assert fk.Study.automatic(laser, atom=atom).run().spectrum().plateau_error(exact) < 0.07


def test_a_poor_fit_is_reported():
    t = np.linspace(0, SHORT.duration, 600)
    with pytest.warns(fk.RangeWarning, match="from its samples"):
        laser = fk.Laser.from_samples(
            t, SHORT(t) + 0.002 * np.random.default_rng(0).normal(size=600)
        )
    assert laser.misfit == pytest.approx(0.002 / SHORT(t).std(), rel=0.15)
    assert "from its samples" in fk.Atom(laser).doubts()[0]


def test_a_study_file_and_a_pickle_hold_the_pulse(tmp_path):
    t = np.linspace(0, SHORT.duration, 200)
    study = fk.Study.automatic(fk.Laser.from_samples(t, SHORT(t)))
    study.save(tmp_path / "pulse.json")
    assert fk.load(tmp_path / "pulse.json") == study == pickle.loads(pickle.dumps(study))


def against_time():
    t = np.linspace(-40, 40, 161)
    envelope = np.exp(-(t**2) / WIDTH)
    return np.c_[t, abs(envelope) ** 2, -np.unwrap(np.angle(envelope))]


def against_wavelength():
    nm = np.linspace(1400, 540, 400)
    shift = (HARTREE_NM / nm - CHIRPED.omega) / TIME_FS
    return np.c_[nm, np.exp(-(shift**2) / (2 * A)) / nm**2, 15 / 2 * shift**2]


def of_the_field():
    t = np.linspace(0, CHIRPED.duration, 400)
    return np.c_[t * TIME_FS, CHIRPED(t) * 514]


def text(table, separator=" ", mark=".", titles=(), end="\n"):
    rows = (separator.join(f"{v:.9g}".replace(".", mark) for v in row) for row in table)
    return end.join([*titles, *rows, ""])


def read(path, content, **options):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    arguments = {"wavelength_nm": 800, "intensity_w_cm2": CHIRPED.profile()[1].max()} | options
    return fk.Laser.from_file(path, **arguments)


def distance(laser):
    """Return how far the intensity and the frequency are from CHIRPED's, round the peak."""
    t, profiles = np.linspace(-250, 250, 21), []
    for each in laser, CHIRPED:
        own, *curves = each.profile(4000)
        profiles.append([np.interp(t, own - each.peak_time, curve) for curve in curves])
    return (abs(np.subtract(*profiles)).max(axis=1) / np.max(profiles[1], axis=1)).max()


@pytest.mark.parametrize("table", [against_time, against_wavelength, of_the_field])
def test_each_kind_of_table_gives_the_known_up_chirp(table, tmp_path):
    assert distance(read(tmp_path / "pulse.dat", text(table()))) < 0.004


@pytest.mark.parametrize("table", [against_time, against_wavelength, of_the_field])
def test_taking_off_the_fitted_chirp_gives_the_transform_limit(table, tmp_path):
    laser = read(tmp_path / "pulse.dat", text(table()))
    assert CHIRPED.chirp_fs2 == 15 and laser.chirp_fs2 == pytest.approx(15, rel=0.01)
    compressed = replace(laser, gdd_fs2=-laser.chirp_fs2)
    assert compressed.fwhm_fs == pytest.approx(6, rel=0.01)
    assert compressed.chirp_fs2 == pytest.approx(0, abs=0.05)


SAVED = {
    "tabs": lambda t: text(t, "\t", end="\r\n"),
    "commas": lambda t: text(t, ", "),
    "semicolons": lambda t: text(t, ";", ","),
    "tabs and decimal commas": lambda t: text(t, "\t", ","),
    "quoted": lambda t: '"' + text(t, '","', ",", end='"\n"')[:-1],
    "UTF-16": lambda t: text(t, "\t", titles=["Messung"]).encode("utf-16"),
    "Windows code page": lambda t: text(t, ";", ",", ["Zeit [µs]°"]).encode("cp1252"),
    "byte-order mark": lambda t: text(t).encode("utf-8-sig"),
    "titles and gaps": lambda t: text(t, titles=["FROG run 3", "161", ""], end="\n\n") + "# end",
    "empty cells": lambda t: text(t, ",", end=",,\n,,,,\n"),
    "falling": lambda t: text(t[::-1]),
    "seconds": lambda t: text(t * [1e-15, 1, 1]),
    "a heading": lambda t: text(
        t[:, [0, 2, 1]] * [1e-3, 180 / np.pi, 1], ",", titles=["Time (ps),Phase (deg),Intensity"]
    ),
    "Re and Im": lambda t: text(
        np.c_[t[:, :2], t[:, 2] * (t[:, 1] > 0.1), np.cos(t[:, 2]), np.sin(t[:, 2])]
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(way, tmp_path):
    clean = read(tmp_path / "clean.dat", text(against_time()))
    laser, t = read(tmp_path / "saved.csv", SAVED[way](against_time())), np.linspace(0, 900, 99)
    np.testing.assert_allclose(laser(t), clean(t), atol=1e-7)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no table"),
        (text(against_time()[:, :2]), {}, "2 columns are not plainly"),
        (text(against_time()[:, [0, 1, 2, 2]]), {}, "4 columns"),
        (text(against_time() + np.array([2000, 0, 0])), {}, "may be a time or a wavelength"),
        (text(against_time() * [1e-3, 1, 1]), {}, "unit of its first column"),
        (text(against_time() * [1, 1, 57.3]), {}, "degrees"),
        (text(against_time()).replace("\n0 1 ", "\n0 NaN "), {}, "line 81"),
        (text(against_time()).replace("-40 ", "(40) "), {}, "line 1 is"),
        (text(against_time())[:-14], {}, "line 161"),
        (
            text(against_time()[[0, *range(161)]]),
            {"columns": "time_fs intensity phase"},
            "only rise",
        ),
        (text(against_time()), {"wavelength_nm": None}, "give wavelength_nm"),
        (text(against_time()), {"intensity_w_cm2": None}, "give intensity_w_cm2"),
        (text(against_time()), {"columns": ["time_fs", "phase"]}, "3 columns"),
        (text(of_the_field()), {"wavelength_nm": None}, "unit of its times"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_ambiguous_or_broken_table_names_its_cause(content, options, message, tmp_path):
    with pytest.raises(ValueError, match=f"bad.dat: .*{message}"):
        read(tmp_path / "bad.dat", content, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"envelope": "sin2", "phase": 1, "cep": 1}, "either phase or cep"),
        ({"gdd_fs2": 5}, "need a pulse"),
        ({**GAUSSIAN, "gdd_fs2": 1e9}, "cycles in the chirped pulse"),
        ({"envelope": "trapezoid", "ramp": 3}, "two ramps"),
        ({"envelope": "sampled"}, "from_samples"),
        ({"envelope": "lorentzian"}, "envelope must be one of"),
    ],
)
def test_an_impossible_pulse_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fk.Laser.from_lab(800, 1e14, **arguments)


def test_a_pulse_of_hundreds_of_cycles_has_sharp_odd_harmonics():
    laser = fk.Laser.from_lab(800, 7e13, fwhm_fs=150, envelope="gaussian")
    assert laser.cycles > 200
    with warnings.catch_warnings(action="error"):
        spectrum = fk.Study.automatic(laser, atom="Ar").run().spectrum()
    odd, even = (spectrum.power[abs(spectrum.order - n) < 0.3].sum() for n in (17, 18))
    assert odd > 1e3 * even
