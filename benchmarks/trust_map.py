"""Where the automatic spectrum can be trusted: grids of lasers, and random ones, against quantum.

Draws docs/img/trust-map.png. A spectrum is bad if its plateau error is above the limit, or if its
cutoff drops by less than 3 decades and by 0.5 less than the quantum one.
"""

import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import finco_kernel as fk

WAVELENGTHS = np.geomspace(500, 1600, 12)
INTENSITIES = np.geomspace(3e13, 2e14, 8)
FAMILIES = {
    "flat, 4 cycles": {},
    "sin², 4 cycles": {"envelope": "sin2"},
    "Gaussian, 8 cycles, phase 1": {"envelope": "gaussian", "cycles": 8, "phase": 1.0},
    "sin², 6 cycles, 30% of 2ω": {"envelope": "sin2", "cycles": 6, "second": 0.3},
}
RANDOM_LASERS, SEED = 240, 8
FLAT_LIMIT, PULSE_LIMIT = 0.25, 0.30  # of the plateau error, in decades


@dataclass
class Trial:
    laser: fk.Laser
    error: float
    bad: bool
    warned: bool
    seconds: float


def trial(laser):
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ours = fk.Study.automatic(laser).run().spectrum()
    seconds = time.process_time() - start
    exact = fk.solve_quantum(laser, accuracy="plateau").spectrum()
    error = ours.plateau_error(exact)
    good = error <= (FLAT_LIMIT if laser.periodic else PULSE_LIMIT)
    good &= ours.cutoff_drop() >= min(3, exact.cutoff_drop() - 0.5)
    return Trial(laser, error, not good, bool(caught), seconds)


def random_lasers():
    """Yield lasers of every envelope. A quarter have two colours; half the flat ones start at 0."""
    rng = np.random.default_rng(SEED)
    for k in range(RANDOM_LASERS):
        envelope = ("flat", "sin2", "gaussian")[k % 3]
        yield fk.Laser.from_lab(
            WAVELENGTHS[0] * (WAVELENGTHS[-1] / WAVELENGTHS[0]) ** rng.random(),
            INTENSITIES[0] * (INTENSITIES[-1] / INTENSITIES[0]) ** rng.random(),
            envelope=envelope,
            cycles=int(rng.integers(4, 13) if envelope == "gaussian" else rng.integers(2, 9)),
            phase=rng.uniform(0, 2 * np.pi) if k % 6 else 0.0,
            second=rng.uniform(0, 1) if k % 4 == 3 else 0.0,
            second_phase=rng.uniform(0, 2 * np.pi),
        )


def report(name, trials):
    trusted = [t.error for t in trials if not t.warned]
    counts = [sum(t.bad and t.warned == warned for t in trials) for warned in (True, False)]
    print(
        f"| {name} | {len(trials)} | {len(trusted)} | {np.median(trusted):.2f} | "
        f"{max(trusted):.2f} | {counts[0]} | {counts[1]} | "
        f"{1e3 * max(t.seconds for t in trials):.0f} ms |",
        flush=True,
    )


def draw(grids):
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    for ax, (name, trials) in zip(axes.flat, grids.items(), strict=True):
        errors = np.reshape([t.error for t in trials], (len(INTENSITIES), -1))
        image = ax.imshow(errors, origin="lower", aspect="auto", vmin=0, vmax=0.4, cmap="cividis")
        for (row, column), t in zip(np.ndindex(errors.shape), trials, strict=True):
            text = f"{t.error:.2f}".lstrip("0") + "\nw" * t.warned + " ✗" * t.bad
            colour = "white" if t.error < 0.24 else "black"
            ax.text(column, row, text, ha="center", va="center", size=8, color=colour)
        ax.set_xticks(range(len(WAVELENGTHS)), [f"{w:.0f}" for w in WAVELENGTHS], size=8)
        ax.set_yticks(range(len(INTENSITIES)), [f"{i / 1e13:.1f}" for i in INTENSITIES])
        ax.set_title(name)
    figure.supxlabel("wavelength (nm)          w: warned          ✗: bad")
    figure.supylabel("intensity (10¹³ W/cm²)")
    figure.colorbar(image, ax=axes, label="plateau error (decades)", extend="max")
    figure.savefig(Path(__file__).parents[1] / "docs/img/trust-map.png", dpi=100)


if __name__ == "__main__":
    trial(fk.Laser(0.05, 0.06))  # compile
    print("| Lasers | All | Unwarned | Their median error | Their worst |", end=" ")
    print("Bad, warned | Bad, unwarned | Slowest |\n" + "|---" * 8 + "|")
    groups = {}
    for name, shape in FAMILIES.items():
        lasers = [fk.Laser.from_lab(w, i, **shape) for i in INTENSITIES for w in WAVELENGTHS]
        groups[name] = [trial(laser) for laser in lasers]
        report(name, groups[name])
    draw(groups)
    groups["random"] = [trial(laser) for laser in random_lasers()]
    report("random", groups["random"])
    for t in (t for trials in groups.values() for t in trials if t.bad and not t.warned):
        print(f"Bad with no warning: error {t.error:.2f}, {t.laser}")
