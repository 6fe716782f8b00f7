"""Long random sequences of the explorer's real actions, and what must hold after each.

Here they take about a minute. `python tests/test_random_use.py MINUTES [SEED]` goes on for longer,
with all the presets, and prints each sequence that fails.
"""

import os
import re
import sys
import tempfile
import time
import traceback
import warnings
from dataclasses import fields
from functools import cache
from itertools import count
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
from driver import Driver, ellipse
from finco_widgets import controller as controlling
from finco_widgets.document import autosaves, work_in
from finco_widgets.editing import relatives
from finco_widgets.history import differ
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

import finco_kernel as fk
from finco_kernel.io.storage import dumps
from finco_kernel.pictures.scene import positions
from finco_kernel.rendering import handouts
from finco_kernel.studies.study import loads

QUICK_PRESETS = "paper-wavefunction", "paper-ground-state", "quartic", "eckart", "hydrogen-3d"
STRANGERS = "study.json", "other.json", "quartic.json"  # files that are in the folder already
TYPED = {  # what goes into a text box, by its argument or its action, besides NONSENSE
    "wavelength_nm": ["500", "650", "800"],
    "intensity_w_cm2": ["8e13", "1.5e14", "0"],
    "omega": ["0.06", "0.08"],
    "field": ["0.05", "0.07"],
    "cycles": ["2", "3", "4.5"],
    "fwhm_fs": ["2.5", "4"],
    "gdd_fs2": ["0", "1"],
    "second": ["0", "0.2"],
    "ellipticity": ["0", "0.2", "1"],
    "loops": ["0", "2", "3", "5"],
    "recollisions": ["0", "1", "2"],
    "resolution": ["0.5", "1"],
    "pressure_mbar": ["5", "45"],
    "waist_um": ["40", "70"],
    "temperature_k": ["200"],
    "name": ["mine", "other", "study.json"],
    "rename": ["mine", "3 loops", "ionisation", "ionisation 7", "<b>"],
}
USUAL, NONSENSE = ["0", "0.4", "1"], ["", "-1", "abc", "1e99"]
SLID = {"wavelength_nm": (500, 900), "omega": (0.05, 0.09), "gdd_fs2": (-1, 1), "gamma": (-0.7, 0)}
TOO_SLOW = {("solver", "consent"), ("atlas", "open")}  # they need the quantum solution
TOO_SLOW_CHOICES = {"quantum"}
LASER = {"system", "processes"}
NAMED = {  # the fields of the study that an action names, by its panel or by that and its name
    "laser": LASER,
    ("laser", "atom"): LASER | {"setup"},
    ("plane", "ellipticity"): LASER,
    ("columns", "use"): LASER,
    ("method", "manifold"): LASER,
    ("method", "gamma"): {"gamma"},
    ("manifold", "stokes"): {"stokes"},
    ("atlas", "automatic"): LASER,
    **dict.fromkeys(("manifold", "births", "time", "processes"), frozenset({"processes"})),
    **dict.fromkeys(("setup", "beam"), frozenset({"setup"})),
    **dict.fromkeys(("whose",), frozenset({"whole_atom"})),
    **dict.fromkeys(("return",), frozenset({"returns"})),
}
SAVING = {("files", "save"), ("files", "keep"), ("guide", "answer")}
RAW = re.compile(r"\w+Error|\b[a-z]+_[a-z_0-9]+\b(?!\.)|\d[+-][\d.]+j")  # Python's own words


@cache
def kinds_of_study():
    def pulse(**more):
        return fk.Laser.from_lab(600, 1.3e14, cycles=3, envelope="sin2", **more)

    cell = fk.Setup(fk.Gas("Ar", pressure_mbar=20, length_mm=1), waist_um=40)
    return [
        fk.Study.automatic(pulse(), atom="Ar").replace(setup=cell),
        fk.preset("paper-wavefunction"),
        fk.Study.automatic(pulse(ellipticity=0.2), atom="H"),
        fk.preset("paper-ground-state"),
        fk.Study.automatic(pulse()),
        fk.preset("eckart"),
        fk.Study.automatic(fk.Laser.from_lab(600, 1e14, cycles=2)),
        fk.preset("quartic"),
    ]


