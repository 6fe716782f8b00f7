"""A field that turns, by the mouse."""

import numpy as np

# It is so long that the quantum solver waits to be asked.
STUDY = """fk.Study.automatic(
    fk.Laser.from_lab(800, 1.2e14, cycles=12, envelope="sin2", ellipticity=0.2), atom="H"
)"""


def plateau(screen):
    spectrum = screen.points("spectrum", "trajectories")
    return np.sum(10 ** spectrum.imag[spectrum.real > 15])


def miss(screen):
    return float(screen.readout("plane").split()[2])


def test_more_ellipticity_makes_the_electron_miss_and_the_harmonics_fade(notebook, show):
    screen = show(STUDY)
    before = plateau(screen), miss(screen)
    assert abs(screen.points("plane", "returning")[-1]) == 0
    track = screen.control("plane", "ellipticity").bounding_box()
    screen.page.mouse.click(track["x"] + 0.27 * track["width"], track["y"] + track["height"] / 2)
    screen.settle()
    assert -0.55 < notebook.value("explorer.study.system.laser.ellipticity") < -0.47
    assert plateau(screen) < before[0] / 10 and miss(screen) > 1.5 * before[1]

    screen.type("laser", "set", "ellipticity", text="0")
    assert screen.panel("manifold").is_visible() and not screen.panel("births").is_visible()
    assert screen.panel("manifold").locator("canvas").first.is_visible()


def test_a_click_picks_a_return_and_a_lasso_cuts_some(notebook, show):
    screen = show(STUDY)
    before, probe = plateau(screen), screen.points("births", "probe")[0]
    marks = screen.points("births", "returns")
    other = marks[abs(marks - (probe + 3)).argmin()]
    screen.click("births", other)
    assert abs(screen.points("births", "probe")[0] - other) < 0.5
    screen.press("births", "Cut").drag("births", probe + 2 * np.exp(2j * np.pi * np.arange(7) / 7))
    assert plateau(screen) < 0.95 * before
    screen.press("views", "Light")
    assert len(screen.points("attosecond", "trajectories")) and "⚠" not in screen.message()
    assert not notebook.value("explorer._controller.error")
