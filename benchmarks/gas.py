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
from gas_cases import (
    CHECK_VALUES,
    NIST_F1,
    check_case,
    fit_cases,
    fitted,
    long_cases,
    plateau_orders,
    random_cases,
    ratios,
)

SEED, COUNT = 3301, 10
RANDOM_COUNT = 7
LARGE = {  # the nm, W/cm² and fs of a Gaussian pulse, the gas, and the waist in µm
    "Ar, 800 nm, 40 fs": (800, 1.5e14, 40, fk.Gas("Ar", 30, 3, 2), 60),
    "He, 1800 nm, 12 fs": (1800, 3e14, 12, fk.Gas("He", 2000, 1), 40),
    "He, 1800 nm, 30 fs": (1800, 4e14, 30, fk.Gas("He", 2000, 1), 40),
    "Ne, 1030 nm, 250 fs": (1030, 4e14, 250, fk.Gas("Ne", 500, 1), 30),
}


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


def against_the_solver(cases):
    print("| Laser | Gas | Waist | Trajectories, in decades | SFA | Angles |")
    print("|---|---|---|---|---|---|")
    errors = []
    for laser, gas, waist in cases:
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


def fits(seed):
    """Fit noisy spectra that were made with the solver's atoms."""
    print(
        "| Position over z_R | Intensity's error | Stated | Position's error | Stated | Seconds |"
    )
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(seed)
    for laser, gas, waist in fit_cases(seed, COUNT):
        fk.far_field(laser, gas, waist, method="quantum")
        began = time.perf_counter()
        found, true = fitted(laser, gas, waist, rng), laser.intensity_w_cm2
        print(
            f"| {gas.position_mm / found.light.rayleigh_mm:.2f} "
            f"| {found.intensity_w_cm2 / true - 1:+.1%} | {found.intensity_error_w_cm2 / true:.1%} "
            f"| {found.position_mm - gas.position_mm:+.2f} mm | {found.position_error_mm:.2f} mm "
            f"| {time.perf_counter() - began:.0f} |",
            flush=True,
        )


def large(name):
    """Return the seconds and the megabytes of a process that computes one source."""
    nm, intensity, fwhm_fs, gas, waist = LARGE[name]
    laser = fk.Laser.from_lab(nm, intensity, fwhm_fs=fwhm_fs, envelope="gaussian")
    began = time.perf_counter()
    with watching(lambda _: None), warnings.catch_warnings(action="ignore"):
        fk.far_field(laser, gas, waist)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def sizes():
    for name in LARGE:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print("{}: {:.0f} s, {:.0f} MB".format(name, *process.submit(large, name).result()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED, help="of the random set-ups")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fk.RangeWarning)
    sizes()
    with tempfile.TemporaryDirectory() as folder, watching(lambda _: None):
        os.environ["FINCO_CACHE_DIR"] = folder
        check_values()
        against_the_solver(random_cases(arguments.seed, RANDOM_COUNT))
        against_the_solver(long_cases(arguments.seed))
        fits(arguments.seed)
