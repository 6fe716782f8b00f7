"""The physical picture, the Riemann surface, and what is made to hand out."""

import numpy as np
import pytest
from electron_cases import ELECTRON_PRESETS
from finco_widgets.lessons import error
from matplotlib.figure import Figure
from PIL import Image

import finco_kernel as fk
from finco_kernel.pictures import atom, catalogue
from finco_kernel.pictures.scene import Scene, psi_of
from finco_kernel.rendering import handouts
from finco_kernel.results import flights
from finco_kernel.results.flights import Repeat
from finco_kernel.runtime import memory

STUDY = fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=2))


@pytest.mark.parametrize("turns", [3, 3.7, 4.5, 5.2, 6])
def test_the_ground_state_stands_still_for_three_turns_of_its_phase(turns):
    assert error(fk.preset("paper-ground-state").replace(time=4 * np.pi * turns)) < 0.11


def test_the_electron_tunnels_turns_and_emits_its_energy():
    name, label = flights.returning_probe(STUDY)
    way = flights.flight(STUDY.system, STUDY.process(name), label)
    told = STUDY.system.emitter().excursion(label, fk.Route())
    assert 4 < way.x[0] < 12 and way.x.max() > 20 and abs(way.x[-1]) < 1.5
    assert way.energy[-1] + 0.5 == pytest.approx(told.energy + 0.5, rel=0.05)
    times = way.t[0] - 5, way.t[20], way.t[-20], way.t[-1] + 5
    pictures = [atom.sketch(STUDY, STUDY.process(name), label, Repeat(), t) for t in times]
    steps = [picture.layer("step").texts[0] for picture in pictures]
    assert [step[0] for step in steps] == ["1", "2", "2", "3"] and steps[1] != steps[2]
    assert pictures[-1].layer("energy").texts[0] == f"harmonic {way.photon / 0.05695:.0f}"


def test_the_surface_conserves_energy_and_joins_its_sheets():
    surface = fk.Atom().surface(2 - 17j, fk.Route(2), 30)
    assert np.ptp(surface.singularities).real == pytest.approx(2 * np.pi, rel=0.01)
    assert {*surface.sheets} == {0, 1, 2, 3, 4}
    # The contour lies on the surface: first on sheet 0, between the loops on 1, and at last on 3.
    t, heights = (
        a[np.isfinite(surface.contour)] for a in (surface.contour, surface.contour_heights)
    )
    middle = abs(t - surface.singularities.mean()).argmin()
    for k, sheet in (0, 0), (middle, 1), (-1, 3):
        own = surface.sheets == sheet
        nearest = abs(surface.times[own] - t[k]).argmin()
        assert surface.heights[own].flat[nearest] == pytest.approx(heights[k], abs=0.08)
    # At one time the three momenta by a collision differ by cube roots of 1, and so cancel.
    inner = abs(surface.times - surface.singularities[0]) < 0.3
    assert abs(surface.heights[inner].mean()) < 0.05 * abs(surface.heights[inner]).max()


def test_every_panel_is_a_figure(tmp_path):
    result = STUDY.edit("ionisation", name="$x_{").run()
    names = list(catalogue.pictures(Scene(result.study)))
    assert len(names) == 15
    drawn = [axes for axes in result.figure(*names).axes if axes.get_title("left")]
    assert len(drawn) == 15 and all(axes.has_data() for axes in drawn)
    assert all(axes.get_xlabel() for axes in drawn if axes.axison)
    result.export(tmp_path / "manifold.svg", panel="manifold")
    assert "$x_{" in (tmp_path / "manifold.svg").read_text("utf-8")
    result.export(tmp_path / "whole.pdf")
    assert (tmp_path / "whole.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match="panel must be one of"):
        fk.preset("harmonic").run().export(tmp_path / "none.png", panel="spectrum")
    assert not (tmp_path / "none.png").exists()


@pytest.mark.parametrize(("columns", "width"), [(1, 3.4), (2, 7.0)])
def test_a_figure_fills_its_columns_and_its_legend_covers_no_data(columns, width):
    figure = STUDY.run().figure("spectrum", columns=columns)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert figure.get_figwidth() == width
    assert axes.get_legend().get_window_extent().y0 >= axes.bbox.y1
    assert figure.bbox.containsx(axes.get_legend().get_window_extent().x1)


@pytest.mark.parametrize("units", ["laboratory", "atomic"])
def test_a_long_title_stays_within_one_column(units):
    figure = fk.preset("neon-attosecond").run().figure("attosecond", units=units)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert axes.get_title("left").endswith("\n(one electron)")
    assert axes.get_tightbbox().x1 <= figure.bbox.x1


def test_the_quantum_wavefunction_outlasts_a_flood_of_trajectories():
    quantum = fk.solve_quantum(fk.preset("harmonic").system)
    first = psi_of(quantum, 1, 0.5)
    for k in range(2):
        memory.keep(("flood", k), np.empty(memory.BUDGET_BYTES - 10_000, np.uint8))
    assert psi_of(quantum, 1, 0.5) is first
    memory.forget_all()


def test_a_panel_is_drawn_into_the_users_own_axes_in_either_units():
    atomic, laboratory = Figure().subplots(2)
    assert STUDY.run().draw("wavefunction", atomic, units="atomic") is atomic
    STUDY.run().draw("wavefunction", laboratory, units="laboratory")
    assert (atomic.get_xlabel(), laboratory.get_xlabel()) == ("x (bohr)", "x (nm)")
    assert laboratory.get_xlim()[1] / atomic.get_xlim()[1] == pytest.approx(0.0529177, rel=1e-5)


def test_a_figures_contour_never_runs_back_to_before_its_birth():
    study = fk.preset("argon-cooper-minimum").replace(time=0.0)
    trace = catalogue.pictures(Scene(study))["time"]().source.trace
    assert trace.t[-1].real > trace.t[0].real


@pytest.mark.parametrize("name", [name for name in fk.PRESETS if name not in ELECTRON_PRESETS])
def test_a_presets_film_is_of_an_electron_that_tunnels_turns_and_returns(name):
    study = fk.preset(name)
    assert not [note for note in study.run().notes(study.time) if note.grave]
    if study.system.geometry.turning:
        film = catalogue.films(Scene(study))["plane"]
        path = film(catalogue.span(Scene(study))[1]).layer("returning").data
        assert abs(path).max() > 3 and abs(path[-1]) < 1e-6
    elif study.system.laser:
        film = catalogue.films(Scene(study))["picture"]
        steps = [
            film(t).layer("step").texts[0] for t in np.linspace(*catalogue.span(Scene(study)), 16)
        ]
        assert len({*steps} - {""}) == 4 and "1. It tunnels through the barrier" in steps
        assert steps.count("") <= 3


def test_the_animation_has_a_different_frame_for_each_time(tmp_path, monkeypatch):
    monkeypatch.setattr(handouts, "GIF_FRAMES", 9)
    STUDY.run().export(tmp_path / "film.gif")
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 9
