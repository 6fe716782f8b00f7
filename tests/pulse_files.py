"""Known pulses, as laboratories write them. `python tests/pulse_files.py SEED` reads 1000."""

import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import finco_kernel as fk

C = 299.792458  # nm / fs
HBAR = 0.6582119569  # eV fs
ATOMIC_FS = 0.024188843
SPECTRAL = {  # the heading, its unit, and the value at ω in rad/fs
    ("Wavelength", "nm"): lambda w: 2 * np.pi * C / w,
    ("lambda", "µm"): lambda w: 2e-3 * np.pi * C / w,
    ("λ", "Å"): lambda w: 20 * np.pi * C / w,
    ("Wellenlänge", "m"): lambda w: 2e-9 * np.pi * C / w,
    ("Frequency", "THz"): lambda w: 500 * w / np.pi,
    ("nu", "Hz"): lambda w: 5e14 * w / np.pi,
    ("Freq.", "PHz"): lambda w: 0.5 * w / np.pi,
    ("ω", "rad/fs"): lambda w: w,
    ("Angular frequency", "rad/s"): lambda w: 1e15 * w,
    ("Wavenumber", "cm^-1"): lambda w: 1e7 * w / (2 * np.pi * C),
    ("Photon energy", "eV"): lambda w: HBAR * w,
}
TIMES = {"fs": 1, "ps": 1e-3, "s": 1e-15, "as": 1e3, "atomic units": 1 / ATOMIC_FS}
PHASES = {"rad": 1, "deg": 180 / np.pi, "pi rad": 1 / np.pi}


@dataclass
class Pulse:
    nm: float = 800
    limit_fs: float = 6
    gdd: float = 30
    tod: float = 0
    sech: bool = False

    @property
    def omega(self):
        return 2 * np.pi * C / self.nm

    @property
    def bandwidth(self):
        return (1.978 if self.sech else 2.773) / self.limit_fs

    def spectrum(self, omega):
        """Return the intensity per frequency, and the phase."""
        shift = omega - self.omega
        x = np.clip(shift / self.bandwidth, -100, 100)
        power = np.cosh(1.7627 * x) ** -2 if self.sech else 2 ** (-4 * x**2)
        return power, self.gdd * shift**2 / 2 + self.tod * shift**3 / 6

    def envelope(self, t):
        shift = np.linspace(-8, 8, 1200) * self.bandwidth
        power, phase = self.spectrum(self.omega + shift)
        values = np.exp(1j * np.outer(t, shift)) @ (np.sqrt(power) * np.exp(-1j * phase))
        return values / abs(values).max()

    @property
    def fwhm_fs(self):
        t = np.linspace(-3, 3, 401) * (self.limit_fs + abs(self.gdd) * self.bandwidth)
        fine = np.linspace(t[0], t[-1], 40_001)
        return np.ptp(fine[np.interp(fine, t, abs(self.envelope(t)) ** 2) > 0.5])


def text(columns, titles=(), separator=","):
    rows = (separator.join(f"{value:.9g}" for value in row) for row in np.transpose(columns))
    return "\n".join([*titles, *rows, ""])


def chirp(laser):
    """Return the rate at which the frequency rises, where there is light."""
    t, intensity, omega = laser.profile(2000)
    return np.polyfit(t, omega, 1, w=intensity / intensity.max())[0]


def with_faults(random, values, floor):
    """Return an intensity with some of an uneven floor, stray light and dead or hot pixels."""
    place, rows = np.linspace(0, 1, len(values)), np.arange(len(values))
    lit = rows[values > 0.5]
    if random.random() < 0.4:
        bow = np.sin(np.pi * (place * random.uniform(0.6, 1.4) + random.uniform(0, 0.2)))
        values = values + 10 ** random.uniform(-3.5, -2) * bow
    far = rows[abs(rows - lit.mean()) > 4.5 * len(lit)]
    if random.random() < 0.3 and len(far):
        width = random.choice([1.5, 4 * len(lit)]) if len(lit) > 25 else 1.0
        height = 10 ** random.uniform(-3, -1 if width < 2 else -2.3)
        values = values + height * np.exp(-(((rows - random.choice(far)) / width) ** 2))
    if random.random() < 0.3:
        bad = random.choice(rows, 3, replace=False)
        values[bad] = random.choice([-floor, 0, random.uniform(0.2, 1.5)], 3)
    return values


