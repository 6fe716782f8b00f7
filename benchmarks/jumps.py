"""Fine scans of each real atom's spectrum, and the largest step that no smooth trend explains.

It takes about 40 minutes. Name some atoms on the command line to scan only those.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from _atoms import ATOMS

import finco_kernel as fk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from fine_scans import jumps, scans

LIMIT = 0.03  # of the plateau's amplitude
FORCE = 0.05  # over κ³, which ionises every atom about alike
STRONGEST = 0.09  # a.u.: the steps get finer as Up grows
CEP = 1.3


def scan_atom(name):
    ip = fk.Atom(fk.Laser(0, 1), atom=name).ip
    field = min(FORCE * (2 * ip) ** 1.5, STRONGEST)
    laser = fk.Laser(field, fk.Laser.from_lab(800, 0).omega, 4, "sin2", cep=CEP)
    for parameter, (values, lasers) in scans(laser, ip).items():
        steps = jumps(name, lasers)
        peaks = (steps > LIMIT) & (steps >= np.roll(steps, 1)) & (steps > np.roll(steps, -1))
        places = ", ".join(f"{values[k]:.5g} ({steps[k]:.0%})" for k in np.flatnonzero(peaks))
        print(
            f"| {name} | {parameter} | {len(lasers)} | {steps.max():.1%} | {places} |", flush=True
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fk.RangeWarning)
    print("| Atom | Scan | Lasers | Largest step | Steps over 3%, at |")
    for name in sys.argv[1:] or ATOMS:
        scan_atom(name)
