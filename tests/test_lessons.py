"""Every notebook runs unattended, and leaves a picture of each explorer."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
LESSONS = sorted(
    (path for path in NOTEBOOKS if path.name[0].isdigit()), key=lambda p: int(p.name.split("-")[0])
)
CHECK_EXPLORERS = """
for shown in Out.values():
    if isinstance(shown, Explorer):
        assert not shown._controller.error, shown._controller.error
"""


def explorer_cells(notebook):
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [cell for cell in code if re.search(r"^\(?(\w+ := )?Explorer\(", cell.source, re.M)]


def has_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_has_its_pictures_before_and_after(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    shown = explorer_cells(notebook)
    assert shown and all(map(has_picture, shown))
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK_EXPLORERS))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = [output.text for output in outputs if output.get("name") == "stderr"]
    assert not [text for text in said if "Warning" in text]
    assert all(map(has_picture, shown))
    if path.stem == "explorer":
        page = HTMLExporter().from_notebook_node(notebook)[0]
        assert "data:image/png" in page and "Explorer(manifold" not in page


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_a_question_a_picture_and_answers_without_code_blocks(path):
    first, *_ = cells = nbformat.read(path, as_version=4).cells
    assert first.source.splitlines()[0].endswith("?") and "picture.png" in first.attachments
    answers = [cell.source for cell in cells if "<details>" in cell.source]
    assert len(answers) == 3 and not any("```" in answer for answer in answers)


def test_the_notebooks_link_to_each_other():
    assert len(LESSONS) == 14
    for lesson, following in pairwise(LESSONS):
        assert f"({following.name})" in lesson.read_text("utf-8")
    opening = LESSONS[0].with_name("explorer.ipynb").read_text("utf-8")
    assert all(f"({path.name})" in opening for path in NOTEBOOKS if path.stem != "explorer")
