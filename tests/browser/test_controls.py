"""The toolbar, the emission panel's choices, and files."""

import pytest

import finco_kernel as fk

from .lab import assert_shows_result

PAPER = 'fk.preset("paper-wavefunction")'


def test_a_laboratory_laser_and_the_automatic_button(notebook, show):
    screen = show(PAPER, "laboratory").press("atlas", "Automatic")
    assert notebook.value("explorer.study.system.manifold") == "dressed"
    screen.press("laser", "Atom and laser")
    screen.type("laser", "set", "wavelength_nm", text="800")
    screen.type("laser", "set", "intensity_w_cm2", text="2e14")
    assert "Cutoff at order 33.2" in screen.panel("laser").inner_text()
    screen.choose("laser", "units", value="atomic")
    assert screen.control("laser", "set", "omega").input_value().startswith("0.05695")
    automatic = "fk.Study.automatic(explorer.study.system.laser)"
    assert notebook.value(f"explorer.study.processes == {automatic}.processes")
    assert_shows_result(notebook)


def test_a_new_pulse_starts_with_a_cep_of_zero_and_keeps_it(notebook, show):
    screen = show("fk.Study(fk.Atom(fk.Laser.from_lab(800, 1e14)))", "laboratory")
    screen.choose("laser", "envelope", value="gaussian").type("laser", "set", "fwhm_fs", text="4")
    laser = "explorer.study.system.laser"
    assert notebook.value(f"[{laser}.fwhm_fs, {laser}.carrier_envelope_phase]") == pytest.approx(
        [4, 0], abs=1e-3
    )


def test_the_time_frequency_picture_picks_the_trajectory_that_emitted(notebook, show):
    screen = show(f"fk.Study.automatic({PAPER}.system.laser)")
    screen.choose("spectrum", "shown", value="time-frequency")
    marks = screen.points("spectrum", "short")
    first = marks[marks.real < 100]
    highest = first[first.imag.argmax()]
    assert highest.imag == pytest.approx(17.6, abs=3)
    screen.click("spectrum", highest)
    assert notebook.value("explorer.study.time") == pytest.approx(highest.real, abs=1.5)
    orbit = screen.press("views", "Complex time").points("orbit", "end")
    assert abs(orbit[0]) < 4  # the probe is back at the nucleus

    screen.press("views", "Select").choose("spectrum", "shown", value="tunnelling_time")
    assert screen.points("spectrum", "long").imag.min() == pytest.approx(12, abs=2)
    screen.choose("spectrum", "shown", value="acceleration")
    signal = notebook.value("explorer.result.spectrum().signal")
    assert screen.points("spectrum", "trajectories").imag == pytest.approx(signal, abs=1e-7)

    screen.choose("spectrum", "shown", value="spectrum").tick(
        "spectrum", "return", "long", on=False
    )
    screen.choose("spectrum", "choose", "window", value="blackman")
    chosen = notebook.value("[explorer.study.returns, explorer.study.window]")
    assert chosen == [["short", "later"], "blackman"]
    assert_shows_result(notebook)
    screen.choose("spectrum", "axis", value="energy").choose("method", "units", value="laboratory")
    assert screen.root.evaluate("r => lab.plot(r, 'spectrum').factors[0]") == pytest.approx(
        2, abs=1e-3
    )
    screen.choose("spectrum", "axis", value="order")


def test_bad_input_is_explained_and_changes_nothing(notebook, show):
    screen = show(PAPER)
    for panel, action, args, text, cause in [
        ("method", "number", ["gamma"], "-1", "γ must be positive"),
        ("method", "number", ["gamma"], "nan", "finite"),
        ("timeline", "type", [], "1e5", "outside the study"),
        ("timeline", "type", [], "soon", "must be a number"),
    ]:
        assert cause in screen.type(panel, action, *args, text=text).message()
    assert "800 nm" in screen.type("laser", "set", "omega", text="800").message()
    assert screen.control("laser", "set", "omega").input_value() == "0.0735"
    assert notebook.value(f"explorer.study == {PAPER}")
    screen.type("method", "number", "gamma", text="0.4")
    assert notebook.value("explorer.study.gamma") == 0.4


def test_a_study_is_saved_and_opened_and_a_damaged_one_is_refused(notebook, show, folder):
    screen = show(f"{PAPER}.replace(time=50)")
    screen.type("files", "name", text="mine").press("files", "Save beside")
    assert fk.load(folder / "mine.json") == fk.preset("paper-wavefunction").replace(time=50)
    screen.choose("files", "preset", value="paper-wavefunction")
    assert notebook.value("explorer.study.time") != 50
    screen.press("files", "File").press("files", "mine.json")
    assert notebook.value("explorer.study.time") == 50

    (cut := folder / "cut.json").write_bytes((folder / "mine.json").read_bytes()[:200])
    screen.press("files", "File")
    with screen.page.expect_file_chooser() as chooser:
        screen.panel("files").locator(".upload").click()
    chooser.value.set_files(cut)
    screen.panel("guide").get_by_text("cut.json").wait_for()
    assert notebook.value("explorer.study.time") == 50

    screen.type("files", "name", text="cut").press("files", "Save beside")
    assert "exists" in screen.message()
    assert cut.stat().st_size == 200


@pytest.mark.parametrize(
    ("menu", "button", "mark"),
    [
        ("File", "Download", b'"gamma"'),
        ("Export", "CSV", b"gamma"),
        ("Export", "netCDF", b"units"),
        ("Export", "as PNG", b"PNG"),
        ("Export", "as SVG", b"<svg"),
        ("Export", "Spectrum", b"%PDF"),
    ],
)
def test_downloads(show, menu, button, mark):
    panel = "files" if menu == "File" else "exports"
    screen = show(PAPER).press(panel, menu)
    with screen.page.expect_download() as download:
        screen.press(panel, button)
    assert mark in download.value.path().read_bytes()
