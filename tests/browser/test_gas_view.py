"""The view "Gas", by the mouse."""

import numpy as np
import pytest

STUDY = (
    """fk.Study.automatic(fk.Laser.from_lab(800, 1.4e14, cycles=6, envelope="sin2"), atom="Ar")"""
)


def opened(notebook, show, study):
    """Go to the view first, so that no other view's work is waited for."""
    screen = show("'paper-hhg'").press("views", "Gas")
    notebook.python(f"explorer.study = {study}")
    return screen.settle()


def photons_on_screen(screen):
    return float(screen.readout("spectrometer").split()[1])


def test_the_image_follows_the_cell_and_the_pressure_and_undo_takes_them_back(notebook, show):
    screen = opened(notebook, show, STUDY).press("setup", "Add a gas")
    first = screen.image("spectrometer", "photons")
    screen.drag("beam", [3, 1, -3])
    assert notebook.value("explorer.study.setup.gas.position_mm") == pytest.approx(-3, abs=0.15)
    screen.type("setup", "set", "pressure_mbar", text="5")
    expected = notebook.value("explorer.result.far_field().photons(19)")
    assert photons_on_screen(screen) == pytest.approx(expected, rel=0.05)
    assert screen.points("buildup", "all")[-1].imag == pytest.approx(expected, rel=1e-3)

    screen.type("setup", "set", "pressure_mbar", text="-5")
    assert "The pressure must be positive" in screen.message()
    screen.press("files", "Undo").press("files", "Undo")
    np.testing.assert_allclose(screen.image("spectrometer", "photons"), first, atol=1e-3)


def test_a_click_on_the_image_leads_to_the_electron_that_made_that_light(notebook, show):
    screen = opened(notebook, show, STUDY).press("setup", "Add a gas")
    screen.click("spectrometer", 26.4 + 0.2j)
    assert "Where H17 was made, at 0." in screen.panel("origin").inner_text()
    screen.press("origin", "Its electron")
    assert "Harmonic 17: short returns" in screen.message()
    photon = notebook.value(
        "(explorer.study.system.on_side(explorer._controller.state.side).emitter()"
        ".excursion(explorer.probe, fk.Route()).energy + explorer.study.system.ip) / 0.05695"
    )
    assert photon == pytest.approx(17, abs=1)
    screen.press("guide", "Back to the gas")
    assert notebook.value("explorer.study.system.laser.intensity_w_cm2") == pytest.approx(1.4e14)


def test_without_a_real_atom_it_offers_the_example(notebook, show):
    screen = show("'paper-hhg'").press("views", "Gas").press("setup", "Open argon in a cell")
    assert photons_on_screen(screen) > 1e6
    screen.choose("laser", "atom", value="Ar-Tong-Lin")
    assert notebook.value("explorer.study.setup.gas.atom.name == 'Ar-Tong-Lin'")
