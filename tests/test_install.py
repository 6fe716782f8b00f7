"""The package as installed: what it declares, what it loads, and its cache of compiled code."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def python(code, folder=ROOT, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_conda_and_pip_have_the_same_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    needed = [
        f"python{PROJECT['requires-python']}",
        *(d for d in PROJECT["dependencies"] if ";" not in d),
    ]
    assert listed == [*needed, "pip", {"pip": ["-e ."]}]


def test_all_that_the_source_imports_is_declared():
    imported = set()
    for path in [*ROOT.glob("finco_kernel/**/*.py"), *ROOT.glob("widgets/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    declared = {re.match(r"\w+", line)[0] for line in PROJECT["dependencies"]}
    declared |= {"PIL", "mpl_toolkits"}  # of pillow and matplotlib
    with_jupyterlab = {"IPython", "ipykernel", "jupyter_server", "tornado"}
    own = {"finco_kernel", "finco_widgets"}
    assert imported - sys.stdlib_module_names - own - with_jupyterlab <= declared


def test_the_makefile_compiles_with_what_it_has_installed_by_then():
    needs = re.search(r"COMPILER_NEEDS := (.*)", (ROOT / "Makefile").read_text())[1].split()
    declared = {re.match(r"\w+", line)[0] for line in PROJECT["dependencies"]}
    later = sorted(declared - {*needs, "numba", "numpy", "llvmlite"} | {"PIL"})
    hide = f"import sys; sys.modules.update(dict.fromkeys({later}))"
    run = (
        "from finco_kernel.studies.warmup import SHARES; print(len([f() for f in SHARES.values()]))"
    )
    assert {*needs} <= declared and python(f"{hide}; {run}") == "2"


def test_the_version_stands_in_one_place():
    assert "version" not in yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert python("import finco_kernel; print(finco_kernel.__version__)") == PROJECT["version"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.name)
def test_notebooks_keep_only_their_still_pictures_and_what_they_print(path):
    notebook = json.loads(path.read_bytes())
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    assert all(out.get("name") == "stdout" or "image/png" in out["data"] for out in outputs)
    assert "widgets" not in notebook["metadata"] and path.stat().st_size < 150_000


def test_the_kernel_loads_nothing_of_jupyter_or_bokeh_and_nothing_slow():
    loaded = python("import sys, finco_kernel; print(*{m.split('.')[0] for m in sys.modules})")
    unwanted = r"jupyter|ipy|bokeh|anywidget|traitlets|matplotlib|xarray|pandas|distributed"
    assert not [name for name in loaded.split() if re.match(unwanted, name, re.IGNORECASE)]


CALLEE = """from .runtime.compiled import compiled
@compiled
def inner(x):
    return x + {}
"""
CALLER = """from .callee import inner
from .runtime.compiled import entry
@entry
def outer(x):
    return 2 * inner(x)
"""
IN_LANES = """from .runtime.compiled import entry
from .runtime.lanes import get, rows
@entry
def outer(x):
    rows(x)[0] = rows(x)[0] * rows(x)[0] + 4.0
    return get(x[0], 3)
"""
USE = """from finco_kernel.caller import outer
print(outer(1), "loaded" if outer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def install(tmp_path):
    """A copy of the package, with one compiled function that calls another in a second file."""
    package = tmp_path / "site/finco_kernel"
    shutil.copytree(ROOT / "finco_kernel", package)
    (package / "callee.py").write_text(CALLEE.format(1))
    (package / "caller.py").write_text(CALLER)
    return package


def test_a_read_only_install_works_with_no_writable_cache(install, tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder below a file
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "FINCO_CACHE_DIR"), tmp_path / "file/cache")
    paths = {install, *install.rglob("*")}
    for path in paths:
        path.chmod(0o555)
    try:
        code = USE + "import finco_kernel as fk; print(fk.Region([0, 2, 2j]).contains([.5 + .5j]))"
        output = python(code, install.parent, PYTHONDONTWRITEBYTECODE=1, **nowhere)
        assert output.splitlines() == ["4 compiled", "[ True]"]
        assert {install, *install.rglob("*")} == paths
    finally:
        for path in paths:
            path.chmod(0o755)


def test_compiled_code_is_cached_rebuilt_when_damaged_and_never_stale(install, tmp_path):
    def use():
        return python(USE, install.parent, FINCO_CACHE_DIR=tmp_path / "cache")

    assert [use(), use()] == ["4 compiled", "4 loaded"]
    for path in (tmp_path / "cache").rglob("*outer*"):
        path.write_bytes(path.read_bytes()[:-50] + b"\xff" * 50)
    assert [use(), use()] == ["4 compiled", "4 loaded"]
    (install / "callee.py").write_text(CALLEE.format(10))
    assert use() == "22 compiled"


@pytest.mark.parametrize(
    "loss",
    [
        "import numba.core.registry as r; del r.CPUDispatcher",
        "from numba.core.compiler import CompileResult as c; del c._rebuild",
    ],
)
def test_a_numba_that_lacks_an_internal_falls_back_to_plain_njit(loss, install):
    (install / "caller.py").write_text(IN_LANES)
    lines = [
        "import warnings, numba, numpy as np",
        "numba.njit(lambda: 0)()",  # numba itself still finds what it needs
        loss,
        "with warnings.catch_warnings(record=True) as said: from finco_kernel.caller import outer",
        "print(outer(np.ones((1, 2, 8))), 'compiles anew' in str(said[0].message))",
    ]
    assert python("\n".join(lines), install.parent) == "(4+2j) True"


def test_each_package_whose_internals_we_use_has_an_upper_bound():
    bounded = {re.match(r"\w+", line)[0] for line in PROJECT["dependencies"] if ",<" in line}
    assert bounded == {"anywidget", "bokeh", "jupyterlab", "llvmlite", "numba", "voila"}
