"""The kernel's speed, as ratios within one run. Each time is the best of several.

Threads and heyoka are compared in alternating runs, by the median ratio.
"""

import os
import platform
import re
import timeit
from contextlib import contextmanager
from itertools import pairwise

import heyoka as hy
import numba
import numpy as np
from scipy.integrate import solve_ivp

import finco_kernel as fk
from finco_kernel.orbits.steps import shift
from finco_kernel.orbits.taylor import load
from finco_kernel.orbits.travel import orbit
from finco_kernel.reconstruction.gaussians import gaussian, sum_gaussians
from finco_kernel.runtime import memory
from finco_kernel.runtime.lanes import LANES, get

LASER = fk.Laser(field=0.0735, omega=0.0735)
ATOM = fk.Atom(LASER)
RNG = np.random.default_rng(0)
VARIABLES = "u", "v", "h", "t", "action", "du", "dv", "dh", "dt"  # those of one dimension


def labels(count):
    return RNG.uniform(2.2, 3.2, count) + 1j * RNG.uniform(3.5, 6, count)


def best(work, repeat=5):
    work()
    return min(timeit.repeat(work, number=1, repeat=repeat))


@contextmanager
def threads(count):
    os.environ["FINCO_THREADS"] = str(count)
    yield
    del os.environ["FINCO_THREADS"]


class Complex:
    """A complex expression, as two real ones."""

    def __init__(self, real, imag):
        self.real, self.imag = real, imag

    def __add__(self, z):
        if isinstance(z, Complex):
            return Complex(self.real + z.real, self.imag + z.imag)
        return Complex(self.real + z, self.imag)

    def __mul__(self, z):
        if isinstance(z, Complex):
            a, b = self.real, self.imag
            return Complex(a * z.real - b * z.imag, a * z.imag + b * z.real)
        return Complex(self.real * z, self.imag * z)


def heyoka_equations():
    """Return our equations with every product shared, along τ = par · s for s from 0 to 1."""
    state = [Complex(*hy.make_vars(f"{n}_re", f"{n}_im")) for n in (*VARIABLES, "sin", "cos")]
    u, v, h, _, _, du, dv, dh, dt, f, cos = state
    q, uv, df, dq = u * u, u * v, cos * dt * LASER.omega, u * du * 2.0
    m, dm = h + f * q, dh + df * q + f * dq
    rates = [v, u * m * 0.5, f * uv * 2.0, q, q * m + 2.0]
    rates += [dv, (du * m + u * dm) * 0.5, (df * uv + f * (du * v + u * dv)) * 2.0, dq]
    rates += [cos * q * LASER.omega, f * q * -LASER.omega]
    rates = [rate * Complex(hy.par[0], hy.par[1]) for rate in rates]
    pairs = zip(state, rates, strict=True)
    return [pair for y, rate in pairs for pair in ((y.real, rate.real), (y.imag, rate.imag))]


@numba.njit
def ours(b, starts, taus, out):
    for first in range(0, len(starts), LANES):
        load(b, starts, first)
        b.remaining[:] = taus[first : first + LANES]
        shift(b)
        for k, y in enumerate((b.u, b.v, b.h, b.t, b.action, b.du, b.dv, b.dh, b.dt)):
            for lane in range(LANES):
                out[k, first + lane] = get(y, lane)


def against_heyoka():
    starts, batch = ATOM.starts(labels(512), 0.3), ATOM.batch(0.3, 1e-9)
    taus = np.empty(len(starts), complex)
    for first in range(0, len(starts), LANES):
        load(batch, starts, first)
        orbit(batch, 3, 1)
        taus[first : first + LANES] = batch["tau"]
    initial = np.array([*(starts[n] for n in VARIABLES), 0 * taus, 0 * taus + LASER.field])
    initial = np.stack([initial.real, initial.imag], axis=1).reshape(22, -1)
    steps = np.array([taus.real, taus.imag])

    def heyoka(tol, size, **options):
        zeros = np.zeros((22, size))
        integrator = hy.taylor_adaptive_batch(heyoka_equations(), zeros, tol=tol, **options)
        out = np.empty_like(initial)

        def work(until=1.0):
            for first in range(0, len(starts), size):
                part = slice(first, first + size)
                integrator.state[:], integrator.pars[:] = initial[:, part], steps[:, part]
                integrator.set_time(0.0)
                integrator.propagate_until(until)
                out[:, part] = integrator.state

        return work, out

    def peer_time(work):
        """Return heyoka's time, less that of calling it from Python."""
        return best(work, 3) - best(lambda: work(0.0), 3)

    def unpacked(work, out):
        work()
        return out[:18:2] + 1j * out[1:18:2]

    def mine(tol, stride):
        out = np.empty((len(VARIABLES), len(starts)), complex)
        batch["tol"], batch["max_stride"] = tol, stride
        return best(lambda: ours(batch, starts, taus, out), 3), out

    exact = unpacked(*heyoka(1e-16, 8))

    def error(values):
        return np.median((abs(values - exact) / (1 + abs(exact))).max(axis=0))

    print("| Three loops, one core | µs a trajectory | Error | Ours / heyoka |\n|---|---|---|---|")
    for tol in (1e-6, 1e-9):
        settings = [(size, fast) for size in (4, 8, 16) for fast in (False, True)]
        runs = {s: heyoka(tol, s[0], fast_math=s[1]) for s in settings}
        times = {s: min(peer_time(work) for _ in range(3)) for s, (work, _) in runs.items()}
        (size, fast), peer = min(times.items(), key=lambda run: run[1])
        scale, target = 1e6 / len(starts), error(unpacked(*runs[size, fast]))
        name = f"heyoka, tol {tol:g}, batches of {size}, fast_math={fast}"
        print(f"| {name} | {peer * scale:.1f} | {target:.1e} | |")
        matched = next(t for t in np.logspace(-3, -14, 34) if error(mine(t, np.inf)[1]) <= target)
        for name, stride in (("the same work", np.inf), ("also following the sign of K", 0.5)):
            time, values = mine(matched, stride)
            pairs = [(mine(matched, stride)[0], peer_time(runs[size, fast][0])) for _ in range(15)]
            ratio = np.median([own / theirs for own, theirs in pairs])
            print(f"| ours, {name} | {time * scale:.1f} | {error(values):.1e} | {ratio:.2f} |")
    code = ours.inspect_asm(ours.signatures[0])
    widths = {w: len(re.findall(rf"vfn?m\w+pd\s.*%{w}", code)) for w in ("zmm", "ymm")}
    print(f"\nVector fused multiply-adds in our assembly, by register: {widths}\n")


