"""Draw docs/img/task-*.png, by running the snippets of the pages that show them.

A page's snippets run in order. Where the page shows a picture named task-*.png, that picture is
whatever the snippets above it have left in the variable `figure`.

With no arguments all pages are drawn. `python docs/figures/tasks.py gas-cell` draws one.
"""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
SNIPPET_OR_PICTURE = re.compile(
    r"```python\n(?P<snippet>.*?)```|\]\(\.\./img/(?P<picture>task-[\w-]+\.png)\)", re.DOTALL
)
DPI = 120


def save(figure, path):
    """Write a figure with a palette of 256 colours, which keeps the file small."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=DPI)
    image = Image.open(full).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def draw(page):
    """Run a page in an empty folder, as far as its last picture, and save each picture."""
    parts = list(SNIPPET_OR_PICTURE.finditer(page.read_text("utf-8")))
    while parts and not parts[-1]["picture"]:
        parts.pop()
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for part in parts:
            if part["picture"]:
                save(names.pop("figure"), DOCS / "img" / part["picture"])
                print(f"Drew {part['picture']}")
            else:
                exec(compile(part["snippet"], f"a snippet of {page.name}", "exec"), names)
    plt.close("all")


if __name__ == "__main__":
    chosen = sys.argv[1:]
    for page in [*sorted(DOCS.glob("start/*.md")), *sorted(DOCS.glob("tasks/*.md"))]:
        if not chosen or page.stem in chosen:
            draw(page)
