"""The main gestures in the system's Firefox, which Playwright cannot drive, and Marionette can."""

import shutil
import socket

import numpy as np
import pytest
from driver import ellipse
from marionette_driver import By, Wait
from marionette_driver.marionette import Marionette

from .lab import PATIENCE_S, SCRIPT, write_notebook
from .test_front_ends import CELL

ROOT = "document.querySelector('.finco')"


class Firefox:
    """A page of JupyterLab with one explorer."""

    def __init__(self, browser):
        self.browser = browser

    def value(self, expression):
        script = f"Promise.resolve({expression}).then(arguments[arguments.length - 1])"
        return self.browser.execute_async_script(script, sandbox=None)

    def wait_for(self, expression):
        Wait(self.browser, PATIENCE_S).until(lambda _: self.value(f"Boolean({expression})"))

    def points(self, plot, layer):
        self.value(f"lab.settle({ROOT}, {PATIENCE_S})")
        z = self.value(f"lab.layer({ROOT}, {plot!r}, {layer!r}).z")
        return np.array(z, float).view(complex)

    def drag(self, plot, points):
        """Press the mouse, move it through the points of a plot, and let go."""
        mouse = self.browser.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        for k, z in enumerate(points):
            x, y = self.value(f"lab.pixel({ROOT}, {plot!r}, {z.real}, {z.imag})")
            mouse.pointer_move(round(x), round(y))
            if k == 0:
                mouse.pointer_down()
        mouse.pointer_up().perform()

    def press(self, selector):
        self.browser.find_element(By.CSS_SELECTOR, f".finco {selector}").click()
        self.value(f"lab.settle({ROOT}, {PATIENCE_S})")


@pytest.fixture
def firefox(tmp_path):
    if not (path := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox is on PATH")
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    places = {"gecko_log": str(tmp_path / "gecko.log"), "workspace": str(tmp_path)}
    browser = Marionette(port=port, app="fxdesktop", bin=path, headless=True, **places)
    try:
        browser.start_session()
        browser.timeout.script = PATIENCE_S
        browser.set_window_rect(width=1600, height=1100)
        yield Firefox(browser)
    finally:
        browser.quit(in_app=False, clean=True)
        browser.cleanup()


def test_a_lasso_undo_a_loop_and_the_slider(firefox, url, folder):
    write_notebook(folder / "firefox.ipynb", CELL)
    firefox.browser.navigate(url.replace("/lab?", "/lab/workspaces/firefox/tree/firefox.ipynb?"))
    firefox.browser.execute_script(SCRIPT.read_text("utf-8"), sandbox=None)
    firefox.wait_for(
        "lab.kernel()?.status === 'idle' && !document.querySelector('#jupyterlab-splash')"
    )
    firefox.value("void jupyterapp.commands.execute('notebook:run-all-cells')")
    firefox.wait_for(ROOT)
    first = firefox.points("wavefunction", "trajectories")

    def has_changed():
        now = firefox.points("wavefunction", "trajectories")
        return now.shape != first.shape or not np.allclose(now, first, atol=1e-4)

    firefox.press("[data-panel=manifold] header .tabs button:last-child")  # Cut
    firefox.drag("manifold", ellipse(3.3 + 3.5j, 1 + 1j))
    assert has_changed()
    firefox.press("[data-action=undo]")
    assert not has_changed()
    firefox.drag("time", firefox.points("time", "looped")[-1:])
    assert has_changed()
    firefox.press("[data-action=undo]")
    firefox.press(".slider")
    assert has_changed()
    firefox.value("lab.notebook().sessionContext.shutdown()")
