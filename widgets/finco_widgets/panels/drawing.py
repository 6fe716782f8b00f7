"""From a stroke in the plane of complex time to a contour, and from that to the picture."""

from dataclasses import replace

import numpy as np

from finco_kernel import Contour
from finco_kernel.explorer_api import Box, Trace, box_round
from finco_kernel.pictures import contour
from finco_kernel.pictures.sketch import Sketch

from ..plot import Stroke, handles
from ..state import Drawing

CIRCLING = 0.7  # turns about a singularity, which no slip of the hand makes
DELIBERATE_PX = 60  # that a stroke from the start must go, if it circles nothing
LOOP_REACH = 1.5  # of a route's loop, over the least distance from its singularity
BRANCH_POINTS = 300  # at most, of the route before a stroke branches off it
CLEAR_OF_BIRTH = 1.0  # a.u.: a trajectory that starts at the nucleus must first get away from it


def is_deliberate(stroke: Stroke, trace: Trace) -> bool:
    """Return whether a stroke circles a singularity, or sets out from the trajectory's start."""
    circles = any(stroke.turns_round(each.time) > CIRCLING for each in trace.singularities)
    return circles or (_from_start(stroke, trace) and stroke.reach > DELIBERATE_PX)


def contour_of(stroke: Stroke, trace: Trace) -> tuple[Contour, int]:
    """Return the contour of a stroke, and the vertex at which that takes over.

    A stroke that begins away from the start branches off the route, after the loops to its left.
    """
    vertices, start = stroke.simplified(), complex(trace.t[0])
    if _from_start(stroke, trace):
        return Contour((start, *vertices[1:])), 0
    left = stroke.points.real.min()
    looped = [each.time for each in trace.singularities if each.looped]
    way = trace.t[:0]
    if kept := sum(time.real < left for time in looped):
        way = trace.t
        for following in looped[kept : kept + 1]:
            gaps = abs(way - following)
            way = way[: np.argmax(gaps < LOOP_REACH * gaps.min())]
        way = way[: np.flatnonzero(way.real < left).max(initial=0) + 1]
        way = way[np.argmax(abs(way - start) > CLEAR_OF_BIRTH * (start != 0)) :]
        way = way[:: -1 - len(way) // BRANCH_POINTS][::-1]
    return Contour((start, *way.tolist(), *vertices)), len(way)


def _from_start(stroke: Stroke, trace: Trace) -> bool:
    return Stroke(trace.t[:1], stroke.pixel).nearest(stroke.points[:1]) is not None


def with_drawing(sketch: Sketch, drawing: Drawing) -> Sketch:
    """Return the picture of a route, under the contour that was drawn for it."""
    verdict, own = drawing.verdict, drawing.contour.vertices[drawing.branch :]
    elsewhere = np.array([each.time for each in verdict.mismatches if not each.on_sheet], complex)
    marks = contour.by_hand(Contour(own), elsewhere, verdict.obstacle)
    return replace(sketch, layers=(*marks, *sketch.layers, handles(own[1:])))


def view_of(drawing: Drawing, view: Box) -> Box:
    """Return the view that was drawn in, with room for any singularity that is in the way."""
    obstacle = drawing.verdict.obstacle
    if obstacle is None:
        return view
    margin = (view[1] - view[0]) / 20
    return box_round([*view, obstacle - margin, obstacle + margin], margin=0, least=0)
