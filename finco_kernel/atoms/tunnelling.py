"""How trajectories leave a real atom, and their correction by the exact wave in a static force.

The correction is the next order in ħ. Like the Stark shift it is a property of the atom.
docs/method/real-atoms.md derives it.
"""

import cmath
import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import polynomial
from scipy import sparse

from ..definitions.species import Species
from ..orbits.starts import Level
from ..runtime import disk
from ..runtime.arrays import Array
from ..runtime.memory import remembered
from .orbital import Orbital, cosine, on_axis, on_elements, orbital_of, radial_grid

DELAY = -3 - 2.8j  # over κ²: the correction takes the force a little way into the tunnel
SECOND_DELAY = 2 - 8j  # the same for its curvature, which comes from the barrier, farther in
MIDDLE = 0.05  # the force, over κ³, round which that curvature is taken
TUNNEL_TERMS = 3  # of the Stark energy, up to f²
FORCES = np.array([0.04, 0.05, 0.06, 0.075, 0.09])  # over κ³. In a weaker one the wave is lost
BEYOND = 2.0  # the waves are compared at this many times Ip/f, clear of the barrier
WAVES, RADIUS = 20, 56.0  # partial waves, and κr of the box
TURN = np.exp(0.35j)  # of r, into the complex plane, where an outgoing wave dies away
WIDEST = 5  # κr, of an element
SHALLOW = 1.15  # for κ under 1/1.15 the forces are scaled down, to stay below the barrier's top
ITERATIONS = 10  # of inverse iteration
PIVOT_THRESHOLD = 0.1  # of SuperLU, which keeps a diagonal pivot of this share of the largest
NODES = 48  # of Gauss and Legendre's rule, on each stretch of the orbit


@remembered
def level_of(species: Species) -> Level:
    """Return the level with its correction and its static widths, which are kept on disk."""
    orbital = orbital_of(species)
    key = f"static force {species.coefficients} {species.orbital}"
    if (kept := disk.recall(key)) is None:
        forces, logarithms, widths = static_ratios(orbital)
        gains = polynomial.polyfit(forces, logarithms / forces, 1)
        kept = {"gains": gains, "barrier": np.array([forces, widths / forces])}
        disk.keep(key, kept)
    strengths, slopes = map(tuple, kept["barrier"].tolist())
    gain, second_gain = kept["gains"].tolist()
    middle = MIDDLE * strengths[0] / FORCES[0]
    return replace(
        bare_level(orbital),
        gain=gain + second_gain * middle,
        delay=DELAY / orbital.kappa**2,
        second_gain=second_gain,
        second_delay=SECOND_DELAY / orbital.kappa**2,
        middle=middle,
        barrier=(strengths, slopes),
    )


def bare_level(orbital: Orbital) -> Level:
    """Return the level whose trajectories match the orbital's tail, with no correction.

    For the tail C z^(ν−1) e^(−κz), with ν = 1/κ, they leave with the amplitude

        A₀ = C √κ (2eκ²)^(−ν) e^(−iπ(ν + 1/4)).
    """
    kappa, nu = orbital.kappa, 1 / orbital.kappa
    size = orbital.tail * math.sqrt(kappa) * (2 * math.e * kappa**2) ** -nu
    tail = cmath.rect(size, -math.pi * (1 / 4 + nu))
    return Level.bare(orbital.energy, TUNNEL_TERMS, tail, axial=True)


def static_ratios(orbital: Orbital) -> tuple[Array, Array, Array]:
    """Return some forces, and in them the logarithms of two ratios.

    Those are the exact wave over the bare level's, and the exact width over that of a weak field.
    """
    level = bare_level(orbital)
    forces = FORCES * orbital.kappa**3 * min(1, SHALLOW * orbital.kappa)
    z = BEYOND * level.ip / forces
    energies, exact = resonances(orbital, forces, z)
    cases = zip(forces, z * TURN, energies, strict=True)
    semiclassical = [_wave(level, f, place, energy) for f, place, energy in cases]
    widths = np.log(2 * abs(energies.imag)) - level.log_weak_field_rate(forces)
    return forces, np.log(exact / semiclassical), widths


