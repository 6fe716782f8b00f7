"""Ridges on any laser, selections that follow them, and contours that become routes."""

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel.studies.contours import judge
from finco_kernel.studies.following import follow

pytestmark = pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
lab = fk.Laser.from_lab
PAPER = fk.preset("paper-hhg")


@pytest.mark.parametrize(("wavelength", "intensity"), [(530, 1.5e14), (790, 1.2e14), (1100, 6e13)])
def test_the_papers_study_follows_the_laser(wavelength, intensity):
    study = PAPER.follow(laser := lab(wavelength, intensity))
    assert (study.system, study.time) == (fk.Atom(laser), pytest.approx(1.5 * laser.period))
    assert [p.name for p in study.processes] == [p.name for p in PAPER.processes]
    exact = fk.solve_quantum(laser, accuracy="plateau").spectrum()
    assert study.run().spectrum().plateau_error(exact) < 0.3


def test_a_quick_pass_is_nearly_as_good_for_a_small_change():
    study = follow(PAPER, fk.Atom(laser := lab(650, 1.5e14)), quick=True).study
    assert study.processes[2] == PAPER.processes[2]
    assert study.run().spectrum().plateau_error(fk.solve_quantum(laser).spectrum()) < 0.25


def test_a_selection_of_short_returns_stays_one():
    study = fk.Study.automatic(lab(800, 1e14))
    found = study.run().returns()
    border = found.label[found.kind == "short"].real.min()
    short = study.edit("ionisation", regions=[fk.Region.box(border + 10j, 40 + 40j)])
    moved = short.replace(processes=short.processes[:1]).follow(lab(1300, 8e13))
    assert (moved.run().returns().kind == "short").mean() > 0.85


def test_an_automatic_study_stays_automatic_and_a_blank_process_stays_blank():
    pulse = lab(900, 1e14, envelope="sin2")
    assert (
        fk.preset("automatic-800nm").follow(pulse).processes == fk.Study.automatic(pulse).processes
    )
    blank = PAPER.replace(processes=[fk.Process("blank", fk.Route(2))])
    assert blank.follow(pulse).processes == blank.processes
    with pytest.raises(ValueError, match="atom in a laser"):
        fk.preset("quartic").follow(pulse)


def test_the_best_ridge_is_the_papers_and_carries_the_packets_norm():
    ridge = PAPER.system.emitter().ridges()[0]
    assert (ridge.loops, ridge.norm) == (3, pytest.approx(0.1, abs=0.01))
    assert PAPER.processes[0].regions[0].contains(ridge.labels).all()


def test_the_chart_keeps_the_part_of_a_ridge_that_has_returned():
    chart = PAPER.run().chart("ionisation", PAPER.time, (3.3 + 3j, 4 + 3.7j), (20, 20))
    assert np.isnan(chart.weight).all()
    assert np.nanmax(chart.earlier) > -1.3


@pytest.mark.parametrize("known", score.trajectories()[::2])
def test_a_reference_contour_is_read_as_its_route(known):
    atom = fk.Atom(fk.Laser(known["field"], known["omega"]) if known["field"] else None)
    route = judge(atom, known["q0"], fk.Contour(known["contour"]), fk.Route()).route
    assert route == fk.Route(known["loops"], known["recollisions"])


def test_a_contour_through_a_singularity_says_where():
    verdict = judge(fk.Atom(), 1, fk.Contour([0, 3]), fk.Route())
    assert (verdict.route, verdict.hits) == (None, True)
    assert verdict.obstacle == pytest.approx(1.11, abs=0.005)


@pytest.mark.parametrize("t", [20, 100])
def test_a_routes_sheet_depends_on_its_turns_alone(t):
    sheets = [PAPER.system.trace(3 + 3.8j, fk.Route(loops), t).sheet for loops in range(4)]
    assert sheets == [0, 1, 1, 1]
