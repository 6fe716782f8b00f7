"""The reference pages keep in step with the code."""

import re
from pathlib import Path

import finco_kernel as fk
from finco_kernel.io import storage
from finco_kernel.studies.study import loads

DOCS = Path(__file__).parents[1] / "docs"
API = (DOCS / "api.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_api_page_has_every_public_name():
    assert [name for name in fk.__all__ if not re.search(rf"`{name}\b", API)] == []


def test_the_api_page_s_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(API, "python")), names)
    assert fk.load("short.json") == names["short"]
    assert (names["end"].status == fk.Status.OK).all()


def test_the_format_page_has_a_valid_example_and_every_field():
    page = (DOCS / "study-format.md").read_text("utf-8")
    assert loads(blocks(page, "json")[0]).process("ionisation").route.loops == 3
    for path in (Path(__file__).parent / "data/studies").iterdir():
        fields = set(re.findall(r'"(\w+)":', storage.dumps(fk.load(path))))
        assert [field for field in fields if f"`{field}`" not in page] == []
