"""Draw docs/img/models.png, and print the errors that the manual quotes."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import finco_kernel as fk
from finco_kernel.emission.solution import wavefunction_error

OWN = [
    ("-4*cos(x)", "exp(-(x - 1)**2)", 2.0),
    ("x**4/16 - x**2/2", "exp(-(x - 3)**2)", 2.0),
    ("x**2/2 + x**4/10", "exp(-x**2/2 - 2*i*x)", 2.5),
    ("-6/sqrt(x**2 + 4)", "exp(-(x - 1)**2/2)", 3.0),
    ("2/cosh(x)**2", "exp(-(x + 5)**2/2 + 4*i*x)", 2.5),
    ("x**2/2", "x*exp(-x**2/2)", 2.0),
    ("-1/sqrt(x**2 + 2)", "exp(-x**2/4)", 2.0),
]


def errors(study, x):
    exact = fk.solve_quantum(study.system).psi(x, study.time)
    return wavefunction_error(study.run().psi(x, study.time), exact)


figure, axes = plt.subplots(2, 4, figsize=(13, 5.6), layout="constrained")
for name, (above, below) in zip(("harmonic", "quartic", "morse", "eckart"), axes.T, strict=True):
    study = fk.preset(name)
    model, t, result = study.system, study.time, study.run()
    x = np.linspace(*model.x_range, 1000)
    print("{}: error {:.2g} in Ψ, {:.2g} in |Ψ|".format(name, *errors(study, x)))

    process, (low, high) = study.processes[-1], model.bounds
    chart = result.chart(process.name, t, model.bounds, (200, 200))
    extent = low.real, high.real, low.imag, high.imag
    image = above.imshow(chart.weight, vmin=-5, vmax=0, origin="lower", extent=extent)
    above.contourf(chart.kept, [-1, 0.5], colors="w", alpha=0.6, extent=extent)
    for caustic in chart.caustics[:2]:
        above.plot(caustic.label.real, caustic.label.imag, "r*")
    above.set(title=f"{name}: {process.name}", xlabel="Re q₀", ylabel="Im q₀", aspect="auto")
    for label, part in result.parts(x, t).items():
        below.plot(x, abs(part), lw=2.5, label=label)
    below.plot(x, abs(fk.solve_quantum(model).psi(x, t)), "k--", lw=1, label="quantum")
    below.set(xlabel="x (a.u.)", ylabel=f"|Ψ| at t = {t:g}")
    below.margins(y=0.3)
    below.set_ylim(bottom=0)
    below.legend(loc="upper left", fontsize=8)
figure.colorbar(image, ax=axes[0], label="log₁₀ |K|")
figure.savefig(Path(__file__).parents[1] / "img/models.png", dpi=90)

eckart, right = fk.preset("eckart"), np.linspace(0, 36, 600)
for name, x in ("transmitted", right), ("reflected", -right[::-1]):
    psi, exact = (s.psi(x, eckart.time) for s in (eckart.run(), fk.solve_quantum(eckart.system)))
    shares = (np.trapezoid(abs(wave) ** 2, x) for wave in (psi, exact))
    line = "{}: error {:.2g} in Ψ, {:.2g} in |Ψ|; probability {:.3f}, exact {:.3f}"
    print(line.format(name, *errors(eckart, x), *shares))
untreated = fk.preset("quartic").replace(stokes=False)
print(f"quartic without the Stokes treatment: {errors(untreated, np.linspace(-5, 5, 1000))[0]:.0e}")
for potential, initial, duration in OWN:
    study = fk.Study.automatic(fk.Model(potential, initial, duration=duration))
    x = np.linspace(*study.system.x_range, 1000)
    row = [f"{errors(study.replace(time=t), x)[0]:.2g}" for t in (0.5, 1.0, 2.0)]
    print(f"{potential} | {initial} |", " | ".join(row))
