"""The manual keeps in step with the code: every snippet runs, and every file it names is there."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import finco_kernel as fk
from finco_kernel.io import storage
from finco_kernel.studies.study import loads

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {str(path.relative_to(ROOT)): path.read_text("utf-8") for path in DOCS.rglob("*.md")}
PAGES["README.md"] = (ROOT / "README.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.filterwarnings("ignore::finco_kernel.PulseNotice", "ignore:FigureCanvasAgg")
@pytest.mark.parametrize("page", sorted(page for page in PAGES if blocks(PAGES[page], "python")))
def test_a_page_s_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {"__name__": "__main__"}
    try:
        for snippet in blocks(PAGES[page], "python"):
            exec(compile(snippet, page, "exec"), names)
    finally:
        plt.close("all")
        for value in names.values():
            if type(value).__name__ == "Explorer":
                value.close()
    assert len(names) > 2


def test_each_task_has_a_picture_and_a_snippet():
    tasks = {page: text for page, text in PAGES.items() if "tasks" in Path(page).parts}
    lacking = [
        page for page, text in tasks.items() if not ("![" in text and blocks(text, "python"))
    ]
    assert tasks and not lacking


def test_the_files_that_the_manual_names_exist():
    roots = ROOT, ROOT / "finco_kernel", ROOT / "widgets/finco_widgets"
    named = {path for text in PAGES.values() for path in re.findall(r"`(\w[\w/]*/\w+\.py)`", text)}
    assert named and not [path for path in named if not any((r / path).exists() for r in roots)]


def test_the_pages_that_the_code_and_the_readme_name_exist():
    folders = "finco_kernel", "widgets", "benchmarks", "tests", "docs"
    texts = [path.read_text("utf-8") for name in folders for path in (ROOT / name).rglob("*.py")]
    pattern = r"docs/[\w/-]+\.(?:md|png|gif)"
    named = {path for text in [*texts, PAGES["README.md"]] for path in re.findall(pattern, text)}
    assert named and not [path for path in named if not (ROOT / path).exists()]


def test_the_format_page_has_a_valid_example_and_every_field():
    page = (DOCS / "reference/formats.md").read_text("utf-8")
    assert loads(blocks(page, "json")[0]).process("ionisation").route.loops == 3
    for path in (Path(__file__).parent / "data/studies").iterdir():
        fields = set(re.findall(r'"(\w+)":', storage.dumps(fk.load(path))))
        assert [field for field in fields if f"`{field}`" not in page] == []
