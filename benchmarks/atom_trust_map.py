"""Real atoms against the three-dimensional solver: a trust map, and pulses not tuned on.

The first run takes up to an hour. It draws docs/img/atom-trust-map.png.
"""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _atoms import ATOMS, exact, rescaled_error, trust_grid, unseen, unseen_long

import finco_kernel as fk
from finco_kernel.quantum.solver import quantum_solution

SOLVER_SECONDS = 1800  # as it estimates them: the cheapest lasers are solved, up to this sum
BAD = 0.25
PICTURE = Path(__file__).parents[1] / "docs/img/atom-trust-map.png"


def scores(atom, longest_flight=5):
    """Return the plateau and waveform errors, the ionised fractions, and whether it warns."""
    spectrum, ionised = exact(atom)
    result = fk.Study.automatic(atom).replace(longest_flight=longest_flight).run()
    ours = result.spectrum()
    errors = ours.plateau_error(spectrum), ours.waveform_error(spectrum)
    return *errors, result.ionised_fraction(atom.duration), ionised, bool(atom.doubts())


def summary(name, rows, least=1e-4):
    plateau, waveform, ours, ionised, warned = np.array(rows).T
    good, bad = warned == 0, plateau > BAD
    ratio = (ours / ionised)[good & (ionised > least)]
    print(
        f"| {name} | {len(rows)} | {good.sum()} | {np.median(plateau[good]):.3f}, "
        f"{plateau[good].max():.2f} | "
        f"{np.median(waveform[good]):.2f}, {waveform[good].max():.2f} | "
        f"{ratio.min():.2f} to {ratio.max():.2f} | {(bad & ~good).sum()} | {(bad & good).sum()} |"
    )


def draw(axes, atoms, rows):
    nm, intensity = np.transpose([(a.laser.wavelength_nm, a.laser.intensity_w_cm2) for a in atoms])
    error, warned = np.array(rows)[:, 0], np.array(rows)[:, -1] > 0
    dots = axes.scatter(nm, intensity, 250, error, marker="s", cmap="viridis", vmin=0, vmax=0.4)
    axes.scatter(
        nm[warned], intensity[warned], 250, "none", marker="s", edgecolors="#d55e00", lw=1.6
    )
    for x, y, value in zip(nm, intensity, error, strict=True):
        colour = "white" if value < 0.25 else "black"
        axes.text(x, y, f"{value:.2f}", ha="center", va="center", size=6, color=colour)
    axes.set(xscale="log", yscale="log", xlabel="wavelength (nm)", title=atoms[0].name)
    axes.set_xticks([400, 600, 800, 1200, 1600, 2000], [400, 600, 800, 1200, 1600, 2000])
    axes.set_xticks([], minor=True)
    return dots


def main():
    grid = trust_grid()
    spent = np.cumsum([quantum_solution(atom).seconds() for atom in grid])
    grid = grid[: np.searchsorted(spent, SOLVER_SECONDS)]
    print(
        "| Lasers | All | Unwarned | Plateau | Waveform | Ionised | Bad, warned | Bad, unwarned |"
    )
    figure, both = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    for name, axes in zip(("H", "Ar"), both, strict=True):
        atoms = [atom for atom in grid if atom.name == name]
        summary(f"{name}, the map", rows := [scores(atom) for atom in atoms], 1e-3)
        dots = draw(axes, atoms, rows)
    both[0].set_ylabel("peak intensity (W/cm²)")
    figure.colorbar(dots, ax=both, label="plateau error (decades); framed: warned")
    figure.savefig(PICTURE, dpi=100)
    fresh = [(atom, scores(atom)) for atom in unseen()]
    for name in ATOMS:
        summary(f"{name}, random", [row for atom, row in fresh if atom.name == name])
    summary("all random", [row for _, row in fresh])
    over = np.array([row[:2] for _, row in fresh]) > (0.15, 0.45)
    print("Over 0.15 in the plateau, and over 0.45 in the waveform:", over.sum(axis=0))
    for name, solve in (
        ("Trajectories", lambda a: fk.Study.automatic(a).run()),
        ("SFA", fk.solve_sfa),
    ):
        pairs = [(solve(atom).spectrum(), exact(atom)[0]) for atom, _ in fresh]
        errors = [(ours.plateau_error(truth), rescaled_error(ours, truth)) for ours, truth in pairs]
        print(name, "as it is, and after the best factor:", np.median(errors, axis=0).round(3))
    for longest in 5, 2:
        summary(f"long, to {longest} periods", [scores(atom, longest) for atom in unseen_long()])


if __name__ == "__main__":
    warnings.simplefilter("ignore", fk.RangeWarning)
    main()
