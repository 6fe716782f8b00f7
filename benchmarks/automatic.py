"""The automatic study against the reference solutions, and its speed against `solve_quantum`.

Times are the least of several runs, with compiled code loaded and all caches empty.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import finco_kernel as fk
from finco_kernel.runtime.memory import forget_all

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import score

LASERS = {
    "800 nm, flat, 4 cycles": fk.Laser.from_lab(800, 1e14),
    "800 nm, sin², 4 cycles": fk.Laser.from_lab(800, 1e14, envelope="sin2"),
    "800 nm, flat, 40 cycles": fk.Laser.from_lab(800, 1e14, cycles=40),
    "1600 nm, flat, 4 cycles": fk.Laser.from_lab(1600, 1e14),
    "1600 nm, flat, 40 cycles": fk.Laser.from_lab(1600, 1e14, cycles=40),
}


def milliseconds(work, runs, fresh=forget_all):
    times = []
    for _ in range(runs):
        fresh()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def accuracy():
    print(
        "| Reference | Plateau error | Cutoff drop | Exact drop | Ψ errors |\n" + "|---" * 5 + "|"
    )
    for name in score.REFERENCES:
        ref = score.reference(name)
        result = fk.Study.automatic(fk.Laser(**score.laser_arguments(ref))).run()
        a = result.potential_gradient(ref["t"])
        psi = [result.psi(ref["x"], t) for t in ref["psi_t"]]
        errors = ", ".join(f"{score.wavefunction_error(ref, *p)[0]:.3f}" for p in enumerate(psi))
        print(
            f"| {name} | {score.plateau_error(ref, a):.3f} | {score.cutoff_drop(ref, a):.2f} | "
            f"{score.cutoff_drop(ref, ref['gradient']):.2f} | {errors} |"
        )


def speed(name, laser):
    def quantum(accuracy):
        return fk.solve_quantum(laser, accuracy=accuracy, cache=False).spectrum()

    ours = milliseconds(lambda: fk.Study.automatic(laser).run().spectrum(), 10)
    quick = milliseconds(lambda: quantum("plateau"), 10)
    full = milliseconds(lambda: quantum("full"), 1) if laser.cycles < 10 else np.nan
    print(
        f"| {name} | {ours:.1f} ms | {quick:.1f} ms | {quick / ours:.1f} | "
        + ("|" if np.isnan(full) else f"{full / ours:.0f} |")
    )


def edit():
    study = fk.Study.automatic(LASERS["800 nm, sin², 4 cycles"])
    edited = study.edit(study.processes[0].name, enabled=False)
    cost = milliseconds(lambda: edited.run().spectrum(), 5, lambda: study.run().spectrum())
    print(f"The spectrum after switching a process off: {cost:.1f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    accuracy()
    print('\n| Laser | Automatic | Quantum, "plateau" | Speed-up | Over "full" |')
    print("|---" * 5 + "|")
    for item in LASERS.items():
        speed(*item)
    print()
    edit()
