"""The far field of real atoms, and the ways in and out of it."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gas_cases import CHECK_VALUES, LASER, check_case, plateau_orders, ratios
from scipy import fft

import finco_kernel as fk
from finco_kernel import cli
from finco_kernel.gas.atoms import light_of
from finco_kernel.gas.source import Source
from finco_kernel.runtime.work import Cancelled, watching
from finco_kernel.studies.study import loads

CELL = fk.Gas("Ar", pressure_mbar=20, length_mm=2, position_mm=3)
SHORT = fk.Laser.from_lab(800, 1.4e14, cycles=6, envelope="sin2")
THIN = fk.Gas("Ar", 1, 0.1)


@pytest.fixture(scope="module")
def light():
    return fk.far_field(LASER, CELL, waist_um=50)


def test_trajectories_give_the_check_values():
    photons, angles = np.swapaxes([ratios(check_case(*case)) for case in CHECK_VALUES], 0, 1)
    assert abs(photons - 1).mean() < 0.14
    assert abs(photons - 1).max() < 0.34
    assert np.median(abs(angles - 1)) < 0.05


def test_the_solvers_and_the_sfas_atoms_can_take_their_place():
    laser, gas = fk.Laser.from_lab(800, 1e14, cycles=4, envelope="sin2"), fk.Gas("H", 5, 0.3)
    ours, exact, sfa = (
        fk.far_field(laser, gas, 50, method=method) for method in ("trajectories", "quantum", "sfa")
    )
    orders = plateau_orders(ours)
    errors = [abs(np.log10(x.photons(orders) / exact.photons(orders))).mean() for x in (ours, sfa)]
    assert errors[0] < 0.07 and errors[1] > 0.5
    with pytest.raises(ValueError, match="short and long"):
        exact.of("short")


def test_short_returns_make_the_beam_and_long_ones_its_halo(light):
    short, long = light.of("short"), light.of("long")
    assert long.divergence_mrad(17) > 2 * short.divergence_mrad(17)
    assert short.photons(17, within_mrad=1.5) > 20 * long.photons(17, within_mrad=1.5)
    fields = sum(light.of(kind)._run.field for kind in light.kinds)
    assert abs(fields - light._run.field).max() < 1e-4 * abs(fields).max()


def test_the_grids_are_fine_enough_and_the_estimate_bounds_their_error(light):
    orders = light.harmonics[:12]
    finer = fk.far_field(LASER, CELL, 50, resolution=2).photons(orders)
    assert abs(light.photons(orders) / finer - 1).mean() < light.error(orders).mean() < 0.02


def test_measured_atoms_differ_from_the_model_as_one_atom_does(light):
    model = fk.far_field(LASER, CELL, 50, cross_section="model")
    gain = fk.Atom(LASER, atom="Ar").emitter().whole_atom().gain(light.order * LASER.omega)
    assert light.spectrum() == pytest.approx(model.spectrum() * (gain / 2) ** 2, rel=1e-3)


def test_a_varied_far_field_cannot_change_its_element(light):
    with pytest.raises(ValueError, match="keeps its atoms"):
        light.varied(setup=light.setup.replace(gas=fk.Gas("Ne", 20, 2)))


def test_energies_agree_with_each_other(light):
    gaussian_area = math.pi * 50e-4**2 / 2
    fluence = 1.4e14 * 3 / 8 * 16 * 800e-7 / 2.998e10  # the mean of sin⁴ is 3/8
    assert light.laser_energy_mj == pytest.approx(1e3 * fluence * gaussian_area, rel=1e-3)
    energy_nj = light.photons(21) * 21 * 1.55 * 1.602e-10
    assert light.pulse_energy_nj(21) == pytest.approx(energy_nj, rel=0.01)
    assert light.efficiency(21) == pytest.approx(1e-6 * energy_nj / light.laser_energy_mj, rel=0.01)
    assert light.photons([[21], [199]]).tolist() == [[light.photons(21)], [0]]


def test_an_aperture_leaves_the_short_returns_and_their_positive_chirp(light, snapshots):
    pulse = light.attosecond_pulse(24, 38, within_mrad=1.5)
    snapshots.same("gas: attosecond pulse in as", pulse.duration_as)
    assert pulse.chirp_as2 > 0


def test_the_photons_are_continuous_as_the_cell_moves():
    positions = np.arange(2.0, 6.0, 0.2)
    setups = (fk.Setup(CELL.replace(position_mm=z, pressure_mbar=5), 50) for z in positions)
    photons = np.log([light_of(LASER, setup).photons([15, 21, 25]) for setup in setups])
    assert abs(np.diff(photons, 3, axis=0)).max() < 0.03


@pytest.mark.parametrize(
    ("laser", "factors", "bound"),
    [
        (LASER, [1], 0.01),
        (LASER, [-1], 0.01),
        (SHORT, [np.exp(0.8j)], 0.06),
        (replace(SHORT, gdd_fs2=8, field=0.07), [np.exp(-0.3j)], 0.06),
        (replace(SHORT, second=0.2, field=0.055), [1, np.exp(0.5j)], 0.12),
    ],
)
def test_the_table_gives_what_the_changed_pulse_itself_does(laser, factors, bound):
    experiment = light_of(laser, fk.Setup(THIN, 50)).experiment
    shape, band, field = experiment.focus.shape, experiment.band, 0.9 * laser.field
    source = Source(
        experiment.ladder, experiment.intensity, experiment.top, band, 0.0, ("short",), 5
    )
    found = source.spectra((field * np.c_[factors] * shape.envelopes)[:, None])[0]
    direct = experiment.atoms.respond(shape.laser_with(field, factors))
    exact = direct.step * fft.rfft(direct.signals[0], round(shape.window / direct.step)).conj()
    exact, above = exact[band.first : band.last], band.photon > experiment.atoms.ip
    assert np.linalg.norm((found - exact)[above]) < bound * np.linalg.norm(exact[above])


def test_a_note_says_when_the_beam_does_not_keep_its_shape():
    assert not any("reshape" in n for n in fk.far_field(LASER, THIN, 50, reshaping=False).notes())
    with pytest.warns(fk.RangeWarning, match="reshape this beam"):
        fk.far_field(LASER, CELL.replace(pressure_mbar=60), 50, reshaping=False)


def test_doubts_about_atoms_count_by_what_those_emit():
    """In any focus some atoms are in the multiphoton regime, but they are dark."""
    assert not any("Keldysh" in note for note in fk.far_field(SHORT, THIN, 50).notes())
    with pytest.warns(fk.RangeWarning, match="emit 100% of the light.*Keldysh"):
        fk.far_field(replace(SHORT, field=0.025), THIN, 50)


def test_a_dark_gas_says_so_and_can_be_drawn(tmp_path):
    with pytest.warns(fk.RangeWarning, match="emits nothing"):
        dark = fk.far_field(replace(SHORT, field=1e-4), THIN, 50)
    dark.export(tmp_path / "dark.png")
    assert not dark.dataset()["photons"].any()


def test_it_reports_its_progress_and_can_be_cancelled():
    shares = []

    def watcher(share):
        shares.append(share)
        if share > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled), watching(watcher):
        fk.far_field(replace(LASER, cycles=15), CELL, 50)
    assert 0.2 < shares[-1] < 0.8


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fk.Gas("N2", 20, 2), "atom must be one of"),
        (lambda: fk.Gas("Ar", -1, 2), "pressure_mbar must be positive"),
        (lambda: fk.Gas("Ar", 20, math.nan), "length_mm must be a finite"),
        (lambda: fk.Gas("Ar", 20, 2, profile="custom"), "from_profile"),
        (lambda: fk.Gas("Ar", 20, 2, f1=[1, 2]), "pairs"),
        (lambda: fk.Gas.from_profile("Ar", [1, 0], [1, 1]), "must rise"),
        (lambda: fk.Gas.from_profile("Ar", [0, 1], [0, 0]), "zero everywhere"),
        (lambda: fk.Gas.from_profile("Ar", [0, 1], [1]), "of one length"),
        (lambda: fk.far_field(LASER, "Ar", 50), "gas must be a Gas"),
        (lambda: fk.far_field(CELL, CELL, 50), "laser must be a Laser"),
        (lambda: fk.far_field(LASER, CELL, 50e-6), "waist_um must be between"),
        (lambda: fk.far_field(LASER, CELL, 1.5), "paraxial"),
        (lambda: fk.far_field(replace(LASER, field=0), CELL, 50), "no field"),
        (lambda: fk.far_field(LASER, CELL, 50, method="exact"), "method must be one of"),
        (lambda: fk.far_field(LASER, fk.Gas([2, 1, 0, 0, 0, 0], 1, 1), 50), "orbital"),
        (lambda: fk.far_field(LASER, fk.Gas((1, 3, 0, 0, 0, 0), 1, 1), 50), "no refractive index"),
        (lambda: fk.far_field(LASER, fk.Gas("Ar", 5e4, 900), 50), "too many slices"),
        (lambda: fk.far_field(LASER, fk.Gas("Ar", 1, 5000), 10), "too many radii"),
        (lambda: fk.far_field(LASER.at_wavelength(9000), CELL, 200), "too many"),
        (lambda: fk.far_field(LASER, CELL, 50).photons(9), "below the ionisation potential"),
        (lambda: fk.far_field(LASER, CELL, 50).photons(21, 0), "within_mrad must be positive"),
        (lambda: fk.preset("hydrogen-3d").replace(setup=fk.Setup(CELL, 50)), "gas is Ar"),
        (lambda: fk.preset("hydrogen-3d").run().far_field(), "no gas"),
        (lambda: fk.harmonic_table(LASER, [1e14], gas=CELL), "takes no gas"),
        (lambda: fk.harmonic_table(LASER, [1e14], ellipticity=[0.1]), "takes no ellipticity"),
        (lambda: fk.scan(LASER, pressure_mbar=[1, 2]), "need gas="),
        (lambda: fk.scan(LASER, gas=CELL, pressure_mbar=[1, 2]), "needs waist_um"),
        (lambda: fk.scan(LASER, gas=CELL, waist_um=50, pressure_mbar=[1, -2]), "positive"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_a_study_keeps_its_set_up(tmp_path):
    gas = fk.Gas.from_profile("Ar", [1, 1.1, 2.7], [0, 30, 7]).replace(f1=[(20, 1), (25, 3)])
    study = fk.Study.automatic(SHORT, atom="Ar").replace(setup=fk.Setup(gas, 40, reshaping=False))
    study.save(tmp_path / "a.json")
    assert fk.load(tmp_path / "a.json") == study
    assert study.follow(replace(SHORT, field=0.06)).setup == study.setup


def test_exports_hold_the_light_with_units_and_the_study_that_makes_it_again(light, tmp_path):
    for suffix in ".nc", ".csv", ".svg":
        light.export(tmp_path / f"a{suffix}")
    data = xr.load_dataset(tmp_path / "a.nc")
    assert all(data[name].attrs["units"] for name in data.variables)
    again = loads(data.attrs["study"]).run().far_field()
    assert data["photons"].values == pytest.approx(again.photons(data["harmonic"]))
    table = pd.read_csv(tmp_path / "a.csv", comment="#")
    assert table["divergence (mrad)"].dropna().values == pytest.approx(data["divergence"].values)
    assert "Spectrometer" in (tmp_path / "a.svg").read_text()


def test_finco_run_writes_the_far_field_beside_the_atom(light, tmp_path):
    assert cli.main(["run", "argon-cell", "--out", str(tmp_path / "a.nc")]) == 0
    data = xr.load_dataset(tmp_path / "a.nc")
    assert data["photons"].sel(harmonic=21) == pytest.approx(light.photons(21))
    assert "power" in data and json.loads(data.attrs["setup"])["waist_um"] == 50


def test_a_scan_gives_what_each_point_does_here_and_on_dask(tmp_path):
    from distributed import Client

    values = {"pressure_mbar": [1, 4], "position_mm": [0.1], "intensity_w_cm2": [1e14, 1.4e14]}
    options = {"gas": THIN, "waist_um": 50, "within_mrad": 3, "progress": False}
    local = fk.scan(SHORT, **values, **options, folder=tmp_path / "local")
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        remote = fk.scan(SHORT, **values, **options, client=client, folder=tmp_path / "dask")
    xr.testing.assert_allclose(local["photons"], remote["photons"], rtol=1e-3)
    point = local.sel(pressure_mbar=4, position_mm=0.1, intensity_w_cm2=1.4e14, harmonic=21)
    direct = fk.far_field(SHORT, fk.Gas("Ar", 4, 0.1, 0.1), 50)
    assert point["photons"] == pytest.approx(direct.photons(21, 3), rel=1e-4)
    axes = fk.plot_scan(local.sel(intensity_w_cm2=1e14))
    assert axes.get_xlabel() == "pressure (mbar)" and axes.lines
