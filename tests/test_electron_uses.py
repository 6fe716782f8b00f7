"""Photoelectrons with all the rest: files, the command, scans and the explorer."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from driver import Driver, ellipse

import finco_kernel as fk
from finco_kernel.cli import main
from finco_kernel.studies.study import loads

pytestmark = pytest.mark.usefixtures("no_solver")


def test_an_export_holds_the_picture_with_its_units_and_its_study():
    study = fk.preset("helium-attoclock").replace(orbits=["direct"])
    result = study.run()
    result.export("clock.nc", electrons=True, sfa=fk.solve_sfa(study.system))
    data, electrons = xr.load_dataset("clock.nc"), result.photoelectrons()
    np.testing.assert_allclose(data.density, electrons.map)
    np.testing.assert_allclose(data.amplitude_real**2 + data.amplitude_imag**2, electrons.map)
    assert all("units" in array.attrs for array in data.variables.values())
    assert data.offset_deg > 3 > 0.3 > abs(data.sfa_offset_deg)
    assert loads(data.study) == study
    with pytest.raises(ValueError, match="suffix"):
        result.export("clock.gif", electrons=True)


@pytest.mark.parametrize(("name", "out"), [("hydrogen-electrons", "e.png"), ("paper-hhg", "e.csv")])
def test_the_command_writes_them(name, out):
    assert main(["run", name, "--electrons", "--out", out]) == 0
    assert b"finco-study" in Path(out).read_bytes()


def test_a_scan_of_the_phase_turns_a_circular_pulse_s_picture():
    laser = fk.Laser.from_lab(600, 1.8e14, cycles=2, envelope="sin2", ellipticity=1)
    data = fk.scan(laser, cep=[0, 1], atom="H", electrons=True, progress=False)
    assert abs(np.diff(np.unwrap(np.radians(data.mean_angle)))) == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(data.spectrum[0], data.spectrum[1], atol=0.01 * data.spectrum.max())


def slow_electrons(screen):
    return np.sum(10 ** screen.points("energies", "trajectories").imag[:100])


def test_the_explorer_selects_orbits_and_undoes_and_saves_that():
    screen = Driver("hydrogen-electrons", view="Electrons")
    whole, before = screen.study, slow_electrons(screen)
    screen.click("detector", 0.5 + 0.1j)
    assert screen.points("detector", "chosen")[0] == 0.5 + 0.1j
    assert screen.sketch("paths").source[0].kind in screen.html("paths")

    screen.send("detector", "kind", "forward-scattered", False)
    assert slow_electrons(screen) < 0.9 * before
    assert "forward-scattered" not in {orbit.kind for orbit in screen.sketch("paths").source}
    screen.study.save("mine.json")
    assert fk.load("mine.json").orbits == ("direct", "indirect", "backscattered")
    screen.send("guide", "undo")
    assert screen.study == whole

    birth = screen.sketch("paths").source[0].birth
    for select in (
        lambda: screen.click("contours", birth),
        lambda: screen.drag("contours", ellipse(birth, 10 + 10j)),
    ):
        select()
        assert slow_electrons(screen) < 0.7 * before and len(screen.points("contours", "left out"))
        screen.send("contours", "all")
        assert screen.study == whole


def test_a_new_laser_keeps_the_kinds_of_orbit():
    screen = Driver(fk.preset("hydrogen-electrons").replace(orbits=["direct"]), view="Electrons")
    screen.send("laser", "set", "wavelength_nm", "760")
    assert screen.study.orbits == ("direct",) and slow_electrons(screen) > 0


def test_the_offset_goes_with_the_coulomb_force():
    screen = Driver("helium-attoclock", view="Electrons").send("energies", "beside", "No Coulomb")
    ours, without = (screen.sketch(plot).note for plot in ("detector", "beside"))
    assert float(ours.split()[1][:-1]) > 3 and without == "offset 0.0°"
    assert "tunnels for" in screen.html("paths")


def test_the_paper_s_atom_shows_its_spectrum_alone():
    screen = Driver("paper-hhg", view="Electrons")
    assert "detector" not in screen.shown() and slow_electrons(screen) > 0
