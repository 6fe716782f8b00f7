"""The quantum solution that stands beside a study."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from finco_kernel import solve_sfa
from finco_kernel.explorer_api import System, quantum_solution, remembered

quantum_of = lru_cache(maxsize=16)(quantum_solution)  # the same object, so that jobs compare equal
sfa_of: Any = remembered(solve_sfa)


def solve(system: System, compute: Callable[..., Any], *args: Any) -> None:
    """Leave `compute(quantum, *args)` in the kernel's memory."""
    compute(quantum_of(system), *args)


@remembered
def quantum_seconds(system: System) -> float:
    """Return about how long the quantum curves take, or infinity if the solver cannot do them."""
    try:
        quantum = quantum_solution(system)
        return quantum.seconds() + quantum.seconds(psi=True)
    except ValueError:
        return math.inf
