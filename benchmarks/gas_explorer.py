"""Time the view "Gas" in real JupyterLab, from a gesture to the spectrometer's new image."""

import tempfile
import time
from pathlib import Path

import numpy as np
from explorer import (
    Notebook,
    chromium,
    lab,
    report,
    row,
    timed_click,
    timed_typing,
    write_notebook,
)

CELL = 'from finco_widgets import Explorer\n(explorer := Explorer("argon-cell", view="Gas"))'
IMAGE = [["spectrometer", "photons"]]
PREPARING_S = 6  # for the atoms between the cell and the focus, which are computed while it rests


def drag_rate(screen, start):
    pixels = [screen.pixel("beam", complex(z)) for z in np.linspace(start, start - 10, 180)]
    screen.hold("beam", [start, start - 0.5])
    screen.watch(IMAGE)
    began = time.perf_counter()
    screen.glide(pixels)
    rate = len(screen.paints()[0]) / (time.perf_counter() - began)
    screen.page.mouse.up()
    screen.settle()
    return f"{rate:.0f} a second"


def gestures(screen, beam, shift):
    """Each beam gets its own positions, so that none is remembered."""
    screen.type("setup", "set", "pressure_mbar", text="20")
    moves = [timed_click(screen, IMAGE, "beam", complex(z + shift)) for z in (-5, -2, 1, 7, 4)]
    report(f"Moving the cell, {beam}", "300 ms", moves)
    row(f"Dragging it, {beam}", "15 a second", drag_rate(screen, 4 + shift))
    screen.type("setup", "set", "position_mm", text="3")
    for pressures in (5, 10, 30, 45, 60), (150, 200, 250):
        turns = [timed_typing(screen, IMAGE, "setup", "pressure_mbar", str(p)) for p in pressures]
        report(f"A pressure of {pressures[0]} to {pressures[-1]} mbar, {beam}", "300 ms", turns)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, lab(folder) as url, chromium() as browser:
        write_notebook(Path(folder, "gas.ipynb"), CELL, "")
        notebook = Notebook(browser, url, "gas.ipynb")
        notebook.run(0)
        screen = notebook.explorer().settle()
        time.sleep(PREPARING_S)
        print("| What | Budget | Measured |\n|---|---|---|")
        for reshaping, beam in (True, "reshaped"), (False, "keeping its shape"):
            screen.tick("setup", "choose", "reshaping", on=reshaping)
            gestures(screen, beam, 0.3 if reshaping else 0.0)
        screen.type("setup", "set", "pressure_mbar", text="20")
        screen.press("laser", "Atom and laser")
        lasers = [
            timed_typing(screen, IMAGE, "laser", "wavelength_nm", nm)
            for nm in ("790", "810", "820")
        ]
        report("A new laser of 16 cycles", "2000 ms", lasers)
        screen.close_drawer()
        screen.control("setup", "focus").select_option("beam")
        irises = [
            timed_typing(screen.settle(), IMAGE, "setup", "iris_mm", mm)
            for mm in ("14", "13", "12", "11")
        ]
        report("Closing the iris", "300 ms", irises)
