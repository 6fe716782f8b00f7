"""The intensities that atoms feel in a Gaussian focus, as shares u of its peak.

The volume in which the intensity is above u has the density

    (2u + 1) √(1 − u) / u^(5/2)    in a gas that fills the focus,
    1 / u                          in a sheet of gas that is thin beside the Rayleigh length.
"""

import math

import numpy as np

from ..pulses.laser import Laser
from ..runtime.arrays import Array
from ..units import TIME_FS

GEOMETRIES = "volume", "sheet"
FAINTEST = 3e-3  # of the peak's rate: weaker intensities add nothing, for all their volume
REFERENCE = 0.5  # the average is for each atom that feels over this share of the peak
FEWEST, MOST = 6, 48  # intensities
PER_PEAK = 2.0  # intensities, for each width of a peak by which Up moves it
NODES = 200  # of the integral over the reference volume


def weakest_share(laser: Laser, ip: float) -> float:
    """Return the u at which Keldysh's rate has fallen to FAINTEST."""
    u = np.linspace(1, 0.01, 100)
    g = laser.keldysh_for(ip) / np.sqrt(u)
    exponent = 2 * ip / laser.omega * ((1 + 0.5 / g**2) * np.arcsinh(g) - np.hypot(1, g) / (2 * g))
    return float(np.interp(-math.log(FAINTEST), exponent - exponent[0], u))


def usual_count(laser: Laser, ip: float) -> int:
    """Return enough intensities that the peaks of one overlap those of the next."""
    width = 2 * math.pi / max(laser.fwhm_fs / TIME_FS, laser.period)
    shift = laser.ponderomotive * (1 - weakest_share(laser, ip))
    return min(max(math.ceil(PER_PEAK * shift / width), FEWEST), MOST)


def intensities(laser: Laser, ip: float, geometry: str, count: int) -> tuple[Array, Array]:
    """Return some shares u, and the weight of each."""
    shares, weights = _rule(weakest_share(laser, ip), geometry, count)
    return shares, weights / _rule(REFERENCE, geometry, NODES)[1].sum()


def _rule(weakest: float, geometry: str, count: int) -> tuple[Array, Array]:
    """Return Gauss's rule from `weakest` to 1, whose weight takes in the volume's √(1 − u)."""
    from scipy.special import roots_jacobi

    power = 0.5 if geometry == "volume" else 0.0
    nodes, weights = roots_jacobi(count, power, 0.0)
    half = (1 - weakest) / 2
    u = weakest + half * (1 + nodes)
    return u, weights * half ** (1 + power) * ((2 * u + 1) / u**2.5 if power else 1 / u)
