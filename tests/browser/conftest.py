"""One browser, one JupyterLab and one explorer, shared by all tests that can share them."""

import os
import warnings

import pytest

from .lab import NoChromium, Notebook, chromium, lab, write_notebook

CELL = """\
import numpy as np
import finco_kernel as fk
from finco_widgets import Explorer
(explorer := Explorer("paper-hhg", units="atomic"))"""
NO_SLOW_SOLVER = 'explorer._controller.consent[fk.preset("hydrogen-elliptical").system] = False'


@pytest.fixture(scope="package")
def browser():
    try:
        with chromium() as browser:
            yield browser
    except NoChromium as error:
        message = f"THE EXPLORER'S BROWSER TESTS DID NOT RUN: {error}"
        if os.environ.get("CI", "").lower() in ("true", "1"):
            pytest.fail(message)
        warnings.warn(message, stacklevel=1)
        pytest.skip(message)


@pytest.fixture(scope="package")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebooks")


@pytest.fixture(scope="package")
def url(browser, folder):
    """The workqueue layer kills a kernel that enters numba's parallel code from two threads."""
    with lab(folder, NUMBA_THREADING_LAYER="workqueue") as address:
        yield address


@pytest.fixture(scope="package")
def notebook(browser, url, folder):
    write_notebook(folder / "shared.ipynb", CELL.replace("\n", "; "), "")
    notebook = Notebook(browser, url, "shared.ipynb")
    notebook.run(0)
    notebook.explorer().settle()
    notebook.python(NO_SLOW_SOLVER)
    yield notebook
    notebook.close()


@pytest.fixture
def show(notebook):
    """Return a function that puts a study, given as code, into the shared explorer."""

    def show(study, units="atomic"):
        notebook.python(
            "explorer._controller.view = 'Manifold'\n"
            f"explorer._panels['method'].on_units({units!r})\n"
            f"explorer.study = {study}\n"
            "with explorer._controller.changing(): explorer._panels['recovery'].on_later()"
        )
        return notebook.explorer().settle()

    yield show
    notebook.explorer().close_drawer()
    errors, notebook.page.errors[:] = list(notebook.page.errors), []
    assert not errors
    assert not notebook.page.outside
