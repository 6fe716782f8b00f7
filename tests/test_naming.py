"""No result depends on how a field is named, and the faults of orbits stay mended."""

import math
from dataclasses import replace

import numpy as np
import pytest
from driver import Driver

import finco_kernel as fk
from finco_kernel.atoms.orbital import orbital_of
from finco_kernel.units import HARTREE_EV

PULSE = fk.Laser(0.06, 0.057, 6, "sin2")
LASERS = {
    "pulse": PULSE,
    "flat": fk.Laser(0.06, 0.057, 4),
    "two colours": replace(PULSE, second=0.35, second_phase=1.0),
}
NAMES = [
    {"angle": 1e-9},
    {"ellipticity": 1e-7},
    {"second_angle": 1e-9},
    {"angle": math.pi, "second_angle": math.pi},
    {"angle": 0.7, "second_angle": 0.7},
]
TIMES = np.linspace(0, 4 * PULSE.period, 400)

pytestmark = pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")


def run(laser, atom="Ar"):
    return fk.Study.automatic(laser, atom=atom).run()


def along(signal, angle):
    return signal if signal.ndim == 1 else [math.cos(angle), math.sin(angle)] @ signal


@pytest.mark.parametrize("change", NAMES, ids=str)
@pytest.mark.parametrize("laser", LASERS.values(), ids=LASERS)
def test_a_linear_laser_gives_one_light_by_any_name(laser, change):
    upright, named = run(laser), run(replace(laser, **change))
    expected = upright.acceleration(TIMES)
    signal = along(named.acceleration(TIMES), named.laser.angle)
    assert signal == pytest.approx(expected, abs=5e-4 * abs(expected).max())
    assert named.ionised_fraction(TIMES) == pytest.approx(upright.ionised_fraction(TIMES), rel=1e-6)
    assert named.system.doubts() == upright.system.doubts()


@pytest.mark.parametrize("atom", ["H", "Ar"])
def test_the_ionised_fraction_is_continuous_as_a_field_begins_to_turn(atom):
    linear, turning = (run(replace(PULSE, ellipticity=e), atom) for e in (0, 1e-3))
    end = PULSE.duration
    assert turning.ionised_fraction(end) == pytest.approx(linear.ionised_fraction(end), rel=1e-4)


@pytest.mark.parametrize("side", [1, -1])
def test_a_linear_laser_has_its_wavefunction_at_any_angle(side):
    upright, tilted = run(PULSE, "H"), run(replace(PULSE, angle=2.0), "H")
    x, t = np.linspace(0, 40, 60), upright.study.time + (side < 0) * PULSE.period / 2
    assert tilted.psi(x, t, side=side) == pytest.approx(upright.psi(x, t, side=side), abs=1e-9)


@pytest.mark.parametrize("solve", [fk.solve_quantum, fk.solve_sfa])
def test_the_other_methods_do_not_mind_the_name_either(solve):
    laser = fk.Laser.from_lab(500, 5e14, cycles=2, envelope="sin2")
    upright, tilted = (solve(each, atom="Ne") for each in (laser, replace(laser, angle=0.7)))
    t = np.linspace(0, laser.duration, 200)
    expected = np.outer([math.cos(0.7), math.sin(0.7)], upright.acceleration(t))
    assert tilted.acceleration(t) == pytest.approx(expected)
    assert tilted.ionised_fraction(t) == pytest.approx(upright.ionised_fraction(t))


def test_the_gas_and_the_classical_returns_take_any_angle():
    across, gas = replace(PULSE, angle=math.pi / 2), fk.Gas("Ar", 10, 1)
    photons = [fk.far_field(laser, gas, 50).photons(19) for laser in (PULSE, across)]
    assert photons[1] == pytest.approx(photons[0])
    assert fk.classical_returns(across).energy == pytest.approx(fk.classical_returns(PULSE).energy)


def test_the_explorer_offers_a_gas_at_any_angle():
    driver = Driver(fk.Study.automatic(replace(PULSE, angle=1.0), atom="Ar"), panels=["gas"])
    assert "Add a gas" in driver.html("setup")
    driver.send("setup", "add")
    assert len(driver.points("beam", "handles")) and "⚠" not in driver.message()
    assert driver.explorer.result.far_field().photons(19) > 0


@pytest.mark.parametrize(
    ("ellipticity", "words"),
    [(0.85, "next to no electron"), (0.95, "no electron returns"), (1, "no electron returns")],
)
def test_a_field_that_brings_nothing_back_says_so(ellipticity, words):
    laser = fk.Laser.from_lab(770, 2e14, envelope="sin2", ellipticity=ellipticity)
    notes = " ".join(run(laser, "H").notes(0)).lower()
    assert words in notes and "no process is on" not in notes


def test_the_cutoff_of_two_colours_is_that_of_newtons_equation():
    t = np.linspace(-1200, 1200, 4801)
    envelope = 0.05338 * np.exp(-2 * np.log(2) * (t / 496.1) ** 2)
    force = envelope * (np.cos(0.056954 * t) + 0.4 * np.cos(0.022782 * t))
    laser = fk.Laser.from_samples(t, force)
    cutoff = run(laser).spectrum().cutoff_order * laser.omega * HARTREE_EV
    assert cutoff == pytest.approx(67.9, abs=0.5)
    faint = replace(PULSE, second=1e-6)
    assert faint.cutoff_for(0.5) == pytest.approx(PULSE.cutoff_for(0.5))


def test_a_label_of_the_other_side_is_refused_with_the_way_to_follow_it():
    study = fk.Study.automatic(PULSE, atom="H")
    table = study.run().returns()
    k = np.where(table.side == -1, table.energy, 0).argmax()
    arguments = table.label[k], fk.Route(), table.time[k] - 0.5
    with pytest.raises(ValueError, match=r"on_side\(-1\)"):
        fk.propagate(*arguments, system=study.system)
    assert abs(fk.propagate(*arguments, system=study.system.on_side(-1)).q) < 2


def test_hydrogen_thins_at_its_nucleus_as_its_hyperfine_stark_shift_says():
    """Sandars, Proc. Phys. Soc. 92, 857 (1967): |Ψ(0)|² changes by the share −(31/2) f²."""
    assert orbital_of(fk.Species.of("H")).thinning == pytest.approx(-31 / 4, rel=1e-3)
