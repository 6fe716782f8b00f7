"""The far field: its check values, its errors against the solver's atoms, its time and memory."""

import argparse
import os
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import finco_kernel as fk
from finco_kernel.runtime.memory import forget_all
from finco_kernel.runtime.work import watching

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from gas_cases import CHECK_VALUES, NIST_F1, check_case, plateau_orders, random_cases, ratios

SEED, COUNT = 2213, 10
MBAR_PER_TORR = 1.333


def listed(values):
    return ", ".join(f"{value:.2f}" for value in values)


def check_values():
    """Time the first case of each method from an empty cache, with the code already compiled."""
    short = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
    fk.far_field(short, fk.Gas("Ar-Tong-Lin", 1, 0.1), 50)
    fk.solve_quantum(short, atom="Ar-Tong-Lin").spectrum()
    print("| Atoms | f₁ | Cell | Photons, over the check values | Angles | Seconds |")
    print("|---|---|---|---|---|---|")
    for method in "trajectories", "quantum":
        forget_all()
        for name, f1 in ("NIST's", NIST_F1), ("ours", ()):
            for case in CHECK_VALUES:
                began = time.perf_counter()
                photons, angles = ratios(check_case(*case, method, f1))
                seconds = time.perf_counter() - began
                cells = method, name, case, listed(photons), listed(angles), f"{seconds:.2f}"
                print("|", " | ".join(map(str, cells)), "|", flush=True)


def against_the_solver(seed):
    print("| Laser | Gas | Waist | Trajectories, in decades | SFA | Angles |")
    print("|---|---|---|---|---|---|")
    errors = []
    for laser, gas, waist in random_cases(seed, COUNT):
        exact = fk.far_field(laser, gas, waist, method="quantum")
        ours, sfa = (fk.far_field(laser, gas, waist, method=m) for m in ("trajectories", "sfa"))
        orders = plateau_orders(ours)
        row = [abs(np.log10(x.photons(orders) / exact.photons(orders))).mean() for x in (ours, sfa)]
        row.append(abs(ours.divergence_mrad(orders) / exact.divergence_mrad(orders) - 1).mean())
        errors.append(row)
        pulse = (
            f"{laser.wavelength_nm:.0f} nm, {laser.intensity_w_cm2:.2g}, {laser.cycles:g} cycles"
        )
        print(f"| {pulse} | {gas} | {waist:.0f} | {row[0]:.3f} | {row[1]:.2f} | {row[2]:.0%} |")
    print("Means:", listed(np.mean(errors, axis=0)), "Worst:", listed(np.max(errors, axis=0)))


def long_pulse():
    """Return the seconds and the megabytes of a process that computes one pulse of 40 fs."""
    laser = fk.Laser.from_lab(800, 1.5e14, fwhm_fs=40, envelope="gaussian")
    began = time.perf_counter()
    with watching(lambda _: None):
        fk.far_field(laser, fk.Gas("Ar", 30, 3, 2), 60)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def published():
    """The experiment of docs/reference/accuracy.md."""
    measured_nj, measured_efficiency = 330, 1.5e-5
    laser = fk.Laser.from_lab(800, 2.5e14, fwhm_fs=35, envelope="gaussian")
    light = fk.far_field(laser, fk.Gas("Ar", 1.8 * MBAR_PER_TORR, 100, 50), 200)
    energy, efficiency = light.pulse_energy_nj(27), light.efficiency(27)
    print(f"H27: {energy:.0f} nJ from {light.laser_energy_mj:.1f} mJ, efficiency {efficiency:.2g}")
    print(f"Over the measured: {energy / measured_nj:.2f}, {efficiency / measured_efficiency:.2f}")
    print(*light.notes(), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED, help="of the random set-ups")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fk.RangeWarning)
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        print("40 fs: {:.0f} s, {:.0f} MB".format(*process.submit(long_pulse).result()))
    with tempfile.TemporaryDirectory() as folder, watching(lambda _: None):
        os.environ["FINCO_CACHE_DIR"] = folder
        check_values()
        against_the_solver(arguments.seed)
        published()
