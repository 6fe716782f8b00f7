"""Fields that turn: against check values, another program, and what symmetry demands."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from turning_cases import (
    OMEGA,
    REFERENCES,
    bicircular,
    crossed,
    elliptical,
    plane_errors,
    plateau_yield,
    random_atoms,
    reference,
)

import finco_kernel as fk
from finco_kernel import cli
from finco_kernel.pictures import catalogue
from finco_kernel.pictures.scene import Scene
from finco_kernel.pictures.units import ATOMIC, LABORATORY
from finco_kernel.pulses.polarisation import turned
from finco_kernel.returns import turning

LINEAR = fk.Laser(0.058, OMEGA, 4, "sin2")
ELLIPTICAL = replace(LINEAR, ellipticity=0.2)
TIMES = np.linspace(0, LINEAR.duration, 1025)


def run(laser, atom="H"):
    return fk.Study.automatic(laser, atom=atom).run()


def distance(ours, exact, atom="H"):
    """Return the waveform error of two vectors."""
    return plane_errors(fk.Atom(LINEAR, atom=atom), TIMES, ours, exact)[1]


def test_the_conventions_of_intensity_and_handedness():
    laser = fk.Laser(0.05, 0.05, ellipticity=0.5, angle=0.3)
    t = np.arange(64) * laser.period / 64
    z, x = laser(t)
    assert np.mean(z**2 + x**2) == pytest.approx(0.05**2 / 2)
    assert (np.diff(np.unwrap(np.arctan2(x, z))) > 0).all()  # from z towards x
    major = np.array([math.cos(0.3), math.sin(0.3)]) * 0.05 / math.hypot(1, 0.5)
    assert laser(laser.period / 4) == pytest.approx(major)
    assert laser.along(t) == pytest.approx(turned(laser(t), -0.3)[0])
    assert laser.mirrored()(t) == pytest.approx(-laser(t))


@pytest.mark.parametrize("name", REFERENCES)
def test_trajectories_against_another_program(name, snapshots):
    (atom, laser), (t, exact) = REFERENCES[name], reference(name)
    result = run(laser, atom)
    plateau, waveform = plane_errors(result.system, t, result.acceleration(t), exact)
    snapshots.error("turning: plateau", name, plateau)
    snapshots.error("turning: waveform", name, waveform)
    assert result.notes(0) == ()
    spectrum = result.spectrum()
    beyond = spectrum.power[spectrum.order > spectrum.cutoff_order + 16]
    assert beyond.max() < 3e-6 * spectrum.power[spectrum.order > spectrum.threshold_order].max()


def test_the_solver_against_that_program():
    (atom, laser), (t, exact) = REFERENCES["H_bicircular"], reference("H_bicircular")
    quantum = fk.solve_quantum(laser, atom=atom, accuracy="plateau")
    assert np.less(plane_errors(quantum.system, t, quantum.acceleration(t), exact), 0.007).all()
    assert quantum.ionised_fraction(t[-1]) == pytest.approx(0.0569, rel=0.01)
    assert run(laser).ionised_fraction(t[-1]) == pytest.approx(0.0569, rel=0.15)


def test_the_solvers_p_shell_in_a_thin_ellipse_is_the_linear_orbital_and_little_more():
    laser = fk.Laser.from_lab(500, 5e14, cycles=2, envelope="sin2")
    slanted, linear = (
        fk.solve_quantum(each, atom="Ne", accuracy="plateau")
        for each in (replace(laser, angle=0.7, ellipticity=1e-5), laser)
    )
    t = np.linspace(0, laser.duration, 200)
    along, across = turned(slanted.acceleration(t), -0.7)
    assert abs(across).max() < 1e-4 * abs(along).max()
    assert 1 < slanted.ionised_fraction(t[-1]) / linear.ionised_fraction(t[-1]) < 1.5


@pytest.mark.parametrize("atom", ["H", "Ar"])
def test_a_vanishing_ellipticity_gives_the_linear_result(atom):
    linear = np.outer([1, 0], run(LINEAR, atom).acceleration(TIMES))
    small = (run(replace(LINEAR, ellipticity=e), atom) for e in (1e-4, 0.01, 0.02, 0.04))
    distances = [distance(each.acceleration(TIMES), linear, atom) for each in small]
    assert distances[0] < 0.04 and max(np.diff(distances)) < 0.1


def test_the_sfa_in_a_thin_ellipse_is_the_linear_one():
    linear = fk.solve_sfa(LINEAR, atom="H").acceleration(TIMES)
    slanted = fk.solve_sfa(replace(LINEAR, angle=1, ellipticity=1e-5), atom="H").acceleration(TIMES)
    assert distance(slanted, np.outer([math.cos(1), math.sin(1)], linear)) < 0.003
    p_shell = fk.solve_sfa(replace(LINEAR, angle=1, ellipticity=1e-5), atom="Ar").acceleration(
        TIMES
    )
    one_orbital = fk.solve_sfa(LINEAR, atom="Ar").acceleration(TIMES)
    assert distance(turned(p_shell, -1), np.outer([1, 0], one_orbital), "Ar") < 0.15


@pytest.mark.parametrize("solve", [run, lambda laser, atom: fk.solve_sfa(laser, atom=atom)])
@pytest.mark.parametrize("atom", ["H", "Ar"])
def test_turning_or_mirroring_the_field_turns_or_mirrors_the_light(solve, atom):
    laser = replace(ELLIPTICAL, second=0.3, second_angle=1.2, second_ellipticity=0.4)
    rotated = replace(laser, angle=2, second_angle=3.2)
    mirrored = replace(laser, ellipticity=-0.2, second_angle=-1.2, second_ellipticity=-0.4)
    light, of_rotated, of_mirrored = (
        solve(each, atom).acceleration(TIMES) for each in (laser, rotated, mirrored)
    )
    assert distance(of_rotated, turned(light, 2), atom) < 1e-4
    assert distance(of_mirrored, light * [[1], [-1]], atom) < 1e-4


@pytest.mark.parametrize("envelope", ["sin2", "trapezoid"])
def test_a_circular_field_emits_no_plateau_but_ionises(envelope, snapshots):
    laser = fk.Laser(0.058, OMEGA, 6, envelope)
    circular, linear = run(replace(laser, ellipticity=1)), run(laser)
    plateau = linear.spectrum().order > 13
    assert circular.spectrum().power[plateau].sum() < 1e-5 * linear.spectrum().power[plateau].sum()
    ionised = (each.ionised_fraction(laser.duration) for each in (circular, linear))
    snapshots.same(f"ionised, circular over linear, {envelope}", next(ionised) / next(ionised))


def test_a_long_bicircular_pulse_gives_pairs_of_opposite_helicity_and_nothing_between():
    spectrum = run(replace(bicircular(0.047, 14), envelope="trapezoid", ramp=2), "Ne").spectrum()
    forbidden = np.arange(18, 34, 3)
    power = [np.interp(forbidden + k, spectrum.order, spectrum.power) for k in (-1, 0, 1)]
    assert (power[1] < 0.003 * np.minimum(power[0], power[2])).all()
    # The fundamental turns from x towards z, and so does each order 3n + 1.
    assert (spectrum.polarisation(forbidden + 1).ellipticity < -0.95).all()
    assert (spectrum.polarisation(forbidden - 1).helicity > 0.98).all()


def test_the_spectrum_and_the_attosecond_pulse_are_vectors():
    spectrum = run(replace(LINEAR, angle=0.5)).spectrum()
    assert spectrum.component_power.sum(axis=0) == pytest.approx(spectrum.power)
    assert spectrum.amplitude_at([15, 17, 19]).shape == (2, 3)
    ellipse = spectrum.polarisation([15, 17])
    assert ellipse.angle == pytest.approx(0.5) and ellipse.ellipticity == pytest.approx(0, abs=1e-6)
    pulse, linear = (s.attosecond_pulse(30, 45) for s in (spectrum, run(LINEAR).spectrum()))
    assert pulse.field.shape == (2, len(pulse.times))
    assert pulse.duration_as == pytest.approx(linear.duration_as, rel=0.03)
    assert pulse.chirp_as2 == pytest.approx(linear.chirp_as2, rel=0.1)


def test_polarisation_gating_leaves_one_flash():
    spectrum = fk.preset("neon-gating").run().spectrum()
    pulse = spectrum.attosecond_pulse(40, 70)
    others = abs(pulse.times - pulse.peak_time) > spectrum.laser.period / 3
    assert pulse.intensity[others].max() < 0.1 * pulse.intensity.max()


def test_regions_kinds_and_the_whole_atom_work_as_in_any_study(tmp_path):
    study = fk.Study.automatic(ELLIPTICAL, atom="Ar")
    result, table = study.run(), study.run().returns()
    parts = sum(result.spectrum_of(kind).signal for kind in ("short", "long", "later"))
    core = study.replace(returns=[]).run().spectrum().signal
    assert parts + core == pytest.approx(result.spectrum().signal, abs=1e-9)
    assert np.median(table.tunnelling_time) > 15 and 8 < np.median(table.exit) < 20

    name = table.process[abs(table.amplitude).argmax()]
    cut = replace(study.process(name).regions[0], subtract=True)
    lassoed = study.edit(name, regions=(*study.process(name).regions, cut))
    off = study.edit(name, enabled=False).run().acceleration(TIMES)
    assert lassoed.run().acceleration(TIMES) == pytest.approx(off, abs=1e-9)
    assert "holds no returns" in " ".join(lassoed.run().notes(0))
    twice = study.replace(processes=[*study.processes, replace(study.process(name), name="copy")])
    assert "count the same returns" in twice.run().notes(0)[0]
    assert result.spectrum(whole_atom=True).power[700] > 2 * result.spectrum().power[700]

    lassoed.save(tmp_path / "a.json")
    assert fk.load(tmp_path / "a.json") == lassoed
    for laser in replace(ELLIPTICAL, ellipticity=0.22), LINEAR:
        automatic, followed = fk.Study.automatic(laser, atom="Ar"), lassoed.follow(laser)
        [cut] = [p for p in followed.processes if p not in automatic.processes]
        off = automatic.edit(cut.name, enabled=False).run().acceleration(TIMES)
        assert followed.run().acceleration(TIMES) == pytest.approx(off, abs=1e-9)


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
def test_no_curve_runs_wild_in_random_fields(snapshots):
    """The SFA is too weak by one or two decades. A diverging solution would add far more."""
    for k, atom in enumerate(random_atoms(2301, 12)):
        ours, sfa = fk.Study.automatic(atom).run().spectrum(), fk.solve_sfa(atom).spectrum()
        plateau = ours.order > ours.threshold_order + 2
        ratio = ours.power[plateau].sum() / sfa.power[plateau].sum()
        assert 3 < ratio < 200
        snapshots.same(f"turning: plateau over the SFA's, random field {k:02}", ratio)


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
@pytest.mark.parametrize("cycles", [4.0, 4.1, 4.2, 4.3, 4.4])
def test_a_flat_laser_may_end_anywhere_after_its_last_crest(cycles):
    laser = fk.Laser(0.054, 0.0456, cycles, ellipticity=0.28)
    t = np.linspace(0, 3.5 * laser.period, 500)
    longer = run(replace(laser, cycles=5)).acceleration(t)
    assert run(laser).acceleration(t) == pytest.approx(longer, abs=1e-3 * abs(longer).max())


def test_a_flattened_crest_has_two_curves_and_needs_both():
    atom = fk.Atom(crossed(2.5), atom="H")
    with pytest.warns(fk.RangeWarning, match="flatten a crest"):
        result = fk.Study.automatic(atom).run()
    crests = [curve.crest for curve in turning.found(atom.trajectories).curves]
    assert max(map(crests.count, crests)) == 2
    t = np.linspace(0, atom.duration, len(TIMES))
    exact = fk.solve_quantum(atom, accuracy="plateau").acceleration(t)
    assert np.less(plane_errors(atom, t, result.acceleration(t), exact), (0.155, 0.4)).all()


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
def test_the_plateau_fades_with_the_ellipticity_and_leaves_no_floor():
    results = [fk.Study.automatic(elliptical("H", e)).run() for e in np.arange(0.3, 0.61, 0.03)]
    yields = [plateau_yield(result) for result in results]
    assert (np.diff(yields) < 1e-3 * yields[0]).all()
    for spectrum in (result.spectrum() for result in results):
        assert spectrum.power[spectrum.order > 45].max() < 1e-8 * yields[0]
    assert not results[0].notes(0) and "pass a caustic" in str(results[7].notes(0))


@pytest.mark.parametrize("atom", ["H", "Ar"])
def test_the_slowest_returns_of_an_ellipse_are_not_too_bright(atom):
    """The solver's yields at an ellipticity of 0.3, from benchmarks/turning.py."""
    exact = {"H": 0.0309, "Ar": 0.032}[atom]
    ours = plateau_yield(fk.Study.automatic(elliptical(atom, 0.3)).run())
    assert 1 < ours / exact < 1.3


