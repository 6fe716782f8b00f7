"""One trajectory at a time: its path, its singularity times and its sheet.

Near a collision t − t* = (τ − τ*)³/6, so every angle in t is three times that in τ.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import END, Status
from ..definitions.route import SHEETS, Contour, Route, stays_bound
from ..definitions.system import Singularity, Stage, Trace
from ..runtime.arrays import Array, distinct
from ..runtime.lanes import LANES
from ..runtime.work import checkpoint
from .batch import MAX_STRIDE, NOT_LOGGING, Batch, lane_values
from .steps import go_to_time, seek_collision, settle_on_collision, visit
from .taylor import load
from .travel import follow_route, orbit, ordinary, record, travel_contour

DRAWING_STRIDE = 0.08  # in τ
DRAWN_LOOP = 2.4  # the radius in τ of a route's loops as drawn: about 2 in t
NEIGHBOURHOOD = 4.0  # in τ: a little more than the way from a turning point to a collision
SAME = 1.5  # in τ: two estimates closer than this are of one collision
EXACT = 1e-7  # in τ: how exactly a collision is found
FULL_TURN = 2 * np.pi / 3  # the angle in τ that is one turn in t
PASSING = np.pi / 3  # the angle in τ that a path sweeps if it only passes a collision
CLOSE = 0.8  # of NEIGHBOURHOOD: a path that stays farther away does not meet that collision
FARTHEST_U = 4  # the |u| beyond which a path is near no collision
BOUND_ENERGY = -0.25  # a collision below it belongs to the bound orbit, and is no recollision
SHEET_TOLERANCE = 1e-6  # of the integrator, for a picture of p(t)
STOP_SHORT = 0.05  # in t, of a collision that is aimed at
LOOP_POINTS = 40  # for each radian in τ of a drawn loop
LOOP_DIP = 0.1  # in ln radius, half way round a drawn loop, so that no turn hides another
WINDING_RADIUS = np.pi  # in τ, a quarter of the ground state's orbit: turns are counted from there
WINDING_SLACK = 1.1  # or from this many times a path's least distance, if that is more


class Encounter(NamedTuple):
    """The points `first` to `last` of a path, which sweep `angle` round a collision at `tau`."""

    first: int
    last: int
    tau: complex
    angle: float

    @property
    def looped(self) -> bool:
        """Whether the path makes more than a full turn in t."""
        return abs(self.angle) > FULL_TURN


class Tracer:
    """Steers a batch whose lanes all hold the same trajectory, and reads the log of its path."""

    def __init__(self, batch: Batch, start: Array) -> None:
        self._batch, self._start = batch, start

    def prefactor(self, vertices: Array) -> complex:
        """Return ξ′^(−½) after a contour whose loops are pulled tight through their collisions."""
        path = self._along_contour(vertices)
        self._restart()
        done = 0
        for encounter in _encounters(path):
            if encounter.looped:
                self._visit(np.r_[path["tau"][done : encounter.first + 1], encounter.tau])
                with suppress(LookupError):
                    self._settle()
                done = encounter.last
        self._visit(path["tau"][done:])
        end = np.empty(1, END)[0]
        record(self._batch, 0, int(self._status), end)
        return complex(end["prefactor"])

    def trace(self, path: Route | Contour, t: float) -> Trace:
        """Return the drawn path, with the singularity times that it loops or could loop."""
        self._batch["max_stride"] = DRAWING_STRIDE
        if isinstance(path, Route):
            points = self._along_route(path, t)
            status = self._status
            looped = self._looped(points, path)
            points = self._with_loops(points, looped, path.turns)
            self._batch["max_stride"] = MAX_STRIDE
            singularities = looped + self._next(path, looped)
            sheet = _route_sheet(path.turns, looped)
        else:
            points = self._along_contour(self._vertices(path))
            status = self._status
            singularities = self._met(points)
            sheet = _sheet(points, singularities)
        with np.errstate(all="ignore"):
            q, p, dq, dp = ordinary(*(points[name] for name in ("u", "v", "du", "dv", "dt", "f")))
        along = {name: points[name] for name in ("t", "tau", "stage", "action")}
        return Trace(
            q=q, p=p, dq=dq, dp=dp, **along, singularities=singularities, sheet=sheet, status=status
        )

    def sheet(self, path: Route | Contour, t: float, times: Array) -> Array:
        """Return p at `times`, each reached by a straight line from the end of the path."""
        if isinstance(path, Route):
            self._along_route(path, t)
        else:
            self._along_contour(self._vertices(path))
        p = self._from_here(self._momentum_at)(times.ravel())
        return p.reshape(times.shape)

    def singular_times(self, contour: Contour, aims: Array) -> Array:
        """Return the collisions near `aims` that a straight line from a contour's end runs into."""
        self._along_contour(self._vertices(contour))
        nearest_collision = self._from_here(self._collision_near)
        end = contour.vertices[-1]

        def just_before(times: Array) -> Array:
            return times + STOP_SHORT * np.exp(1j * np.angle(end - times))

        times = distinct(nearest_collision(just_before(aims)), STOP_SHORT)
        # Newton's method may have left the sheet. Keep those that are found again from close by.
        return times[abs(nearest_collision(just_before(times)) - times) < STOP_SHORT]

    def _from_here(self, move: Callable[[Array], Array]) -> Callable[[Array], Array]:
        """Return `move` for any number of goals, each of them from where the lanes are now."""
        b = self._batch
        b["logged"] = NOT_LOGGING
        b["tol"] = SHEET_TOLERANCE
        here = {name: np.copy(b[name]) for name in b.dtype.names if name != "log"}

        def to_each(times: Array) -> Array:
            goals = np.resize(times, (math.ceil(len(times) / LANES), LANES))
            found = np.empty(goals.shape, complex)
            for k, goal in enumerate(goals):
                checkpoint(k / len(goals))
                for name, value in here.items():
                    b[name] = value
                found[k] = move(goal)
            return found.ravel()[: len(times)]

        return to_each

    def _collision_near(self, goals: Array) -> Array:
        b = self._batch
        b["goal"] = goals
        go_to_time(b)
        settle_on_collision(b, SHEET_TOLERANCE)
        return np.where(b["status"] == Status.OK, lane_values(b, "t"), np.nan)

    def sweep(self, taus: Array, times: Array) -> Array:
        """Go through `taus`, and return p as each lane goes on down its column of `times`."""
        self._restart()
        self._batch["logged"] = NOT_LOGGING
        self._visit(taus)
        return np.array([self._momentum_at(goals) for goals in times])

    @np.errstate(all="ignore")
    def _momentum_at(self, goals: Array) -> Array:
        b = self._batch
        b["goal"] = goals
        go_to_time(b)
        p = 2 * lane_values(b, "v") / lane_values(b, "u")
        return np.where(b["status"] == Status.OK, p, np.nan)

    @property
    def _status(self) -> Status:
        return Status(self._batch["status"][0])

    def _vertices(self, contour: Contour) -> Array:
        """Return the vertices to visit. A dressed trajectory skips the first."""
        return np.array(contour.vertices[1:] if self._batch["dressed"] else contour.vertices)

    def _log(self) -> Array:
        return self._batch["log"][: self._batch["logged"]].copy()

    def _restart(self) -> None:
        self._batch["logged"] = 0
        self._batch["stage"] = Stage.BOUND
        load(self._batch, self._start, 0)

    def _visit(self, taus: Array) -> None:
        visit(self._batch, np.array(taus, complex))

    def _settle(self) -> tuple[complex, complex]:
        """Return t and τ of the nearest collision, or raise LookupError."""
        settle_on_collision(self._batch, EXACT)
        if self._status != Status.OK:
            self._batch["status"][self._batch["status"] == Status.NO_SINGULARITY] = Status.OK
            raise LookupError
        return complex(lane_values(self._batch, "t")[0]), complex(self._batch["tau"][0])

    def _along_route(self, route: Route, t: float) -> Array:
        self._restart()
        follow_route(self._batch, route.loops, route.recollisions, route.turns)
        self._batch["goal"] = t
        go_to_time(self._batch)
        return self._log()

    def _along_contour(self, vertices: Array) -> Array:
        self._batch["logged"] = 0
        travel_contour(self._batch, self._start, vertices, np.empty(1, END))
        return self._log()

    def _looped(self, points: Array, route: Route) -> tuple[Singularity, ...]:
        """Return the singularities that a route has looped. Unlooping one drops the later ones."""
        found = []
        for earlier, point in enumerate(points[points["collision"]]):
            loops = min(earlier, route.loops)
            without_it = Route(loops, recollisions=earlier - loops)
            found.append(_singularity(point, looped=True, toggled=without_it))
        return tuple(found)

    def _next(self, route: Route, looped: tuple[Singularity, ...]) -> tuple[Singularity, ...]:
        """Return the next bound collision, and the next that the field creates."""
        b, found = self._batch, list(looped)
        if looped and not stays_bound(route.turns):
            return ()

        self._restart()
        orbit(b, route.loops + 1, 1)
        points = self._log()
        for point in points[points["collision"]][route.loops :]:
            found.append(_singularity(point, looped=False, toggled=Route(route.loops + 1)))
        if b["components"]:
            self._restart()
            follow_route(b, route.loops, route.recollisions, 1)
            seek_collision(b)
            with suppress(LookupError):
                time, tau = self._settle()
                if all(abs(tau - other.tau) > SAME for other in found):
                    longer = Route(route.loops, route.recollisions + 1)
                    found.append(Singularity(time, False, Stage.RECOLLIDING, longer, tau))
        return tuple(found[len(looped) :])

    def _met(self, path: Array) -> tuple[Singularity, ...]:
        """Return the singularities near a contour, each with the route that loops up to it.

        It also sets the `stage` of each point of `path`, from the singularities that are looped.
        """
        found: list[Singularity] = []
        route = Route()  # the one that makes the same loops as the contour has made so far
        done = 0
        self._restart()
        for encounter in _encounters(path):
            first, last = encounter.first, encounter.last
            nearest = first + int(np.argmin(abs(path["u"][first : last + 1])))
            self._visit(path["tau"][done : nearest + 1])
            done = nearest
            try:
                time, tau = self._settle()
            except LookupError:
                continue
            if self._batch["dressed"] and abs(tau) < SAME:
                continue  # this is its start, at the nucleus

            energy = lane_values(self._batch, "h")[0].real
            if not route.recollisions and energy < BOUND_ENERGY:
                stage, longer = Stage.BOUND, Route(route.loops + 1)
            else:
                stage, longer = Stage.RECOLLIDING, Route(route.loops, route.recollisions + 1)
            # A second meeting with a collision replaces one that only passed it.
            found = [other for other in found if other.looped or abs(other.tau - tau) > SAME]
            toggled = route if encounter.looped else longer
            found.append(Singularity(time, encounter.looped, stage, toggled, tau))
            if encounter.looped:
                route = longer
                path["stage"][first:] = stage
                if stage == Stage.BOUND:
                    path["stage"][last:] = Stage.IONISING
        return tuple(found)

    def _with_loops(self, points: Array, looped: tuple[Singularity, ...], turns: int) -> Array:
        """Return the path again, going round each collision where the route went through it."""
        taus, stages = points["tau"], points["stage"]
        centres = np.flatnonzero(points["collision"])
        self._restart()
        done = 0
        for centre, singularity in zip(centres, looped, strict=True):
            offsets = taus - singularity.tau
            outside = np.flatnonzero(abs(offsets) > DRAWN_LOOP)
            first = max(outside[outside < centre].max(initial=0), done)
            last = outside[outside > centre].min(initial=len(taus) - 1)
            own_turns = turns if singularity is looped[-1] else 1
            arc = singularity.tau + _arc(offsets[first], offsets[last], own_turns)
            self._retrace(taus[done:first], stages[done:first], straighten=done > 0)
            self._retrace(arc, np.full(len(arc), singularity.stage), straighten=False)
            done = last
        self._retrace(taus[done:], stages[done:], straighten=done > 0)
        return self._log()

    def _retrace(self, taus: Array, stages: Array, straighten: bool) -> None:
        """Visit `taus`. With `straighten`, cut short the bound part's search for its turns."""
        edges = np.flatnonzero(np.diff(stages)) + 1
        for part, stage in zip(np.split(taus, edges), np.split(stages, edges), strict=True):
            self._batch["stage"] = stage.max(initial=0)
            self._visit(part[-1:] if straighten and (stage == Stage.BOUND).all() else part)


