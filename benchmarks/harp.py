"""The efficiency of argon's harmonic 23, against that of another group's program, HarP.

With no table, it takes the cells that the tests quote. A table's rows are the length in mm, the
pressure in mbar, the intensity in W/cm², the FWHM in fs and HarP's efficiency.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from turning import header, row

import finco_kernel as fk
from finco_kernel.pulses.text_table import parse_table
from finco_kernel.runtime.work import watching

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from gas_cases import HARP, harp_cell

ORDER = 23

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", type=Path)
    parser.add_argument("--solver", action="store_true", help="add the solver's atoms")
    arguments = parser.parse_args()
    cells = HARP
    if arguments.table:
        cells = {
            tuple(own[:4]): own[4] for own in parse_table(arguments.table.read_bytes()).numbers
        }
    choices = {"Ours": {}, "The model's cross section": {"cross_section": "model"}}
    if arguments.solver:
        choices["The solver's atoms, with that"] = {"cross_section": "model", "method": "quantum"}

    warnings.simplefilter("ignore", fk.RangeWarning)
    header("mm", "mbar", "Seconds", *choices)
    every = []
    with watching(lambda _: None):
        for cell, theirs in cells.items():
            began = time.perf_counter()
            fk.far_field(*harp_cell(*cell)).efficiency(ORDER)
            seconds = time.perf_counter() - began
            lights = (fk.far_field(*harp_cell(*cell), **choice) for choice in choices.values())
            every.append([light.efficiency(ORDER) / theirs for light in lights])
            row(*cell[:2], f"{seconds:.1f}", *(f"{ratio:.2f}" for ratio in every[-1]))
    for name, measure in ("Least", np.min), ("Median", np.median), ("Greatest", np.max):
        row(name, "", "", *(f"{ratio:.2f}" for ratio in measure(every, axis=0)))
