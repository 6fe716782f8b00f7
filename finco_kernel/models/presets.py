"""Gaussian packets in four textbook potentials."""

from collections.abc import Callable

from ..region import Region
from ..route import Route
from ..study import Process, Study
from .model import Model


def harmonic() -> Study:
    """A squeezed packet swinging in a harmonic well, where FINCO is exact."""
    model = Model("x**2/2", "exp(-(x - 2)**2)", duration=6.3, x_range=(-6, 6))
    return model.automatic().replace(gamma=0.5, time=2.0)


def quartic() -> Study:
    """A packet thrown at a quartic wall, where two caustics need the Stokes treatment."""
    model = Model("x**2/2 + x**4/10", "exp(-x**2/2 - 2*i*x)", duration=0.72, x_range=(-5, 5))
    return model.automatic().replace(gamma=1.0)


MODEL_PRESETS: dict[str, Callable[[], Study]] = {"harmonic": harmonic, "quartic": quartic}
