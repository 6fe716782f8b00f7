"""How often `result.notes` warns of a wrong result, and of a good one, in a seeded sweep.

The studies are models, and atoms with automatic or the paper's regions that are whole, stale,
partial or doubled, at varied γ and times. The limits in the code were set on seeds 0 and 1.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
from loky import get_reusable_executor

import finco_kernel as fk
from finco_kernel.emission.solution import wavefunction_error
from finco_kernel.runtime.work import thread_count, watching

WRONG, GOOD = 0.5, 0.2
STUDIES_PER_SYSTEM = 4
POTENTIALS = (
    "x**2/2 + {a}*x**4/10",
    "x**4/16 - {a}*x**2/2",
    "-4*{a}*cos(x)",
    "10*(1 - exp(-{a}*x/4))**2",
    "-{a}/sqrt(x**2 + 2)",
    "-6*{a}/sqrt(x**2 + 4)",
    "2*{a}/cosh(x - 4)**2",
    "{a}*x**2/2",
)
STATES = (
    *["exp(-{w}*(x - {x})**2 + {p}*i*x)"] * 4,
    "exp(-{w}*(x - {x} - 2)**2) + exp(-{w}*(x + 2)**2)",
    "(x - {x})*exp(-{w}*x**2)",
)


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_model(rng):
    a, w, x, p = rng.uniform([0.6, 0.3, 0, 0], [1.5, 1.2, 2, 3]).round(2)
    potential, initial = pick(rng, POTENTIALS).format(a=a), pick(rng, STATES).format(w=w, x=x, p=p)
    return fk.Model(potential, initial, duration=rng.uniform(0.5, 3))


def random_laser(rng):
    envelope = pick(rng, ("flat", "flat", "sin2", "gaussian"))
    return fk.Laser.from_lab(
        500 * 3 ** rng.random(),
        4e13 * 6 ** rng.random(),
        envelope=envelope,
        cycles=int(rng.integers(2, 5)) + 2 * (envelope != "flat"),
        phase=rng.uniform(0, 6) * (envelope != "flat" or rng.random() < 0.15),
        second=rng.uniform(0, 0.5) * (rng.random() < 0.15),
    )


def spoilt(rng, study):
    """Return a study as it is, or with one thing changed that a user might change."""
    process = study.processes[0] if rng.random() < 0.6 else pick(rng, study.processes)
    corners = np.array(process.regions[0].vertices)
    change = pick(rng, ("none",) * 5 + ("gamma", "gamma", "stale", "partial", "doubled", "other"))
    if change == "gamma":
        study = study.replace(gamma=study.gamma * 10 ** rng.uniform(-1, 1.3))
    elif change == "stale" and (laser := study.system.laser):
        field, omega = np.array([laser.field, laser.omega]) * rng.uniform(0.88, 1.12, 2)
        system = replace(study.system, laser=replace(laser, field=field, omega=omega))
        study = study.replace(system=system, time=study.time * laser.omega / omega)
    elif change in ("stale", "partial"):
        centre = (pick(rng, corners) + corners.mean()) / 2
        smaller = fk.Region(centre + (corners - centre) * rng.uniform(0.2, 0.9))
        study = study.edit(process.name, regions=[smaller])
    elif change == "doubled":
        copy = replace(process, name="copy", regions=[fk.Region(corners + rng.uniform(0, 0.5))])
        study = study.replace(processes=[*study.processes, copy])
    elif change == "other":
        settings = {"stokes": False}, {"resolution": 0.15}, {"core": "bare"}, {"returns": ["long"]}
        study = study.replace(**pick(rng, settings))
    return change, study


def trials(seed, index):
    """Return the description, the two errors and the notes of each study of one system."""
    warnings.simplefilter("ignore")
    rng, rows = np.random.default_rng([seed, index]), []
    kind = pick(rng, ("model",) * 3 + ("laser",) * 4 + ("paper",))
    source = random_model(rng) if kind == "model" else random_laser(rng)
    whole = fk.preset("paper-hhg") if kind == "paper" else fk.Study.automatic(source)
    for _ in range(STUDIES_PER_SYSTEM):
        change, study = spoilt(rng, whole)
        system = study.system
        t = study.time if rng.random() < 0.3 else rng.uniform(0, system.duration)
        x = np.linspace(10 if system.laser else system.x_range[0], system.x_range[1], 1500)
        result, decades = study.run(), 0.0
        with watching(lambda _: None):
            psi = wavefunction_error(result.psi(x, t), fk.solve_quantum(system).psi(x, t))[0]
            if system.laser:
                exact = fk.solve_quantum(system, accuracy="plateau").spectrum()
                decades = result.spectrum().plateau_error(exact)
            name = f"{index}: {system}, {change}, γ = {study.gamma:.3g}, t = {t:.4g}"
            rows.append((name, psi, decades if system.laser else None, result.notes(t)))
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--studies", type=int, default=300)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "A worker was restarted")  # its cache has filled
    indices = range(options.studies // STUDIES_PER_SYSTEM)
    pool = get_reusable_executor(thread_count(), env={"FINCO_THREADS": "1", "OMP_NUM_THREADS": "1"})
    rows = [
        row for some in pool.map(trials, [options.seed] * len(indices), indices) for row in some
    ]
    groups = {
        "All": rows,
        f"Ψ's error over {WRONG}": [row for row in rows if not row[1] <= WRONG],
        f"Plateau error over {WRONG}": [row for row in rows if not (row[2] or 0) <= WRONG],
        f"Both under {GOOD}": [row for row in rows if row[1] < GOOD and (row[2] or 0) < GOOD],
    }
    print(f"| Studies of seed {options.seed} | Count | With a note |\n|---|---|---|")
    for title, group in groups.items():
        noted = sum(bool(row[3]) for row in group)
        print(f"| {title} | {len(group)} | {noted} ({noted / max(len(group), 1):.0%}) |")
    for name, psi, decades, notes in rows:
        worst = max(psi, decades or 0)
        if (worst > 0.8 * WRONG and not notes) or (worst < GOOD and notes):
            print(f"{psi:.2f}, {decades or 0:.2f}, {[note[:40] for note in notes]} for {name}")


if __name__ == "__main__":
    main()
