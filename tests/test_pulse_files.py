"""A measured pulse is read right, or refused with its cause."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pytest
from pulse_files import ATOMIC_FS, HBAR, C, Pulse, chirp, shares, text

import finco_kernel as fk

CHIRPED = Pulse()  # 6 fs at 800 nm with 30 fs², which lasts 15.1 fs
NM = np.linspace(520, 1500, 600)
OMEGA = 2 * np.pi * C / NM
PER_FREQUENCY, PHASE = CHIRPED.spectrum(OMEGA)
PER_NM = PER_FREQUENCY / (NM / 800) ** 2
T = np.linspace(-60, 60, 241)
ENVELOPE = CHIRPED.envelope(T)
IN_TIME = np.array([T, abs(ENVELOPE) ** 2, -np.unwrap(np.angle(ENVELOPE))])


@pytest.fixture
def read(tmp_path):
    def read(content, quiet=False, **arguments):
        path = tmp_path / "pulse.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(action="error" if quiet else "ignore"):
            return fk.Laser.from_file(path, **{"intensity_w_cm2": 1e14} | arguments)

    return read


def assert_is_chirped(laser, within=0.005):
    assert laser.fwhm_fs == pytest.approx(15.11, rel=within)
    assert laser.reading.wavelength_nm == pytest.approx(800, rel=0.002)
    assert chirp(laser) > 0


HEADED = {
    "Wavelength (nm),Intensity,ϕ (rad)": [NM, PER_NM, PHASE],
    "lambda_nm,SpectralIntensity,SpectralPhase": [NM, PER_NM, PHASE],
    "Wavelength/nm,I(λ),Angle (rad)": [NM, PER_NM, PHASE],
    "Longitud de onda [nm],Intensidad,Fase": [NM, PER_NM, PHASE],
    "Wavelength (nm),Intensity,Phase (pi rad)": [NM, PER_NM, PHASE / np.pi],
    "Wavelength (nm),Intensity,Phase/π": [NM, PER_NM, PHASE / np.pi],
    "Wavelength (Å),Intensity,Phase": [10 * NM, PER_NM, PHASE],
    "Wavelength in m,Intensity,Phase in degrees": [1e-9 * NM, PER_NM, np.degrees(PHASE)],
    "Wavelength (nm),Power (dBm/nm),Phase": [NM, 10 * np.log10(PER_NM) - 20, PHASE],
    "Wavelength (nm),Intensity per THz,Phase": [NM, PER_FREQUENCY, PHASE],
    "Wavelength (nm),|E|^2,arg(E)": [NM, PER_NM, PHASE],
    "Wavelength (nm),|E|,Phase (unwrapped)": [NM, np.sqrt(PER_NM), PHASE],
    "THz,counts,rad": [500 * OMEGA / np.pi, PER_FREQUENCY, PHASE],
    "E (eV),S,phi": [HBAR * OMEGA, PER_FREQUENCY, PHASE],
    "omega (1/fs),S(ω),φ(ω)": [OMEGA, PER_FREQUENCY, PHASE],
    "Frequency (cm-1),Intensity (arb. u.),Phase (°)": [1e7 / NM, PER_FREQUENCY, np.degrees(PHASE)],
    "Time (atomic units),Intensity,Phase": IN_TIME / [[ATOMIC_FS], [1], [1]],
    "t,I,phase\nau,a.u.,deg": IN_TIME / [[ATOMIC_FS], [1], [np.pi / 180]],
    "# column 1: delay (ps)\n# column 2: intensity\n# column 3: phase": IN_TIME / [[1e3], [1], [1]],
}


@pytest.mark.parametrize("separator", ",\t ")
@pytest.mark.parametrize("heading", HEADED)
def test_a_heading_gives_each_role_and_unit_with_no_more_to_say(heading, separator, read):
    if separator == " " and any(words in heading for words in (" de ", " in ", " per ")):
        separator = "  "
    content = text(HEADED[heading], [heading.replace(",", separator)], separator)
    assert_is_chirped(read(content, quiet=True, wavelength_nm=800))


def test_arguments_settle_what_a_file_does_not_say(read):
    content = text([HBAR * OMEGA, 10 * np.log10(PER_NM), -PHASE / np.pi])
    columns = "energy_eV intensity_db_per_wavelength phase_pi"
    laser = read(content, quiet=True, columns=columns, phase_sign=-1)
    assert_is_chirped(laser)
    assert laser.reading.columns == tuple(columns.lower().split())
    assert laser.reading.transform_limit_fs == pytest.approx(6, rel=0.01)
    assert "reversed" in str(laser.reading)


@pytest.mark.parametrize("step_fs", [1.5, 1.0])
@pytest.mark.parametrize("power_of_nm", [0, -2])
def test_a_frog_spectrum_needs_no_heading(step_fs, power_of_nm, read):
    pulse = Pulse(limit_fs=5, gdd=8)
    omega = pulse.omega + 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(256, step_fs))
    (power, phase), nm = pulse.spectrum(omega), 2 * np.pi * C / omega
    parts = np.sqrt(power) * np.exp(-1j * phase)
    table = [nm, power * nm**power_of_nm, phase * (power > 0.01), parts.real, parts.imag]
    laser = read(text(table, separator=" "), quiet=True, wavelength_nm=800)
    assert laser.fwhm_fs == pytest.approx(pulse.fwhm_fs, rel=0.005)
    assert laser.reading.wavelength_nm == pytest.approx(800, abs=1)


@pytest.mark.parametrize(
    ("floor", "noise"), [(1e-4, 0), (1e-3, 0), (1e-2, 0), (-1e-2, 0), (0, 1e-3), (0.2, 1e-3)]
)
def test_a_spectrometer_s_floor_and_noise_are_taken_off(floor, noise, read):
    nm = np.linspace(500, 1100, 2048)
    counts = Pulse(limit_fs=30).spectrum(2 * np.pi * C / nm)[0] * (800 / nm) ** 2
    counts += floor + noise * np.random.default_rng(0).normal(size=len(nm))
    content = text([nm, 4000 * counts], ["Wavelength,Counts"])
    laser = read(content)
    assert laser.fwhm_fs == pytest.approx(30, rel=0.01)
    assert not laser.fit_warnings()
    with pytest.raises(fk.PulseNotice, match=r"taken off.*transform-limited"):
        read(content, quiet=True)


def test_a_background_that_is_not_level_is_doubted(read):
    nm = np.linspace(500, 1100, 1000)
    counts = Pulse(limit_fs=30).spectrum(2 * np.pi * C / nm)[0]
    counts += 3e-3 * np.exp(-(((nm - 800) / 120) ** 2))
    assert "pedestal" in read(text([nm, counts], ["nm,counts"])).fit_warnings()[-1]


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_a_blanked_phase_is_carried_on(blank, read):
    phase = np.where(PER_NM > 0.03, PHASE, blank)
    laser = read(text([NM, PER_NM, phase], ["nm,counts,rad"]))
    assert_is_chirped(laser)
    assert "blank" in laser.reading.notices[0]


@pytest.mark.parametrize("columns", [None, "skip time_fs intensity phase", "time intensity phase"])
def test_a_column_of_text_is_passed_over(columns, read):
    rows = ("ok," + line for line in text(IN_TIME).splitlines())
    content = "\n".join(["skip,Time (fs),Intensity,Phase", *rows])
    assert_is_chirped(read(content, wavelength_nm=800, columns=columns))


def test_a_column_that_is_not_used_is_named(read):
    laser = read(text([NM, PER_NM, PHASE, NM % 7], ["nm,Counts,Phase,Temperature"]))
    assert "Temperature" in laser.reading.notices[0]


@pytest.mark.parametrize("axis_too", [False, True])
def test_a_pulse_in_the_order_of_an_fft_is_joined(axis_too, read):
    table = np.fft.ifftshift(IN_TIME, axes=1)
    table[0] = table[0] if axis_too else T + 60
    assert_is_chirped(read(text(table, ["t (fs),I,phase"]), wavelength_nm=800))


@pytest.mark.parametrize("table", [IN_TIME[:, :130], np.array([NM, PER_NM, PHASE])[:, :230]])
def test_a_pulse_that_its_table_cuts_is_doubted(table, read):
    laser = read(text(table), wavelength_nm=800)
    assert "cuts the pulse" in laser.fit_warnings()[0]
    assert laser.fit_warnings()[0] in fk.Atom(laser).doubts()


def field_table(laser, before=0.0):
    t = np.linspace(-before, laser.duration + before, 900)
    return np.array([t, laser(t)])


def test_a_field_s_baseline_is_taken_off(read):
    built = fk.Laser.from_lab(800, 1e14, fwhm_fs=8, envelope="gaussian")
    t, force = field_table(built)
    laser = read(
        text([t, force + 0.02 * built.field]), columns="time_au field_au", intensity_w_cm2=None
    )
    np.testing.assert_allclose(laser(t), force, atol=1e-3 * built.field)
    assert "baseline of 2.0" in laser.reading.notices[0]
    kept = fk.Laser.from_samples(t, force + 0.02 * built.field, background=0)
    assert np.mean(kept(t) - force) == pytest.approx(0.02 * built.field, rel=0.02)


@pytest.mark.parametrize("fwhm_fs", [4, 6, 20])
@pytest.mark.parametrize("changes", [{"gdd_fs2": 30}, {"second": 0.3, "second_phase": 1}])
@pytest.mark.parametrize("first_time", [0, 37])
def test_a_measured_pulse_takes_glass_and_a_second_colour_as_a_built_one(
    fwhm_fs, changes, first_time
):
    built = fk.Laser.from_lab(800, 1e14, fwhm_fs=fwhm_fs, envelope="gaussian", cep=0.7)
    measured = fk.Laser.from_samples(*field_table(built, first_time), omega=1.01 * built.omega)
    ours, theirs = (replace(laser, cep=0, **changes) for laser in (measured, built))
    t = np.linspace(-300, 300, 200)
    assert ours.fwhm_fs == pytest.approx(theirs.fwhm_fs, rel=0.005)
    assert ours.ponderomotive == pytest.approx(theirs.ponderomotive, rel=0.005)
    np.testing.assert_allclose(ours(ours.peak_time + t), theirs(theirs.peak_time + t), atol=4e-4)


@pytest.mark.parametrize("second", [0.1, 0.4, 1.2])
@pytest.mark.parametrize("shape", [{"cycles": 6, "envelope": "sin2"}, {"cycles": 8}])
def test_samples_of_two_colours_have_the_intensity_and_up_of_their_field(second, shape):
    built = fk.Laser.from_lab(800, 1e14, second=second, second_phase=1, **shape)
    with warnings.catch_warnings(action="ignore"):
        sampled = fk.Laser.from_samples(*field_table(built))
    for name in "wavelength_nm", "intensity_w_cm2", "ponderomotive":
        within = 0.03 if built.periodic else 0.01
        assert getattr(sampled, name) == pytest.approx(getattr(built, name), rel=within)
    assert sampled.cutoff_for(0.5) == pytest.approx(built.cutoff_for(0.5), rel=within)


@pytest.mark.parametrize("wavelength_nm", [700, 780])
def test_up_is_that_of_the_field_whatever_wavelength_is_given(wavelength_nm, read):
    built = fk.Laser.from_lab(800, 1e14, fwhm_fs=8, envelope="gaussian")
    laser = read(text(field_table(built)), columns="time_au field", wavelength_nm=wavelength_nm)
    assert laser.ponderomotive == pytest.approx(built.ponderomotive, rel=0.003)


def test_another_wavelength_leaves_the_times_as_measured(read):
    laser = read(text(IN_TIME), wavelength_nm=800).at_wavelength(1033)
    right, t = read(text(IN_TIME), wavelength_nm=1033), np.linspace(-500, 500, 99)
    np.testing.assert_allclose(laser(laser.peak_time + t), right(right.peak_time + t), atol=3e-4)


def saved(save):
    save(file := io.BytesIO(), IN_TIME)
    return file.getvalue()


REFUSED = {
    "unit of 'Wavelength .furlong.'": text([NM, PER_NM], ["Wavelength (furlong),Counts"]),
    "unit of 'phase .grad.'": text(IN_TIME, ["t,I,phase", "fs,a.u.,grad"]),
    "logarithmic": text([NM, np.log(PER_NM)], ["nm,log intensity"]),
    "'Winkel' is not known, and may be the phase": text([NM, PER_NM, PHASE], ["nm,I,Winkel"]),
    "'Group delay .fs.' is not known": text([NM, PER_NM, PHASE], ["nm,I,Group delay (fs)"]),
    "speaks of degrees": text(IN_TIME, ["The phase is given in degrees"]),
    "units of π": text([NM, PER_NM, (3 * PHASE / np.pi + 1) % 2 - 1], ["nm,I,phase"]),
    "in dB": text([NM, 10 * np.log10(PER_NM), PHASE], ["nm,I,phase"]),
    "line 90 has -16 after -16": text(IN_TIME[:, np.r_[:89, 88:241]]),
    "lasts 0.0[0-9]+ fs.*such as ps": text(IN_TIME / [[1e3], [1], [1]]),
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(100),
    "MATLAB": b"MATLAB 5.0 MAT-file" + bytes(200),
    "npz": saved(np.savez),
    "npy": saved(np.save),
    "limit is 500,000": "1 2\n" * 2_000_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_right_is_refused_with_its_cause(cause, read):
    with pytest.raises(ValueError, match=f"pulse.dat: .*{cause}"):
        read(REFUSED[cause], wavelength_nm=800)


def test_a_study_keeps_the_account_of_its_pulse(read, tmp_path):
    laser = read(text([NM, PER_NM + 0.01], ["nm,counts"]))
    fk.Study(fk.Atom(laser)).save(tmp_path / "study.json")
    assert fk.load(tmp_path / "study.json").system.laser.reading == laser.reading


@pytest.mark.parametrize(("clean", "least_right"), [(True, 60), (False, 58)])
def test_random_files_are_right_or_doubted_and_never_wrong_in_silence(clean, least_right):
    counts = shares(seed=1, count=60, clean=clean)
    assert not counts["WRONG"]
    assert counts["right"] + counts["right, with a doubt"] >= least_right


def line(nm, centre=790, limit_fs=20):
    """Return the counts of a Gaussian pulse, per nm."""
    return Pulse(centre, limit_fs).spectrum(2 * np.pi * C / nm)[0] * (centre / nm) ** 2


def field(nm, t=T / 2, fwhm_fs=8, phase=0.0):
    return 2 ** (-2 * (t / fwhm_fs) ** 2) * np.cos(2 * np.pi * C / nm * t + phase)


@pytest.mark.parametrize("bow", [0.003, -0.003, 0.01])
def test_a_dark_level_that_bows_is_read_beside_the_pulse(bow, read):
    nm = np.linspace(340, 1014, 2048)
    counts = line(nm) + 0.36 + bow * np.sin(np.pi * (nm - 340) / 674)
    counts += 1e-3 * np.random.default_rng(1).normal(size=len(nm))
    counts[[0, 1400]] = 0  # dead pixels
    laser = read(text([nm, counts], ["nm,counts"]))
    assert laser.fwhm_fs == pytest.approx(20, rel=0.02)
    assert laser.wavelength_nm == pytest.approx(790, abs=1)
    assert "dead or hot" in " ".join(laser.reading.notices)


def test_light_far_from_the_pulse_is_left_out_and_both_durations_are_given(read):
    nm = np.linspace(340, 1014, 2048)
    counts = line(nm) + 4e-3 * np.exp(-(((nm - 500) / 60) ** 2))
    counts += 1e-4 * np.random.default_rng(1).normal(size=len(nm))
    laser = read(text([nm, counts], ["nm,counts"]))
    assert laser.fwhm_fs == pytest.approx(20, rel=0.01) and "left out" in repr(laser.reading)
    assert " fs without that, and " in laser.fit_warnings()[0]


def test_a_vector_potential_is_differentiated(read):
    t, potential = T / 2, field(800, fwhm_fs=4)
    laser = read(text([t, potential], ["Time (fs),Vector potential (a.u.)"]))
    force, slope = laser(np.linspace(0, laser.duration, 4000)), np.gradient(potential, t)
    assert force.max() / -force.min() == pytest.approx(slope.max() / -slope.min(), abs=0.01)


def test_the_headings_decide_the_axes_and_a_component_may_be_zero(read):
    along, across = field(800), 0.2 * field(800, phase=np.pi / 2)
    laser = read(text([T / 2, along, across], ["Time (fs),Ex,Ey"]))
    assert laser.turns and read(text([across, T / 2, along], ["Ey,Time (fs),Ex"])).matches(laser)
    linear = read(text([T / 2, 0 * along, along], ["Time (fs),Ex,Ey"]))
    assert not linear.turns and linear.fwhm_fs == pytest.approx(8, rel=0.01)


@pytest.mark.parametrize("partner_nm", [400, 620, 1030, 1300, 2000])
def test_colours_are_told_apart_at_any_ratio(partner_nm):
    t = np.linspace(-90, 90, 3000)
    force = 0.05 * (field(800, t, 25) + 0.5 * field(partner_nm, t, 25))
    laser = fk.Laser.from_samples(t / ATOMIC_FS, force)
    assert (laser.wavelength_nm, laser.fwhm_fs, laser.field) == pytest.approx(
        (800, 25, 0.05), rel=0.01
    )


def test_the_advice_in_a_refusal_works(read):
    nm = np.linspace(900, 1550, 1001)
    content = text([nm, 10 * np.log10(line(nm, 1250) + 1e-7) - 37], ["LATXT"])
    with pytest.raises(ValueError, match='columns="') as refusal:
        read(content)
    advice = str(refusal.value).split('columns="')[-1].split('"')[0]
    assert read(content, columns=advice).fwhm_fs == pytest.approx(20, rel=0.01)


def test_odd_bytes_in_a_title_do_no_harm(read):
    titles = ["Spectrometer 0U1" + "\0" * 55, "Wavelength (nm),Intensity,Phase"]
    assert_is_chirped(read(text([NM, PER_NM, PHASE], titles)))
