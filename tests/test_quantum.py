"""The grid solver, against the reference data, closed forms and sum rules."""

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel.quantum import evolution
from finco_kernel.quantum.stepper import Stepper
from finco_kernel.runtime import disk, memory, work
from finco_kernel.runtime.elements import Elements

SHORT = fk.Laser(0.06, 0.1, 1)


@pytest.mark.parametrize("name", score.REFERENCES)
def test_references(name):
    ref = score.reference(name)
    laser = fk.Laser(**score.laser_arguments(ref))
    quantum = fk.solve_quantum(laser, cache=False)
    for k, t in enumerate(ref["psi_t"]):
        psi = quantum.psi(ref["x"], t)
        assert score.wavefunction_error(ref, k, psi)[0] < 3e-4
    gradient = quantum.potential_gradient(ref["t"])
    assert score.plateau_error(ref, gradient) < 0.0002
    assert abs(gradient - ref["gradient"]).max() < 1e-3
    assert abs(quantum.acceleration(ref["t"]) - (ref["wall"] - ref["gradient"])).max() < 5e-3
    quick = fk.solve_quantum(laser, accuracy="plateau", cache=False)
    assert score.plateau_error(ref, quick.potential_gradient(ref["t"])) < 0.02


@pytest.mark.parametrize(
    "laser",
    [
        fk.Laser.from_lab(1600, 2e14, cycles=3, envelope="sin2"),
        fk.Laser.from_lab(500, 3e13, phase=1.0),
        fk.Laser.from_lab(900, 8e13, cycles=5, envelope="gaussian", second=0.4),
    ],
)
def test_the_two_accuracies_agree_on_the_plateau(laser):
    quick, full = (fk.solve_quantum(laser, accuracy=a).spectrum() for a in ("plateau", "full"))
    assert quick.plateau_error(full) < 0.02


def test_without_a_field_the_ground_state_only_turns():
    x, t = np.linspace(-1, 20, 211), 12 * np.pi
    exact = np.where(x > 0, 2 * x * np.exp(-abs(x) + 0.5j * t), 0)
    quantum = fk.solve_quantum(fk.Atom())
    assert abs(quantum.psi(x, t) - exact).max() < 1e-7
    assert abs(quantum.acceleration([0, t])).max() < 1e-6


def test_acceleration_is_the_second_derivative_of_the_position():
    quantum, x, h = fk.solve_quantum(SHORT), np.linspace(0, 250, 20001), 0.1
    for t in (15.0, 40.0, 60.0):
        mean = [np.trapezoid(x * abs(quantum.psi(x, s)) ** 2, x) for s in (t - h, t, t + h)]
        assert quantum.acceleration(t) == pytest.approx(np.diff(mean, 2)[0] / h**2, abs=2e-4)


def test_a_weak_slow_field_shifts_the_energy_as_perturbation_theory_says():
    laser = fk.Laser(1e-3, 0.02, 0.5)  # E = −1/2 − 3f/2 − 3f²/2
    shift = 1.5 * 2 * laser.field / laser.omega + 1.5 * laser.field**2 * laser.duration / 2
    psi = fk.solve_quantum(laser).psi(np.sqrt(3), laser.duration)
    assert np.angle(psi * np.exp(-0.5j * laser.duration)) == pytest.approx(shift, abs=5e-5)


def test_the_other_side_feels_the_opposite_field():
    opposite = fk.solve_quantum(fk.Laser(0.06, 0.1, 1, phase=-np.pi))
    x = np.linspace(0, 50, 100)
    assert np.allclose(fk.solve_quantum(SHORT).psi(x, 50, side=-1), opposite.psi(x, 50), atol=1e-9)


def test_the_box_grows_to_hold_the_positions_asked_for():
    laser, x = fk.Laser(0.1, 0.06, 2), np.linspace(0, 1000, 20001)
    density = abs(fk.solve_quantum(laser).psi(x, laser.duration)) ** 2
    assert np.trapezoid(density[x > 300], x[x > 300]) > 1e-3
    assert np.trapezoid(density, x) == pytest.approx(1, abs=1e-4)


