"""Return curves, the core and the flux, against closed forms and other ways to the same values."""

import math

import numpy as np
import pytest
import score
from scipy.integrate import solve_ivp, trapezoid

import finco_kernel as fk
from finco_kernel.atoms.hydrogen import STARK
from finco_kernel.definitions.emitter import Curve
from finco_kernel.orbits import shooting
from finco_kernel.orbits.starts import drive_of
from finco_kernel.returns.bursts import bursts
from finco_kernel.returns.curves import crest_curves
from finco_kernel.returns.depletion import depletion

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LASER = fk.Laser(0.0735, 0.0735, 4)
ATOM = fk.Atom(LASER, "dressed")
MANIFOLD = ATOM.trajectories
TIMES = np.arange(1025) * LASER.period / 256


@pytest.fixture(scope="module")
def study():
    return fk.Study.automatic(LASER)


def gradient(study):
    return study.run().potential_gradient(TIMES)


def test_stark_series_is_the_energy_in_a_weak_static_field():
    n, f = np.arange(1, 21), 0.004  # Coulomb Sturmians, in which x is tridiagonal
    beside = np.diag(np.sqrt(n[:-1] * n[1:]) / 2, 1)
    x = np.diag(n) - beside - beside.T
    energies = np.linalg.eigvals(np.linalg.solve(x, np.diag(n - 1.0) - x / 2 - f * x @ x))
    assert energies.real.min() == pytest.approx(np.polyval(STARK[::-1], f), abs=1e-9)


def test_interpolated_returns_are_true_trajectories():
    [curve] = crest_curves(MANIFOLD, bursts(MANIFOLD)[0].crest)
    k = np.linspace(20, len(curve.label) - 20, shooting.LANES).astype(int)
    shots = np.zeros(len(k), shooting.SHOT)
    shots["label"], shots["s"] = curve.label[k], curve.times[k]
    batch = shooting.aiming_batch(MANIFOLD)
    shooting.fire(batch, drive_of(MANIFOLD), shooting.Target(0, 0, 1, math.nan), shots, True)
    np.testing.assert_allclose(shots["s"], curve.times[k], atol=0.15)
    np.testing.assert_allclose(-shots["rate"], curve.energy[k], atol=5e-3)
    size = np.sqrt(8 * np.pi) * abs(shots["prefactor"] * np.exp(1j * shots["action"]))
    np.testing.assert_allclose(size * depletion(MANIFOLD, shots["label"]), abs(curve.wave[k]), 0.02)


@pytest.mark.parametrize("energy", [0.2, 1.5])
def test_matrix_elements_are_their_integrals(energy):
    def rates(x, y):
        return y[1], -2 * (energy + 1 / x) * y[0], 2 * np.exp(-x) * y[0] / x, (y[0] / x) ** 2

    ends = solve_ivp(rates, (1e-7, 300), (1e-7, 1, 0, 0), "DOP853", rtol=1e-8, atol=1e-10).y[:, -1]
    one = np.ones(1, complex)
    _, with_core, with_itself = ATOM.electron.recombination(
        Curve(0, 1.0, one, one, energy * one, one, one, one, one, (0.0, 1.0), -0.2)
    )[0]
    assert (with_core, with_itself**2) == pytest.approx(ends[2:], rel=2e-3)


def test_dressed_core_is_normalised_and_balanced():
    core, x, t = ATOM.core("dressed"), np.linspace(1e-6, 30, 30001), LASER.period / 20
    density = abs(core.amplitude(t) * core.shape(x, t)) ** 2
    assert trapezoid(core.shape(x, t) ** 2, x) == pytest.approx(1, abs=1e-5)
    assert trapezoid(density / x**2, x) == pytest.approx(
        abs(core.amplitude(t)) ** 2 * ATOM.electron.gradient(core.force(t)), rel=3e-3
    )
    assert ATOM.electron.slope(core.force(t)) == pytest.approx(core.shape(1e-8, t) / 1e-8)


