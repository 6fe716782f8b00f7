"""The far field against closed forms, with an atom whose a(t) is a formula."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import constants, fft

import finco_kernel as fk
from finco_kernel.gas.experiment import Experiment
from finco_kernel.gas.hankel import Disc
from finco_kernel.gas.light import Light
from finco_kernel.gas.optics import OPTICS, scattering_factors
from finco_kernel.gas.propagation import KeepingShape
from finco_kernel.gas.response import Response
from finco_kernel.pulses.variants import analytic_fields, variant
from finco_kernel.units import HARTREE_EV, LIGHT_SPEED, MICROMETRE, MILLIMETRE

LASER = fk.Laser.from_lab(800, 1.4e14, cycles=24, envelope="sin2")
ORDER, POWER, SIZE = 21, 6, 1e-3
OMEGA = ORDER * LASER.omega
WIDE = 2000  # µm: a waist with no Gouy phase to speak of


@dataclass(frozen=True)
class OneHarmonic:
    """a = SIZE (|F|/F₀)^POWER cos(ORDER · the carrier's phase), and a rate of `rate` (I/I₀)⁵."""

    rate: float = 0.0
    symbol, ip, spacing = "Ar", 0.58, 0.6

    @property
    def parts(self):
        return {"all": 0.0}

    def respond(self, laser):
        t = np.arange(256 * 24) * laser.period / 256
        field = analytic_fields(laser, t)[0] / LASER.field
        signal = SIZE * abs(field) ** POWER * np.cos(ORDER * np.angle(field))
        return Response(t[1], signal[None], self.rate * np.sum(abs(field) ** 10) * t[1])

    def seconds(self, laser, count):
        return 0.0


def shine(gas, waist_um=WIDE, rate=0.0, **options):
    setup = fk.Setup(gas, waist_um, **{"cross_section": "model", "reshaping": False} | options)
    return Light(Experiment(LASER, setup, OneHarmonic(rate), ("all",)))


def sheet_photons(gas, waist_um):
    """A sheet of N L dipoles sends out the field E = 2π N L a / cΩ, with the flux c E² / 4π."""
    t, step = np.linspace(0, 1, 1001, retstep=True)
    squares = SIZE**2 / 2 * np.sum(np.sin(np.pi * t) ** (4 * POWER)) * step * LASER.duration
    area = math.pi * (waist_um * MICROMETRE) ** 2 / (2 * POWER)
    field = 2 * math.pi * gas.column(1e3 * MILLIMETRE) / (LIGHT_SPEED * OMEGA)
    return LIGHT_SPEED / (4 * math.pi) * field**2 * squares * area / OMEGA


def mismatch(gas, f1):
    """Return Δk per mm: the laser's index is above 1 and the harmonic's below."""
    excess = OPTICS["Ar"].polarisability(LASER.omega) + f1 / OMEGA**2
    return OMEGA / LIGHT_SPEED * 2 * math.pi * gas.peak_density * excess * MILLIMETRE


def with_f1(f1, *numbers):
    return fk.Gas("Ar", *numbers, f1=[(10, f1), (100, f1)])


@pytest.mark.parametrize("profile", ["cell", "jet"])
@pytest.mark.parametrize("pressure", [0.001, 0.01])
def test_a_thin_gas_shines_like_a_sheet_of_dipoles_and_so_as_the_square_of_its_pressure(
    profile, pressure
):
    gas = fk.Gas("Ar", pressure, 0.5, profile=profile)
    assert shine(gas).photons(ORDER) == pytest.approx(sheet_photons(gas, WIDE), rel=0.006)


def test_a_gaussian_source_diverges_as_it_must():
    light = shine(fk.Gas("Ar", 0.01, 0.01), 50)
    source_waist = 50 * MICROMETRE / math.sqrt(POWER)
    half_angle = 1000 * 2 * LIGHT_SPEED / (OMEGA * source_waist)
    assert light.divergence_mrad(ORDER) == pytest.approx(half_angle / math.sqrt(2), rel=0.03)
    passed = light.photons(ORDER, within_mrad=half_angle) / light.photons(ORDER)
    assert passed == pytest.approx(1 - math.exp(-2), abs=0.01)
    angles, image = light.image(np.linspace(0, 3 * half_angle, 400))
    per_angle = image.sum(axis=1) * np.diff(light.energy_ev)[0] * 2 * math.pi * angles
    assert np.trapezoid(per_angle, angles) == pytest.approx(light.photons(ORDER), rel=0.02)


@pytest.mark.parametrize("turns", [0.25, 0.5, 1.0, 1.5])
def test_a_mismatch_gives_sinc_squared(turns):
    f1 = 5000.0  # so large that the gas is too thin to absorb
    per_mm = mismatch(fk.Gas("Ar", 0.1, 1), f1)
    gas = with_f1(f1, 0.1, 2 * math.pi * turns / per_mm)
    light = shine(gas)
    share = light.photons(ORDER) / sheet_photons(gas, WIDE)
    assert share == pytest.approx(np.sinc(turns) ** 2, abs=0.008)
    assert light.coherence_length_mm(ORDER) == pytest.approx(math.pi / per_mm, rel=0.01)


@pytest.mark.parametrize("f1", [-16.0, -10.0, 10.0])
@pytest.mark.parametrize("length", [1.0, 4.0, 15.0])
def test_absorption_limits_the_yield_as_constant_and_others_found(f1, length):
    gas = with_f1(f1, 20, length)
    light = shine(gas)
    absorption, phase = light.absorption_length_mm(ORDER), mismatch(gas, f1)
    fading = math.exp(-length / (2 * absorption))
    fringes = 1 + fading**2 - 2 * math.cos(phase * length) * fading
    squared_length = 4 * absorption**2 / (1 + (2 * phase * absorption) ** 2) * fringes
    expected = sheet_photons(gas, WIDE) * squared_length / length**2
    assert light.photons(ORDER) == pytest.approx(expected, rel=0.03)


def test_the_build_up_is_what_shorter_cells_give_and_the_origin_adds_up_to_the_light():
    light = shine(fk.Gas("Ar", 20, 2, 3), 50)
    z_mm, photons = light.build_up(ORDER)
    for k in len(z_mm) // 3, len(z_mm) // 2, -1:
        shorter = fk.Gas("Ar", 20, z_mm[k] - 2, (z_mm[k] + 2) / 2)
        assert photons[k] == pytest.approx(shine(shorter, 50).photons(ORDER), rel=0.02)
    assert light.origin(ORDER).photons.sum() == pytest.approx(light.photons(ORDER), rel=1e-4)


def test_a_profile_with_a_gap_is_two_cells_whose_light_adds_up():
    edges = [0, 0.5, 0.5001, 1.4999, 1.5, 2]
    gas = fk.Gas.from_profile("Ar", edges, [0.01, 0.01, 0, 0, 0.01, 0.01])
    one = shine(fk.Gas("Ar", 0.01, 0.5)).photons(ORDER)
    assert shine(gas).photons(ORDER) == pytest.approx(4 * one, rel=0.002)


def test_the_refocused_pulse_of_a_sheet_is_its_own_field():
    gas = fk.Gas("Ar", 0.01, 0.01)
    pulse = shine(gas, 50).attosecond_pulse(25, 40)
    field = 2 * math.pi * gas.column(MILLIMETRE) * SIZE / (LIGHT_SPEED * OMEGA)
    assert abs(pulse.field).max() == pytest.approx(field, rel=0.03)
    assert pulse.peak_time == pytest.approx(LASER.duration / 2, abs=1)


def propagated(gas, rate=0.0):
    """Return an experiment, its laser's disc, and the envelope on that at the exit."""
    experiment = shine(gas, 50, rate, reshaping=True).experiment
    disc = experiment.grids().laser
    return experiment, disc, experiment.propagation(disc.rho, disc).at(experiment.exit)[0]


def test_in_a_vacuum_the_propagated_laser_is_a_gaussian_beam():
    experiment, disc, envelope = propagated(fk.Gas("Ar", 1e-9, 20, 2))
    zeta = 1 + 1j * experiment.exit / experiment.focus.rayleigh[0]
    expected = np.exp(-((disc.rho / experiment.focus.waist) ** 2) / zeta) / zeta
    at_focus = LASER.field * experiment.focus.shape.envelopes[0].sum()
    assert abs(envelope.sum(axis=1) / at_focus - expected).max() < 1e-3


def test_the_laser_loses_the_energy_that_its_electrons_take():
    """Each takes Ip, and the quiver energy Up with which it is born."""
    gas = fk.Gas("Ar", 20, 0.05)
    experiment, disc, envelope = propagated(gas, rate=3e-4)
    model = experiment.propagation(disc.rho, disc).medium.ionisation
    entering = fft.ifft(experiment.focus.spectrum(disc.rho, 0.0))
    rate = model.rate(entering)
    each = OneHarmonic.ip + abs(entering[0]) ** 2 / (4 * LASER.omega**2)
    taken = disc.areas @ (rate * model.survival(rate) * each).sum(axis=1) * gas.column(MILLIMETRE)
    lost = disc.areas @ (abs(entering[0]) ** 2 - abs(envelope) ** 2).sum(axis=1)
    assert LIGHT_SPEED / (8 * math.pi) * lost == pytest.approx(taken, rel=0.02)


def test_the_kerr_phase_is_that_of_argons_measured_n2():
    gas = fk.Gas("Ar", 100, 0.1, temperature_k=273.15)
    experiment, disc, envelope = propagated(gas)
    medium = experiment.propagation(disc.rho, disc).medium
    linear = KeepingShape(experiment.focus, medium, disc.rho).at(experiment.exit)
    peak = abs(envelope[0]).argmax()
    susceptibility = 3.22e-26 * 100 / 1013.25  # χ⁽³⁾ in m²/V², after Lehmeier and others
    n2 = 3e4 * susceptibility / (4 * constants.epsilon_0 * constants.c)  # cm²/W
    expected = 2 * math.pi / 800e-7 * n2 * LASER.intensity_w_cm2 * 0.01
    assert np.angle(envelope[0, peak] / linear[0, 0, peak]) == pytest.approx(expected, rel=0.02)


def test_a_thin_plasma_delays_both_kinds_of_beam_alike():
    gas = fk.Gas("Ar", 20, 0.1, 1)
    lights = shine(gas, 50), shine(gas, 50, 3e-4), shine(gas, 50, 3e-4, reshaping=True)
    neutral, kept, free = (np.average(light.order, weights=light.spectrum()) for light in lights)
    assert kept - neutral > 0.002  # the blue shift
    assert free - neutral == pytest.approx(kept - neutral, rel=0.05)


def test_the_hankel_transform_of_a_gaussian():
    disc = Disc.resolving(6.0, 12.0)
    transform = disc.forward(disc.q) @ np.exp(-(disc.rho**2))
    assert transform == pytest.approx(math.pi * np.exp(-(disc.q**2) / 4), abs=1e-10)
    assert disc.backward(np.array([0.0, 1.0])) @ transform == pytest.approx([1, 1 / math.e])


@pytest.mark.parametrize("symbol", ["He", "Ne", "Ar", "Kr", "Xe"])
def test_kramers_and_kronig_give_henkes_f1_where_he_has_it(symbol):
    energy, f1, _ = scattering_factors(symbol)
    photon = np.array([35, 45, 120, 180]) / HARTREE_EV
    ours = -OPTICS[symbol].xuv_polarisability(photon).real * photon**2
    assert ours == pytest.approx(np.interp(photon, energy, f1), abs=0.25)


def test_known_optical_constants():
    assert OPTICS["Ar"].polarisability(LASER.omega) == pytest.approx(11.17, abs=0.02)
    megabarn = 28.0  # in a square bohr
    assert megabarn * OPTICS["H"].cross_section(np.array(0.5001)) == pytest.approx(6.3, abs=0.02)


def two_colours_as_samples():
    t = np.linspace(0, 1500, 4000)
    force = np.sin(np.pi * t / 1500) ** 2 * (0.05 * np.sin(0.057 * t) + 0.02 * np.cos(0.114 * t))
    return fk.Laser.from_samples(t, force)


@pytest.mark.parametrize(
    "laser",
    [
        fk.Laser(0.05, 0.057, 6, "sin2", 0.4, second=0.3, second_phase=1),
        fk.Laser(0.05, 0.057, 9, "gaussian", cep=1, second=2, gdd_fs2=9, vector_potential=True),
        two_colours_as_samples(),
    ],
)
def test_a_variant_scales_and_delays_each_colour(laser):
    t, factors = np.linspace(0, laser.duration, 500), [0.8 * np.exp(0.7j), 1.2 * np.exp(-2j)]
    fields = analytic_fields(laser, t)
    assert variant(laser, factors)(t) == pytest.approx((factors @ fields).real, abs=2e-5)
    turned = np.angle(np.sum(fields[:, 1:] * fields[:, :-1].conj(), axis=1)) / t[1]
    assert turned == pytest.approx([-0.057, -0.114], rel=0.02)
