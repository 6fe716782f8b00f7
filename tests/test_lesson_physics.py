"""The physics that the lessons rest on, beyond the numbers that their exercises print."""

import numpy as np
import pytest
from finco_widgets.lessons import error

import finco_kernel as fk


def test_1_complex_labels_are_needed_and_gamma_is_free():
    well = fk.preset("harmonic")
    end = fk.propagate([2, 2.5], fk.Route(), t=2, system=well.system)
    assert np.isclose(end.q[0], 2 * np.cos(2)) and abs(end.q[1].imag) > 0.5
    narrow, wide = (
        well.edit("real time", regions=[fk.Region.box(-2 - 1j * y, 6 + 1j * y)]) for y in (0.5, 2)
    )
    assert 0.25 < error(narrow) < 0.35 and error(wide) < 3e-4
    assert all(error(well.replace(gamma=gamma)) < 1e-6 for gamma in (0.2, 0.5, 2))


def test_2_one_sector_must_go_and_the_rest_is_the_next_order():
    well, quartic = fk.preset("harmonic"), fk.preset("quartic")
    end = fk.propagate([0, 2 + 1j, -3j], fk.Route(), t=2, system=well.system)
    slope = 2 * well.gamma * end.dq - 1j * end.dp
    assert np.allclose(slope, slope[0])

    first = quartic.run().packet("real time", quartic.time).caustics[0]
    assert first.label == pytest.approx(-0.93 - 1.20j, abs=0.01)
    errors = sorted(
        error(quartic.edit("real time", overrules=[fk.Overrule(first.label, direction)]))
        for direction in first.directions
    )
    assert np.isclose(errors[0], error(quartic)) and errors[1] > 3 * errors[0]

    end, x = fk.propagate(0, fk.Route(), t=0.72, system=quartic.system), np.linspace(-5, 5, 500)
    g = (2 / np.pi) ** 0.25 * np.exp(-((x - end.q) ** 2) + 1j * end.p * (x - end.q))
    exact = np.trapezoid(g.conj() * fk.solve_quantum(quartic.system).psi(x, 0.72), x)
    assert abs(end.overlap(gamma=1) / exact - (1 + 0.023j)) < 0.002


def test_3_loops_reflect_and_three_turns_are_none():
    eckart = fk.preset("eckart")
    routes = fk.Route(), eckart.process("reflected").route
    straight, looped = (fk.propagate(-16, r, t=3.5, system=eckart.system) for r in routes)
    assert np.isclose(looped.q, 1j * np.pi - straight.q) and np.isclose(looped.p, -straight.p)

    x = np.linspace(-36, 36, 1000)
    shares = {k: np.trapezoid(abs(part) ** 2, x) for k, part in eckart.run().parts(x, 3.5).items()}
    exact = np.trapezoid(abs(fk.solve_quantum(eckart.system).psi(x[:500], 3.5)) ** 2, x[:500])
    found = shares["reflected"], exact, shares["transmitted"]
    assert np.allclose(found, [0.07, 0.06, 1], atol=0.01)

    routes = fk.Route(), fk.Route(loops=1), fk.Route(loops=1, turns=3)
    none, one, three = (fk.propagate(3 - 5j, route, t=15).q for route in routes)
    assert np.isclose(three, none) and not np.isclose(one, none)


def test_4_loop_counts_are_alternatives():
    ground, q0 = fk.preset("paper-ground-state"), 2 - 17j
    times = [s.time for s in ground.system.trace(q0, fk.Route(loops=3), ground.time).singularities]
    assert np.allclose(np.diff(times), 2 * np.pi * (1 + 1 / q0**2) ** -1.5)
    assert error(ground.edit("three loops", route=fk.Route(loops=1)).replace(time=20)) < 0.11
    assert error(ground.edit("three loops", route=fk.Route())) == pytest.approx(0.6, abs=0.05)
    three = ground.process("three loops")
    four = fk.Process("four loops", fk.Route(loops=4), three.regions)
    assert error(ground.replace(processes=[four])) < 0.3
    assert 0.8 < error(ground.replace(processes=[three, four])) < 1.2


def test_5_the_packet_its_ripples_and_its_repeat():
    paper = fk.preset("paper-wavefunction")
    period, x = paper.system.laser.period, np.linspace(10, 60, 300)
    exact = fk.solve_quantum(paper.system).psi(x, period / 2)
    for loops, label in [(2, 5.2 + 5.2j), (4, 0.7 + 6.3j)]:
        study = paper.replace(processes=[fk.Process("one", fk.Route(loops))], time=period / 2)
        ridge = study.run().propose_region("one", label, study.time)
        psi = study.edit("one", regions=[ridge]).run().psi(x, study.time)
        assert abs(np.vdot(exact, psi)) > 0.8 * np.linalg.norm(exact) * np.linalg.norm(psi)

    best = error(paper, modulus=True)
    assert error(paper.edit("recollision", enabled=False), modulus=True) > 1.5 * best
    late = next(p for p in paper.processes if p.route.loops == 15)
    direct = paper.edit(late.name, enabled=True).edit("ionisation", repeat=False)
    assert round(1.25 * period / (2 * np.pi)) == 17 and best < error(direct, modulus=True)


