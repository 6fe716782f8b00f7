"""One name and one meaning for each thing, and the old names that still work."""

import dataclasses
import inspect
import json
import warnings

import numpy as np
import pytest
import xarray as xr

import finco_kernel as fk
from finco_kernel.cli import main
from finco_kernel.runtime.deprecation import renames_of

LASER = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2")
CELL = fk.Gas("Ar", 1, 0.1)
ARGON = fk.Atom(LASER, atom="Ar")


@pytest.fixture(scope="module")
def result():
    return fk.Study.automatic(ARGON).run()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (lambda r: fk.Atom(LASER, species="Ar"), lambda r: ARGON),
        (lambda r: dataclasses.replace(ARGON, species=None), lambda r: fk.Atom(LASER, "dressed")),
        (lambda r: fk.Setup(CELL, 50, measured=False).cross_section, lambda r: "model"),
        (lambda r: fk.Setup(CELL, 50).measured, lambda r: True),
        (lambda r: dataclasses.replace(r.study, measured=True).whole_atom, lambda r: True),
        (lambda r: r.study.replace(measured=True), lambda r: r.study.replace(whole_atom=True)),
        (lambda r: r.spectrum(whole_atom=True).measured, lambda r: True),
        (lambda r: r.spectrum_of("long", measured=True).whole_atom, lambda r: True),
        (lambda r: fk.solve_sfa(ARGON).spectrum(measured=True).whole_atom, lambda r: True),
        (
            lambda r: r.ionised_fraction(300, measured=True),
            lambda r: r.ionised_fraction(300, whole_atom=True),
        ),
        (lambda r: LASER.cutoff_order, lambda r: fk.Atom(LASER, atom="1D").cutoff_order),
        (lambda r: LASER.keldysh, lambda r: fk.Atom(LASER).keldysh),
    ],
)
def test_an_old_name_gives_what_the_new_one_does_and_tells_the_user_s_line(old, new, result):
    with pytest.warns(DeprecationWarning, match="its place has been taken") as said:
        assert old(result) == new(result)
    assert said[0].filename == __file__


@pytest.mark.filterwarnings("ignore")
def test_the_old_word_keeps_both_of_its_meanings_in_a_scan_and_a_far_field(tmp_path):
    options = {"folder": tmp_path, "progress": False}
    one = fk.scan(LASER, cep=[0], atom="Ar", measured=True, **options)
    assert "whole atom" in one.attrs["emitter"]
    light = fk.far_field(LASER, CELL, 50, measured=False)
    assert light.setup.cross_section == "model"
    gas = fk.scan(LASER, length_mm=[0.1], gas=CELL, waist_um=50, measured=False, **options)
    assert gas["photons"].sel(harmonic=17).item() == pytest.approx(light.photons(17))
    assert main(["run", "hydrogen-3d", "--measured", "--out", str(tmp_path / "h.nc")]) == 0
    assert "whole atom" in xr.load_dataset(tmp_path / "h.nc").attrs["emitter"]


def test_a_file_keeps_its_released_keys(result, tmp_path):
    study = result.study.replace(whole_atom=True, setup=fk.Setup(CELL, 50, cross_section="model"))
    study.save(path := tmp_path / "study.json")
    tree = json.loads(path.read_text())
    assert tree["measured"] is True and tree["setup"]["measured"] is False
    assert tree["system"]["species"]["name"] == "Ar" and fk.load(path) == study


def test_old_and_internal_names_are_there_but_not_shown(result):
    for kind, value, name in [
        (fk.Atom, ARGON, "batch"),
        (fk.Laser, LASER, "cutoff_order"),
        (fk.Study, result.study, "measured"),
        (fk.Model, fk.Model(), "travel"),
    ]:
        assert hasattr(kind, name) and name not in [*dir(kind), *dir(value)]
    assert renames_of(fk.Study) and "measured" not in inspect.signature(fk.Study).parameters


def test_every_value_has_replace():
    kinds = [getattr(fk, name) for name in fk.__all__]
    assert all(hasattr(kind, "replace") for kind in kinds if dataclasses.is_dataclass(kind))
    assert fk.Atom(LASER).replace(atom="Ar") == ARGON
    assert fk.Route(3).replace(turns=2) == fk.Route(3, turns=2)
    other = {"wavelength_nm": 1030, "intensity_w_cm2": 2e14, "fwhm_fs": 9, "envelope": "gaussian"}
    assert LASER.replace(**other).matches(fk.Laser.from_lab(**other))
    assert LASER.replace(phase=1).replace(cep=2) == LASER.replace(cep=2)
    with pytest.raises(ValueError, match="either fwhm_fs or cycles"):
        LASER.replace(fwhm_fs=5, cycles=3)


def test_every_result_prints_its_atom_and_its_laser(result):
    with warnings.catch_warnings(action="ignore"):
        light = fk.far_field(LASER, CELL, 50)
    spectrum = result.spectrum()
    results = [result, spectrum, spectrum.attosecond_pulse(25, 35), result.returns(), light]
    results += [result.photoelectrons(), fk.solve_quantum(ARGON), fk.solve_sfa(ARGON)]
    for each in (*results, light.attosecond_pulse(25, 35)):
        assert "Ar" in repr(each) and "800 nm, 1e14 W/cm²" in repr(each), each
    assert "atom 1D" in repr(fk.Study.automatic(LASER).run())
    assert fk.Study.automatic(LASER, atom="1D") == fk.Study.automatic(LASER)
    assert ARGON.cutoff_order == spectrum.cutoff_order and result.notes() == result.notes(
        result.study.time
    )


