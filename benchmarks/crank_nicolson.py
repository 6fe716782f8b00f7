"""Show that the method of the reference data converges to `solve_quantum` as its step shrinks.

Three snapshots in tests/data differ from `solve_quantum` by more than 2e-3. This repeats their
method, Crank-Nicolson with Richardson extrapolation, for the paper's laser. Name `flat_800nm` or
`sin2_800nm` on the command line for the other two, which take a few minutes.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.linalg.lapack import zgbsv

import finco_kernel as fk
from finco_kernel.quantum.elements import DEGREE, Elements

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import score

SNAPSHOTS = {"paper": 1, "flat_800nm": 1, "sin2_800nm": 2}
STEPS = (0.02, 0.01, 0.005, 0.0025)


def crank_nicolson(laser, x, t, count):
    """Return Ψ(x, t) after `count` steps, on elements of 2 bohr with an absorber past 260."""
    elements = Elements(np.arange(0, 321.0, 2))
    matrix = elements.matrix(-1 / elements.x - 3j * (np.maximum(elements.x - 260, 0) / 60) ** 4)
    nodes, half = elements.x.ravel()[:-1], 0.5j * t / count
    bands = np.zeros((3 * DEGREE + 1, len(nodes)), complex, order="F")
    for d in range(-DEGREE, DEGREE + 1):
        bands[2 * DEGREE - d, max(d, 0) : len(nodes) + min(d, 0)] = half * np.diagonal(matrix, d)
    state = 2 * nodes * np.exp(-nodes) * np.sqrt(elements.weights.ravel()[:-1]) + 0j
    system = bands.copy("F")
    for force in laser((np.arange(count) + 0.5) * t / count):
        system[:] = bands
        system[2 * DEGREE] += 1 - half * force * nodes
        state = 2 * zgbsv(DEGREE, DEGREE, system, state, overwrite_ab=True)[2] - state
    return elements.interpolate(np.r_[state, 0].reshape(elements.x.shape), x)


def main(names):
    print("| Reference | Step | From the reference | From solve_quantum |\n|---|---|---|---|")
    for name in names:
        ref, index = score.reference(name), SNAPSHOTS[name]
        laser, x, t = fk.Laser(**score.laser_arguments(ref)), ref["x"], ref["psi_t"][index]
        ours = {"x": x, "psi": [fk.solve_quantum(laser).psi(x, t)]}
        count = round(t / STEPS[0])
        coarse = crank_nicolson(laser, x, t, count)
        for k, step in enumerate(STEPS[1:], 1):
            fine = crank_nicolson(laser, x, t, count * 2**k)
            psi, coarse = (4 * fine - coarse) / 3, fine
            theirs = score.wavefunction_error(ref, index, psi)[0]
            mine = score.wavefunction_error(ours, 0, psi)[0]
            print(f"| {name} | {step} | {theirs:.1e} | {mine:.1e} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["paper"])
