"""Fields that turn: references, random ones, and their measures. The benchmark uses them too."""

from pathlib import Path

import numpy as np

import finco_kernel as fk

OMEGA = 0.05695
INTENSITIES = {  # W/cm², of both colours together
    "H": (0.7e14, 1.3e14),
    "He": (2.5e14, 4e14),
    "Ne": (2e14, 3.5e14),
    "Ar": (1e14, 2e14),
    "Kr": (0.7e14, 1.3e14),
    "Xe": (0.5e14, 0.9e14),
}
ELLIPTICITIES = 0.05, 0.1, 0.15, 0.2, 0.3  # of the scan for the yield's half-width


def bicircular(amplitude, cycles=4):
    field = amplitude * np.sqrt(2)
    return fk.Laser(field, OMEGA, cycles, "sin2", ellipticity=-1, second=1, second_ellipticity=1)


def crossed(phase):
    colour = {"second": 0.35, "second_phase": phase, "second_angle": np.pi / 2}
    return fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2", **colour)


REFERENCES = {
    "H_elliptical": ("H", fk.Laser(0.058 * np.sqrt(1.04), OMEGA, 4, "sin2", ellipticity=-0.2)),
    "H_orthogonal": (
        "H",
        fk.Laser(0.055, OMEGA, 4, "sin2", second=4 / 11, second_phase=0.8, second_angle=np.pi / 2),
    ),
    "H_bicircular": ("H", bicircular(0.031)),
    "Ne_bicircular": ("Ne", bicircular(0.047)),
}


def reference(name):
    """Return times, and the a(t) of another program at them."""
    with np.load(Path(__file__).parent / "data/plane.npz") as data:
        signal = data[name].astype(float)
    return np.linspace(0, 8 * np.pi / OMEGA, signal.shape[1]), signal


def plane_errors(atom, t, ours, exact):
    """Return the plateau error in decades, and the waveform error of both components.

    Bands are 2ω wide, from Ip + 0.1 hartree until the power has fallen to 1e-3 for good.
    """
    omega, ip, count = atom.laser.omega, atom.ip, len(t) - 1
    energy = 2 * np.pi * np.fft.rfftfreq(8 * count, t[1])
    spectra = np.fft.rfft(np.array([ours, exact])[..., :-1] * np.hanning(count), 8 * count)
    centres = np.arange(ip + 0.1 + omega, energy[-1] - omega, 2 * omega)
    got, wanted = np.sum(abs(spectra) ** 2, axis=1) @ (abs(energy[:, None] - centres) < omega)
    plateau = np.maximum.accumulate(wanted[::-1])[::-1] > 1e-3 * wanted[1:].max()
    ours, exact = spectra[..., energy > ip + 0.25]
    waveform = np.linalg.norm(ours - exact) / np.linalg.norm(exact)
    return abs(np.log10(got / wanted))[plateau].mean(), waveform


def random_atoms(seed, count):
    """Yield atoms in elliptical, crossed and bicircular pulses, in turn."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(np.resize(list(INTENSITIES), count))
    for k, name in enumerate(names):
        second, phase = rng.uniform(0.15, 0.5), rng.uniform(0, 2 * np.pi)
        polarisation = [
            {"ellipticity": rng.choice([-1, 1]) * rng.uniform(0.05, 0.35)},
            {"second": second, "second_phase": phase, "second_angle": rng.uniform(0.8, 2.3)},
            {"second": 0.5 + 1.5 * second, "second_phase": phase, "ellipticity": 1}
            | {"second_ellipticity": -rng.uniform(0.8, 1)},
        ][k % 3]
        intensity = rng.uniform(*INTENSITIES[name]) / (1 + polarisation.get("second", 0) ** 2)
        shape = {"cycles": int(rng.integers(4, 6)), "envelope": "sin2", "cep": rng.uniform(-3, 3)}
        laser = fk.Laser.from_lab(rng.uniform(650, 900), intensity, **shape, **polarisation)
        yield fk.Atom(laser, atom=str(name))


def elliptical(name, ellipticity):
    intensity = {"H": 1.2e14, "Ar": 1.6e14}[name]
    laser = fk.Laser.from_lab(800, intensity, envelope="sin2", ellipticity=ellipticity)
    return fk.Atom(laser, atom=name)


def plateau_yield(solution):
    spectrum = solution.spectrum()
    return spectrum.power[spectrum.order * spectrum.laser.omega > spectrum.ip + 0.1].sum()


def half_width(yields):
    """Return the ellipticity at which the yields, for 0 and ELLIPTICITIES, have fallen to half."""
    squares = np.square([0, *ELLIPTICITIES])
    return np.sqrt(np.interp(np.log(2), np.log(yields[0] / np.array(yields)), squares))