def test_steps_in_a_field_are_of_fourth_order():
    elements = Elements(np.linspace(-12, 12, 17))
    start = np.exp(-(elements.x**2) / 2) * np.sqrt(elements.weights)
    ends = [
        Stepper(elements, elements.x**2 / 2, 4 / n).advance(start, 0, n, lambda t: t / 8)[0]
        for n in (10, 20, 320)
    ]
    assert np.linalg.norm(ends[0] - ends[2]) > 14 * np.linalg.norm(ends[1] - ends[2])


@pytest.mark.parametrize("t", [0, 0.37, 6.0])
def test_coherent_state(t):
    model, x = fk.Model("x**2/2", "exp(-(x - 3)**2/2)", duration=6), np.linspace(-9, 9, 500)
    q, p = 3 * np.cos(t), -3 * np.sin(t)
    exact = np.pi**-0.25 * np.exp(-((x - q) ** 2) / 2 + 1j * (p * (x - q / 2) - t / 2))
    assert abs(fk.solve_quantum(model).psi(x, t) - exact).max() < 1e-7


def test_a_free_packet_leaves_a_narrow_range_without_reflection():
    model = fk.Model("0*x", "exp(-x**2/2 + 3*i*x)", duration=8, x_range=(-3, 3))
    for x in (np.linspace(-3, 3, 50), np.linspace(0, 40, 50)):
        exact = np.exp(-((x - 24) ** 2) / (2 + 16j) + 3j * x - 36j) / (
            np.pi**0.25 * (1 + 8j) ** 0.5
        )
        assert abs(fk.solve_quantum(model).psi(x, 8) - exact).max() < 1e-6


def test_the_bound_state_of_a_sech_squared_well_only_turns():
    model, x = fk.Model("-sech(x)**2", "sech(x)", duration=5), np.linspace(-6, 6, 100)
    exact = np.exp(2.5j) / np.cosh(x) / np.sqrt(2)
    assert abs(fk.solve_quantum(model).psi(x, 5) - exact).max() < 1e-6


def test_a_model_that_no_grid_can_hold_says_so():
    runaway = fk.Model("-x**4", duration=10, x_range=(-5000, 5000))
    with pytest.raises(ValueError, match=r"does not settle|too many"):
        fk.solve_quantum(runaway).psi(0.0, 10)


@pytest.fixture
def solves(tmp_path, monkeypatch):
    """Give the quantum results an empty folder, and count the times that they are computed."""
    calls, measure = [], evolution.Problem.measure
    monkeypatch.setattr(disk, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(evolution.Problem, "measure", lambda p: calls.append(p) or measure(p))
    return calls


def afresh(laser=SHORT, **options):
    memory.forget_all()
    return fk.solve_quantum(laser, accuracy="plateau", **options).potential_gradient(30.0)


def test_the_disk_is_used_unless_the_code_changed_or_it_is_bypassed(solves, monkeypatch):
    assert afresh() == afresh()
    assert len(solves) == 1
    afresh(cache=False)
    monkeypatch.setattr(disk, "source_digest", lambda: "edited")
    afresh()
    assert len(solves) == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b[:100], lambda b: b"", lambda b: b[:-99] + bytes(range(99))]
)
def test_a_damaged_file_is_rebuilt(solves, tmp_path, damage):
    value = afresh()
    (path,) = (tmp_path / "results").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert afresh() == afresh() == value
    assert len(solves) == 2


def test_an_unusable_folder_only_costs_time(solves, tmp_path):
    (tmp_path / "results").write_text("a file where the folder should be")
    assert afresh() == afresh()
    assert len(solves) == 2


def test_the_folder_keeps_to_its_budget(solves, tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "BUDGET_BYTES", 9000)
    for field in (0.01, 0.02, 0.03, 0.04, 0.05):
        afresh(fk.Laser(field, 0.1, 1))
    assert 0 < sum(path.stat().st_size for path in (tmp_path / "results").iterdir()) <= 9000


def test_cancelled_work_leaves_nothing_behind(solves, tmp_path):
    def watcher(done):
        if done > 0.3:
            raise work.Cancelled

    quantum = fk.solve_quantum(fk.Laser(0.05, 0.06, 2))
    with pytest.raises(work.Cancelled), work.watching(watcher):
        quantum.spectrum()
    assert not list(tmp_path.rglob("*"))
    assert quantum.spectrum().cutoff_drop() > 2
