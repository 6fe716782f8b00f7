"""The probe's contour and its singularity times, in the plane of t or of the regularised τ."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..definitions.endpoints import Status
from ..definitions.region import Box, box_round
from ..definitions.route import Contour
from ..definitions.system import Singularity, Stage, Trace
from ..orbits.surface import sheet_borders
from ..reconstruction.chart import pixels
from ..runtime.arrays import Array
from . import colours
from .probe import Probe, path_layers
from .sketch import OVERHANG, Axis, Image, Layer, Scale, Sketch, joined, xy

SHEET_SHAPE = (90, 140)
AIMS = (4, 12)  # rows and columns of the times from which a sheet's singularities are sought
SAME_TIME = 1e-3  # the relative distance within which two singularity times are one
MARK = 0.04 + 0.12j  # the room that a circle needs, as shares of the view's width and height
SHEET_RADIUS = 3.1  # in τ: half way to the next collision
BEYOND = 0.18  # in periods: how far past the singularities the view follows the final time
FLATTEST = 0.3  # the view's height over its width, so that a loop does not become a stroke


class Circles(NamedTuple):
    """A picture's `source`: whose trace it is, and the `places` of its singularities' marks."""

    probe: Probe
    trace: Trace
    places: Array


def sketch(probe: Probe, plane: str, t: float, view: Box | None = None) -> Sketch:
    """Return the contour to the real time `t`, in the `plane` "t" or "tau".

    The marks are kept apart in a `view`, by default its own.
    """
    return _drawn(probe, probe.trace(t), plane, t, view)


def frame(probe: Probe, plane: str, t: float) -> Sketch:
    """Return the same for a film."""
    return _drawn(probe, probe.frame(t), plane, t, None)


def over_momentum(probe: Probe, view: Box | None, t: float) -> Sketch:
    """Return the contour over Re p on the sheet where it ends. The jumps are branch cuts."""
    plain = sketch(probe, "t", t, view)
    box = view or plain.box
    momentum = probe.system.sheet(probe.label, probe.route, t, pixels(box, SHEET_SHAPE)).real
    limit = float(f"{np.nanpercentile(np.r_[abs(momentum).ravel(), 1], 90):.1g}")
    scale = Scale("Re p (a.u.)", colours.palette("coolwarm"), (-limit, limit))
    image = Image("sheet", momentum, box, scale, alpha=0.55)
    return replace(plain, images=[image], scale=scale, steady=False)


def under_the_pen(probe: Probe, drawn: Contour, view: Box, t: float) -> Sketch:
    """Return the singularities of the sheet that a contour has reached, as it is being drawn.

    The route is faint, and so are those of its singularities that lie on other sheets.
    """
    usual = sketch(probe, "t", t, view)
    known = np.array([each.time for each in usual.source.trace.singularities], complex)
    aims = np.r_[known, pixels(view, AIMS).ravel()]
    here = probe.system.singular_times(probe.label, drawn, aims)
    elsewhere = known[~np.isclose(known[:, None], here, rtol=SAME_TIME).any(axis=1)]
    red, grey = colours.QUANTUM, colours.NEUTRAL
    faint = [
        replace(layer, alpha=0.25, moves=False)
        for layer in usual.layers
        if layer.kind == "line" or layer.name == "start"
    ]
    marks = [
        Layer("elsewhere", "points", elsewhere, grey, label="on another sheet", size=4),
        Layer("here", "points", here, red, label="on this sheet", size=6.5, style="ring"),
    ]
    return replace(usual, layers=[*faint, *marks], note="", time=None)


def by_hand(drawn: Contour, elsewhere: Array, obstacle: complex | None) -> list[Layer]:
    """Return a contour as it was drawn, with marks on what keeps it from looking like its route."""
    blamed = np.array([] if obstacle is None else [obstacle], complex)
    grey, red = colours.NEUTRAL, colours.QUANTUM
    return [
        Layer("drawn", "line", np.array(drawn.vertices), grey, label="drawn", size=1),
        Layer("elsewhere", "points", elsewhere, grey, label="other sheet", size=12, style="ring"),
        Layer("obstacle", "points", blamed, red, label="in the way", size=12, style="cross"),
    ]


def _apart(trace: Trace, marks: Array, view: Box) -> Array:
    """Return places for the marks, at which no hollow one hides behind another.

    Singularities of different sheets may share a time. Such a mark moves away from the real axis.
    """
    size, places = view[1] - view[0], marks.copy()
    hollow = [k for k, each in enumerate(trace.singularities) if not each.looped]
    for k in hollow:
        others = np.delete(places, [j for j in hollow if j >= k])
        step = 1j * MARK.imag * size.imag * trace.singularities[k].sense
        while np.any(
            (abs((others - places[k]).real) < MARK.real * size.real / 2)
            & (abs((others - places[k]).imag) < MARK.imag * size.imag / 2)
        ):
            places[k] += step
    return places


def _drawn(probe: Probe, trace: Trace, plane: str, t: float, view: Box | None) -> Sketch:
    z = trace.tau if plane == "tau" else trace.t
    marks = np.array([s.tau if plane == "tau" else s.time for s in trace.singularities], complex)
    sheets = [*_sheets(trace)] if plane == "tau" else []
    corners = joined(layer.z for layer in sheets)
    whole = box_round(np.r_[z, marks, corners, z[:1].real])
    box = box_round(corners, 0.25) if sheets else _focus(probe, trace, z, marks) or whole
    box = _not_flat(box) if probe.system.half_line and not sheets else box
    places = _apart(trace, marks, view or box)
    leaders = joined(np.c_[marks, places][marks != places])
    reach = OVERHANG * (whole[1] - whole[0]).real
    axis = xy(np.array([whole[0].real - reach, whole[1].real + reach]), 0)
    beyond = z[-1:][z[-1:].real > box[1].real]
    onward = ["to t →"] * len(beyond)
    layers = [
        *sheets,
        Layer("axis", "line", axis, colours.NEUTRAL, size=0.7),
        *path_layers(probe, trace, z),
        Layer(
            "onward",
            "text",
            box[1].real + 1j * beyond.imag,
            colours.TRAJECTORIES,
            size=8,
            style="right bottom",
            texts=onward,
            moves=True,
        ),
        Layer("leaders", "line", leaders, colours.QUANTUM, size=0.7, style="dotted"),
        *_singularities(trace, places),
        *_senses(probe, trace, z, marks),
    ]
    symbol, quantity = ("τ", "") if plane == "tau" else ("t", "time")
    axes = Axis(f"Re {symbol}", quantity=quantity), Axis(f"Im {symbol}", quantity=quantity)
    note = f"ends on sheet {trace.sheet}" if trace.status == Status.OK else ""
    if trace.t.size and t < trace.t[0].real:
        note = "not born yet"
    source = Circles(probe, trace, places)
    return Sketch(
        "Complex time",
        axes,
        box,
        layers,
        note=note,
        time=t,
        steady=True,
        whole=whole,
        source=source,
    )


def _singularities(trace: Trace, marks: Array) -> Iterator[Layer]:
    looped = np.array([s.looped for s in trace.singularities], bool)
    tips = np.array([_effect(trace.singularities, k) for k in range(len(looped))], str)
    for name, own, style, label in (
        ("looped", looped, "circle", "singularity"),
        ("unlooped", ~looped, "ring", "not looped"),
    ):
        red, texts = colours.QUANTUM, tips[own].tolist()
        yield Layer(
            name, "points", marks[own], red, label=label, size=5.5, style=style, texts=texts
        )


def _effect(singularities: tuple[Singularity, ...], k: int) -> str:
    """Return what a click on one of them does."""
    own = singularities[k]
    if not own.looped:
        bounce = own.stage == Stage.RECOLLIDING
        return "Click to loop this recollision" if bounce else "Click to add a loop round this one"
    later = sum(s.looped for s in singularities[k + 1 :])
    return "Click to remove this loop" + (f", and the {later} after it" if later else "")


def _senses(probe: Probe, trace: Trace, z: Array, marks: Array) -> Iterator[Layer]:
    """Yield an arrowhead at the top of each loop, and above it the loop's number and any turns."""
    looped, tops = marks[[s.looped for s in trace.singularities]], []
    for mark in looped:
        offset = np.nan_to_num(z[1:] - mark, nan=np.inf)
        above = (offset.imag > 0) & (offset.real * np.nan_to_num(z[:-1] - mark).real <= 0)
        if above.any():
            tops.append(1 + int(np.where(above, offset.imag, np.inf).argmin()))
    heads = np.array(tops, int)
    yield Layer("senses", "arrows", np.c_[z[heads - 1], z[heads]].ravel(), probe.colour, size=7)
    names, turns = [f"{k + 1}" for k in range(len(heads))], abs(probe.route.turns)
    if names and turns > 1:
        names[-1] += f" ({turns} turns)"
    grey = colours.NEUTRAL
    yield Layer("counts", "text", z[heads], grey, size=8, style="center bottom", texts=names)


