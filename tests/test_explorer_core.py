"""The explorer's scheduling, history and markup, which need no browser."""

import doctest
import re
import threading

import numpy as np
import pytest
from finco_widgets import Explorer, film, markup
from finco_widgets.controller import Controller
from finco_widgets.film import Film, Reel
from finco_widgets.markup import entry, tag
from finco_widgets.panels.timeline import _backdrop
from finco_widgets.plot import Stroke
from finco_widgets.worker import Job, Priority, Worker

import finco_kernel as fk
from finco_kernel.pictures import spacetime
from finco_kernel.pictures.scene import frame_count, frame_times, positions
from finco_kernel.pictures.sketch import Layer, Sketch
from finco_kernel.pictures.units import UNITS
from finco_kernel.runtime.work import Cancelled, checkpoint

PATIENCE_S = 60


class Bench:
    """A worker, and a record of what it showed."""

    def __init__(self, ahead=None):
        self.lock, self.shown = threading.RLock(), []
        record = lambda job, outcome: self.shown.append(outcome)  # noqa: E731
        self.worker = Worker(self.lock, record, lambda *_: None, ahead and ahead.worker)

    def want(self, *jobs):
        with self.lock:
            self.worker.want(jobs)

    def finish(self):
        assert self.worker.wait(PATIENCE_S)
        return self.shown


class Long:
    """Work that passes checkpoints until it is released or cancelled."""

    def __init__(self):
        self.started, self.release, self.cancelled = (threading.Event() for _ in range(3))
        self.steps = 0

    def __call__(self, value):
        self.started.set()
        try:
            while not self.release.wait(0.001):
                checkpoint()
                self.steps += 1
            checkpoint()
        except Cancelled:
            self.cancelled.set()
            raise
        return value


def job(slot, compute, *args, priority=Priority.PICTURE):
    return Job(slot, compute, args, print, priority, slot)


def test_the_latest_request_wins_and_stale_work_is_cancelled():
    bench, long = Bench(), Long()
    bench.want(job("a", long, "stale"))
    assert long.started.wait(PATIENCE_S)
    with bench.lock:
        bench.want(job("a", str, "overtaken"))
        bench.want(job("a", str, "latest"))
    assert bench.finish() == ["latest"]
    assert long.cancelled.is_set()


def test_passes_run_from_coarse_to_fine_and_only_once():
    bench = Bench()
    fine = job("a", str, "fine", priority=Priority.REFINEMENT)
    jobs = job("a", str, "coarse"), fine, job("b", str, "other")
    for _ in range(2):
        bench.want(*jobs)
        assert bench.finish() == ["coarse", "other", "fine"]


def test_urgent_work_interrupts_a_refinement_which_then_resumes():
    bench, long = Bench(), Long()
    refinement = job("a", long, "refined", priority=Priority.REFINEMENT)
    bench.want(refinement)
    assert long.started.wait(PATIENCE_S)
    bench.want(refinement, job("b", str, "urgent"))
    assert long.cancelled.wait(PATIENCE_S)
    long.release.set()
    assert bench.finish() == ["urgent", "refined"]


def test_the_background_pauses_for_a_gesture_and_loses_nothing():
    front, gesture, quantum = Bench(), Long(), Long()
    back = Bench(ahead=front)
    back.want(job("b", quantum, "quantum", priority=Priority.BACKGROUND))
    assert quantum.started.wait(PATIENCE_S)
    front.want(job("a", gesture, "gesture"))
    assert not back.worker.wait(0.2)  # past its courtesy
    steps = quantum.steps
    assert not back.worker.wait(0.1)
    assert quantum.steps <= steps + 1
    gesture.release.set()
    quantum.release.set()
    assert (front.finish(), back.finish()) == (["gesture"], ["quantum"])
    assert not quantum.cancelled.is_set()


@pytest.fixture
def controller():
    return Controller(fk.Study(fk.Atom()), lambda: None, lambda *_: None)


def test_closing_stops_the_worker(controller):
    long, results = Long(), []
    with controller.changing():
        controller.command("Waiting", long, 1, then=results.append)
    assert long.started.wait(PATIENCE_S)
    controller.close()
    assert controller.wait(PATIENCE_S)
    assert long.cancelled.is_set()
    assert not results


def test_errors_are_kept_for_the_page_until_the_next_gesture(controller):
    with controller.changing():
        controller.command("Dividing", divmod, 1, 0, then=print)
    assert controller.wait(PATIENCE_S)
    assert controller.error.startswith("ZeroDivisionError")
    with controller.changing():
        controller.edit(controller.state.study.replace(gamma=-1))
    assert controller.error == "γ must be positive, got -1"
    with controller.changing():
        pass
    assert not controller.error