def _singularity(point: Array, looped: bool, toggled: Route) -> Singularity:
    time, tau = complex(point["t"]), complex(point["tau"])
    return Singularity(time, looped, Stage(int(point["stage"])), toggled, tau)


def _arc(start: complex, end: complex, turns: int) -> Array:
    """Return a way from one τ − τ* to another, which passes t* and circles it `turns` times."""
    angle = np.sign(turns) * np.pi * (1 + 2 * abs(turns)) / 3  # PASSING, and a FULL_TURN for each
    angle += np.angle(end / start * np.exp(-1j * angle))  # so that it arrives exactly at `end`
    share = np.linspace(0, 1, int(LOOP_POINTS * abs(angle)))
    log_start, log_end = np.log(np.abs([start, end]))
    radius = np.exp(log_start + (log_end - log_start) * share - LOOP_DIP * np.sin(np.pi * share))
    return radius * np.exp(1j * (np.angle(start) + angle * share))


def _swept_angle(offsets: Array) -> float:
    """Return the angle through which a path turns round the origin, anticlockwise."""
    return float(np.angle(offsets[1:] * offsets[:-1].conj()).sum())


def _encounters(path: Array) -> list[Encounter]:
    """Return each stretch of `path` that lies round one collision."""
    # With no field u goes as sin Ω(τ − τ*), so each point gives an estimate of the nearest τ*.
    with np.errstate(all="ignore"):
        omega = np.sqrt(-path["h"] / 2)
        to_collision = np.arctan(-omega * path["u"] / path["v"]) / omega
    estimates = path["tau"] + to_collision
    distance = abs(to_collision)

    # A run of neighbouring points that agree on their estimates belongs to one collision.
    near = np.flatnonzero((distance < NEIGHBOURHOOD) & (abs(path["u"]) < FARTHEST_U))
    breaks = (np.diff(near) > 1) | (abs(np.diff(estimates[near])) > SAME)
    found = []
    for run in np.split(near, np.flatnonzero(breaks) + 1):
        if len(run) > 1 and distance[run].min() < CLOSE * NEIGHBOURHOOD:
            closest = np.argmin(distance[run])
            tau = complex(estimates[run[closest]])
            turning_point = np.argmax(distance[run[: closest + 1]])
            run = run[turning_point:]
            angle = _swept_angle(path["tau"][run] - tau)
            found.append(Encounter(int(run[0]), int(run[-1]), tau, angle))
    return found


def _route_sheet(turns: int, looped: tuple[Singularity, ...]) -> int:
    """Return the sheet round a route's last singularity. One turn either way reaches the same."""
    if not looped:
        return 0
    turns *= looped[-1].sense
    return (turns if turns > 0 else turns - 1) % SHEETS


def _sheet(path: Array, singularities: tuple[Singularity, ...]) -> int:
    """Return the full turns, modulo 3, that the path makes round its last looped singularity."""
    looped = [s for s in singularities if s.looped]
    if not looped:
        return 0
    offsets = path["tau"] - looped[-1].tau
    radius = max(WINDING_RADIUS, WINDING_SLACK * abs(offsets).min())
    arrival = np.argmax(abs(offsets) < radius)
    angle = looped[-1].sense * _swept_angle(offsets[arrival:])
    return round((angle - PASSING) / FULL_TURN) % SHEETS
