"""Bad input, and input past the limits, gets an error that names its cause before any work."""

import tracemalloc

import numpy as np
import pytest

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
