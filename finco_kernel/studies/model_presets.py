"""Gaussian packets in four textbook potentials."""

from collections.abc import Callable

from ..definitions.process import Process
from ..definitions.region import Region
from ..definitions.route import Detour, Route
from ..models.model import Model
from .study import Study


def harmonic() -> Study:
    """A squeezed packet swinging in a harmonic well, where FINCO is exact."""
    model = Model("x**2/2", "exp(-(x - 2)**2)", duration=6.3, x_range=(-6, 6))
    return Study.automatic(model).replace(gamma=0.5, time=2.0)


def quartic() -> Study:
    """A packet thrown at a quartic wall, where two caustics need the Stokes treatment."""
    model = Model("x**2/2 + x**4/10", "exp(-x**2/2 - 2*i*x)", duration=0.72, x_range=(-5, 5))
    return Study.automatic(model).replace(gamma=1.0)


def morse() -> Study:
    """A stretched bond, whose packet hits the inner wall and interferes with itself."""
    model = Model("10*(1 - exp(-x/4))**2", "exp(-(x - 2.5)**2/2)", duration=3, x_range=(-4, 9))
    return Study.automatic(model)


def eckart() -> Study:
    """A packet just above a barrier. Real trajectories all cross it, and looped ones turn back."""
    model = Model(
        "50/cosh(x)**2",
        "exp(-(x + 16)**2/40 + 10.5*i*x)",
        duration=3.5,
        bounds=(-32 - 5j, 9j),
        x_range=(-36, 36),
    )
    # What `model.trace` offers for the packet's centre: the second singularity time above the axis.
    detours = (Detour(-16, time=1.8138 + 0.1496j, start=1.8138, passed=1.4601 + 0.1496j),)
    regions = (Region.box(-31 - 4.5j, -2.5 + 8.5j),)  # all that starts clear of the barrier
    processes = (
        Process("transmitted", Route(detours=detours, turns=0), regions),
        Process("reflected", Route(detours=detours, turns=-1), regions),
    )
    return Study(model, gamma=2.0, processes=processes, time=model.duration)


MODEL_PRESETS: dict[str, Callable[[], Study]] = {
    preset.__name__: preset for preset in (harmonic, quartic, morse, eckart)
}