@pytest.mark.parametrize(("units", "unit"), [(ATOMIC, "bohr"), (LABORATORY, "nm")])
def test_the_miss_is_given_in_the_unit_of_the_axes(units, unit):
    scene = Scene(fk.preset("hydrogen-elliptical"), units=units)
    sketch = catalogue.pictures(scene)["plane"]()
    ends = [sketch.layer(name).z[-1] for name in ("missing", "returning")]
    *_, miss, symbol = sketch.note.split()
    assert symbol == unit
    assert float(miss) == pytest.approx(abs(ends[0] - ends[1]) * units.factor("length"), rel=0.05)


def test_each_order_is_filled_by_one_helicity():
    sketch = catalogue.pictures(Scene(fk.preset("neon-bicircular")))["spectrum"]()
    outlines = [sketch.layer(f"helicity {sign}").z[:-2] for sign in (1, -1)]
    left, right = (np.interp([19, 20], z.real, z.imag) > sketch.box[0].imag for z in outlines)
    assert left.tolist() == [True, False] and right.tolist() == [False, True]


def test_a_lost_crest_is_never_silent(monkeypatch):
    monkeypatch.setattr(turning, "MOST_SEEDS", 0)
    with pytest.warns(fk.RangeWarning, match="could not be followed"):
        run(replace(ELLIPTICAL, ellipticity=0.21))


