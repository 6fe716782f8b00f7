"""Every notebook runs unattended, leaves a picture of each explorer, and has true answers."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

from finco_kernel.presenting import for_lecture

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
LESSONS = sorted(
    (path for path in NOTEBOOKS if path.name[0].isdigit()), key=lambda p: int(p.name.split("-")[0])
)
CHECK_EXPLORERS = """
for shown in Out.values():
    if isinstance(shown, Explorer):
        assert not shown._controller.error, shown._controller.error
"""


EXERCISE = re.compile(r"```python\n(.*?)\n```.*<summary>Answer</summary>(.*)</details>", re.DOTALL)
NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?%?"


def exercises(notebook):
    """Return the code of each exercise, with the numbers that its answer has in bold."""
    found = filter(None, (EXERCISE.search(cell.source) for cell in notebook.cells))
    return [
        (each[1], re.findall(rf"\*\*({NUMBER})\*\*", each[2].replace("−", "-"))) for each in found
    ]


def printed_numbers(cell):
    """Return the numbers that follow the last colon of each line."""
    lines = "".join(out.text for out in cell.outputs if out.get("name") == "stdout").splitlines()
    return [number for line in lines for number in re.findall(NUMBER, line.rpartition(": ")[2])]


def explorer_cells(notebook):
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [cell for cell in code if re.search(r"^\(?(\w+ := )?Explorer\(", cell.source, re.M)]


def has_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_with_its_exercises_and_has_its_pictures(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    shown = explorer_cells(notebook)
    assert shown and all(map(has_picture, shown))
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK_EXPLORERS))
    # A student may do any exercise alone, so each has only the lesson's own names.
    tried = [
        (nbformat.v4.new_code_cell(f"exec({code!r}, dict(globals()))"), answer)
        for code, answer in exercises(notebook)
    ]
    notebook.cells += [cell for cell, _ in tried]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = [output.text for output in outputs if output.get("name") == "stderr"]
    assert not [text for text in said if "Warning" in text]
    assert all(map(has_picture, shown))
    for cell, answer in tried:
        assert answer and printed_numbers(cell) == answer, cell.source
    if path.stem == "explorer":
        page = HTMLExporter().from_notebook_node(notebook)[0]
        assert "data:image/png" in page and "Explorer(manifold" not in page


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_a_question_a_picture_and_three_answers(path):
    first, *_ = cells = nbformat.read(path, as_version=4).cells
    assert first.source.splitlines()[0].endswith("?") and "picture.png" in first.attachments
    answers = [cell.source for cell in cells if "<details>" in cell.source]
    assert len(answers) == 3


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lecture_speaks_of_no_menu_and_no_cell_of_code(path):
    cells = for_lecture(None, nbformat.read(path, as_version=4), "").cells
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.findall(r"▸|Shift\+Enter|[Rr]un (?:the|it)|(?:new|next|code) cell|preset", prose)


def test_the_notebooks_link_to_each_other():
    assert len(LESSONS) == 14
    for lesson, following in pairwise(LESSONS):
        assert f"({following.name})" in lesson.read_text("utf-8")
    opening = LESSONS[0].with_name("explorer.ipynb").read_text("utf-8")
    assert all(f"({path.name})" in opening for path in NOTEBOOKS if path.stem != "explorer")
