"""What the code gives today, beside what requirements.py demands of it.

`pytest --record` writes values that are new or better into data/snapshots.json. It never writes an
error that has grown: that is a fault, whose cause must be found.
"""

import json
from pathlib import Path

from filelock import FileLock
from requirements import LARGEST

PATH = Path(__file__).with_name("data") / "snapshots.json"
RELATIVE, ABSOLUTE = 0.05, 0.001  # by which a value may differ between machines
GROWTH = 0.02  # in place of RELATIVE, for an error that has got worse


class Snapshots:
    def __init__(self, recording, lock):
        self._recording, self._lock = recording, FileLock(lock)

    def error(self, kind, case, value):
        """Check an error against the requirement on its `kind`, and then against its snapshot."""
        assert value <= LARGEST[kind], f"{kind} of {case} is {value:.3g}: it breaks a requirement"
        name = f"{kind}, {case}"
        old = self._read().get(name, value)
        assert value <= old + _slack(old, GROWTH), f"{name} has grown from {old} to {value:.3g}"
        self.same(name, value)

    def same(self, name, value):
        """Check that a value is as it was."""
        old = self._read().get(name)
        if old is not None and abs(value - old) <= _slack(old):
            return
        assert self._recording, f"{name} is {value:.3g}, and was {old}. If that is right: --record"
        with self._lock:
            values = json.loads(PATH.read_text()) | {name: float(f"{value:.3g}")}
            PATH.write_text(json.dumps(values, indent=0, sort_keys=True) + "\n")

    def _read(self):
        with self._lock:
            return json.loads(PATH.read_text())


def _slack(value, relative=RELATIVE):
    return relative * abs(value) + ABSOLUTE
