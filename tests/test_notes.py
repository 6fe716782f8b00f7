"""A wrong result says so, names the cause, and does not consult the quantum one."""

from dataclasses import replace

import pytest
from electron_cases import ELECTRON_PRESETS

import finco_kernel as fk

pytestmark = pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
lab, automatic = fk.Laser.from_lab, fk.Study.automatic
PAPER = fk.preset("paper-hhg")
FLAT = lab(800, 1e14, cycles=2)
SOFT_CORE = fk.Model("-1/sqrt(x**2 + 2)", "exp(-x**2/4)", duration=0.25)


@pytest.fixture(autouse=True)
def no_quantum_solution(monkeypatch):
    monkeypatch.setattr("finco_kernel.quantum.solver.QuantumSolution.__init__", None)


def copies(study, count):
    first = study.processes[0]
    return study.replace(processes=[replace(first, name=str(k)) for k in range(count)])


def whole(model):
    return fk.Study(
        model, 0.25, [fk.Process("all", regions=[fk.Region.box(*model.bounds)])], time=0.25
    )


DOUBTFUL = {
    "regions miss the ridge": lambda: PAPER.replace(system=fk.Atom(fk.Laser(0.065, 0.0735))),
    "count the same trajectories": lambda: copies(PAPER, 10),
    "γ = 7": lambda: automatic(FLAT).replace(gamma=7),
    "mostly in the phase": lambda: PAPER,
    "dressed one": lambda: automatic(fk.Laser(0.0735, 0.0735)).replace(core="bare", time=250),
    "returns are switched off": lambda: automatic(FLAT).replace(returns=["short"]),
    "∫f dt": lambda: automatic(lab(800, 1e14, cycles=3.5, envelope="sin2")),
    "Switching the field on": lambda: automatic(lab(800, 3e13, cycles=2)),
    "periods old": lambda: automatic(lab(600, 8e13)).replace(time=320),
    "should stay the ground state": lambda: fk.preset("paper-ground-state").replace(time=20),
    "γ": lambda: whole(SOFT_CORE),
    "∫|Ψ|² is": lambda: fk.preset("harmonic").edit("real time", regions=[fk.Region.box(2, 5 + 3j)]),
    "emits nothing": lambda: PAPER.edit("recollision", route=fk.Route(3, 1, turns=2)),
    "but not the spectrum": lambda: PAPER.edit("ionisation", overrules=[fk.Overrule(3j, 0)]),
    "uses no Gaussians": lambda: automatic(FLAT).replace(stokes=False),
    "changes only Ψ on x < 0": lambda: PAPER.edit("recollision", side=-1),
}


@pytest.mark.parametrize("cause", DOUBTFUL)
def test_a_doubtful_result_names_its_cause(cause):
    study = DOUBTFUL[cause]()
    assert cause in " ".join(study.run().notes(study.time))


@pytest.mark.parametrize(
    "name", [n for n in fk.PRESETS if n not in ("paper-hhg", "paper-wavefunction")]
)
def test_a_good_result_has_no_note(name):
    study = fk.preset(name)
    notes = study.run().notes(study.time)
    if name in ELECTRON_PRESETS:  # too short or too round to make good harmonics
        notes = study.run().photoelectrons().notes()
    if name == "argon-cell":  # in so long a pulse, some packets have always passed the nucleus
        notes = tuple(note for note in notes if note.grave or "spectrum" in note.about)
    assert notes == ()


def test_the_gravest_note_is_first_and_none_is_for_an_unborn_packet():
    notes = automatic(lab(800, 4e14, cycles=6, envelope="sin2")).run().notes(0)
    assert "barrier suppression" in notes[0]
    assert not [note for note in notes if "gives nothing" in note]
