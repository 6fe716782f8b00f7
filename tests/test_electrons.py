"""Photoelectrons: against other programs, and what symmetry and closed forms demand."""

from dataclasses import replace

import numpy as np
import pytest
from electron_cases import REFERENCES, errors, reference
from scipy.integrate import trapezoid
from scipy.signal import find_peaks

import finco_kernel as fk
from finco_kernel.electrons import focus
from finco_kernel.runtime.work import Cancelled, watching

pytestmark = pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")

HYDROGEN, ARGON, ROUND = (REFERENCES[name] for name in ("H_linear", "Ar_linear", "H_circular"))
K, ANGLE = np.linspace(0.2, 1.4, 49), np.linspace(0, 2 * np.pi, 36, endpoint=False)


def of(atom, whole_atom=False, **changes):
    study = fk.Study.automatic(replace(atom, laser=replace(atom.laser, **changes)))
    return study.run().photoelectrons(whole_atom=whole_atom)


def distance(ours, other):
    return abs(ours - other).sum() / abs(other).sum()


@pytest.mark.parametrize("name", REFERENCES)
def test_the_orbits_draw_another_program_s_picture(name, snapshots):
    electrons = of(REFERENCES[name])
    found = errors(electrons, *reference(name))
    if electrons.system.laser.turns:
        snapshots.error("electrons: map in a field that turns", name, found.map)
        snapshots.error("electrons: angle in degrees", name, abs(found.angle))
    else:
        length = "long" if name == "H_long" else "short"
        snapshots.error(f"electrons: map in a {length} pulse", name, found.map)
        snapshots.error("electrons: plateau", name, found.plateau)
    snapshots.error("electrons: spectrum", name, found.spectrum)
    assert not [note for note in electrons.notes() if note.grave]


@pytest.mark.parametrize("name", ["H_linear", "H_circular"])
def test_the_solver_agrees_with_it_and_with_the_orbits_phase(name):
    atom, exact = REFERENCES[name], fk.solve_quantum(REFERENCES[name]).photoelectrons()
    assert errors(exact, *reference(name)).map < 0.007
    free, bound, absorbed, lost = exact.shares()
    assert lost == pytest.approx({"H_linear": 0.007419, "H_circular": 0.013309}[name], rel=3e-3)
    assert absorbed < 1e-3 * lost and bound > -1e-3 * lost
    ours, theirs = (each.amplitude(K, ANGLE) * K[:, None] for each in (of(atom), exact))
    assert np.linalg.norm(ours - theirs) < 0.35 * np.linalg.norm(theirs)
    assert of(atom).shares().free == pytest.approx(free, rel=0.08)


def test_the_peaks_lie_at_whole_photons_less_ip_and_up():
    laser = fk.Laser(0.05, 0.07, 8, "trapezoid", ramp=1.5, vector_potential=True)
    electrons = fk.Study.automatic(laser, atom="H").run().photoelectrons()
    energy = np.linspace(0.1, 0.5, 800)
    level = np.log(electrons.spectrum(energy))
    peaks = energy[find_peaks(level, prominence=1.5, distance=100)[0]]
    stark = 4.5 * laser.field**2 / 4  # hydrogen's polarisability lowers its level
    photons = (peaks + 0.5 + stark + laser.ponderomotive) / laser.omega
    assert len(peaks) >= 5 and abs(photons - photons.round()).max() < 0.1


def test_the_cutoffs_are_near_2_and_10_up():
    laser = fk.Laser.from_lab(1600, 1e14, cycles=4, envelope="trapezoid", vector_potential=True)
    study = fk.Study.automatic(laser, atom="H")

    def spectrum(kinds, *times_up):
        electrons = study.replace(orbits=kinds).run().photoelectrons()
        bands = np.add.outer(times_up, np.linspace(-0.3, 0.3, 40)) * laser.ponderomotive
        return electrons.spectrum(bands).mean(axis=1)

    slow, edge, past = spectrum(["direct", "indirect"], 0.5, 2, 4)
    assert slow > 30 * edge > 0 and past < 1e-3 * edge
    middle, edge, past = spectrum(["backscattered"], 7, 9.8, 12)
    assert edge > 0.02 * middle and past < 1e-3 * middle


