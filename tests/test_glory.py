"""Orbits that pass beside a real atom's nucleus, and the wave that they bring back."""

from dataclasses import replace

import numpy as np
import pytest
import score

import finco_kernel as fk
from finco_kernel.atoms import real
from finco_kernel.returns.bursts import bursts
from finco_kernel.returns.curves import crest_curves
from finco_kernel.returns.glory import glory_of
from finco_kernel.runtime.memory import forget_all


def first_curve(laser, atom="H"):
    manifold = fk.Atom(laser, species=atom).trajectories
    return manifold, crest_curves(manifold, bursts(manifold)[0].crest)[0]


def test_the_glory_returns_from_the_other_side_and_joins_the_axis_as_fresnels_integral_does():
    laser = fk.Laser.from_lab(800, 1e14, cycles=4)
    manifold, curve = first_curve(laser)
    glory = glory_of(manifold, curve)
    age, free = (curve.times - laser.period / 4) / laser.period, glory.weight > 0
    assert glory.cosine[free & (abs(age - 1.25) < 0.05)].real.max() < -0.9
    assert glory.cosine[free & (abs(age - 1.65) < 0.05)].real.min() > 0.7
    delay = np.log(glory.phase * curve.prefactor / curve.wave * -np.sqrt(8 * np.pi))
    near = free & (age > 1.5) & (abs(glory.zeta) < 1) & (glory.zeta.real > 0)
    assert near.sum() > 4
    # ζ² is the difference of the actions. The phases of A₀ differ too, by a little.
    assert (glory.zeta[near] ** 2).imag == pytest.approx(delay[near].imag, abs=0.2)


@pytest.mark.parametrize("nm", [900, 2000, 3000])
def test_at_long_wavelengths_it_peaks_at_the_classical_second_return(nm):
    laser = fk.Laser.from_lab(nm, 3e14, cycles=3)
    manifold, curve = first_curve(laser, "He")
    glory = glory_of(manifold, curve)
    energy = -np.gradient(np.unwrap(np.angle(glory.phase)), curve.step) * (glory.weight > 0)
    second = energy[glory.cosine.real < 0].max()
    assert second == pytest.approx(1.54 * laser.ponderomotive, rel=0.1, abs=0.3)


def test_it_mends_a_waveform_and_counts_as_a_later_return_alone(monkeypatch):
    ref = score.reference("H_800nm")
    study = fk.Study.automatic(fk.Laser(**score.laser_arguments(ref)), atom="H")

    def measure():
        forget_all()
        error = score.atom_errors(ref, study.run().acceleration(score.atom_times(ref)))[1]
        return error, study.run().spectrum_of("long").signal

    whole, long = measure()
    monkeypatch.setattr(real, "glory_of", lambda *_: None)
    axial, same = measure()
    forget_all()
    assert whole < 0.75 * axial
    np.testing.assert_array_equal(long, same)


def test_a_recollision_adds_no_second_glory(monkeypatch):
    study = fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=5, envelope="sin2"), atom="H")
    bounced = [replace(p, route=fk.Route(recollisions=1)) for p in study.processes]
    monkeypatch.setattr(real, "glory_of", None)
    assert study.replace(processes=bounced).run().spectrum_of("later").signal.any()
