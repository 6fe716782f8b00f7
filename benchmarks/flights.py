"""Sort the light of a long pulse by the time of flight, for the solver and for our orbits.

A return's phase is about −Up times its flight, so a Fourier transform over Up does that. The first
run takes about five minutes. It draws docs/img/flights.png.
"""

import warnings
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _atoms import exact

import finco_kernel as fk
from finco_kernel.runtime.work import watching

INTENSITIES = np.linspace(1.1e14, 2.1e14, 56)
ORDERS = np.arange(15, 23.01, 0.25)
DELAY, WIDTH = 1.0, 1.5  # periods: the middle of the window after the peak, and its half-width
FLIGHTS = np.arange(-0.8, 7, 0.02)  # periods: the short returns' peak reaches below zero
EDGES = -1, 1.25, 2.25, 3.25, 5, 7
PICTURE = Path(__file__).parents[1] / "docs/img/flights.png"


def amplitudes(spectrum):
    """Return the complex amplitude of each of ORDERS, in a window just after the peak."""
    laser, t = spectrum.laser, spectrum.times
    window = np.exp(-((((t - laser.peak_time) / laser.period - DELAY) / WIDTH) ** 2))
    return np.exp(1j * laser.omega * np.outer(ORDERS, t)) @ (window * spectrum.signal)


def main():
    lasers = [fk.Laser.from_lab(800, each, cycles=20, envelope="sin2") for each in INTENSITIES]
    atoms = [fk.Atom(laser, atom="Ar") for laser in lasers]
    truth = np.array([amplitudes(exact(atom)[0]) for atom in atoms])

    # The light grows with the intensity. That trend is divided out, the same for every method.
    up = np.array([laser.ponderomotive for laser in lasers])
    trend = np.polynomial.Polynomial.fit(up, np.log(np.linalg.norm(truth, axis=1)), 2)
    weights = np.hanning(len(up) + 2)[1:-1] / np.exp(trend(up))
    transform = weights * np.exp(1j * np.outer(FLIGHTS * lasers[0].period, up))
    total = np.sum(abs(transform @ truth) ** 2)

    rows = {"The solver": truth}
    for longest in 5, 2:
        studies = (fk.Study.automatic(atom).replace(longest_flight=longest) for atom in atoms)
        ours = np.array([amplitudes(study.run().spectrum()) for study in studies])
        rows[f"Our orbits, to {longest} periods"] = ours
        rows[f"The square of their error, to {longest} periods"] = ours - truth

    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    print("| Flight, in periods |", " | ".join(f"To {edge:g}" for edge in EDGES[1:]), "|")
    for name, values in rows.items():
        power = np.sum(abs(transform @ values) ** 2, axis=1) / total
        shares = (power[(low <= FLIGHTS) & (high > FLIGHTS)].sum() for low, high in pairwise(EDGES))
        print(f"| {name} |", " | ".join(f"{share:.3f}" for share in shares), "|")
        if "error" not in name:
            colour = {"color": "black", "lw": 2.5} if values is truth else {}
            axes.semilogy(FLIGHTS, power / np.diff(FLIGHTS)[0], label=name, **colour)
    axes.set(xlabel="flight (periods)", ylabel="share of the power, per period", ylim=(1e-4, 3))
    axes.legend()
    figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fk.RangeWarning)
    with watching(lambda _: None):
        main()
