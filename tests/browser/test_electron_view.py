"""The photoelectrons, by the mouse."""

import numpy as np


def test_a_click_shows_the_orbits_and_a_tick_box_or_a_lasso_takes_some_away(notebook, show):
    screen = show('"hydrogen-electrons"').press("views", "Electrons")

    def slow_electrons():
        return np.sum(10 ** screen.points("energies", "trajectories").imag[:100])

    before = slow_electrons()
    screen.click("detector", 0.5 + 0.1j)
    assert abs(screen.points("detector", "chosen")[0] - (0.5 + 0.1j)) < 0.02
    birth = screen.points("contours", "birth 0")[0]
    screen.tick("detector", "kind", "forward-scattered", on=False)
    fewer = slow_electrons()
    screen.drag("contours", birth + 9 * np.exp(2j * np.pi * np.arange(9) / 9))
    assert slow_electrons() < 0.8 * fewer < 0.8 * 0.9 * before
    assert not notebook.value("explorer._controller.error")
