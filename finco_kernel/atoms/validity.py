"""Where the method is out of its range. The limits come from benchmarks/trust_map.py."""

import math

import numpy as np

from ..definitions.emitter import Curve
from ..definitions.note import SPECTRUM, WAVEFUNCTION, Note, remark
from ..definitions.smoothing import FADE
from ..orbits.starts import Manifold
from ..pulses.laser import Laser
from ..returns.bursts import bursts, crests
from ..returns.curves import crest_curves
from ..returns.depletion import dressing
from ..runtime.arrays import Array
from ..units import HARTREE_EV, INTENSITY_W_CM2, TIME_FS

STRONGEST_FORCE = 0.08  # times κ⁴. The barrier is gone at 0.13, and at complex times much sooner
LARGEST_KELDYSH = 2.0
CHECKED_NM, CHECKED_UP = 2000, 1.7  # as far as the solver has checked real atoms; Up is in hartree
PASSING = 0.35  # periods after its crest, when a packet begins to pass the nucleus
PASSED_SHARE = 0.02  # of the norm that has been freed. On the axis, the nucleus focuses it
SUDDEN = 0.05  # the force at t = 0, over its amplitude
FEWEST_CYCLES = {"flat": 2.0, "sin2": 1.2, "gaussian": 1.0}  # within the FWHM of intensity
FEWEST_OTHER_CYCLES = 1.2  # the same for any other envelope
ROUNDING = 1e-9  # so that a pulse of just that length passes
SAMPLES_PER_PERIOD = 64  # at which the force is read
STRONGEST_HIGH_COLOUR = 0.1  # of the fundamental's amplitude
EMPTIED = 0.4  # the share of the ground state that is left
LARGEST_AREA = 0.02  # ∫f dt of a pulse, over F/ω
# The norms that Ψ lacks beyond the core, as read from quantum solutions: per unit of df/dt and of f
# at t = 0, and per unit of the present force squared.
KINK, JUMP, TAIL = 4.6, 1.7, 2.4
RESPONSE = 2.0  # a.u. that the atom needs to respond at all
DOUBTFUL = 0.3  # such a norm, over that of Ψ there
OLDEST = 1.35  # the packets' mean age in periods; down to 1 as their Keldysh parameter passes 1
PLATEAU = 0.1  # hartree: a curve that starts below this energy holds all its short returns
NOTABLE = 0.01  # of the strongest burst's yield: one above this must be followed
# Shares of the time from a crest until the force next turns outward. Its curve must span these.
RISING, FALLING = 0.7, 1.1
RECENT, RECENT_SAMPLES = 1 / 4, 9  # periods over which the present force is taken, and its samples


