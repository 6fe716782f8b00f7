"""Fine scans of one parameter, and the size of any jump in them."""

import math
from dataclasses import replace

import numpy as np
from scipy.signal import czt

import finco_kernel as fk
from finco_kernel.definitions.emitter import PLATEAU_START

DIFFERENCE = 8  # its order: a trend that turns by 0.7 rad a step leaves under 0.05% in it
TURN = 0.7  # rad a step, of the phase of the latest returns
FLIGHT = 3.0  # periods times Up: about that phase
FINEST_ORDER = 0.125
FEWEST = 300  # lasers in a scan


def amplitudes(atom, laser, orders):
    """Return the complex spectrum, with the time counted from the middle of the pulse."""
    spectrum = fk.Study.automatic(laser, atom=atom).run().spectrum()
    weighted = spectrum.times[1] * spectrum.signal * np.hanning(len(spectrum.times))
    turn = np.exp(1j * FINEST_ORDER * laser.omega * spectrum.times[1])
    own = czt(weighted, len(orders), turn) * np.exp(-1j * np.pi * orders * laser.periods)
    lowest = spectrum.threshold_order + PLATEAU_START / laser.omega
    return own, (lowest - 1 < orders) & (orders < max(spectrum.cutoff_order, lowest) + 3)


def jumps(atom, lasers):
    """Return the step at each gap of a scan that its trend does not explain.

    It is that of the complex amplitude within one order of the worst harmonic, over the plateau's
    root mean square. A step J leaves C(n − 1, n/2) J in the middle of an n-th difference.
    """
    ip = fk.Atom(lasers[0], atom=atom).ip
    harmonics = math.ceil(max(laser.cutoff_for(ip) for laser in lasers) / 2) + 3
    orders = np.arange(0, 2 * harmonics, FINEST_ORDER)
    values, plateau = map(
        np.array, zip(*(amplitudes(atom, a, orders) for a in lasers), strict=True)
    )
    middle = slice(DIFFERENCE // 2, -DIFFERENCE // 2)
    steps = np.diff(values, DIFFERENCE, axis=0) / math.comb(DIFFERENCE - 1, DIFFERENCE // 2)
    power = (abs(steps) ** 2 * plateau[middle]).reshape(len(steps), harmonics, -1).mean(axis=2)
    usual = np.average(abs(values[middle]) ** 2, axis=1, weights=plateau[middle])
    return np.pad(np.sqrt(power.max(axis=1) / usual), DIFFERENCE // 2)


def scans(laser, ip):
    """Return fine scans round a pulse, by name: each one's values, and its lasers."""

    def phase(laser):
        return (FLIGHT * laser.ponderomotive + 2 * ip) * laser.period

    def evenly(values, make):
        """Return values that are evenly spaced in that phase, and at least FEWEST of them."""
        phases = np.array([phase(make(value)) for value in values])
        phases += FEWEST * TURN * np.linspace(0, 1, len(values))
        return np.interp(np.arange(phases[0], phases[-1], TURN), phases, values)

    def at_intensity(share):
        return replace(laser, field=laser.field * math.sqrt(share))

    makers = {
        "wavelength": (
            evenly(np.linspace(300, 2000, 10_001), laser.at_wavelength),
            laser.at_wavelength,
        ),
        "intensity": (evenly(np.linspace(0.25, 1.7, 5000), at_intensity), at_intensity),
        "phase": (np.linspace(0, 3.3, 400), lambda cep: replace(laser, cep=cep)),
        "duration": (np.linspace(2.5, 8, 900), lambda cycles: replace(laser, cycles=cycles)),
    }
    return {name: (values, [*map(make, values)]) for name, (values, make) in makers.items()}