def random_file(random, clean):
    """Return a pulse, the text of its file, and the arguments that a user would give."""

    def pick(options):
        return list(options)[random.integers(len(options))]

    nm = np.exp(random.uniform(np.log(400), np.log(3200)))
    limit = nm / C * np.exp(random.uniform(np.log(2.2), np.log(30)))
    gdd = pick([-1, 1]) * random.uniform(0.1, 0.9) * limit**2
    pulse = Pulse(nm, limit, gdd, random.uniform(-0.05, 0.05) * limit**3, random.random() < 0.3)
    kind = pick(["spectrum"] * 5 + ["time"] * 3 + ["field"])
    rows = int(np.exp(random.uniform(np.log(200), np.log(2500))))
    reach = random.uniform(3, 7, 2) * [-1, 1]
    if rows > 800 and kind != "field":  # a spectrometer's table is far wider than its pulse
        reach *= random.uniform(1, 3)
    arguments = {"intensity_w_cm2": 1e14}
    if kind == "spectrum":
        heading = pick(SPECTRAL)
        ends = np.clip(pulse.omega + reach * pulse.bandwidth, 0.3 * pulse.omega, None)
        is_wavelength = SPECTRAL[heading](1) > SPECTRAL[heading](2)
        omega = 1 / np.linspace(*1 / ends, rows) if is_wavelength else np.linspace(*ends, rows)
        axis, (values, phase) = SPECTRAL[heading](omega), pulse.spectrum(omega)
        per_wavelength = is_wavelength != (says_per := random.random() < 0.25)
        values = values * omega**2 if per_wavelength else values
        per = (" per nm" if per_wavelength else " per THz") if says_per else ""
    else:
        heading, per = ("Time", pick(TIMES)), ""
        t = pulse.fwhm_fs * np.linspace(*reach, rows)
        if kind == "field":
            t = np.arange(t[0], t[-1], nm / C / random.uniform(6, 20))
        axis, envelope = t * TIMES[heading[1]], pulse.envelope(t)
        values, phase = abs(envelope) ** 2, -np.unwrap(np.angle(envelope))
        if kind == "field":
            values = (envelope * np.exp(1j * pulse.omega * t)).real
        else:
            arguments["wavelength_nm"] = nm

    values = values / values.max()
    if not clean:
        floor, noise = 10 ** random.uniform(-5, [-1.3, -2])
        tilt = 1 + random.uniform(-0.3, 0.3) * np.linspace(-1, 1, len(axis))
        phase = phase + np.minimum(noise / np.sqrt(abs(values) + 1e-12), 3) * random.normal(
            size=len(axis)
        )
        phase[values < 10 ** random.uniform(-4, -1.7)] = pick([0, np.nan, phase[0]])
        values = values + floor * tilt + noise * random.normal(size=len(axis))
        if kind != "field":
            values = with_faults(random, values, floor)
    if random.random() < 0.5:
        phase = np.angle(np.exp(1j * phase))

    names, columns = [heading, ("Field", "arb. units")], [axis, values]
    if kind != "field":
        names[1] = pick(["Intensity", "Power", "Signal"]) + per, pick(["a.u.", "counts", "norm."])
        if random.random() < 0.2:
            names[1], columns[1] = (names[1][0], "dB"), 10 * np.log10(abs(values) + 1e-30)
        names.append((pick(["Phase", "ϕ", "SpectralPhase", "Fase", "Angle"]), pick(PHASES)))
        columns.append(phase * PHASES[names[2][1]])
    order = random.permutation(len(names))
    names, columns = [names[k] for k in order], np.array(columns)[order, :: pick([1, -1])]
    separator = pick(",;\t")
    titles = pick(
        [
            [separator.join(f"{name} ({unit})" for name, unit in names)],
            ["# " + separator.join(f"{name} [{unit}]" for name, unit in names)],
            [separator.join(row) for row in zip(*names, strict=True)],
        ]
    )
    if not clean and random.random() < 0.3:
        titles = [
            pick(["Serial 0U1\0\0\0\0\0\0", "Tiefe 5 µs \x01\x1c ©", "\0\0Run\x0c 7"]),
            *titles,
        ]
    return pulse, text(columns, titles, separator), arguments


def outcome(pulse, content, arguments, folder):
    """Return "right", "right, with a doubt", "doubted", "refused" or "WRONG"."""
    (path := Path(folder, "pulse.csv")).write_text(content, encoding="utf-8")
    try:
        with warnings.catch_warnings(action="ignore"):
            laser = fk.Laser.from_file(path, **arguments)
    except ValueError:
        return "refused"
    right = abs(laser.fwhm_fs / pulse.fwhm_fs - 1) < 0.04 and chirp(laser) * pulse.gdd > 0
    if laser.fit_warnings():
        return "right, with a doubt" if right else "doubted"
    return "right" if right else "WRONG"


def shares(seed, count, clean):
    random = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        return Counter(outcome(*random_file(random, clean), folder) for _ in range(count))


if __name__ == "__main__":
    for clean in True, False:
        print(
            "clean" if clean else "with a floor, noise and faults",
            dict(shares(int(sys.argv[1]), 500, clean)),
        )
