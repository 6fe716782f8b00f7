"""No work is lost: documents, their files and autosaves, Undo, and a new laser or atom."""

import re

import numpy as np
import pytest
import xarray as xr
from driver import Driver, ellipse
from finco_widgets.document import autosaves

import finco_kernel as fk

pytestmark = [
    pytest.mark.usefixtures("no_solver"),
    pytest.mark.filterwarnings("ignore::finco_kernel.RangeWarning"),
]
PULSE = fk.Laser.from_lab(600, 1.3e14, cycles=3, envelope="sin2")
CELL = fk.Setup(fk.Gas("Ar", pressure_mbar=45, length_mm=2, position_mm=-1), waist_um=70)


@pytest.fixture
def argon():
    return fk.Study.automatic(PULSE, atom="Ar").replace(setup=CELL)


def edit(driver, gamma):
    return driver.send("method", "number", "gamma", str(gamma))


def test_an_example_never_takes_the_file_of_the_study_before_it(tmp_path):
    (mine := fk.preset("morse")).save("mine.json")
    driver = Driver("harmonic").send("files", "open", "mine.json")
    edit(driver.send("files", "preset", "quartic"), 0.9).send("files", "keep")
    assert (fk.load("mine.json"), fk.load("quartic.json")) == (mine, driver.study)
    driver.send("files", "undo").send("files", "undo")
    assert driver.state.document.name == "mine" and not driver.state.unsaved
    assert edit(driver, 0.7).state.unsaved
    assert not driver.send("files", "keep").state.unsaved
    assert fk.load("mine.json").gamma == 0.7
    assert "mine" not in [each.name for each in autosaves(tmp_path)]


def test_anothers_file_is_replaced_only_after_a_yes():
    (other := fk.preset("morse")).save("study.json")
    driver = edit(Driver(fk.preset("harmonic")), 0.9)
    for action in "keep", "keep", "save":
        assert "study.json exists" in driver.send("files", action).message()
    assert fk.load("study.json") == other
    driver.send("guide", "answer", "Keep both")
    assert (fk.load("study.json"), fk.load("study-2.json")) == (other, driver.study)

    other.save("study-2.json")  # as another explorer may
    assert "has changed" in edit(driver, 0.8).send("files", "keep").message()
    driver.send("guide", "answer", "Replace it")
    assert fk.load("study-2.json") == driver.study
    driver.explorer.study = driver.study.replace(gamma=0.7)  # which may have come from anywhere
    assert "exists" in driver.send("files", "keep").message()


def test_unsaved_work_survives_opening_something_else_and_a_dead_kernel(tmp_path):
    driver = edit(Driver("harmonic"), 0.9)
    first = driver.study
    second = edit(driver.send("files", "preset", "quartic"), 0.8).study
    driver.explorer.close()
    driver = Driver("morse").send("files", "list")
    offers = {each.name: each.path.name for each in driver.controller.unsaved_work}
    assert driver.send("files", "restore", offers["harmonic"]).study == first
    assert driver.send("files", "restore", offers["quartic"]).study == second
    assert driver.state.unsaved and len(autosaves(tmp_path)) == 2


def test_the_time_the_band_and_the_probe_leave_undo_and_redo_alone():
    driver = Driver("paper-wavefunction").send("manifold", "tool", "Cut")
    cut = driver.drag("manifold", ellipse(3.5 + 3.3j, 0.4 + 0.4j)).study
    driver.send("files", "undo").send("timeline", "go", 50.0).click("manifold", 2.5 + 5j)
    driver.click("spectrum", 15).send("views", "show", "Light").send("files", "redo")
    assert driver.study == cut.replace(time=50, band_ev=driver.study.band_ev)
    assert driver.study.band_ev == pytest.approx((28, 32), abs=0.01)
    assert len(driver.controller.history.past) == 1


def test_a_refused_laser_and_an_empty_lasso_leave_redo():
    driver = edit(Driver("paper-wavefunction"), 0.4).send("files", "undo")
    driver.send("laser", "set", "intensity_w_cm2", "-1").drag("manifold", [2 + 4j, 3 + 4j, 4 + 4j])
    assert "nothing inside" in driver.message()
    assert driver.send("files", "redo").study.gamma == 0.4


def test_a_second_click_on_delete_removes_no_second_region():
    driver = Driver("paper-wavefunction").drag("manifold", ellipse(3 + 6j, 1 + 1j))
    driver.send("manifold", "tool", "Edit").send("manifold", "delete").send("manifold", "delete")
    assert driver.study == fk.preset("paper-wavefunction")