def test_one_drag_is_one_step_to_undo(controller):
    for gesture, gamma in ("first", 1), ("first", 2), ("second", 3), ("second", 4):
        with controller.changing(gesture):
            controller.edit(controller.state.study.replace(gamma=gamma))
    gammas = []
    for step in [controller.undo] * 3 + [controller.redo] * 3:
        step()
        gammas.append(controller.state.study.gamma)
    assert gammas == [2, 0.3, 0.3, 2, 4, 4]


def test_text_stays_text():
    hostile = '"><img src=x onerror=alert(1)>'
    page = tag("p", hostile, entry(hostile, print, hostile), title=hostile)
    assert "<img" not in page
    assert page.count("<") == 3


def test_the_examples_of_markup():
    outcome = doctest.testmod(markup)
    assert outcome.attempted
    assert not outcome.failed


def test_a_stroke_is_simplified_to_its_corners():
    corners = [0, 10, 10 + 10j, 10j, 0]
    points = np.interp(np.arange(81) / 20, range(5), corners)
    assert Stroke(points, 0.1 + 0.1j).simplified() == tuple(corners)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"study": 3}, "study must be a Study"),
        ({"study": "nonsense"}, "paper-hhg"),
        ({"panels": "time"}, "list of names"),
        ({"panels": ["tiem"]}, "tiem"),
        ({"probe": float("nan")}, "probe"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Explorer(**arguments)


def test_a_worker_survives_a_page_that_cannot_be_reached():
    def unreachable(job, outcome):
        shown.append(outcome)
        raise LookupError("no parent")

    shown, lock = [], threading.RLock()
    worker = Worker(lock, unreachable, unreachable)
    for value in "12":
        with lock:
            worker.want([job("slot", int, value)])
        assert worker.wait(PATIENCE_S)
    assert shown == [1, 2]


def test_a_long_pulse_is_drawn_under_the_slider_with_no_false_beats():
    laser = fk.Laser.from_lab(800, 1e14, cycles=995)
    points = re.search(r'points="(.*?)"', _backdrop(fk.Atom(laser), UNITS["atomic"]))[1].split()
    assert len(points) < 2100
    assert min(abs(float(point.split(",")[1])) for point in points[1:-1]) > 0.5


def test_a_step_of_a_drag_is_drawn_before_the_latest_is_taken(controller):
    long, taken = Long(), []
    with controller.lock:
        controller.act(
            lambda: controller.command("Drawing", long, 1, then=taken.append), "drag", True
        )
    assert long.started.wait(PATIENCE_S)
    with controller.lock:
        for step in 2, 3:
            controller.act(lambda step=step: taken.append(step), "drag", True)
    long.release.set()
    assert controller.wait(PATIENCE_S)
    assert taken == [1, 3]


def filled(system, times, draw):
    """Return the numbers of the frames that are sent, and those that the browser then holds."""
    sent, held = [], set()

    def send(_, message, packer):
        sent.extend(message["frames"])
        held.update(message["frames"])
        held.intersection_update(range(message["kept"][0], message["kept"][1] + 1))

    reel = Reel(Film(system, draw, ()), send)
    for t in times:
        reel.fill((), t)
    return sent, held


def test_frames_are_sent_once_and_the_nearest_first():
    system = fk.Atom(fk.Laser(0.0735, 0.0735))
    sent, _ = filled(system, [system.duration / 2, 0], lambda t: spacetime.now(system, (0, 1), t))
    assert sorted(sent) == list(range(257))
    assert sent[0] == 128 and max(abs(number - 128) for number in sent[:9]) <= 16


def test_the_frames_of_a_long_pulse_are_bounded():
    system = fk.Atom(fk.Laser.from_lab(800, 1e14, cycles=200))

    def draw(t):
        return Sketch(
            "", (), (0j, 1j), [Layer("a", "line", np.zeros(4000), "", moves=True)], time=t
        )

    _, held = filled(system, [system.duration / 2, system.duration], draw)
    assert max(held) == frame_count(system) - 1
    assert 100 < len(held) <= film.MOST_BYTES / 32_000


def test_frames_after_an_edit_propagate_nothing_again(monkeypatch):
    study, travelled = fk.preset("paper-hhg"), []
    x, times = positions(study.system), frame_times(study.system, 9).tolist()
    for t in times:
        study.run().psi(x, t)
    regions = [*study.processes[0].regions, fk.Region.box(2 + 4j, 3 + 5j)]  # inside the first
    travel = fk.Atom.travel
    monkeypatch.setattr(fk.Atom, "travel", lambda *a: travelled.append(len(a[1])) or travel(*a))
    for t in times:
        study.edit("ionisation", regions=regions).run().psi(x, t)
    again = sum(travelled)
    for t in times:
        study.replace(gamma=0.301).run().psi(x, t)
    assert again < 0.02 * sum(travelled)
