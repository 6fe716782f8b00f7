"""A contour that was drawn for one trajectory, as a route for them all."""

from dataclasses import replace

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.route import Contour, Route
from ..definitions.system import Singularity, System
from ..runtime.work import checkpoint
from .propagate import propagate

TURNS = (1, -1, 2, -2)  # that are tried round a route's last singularity time
MOST_ROUTES = 120  # after which the search takes on no more
SAME_END = 1e-5  # the difference in q and p, relative or absolute, below which two ends agree


def route_of(system: System, label: complex, contour: Contour) -> Route:
    """Return the simplest route that takes `label` to the same sheet as `contour` does.

    The contour is first continued straight to the real axis. A ValueError says why there is none.
    """
    t = max(contour.vertices[-1].real, 0.0)
    whole = Contour((*contour.vertices, t))
    goal = propagate(label, whole, system=system)
    drawn = system.trace(label, whole, t)
    if goal.status != Status.OK:
        where = f"{drawn.t[-1]:.3g}" if len(drawn.t) else "its start"
        raise ValueError(f"The contour runs into a singularity at t = {where}. Draw it wider.")
    deepest = len(drawn.singularities) + 1
    # A breadth-first search, in which each step circles one more singularity time.
    queue = [(Route(), 0)]
    for route, depth in queue:
        checkpoint()
        rewound = [replace(route, turns=turns) for turns in TURNS] if depth > 0 else []
        for option in [route, *rewound]:
            end = propagate(label, option, t, system=system)
            if np.allclose([end.q, end.p], [goal.q, goal.p], rtol=SAME_END, atol=SAME_END):
                return option
        if depth < deepest and len(queue) < MOST_ROUTES:
            offered = system.trace(label, route, t).singularities
            known = {seen for seen, _ in queue}
            queue += [
                (s.toggled, depth + 1) for s in offered if not (s.looped or s.toggled in known)
            ]
    raise ValueError(f"No route does what this contour does. {_trouble(drawn.singularities)}")


def _trouble(met: tuple[Singularity, ...]) -> str:
    """Return which singularity time keeps a contour from being a route."""
    looped = [k for k, singularity in enumerate(met) if singularity.looped]
    if skipped := [s for s in met[: looped[-1] if looped else 0] if not s.looped]:
        return (
            f"It skips the singularity at t = {skipped[0].time:.3g} but circles a later one, and a "
            "route circles them in turn."
        )
    if not met:
        return "It meets no singularity that the other labels share."
    return (
        f"It leaves the singularity at t = {met[looped[0] if looped else 0].time:.3g} on a sheet "
        "that the other labels cannot follow. Pass each one, and circle it just once."
    )