def test_6_the_returns_make_the_plateau():
    laser = fk.Laser(0.0735, 0.0735)
    study, exact = fk.Study.automatic(laser), fk.solve_quantum(laser).spectrum()
    returns = study.run().returns()
    first = np.isin(returns.kind, ["short", "long"]) & (returns.process == "ionisation")
    assert 3.7 < returns.energy[first].max() / laser.ponderomotive < 4.1
    assert 4 < np.median(returns.exit[first]) < 6
    short, long = (returns.tunnelling_time[first & (returns.kind == k)] for k in ("short", "long"))
    assert short.mean() > long.mean() and np.allclose(long, np.arcsinh(1) / laser.omega, rtol=0.05)
    short, long, both, none = (
        study.replace(returns=kinds).run().spectrum().plateau_error(exact)
        for kinds in (["short"], ["long"], ["short", "long"], [])
    )
    assert min(short, long) > 2 * both and none > 4
    assert study.edit("recollision", enabled=False).run().spectrum().plateau_error(exact) < 0.2


def test_7_a_second_colour_and_the_checks_of_a_model():
    def even_over_odd(second):
        flat = fk.Laser(field=0.06, omega=0.0735, cycles=6, second=second)
        power = abs(fk.Study.automatic(flat).run().spectrum().amplitude_at(np.arange(10, 20))) ** 2
        return power[::2].sum() / power[1::2].sum()

    assert even_over_odd(0.0) < 0.01 and even_over_odd(0.1) > 0.1
    study = fk.Study.automatic(fk.Model("x**4/16 - x**2/2", "exp(-(x - 3)**2)", duration=1.0))
    x = np.linspace(*study.system.x_range, 500)
    psi, other = (study.replace(gamma=g).run().psi(x, study.time) for g in (study.gamma, 1.5))
    assert abs(np.trapezoid(abs(psi) ** 2, x) - 1) < 0.1
    assert np.linalg.norm(psi - other) < 0.1 * np.linalg.norm(psi)


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
def test_8_what_the_coulomb_force_changes():
    laser = fk.Laser.from_lab(1000, 2e14, cycles=4, envelope="sin2")
    argon, helium = (fk.Study.automatic(laser, atom=atom).run() for atom in ("Ar", "He"))
    ours, sfa = argon.spectrum(), fk.solve_sfa(argon.system).spectrum()
    at = np.searchsorted(ours.order, 35)
    assert 1 < (sfa.emission_time("short") - ours.emission_time("short"))[at] < 3
    assert argon.ionised_fraction(laser.duration) == pytest.approx(0.03, abs=0.005)
    assert helium.ionised_fraction(laser.duration) < 1e-6
    odd, exact = fk.solve_quantum(argon.system).spectrum().bands()
    ratios = np.log10(sfa.bands()[1] / exact)[(odd > 15) & (odd < ours.cutoff_order + 4)]
    assert abs(ratios - np.median(ratios)).mean() > 0.3


def neon(cep):
    laser = fk.Laser.from_lab(700, 4e14, cycles=4, envelope="sin2", cep=cep)
    return fk.Study.automatic(laser, atom="Ne").run()


def test_9_one_flash_or_two_and_the_chirp(tmp_path):
    def second_flash(pulse):
        apart = abs(pulse.times - pulse.peak_time) > 30
        return pulse.intensity[apart].max() / pulse.intensity.max()

    flash = neon(0).spectrum().attosecond_pulse(72, 98)
    assert second_flash(flash) < 0.1 and 250 < flash.duration_as < 350
    assert second_flash(neon(0.8).spectrum().attosecond_pulse(72, 98)) > 0.6
    short = neon(0).spectrum_of("short")
    narrow, best, wide = (short.attosecond_pulse(50 - w / 2, 50 + w / 2) for w in (5, 15, 40))
    assert narrow.duration_as > best.duration_as < wide.duration_as and best.chirp_as2 > 0
    laser = fk.Laser.from_lab(800, 1.5e14, cycles=6, envelope="trapezoid")
    table = fk.harmonic_table(laser, [1.5e14], atom="Ar", folder=tmp_path, progress=False)
    np.testing.assert_allclose(table.alpha.sel(order=19)[0, 1:], [1, 23], atol=0.8)


def test_10_the_square_law_its_end_and_the_side_of_the_focus():
    laser = fk.Laser.from_lab(800, 1.4e14, cycles=16, envelope="sin2")
    light = {p: fk.far_field(laser, fk.Gas("Ar", p, 2, 3), 50) for p in (1, 2, 5, 20, 40, 80)}
    photons = {p: each.photons([17, 21, 25]) for p, each in light.items()}
    assert photons[2][1] / photons[1][1] == pytest.approx(3.9, abs=0.1)
    assert photons[40][1] / photons[20][1] == pytest.approx(1, abs=0.1)
    assert photons[80][1] < photons[40][1]
    assert (photons[20] / photons[5])[::2] == pytest.approx([6, 16], abs=0.7)
    assert light[20].absorption_length_mm([17, 21, 25]) == pytest.approx([0.6, 1, 2.8], abs=0.06)
    before = fk.far_field(laser, fk.Gas("Ar", 20, 2, -3), 50)
    lengths = [each.of("short").coherence_length_mm(21) for each in (before, light[20])]
    assert lengths == pytest.approx([4, 8], abs=0.5)
    assert before.divergence_mrad(17) > 1.5 * light[20].divergence_mrad(17)