def laser_warnings(laser: Laser, ip: float, axial: bool = False) -> tuple[str, ...]:
    """Return the reasons for doubt that the laser alone gives. No trajectory is run."""
    notes = list(laser.fit_warnings())
    strongest = STRONGEST_FORCE * (2 * ip) ** 2
    if (force := _peak_force(laser)) > strongest:
        notes.append(
            f"The peak field, that of {force**2 * INTENSITY_W_CM2:.2g} W/cm², is near barrier "
            "suppression: tunnelling is reliable up to "
            f"{strongest**2 * INTENSITY_W_CM2:.2g} W/cm². Lower the intensity."
        )
    if (keldysh := laser.keldysh_for(ip)) > LARGEST_KELDYSH:
        notes.append(
            f"The Keldysh parameter is {keldysh:.2g}. Above {LARGEST_KELDYSH:g}, in the "
            "multiphoton regime, resonances with excited states matter, and trajectories miss "
            "them. Raise the intensity or the wavelength."
        )
    if np.linalg.norm(laser(0.0)) > SUDDEN * laser.peak_field:
        notes.append(
            "The field starts suddenly, which excites the atom in a way that trajectories miss. "
            "Start it from zero, or use a pulse."
        )
    fewest = FEWEST_CYCLES.get(laser.envelope, FEWEST_OTHER_CYCLES)
    if laser.fwhm_fs < fewest * laser.period * TIME_FS * (1 - ROUNDING):
        notes.append(
            Note(
                "The field is so short that its returns fall well short of Ip + 3.17 Up. What "
                "lies between is too faint for trajectories to get right. Use more cycles.",
                (SPECTRUM,),
            )
        )
    if laser.high_colours > STRONGEST_HIGH_COLOUR:
        notes.append(
            remark(
                "The field has a third or higher harmonic. A few of its photons can excite the "
                "atom, which trajectories miss, so the plateau may be 0.3 decades off.",
                SPECTRUM,
            )
        )
    if axial and laser.periodic:
        notes.append(
            remark(
                "A flat laser starts with a kink, which excites a real atom, and the lower plateau "
                'may then be 0.3 decades off. Use a pulse, or the "trapezoid" envelope.',
                SPECTRUM,
            )
        )
    if axial and (round(laser.wavelength_nm) > CHECKED_NM or laser.ponderomotive > CHECKED_UP):
        notes.append(
            remark(
                f"Past {CHECKED_NM} nm, or Up = "
                f"{CHECKED_UP * HARTREE_EV:.0f} eV, the spectra of real atoms "
                "are unchecked, as the quantum solver is too slow there.",
                SPECTRUM,
            )
        )
    return tuple(notes)


def _peak_force(laser: Laser) -> float:
    """Return the largest |f|."""
    if laser.planar:
        return float(np.hypot(*laser(_sample_times(laser))).max())
    # One colour has its crests at the quarters of a period.
    theta = np.linspace(0, 2 * math.pi, SAMPLES_PER_PERIOD if laser.second else 5)
    shape = np.sin(theta) + laser.second * np.sin(2 * theta + laser.second_phase)
    in_the_samples = laser.other_colours - laser.second  # the other colours of a measured pulse
    return laser.peak_field * (abs(shape).max() + in_the_samples)


def _sample_times(laser: Laser) -> Array:
    return np.linspace(0, laser.duration, SAMPLES_PER_PERIOD * math.ceil(laser.periods) + 1)


def all_warnings(manifold: Manifold) -> tuple[str, ...]:
    """Return `laser_warnings`, and those that only the trajectories of each burst can give."""
    sides = manifold.sides.values()
    of_laser = laser_warnings(manifold.laser, manifold.level.ip, manifold.level.axial)
    lost = [time for side in sides for time in _lost(side)]
    return *of_laser, *emptied(*sides), *lost_note(lost)


def emptied(*sides: Manifold) -> tuple[str, ...]:
    """Return a note if too small a share of the ground state is left, on either side."""
    left = min(math.exp(-dressing(side).total[-1]) for side in sides)
    if left >= EMPTIED:
        return ()
    return (
        f"Only {left:.0%} of the ground state survives, so the spectrum hangs on small errors "
        "in the rate of ionisation. Use fewer cycles, or a lower intensity.",
    )


def lost_note(times: list[float]) -> tuple[str, ...]:
    """Return a note if the packets of any crests, at these `times`, were lost."""
    if not times:
        return ()
    return (
        f"The packet born near t = {min(times):.0f} could not be followed through its return, "
        "so some of its harmonics are missing. Try a slightly different laser.",
    )


def _lost(manifold: Manifold) -> list[float]:
    """Return the times of the notable bursts whose ridge or first return was not found."""
    # A crest's yield goes as e^(−exponent).
    strongest = min((crest.exponent for crest in crests(manifold)), default=0)
    faintest = strongest - math.log(NOTABLE)
    duration = manifold.laser.duration
    times = []
    for crest in crests(manifold):
        flight = crest.release - crest.time
        rising, falling = crest.time + RISING * flight, crest.time + FALLING * flight
        curves = crest_curves(manifold, crest)
        followed = any(_spans(curve, rising, min(falling, duration)) for curve in curves)
        if crest.exponent < faintest and rising < duration and not followed:
            times.append(crest.time)
    return times


