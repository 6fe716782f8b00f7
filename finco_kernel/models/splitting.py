"""An initial state as a sum of Gaussians, each of which has a manifold of its own.

The Schrödinger equation is linear, but FINCO is not: it is exact at t = 0 only for one Gaussian,
and fails when that one's complex labels reach the potential's singular points. Narrower Gaussians
have labels nearer the real axis.
"""

import math

import numpy as np

from .formula import parse, terms
from .initial import exponential, moments
from .singular import singular_points

REACH = 3.0  # widths of a packet within which a singular point spoils it
CLEARANCE = 4.0  # widths of the narrow Gaussians that are left between them and that point
NARROWING = 2.5  # their exponent, over the variance of the momentum in the state that they make up
MOST_GAUSSIANS = 60
FAINTEST_TERM = 3e-3  # of the largest coefficient
LARGEST_MISFIT = 0.02  # of the sum of Gaussians, relative and in the L2 norm
COVERED = 5  # widths of the packet, on each side, over which the Gaussians are spread
POINTS_PER_GAUSSIAN = 10  # at which they are fitted


def split(potential: str, initial: str) -> list[str]:
    """Return formulas that add up to `initial`, or just `initial` if it is best left whole."""
    parts = terms(initial)
    if len(parts) == 1 or not all(map(_is_gaussian, parts)):
        parts = [initial]
    return [term for part in parts for term in _narrow(potential, part) or [part]]


def _is_gaussian(initial: str) -> bool:
    """Return whether (ln Ψ₀)″ is the same across the packet."""
    try:
        packet = moments(initial)
    except ValueError:
        return False
    x = packet.centre + packet.width * np.linspace(-2.1, 2, 9)
    curvature = parse("initial", initial, logarithm=True)(x).curvature
    return bool(np.allclose(curvature, curvature[0], rtol=1e-6, atol=0))


def _narrow(potential: str, initial: str) -> list[str]:
    """Return Gaussians fitted to `initial`, the largest first; none if it needs or allows none."""
    packet = moments(initial)
    reach = REACH * packet.width
    tape = parse("potential", potential)
    points = singular_points(tape, packet.centre - reach, packet.centre + reach)
    nearest = abs(points.imag[abs(points.real - packet.centre) < reach]).min(initial=np.inf)
    if nearest > reach and _is_gaussian(initial):
        return []
    # The width of exp(−a x²) is 1 / 2√a, and neighbours stand two widths apart.
    exponent = max((CLEARANCE / 2 / max(nearest, 1e-9)) ** 2, NARROWING * packet.spread**2)
    exponent = float(f"{exponent:.3g}")
    count = math.ceil(COVERED * packet.width * math.sqrt(exponent)) + 2  # on each side
    if count > MOST_GAUSSIANS:
        return []
    centres = np.round(packet.centre + np.arange(-count, count + 1) / math.sqrt(exponent), 6)
    x = np.linspace(centres[0], centres[-1], 2 * POINTS_PER_GAUSSIAN * count)
    momentum = round(packet.momentum, 6)
    basis = np.exp(-exponent * (x[:, None] - centres) ** 2 + 1j * momentum * x[:, None])
    psi = exponential(parse("initial", initial, logarithm=True)(x).value)
    sizes = np.linalg.lstsq(basis, psi, rcond=1e-8)[0]
    kept = [k for k in np.argsort(-abs(sizes)) if abs(sizes[k]) > FAINTEST_TERM * abs(sizes).max()]
    misfit = np.linalg.norm(basis[:, kept] @ sizes[kept] - psi)
    if not kept or len(kept) > MOST_GAUSSIANS or misfit > LARGEST_MISFIT * np.linalg.norm(psi):
        return []
    return [
        f"({sizes[k]:.6g})*exp(-{exponent}*(x - ({centres[k]}))**2 + ({momentum})*i*x)"
        for k in kept
    ]
