"""The plateau error of `paper-hhg`, followed to seeded random flat lasers that get no warning."""

import numpy as np

import finco_kernel as fk

LASERS, SEED, LIMIT = 24, 11, 0.3

rng, paper, errors = np.random.default_rng(SEED), fk.preset("paper-hhg"), []
while len(errors) < LASERS:
    laser = fk.Laser.from_lab(rng.uniform(500, 1100), 5e13 * 4.4 ** rng.random())
    if not fk.Atom(laser).doubts():
        exact = fk.solve_quantum(laser, accuracy="plateau").spectrum()
        errors.append(paper.follow(laser).run().spectrum().plateau_error(exact))
        if errors[-1] > LIMIT:
            print(f"{errors[-1]:.2f} for {laser}")
print(f"| Lasers | Median plateau error | Worst | Over {LIMIT} |\n|---|---|---|---|")
over = sum(error > LIMIT for error in errors)
print(f"| {LASERS} | {np.median(errors):.2f} | {max(errors):.2f} | {over} |")