def test_a_measured_pulse_keeps_the_gas_and_has_its_own_intensity(argon):
    t = np.linspace(-6, 6, 61)
    table = "".join(f"{a},{b}\n" for a, b in zip(t, 3e14 * np.exp(-(t**2) / 3), strict=True))
    driver = Driver(argon.replace(returns=["short"], window="blackman"))
    for unit, intensity in (" (W/cm2)", 3e14), ("", 3e14):
        file = f"time (fs),intensity{unit}\n{table}".encode()
        driver.send("laser", "upload", "pulse.csv", content=file)
        driver.send("columns", "number", "wavelength_nm", "600")
        assert ("keeps 3e14" in driver.html("columns")) == (not unit)
        study = driver.send("columns", "use").study
        assert study.system.laser.intensity_w_cm2 == pytest.approx(intensity, rel=0.01)
    assert (study.setup, study.returns, study.window) == (CELL, ("short",), "blackman")


def test_another_atom_keeps_every_choice_or_says_what_it_could_not(argon):
    off = argon.processes[0].name
    chosen = argon.edit(off, enabled=False).replace(returns=["short"], band_ev=(30, 34), gamma=0.4)
    driver = Driver(chosen)
    driver.controller.look(ray=(23.0, 0.0))
    study = driver.send("laser", "atom", "Kr").study
    assert (study.returns, study.band_ev, study.gamma) == (("short",), (30, 34), 0.4)
    assert sum(not p.enabled for p in study.processes) == 1
    assert (study.setup.gas.atom.name, study.setup.gas.pressure_mbar) == ("Kr", 45)
    assert driver.state.ray == (23, 0)
    assert "The gas is gone" in driver.send("laser", "atom", "1D").message()


def test_a_typed_duration_stays_in_another_wavelength(argon):
    driver = Driver(argon.replace(setup=None)).send("laser", "set", "wavelength_nm", "650")
    assert "keeps its 3 cycles" in driver.message()
    driver.send("laser", "set", "fwhm_fs", "3").send("laser", "set", "wavelength_nm", "500")
    assert driver.study.system.laser.fwhm_fs == pytest.approx(3)
    assert "keeps its 3 fs" in driver.message() and "W/cm², 3 fs" in driver.html("laser")


def test_the_gas_on_show_is_the_studys_and_its_electron_is_a_visit(argon):
    driver = Driver(argon.replace(setup=None), view="Gas")
    assert "spectrometer" not in driver.shown()
    study = driver.send("setup", "add").send("setup", "set", "pressure_mbar", "30").study
    assert study.setup.gas.pressure_mbar == 30 and "spectrometer" in driver.shown()
    assert driver.send("setup", "set", "pressure_mbar", "-5").message().startswith("The pressure")
    driver.send("files", "undo")
    for back in ("views", "show", "Gas"), ("guide", "home"), ("files", "undo"):
        visited = driver.send("origin", "electron").study
        assert visited.system.laser.field < PULSE.field and not visited.setup
        assert driver.send(*back).controller.view == "Gas"
    assert driver.send("files", "redo").study == study
    assert driver.send("setup", "remove").study.setup is None


def test_a_gas_waits_while_the_field_turns_and_the_exports_say_so(argon, tmp_path):
    driver = Driver(argon).send("laser", "set", "ellipticity", "0.2")
    assert "no far field" in driver.message() and driver.study.setup == CELL
    for suffix in ".nc", ".png":
        driver.explorer.result.export(tmp_path / f"a{suffix}")
    assert "far field is left out" in xr.load_dataset(tmp_path / "a.nc").attrs["notes"]
    assert "Remove the gas" in driver.send("views", "show", "Gas").html("setup")
    driver.send("views", "show", "Manifold").send("plane", "ellipticity", 0.002)
    assert driver.study.system == argon.system


def test_the_band_on_show_is_in_the_file_and_in_each_export(argon, tmp_path):
    driver = Driver(argon.replace(setup=None), view="Light").drag("spectrum", [13, 15, 17])
    driver.send("files", "save")
    fk.load("study.json").run().export(tmp_path / "a.nc")
    duration = xr.load_dataset(tmp_path / "a.nc").attrs["attosecond_duration_as"]
    assert driver.sketch("attosecond").layers[0].label == f"trajectories: {duration:.0f} as"
    driver.send("exports", "kind", "svg").send("exports", "print", "attosecond")
    assert b"finco-study" in driver.downloads["study-attosecond.svg"]


@pytest.mark.parametrize("name", [name for name in fk.PRESETS if "automatic" not in name])
def test_no_preset_opens_on_a_warning(name, no_solver):
    driver = Driver(name)
    page = "".join(
        driver.html(panel) for panel in driver.shown() if panel != "laser"
    )  # a closed drawer
    driver.explorer.close()
    marked = re.findall(r'<[^>]*class="[^"]*\b(?:grave|error|warning)\b[^>]*>', page)
    assert [element for element in marked if " hidden" not in element] == []
