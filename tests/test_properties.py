"""What must hold for any label, laser and contour, on seeded random ones."""

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel.definitions.endpoints import END
from finco_kernel.orbits.travel import travel_contour
from finco_kernel.pulses.shapes import FWHM_SHARE
from finco_kernel.runtime.lanes import LANES


@pytest.mark.parametrize("seed", range(12))
def test_the_regularised_equations_conserve_their_invariant(seed):
    rng = np.random.default_rng(seed)
    field, omega, phase, second = rng.uniform([0, 0.03, 0, 0], [0.1, 0.1, 6, 0.5])
    atom = fk.Atom(fk.Laser(field, omega, 4, list(FWHM_SHARE)[seed % 3], phase, second=second))
    labels = rng.uniform(1, 5, LANES) + 1j * rng.uniform(2, 8, LANES)
    vertices = np.r_[0, np.cumsum(rng.uniform(0, 20, 6)) + 1j * rng.uniform(-5, 5, 6)]
    batch, ends = atom.batch(0.3, 1e-12), np.empty(LANES, END)
    travel_contour(batch, atom.starts(labels, 0.3), vertices, ends)
    u, v, h = (batch[name][0] + 1j * batch[name][1] for name in "uvh")
    assert (ends["status"] == fk.Status.OK).all()
    assert np.allclose(u**2, ends["q"])
    assert (abs(2 * v**2 - h * u**2 - 1) < 1e-9 * (1 + abs(v) ** 2)).all()


@pytest.mark.parametrize(("seed", "known"), list(enumerate(score.trajectories())))
def test_deforming_a_contour_without_crossing_a_singularity_changes_nothing(seed, known):
    rng = np.random.default_rng(seed)
    laser = fk.Laser(known["field"], known["omega"])
    contour = known["contour"]
    distance = abs(contour[:, None] - known["singularity_times"]).min(axis=1)
    room = np.minimum(distance, 1) / 6  # so small as to miss the zeros of ξ′ too, where K branches
    room[[0, -1]] = 0
    plain = fk.propagate(known["q0"], fk.Contour(contour), laser=laser, tol=1e-13)
    for _ in range(5):
        moved = contour + room * np.exp(2j * np.pi * rng.random(len(contour)))
        bent = fk.propagate(known["q0"], fk.Contour(moved), laser=laser, tol=1e-13)
        for name in ("q", "p", "action", "dq", "dp"):
            assert getattr(bent, name) == pytest.approx(getattr(plain, name), rel=1e-7)
        assert bent.overlap(known["gamma"]) == pytest.approx(known["overlap"], rel=1e-5)


def test_singular_labels_are_named_and_spoil_no_other():
    end = fk.propagate([0, 1j, -1j, 2 - 17j], fk.Route(loops=3), t=12 * np.pi)
    assert end.status.tolist() == [fk.Status.SINGULAR_START] * 3 + [fk.Status.OK]
    assert np.isnan(end.q[:3]).all()
    assert end.q[3] == pytest.approx(score.trajectories()[0]["q"], rel=1e-7)


def test_a_contour_through_a_singularity_is_named():
    collision = np.pi * 0.5**1.5  # from rest at q₀ = 1, where p₀ = 0, the fall takes π / √8
    end = fk.propagate([1, 1 + 0.5j], fk.Contour([0, 2 * collision]))
    assert end.status.tolist() == [fk.Status.HIT_SINGULARITY, fk.Status.OK]