def test_a_duration_with_no_envelope_names_the_envelopes():
    with pytest.warns(fk.PulseNotice, match='rectangular.*"gaussian"'):
        silent = fk.Laser.from_lab(1030, 1e14, fwhm_fs=35)
    with warnings.catch_warnings(action="error"):
        assert fk.Laser.from_lab(1030, 1e14, fwhm_fs=35, envelope="flat") == silent


def test_an_excited_state_is_refused_with_the_real_limit():
    with pytest.raises(ValueError, match="neutral atom near its ground state"):
        fk.Atom(LASER, atom=fk.Species((0,) * 6, "2s"))


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("2(x-1)", "write 2*( for 2("),
        ("(x-1)(x+1)", "write )*( for"),
        ("x**2 + 3x", "write 3*x for 3x"),
        ("0.5 x**2", "write 0.5*x"),
        ("x²", "as **2"),
        ("exp(-x⁴)", "as **4"),
        ("sin^2(x)", "sin(x)**2"),
        ("cosh²(x)", "cosh(x)**2"),
        ("V = x**2", "right-hand side, x**2"),
        ("V(x)=1e-3*x", "right-hand side, 1e-3*x"),
        ("exp(-x**2", "1 bracket is opened"),
        ("x**2)", "closed and not opened"),
        ("sin x", "sin(x)"),
        ("np.cos(x)", "write cos for np.cos"),
        ("0,5*x", "decimal point"),
        ("2·x", "write * for ·"),
        ("1e-3*y", "'y' is unknown"),
    ],
)
def test_a_mistake_in_a_formula_gets_its_own_hint_and_no_traceback(formula, hint):
    with pytest.raises(ValueError) as refusal:
        fk.Model(formula)
    [line] = refusal.value._render_traceback_()
    assert hint in line


@pytest.mark.parametrize("name", ["paper-hhg", "harmonic"])
def test_a_trace_has_the_action_and_the_stability_of_its_trajectory(name):
    study = fk.preset(name)
    process, t = study.processes[0], study.time
    label = study.run().heaviest(process.name, t)
    trace = study.system.trace(label, process.route, t)
    end = fk.propagate(label, process.route, t, system=study.system)
    for column in "q", "action", "dq", "dp":
        assert getattr(trace, column)[-1] == pytest.approx(complex(getattr(end, column)), rel=1e-6)


def test_a_figure_draws_the_probe_that_it_is_given():
    study = fk.preset("harmonic")
    figure = study.run().figure("orbit", probe=(label := 2.2 + 0.3j))
    starts = [
        complex(*line.get_xydata()[0]) for line in figure.axes[0].lines if len(line.get_xdata())
    ]
    assert label in starts


@pytest.mark.parametrize("name", ["paper-hhg", "hydrogen-3d", "argon-crossed"])
def test_each_orbit_of_the_table_ends_on_the_nucleus_with_its_action(name, tmp_path):
    result = fk.preset(name).run()
    table = result.orbits(steps=20)
    end = table.isel(step=-1)
    place = abs(end["path_q"]).values.reshape(table.sizes["orbit"], -1)
    assert place.max() < 0.4 and abs(end["path_t"] - table["time"]).max() < 0.1
    distance = np.sqrt(abs((end["path_q"].values.reshape(len(place), -1) ** 2).sum(axis=1)))
    rest = 2 * np.sqrt(2 * distance)  # by the nucleus S′ = 2, and r = τ²/2
    assert abs(abs(table["action"] - end["path_action"]) - rest).max() < 0.1

    result.export(tmp_path / "orbits.nc", steps=20)
    saved = xr.load_dataset(tmp_path / "orbits.nc")
    np.testing.assert_array_equal(saved["orbit_path_q_imag"], table["path_q"].imag)
    np.testing.assert_array_equal(saved["orbit_kind"], table["kind"])
    np.testing.assert_array_equal(saved["orbit_stability_real"], table["stability"].real)


def test_the_stability_is_that_of_the_neighbouring_orbits():
    study = fk.preset("hydrogen-3d")
    table = study.run().orbits(steps=50)
    orbit = table.isel(orbit=int(table["weight"].where(table["energy"] > 0.3).argmax("orbit")))
    end = orbit.isel(step=-1)
    assert complex(-end["path_dq"] / end["path_p"]) == pytest.approx(
        complex(orbit["stability"]), rel=0.01
    )


def test_a_model_has_no_orbits_that_return_and_is_told_what_it_has():
    with pytest.raises(ValueError, match="propagate"):
        fk.preset("harmonic").run().orbits()


def test_a_linear_laser_has_the_same_orbits_at_any_angle(result):
    turned = fk.Study.automatic(LASER.replace(angle=0.4), atom="Ar").run().orbits()
    upright = float(result.orbits()["weight"].sum())
    assert float(turned["weight"].sum()) == pytest.approx(upright, rel=1e-3)
