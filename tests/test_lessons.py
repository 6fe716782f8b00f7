"""Every lesson runs, its explorers finish without an error, and its hidden answers are true."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

LESSONS = sorted(Path(__file__).parents[1].glob("notebooks/[0-9]-*.ipynb"))
ANSWER = re.compile(r"<details>.*?```python\n(.*?)```\s*</details>", re.DOTALL)
CHECK_EXPLORERS = """
explorers = [shown for shown in Out.values() if isinstance(shown, Explorer)]
assert explorers
for shown in explorers:
    shown.wait()
    assert not shown._controller.error, shown._controller.error
    shown.close()
"""


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_and_its_answers_hold(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    lesson = nbformat.read(path, as_version=4)
    text = "\n".join(cell.source for cell in lesson.cells if cell.cell_type == "markdown")
    answers = ANSWER.findall(text)
    assert len(answers) == text.count("<details>") >= 3
    lesson.cells += [nbformat.v4.new_code_cell(code) for code in (CHECK_EXPLORERS, *answers)]
    NotebookClient(lesson, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in lesson.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]


def test_each_lesson_links_to_the_next():
    assert len(LESSONS) == 7
    for lesson, following in pairwise(LESSONS):
        assert f"({following.name})" in lesson.read_text(encoding="utf-8")