def resonances(orbital: Orbital, forces: Array, z: Array) -> tuple[Array, Array]:
    """Return E − iΓ/2 in each force, by complex scaling, and the state on the axis at z · TURN."""
    from scipy.sparse.linalg import splu

    species = orbital.species
    ell = np.arange(WAVES)
    elements = radial_grid(species, WIDEST / orbital.kappa, RADIUS / orbital.kappa)
    r, weights = elements.x.ravel()[:-1], elements.weights.ravel()[:-1]  # the last node is the wall

    # A state is ordered by r and then by ℓ, which keeps the Hamiltonian banded.
    kinetic = sparse.csr_array(elements.matrix(0 * elements.x))
    field_free = sparse.kron(kinetic / TURN**2, sparse.eye(WAVES))
    field_free += sparse.diags(species.potential(TURN * r[:, None], ell).ravel())
    couplings = cosine(ell[:-1])
    cos_theta = sparse.diags([couplings, couplings], [-1, 1])
    dipole = sparse.kron(sparse.diags(TURN * r), cos_theta)
    bound = np.zeros((len(r), WAVES), complex)
    bound[:, species.angular] = orbital.radial(r) * np.sqrt(weights)

    energies, values = [], []
    for f, place in zip(forces, z, strict=True):
        hamiltonian = field_free - f * dipole
        guess = np.polyval(orbital.energy[::-1], f)
        shifted = (hamiltonian - guess * sparse.eye(bound.size)).tocsc()
        inverse = splu(shifted, permc_spec="NATURAL", diag_pivot_thresh=PIVOT_THRESHOLD)
        state = bound.ravel()
        for _ in range(ITERATIONS):
            state = inverse.solve(state)
            state /= np.sqrt(state @ state)  # with no conjugate, as H is complex and symmetric
        waves = on_elements(elements, state.reshape(-1, WAVES).T)
        sign = np.sign((state @ bound.ravel()).real)
        energies.append(state @ (hamiltonian @ state))
        values.append(sign * on_axis(elements, waves, np.array(place)) / TURN**1.5)
    return np.array(energies), np.array(values)


def _wave(level: Level, f: float, z: complex, energy: complex) -> complex:
    """Return the trajectories' Ψ e^(iEt) at `z`, in a static force.

    The orbit has the energy h and the momentum p = √(2 (h + 1/q + f q)). Its neighbours spread
    across the axis as u w, where u = √z, and w is harmonic in τ with Ω = √(−h/2). So

        Ψ = i A₀ e^(iS) / (√p u w),      w = sin(Ωτ) / (√2 Ω),

    and the rest is three integrals: the time ∫ dq/p, τ = ∫ dq/pq, and the action ∫ p dq.
    """
    h = level.start_energy(f)
    root = np.sqrt(h * h - 4 * f)
    inner, outer = (-h - root) / (2 * f), (-h + root) / (2 * f)  # the turning points

    # One row for each stretch: out to the barrier, under it, and away.
    starts = np.array([0, inner, outer])[:, None]
    lengths = np.array([inner, outer - inner, z - outer])[:, None]
    under = 1
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    angle = np.pi / 2 * nodes  # steps close up at the turning points, where 1/p diverges
    q = starts + lengths * (1 + np.sin(angle)) / 2
    dq = lengths * np.pi / 4 * np.cos(angle) * weights
    p = np.sqrt(2 * (h + 1 / q + f * q))
    p[under] = 1j * abs(p[under])  # the root for which the wave decays
    dt = dq / p
    flight = dt.sum()
    tau = (dt / q).sum()
    action = (p * dq).sum()

    omega = np.sqrt(-h / 2)
    spread = np.sqrt(z / 2) * np.sin(omega * tau) / omega
    speed = np.sqrt(2 * (h + 1 / z + f * z))
    # Under the barrier the trajectories have only the first terms of the Stark energy.
    lacking = energy.real - np.polyval(level.tunnel_energy[::-1], f)
    phase = action + (energy - h) * flight - lacking * dt[under].sum()
    return 1j * level.tail * np.exp(1j * phase) / np.sqrt(speed) / spread