def pulse_file():
    t = np.linspace(-6, 6, 61)
    rows = (f"{a:.3f},{b:.5e}" for a, b in zip(t, 2e14 * np.exp(-(t**2) / 3), strict=True))
    return "\n".join(["time (fs),intensity (W/cm2)", *rows]).encode()


class RandomUse(RuleBasedStateMachine):
    """The actions are read off the page, so a new control is tried without a word here."""

    presets = QUICK_PRESETS
    sequences = count()  # each starts from the next kind of study
    actions = 0

    @initialize(salt=st.integers())
    def open(self, salt):
        """One stream of chance serves all its actions. Hypothesis's own draws would repeat."""
        self.home, self.folder, self.log = Path.cwd(), tempfile.TemporaryDirectory(), []
        os.chdir(self.folder.name)
        for name in STRANGERS:
            fk.preset("harmonic").save(name)
        sequence = next(self.sequences)
        self.chance, kind = Random(f"{salt} {sequence}"), sequence % len(kinds_of_study())
        self.log.append(f"Driver(kinds_of_study()[{kind}])")
        self.driver, self.left = Driver(kinds_of_study()[kind]), {}

    def teardown(self):
        if hasattr(self, "driver"):
            self.driver.explorer.close()
            os.chdir(self.home)
            self.folder.cleanup()

    @rule()
    def act(self):
        chance = self.chance
        choose = chance.choices([self.use_a_control, self.use_a_plot, self.use_the_rest], [6, 4, 1])
        panel, action, *args = steps = choose[0](chance)
        self.log.append(steps)
        type(self).actions += 1
        try:
            self.check(chance, panel, action, args)
        except Exception as error:
            error.add_note("\n".join(str(step)[:400] for step in self.log))
            raise

    def use_a_control(self, chance):
        usable = [c for c in self.driver.controls() if c[:2] not in TOO_SLOW and c.kind != "file"]
        usable = [c for c in usable if c.panel != "exports" or c.kind == "select"]
        panel = chance.choice(sorted({control.panel for control in usable}))
        action = chance.choice(sorted({c.action for c in usable if c.panel == panel}))
        control = chance.choice([c for c in usable if c[:2] == (panel, action)])
        name, given = next(iter(control.args), action), control.attributes
        values = []
        if control.kind == "select":
            offered = self.presets if action == "preset" else control.options
            values = [chance.choice([each for each in offered if each not in TOO_SLOW_CHOICES])]
        elif control.kind == "checkbox":
            values = ["checked" not in given]
        elif control.kind == "range":
            ends = SLID.get(name, (float(given["min"]), float(given["max"])))
            values = [chance.uniform(*ends)]
        elif control.kind == "text":
            sensible = TYPED.get(action, TYPED.get(name, USUAL))
            values = [chance.choice(sensible if chance.random() < 0.85 else NONSENSE)]
        return panel, action, *control.args, *values

    def use_a_plot(self, chance):
        driver, panels = self.driver, self.driver.explorer._panels
        plots = [p for p in driver.shown() if hasattr(panels[p], "plot") and driver.sketch(p)]
        if not plots:
            return self.use_a_control(chance)
        plot = chance.choice(plots + [p for p in plots if p in ("time", "manifold", "births")] * 2)
        (low, high), html = driver.box(plot), driver.html(plot)
        layers = {layer.name: layer.z for layer in driver.sketch(plot).layers}

        def within(size):
            return complex(size.real * chance.random(), size.imag * chance.random())

        marks = [*layers.get("looped", ()), *layers.get("unlooped", ()), *layers.get("probe", ())]
        place = (
            chance.choice(marks) if marks and chance.random() < 0.8 else low + within(high - low)
        )
        if len(layers.get("handles", ())) and chance.random() < 0.5:
            handle = chance.randrange(len(layers["handles"]))
            return plot, "drag", driver.stroke(plot, low + within(high - low)), handle
        if chance.random() < 0.1:
            return plot, "key", driver.stroke(plot, 0), chance.choice(["ArrowLeft", "ArrowRight"])
        if chance.random() < 0.4 or not re.search('data-drag="(lasso|draw|brush)"', html):
            return plot, "tap", driver.stroke(plot, place)
        points = ellipse(place, within(high - low) / 3, chance.choice([1, 1, -1, 2]))
        return plot, "stroke", driver.stroke(plot, points[: chance.choice([3, 9, 99, 99, 99])])

    def use_the_rest(self, chance):
        """Press Ctrl+S, move the time slider, or upload a file."""
        study = self.driver.study
        choices = [("files", "keep"), ("timeline", "go", chance.uniform(0, study.system.duration))]
        choices.append(("files", "upload", "other.json", dumps(fk.preset("quartic")).encode()))
        if study.system.laser:
            choices.append(("laser", "upload", "pulse.csv", pulse_file()))
        return chance.choice(choices)

    def check(self, chance, panel, action, args):
        driver, controller = self.driver, self.driver.controller
        before, home, files = driver.state, controller.home, self.files()
        steps = len(controller.history.past), len(controller.history.future)
        own = before.process and relatives(before, before.process, controller.together)
        if action == "upload":
            driver.send(panel, action, args[0], content=args[1])
        elif action == "stroke":
            start = args[0] | {"points": args[0]["points"][:5]}
            driver.send(panel, action, start, held=True).send(panel, action, *args, more=True)
        else:
            driver.send(panel, action, *args)
        after, said = driver.state, controller.error or controller.notice
        assert not RAW.search(controller.error), controller.error

        self.check_what_is_shown()
        assert loads(dumps(after.study)) == after.study
        self.check_files(files, before, panel, action, args)
        is_travel = action in ("undo", "redo") or controller.home is not home
        if after.document is before.document and not is_travel:
            self.check_what_has_changed(before, after, own, said, panel, action, args)
        if not is_travel:
            self.check_undo(before, after, steps)
        if after.study != before.study:
            self.check_an_export(chance)

    def check_what_is_shown(self):
        driver, study, state = self.driver, self.driver.study, self.driver.state
        result, panels = study.run(), self.driver.explorer._panels
        shown = set(driver.shown()) - set(driver.controller.stale)
        assert not driver.controller.stale or driver.controller.error
        if "wavefunction" in shown:
            wave = driver.sketch("wavefunction").layer("trajectories").data
            psi = result.psi(positions(study.system), study.time, side=state.side)
            np.testing.assert_allclose(wave.psi, psi, rtol=1e-6, atol=1e-12)
        if "spectrum" in shown and panels["spectrum"]._shown == "spectrum":
            power = 10 ** np.nan_to_num(driver.points("spectrum", "trajectories").imag, nan=-np.inf)
            np.testing.assert_allclose(power, result.spectrum().power[: len(power)], rtol=1e-6)
        if "time" in shown and state.traced:
            assert driver.sketch("time").source.probe == state.traced
        if "spectrometer" in shown:
            order, photons = re.match(r"H(\d+): (\S+)", driver.sketch("spectrometer").note).groups()
            np.testing.assert_allclose(float(photons), result.far_field().photons(int(order)), 0.05)
        if state.drawing and state.drawing.verdict.route:
            assert study.process(state.drawing.process).route == state.drawing.verdict.route

    def check_what_has_changed(self, before, after, own, said, panel, action, args):
        changed = {
            field.name
            for field in fields(after.study)
            if getattr(before.timeless, field.name) != getattr(after.timeless, field.name)
        }
        named = NAMED.get((panel, action)) or NAMED.get(action) or NAMED.get(panel, set())
        named = {args[0]} if action in ("choose", "number") and panel != "setup" else named
        assert changed <= named or (said and not self.driver.controller.error), changed
        if panel in ("manifold", "births", "time") and action != "recollide":
            others = [p for p in before.study.processes if p not in (own or ())]
            assert all(process in after.study.processes for process in others)
        if panel in ("laser", "plane", "columns") and not said:  # what was off stays off
            were_off, are_off = (
                any(not p.enabled for p in s.study.processes) for s in (before, after)
            )
            assert were_off == are_off

    def check_undo(self, before, after, steps):
        driver, history = self.driver, self.driver.controller.history
        if (before.document, before.timeless) == (after.document, after.timeless):
            is_drawing = differ(before, after)
            assert is_drawing or steps == (len(history.past), len(history.future))
            return
        assert len(history.past) == steps[0] + 1
        with driver.controller.lock:  # so that nothing has to be drawn in between
            driver.controller.undo()
            assert (driver.state.document, driver.state.timeless) == (
                before.document,
                before.timeless,
            )
            driver.controller.redo()
            assert (driver.state.document, driver.study) == (after.document, after.study)

    def files(self):
        return {path.name: path.read_bytes() for path in Path().glob("*.json")}

    def check_files(self, files, before, panel, action, args):
        state, now = self.driver.state, self.files()
        changed = {name for name in files | now if files.get(name) != now.get(name)}
        documents = self.driver.controller.open_documents
        assert changed <= {d.path.name for d in documents if (panel, action) in SAVING}
        for name in changed & files.keys():
            assert args == ["Replace it"] or self.owners.get(name) in documents
        owned = {d.path.name: d for d in documents if d.path.name in changed or action == "open"}
        self.owners = self.owners | owned

        self.left[state.document] = state.timeless if state.unsaved else None
        for document in documents[1:]:
            self.left[document] = (
                self.left[document] if self.driver.controller.home.unsaved else None
            )
        kept = [work_in(fk.load(each.path)) for each in autosaves(Path.cwd())]
        if action == "discard":
            self.left = {d: work for d, work in self.left.items() if work in kept or d in documents}
        if action == "restore" and state.document.kept is None:  # it is in another document now
            self.left = {
                d: w for d, w in self.left.items() if w != state.timeless or d in documents
            }
        assert all(work in kept for work in self.left.values() if work)

    owners = {}  # noqa: RUF012 (it is replaced, and never changed)

    def check_an_export(self, chance):
        driver = self.driver
        offered = [c for c in driver.controls() if c.panel == "exports" and c.kind == "button"]
        control = chance.choice(offered)
        self.log.append(("checked", *control[:3]))
        has_nothing = set(driver.controller.stale) or driver.state.blank
        driver.downloads.clear()
        driver.send("exports", control.action, *control.args)
        assert driver.downloads or (has_nothing and driver.controller.error), (
            driver.controller.error
        )


def run(number, sequences, actions):
    """Run some sequences. The quantum solver is never asked, and films have three frames."""
    RandomUse.sequences = count(number * sequences)
    options = settings(
        max_examples=sequences,
        stateful_step_count=actions,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    with (
        mock.patch.object(controlling, "ASK_AFTER_S", -1),
        mock.patch.multiple(handouts, PAGE_FRAMES=3, GIF_FRAMES=3),
        warnings.catch_warnings(action="ignore", category=fk.RangeWarning),
    ):
        run_state_machine_as_test(seed(number)(RandomUse), settings=options)


def test_random_use_keeps_one_truth_and_loses_nothing():
    run(30, sequences=8, actions=15)
    assert RandomUse.actions > 60


if __name__ == "__main__":
    RandomUse.presets, failures = fk.PRESETS, 0
    end = time.monotonic() + 60 * float(sys.argv[1])
    for number in count(int(sys.argv[2]) if len(sys.argv) > 2 else 0):
        try:
            run(number, sequences=4, actions=50)
        except Exception:
            failures += 1
            print(f"Seed {number} failed:\n{traceback.format_exc()}", flush=True)
        if time.monotonic() > end:
            break
    print(f"{RandomUse.actions} actions, and {failures} sequences that failed")