def test_depletion_and_phase_of_the_core_match_the_quantum_ones():
    ref = score.reference("paper")
    exact = trapezoid(2 * ref["x"] * np.exp(-ref["x"]) * ref["psi"][1], ref["x"])
    assert abs(ATOM.core("dressed").amplitude(ref["psi_t"][1]) - exact) < 0.04


def test_what_the_core_loses_the_packets_carry():
    carried = sum(b.loss * depletion(MANIFOLD, b.ridge[:1])[0] ** 2 for b in bursts(MANIFOLD))
    left = abs(ATOM.core("dressed").amplitude(LASER.duration)) ** 2
    assert left + carried == pytest.approx(1, abs=1e-3)


def test_kinds_of_return_add_up_to_the_whole(study):
    core = gradient(study.replace(returns=()))
    parts = [gradient(study.replace(returns=(kind,))) - core for kind in study.returns]
    whole = gradient(study) - core
    assert all(np.linalg.norm(part) > 0.1 * np.linalg.norm(whole) for part in parts)
    assert np.linalg.norm(sum(parts) - whole) < 0.1 * np.linalg.norm(whole)  # all but |b|²


def test_switches_regions_sides_and_repeats_are_obeyed(study):
    alone = study.replace(processes=study.processes[:1])
    core, everywhere = gradient(study.replace(processes=())), fk.Region.box(0j, 30 + 30j)
    erased = (*alone.processes[0].regions, fk.Region(everywhere.vertices, subtract=True))
    for change in ({"enabled": False}, {"regions": erased}, {"regions": ()}, {"side": -1}):
        np.testing.assert_array_equal(gradient(alone.edit("ionisation", **change)), core)
    once = abs(gradient(alone.edit("ionisation", repeat=False)) - gradient(alone))
    assert once[1.25 * LASER.period > TIMES].max() == 0
    assert once.max() > 0.1


def test_a_region_edit_needs_no_propagation(study, monkeypatch):
    whole = gradient(study)
    monkeypatch.setattr(shooting, "fire", None)
    long_only = (fk.Region.box(10 + 10j, 14.5 + 14j),)
    assert abs(gradient(study.edit("ionisation", regions=long_only)) - whole).max() > 0.1


def test_times_between_the_frames_are_interpolated(study):
    between = study.run().potential_gradient(TIMES[:-1] + 1e-4)
    np.testing.assert_allclose(between, gradient(study)[:-1], atol=2e-4)


def test_the_papers_manifold_gives_the_flux_too():
    ref = score.reference("paper")
    a = gradient(fk.preset("paper-hhg").replace(dipole="flux"))
    assert score.plateau_error(ref, a) < 0.145
    assert score.cutoff_drop(ref, a) > 4.9


def test_long_waves_follow_the_three_step_model():
    laser = fk.Laser.from_lab(1600, 1e14, cycles=2)
    found = fk.Study.automatic(laser).run().returns()
    top = found.energy.argmax()
    assert found.energy[top] == pytest.approx(3.17 * laser.ponderomotive + 0.16, rel=0.05)
    assert found.time[top] % laser.period / laser.period == pytest.approx(0.95, abs=0.03)
    long = found.kind == "long"
    keldysh = math.asinh(fk.Atom(laser).keldysh) / laser.omega
    assert found.tunnelling_time[long].min() == pytest.approx(keldysh, rel=0.2)
    assert found.exit[long].min() == pytest.approx(0.5 / laser.field, rel=0.25)


@pytest.mark.parametrize("kind", ["short", "long"])
def test_a_probes_excursion_is_its_row_of_the_table(study, kind):
    found = study.run().returns()
    k = np.flatnonzero(found.kind == kind)[10]
    told = ATOM.emitter().excursion(found.label[k], fk.Route())
    assert told.kind == kind
    for name in ("birth", "exit", "tunnelling_time", "time", "energy"):
        assert getattr(told, name) == pytest.approx(getattr(found, name)[k], abs=0.01)


def test_a_direct_electron_has_no_return(study):
    told = ATOM.emitter().excursion(bursts(MANIFOLD)[0].ridge[30], fk.Route())
    assert (told.kind, math.isnan(told.time), told.exit > 0) == ("", True, True)
