"""Accuracy and speed of `solve_quantum`, as CPU time on one core with compiled code loaded."""

import itertools
import sys
import time
from pathlib import Path

import numpy as np

import finco_kernel as fk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import score


def timed(function, *args):
    """Return what `function` gives, and the milliseconds that it took."""
    start = time.thread_time()
    return function(*args), 1e3 * (time.thread_time() - start)


def references():
    print('| Reference | Ψ errors | Plateau error | With "plateau" | First Ψ | Another time |')
    print("|---|---|---|---|---|---|")
    for name in score.REFERENCES:
        ref = score.reference(name)
        laser = fk.Laser(**score.laser_arguments(ref))
        full, quick = (
            fk.solve_quantum(laser, accuracy=a, cache=False) for a in ("full", "plateau")
        )
        first = timed(full.psi, ref["x"], 0.0)[1]
        later = np.median([timed(full.psi, ref["x"], t)[1] for t in ref["t"][1::50]])
        psi = [full.psi(ref["x"], t) for t in ref["psi_t"]]
        errors = ", ".join(f"{score.wavefunction_error(ref, *p)[0]:.1e}" for p in enumerate(psi))
        a, b = (score.plateau_error(ref, q.potential_gradient(ref["t"])) for q in (full, quick))
        print(f"| {name} | {errors} | {a:.4f} | {b:.4f} | {first:.0f} ms | {later:.0f} ms |")


def lasers():
    print("| nm | W/cm² | Envelope | Spectrum, full | Spectrum, plateau | Their plateau error |")
    print("|---|---|---|---|---|---|")
    for nm, power, envelope in itertools.product((500, 800, 1600), (3e13, 2e14), ("flat", "sin2")):
        laser = fk.Laser.from_lab(nm, power, envelope=envelope)
        full, slow = timed(fk.solve_quantum(laser, cache=False).spectrum)
        quick, fast = timed(fk.solve_quantum(laser, accuracy="plateau", cache=False).spectrum)
        error = quick.plateau_error(full)
        print(f"| {nm} | {power:.0e} | {envelope} | {slow:.0f} ms | {fast:.1f} ms | {error:.4f} |")


if __name__ == "__main__":
    fk.solve_quantum(fk.Laser(0.05, 0.1, 1), cache=False).spectrum()
    references()
    print()
    lasers()
