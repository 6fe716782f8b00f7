"""The public names and signatures of the finco that is imported, and studies that it saves.

To record a release, run this with that release on the path: `python tests/interface.py FOLDER`.
"""

import dataclasses
import enum
import inspect
import json
import sys
import warnings
from pathlib import Path

import finco_widgets
import numpy as np

import finco_kernel as fk
from finco_kernel.runtime.deprecation import renames_of

TIMES = np.linspace(0, 200, 9)


def parameters(function):
    """Return each parameter's name, its kind, and its default or else None."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _plain(p.default)]
        for p in listed
        if p.name not in ("self", "cls")
    ] + [[rename.old, "RENAMED", rename.new] for rename in renames_of(function)]


def _plain(default):
    return repr(default) if isinstance(default, int | float | complex | str | None) else "..."


def members(name, kind):
    """Return the public members that a class has from this project. A value has None."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("finco")]
    names = {member for base in ours for member in vars(base)}
    names |= {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    found = {}
    for member in sorted(n for n in names if not n.startswith("_") or n == "__call__"):
        value = getattr(kind, member, None)
        found[f"{name}.{member}"] = parameters(value) if inspect.isroutine(value) else None
    return found


def interface():
    found = {}
    for module in fk, finco_widgets:
        for name in module.__all__:
            value = getattr(module, name)
            is_enum = isinstance(value, enum.EnumMeta)
            found[name] = parameters(value) if callable(value) and not is_enum else None
            found |= members(name, value) if inspect.isclass(value) else {}
    found |= {f"preset {name}": None for name in fk.PRESETS}
    return found | members("quantum", type(fk.solve_quantum(fk.Laser(0.05, 0.057))))


def studies():
    """Return studies that between them use the fields of a file."""
    pulse = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2", second=0.2, second_phase=1)
    found = {name: fk.preset(name) for name in ("paper-hhg", "harmonic")}
    found["two-colour"] = fk.Study.automatic(pulse)
    if hasattr(fk.Laser, "from_samples"):
        t = np.linspace(0, pulse.duration, 200)
        measured = fk.Laser.from_samples(t, dataclasses.replace(pulse, second=0, phase=1)(t))
        measured = dataclasses.replace(measured, second=0.3, cep=0.5)
        found["measured"] = fk.Study(fk.Atom(measured))
        found["argon"] = fk.Study.automatic(dataclasses.replace(pulse, second=0), atom="Ar")
    if hasattr(fk, "Setup"):
        names = "argon-cell", "neon-bicircular", "neon-gating", "eckart"
        found |= {name: fk.preset(name) for name in names}
        from_file = fk.Laser.from_file(fk.EXAMPLE_PULSE, intensity_w_cm2=1e14)
        found["from-file"] = fk.Study.automatic(from_file, atom="Kr").replace(whole_atom=True)
    return found


def field(study):
    laser = study.system.laser
    return laser(TIMES).tolist() if laser else []


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    fields = {}
    for name, study in studies().items():
        study.save(folder / f"{name}.study.json")
        fields[name] = field(study)
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "fields.json").write_text(json.dumps(fields) + "\n")
