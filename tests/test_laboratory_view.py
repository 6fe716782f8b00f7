"""The explorer's Gas view, in the terms of a laboratory."""

import io

import numpy as np
import pytest
from driver import Driver
from gas_cases import recorded

import finco_kernel as fk

pytestmark = pytest.mark.usefixtures("no_solver")


def intensities(screen):
    """Return the one atom's, and that of the gas's focus."""
    own = screen.study.system.laser.intensity_w_cm2
    return own, screen.explorer.result.far_field().laser.intensity_w_cm2


def test_the_beam_and_the_laser_have_one_intensity():
    screen = Driver("argon-cell", view="Gas").send("setup", "focus", "beam")
    assert intensities(screen) == pytest.approx((1.4e14, 1.4e14), rel=0.01)
    whole, before = screen.study, screen.sketch("spectrometer").note
    screen.send("setup", "iris", 12.0, held=True).send("setup", "iris", 11.0, more=True)
    own, focal = intensities(screen)
    assert (
        own == pytest.approx(focal)
        and own < 1.1e14
        and screen.sketch("spectrometer").note != before
    )
    assert screen.send("guide", "undo").study == whole

    screen.send("laser", "set", "intensity_w_cm2", "1.2e14")
    assert intensities(screen) == pytest.approx((1.2e14, 1.2e14))
    energy = screen.study.setup.beam.energy_mj
    screen.send("laser", "set", "cycles", "18")
    assert intensities(screen) == pytest.approx((1.2e14 * 16 / 18,) * 2, rel=1e-3)
    assert screen.study.setup.beam.energy_mj == energy


def test_a_measured_spectrum_is_opened_shown_and_fitted():
    screen = Driver("argon-cell", view="Gas")
    bare = screen.points("counts", "predicted").imag.max()
    screen.send("counts", "list", "filters", "Al 200").send("counts", "set", "resolution_nm", "0.2")
    assert screen.points("counts", "predicted").imag.max() < bare - 0.2
    assert "like “Al 200" in screen.send("counts", "list", "filters", "Al thick").message()

    setup = screen.study.setup
    truth = fk.far_field(
        fk.Laser.from_lab(800, 1.55e14, cycles=16, envelope="sin2"),
        setup.gas.replace(position_mm=2),
        50,
        instrument=setup.instrument,
    )
    np.savetxt(file := io.BytesIO(), np.transpose(recorded(truth, np.random.default_rng(0))))
    screen.send("counts", "upload", "shot.txt", content=file.getvalue())
    assert "unit of its" in screen.message() and screen.study.setup == setup
    screen.send("counts", "axis", "nm")
    assert len(screen.points("counts", "measured")) == 1024

    screen.send("counts", "match")
    assert intensities(screen) == pytest.approx((1.55e14, 1.55e14), rel=0.02)
    assert screen.study.setup.gas.position_mm == pytest.approx(2, abs=0.3)
    assert "The fit: 1.5" in screen.html("counts")
    assert screen.send("guide", "undo").study.setup.gas == setup.gas