@pytest.mark.parametrize("name", ["H_elliptical", "H_orthogonal", "H_bicircular"])
def test_samples_of_two_components_give_the_same_light(name, tmp_path):
    laser = replace(REFERENCES[name][1], cycles=6)
    t = np.linspace(0, laser.duration, 1537)
    force = turned(laser(t), 0.4)
    fitted = fk.Laser.from_samples(t, force, omega=OMEGA)
    assert abs(fitted(t) - force).max() < 0.004 * abs(force).max()
    assert fitted.intensity_w_cm2 == pytest.approx(laser.intensity_w_cm2, rel=0.05)
    study = fk.Study.automatic(fitted, atom="H")
    exact = turned(run(laser).acceleration(t), 0.4)
    assert plane_errors(study.system, t, study.run().acceleration(t), exact)[1] < 0.06
    study.save(tmp_path / "a.json")
    assert fk.load(tmp_path / "a.json") == study


@pytest.mark.parametrize(
    ("heading", "columns", "order"),
    [
        ("t (au),Ez (atomic units),Ex (atomic units)", None, [0, 1]),
        ("t (au),E_x (atomic units),E_z (atomic units)", None, [1, 0]),
        ("", "time_au field_au fieldx_au", [0, 1]),
    ],
)
@pytest.mark.filterwarnings("ignore::finco_kernel.PulseNotice")
def test_a_file_may_hold_two_components(heading, columns, order, tmp_path):
    force = ELLIPTICAL(TIMES)
    np.savetxt(tmp_path / "a.csv", np.c_[TIMES, force[order].T], delimiter=",", header=heading)
    laser = fk.Laser.from_file(tmp_path / "a.csv", columns=columns)
    assert abs(laser(TIMES) - force).max() < 0.005 * ELLIPTICAL.field


