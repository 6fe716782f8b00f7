"""Scans on local processes and on a Dask cluster, with failures and interruptions."""

import asyncio
import os
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from matplotlib.figure import Figure

import finco_kernel as fk
from finco_kernel import RangeWarning
from finco_kernel.runtime import disk
from finco_kernel.studies import atom_scans, workers

LASER = fk.Laser.from_lab(800, 1e14, cycles=2)
GRID = {"intensity_w_cm2": [1.2e14, 8e13], "wavelength_nm": [700, 900]}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    fk.Study.automatic(LASER).run().spectrum()  # compile once, and not in every worker
    return fk.scan(LASER, **GRID, folder=tmp_path_factory.mktemp("scan"))


def test_each_point_is_the_automatic_spectrum_of_its_laser(local):
    assert local.power.dims == ("intensity_w_cm2", "wavelength_nm", "order")
    assert (local.error == "").all()
    for intensity in GRID["intensity_w_cm2"]:
        for wavelength in GRID["wavelength_nm"]:
            laser = fk.Laser.from_lab(wavelength, intensity, cycles=2)
            power = fk.Study.automatic(laser).run().spectrum().power[: local.sizes["order"]]
            point = local.sel(intensity_w_cm2=intensity, wavelength_nm=wavelength)
            assert np.allclose(point.power, power, rtol=1e-6, atol=1e-18)
            assert point.cutoff_order == fk.Atom(laser).cutoff_order


def test_a_dask_cluster_gives_the_same(local, tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        remote = fk.scan(LASER, **GRID, client=client, folder=tmp_path)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) == 4
    xr.testing.assert_allclose(remote, local)


def test_a_laser_out_of_range_gets_a_note_and_a_warning(tmp_path):
    with pytest.warns(RangeWarning, match="1 of 2 points are out of range"):
        data = fk.scan(LASER, intensity_w_cm2=[1e14, 5e14], folder=tmp_path)
    assert (data.notes != "").values.tolist() == [False, True]


def test_a_scan_survives_netcdf(local, tmp_path):
    local.to_netcdf(tmp_path / "scan.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "scan.nc"), local)


def test_the_plot_shows_power_against_the_one_scanned_quantity(local):
    axes = fk.plot_scan(local.sel(wavelength_nm=900), Figure().add_subplot())
    assert np.array_equal(axes.collections[0].get_array(), local.power[::-1, 1])
    assert "W/cm²" in axes.get_ylabel()
    with pytest.raises(ValueError, match="one scanned quantity"):
        fk.plot_scan(local)


class Flaky:
    """A client of one thread, which raises `trouble` at the phase 2 and lists what it computes."""

    def __init__(self, monkeypatch, trouble):
        self.phases, self.trouble, compute = [], trouble, atom_scans._compute

        def flaky(atom, *options):
            self.phases.append(atom.laser.phase)
            if atom.laser.phase == 2 and self.trouble:
                raise self.trouble
            return compute(atom, *options)

        monkeypatch.setattr(atom_scans, "_compute", flaky)

    def get_executor(self, **_):
        self.executor = ThreadPoolExecutor(1)
        return self.executor


def test_a_failed_point_is_reported_spares_the_others_and_is_tried_again(tmp_path, monkeypatch):
    client = Flaky(monkeypatch, MemoryError("no room"))
    with pytest.warns(UserWarning, match="1 of 3 points failed.*no room"):
        data = fk.scan(LASER, phase=[1, 2, 3], client=client, folder=tmp_path)
    assert data.error.values.tolist() == ["", "MemoryError: no room", ""]
    assert np.isfinite(data.power).all("order").values.tolist() == [True, False, True]
    client.trouble = None
    again = fk.scan(LASER, phase=[1, 2, 3], client=client, folder=tmp_path)
    assert client.phases == [1, 2, 3, 2]
    assert np.isfinite(again.power).all()


def test_an_interrupted_scan_resumes_with_no_set_up(tmp_path, monkeypatch):
    client, keep, kept = Flaky(monkeypatch, None), disk.keep, []

    def keep_then_interrupt(key, *args):
        keep(key, *args)
        kept.append(key)
        if len(kept) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(disk, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(disk, "keep", keep_then_interrupt)
    with pytest.raises(KeyboardInterrupt):
        fk.scan(LASER, phase=[0, 1, 2, 3], client=client)
    client.executor.shutdown()
    client.phases.clear()
    data = fk.scan(LASER, phase=[0, 1, 2, 3], client=client)
    assert len(client.phases) == 2
    assert np.isfinite(data.power).all()
    fk.scan(replace(LASER, cycles=3), phase=0, client=client)
    assert len(client.phases) == 3


def test_a_scan_has_every_warning_of_its_study(tmp_path):
    with pytest.warns(RangeWarning):
        data = fk.scan(replace(LASER, cycles=20), intensity_w_cm2=[2e14], folder=tmp_path)
    assert "of the ground state survives" in data.notes.item()


@pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning")
@pytest.mark.parametrize("trouble", [CancelledError(), asyncio.CancelledError()])
def test_a_cancelled_task_is_one_failed_point(tmp_path, monkeypatch, trouble):
    with pytest.warns(UserWarning, match="1 of 2 points failed"):
        data = fk.scan(LASER, phase=[0, 2], client=Flaky(monkeypatch, trouble), folder=tmp_path)
    assert np.isfinite(data.power).all("order").values.tolist() == [True, False]


def test_a_worker_with_other_code_is_refused(tmp_path, monkeypatch):
    client, signed = Flaky(monkeypatch, None), workers._signed
    monkeypatch.setattr(workers, "_signed", lambda *a: signed(*a) | {"code": np.array("other")})
    with pytest.raises(ValueError, match="other code"):
        fk.scan(LASER, phase=[0], client=client, folder=tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_workers_stand_in_no_folder_that_may_be_deleted():
    assert workers._local_executor().submit(os.getcwd).result() == os.path.abspath(os.sep)