@pytest.mark.parametrize("atom", [HYDROGEN, ROUND], ids=["linear", "round"])
def test_a_phase_of_pi_mirrors_the_picture_and_an_angle_turns_it(atom):
    usual = of(atom).density(K, ANGLE)
    assert (
        distance(of(atom, phase=atom.laser.phase + np.pi).density(K, ANGLE + np.pi), usual) < 1e-3
    )
    assert distance(of(atom, angle=0.7).density(K, ANGLE + 0.7), usual) < 1e-3


def test_the_offset_is_the_coulomb_force_s_and_follows_the_field_s_sense():
    ours, other_way = of(ROUND), of(ROUND, ellipticity=-1)
    assert ours.offset_deg() == pytest.approx(ours.mean_angle_deg() - 90, abs=0.01)
    assert other_way.offset_deg() == pytest.approx(ours.offset_deg(), abs=0.03)
    assert other_way.mean_angle_deg() == pytest.approx(-ours.mean_angle_deg(), abs=0.03)
    assert abs(fk.solve_sfa(ROUND).photoelectrons().offset_deg()) < 0.3


@pytest.mark.parametrize("atom", [HYDROGEN, ARGON], ids=["H", "Ar"])
def test_the_shares_add_up_and_the_free_one_is_the_picture_s(atom):
    electrons = of(atom)
    free, bound, unresolved, lost = electrons.shares()
    assert free + bound + unresolved == pytest.approx(lost, rel=0.07)
    assert 0.2 < bound / lost < 0.3
    k = np.linspace(0.01, 2.5, 600)
    assert trapezoid(electrons.spectrum(k**2 / 2) * k, k) == pytest.approx(free, rel=0.1)
    over_angles = trapezoid(
        2 * np.pi * np.sin(electrons.angle) * electrons.angular(), electrons.angle
    )
    over_energies = trapezoid(electrons.spectrum() * electrons.k, electrons.k)
    assert over_angles == pytest.approx(over_energies, rel=0.03)


def test_the_kinds_of_orbit_and_the_crests_add_up_to_the_whole():
    study = fk.Study.automatic(HYDROGEN)

    def amplitude(part):
        return part.run().photoelectrons().amplitude(K, ANGLE)

    whole = amplitude(study)
    kinds = [amplitude(study.replace(orbits=[kind])) for kind in study.orbits]
    crests = [amplitude(study.replace(processes=[each])) for each in study.processes]
    assert all(abs(part).max() > 0 for part in kinds + crests)
    assert distance(sum(kinds), whole) < 1e-9 and distance(sum(crests), whole) < 0.02
    none = study.replace(orbits=[]).run().photoelectrons()
    assert not none.map.any() and "No orbit is selected" in none.notes()[0]


def test_the_orbits_at_a_point_are_those_that_root_finding_gives():
    electrons, point = of(HYDROGEN), 0.5 + 0.1j
    orbits = electrons.orbits(abs(point), np.angle(point))
    total = electrons.amplitude(abs(point), np.angle(point))
    assert abs(sum(each.amplitude for each in orbits) - total) < 0.1 * abs(orbits[0].amplitude)
    births = {each.kind: each.birth for each in reversed(orbits)}
    assert abs(births["indirect"] - (165.544 + 21.703j)) < 1
    assert abs(births["forward-scattered"] - (165.730 + 21.711j)) < 1
    for each in orbits:
        assert abs(each.contour[0] - each.birth) < 1 and each.contour[-1].imag == 0
        assert 5 < each.exit < 25


def test_the_whole_atom_counts_each_electron():
    one, whole = of(ARGON), of(ARGON, whole_atom=True)
    along, across = whole.amplitude(K, ANGLE)
    np.testing.assert_allclose(along, one.amplitude(K, ANGLE))
    np.testing.assert_allclose(whole.density(K, ANGLE), 2 * (abs(along) ** 2 + abs(across) ** 2))
    assert abs(across[:, 0]).max() < 1e-12  # that orbital has a node along the field
    assert 2 < whole.shares().free / one.shares().free < 2.5


