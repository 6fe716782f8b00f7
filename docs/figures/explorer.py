"""Take docs/img/explorer.png: the explorer's notebook in real JupyterLab, at 1440×900."""

import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from browser.lab import Notebook, chromium, lab  # noqa: E402

with tempfile.TemporaryDirectory() as folder, lab(folder) as url, chromium() as browser:
    shutil.copy(ROOT / "notebooks" / "explorer.ipynb", folder)
    notebook = Notebook(browser, url, "explorer.ipynb")
    notebook.command("application:toggle-left-area")
    notebook.run(1)
    screen = notebook.explorer().settle()
    screen.root.evaluate("root => root.closest('.jp-Cell').scrollIntoView()")
    screen.settle()
    notebook.page.screenshot(path=ROOT / "docs" / "img" / "explorer.png")
    for panel in "wavefunction", "spectrum":
        print(f"{panel}: {screen.panel(panel).locator('.readout').inner_text()}")
