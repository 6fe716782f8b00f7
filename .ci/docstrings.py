"""Check that every public function, class and method has a whole numpydoc docstring.

Give some names, such as `Laser`, to check only those.
"""

import enum
import inspect
import sys
from collections.abc import Iterator

import finco_widgets
from numpydoc.validate import validate

import finco_kernel

# What the exported names return. Users meet these, though they never make one.
RETURNED = [
    "emission.attosecond.AttosecondPulse",
    "emission.classical.ClassicalReturns",
    "emission.spectrum.Polarisation",
    "emission.spectrum.TimeFrequency",
    "emission.table.Returns",
    "quantum.solver.QuantumSolution",
    "quantum.lewenstein.StrongFieldApproximation",
    "studies.propagate.Trajectories",
    "reconstruction.chart.Chart",
    "reconstruction.packet.Packet",
    "pulses.reading.Reading",
]
# numpydoc's codes: a docstring with known sections in order, and each argument and result explained
CHECKS = {"GL06", "GL07", "GL08", "SS01", "PR01", "PR02", "PR03", "PR04", "PR07", "RT01", "RT03"}


def public_names() -> Iterator[str]:
    """Yield the dotted names of what is exported or returned."""
    for package in finco_kernel, finco_widgets:
        for name in package.__all__:
            if callable(getattr(package, name)):
                yield f"{package.__name__}.{name}"
    yield from (f"finco_kernel.{name}" for name in RETURNED)


def members(kind: type) -> Iterator[str]:
    """Yield the public methods and properties that a class has from this project."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("finco")]
    for name in sorted({name for base in ours for name in vars(base)}):
        value = inspect.getattr_static(kind, name)
        is_code = inspect.isroutine(value) or isinstance(value, property)
        if is_code and (not name.startswith("_") or name == "__call__"):
            yield name


def faults(name: str) -> Iterator[str]:
    """Yield what is wrong with the docstrings of one name and of its members."""
    module, _, last = name.rpartition(".")
    value = getattr(sys.modules[module], last)
    is_class = inspect.isclass(value)
    is_exported = module in ("finco_kernel", "finco_widgets")
    is_made_by_users = is_exported and not isinstance(value, enum.EnumType)
    for each in [name, *(f"{name}.{member}" for member in (members(value) if is_class else ()))]:
        for code, message in validate(each)["errors"]:
            # A class that users never make lists Attributes, and no Parameters.
            needless = each == name and code == "PR01" and not is_made_by_users
            if code in CHECKS and not needless:
                yield f"{each}: {code} {message}"


if __name__ == "__main__":
    wanted = [n for n in public_names() if not sys.argv[1:] or n.rpartition(".")[2] in sys.argv]
    found = [fault for name in wanted for fault in faults(name)]
    print(*found, f"{len(found)} faults in the docstrings of {len(wanted)} names", sep="\n")
    sys.exit(bool(found))