def test_exports_and_every_picture(tmp_path):
    result = run(ELLIPTICAL)
    for suffix in "csv", "png", "html":
        result.export(tmp_path / f"a.{suffix}", sfa=fk.solve_sfa(ELLIPTICAL, atom="H"))
    assert cli.main(["run", "hydrogen-elliptical", "--out", str(tmp_path / "a.nc")]) == 0
    assert xr.load_dataset(tmp_path / "a.nc")["signal"].dims == ("component", "t")
    table = pd.read_csv(tmp_path / "a.csv", comment="#")
    assert table["signal_x (a.u.)"].dropna().values == pytest.approx(result.spectrum().signal[1])
    assert table["helicity (1)"].values == pytest.approx(result.spectrum().helicity)
    panels = "plane births polarisation spectrum acceleration ionisation time-frequency returns"
    assert len(result.figure(*panels.split(), "attosecond").axes) >= 9


def test_a_scan_of_the_ellipticity_takes_in_the_linear_laser(tmp_path):
    data = fk.scan(LINEAR, atom="H", ellipticity=[0, 0.2], folder=tmp_path, progress=False)
    for ellipticity, laser in (0, LINEAR), (0.2, ELLIPTICAL):
        power = data["power"].sel(ellipticity=ellipticity).values
        assert power == pytest.approx(run(laser).spectrum().power[: len(power)], rel=1e-3, abs=1e-9)
    assert not data["amplitude_real"].sel(ellipticity=0, component="x").any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: replace(LINEAR, ellipticity=1.5), "ellipticity must be between -1 and 1"),
        (lambda: replace(LINEAR, angle=90), "in radians"),
        (lambda: fk.Laser.from_samples(TIMES, ELLIPTICAL(TIMES).T), r"shaped \(2, times\)"),
        (
            lambda: fk.Study.automatic(ELLIPTICAL),
            "one-dimensional atom needs a laser that is linear",
        ),
        (lambda: fk.solve_quantum(ELLIPTICAL), "one-dimensional atom"),
        (lambda: fk.propagate(1j, fk.Route(), 1.0, ELLIPTICAL), "one-dimensional atom"),
        (lambda: run(ELLIPTICAL).psi(1.0, 10), "the wavefunction needs"),
        (lambda: run(ELLIPTICAL).chart("ionisation 1", 10), "needs a laser that is linear"),
        (lambda: run(ELLIPTICAL).packet("ionisation 1", 10), "is linear"),
        (lambda: run(ELLIPTICAL).heaviest("ionisation 1", 10), "is linear"),
        (lambda: run(ELLIPTICAL).propose_region("ionisation 1", 1j, 10), "is linear"),
        (lambda: run(ELLIPTICAL).contributors(1.0, 10), "is linear"),
        (lambda: fk.solve_quantum(ELLIPTICAL, atom="H").psi(1.0, 10), "the wavefunction needs"),
        (lambda: fk.classical_returns(ELLIPTICAL), "linear"),
        (lambda: fk.harmonic_table(ELLIPTICAL, [1e14], atom="H"), "linear"),
        (lambda: fk.far_field(ELLIPTICAL, fk.Gas("Ar", 1, 1), 50), "the far field needs"),
    ],
)
def test_what_cannot_take_it_refuses(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
