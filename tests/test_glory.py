"""Orbits that pass beside a real atom's nucleus, and the wave that they bring back."""

from dataclasses import replace

import numpy as np
import pytest
import score
from driver import Driver

import finco_kernel as fk
from finco_kernel.atoms import real
from finco_kernel.returns.bursts import bursts
from finco_kernel.returns.curves import crest_curves
from finco_kernel.returns.glory import rings
from finco_kernel.runtime.memory import forget_all

ARGON = fk.Laser.from_lab(800, 1.5e14, cycles=16, envelope="sin2")


def first_rings(laser, atom="H", burst=0):
    """Return a curve, its rings, and their times in periods after the crest."""
    manifold = fk.Atom(laser, atom=atom).trajectories
    crest = bursts(manifold)[burst].crest
    [curve] = crest_curves(manifold, crest)
    own = rings(manifold, curve, 5)
    times = [curve.step * (ring.first + np.arange(len(ring.phase))) for ring in own]
    return curve, own, [(each - crest.time) / laser.period for each in times]


@pytest.mark.parametrize("burst", [0, 2])
def test_each_period_has_a_ring_that_returns_from_the_other_side_and_then_the_first(burst):
    _, own, ages = first_rings(fk.Laser.from_lab(800, 1e14, cycles=8), burst=burst)
    assert len(own) == 4
    sizes = []
    for periods, (ring, age) in enumerate(zip(own, ages, strict=True), 1):
        other_side, same_side = (abs(age - periods - phase) < 0.03 for phase in (0.25, 0.68))
        assert ring.cosine[other_side].real.max() < -0.9 < 0.9 < ring.cosine[same_side].real.min()
        sizes.append(abs(ring.saddle[other_side]).mean())
    assert sizes == sorted(sizes, reverse=True) and sizes[-1] > 0.3 * sizes[0]


def test_a_ring_joins_the_axis_with_no_jump_in_its_wave():
    curve, [ring, *_], _ = first_rings(fk.Laser.from_lab(800, 1e14, cycles=4))
    times = slice(ring.first - curve.first, ring.first - curve.first + len(ring.end))
    axial_phase = (curve.wave / curve.prefactor)[times] / -np.sqrt(8 * np.pi)
    wave = (ring.saddle * ring.phase)[: len(ring.end)] + ring.end * axial_phase
    last = np.flatnonzero(ring.saddle)[-1]
    half = abs(ring.saddle[last - 5]) / 2  # which is what Fresnel's integral leaves at its end
    assert abs(wave[last - 2 : last + 3]) == pytest.approx(half, rel=0.5)


@pytest.mark.parametrize("nm", [900, 2000, 3000])
def test_at_long_wavelengths_it_peaks_at_the_classical_second_return(nm):
    laser = fk.Laser.from_lab(nm, 3e14, cycles=3)
    curve, [ring, *_], _ = first_rings(laser, "He")
    energy = -np.gradient(np.unwrap(np.angle(ring.phase)), curve.step) * (ring.saddle != 0)
    second = energy[ring.cosine.real < 0].max()
    assert second == pytest.approx(1.54 * laser.ponderomotive, rel=0.1, abs=0.3)


def test_it_mends_a_waveform_and_counts_as_a_later_return_alone(monkeypatch):
    ref = score.reference("H_800nm")
    study = fk.Study.automatic(fk.Laser(**score.laser_arguments(ref)), atom="H")

    def measure():
        forget_all()
        error = score.atom_errors(ref, study.run().acceleration(score.atom_times(ref)))[1]
        return error, study.run().spectrum_of("long").signal

    whole, long = measure()
    monkeypatch.setattr(real, "rings", lambda *_: [])
    axial, same = measure()
    forget_all()
    assert whole < 0.75 * axial
    np.testing.assert_array_equal(long, same)


def test_the_long_flights_mend_a_long_pulse():
    study = fk.Study.automatic(ARGON, atom="Ar")
    exact = fk.solve_quantum(study.system).spectrum()
    two, five = (study.replace(longest_flight=n).run().spectrum() for n in (2, 5))
    assert five.waveform_error(exact) < 0.32 and two.waveform_error(exact) > 0.36
    assert five.plateau_error(exact) < 0.06


def test_the_longest_flight_is_saved_followed_and_scanned(tmp_path):
    study = fk.Study.automatic(ARGON, atom="Ar").replace(longest_flight=2)
    study.save(tmp_path / "a.json")
    assert fk.load(tmp_path / "a.json") == study
    assert study.follow(ARGON.at_wavelength(810)).longest_flight == 2
    options = {"atom": "Ar", "phase": [ARGON.phase], "folder": tmp_path, "progress": False}
    for flight in 2, 5:
        power = fk.scan(ARGON, longest_flight=flight, **options)["power"].values[0]
        expected = study.replace(longest_flight=flight).run().spectrum().power[: len(power)]
        assert power == pytest.approx(expected, rel=1e-3, abs=1e-9)
    with pytest.raises(ValueError, match="longest_flight"):
        study.replace(longest_flight=1)


def test_a_curve_that_is_computed_anew_finds_its_rings():
    manifold = fk.Atom(ARGON, atom="Ar").trajectories
    crest = max(bursts(manifold), key=lambda burst: burst.loss).crest
    [kept], [anew] = crest_curves(manifold, crest), crest_curves.__wrapped__(manifold, crest)
    assert len(rings(manifold, anew, 5)) == len(rings(manifold, kept, 5)) > 1


@pytest.mark.parametrize(("fs", "noted"), [(10, False), (35, True)])
def test_a_long_pulse_has_a_note(fs, noted):
    laser = fk.Laser.from_lab(1030, 2.05e14, fwhm_fs=fs, envelope="gaussian")
    notes = fk.Study.automatic(laser, atom="Ar").run().notes(0)
    assert any("so long a pulse" in note and not note.grave for note in notes) == noted


def test_a_recollision_adds_no_second_glory(monkeypatch):
    study = fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=5, envelope="sin2"), atom="H")
    bounced = [replace(p, route=fk.Route(recollisions=1)) for p in study.processes]
    monkeypatch.setattr(real, "rings", None)
    assert study.replace(processes=bounced).run().spectrum_of("later").signal.any()


def test_the_explorer_sets_the_longest_flight_as_a_step_of_undo():
    driver = Driver(fk.preset("hydrogen-3d"), panels=["toolbar"])
    assert "Longest flight" in driver.html("method")
    assert driver.send("method", "flight", "2").study.longest_flight == 2
    assert driver.send("guide", "undo").study.longest_flight == 5
