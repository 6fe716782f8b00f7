"""Draw docs/img/paper.png and docs/img/manifolds.png, and print the errors that go with them."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _marks import mark_below_threshold

import finco_kernel as fk
from finco_kernel.emission.solution import wavefunction_error

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
import score  # noqa: E402

REF = score.reference("paper")
GROUND, WAVE, HHG = map(fk.preset, ("paper-ground-state", "paper-wavefunction", "paper-hhg"))
NEAR = np.linspace(0, 20, 801)
EXACT = 2 * NEAR * np.exp(-NEAR + 0.5j * GROUND.time)
QUANTUM = {"color": "0.55", "lw": 2.5, "label": "quantum"}


def trajectories():
    for kind in ("Route", "Contour"):
        worst = np.zeros(2)
        for known in score.trajectories():
            laser = fk.Laser(known["field"], known["omega"]) if known["field"] else None
            route = fk.Route(known["loops"], known["recollisions"])
            path = route if kind == "Route" else fk.Contour(known["contour"])
            end = fk.propagate(known["q0"], path, known["t"], laser)
            values = max(
                abs(getattr(end, k) / known[k] - 1) for k in ("q", "p", "action", "dq", "dp")
            )
            overlap = abs(end.overlap(known["gamma"]) / known["overlap"] - 1)
            worst = np.maximum(worst, [values, overlap])
        print(f"As a {kind}: values {worst[0]:.0e}, overlap {worst[1]:.0e}")


def ground_state(study):
    return f"{wavefunction_error(study.run().psi(NEAR, study.time), EXACT)[0]:.3f}"


def wavefunction(study):
    return f"{score.wavefunction_error(REF, 2, study.run().psi(REF['x'], study.time))[1]:.3f}"


def spectrum(study):
    gradient = study.run().potential_gradient(REF["t"])
    return f"{score.plateau_error(REF, gradient):.3f}, {score.cutoff_drop(REF, gradient):.2f}"


def table():
    once = WAVE.edit("second recollision", enabled=False)
    literal = WAVE.edit("ionisation", repeat=False).edit(WAVE.processes[-1].name, enabled=True)
    for name, measure, study in (
        ("ground state", ground_state, GROUND),
        ("  Stokes treatment off", ground_state, GROUND.replace(stokes=False)),
        ("wavefunction", wavefunction, WAVE),
        ("  no second recollision", wavefunction, once),
        ("  15 loops for the repeat", wavefunction, literal),
        ("  neither", wavefunction, WAVE.edit("ionisation", repeat=False)),
        ("  bare core", wavefunction, WAVE.replace(core="bare")),
        ("spectrum", spectrum, HHG),
        ("  bare core", spectrum, HHG.replace(core="bare")),
        ("  from the flux", spectrum, HHG.replace(dipole="flux")),
    ):
        print(f"{name:28}{measure(study):14}doubled: {measure(study.replace(resolution=2))}")
    x, t = REF["x"], WAVE.time
    late = literal.run().parts(x, t)[WAVE.processes[-1].name]
    repeat = WAVE.run().psi(x, t) - WAVE.edit("ionisation", repeat=False).run().psi(x, t)
    outer = x > 10
    ratio = np.vdot(repeat[outer], late[outer]) / np.vdot(repeat[outer], repeat[outer])
    print(f"15 loops over the repeat: size {abs(ratio):.2f}, phase {np.angle(ratio):+.2f}")
    print("Complex error at 1.5 T:", score.wavefunction_error(REF, 2, WAVE.run().psi(x, t))[0])
    near, times = np.arange(0.025, 60, 0.05), np.linspace(0, HHG.system.duration, 81)
    pull = np.array([0.05 * np.sum(abs(HHG.run().psi(near, t) / near) ** 2) for t in times])
    signal = HHG.run().potential_gradient(times)
    gap = np.sqrt(np.mean((pull - HHG.system.laser(times) - signal) ** 2)) / signal.std()
    print(f"⟨1/x²⟩ − f from psi differs from a(t) by {gap:.1%} of its standard deviation")
    exact = fk.solve_quantum(HHG.system.laser).spectrum(form="acceleration")
    for dipole in ("wavefunction", "flux"):
        ours = HHG.replace(dipole=dipole).run().spectrum(form="acceleration")
        print(f"True acceleration from the {dipole}: plateau error {ours.plateau_error(exact):.2f}")


def results():
    figure, (left, middle, right) = plt.subplots(
        1, 3, figsize=(13, 3.6), width_ratios=(2, 3, 3), layout="constrained"
    )
    psi = GROUND.run().psi(NEAR, GROUND.time)
    left.plot(NEAR, abs(EXACT), **QUANTUM)
    left.plot(NEAR, abs(psi), label="trajectories")
    left.plot(NEAR, psi.imag, "C0--", label="their Im Ψ")
    left.set(xlim=(0, 8), xlabel="x (bohr)", ylabel="|Ψ|", title="1. The ground state at t = 12π")
    left.legend()
    middle.plot(REF["x"], abs(REF["psi"][2]), **QUANTUM)
    middle.plot(REF["x"], abs(WAVE.run().psi(REF["x"], WAVE.time)))
    middle.set(xlim=(0, 160), ylim=(0, 0.09), xlabel="x (bohr)", ylabel="|Ψ|")
    middle.set_title("2. The wavefunction after 1.5 periods")
    laser = HHG.system.laser
    for solution, style in ((fk.solve_quantum(laser), QUANTUM), (HHG.run(), {"lw": 1})):
        light = solution.spectrum()
        right.semilogy(light.order, light.power, **style)
    right.axvline(fk.Atom(laser).cutoff_order, color="k", ls=":", label="Ip + 3.17 Up")
    right.set(xlim=(0, 34), ylim=(1e-7, 1e5), xlabel="harmonic order", ylabel="power (a.u.)")
    mark_below_threshold(right, light.threshold_order)
    right.set_title("3. The spectrum of four periods")
    right.legend()
    figure.savefig(ROOT / "docs/img/paper.png", dpi=110)


def manifolds():
    figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
    for ax, (study, name, t, box) in zip(
        axes,
        (
            (GROUND, "three loops", GROUND.time, (-8 - 29j, 16 - 5j)),
            (WAVE, "ionisation", WAVE.time / 3, (1.3 + 2.3j, 4.7 + 10j)),
            (WAVE, "recollision", WAVE.time, (2.7 + 2.7j, 4.35 + 4j)),
        ),
        strict=True,
    ):
        chart = study.run().chart(name, t, box, (240, 240))
        extent = box[0].real, box[1].real, box[0].imag, box[1].imag
        image = ax.imshow(
            chart.weight, extent=extent, origin="lower", aspect="auto", vmin=-4, vmax=0
        )
        ax.contourf(chart.kept, [-1, 0.5], extent=extent, colors="w", alpha=0.35)
        for region in study.process(name).regions:
            ax.fill(np.real(region.vertices), np.imag(region.vertices), fill=False, color="C1")
        caustics = np.array([caustic.label for caustic in chart.caustics])
        ax.plot(caustics.real, caustics.imag, "rx")
        ax.set(xlabel="Re q₀", ylabel="Im q₀", title=f"“{name}” at t = {t:.0f}")
    figure.colorbar(image, label="log₁₀ |K|")
    figure.savefig(ROOT / "docs/img/manifolds.png", dpi=110)


trajectories()
table()
results()
manifolds()
