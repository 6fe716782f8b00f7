"""The wave that has left the tunnel, as tables from which real orbits go on.

An orbit is made real where the nucleus has little hold on it. For most, that is a little after
their birth. One that is born late in a half period never gets so far out. It is made real before
its birth instead, which is rougher, and `passing.py` takes over all of those that it can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..orbits.starts import Manifold
from ..pulses.drift import drift_in
from ..runtime.arrays import Array, smooth_step
from .aiming import LOGARITHM, table_of
from .passing import after_passing
from .saddles import guesses, packets, saddles
from .stretch import SPLINE_ORDER, Handover, Stretch, tunnel_length

ROWS_PER_PERIOD = 64  # of a table
COLUMNS = chebyshev.chebpts1(8)
FAINTEST, FAINTEST_LATE = 1e-5, 1e-7  # of the largest rate. The nucleus speeds up the late ones
AHEAD, BEHIND = 0.3, -0.2  # periods after its birth, at which an orbit is made real
AHEAD_IF_ROUND = 0.35  # the same in a field from which none comes back
ROUND = 0.35, 0.55  # the `roundness` over which a field becomes one of those
CLEAR = 0.6, 1.1  # tunnel lengths: the distance over which it comes to be made real ahead
CLEAR_SHARES = np.linspace(0.6, 1, 5)  # of the time AHEAD, at which it must keep that distance
LEADS = 1.35, 0.2  # head starts by which an orbit leaves before its saddle: ahead, and behind
MARGIN = 2  # rows, beyond those that are expected to count
LIKELY = 3.0  # over the least exponent: the orbits that set the usual Coulomb factor
MOST_GAIN = 2.0  # ln of the most by which an orbit's amplitude may exceed that factor
MOST_FILLED, FILLING_DEGREE = 3, 3  # columns of a row, and the polynomial that extrapolates to them

Share = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Births:
    """The `stretches` of a pulse, and the share of the rate whose orbits Newton's method `lost`."""

    stretches: tuple[Stretch, ...]
    lost: float

    @property
    def handovers(self) -> list[Handover]:
        return [stretch.passed for stretch in self.stretches if stretch.passed]


def births_in(manifold: Manifold) -> Births:
    """Return the tables of all births that are not too faint."""
    laser = manifold.laser
    step = laser.period / ROWS_PER_PERIOD
    times = np.arange(step / 2, laser.duration, step)
    exponent, edges = packets(manifold, times)
    if not np.isfinite(exponent).any():
        return Births((), 0.0)
    rate = np.exp(exponent.min() - exponent)
    bright = rate > FAINTEST
    round_ = float(smooth_step(np.array(drift_in(laser).roundness), *ROUND))
    clear = np.maximum(_clear(manifold, times, edges[:, 1:2]), round_)
    lead_ahead, lead_behind = (lead * manifold.level.head_start.real for lead in LEADS)

    def ahead(labels: Array) -> Array:
        return np.interp(labels.real + lead_ahead, times, clear)

    def behind(labels: Array) -> Array:
        return 1 - ahead(labels)

    stretches = []
    flight = AHEAD + round_ * (AHEAD_IF_ROUND - AHEAD)
    for periods, share, lead in (flight, ahead, lead_ahead), (BEHIND, behind, lead_behind):
        needed = np.convolve(share(times - lead) > 0, np.ones(2 * MARGIN + 1))[MARGIN:-MARGIN] > 0
        rows = np.flatnonzero(bright & needed)
        stretches += _before_passing(manifold, times, edges, rows, periods, share)
    if stretches and round_ < 1:
        brightest = max(stretch.brightest for stretch in stretches)
        stretches += after_passing(
            manifold, times, edges, rate > FAINTEST_LATE, 1 - round_, brightest
        )

    covered = np.zeros(len(times), bool)
    for stretch in stretches:
        covered[slice(*np.searchsorted(times, [stretch.first, stretch.last + step / 2]))] = True
    return Births(tuple(stretches), float(rate[bright & ~covered].sum() / rate[bright].sum()))


def _clear(manifold: Manifold, times: Array, across: Array) -> Array:
    """Return 1 for the births whose electrons are well clear of the nucleus a little later."""
    laser, quiver = manifold.laser, drift_in(manifold.laser)
    found = saddles(manifold, times, across)
    flight = AHEAD * laser.period * CLEAR_SHARES
    quivered = quiver.place(times[:, None] + flight) - quiver.place(times)[..., None]
    place = found.exit + found.drift * flight + quivered
    # Once an electron is behind the nucleus, only its distance from the tunnel's line counts.
    outward = found.exit / np.hypot(*found.exit)
    behind = np.minimum((place * outward).sum(axis=0), 0)
    distance = np.hypot(*(place - behind * outward)).min(axis=1)
    known = np.isfinite(distance)
    return np.interp(
        times, times[known], smooth_step(distance[known] / tunnel_length(manifold), *CLEAR)
    )


def _before_passing(
    manifold: Manifold, times: Array, edges: Array, rows: Array, periods: float, share: Share
) -> list[Stretch]:
    """Return the stretches of some rows, which are made real so many `periods` after their birth.

    The columns go from one edge of a packet to the other.
    """
    laser, t = manifold.laser, times[rows]
    low, middle, high = edges[rows].T[..., None]
    across = middle + COLUMNS * (high - low) / 2 + COLUMNS**2 * ((high + low) / 2 - middle)
    found = saddles(manifold, t, across)
    real_at = t + periods * laser.period
    velocity = found.drift + drift_in(laser).potential(real_at)[..., None]
    real_at[real_at < 0] = math.nan
    order = np.argsort(abs(COLUMNS), kind="stable").tolist()
    table = table_of(manifold, guesses(manifold, found), real_at, velocity, order, passed=False)
    table[_too_bright(table, found.exponent)] = math.nan
    _fill_edges(table)
    good = np.flatnonzero(np.isfinite(table).all(axis=(1, 2)))
    runs = np.split(good, np.flatnonzero(np.diff(rows[good]) > 1) + 1)
    return [
        Stretch.through(t[run], table[run], share, behind=periods < 0)
        for run in runs
        if len(run) > SPLINE_ORDER
    ]


def _too_bright(table: Array, exponent: Array) -> Array:
    """Return which orbits lie on a sheet that is no part of the state, and grows.

    A true orbit outshines its saddle by the Coulomb factor, which is nearly the same for all.
    """
    gain = table[..., LOGARITHM].real + exponent / 2
    known = np.isfinite(gain)
    if not known.any():
        return known
    bright = known & (exponent < exponent[known].min() + LIKELY)
    return gain > np.median(gain[bright]) + MOST_GAIN


def _fill_edges(table: Array) -> None:
    """Extrapolate each row to any faint outer columns that were not found. None gets brighter."""
    found = np.asarray(np.isfinite(table).all(axis=2))
    lacking = (~found).sum(axis=1)
    for row in np.flatnonzero((lacking > 0) & (lacking <= MOST_FILLED)):
        known, missing = found[row], ~found[row]
        series = chebyshev.chebfit(COLUMNS[known], table[row, known], FILLING_DEGREE)
        filled = chebyshev.chebval(COLUMNS[missing], series).T
        outermost = np.interp(COLUMNS[missing], COLUMNS[known], table[row, known, LOGARITHM].real)
        filled[:, LOGARITHM].real = np.minimum(filled[:, LOGARITHM].real, outermost)
        table[row, missing] = filled