@pytest.mark.parametrize("geometry", focus.GEOMETRIES)
def test_the_focus_s_weights_are_those_of_its_volume(geometry):
    shares, weights = focus.intensities(HYDROGEN.laser, 0.5, geometry, 24)
    z, r = np.meshgrid(np.linspace(0, 3, 900), np.linspace(0, 2, 900))
    widening = 1 + z**2 * (geometry == "volume")
    u = np.exp(-2 * r**2 / widening) / widening
    assert weights @ shares**8 == pytest.approx((r * u**8).sum() / (r * (u > 0.5)).sum(), rel=0.01)


def test_an_average_over_the_focus_washes_out_the_rings():
    single = of(HYDROGEN)
    average, energy = single.focal_average(), np.linspace(0.03, 0.2, 120)
    rough = [np.std(np.diff(np.log(each.spectrum(energy)))) for each in (single, average)]
    assert rough[1] < 0.7 * rough[0] and average.shares().free < 0.3 * single.shares().free
    with pytest.raises(ValueError, match="no amplitude"):
        average.amplitude(K, ANGLE)


def test_the_paper_s_atom_has_the_solver_s_electrons_out_to_10_up():
    laser = fk.Laser(0.0735, 0.0735, 3, "sin2", 1.0, vector_potential=True)
    ours = fk.Study.automatic(laser).run().photoelectrons()
    exact = fk.solve_quantum(laser).photoelectrons()
    bands = np.linspace(0.2, 10, 800).reshape(8, -1) * laser.ponderomotive
    got, wanted = (each.spectrum(bands).sum(axis=1) for each in (ours, exact))

    assert abs(got / wanted - 1).max() < 0.35
    with pytest.raises(ValueError, match="only the angles 0 and π"):
        ours.density(0.5, 1.0)


def test_a_measured_pulse_has_the_electrons_of_its_field():
    laser = HYDROGEN.laser
    t = np.linspace(0, laser.duration, 600)
    sampled = fk.Study.automatic(fk.Laser.from_samples(t, laser(t)), atom="H").run()
    assert (
        distance(sampled.photoelectrons().density(K, ANGLE), of(HYDROGEN).density(K, ANGLE)) < 0.1
    )


def test_the_solver_says_how_long_it_takes_and_can_be_cancelled(capsys):
    laser = fk.Laser.from_lab(800, 1e14, cycles=7, envelope="sin2")
    electrons = fk.solve_quantum(laser, atom="H", cache=False).photoelectrons()
    assert "photoelectrons will take about" in capsys.readouterr().err

    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled), watching(cancel):
        electrons.spectrum()


LONG = fk.Laser.from_lab(2000, 1e14, cycles=30, envelope="sin2")
REFUSED = {
    "need an atom in a laser": lambda: fk.preset("eckart").run().photoelectrons(),
    "fewer cycles": lambda: fk.solve_quantum(LONG, atom="H").photoelectrons(),
    "must not be negative": lambda: of(HYDROGEN).density(-0.1, 0),
    "angle": lambda: of(HYDROGEN).density(0.5, np.nan),
    "needs a field that turns": lambda: of(HYDROGEN).offset_deg(),
    "only the trajectories": lambda: fk.solve_sfa(HYDROGEN).photoelectrons().orbits(0.5, 0),
    "geometry": lambda: of(HYDROGEN).focal_average("jet"),
    "backscattered": lambda: fk.Study.automatic(HYDROGEN).replace(orbits=["bounced"]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_done_is_refused_with_the_cause(cause):
    with pytest.raises(ValueError, match=cause):
        REFUSED[cause]()


def test_doubtful_electrons_have_a_note():
    abrupt = fk.Study.automatic(fk.Laser(0.05, 0.06, 2), atom="H").run().photoelectrons()
    assert any("stops abruptly" in note for note in abrupt.notes())
    assert any("heavy core" in note for note in of(ARGON).notes())


@pytest.mark.parametrize(("k", "degrees", "count"), [(0.9, 0, 1), (0.9, 180, 1), (1.25, 270, 2)])
def test_an_orbit_born_between_two_half_periods_is_one_orbit(k, degrees, count):
    electrons = fk.preset("helium-attoclock").run().photoelectrons()
    assert len(electrons.orbits(k, np.radians(degrees))) == count
