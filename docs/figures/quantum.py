"""Draw docs/img/quantum.png: `solve_quantum` beside the reference, and at its two accuracies."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import finco_kernel as fk

DOCS = Path(__file__).parents[1]
sys.path.insert(0, str(DOCS.parent / "tests"))
import score  # noqa: E402

ref = score.reference("paper")
x, exact = ref["x"], ref["psi"][2]
psi = fk.solve_quantum(fk.Laser(**score.laser_arguments(ref))).psi(x, ref["psi_t"][2])
laser = fk.Laser.from_lab(1600, 1e14, envelope="sin2")
full, quick = (fk.solve_quantum(laser, accuracy=a).spectrum() for a in ("full", "plateau"))
print(f"Wavefunction error at 1.5 periods: {score.wavefunction_error(ref, 2, psi)[0]:.1e}")
print(f"Plateau error between the accuracies at 1600 nm: {quick.plateau_error(full):.4f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
left.semilogy(x, abs(psi), label="solve_quantum")
left.semilogy(x, abs(exact), "--", lw=1, label="reference")
left.semilogy(x, abs(psi - exact), color="0.5", lw=0.6, label="difference")
left.set(title="The paper's laser at 1.5 periods", xlabel="x (bohr)", ylabel="|Ψ|", ylim=(1e-8, 1))
right.semilogy(*full.bands(), label='accuracy="full"')
right.semilogy(*quick.bands(), "--", lw=1, label='accuracy="plateau"')
right.axvline(fk.Atom(laser).cutoff_order, color="0.5", ls=":", label="Ip + 3.17 Up")
right.set(title="1600 nm, 1e14 W/cm², sin²", xlabel="harmonic order", ylabel="band power (a.u.)")
right.set(xlim=(0, 160), ylim=(1e-14, 1e5))
left.legend(loc="upper right")
right.legend(loc="lower left")
figure.savefig(DOCS / "img/quantum.png", dpi=110)
