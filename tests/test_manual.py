"""The manual keeps in step with the code: each snippet prints what it says; named files exist."""

import re
from decimal import Decimal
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
SNIPPET = re.compile(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)  # and its output
NUMBER = re.compile(r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def assert_reads_alike(printed, shown):
    """The words are the same, and each number to 2%, or to a unit of its last digit."""
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split(), printed
    for got, said in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        is_rounded = "." in said or "e" in said
        last_digit = 10.0 ** Decimal(said).as_tuple().exponent if is_rounded else 0
        assert float(got) == pytest.approx(float(said), rel=0.02, abs=1.01 * last_digit), printed


@pytest.mark.filterwarnings("ignore::finco_kernel.PulseNotice", "ignore:FigureCanvasAgg")
@pytest.mark.parametrize("page", sorted(page for page in PAGES if blocks(PAGES[page], "python")))
def test_a_page_s_snippets_print_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {"__name__": "__main__"}
    try:
        for snippet, shown in SNIPPET.findall(PAGES[page]):
            exec(compile(snippet, page, "exec"), names)
            assert_reads_alike(capsys.readouterr().out, shown)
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