def _spans(curve: Curve, first: float, last: float) -> bool:
    """Return whether a curve holds the returns between two times, clear of its own fading end."""
    starts_in_time = curve.times[0] < first or curve.energy[0].real < PLATEAU
    return starts_in_time and last < curve.times[-1] - FADE


def unphysical(laser: Laser) -> tuple[str, ...]:
    """Return a note if a pulse leaves a free electron drifting, which no real one does."""
    t = _sample_times(laser)
    area = np.linalg.norm(np.trapezoid(laser(t), t)) * laser.omega / (laser.field or 1)
    if laser.periodic or area < LARGEST_AREA:
        return ()
    return (
        remark(
            f"∫f dt over this pulse is {area:.2g} F/ω, and a real pulse has 0. Give a sin² pulse a "
            "whole number of cycles, make the pulse longer, or define it by its vector potential.",
        ),
    )


def wavefunction_warnings(manifold: Manifold, t: float, outside: float) -> tuple[str, ...]:
    """Return what Ψ lacks at this time, whatever is selected. None of it harms the spectrum."""
    return tuple(remark(text, WAVEFUNCTION) for text in _lacking(manifold, t, outside))


def _lacking(manifold: Manifold, t: float, outside: float) -> tuple[str, ...]:
    """Return why even the automatic study may miss Ψ beyond the core, whose norm is `outside`.

    All that it lacks belongs to bound states: their excitation, their tails and their electrons.
    """
    if manifold.level.axial:
        return _axis_warnings(manifold, t)
    laser = manifold.laser
    excited = math.hypot(KINK * laser.slope(0.0), JUMP * laser(0.0))
    if t > RESPONSE and excited > DOUBTFUL * outside:
        return (
            "Switching the field on at t = 0 excites the atom, and beyond the core that rivals "
            "what has tunnelled, so Ψ there is unreliable. Try a later time, a stronger field or a "
            "pulse.",
        )
    recent = np.linspace(max(t - RECENT * laser.period, 0), t, RECENT_SAMPLES)
    force = abs(laser(recent)).max()
    if t > RESPONSE and TAIL * force**2 > DOUBTFUL * outside:
        return (
            "Little has tunnelled so far, so Ψ beyond the core is mostly the core's tail, which is "
            "only roughly right. Try a later time, or a stronger field.",
        )
    born = [burst for burst in bursts(manifold) if burst.crest.time < t]
    if total := sum(burst.loss for burst in born):  # the means are weighted by what each has freed
        age = sum(b.loss * (t - b.crest.time) for b in born) / total / laser.period
        keldysh = sum(b.loss * b.crest.kappa / b.crest.force for b in born) / total * laser.omega
        if age * min(max(keldysh, 1), OLDEST) > OLDEST:
            return (
                f"The packets are {age:.1f} periods old, and the electrons that keep bouncing or "
                "fall into Rydberg states are not followed, so Ψ may be 30% off or more. The "
                "spectrum suffers less. For Ψ, try an earlier time.",
            )
    return ()


def passed_share(manifold: Manifold, t: float) -> float:
    """Return the share of what a real atom has freed by `t` that has been past its nucleus."""
    times = np.array([t - PASSING * manifold.laser.period, t])
    passed, freed = dressing(manifold).loss(times)
    return float(passed / freed) if passed else 0.0


def _axis_warnings(manifold: Manifold, t: float) -> tuple[str, ...]:
    if passed_share(manifold, t) > PASSED_SHARE:
        return (
            "Packets have returned, and Ψ on the axis lacks all that has passed or bounced off the "
            "nucleus, with the fringes that it makes. The spectrum needs none of that.",
        )
    return ()
