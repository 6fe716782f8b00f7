"""The saddles of the strong-field approximation, which name each birth and guess its orbit.

At a saddle, the velocity v = p + A has v·v = −κ². For a real p, Re v is therefore across
Im v = Im A, and |Im A|² = κ² + |Re v|². So a saddle follows from the real part of its time, and
from that real velocity across the tunnel.
"""

from dataclasses import dataclass

import numpy as np

from ..orbits.shooting import SHOT
from ..orbits.starts import Manifold
from ..pulses.drift import drift_in
from ..returns.saddles import NODES, RUNNING_INTEGRAL, WEIGHTS
from ..runtime.arrays import Array

DEPTH_STEPS = 5  # of Newton's method, for the imaginary time
SETTLED = 1e-3  # its last step, as a share of that time
DEEPEST = 4.5  # the largest ω Im t
PROBE = 0.4  # the velocity across, on either side of which a packet's width is first read
WIDTHS = 4.8  # standard deviations of a packet that are kept, on either side
DIMMEST = 22.0  # over the least exponent, beyond which no packet is measured
EDGE_STEPS = 3  # in which its edges are found
WIDEST = 2.5  # a.u. of velocity, from its middle to an edge


@dataclass(frozen=True, eq=False)
class Saddles:
    """Arrays shaped (times, velocities), with any components first. Failures are NaN.

    `drift` is the final momentum p, `exponent` is −ln of the rate, and `exit` is the real part of
    the position at the real time.
    """

    time: Array
    velocity: Array
    drift: Array
    exponent: Array
    exit: Array


@np.errstate(all="ignore")
def saddles(manifold: Manifold, times: Array, across: Array) -> Saddles:
    """Return those at some real `times`, each with a row of velocities `across` the tunnel."""
    kappa, omega, t = manifold.level.kappa, manifold.laser.omega, times[:, None]
    wanted = np.hypot(kappa, across)
    depth = np.arcsinh(wanted * omega / np.hypot(*manifold.force(t))) / omega
    change = np.zeros(depth.shape)
    for _ in range(DEPTH_STEPS):
        depth = np.minimum(depth + change.clip(-depth / 2, depth / 2), DEEPEST / omega)
        forces = manifold.force(t[..., None] + 0.5j * depth[..., None] * (1 + NODES))
        gained = 0.5j * depth * (forces @ WEIGHTS)  # A(saddle) − A(t)
        size = np.hypot(*gained.imag)
        growth = (gained.imag * manifold.force(t + 1j * depth).real).sum(axis=0) / size**2
        change = np.log(wanted / size) / abs(growth)
    depth = np.where(abs(change) < SETTLED * depth, depth, np.nan)

    n_z, n_x = gained.imag / size
    velocity = across * np.array([-n_x, n_z]) + 1j * gained.imag
    outside = (velocity - gained).real  # the velocity at t
    inside = outside[..., None] + 1j * depth[..., None] * (forces @ RUNNING_INTEGRAL.T)
    exponent = depth * (kappa**2 + (inside**2).sum(axis=0).real @ WEIGHTS / 2)
    drift = outside - drift_in(manifold.laser).potential(t)
    return Saddles(t + 1j * depth, velocity, drift, exponent, depth * (inside.imag @ WEIGHTS) / 2)


@np.errstate(all="ignore")
def packets(manifold: Manifold, times: Array) -> tuple[Array, Array]:
    """Return the least exponent at each time, and the velocities of a packet's edges and middle."""
    exponent, edges = np.full(len(times), np.inf), np.full((len(times), 3), np.nan)
    rough = np.nan_to_num(saddles(manifold, times, np.zeros((1, 1))).exponent[:, 0], nan=np.inf)
    bright = rough < rough.min(initial=np.inf) + DIMMEST
    exponent[bright], edges[bright] = _packets(manifold, times[bright])
    return exponent, edges


def _packets(manifold: Manifold, times: Array) -> tuple[Array, Array]:
    below, middle, above = saddles(manifold, times, PROBE * np.array([[-1.0, 0, 1]])).exponent.T
    variance = PROBE**2 / (below + above - 2 * middle)
    centre = (variance * (below - above) / (2 * PROBE))[:, None]
    offsets = WIDTHS * np.sqrt(variance)[:, None] * np.array([-1, 0, 1])
    for _ in range(EDGE_STEPS):
        exponents = saddles(manifold, times, centre + offsets).exponent
        rise = exponents[:, ::2] - exponents[:, 1:2]
        offsets[:, ::2] = WIDEST * np.tanh(
            np.arctanh(offsets[:, ::2] / WIDEST) * WIDTHS / np.sqrt(2 * rise)
        )
    found = np.isfinite(offsets).all(axis=1)
    return np.where(found, exponents[:, 1], np.inf), centre + offsets


@np.errstate(all="ignore")
def guesses(manifold: Manifold, found: Saddles) -> Array:
    """Return a shot near each saddle's orbit in the Coulomb force."""
    level = manifold.level
    shots = np.zeros(found.time.shape, SHOT)
    v_z, v_x = found.velocity
    shots["label"], shots["tau"] = found.time - level.head_start, np.nan
    shots["angle"] = -1j * np.log((v_z + 1j * v_x) / (1j * level.kappa))
    return shots
