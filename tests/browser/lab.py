"""Real JupyterLab in real Chromium, for the tests, the benchmark and the screenshot.

with lab(folder) as url, chromium() as browser:
    notebook = Notebook(browser, url, "explorer.ipynb")
    notebook.run_all()
    notebook.explorer().settle()
    notebook.page.screenshot(path="explorer.png")
"""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import numpy as np
from playwright.sync_api import sync_playwright

PATIENCE_S = 240  # the first picture may have to wait for the compiler on a busy machine
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # Voila's own page asks for a font
]
SETTINGS = {"fetchNews": "false", "checkForUpdates": False}
SCRIPT = Path(__file__).with_name("lab.js")


class NoChromium(Exception):
    """There is no browser to drive."""


@contextmanager
def chromium():
    """Yield a browser: the Chromium on PATH, or else Playwright's own."""
    with sync_playwright() as playwright:
        found = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
        path = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(path).exists():
            raise NoChromium("no Chromium is on PATH, and Playwright has installed none")
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def lab(folder, finco=False, options=(), **environment):
    """Serve `folder` with JupyterLab, or `finco lab`, and yield the address.

    The user's settings play no part.
    """
    token = secrets.token_hex(16)
    options = [
        *options,
        "--ServerApp.ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    command = ["finco_kernel.cli", "lab", "."] if finco else ["jupyterlab", "--allow-root"]
    with served([*command, *options], folder, environment) as address:
        yield f"{address}/lab?token={token}"


@contextmanager
def voila(notebook, **environment):
    """Serve one notebook with Voila, and yield the address."""
    command = ["voila", notebook.name, "--Voila.ip=127.0.0.1"]
    with served(command, notebook.parent, environment) as address:
        yield address


@contextmanager
def served(command, folder, environment=None):
    """Run a module that serves `folder`, and yield the address with any token that it prints."""
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    with tempfile.TemporaryDirectory() as home, Path(home, "log").open("w+") as log:
        settings = Path(home, "lab/user-settings/@jupyterlab/apputils-extension")
        settings.mkdir(parents=True)
        (settings / "notification.jupyterlab-settings").write_text(json.dumps(SETTINGS))
        places = {f"JUPYTER_{kind}_DIR": home for kind in ("CONFIG", "DATA", "RUNTIME")}
        server = subprocess.Popen(
            [sys.executable, "-m", *command, "--no-browser", f"--port={port}"],
            cwd=folder,
            env=os.environ | places | {"IPYTHONDIR": home} | (environment or {}),
            stdout=log,
            stderr=log,
        )
        try:
            deadline = time.monotonic() + PATIENCE_S
            while f":{port}/" not in (said := Path(log.name).read_text()) or not listens(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start:\n{said}")
                time.sleep(0.1)
            token = re.search(rf":{port}/(\?token=\w+)", said)
            yield f"http://127.0.0.1:{port}" + (f"/{token[1]}" if token else "")
        finally:
            server.terminate()
            server.wait(PATIENCE_S)


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def write_notebook(path, *cells):
    """Write a notebook of code cells."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


def new_page(browser, size=(1440, 900)):
    """Return a page that lists its `errors`, and in `outside` what it asked of other machines."""
    page = browser.new_page(viewport={"width": size[0], "height": size[1]})
    page.set_default_timeout(1000 * PATIENCE_S)
    page.add_init_script(path=SCRIPT)
    page.errors, page.outside = [], []
    page.on("pageerror", lambda error: page.errors.append(error.stack or str(error)))

    def note(request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            page.outside.append(request.url)

    page.on("request", note)
    return page


class Notebook:
    """One notebook, open in its own page of JupyterLab."""

    def __init__(self, browser, url, name, size=(1440, 900)):
        self.page = new_page(browser, size)
        workspace = secrets.token_hex(4)
        self.page.goto(url.replace("/lab?", f"/lab/workspaces/{workspace}/tree/{name}?"))
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function("lab.kernel()?.connectionStatus === 'connected'")
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")
        self.python("pass")

    def command(self, name, **args):
        """Run one of JupyterLab's commands."""
        self.page.evaluate(
            "async (c) => void await jupyterapp.commands.execute(...c)", [name, args]
        )

    def run(self, cell=0):
        """Run one cell."""
        self.page.evaluate("(k) => (lab.notebook().content.activeCellIndex = k)", cell)
        self.command("notebook:run-cell")

    def run_all(self):
        self.command("notebook:run-all-cells")

    def python(self, code):
        """Run code in the notebook's kernel, and return what it prints."""
        return self.page.evaluate("(code) => lab.python(code)", code)

    def value(self, expression):
        """Return the value of an expression in the kernel. It may hold real arrays."""
        dump = "__import__('json').dumps({}, default=lambda a: a.tolist())"
        return json.loads(self.python(f"print({dump.format(expression)})"))

    def wait_for_frames(self, name="explorer"):
        """Wait until the kernel has sent all the frames that it will."""
        self.python(
            "import time\n"
            f"while any(j.slot[1] == '_filmed' for j in {name}._controller._spare.pending()):\n"
            "    time.sleep(0.05)"
        )

    def set_theme(self, name):
        """Choose "Light" or "Dark"."""
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        self.page.wait_for_selector(
            f"body[data-jp-theme-name='JupyterLab {name}']", state="attached"
        )
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def explorer(self, index=0):
        return Screen(self.page, index)

    def close(self):
        self.page.evaluate("() => lab.notebook().sessionContext.shutdown()")
        self.page.close()


class Screen:
    """One explorer on a page, as the mouse meets it. Points are complex, in the plot's units."""

    def __init__(self, page, index=0):
        self.page, self.root = page, page.locator(".finco").nth(index)

    def settle(self):
        """Wait until all is computed and painted."""
        self.root.evaluate("(root, seconds) => lab.settle(root, seconds)", PATIENCE_S)
        return self

    def panel(self, name):
        return self.root.locator(f'[data-panel="{name}"]')

    def press(self, panel, text):
        """Click the button or menu that has this text, or else the first that holds it."""
        buttons = self.panel(panel).locator("button:not([hidden]), summary:not([hidden])")
        exact = buttons.filter(has_text=re.compile(f"^{re.escape(text)}$"))
        self._use(
            (exact if exact.count() else buttons.filter(has_text=text)).first, lambda b: b.click()
        )
        return self.settle()

    def control(self, panel, action, *args):
        """Return the control that calls the panel's `on_<action>(*args)`."""
        arguments = f"[data-args='{json.dumps(args)}']" if args else ""
        return self.panel(panel).locator(f'[data-action="{action}"]{arguments}')

    def choose(self, panel, action, *args, value):
        return self._use(self.control(panel, action, *args), lambda c: c.select_option(value))

    def tick(self, panel, action, *args, on):
        return self._use(self.control(panel, action, *args), lambda c: c.set_checked(on))

    def type(self, panel, action, *args, text):
        return self._use(
            self.control(panel, action, *args), lambda box: (box.fill(text), box.press("Enter"))
        )

    def _use(self, control, act):
        """Act on a control. If that is in a closed drawer, open it first and close it after."""
        closed = control.locator("xpath=parent::*/ancestor::details[not(@open)]/summary")
        if hidden := closed.count():
            closed.click()
        act(control)
        self.settle()
        return self.close_drawer() if hidden else self

    def close_drawer(self):
        for cross in self.root.locator("details[open] [aria-label=Close]:visible").all():
            cross.click()
        return self.settle()

    def message(self):
        return self.panel("guide").locator("p").inner_text()

    def layer(self, plot, name):
        """Return a layer as the browser shows it, or an image."""
        return self.root.evaluate("(root, a) => lab.layer(root, ...a)", [plot, name])

    def points(self, plot, name):
        return np.array(self.layer(plot, name)["z"], float).view(complex)

    def image(self, plot, name):
        image = self.layer(plot, name)
        return np.array(image["values"], float).reshape(image["shape"])

    def readout(self, plot):
        return self.panel(plot).locator(".readout").inner_text()

    def watch(self, layers):
        """Begin to note when these layers, each a plot's name and its own, are painted anew."""
        self.root.evaluate("(root, layers) => lab.watch(root, layers)", layers)

    def paints(self):
        return self.page.evaluate("lab.stopwatch.paints")

    def box(self, plot):
        """Return the corners of a plot's view."""
        left, bottom, right, top = self.root.evaluate("(root, p) => lab.plot(root, p).box", plot)
        return complex(left, bottom), complex(right, top)

    def pixel(self, plot, z):
        return self.root.evaluate("(root, a) => lab.pixel(root, ...a)", [plot, z.real, z.imag])

    def click(self, plot, z):
        self.page.mouse.click(*self.pixel(plot, z))
        return self.settle()

    def hold(self, plot, points, steps=2):
        """Press the mouse and move it through `points`."""
        first, *rest = (self.pixel(plot, complex(z)) for z in points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for point in rest:
            self.page.mouse.move(*point, steps=steps)

    def hold_slider(self, start, end, steps):
        """Press the time slider at one share of its length, and move to another."""
        track = self.panel("timeline").locator(".slider").bounding_box()
        y = track["y"] + track["height"] / 2
        self.page.mouse.move(track["x"] + start * track["width"], y)
        self.page.mouse.down()
        shares = np.linspace(start, end, steps + 1)[1:]
        self.glide([(track["x"] + share * track["width"], y) for share in shares])

    def glide(self, pixels):
        """Drag through these pixels. Playwright's own `move` runs scripts in the page at each."""
        session = self.page.context.new_cdp_session(self.page)
        for x, y in pixels[:-1]:
            event = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
            session.send("Input.dispatchMouseEvent", event)
        self.page.mouse.move(*pixels[-1])
        session.detach()

    def drag(self, plot, points):
        self.hold(plot, points)
        self.page.mouse.up()
        return self.settle()


def assert_shows_result(notebook, name="explorer", index=0):
    """Check that the browser's curves are those that the Python API gives for the study."""
    screen = notebook.explorer(index)
    wave = screen.points("wavefunction", "trajectories")
    x = f"np.linspace({wave[0].real}, {wave[-1].real}, {len(wave)})"
    psi = notebook.value(f"abs({name}.study.run().psi({x}, {name}.study.time))")
    np.testing.assert_allclose(wave.imag, psi, rtol=1e-6, atol=1e-9)
    if notebook.value(f"bool({name}.study.system.laser)"):
        spectrum = screen.points("spectrum", "trajectories")
        power = notebook.value(f"{name}.study.run().spectrum().power[:{len(spectrum)}]")
        np.testing.assert_allclose(10**spectrum.imag, power, rtol=1e-5, atol=1e-12)
    return wave.imag