def against_scipy():
    q0, t = 2.5 + 4.8j, LASER.period / 2
    trace = ATOM.trace(q0, fk.Route(3), t)
    along = np.r_[0, np.cumsum(abs(np.diff(trace.t)))]
    vertices = np.interp(np.linspace(0, along[-1], 120), along, trace.t)

    def scipy():
        y = np.array([q0, 1j * (1 - 1 / q0), -1j * (np.log(2 * q0) - q0), 1, 1j / q0**2])
        for start, end in pairwise(vertices):

            def rates(s, y, start=start, step=end - start):
                q, p, _, dq, dp = y
                f = LASER.field * np.sin(LASER.omega * (start + s * step))
                return step * np.array([p, f - q**-2, p * p / 2 + 1 / q + f * q, dp, 2 * dq / q**3])

            y = solve_ivp(rates, (0, 1), y, "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
        return y[0]

    def mine(count=512, tol=1e-9):
        return fk.propagate(np.full(count, q0), fk.Contour(vertices), laser=LASER, tol=tol).q[0]

    exact = mine(1, 1e-14)
    errors = f"errors {abs(mine() / exact - 1):.0e} and {abs(scipy() / exact - 1):.0e}"
    with threads(1):
        ratio = best(scipy) / best(mine) * 512
    print(f"| Against DOP853 on one contour ({errors}) | {ratio:.0f}× faster |")


def scaling():
    q0 = labels(40_000)

    def travel(count=None):
        fk.propagate(q0[:count], fk.Route(3), LASER.period / 2, LASER, tol=1e-9)

    def seconds(count):
        with threads(count):
            return timeit.timeit(travel, number=1)

    ratios = np.sort([seconds(1) / seconds(2) for _ in range(15)])
    print(f"| Two threads against one | {ratios[7]:.2f}× ({ratios[3]:.2f} to {ratios[11]:.2f}) |")
    ratio = best(travel) / best(lambda: travel(4000))
    print(f"| Ten times the trajectories | {ratio:.1f}× the time |")

    study, x = fk.preset("paper-wavefunction"), np.linspace(0, 200, 1001)

    def cold(work):
        def run():
            memory.forget_all()
            work()

        return np.array([best(run, 3), memory.held_bytes()])

    def psi(resolution, count=1):
        result = study.replace(resolution=resolution).run()
        return cold(lambda: [result.psi(x, t) for t in np.linspace(study.time, 100, count)])

    def spectrum(cycles):
        system = fk.Atom(fk.Laser(LASER.field, LASER.omega, cycles))
        return cold(lambda: fk.preset("paper-hhg").replace(system=system).run().spectrum())

    for name, ratio in (
        ("samples of a wavefunction", psi(10) / psi(1)),
        ("frames of a wavefunction", psi(0.3, 40) / psi(0.3, 4)),
        ("frames of a spectrum", spectrum(40) / spectrum(4)),
    ):
        print(f"| Ten times the {name} | {ratio[0]:.1f}× the time, {ratio[1]:.1f}× the memory |")


def gaussians():
    study = fk.preset("paper-wavefunction")
    packet, x = study.run().packet("recollision", study.time), np.linspace(0, 200, 1001)

    def direct():
        return gaussian(x[:, None], packet.xi, study.gamma) @ packet.coefficients

    def mine():
        return sum_gaussians(x, packet.coefficients, packet.xi, study.gamma)

    error = abs(mine() - direct()).max() / abs(direct()).max()
    with threads(1):
        ratio = best(direct, 2) / best(mine)
    print(f"| Summing Gaussians, against numpy (error {error:.0e}) | {ratio:.0f}× faster |")


print(f"{platform.machine()}, {os.cpu_count()} cores, heyoka {hy.__version__}\n")
against_heyoka()
print("| What | Measured |\n|---|---|")
against_scipy()
gaussians()
scaling()
