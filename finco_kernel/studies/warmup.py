"""Compile ahead in other processes, so that a first run uses a second core and starts early.

They leave their code in the disk cache. Whoever needs a function that another process is compiling
waits for it, and does not compile it again.
"""

import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np

from ..atoms.atom import Atom
from ..definitions.endpoints import END, Endpoints
from ..definitions.route import Contour, Route
from ..quantum.solver import solve_quantum
from ..runtime import disk
from ..runtime.arrays import Array
from ..runtime.work import thread_count
from .presets import preset
from .ridges import ranked_ridges


def _emission() -> None:
    """Run the return curves and the near wave, and then what the first picture does not need."""
    study = preset("paper-hhg")
    study.run().spectrum()
    study.system.trace(3 + 4j, study.processes[0].route, study.time)
    study.run().returns()
    study.system.trace(3 + 4j, Contour((0, 1)), 1.0)


class _AtRest(Atom):
    """A Gaussian that stays as it is.

    Its mesh needs no integrator, which is the slowest to compile.
    """

    def travel(
        self, labels: Array, route: Route, times: Array, gamma: float, *_: Any, **__: Any
    ) -> Endpoints:
        offset = labels[:, None] - sum(self.bounds) / 2
        ends = np.zeros((len(labels), len(times)), END)
        ends["q"], ends["p"], ends["action"] = offset + 5, 1j * offset, 0.5j * offset**2
        ends["dq"], ends["dp"], ends["prefactor"], ends["spread"] = 1, 1j, 1, 1
        return Endpoints.unpack(ends, gamma)


def _mesh() -> None:
    """Run the mesh of labels, which the spectrum does without."""
    ground = preset("paper-ground-state")
    for study in ground.replace(system=_AtRest()), ground:
        study.run().psi(np.linspace(*ground.system.x_range), ground.time)
    solve_quantum(ground.system, cache=False).psi(1.0, 0.0)
    ranked_ridges(preset("paper-hhg"))


def _the_rest() -> None:
    """Run what only real atoms, fields that turn, electrons, the gas and models need."""
    for name in "hydrogen-electrons", "helium-attoclock":
        preset(name).run().photoelectrons().spectrum()
    for name in "argon-crossed", "hydrogen-3d":
        preset(name).run().spectrum()
    solve_quantum(preset("hydrogen-3d").system, cache=False).spectrum()
    preset("argon-cell").run().far_field()
    for model in preset("eckart"), preset("quartic"):
        model.run().psi(0.0, model.time)
        solve_quantum(model.system, cache=False).psi(0.0, model.time)


SHARES = {"emission": _emission, "mesh": _mesh}


@cache
def compile_ahead(*shares: str) -> None:
    """Start a process for each of these SHARES that is not compiled yet, if there are cores."""
    with suppress(OSError):  # with no cache to write to, nothing could be handed over
        disk.cache_folder().mkdir(parents=True, exist_ok=True)
        for share in shares:
            if thread_count() > 1 and disk.recall(_done(share)) is None:
                command = [sys.executable, "-P", "-m", __name__, share]
                quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
                threading.Thread(
                    target=subprocess.run, args=[command], kwargs=quiet, daemon=True
                ).start()


def _done(share: str) -> str:
    return f"compiled {share} {sys.version} {numba.__version__}"


if __name__ == "__main__":
    for name in sys.argv[1:] or SHARES:
        SHARES[name]()
        disk.keep(_done(name), {})
    if not sys.argv[1:]:  # as when an image is built
        _the_rest()
