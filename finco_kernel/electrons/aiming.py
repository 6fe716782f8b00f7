"""Complex orbits that have a given real velocity at a real time, and the wave that they carry.

That wave is the amplitude of each momentum,

    φ(p) = A₀ e^(i(S − p·r)) / √J,        J = ∂(p_z, p_x, p_y) / ∂(t₀, θ, θ_y).

Its phase has the gradient −Re r. So a real orbit goes on from Re r, with the action Re S.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..orbits.batch import Batch
from ..orbits.flight import STATE, tunnel
from ..orbits.shooting import aiming_batch
from ..orbits.starts import Drive, Manifold, drive_of
from ..runtime.arrays import Array
from ..runtime.lanes import LANES
from ..runtime.work import in_chunks

CORRECTIONS, ON_TARGET = 10, 2e-4  # of Newton's method, and the error in p that ends it
LONGEST_STEP = 6.0  # of Newton's method, in t₀ and in θ/ω
LEAST_BREADTH = 0.4  # of Im t₀. A focus may undo a packet's Gaussian, but not its higher terms
JUMP = 0.8  # head starts from its guess: a label farther away is on another sheet
USUAL_PHASE = 1.5  # of J, which sets the sign of its root

CHUNK = 8 * LANES  # rows

# The quantities of a table. NORMAL holds y and v_y of a neighbour out of the plane, and BREADTH is
# −Im ∂y/∂p_y. LOGARITHM is ln φ without the phase Re(S − p·r). ORBITALS holds cos θ and sin θ.
TIME, PLACE, VELOCITY, ACTION, NORMAL = 0, slice(1, 3), slice(3, 5), 5, slice(6, 8)
BREADTH, LOGARITHM, LABEL, ORBITALS = 8, 9, 10, slice(11, 13)
TURN, TAU = 13, 14  # e^(iθ) of the complex orbit, and the τ at which it ends
QUANTITIES = 15


def plane_batch(manifold: Manifold) -> Batch:
    """Return working memory for orbits in the plane."""
    return aiming_batch(manifold, ring=True)


def leaving_drive(manifold: Manifold) -> Drive:
    """Return what starts an orbit whose tunnel points along its own θ."""
    return drive_of(manifold)._replace(turning=True, along_orbit=True)


def table_of(
    manifold: Manifold,
    guesses: Array,
    times: Array,
    velocity: Array,
    order: Sequence[int],
    passed: bool,
) -> Array:
    """Return the quantities of rows of orbits, shaped (rows, columns, QUANTITIES), or NaN.

    Each has its `velocity` at the time of its row. The columns are aimed in this `order`.
    """
    wanted = np.moveaxis(velocity, 0, -1)

    @np.errstate(all="ignore")
    def of_some(own: slice) -> Array:
        shots, states = _followed(manifold, guesses[own], times[own], wanted[own], order, passed)
        table = _quantities(manifold, shots, states, order[0], passed)
        # The orbital's tail is matched in the tunnel, whose direction is the saddle's.
        angle = shots["angle"] if passed else guesses["angle"][own]
        table[..., ORBITALS] = np.dstack([np.cos(angle), np.sin(angle)])
        return table

    none = np.zeros((0, len(order), QUANTITIES), complex)
    return np.concatenate([none, *in_chunks(of_some, len(times), CHUNK, LANES)])


def _followed(
    manifold: Manifold,
    guesses: Array,
    times: Array,
    wanted: Array,
    order: Sequence[int],
    passed: bool,
) -> tuple[Array, Array]:
    """Return shots and their states, with the `wanted` velocities at the `times` of their rows.

    Each guess gets the correction that its neighbour needed. One that has `passed` the nucleus
    also takes its neighbour's path in τ, and so stays on its sheet. If one path fails, the other
    is tried.
    """
    shots, states = guesses.copy(), np.zeros(guesses.shape, STATE)
    head_start = abs(manifold.level.head_start)
    batch = plane_batch(manifold)
    done: list[int] = []
    for column in order:
        own = guesses[:, column].copy()
        if done:
            beside = min(done, key=lambda other: abs(other - column))
            for part in "label", "angle":
                change = shots[part][:, beside] - guesses[part][:, beside]
                own[part] += change + 0 * states["t"][:, beside]  # a failure is handed on
        failed = np.arange(len(own))
        for by_tau in (passed, not passed) if done else (False,):
            tried, ends = own[failed], np.zeros(len(failed), STATE)
            if by_tau:
                tried["tau"], tried["by_tau"] = shots["tau"][failed, beside], True
            ends["t"] = times[failed]
            _aim(manifold, batch, tried, ends, wanted[failed, column])
            if done:
                ends["t"][abs(tried["label"] - own["label"][failed]) > JUMP * head_start] = math.nan
            shots[failed, column], states[failed, column] = tried, ends
            failed = failed[np.isnan(ends["t"])]
        done.append(column)
    return shots, states


def _aim(manifold: Manifold, batch: Batch, shots: Array, states: Array, wanted: Array) -> None:
    """Move shots until their states have the `wanted` velocity. A failure gets the time NaN."""
    drive = leaving_drive(manifold)
    times = states["t"].copy()
    flying = np.flatnonzero(np.isfinite(shots["label"] + shots["angle"] + times))
    states["t"] = math.nan
    for _ in range(CORRECTIONS):
        if not len(flying):
            return
        own, ends = shots[flying], states[flying]
        ends["t"] = times[flying]
        tunnel(batch, drive, own, manifold.laser.duration, ends)
        miss = wanted[flying] - ends["velocity"]
        landed = abs(miss).max(axis=1) < ON_TARGET
        shots[flying[landed]], states[flying[landed]] = own[landed], ends[landed]

        (a, c), (b, d) = ends["tangents"][:, :, 2:].transpose(1, 2, 0)
        label = (d * miss[:, 0] - b * miss[:, 1]) / (a * d - b * c)
        angle = (a * miss[:, 1] - c * miss[:, 0]) / (a * d - b * c)
        size = np.hypot(abs(label), abs(angle) / manifold.laser.omega)
        share = np.minimum(1, LONGEST_STEP / size)
        own["label"] += share * label
        own["angle"] += share * angle
        own["tau"][~own["by_tau"]] = math.nan
        going = ~landed & np.isfinite(ends["t"] + share)
        flying = flying[going]
        shots[flying] = own[going]


def _quantities(manifold: Manifold, shots: Array, states: Array, first: int, passed: bool) -> Array:
    """Return the table of some rows, whose column `first` was aimed first.

    The real orbit's normal is the complex one over a `scale`, whose root goes into φ. Before the
    orbit has passed, that is ∂p_y/∂θ_y. After it that has a zero, where it crosses the axis.
    """
    place, velocity, action = states["place"], states["velocity"], states["action"]
    height, climb = np.moveaxis(states["normal"], -1, 0)
    if not manifold.laser.turns:  # a neighbour is the same orbit, turned round the axis
        height, climb = (vector[..., 1] / np.sin(shots["angle"]) for vector in (place, velocity))
    if not passed:
        scale = climb
    elif manifold.laser.turns:
        square = climb**2 + (height * manifold.laser.omega) ** 2
        scale = np.sqrt(abs(square)) * np.exp(
            0.5j * _unwrapped(square, first, 2 * np.angle(climb[:, first, None]))
        )
    else:
        scale = 1 / np.sin(shots["angle"])
    tangents = states["tangents"][..., 2:]
    jacobian = (
        tangents[..., 0, 0] * tangents[..., 1, 1] - tangents[..., 0, 1] * tangents[..., 1, 0]
    ) * scale

    table = np.zeros((*shots.shape, QUANTITIES), complex)
    table[..., TIME], table[..., ACTION] = states["t"].real, action.real
    table[..., PLACE], table[..., VELOCITY] = place.real, velocity.real
    table[..., NORMAL] = np.dstack([height / scale, climb / scale]).real
    depth = shots["label"].imag
    table[..., BREADTH] = (
        depth if passed else np.maximum(-(height / climb).imag, LEAST_BREADTH * depth)
    )
    table[..., LABEL], table[..., TAU] = shots["label"], shots["tau"]
    table[..., TURN] = np.exp(1j * shots["angle"])
    table[..., LOGARITHM] = (
        np.log(-manifold.level.tail)
        + shots["exponent"]
        + (velocity.real * place.imag).sum(axis=-1)
        - action.imag
        - (np.log(abs(jacobian)) + 1j * _unwrapped(jacobian, first, USUAL_PHASE)) / 2
    )
    return table


def _unwrapped(values: Array, first: int, near: Array | float) -> Array:
    """Return their phases, continuous along each row, and within π of `near` in one column."""
    phase = np.unwrap(np.nan_to_num(np.angle(values)), axis=1)
    return phase - 2 * np.pi * np.round((phase[:, first, None] - near) / (2 * np.pi))
