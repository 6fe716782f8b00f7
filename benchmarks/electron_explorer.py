"""Time the view "Electrons" in real JupyterLab, from a gesture to the detector's new picture."""

import tempfile
from pathlib import Path

from explorer import (
    Notebook,
    chromium,
    lab,
    report,
    timed,
    timed_click,
    timed_typing,
    write_notebook,
)

CELL = """from finco_widgets import Explorer
(explorer := Explorer("hydrogen-electrons", view="Electrons"))"""
PICTURE = [["detector", "density"]]
KINDS = "forward-scattered", "indirect", "backscattered"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, lab(folder) as url, chromium() as browser:
        write_notebook(Path(folder, "electrons.ipynb"), CELL, "")
        notebook = Notebook(browser, url, "electrons.ipynb")
        notebook.run(0)
        screen = notebook.explorer().settle()
        print("| What | Budget | Measured |\n|---|---|---|")
        points = 0.5 + 0.1j, -0.6 + 0.2j, 0.3 + 0.3j
        clicks = [timed_click(screen, [["paths", "path 0"]], "detector", z) for z in points]
        report("The orbits at a momentum", "300 ms", clicks)
        boxes = [screen.control("detector", "kind", kind) for kind in KINDS]
        switches = [timed(screen, PICTURE, box.click) for box in boxes + boxes]
        report("Switching a kind of orbit", "150 ms", switches)
        screen.press("laser", "Atom and laser")
        lasers = [
            timed_typing(screen, PICTURE, "laser", "wavelength_nm", nm)
            for nm in ("790", "810", "820")
        ]
        report("A new laser's first picture", "1000 ms", lasers)