def _not_flat(box: Box) -> Box:
    """Return a view with room above the loops for their numbers, and no flatter than FLATTEST."""
    size = box[1] - box[0]
    more = max(FLATTEST * size.real - size.imag, 0.15 * size.imag)
    return box[0] - 0.25j * more, box[1] + 0.75j * more


def _sheets(trace: Trace) -> Iterator[Layer]:
    """Yield the three sheets round the last looped singularity, as wedges of the τ plane."""
    known = [s for s in trace.singularities if np.isfinite(s.tau)]
    if not known:
        return
    last = next((s for s in reversed(known) if s.looped), known[0])
    borders = sheet_borders(trace, last)
    arcs = SHEET_RADIUS * np.exp(1j * np.linspace(borders[:-1], borders[1:], 21).T)
    names = [f"sheet {k}" for k in range(len(arcs))]
    for name, arc, colour in zip(names, arcs, colours.SHEETS, strict=False):
        yield Layer(name, "area", last.tau + np.r_[0, arc], colour, alpha=0.3)
    middles = last.tau + 0.8 * arcs[:, 10]
    grey = colours.NEUTRAL
    yield Layer("sheet names", "text", middles, grey, size=9, style="center middle", texts=names)


def _focus(probe: Probe, trace: Trace, z: Array, marks: Array) -> Box | None:
    """Return a view that tells a driven atom's loops apart. The path may run out of it."""
    laser = probe.system.laser
    if laser is None or not z.size:
        return None
    foot = z[0].real
    several = sum(s.looped for s in trace.singularities) > 1
    ahead = laser.period / 4 if several else laser.period  # loops need a closer view
    marks = marks[marks.real < max(z[-1].real, foot + laser.period / 4) + ahead]
    reach = max(marks.real.max(initial=0) - foot, laser.period / 4) if several else np.inf
    return box_round(np.r_[z[z.real < foot + reach + BEYOND * laser.period], marks, foot], 0.05)
