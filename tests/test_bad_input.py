"""Bad input, and input past the limits, gets an error that names its cause before any work."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr

import finco_kernel as fk
from finco_kernel.runtime import checks

NAN = float("nan")
LASER = fk.Laser(0.0735, 0.0735)
ATOM = fk.Atom(LASER)
BLANK = fk.Study(ATOM, processes=[fk.Process("one", fk.Route(3))])
HUGE = np.broadcast_to(1.0, 10**10)  # takes no memory until something copies it

BAD = {
    "field must be a finite": lambda: fk.Laser(NAN, 0.05),
    "field must be at least 0": lambda: fk.Laser(-0.05, 0.05),
    "field is an amplitude.*W/cm²": lambda: fk.Laser(2e14, 0.05),
    "omega must be positive": lambda: fk.Laser(0.05, -0.05),
    "800 nm is omega = 0.05695": lambda: fk.Laser(0.05, 800),
    "cycles must be positive": lambda: fk.Laser(0.05, 0.05, 0),
    "envelope must be one of": lambda: fk.Laser(0.05, 0.05, 4, "square"),
    "phase must be a finite": lambda: fk.Laser(0.05, 0.05, phase=np.inf),
    "wavelength_nm must be between": lambda: fk.Laser.from_lab(8e-7, 1e14),
    "intensity_w_cm2 must be a finite": lambda: fk.Laser.from_lab(800, "1e14"),
    "gamma must be positive, got 0": lambda: fk.Study(ATOM, 0),
    "gamma must be positive, got -1": lambda: fk.propagate(1j, fk.Route(), 1, gamma=-1),
    "gamma must be a finite": lambda: fk.Study(ATOM, NAN),
    "system must be an Atom or a Model": lambda: fk.Study("hydrogen"),
    "time = 1000 is outside": lambda: BLANK.replace(time=1000),
    "t = -1 is outside": lambda: BLANK.run().psi(1.0, -1),
    "times = 400 is outside": lambda: BLANK.run().potential_gradient([0, 400]),
    "x must hold finite": lambda: BLANK.run().psi([1, NAN], 1),
    "window must be one of": lambda: BLANK.run().spectrum(window="hanning"),
    "window must be one of.*False": lambda: BLANK.run().spectrum(window=False),
    "form must be one of.*''": lambda: BLANK.run().spectrum(form=""),
    "in femtoseconds.*give 30": lambda: fk.Laser.from_lab(800, 1e14, fwhm_fs=30e-15),
    "1000 loops take": lambda: (
        fk.preset("paper-hhg").edit("ionisation", route=fk.Route(1000)).run().psi(1, 9)
    ),
    "initial is for models": lambda: BLANK.edit("one", initial="exp(-x**2)").run().psi(1, 9),
    "at least 3 points, got 2": lambda: fk.Region([0, 1j]),
    "finite complex": lambda: fk.Region([0, 1j, NAN]),
    "loops must be a whole number.*-1": lambda: fk.Route(-1),
    "loops must be a whole number.*2.5": lambda: fk.Route(2.5),
    "own name": lambda: BLANK.replace(processes=BLANK.processes * 2),
    "must be one of.*paper-hhg": lambda: fk.preset("hhg"),
    "must be a Laser, an Atom or a Model": lambda: fk.solve_quantum(BLANK),
    "accuracy must be one of": lambda: fk.solve_quantum(LASER, accuracy=0.02),
    "t = 500 is outside": lambda: fk.solve_quantum(LASER).psi(1.0, 500),
    "times must hold finite": lambda: fk.solve_quantum(LASER).acceleration(NAN),
    "side must be one of": lambda: fk.solve_quantum(LASER).psi(1.0, 1, side=0),
    "needs a laser": lambda: fk.solve_quantum(fk.Model()).spectrum(),
    "a scan needs values": lambda: fk.scan(LASER),
    "intensity_w_cm2 must be between": lambda: fk.scan(LASER, intensity_w_cm2=[1e14, -1]),
    "phase must hold finite": lambda: fk.scan(LASER, phase=[0, NAN]),
    "list of different numbers": lambda: fk.scan(LASER, phase=[1, 1]),
    "client must be": lambda: fk.scan(LASER, phase=[1], client=4),
}

TOO_BIG = {
    "too many trajectories": lambda: fk.propagate(HUGE, fk.Route(), 1),
    "loops must be": lambda: fk.Route(checks.MAX_LOOPS + 1),
    "cycles must be between": lambda: fk.Laser(0.05, 0.05, checks.MAX_CYCLES + 1),
    "region's vertices": lambda: fk.Region(HUGE),
    "contour's vertices": lambda: fk.Contour(HUGE),
    "resolution must be between": lambda: BLANK.replace(resolution=1e6),
    "too many points in x": lambda: BLANK.run().psi(HUGE, 1),
    "too many pixels": lambda: BLANK.run().chart("one", 1, shape=(10**5, 10**5)),
    "too many points in times": lambda: fk.solve_quantum(LASER).potential_gradient(HUGE),
    "too many grid points": lambda: fk.solve_quantum(LASER).psi(1e9, 1),
    "points for the quantum solution": lambda: fk.solve_quantum(fk.Model()).psi(1e9, 1),
    "too many (grid|time)": lambda: fk.solve_quantum(fk.Laser(0.5, 1e-3, 200)).acceleration(1),
    "points in a scan": lambda: fk.scan(LASER, phase=range(999), wavelength_nm=range(500, 999)),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_names_its_cause(message):
    with pytest.raises(ValueError, match=message):
        BAD[message]()


@pytest.mark.parametrize("message", TOO_BIG)
def test_input_past_a_limit_is_refused_before_allocating(message):
    with pytest.raises(ValueError, match=message):
        TOO_BIG[message]()  # whatever it imports or compiles on first use is not counted
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            TOO_BIG[message]()
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


def test_a_self_crossing_lasso_is_an_ordinary_region():
    def psi(*regions):
        process = fk.Process("lasso", regions=[fk.Region(vertices) for vertices in regions])
        return fk.Study(fk.Model(), 0.5, [process]).run().psi(np.linspace(-3, 3, 50), 0.5)

    left, right = [-3 + 2j, -3 - 2j], [3 + 2j, 3 - 2j]
    bow_tie = psi(left + right)
    assert abs(bow_tie).max() > 0.1
    assert np.allclose(bow_tie, psi([*left, 0], [*right, 0]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float32, np.int16, np.array, xr.DataArray])
def test_any_scalar_is_a_number(kind):
    assert fk.Laser.from_lab(kind(800), 1e14, cycles=kind(3)) == fk.Laser.from_lab(
        800, 1e14, cycles=3
    )
    assert BLANK.replace(time=kind(2)).time == 2


def test_bands_of_a_very_short_or_very_long_spectrum_fit_in_memory():
    short = fk.Study(fk.Atom(fk.Laser(0.05, 0.05, 1e-14))).run().spectrum()
    assert len(short.bands()[0]) <= len(short.order)
    order = np.arange(4_000_000) / 32
    odd, power = fk.Spectrum(LASER, "gradient", "hann", order, order, order, 0 * order + 1).bands()
    assert (odd[-1], set(power)) == (124_997, {63})


def test_propagating_takes_little_more_memory_than_its_results(monkeypatch):
    monkeypatch.setattr("finco_kernel.studies.propagate.BLOCK", 2000)
    labels = np.linspace(2 - 17j, 3 - 17j, 100_000)
    monkeypatch.setenv("FINCO_THREADS", "1")  # each thread has working memory of a fixed size
    fk.propagate(labels[:100], fk.Route(), 0.1)
    peaks = []
    for some in labels[:50_000], labels:
        tracemalloc.start()
        try:
            ends = fk.propagate(some, fk.Route(), 0.1)
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] / len(labels) * checks.MAX_SAMPLES < 3.5e9
    assert (peaks[1] - peaks[0]) / 50_000 * checks.MAX_SAMPLES < 2e9
    assert ends.q[-1] == pytest.approx(fk.propagate(labels[-1], fk.Route(), 0.1).q)
