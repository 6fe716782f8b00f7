"""An explorer without a browser. It is sent the messages that a browser would send."""

import json
from html.parser import HTMLParser
from typing import NamedTuple

import numpy as np
from finco_widgets import Explorer

PATIENCE_S = 600
FRAME_PX = 300 + 170j  # the size of a plot


class Control(NamedTuple):
    """A button, a box or a list on the page. `options` are a list's values."""

    panel: str
    action: str
    args: list
    kind: str
    attributes: dict
    options: list


class _Controls(HTMLParser):
    def __init__(self, panel):
        super().__init__()
        self.panel, self.found, self._open = panel, [], []

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        usable = not {"hidden", "disabled"} & given.keys() and all(self._open)
        if "data-action" in given and usable:
            args, kind = json.loads(given.get("data-args", "[]")), given.get("type", tag)
            self.found.append(Control(self.panel, given["data-action"], args, kind, given, []))
        if tag == "option" and usable:
            self.found[-1].options.append(given["value"])
        if tag != "input":
            self._open.append(usable)

    def handle_endtag(self, tag):
        self._open.pop()


class Driver:
    """Points are complex, in a plot's own units. Each action waits until all is drawn."""

    def __init__(self, study, **options):
        self.explorer = Explorer(study, **options)
        self.controller, self.downloads, self._gestures = self.explorer._controller, {}, 0
        self.controller.download = self.downloads.__setitem__
        self.settle()

    @property
    def study(self):
        return self.explorer.study

    @property
    def state(self):
        return self.controller.state

    def settle(self):
        self.explorer.wait(PATIENCE_S)
        self.state.document.flush()
        return self

    def send(self, panel, action, *args, held=False, more=False, content=None):
        """Do one thing. `more` goes on with the last gesture, and `held` does not end it."""
        self._gestures += not more
        message = {"kind": "act", "panel": panel, "action": action, "args": args, "held": held}
        message |= {"gesture": f"gesture {self._gestures}", "view": "", "number": 0}
        self.explorer._receive(None, message, [] if content is None else [content])
        return self.settle()

    def html(self, panel):
        with self.controller.lock:
            return self.explorer._panels[panel].part_of_page(self.state)

    def shown(self):
        return [name for name, panel in self.explorer._panels.items() if panel.shown(self.state)]

    def controls(self):
        """Return all that can be pressed, typed in or chosen from."""
        found = []
        for panel in self.shown():
            (parser := _Controls(panel)).feed(self.html(panel))
            found += parser.found
        return found

    def message(self):
        """Return the line under the toolbar."""
        with self.controller.lock:
            return self.explorer._panels["guide"]._message(self.state).striptags()

    def sketch(self, plot):
        return self.explorer._panels[plot].plot.sketch

    def box(self, plot):
        return self.explorer._panels[plot].plot.zoom or self.sketch(plot).box

    def points(self, plot, layer):
        return self.sketch(plot).layer(layer).z

    def stroke(self, plot, points):
        (low, high), z = self.box(plot), np.array(points, complex, ndmin=1)
        pixel = (high - low).real / FRAME_PX.real, (high - low).imag / FRAME_PX.imag
        corners = [low.real, low.imag, high.real, high.imag]
        return {"points": np.c_[z.real, z.imag].tolist(), "pixel": pixel, "box": corners}

    def click(self, plot, z):
        return self.send(plot, "tap", self.stroke(plot, z))

    def drag(self, plot, points):
        """Drag through some points, and tell the kernel half way too."""
        whole, half = (self.stroke(plot, z) for z in (points, points[: len(points) // 2 + 1]))
        return self.send(plot, "stroke", half, held=True).send(plot, "stroke", whole, more=True)


def ellipse(centre, size, turns=1):
    """Return a stroke from the left of an ellipse with these half-axes, anticlockwise round it."""
    angles = np.pi + np.linspace(0, 2 * np.pi * turns, 16 * abs(turns) + 1)
    return centre + size.real * np.cos(angles) + 1j * size.imag * np.sin(angles)
