"""The `finco` command."""

import argparse
import os
import runpy
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from tqdm import tqdm

from . import (
    EXAMPLE_PULSE,
    PRESETS,
    RangeWarning,
    Result,
    Study,
    load,
    preset,
    solve_quantum,
    solve_sfa,
)
from .definitions.settings import gas_in_focus
from .io import export
from .quantum.solver import quantum_solution
from .runtime.work import watching
from .studies.warmup import SHARES, compile_ahead

DEFAULT_FOLDER = "~/finco-notebooks"
INTERRUPTED = 130  # the shell's exit status for Ctrl+C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    try:
        if options.command == "lab":
            port = [] if options.port is None else [f"--port={options.port}"]
            lab(Path(options.folder).expanduser(), [*rest, *port])
        elif options.command == "present":
            present(options.source, rest)
        elif rest:
            parser.error(f"unrecognized arguments: {' '.join(rest)}")
        else:
            run(
                options.study,
                options.out,
                options.quantum,
                options.sfa,
                options.panel,
                options.whole_atom,
                options.electrons,
            )
    except (ValueError, OSError) as error:
        print(f"finco: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("finco", description="Complex-trajectory quantum dynamics.")
    parser.add_argument("--version", action="version", version=f"finco {export.version()}")
    commands = parser.add_subparsers(dest="command", required=True)
    opening = commands.add_parser(
        "lab",
        help="open the explorer in JupyterLab",
        description="Copy the notebooks to a folder, overwriting nothing, and open the explorer.",
        epilog="Other options go to JupyterLab. Write their values with =, as in --ip=127.0.0.1.",
    )
    opening.add_argument("--port", type=int, help="the port to listen on")
    opening.add_argument("folder", nargs="?", default=DEFAULT_FOLDER, help="default: %(default)s")
    running = commands.add_parser("run", help="compute a study without a browser")
    running.add_argument("study", help=f"a study's JSON file, or one of: {', '.join(PRESETS)}")
    running.add_argument("--out", required=True, help=f"a file: {', '.join(export.SUFFIXES)}")
    running.add_argument("--quantum", action="store_true", help="add the quantum solution")
    running.add_argument("--sfa", action="store_true", help="add the strong-field approximation")
    running.add_argument(
        "--whole-atom", action="store_true", help="the whole real atom, not one electron"
    )
    running.add_argument(  # its released name
        "--measured", action="store_true", dest="whole_atom", help=argparse.SUPPRESS
    )
    running.add_argument(
        "--electrons", action="store_true", help="write the photoelectrons, not the light"
    )
    running.add_argument("--panel", help="draw one panel alone, such as manifold or picture")
    showing = commands.add_parser(
        "present",
        help="open a study or a lesson full-window, for a lecture",
        epilog="Other options go to Voila. Write their values with =, as in --port=8000.",
    )
    showing.add_argument(
        "source", help="a study's file, a preset, a notebook, or a lesson's number"
    )
    return parser


def notebooks() -> list[Path]:
    """Return the notebooks that come with the package."""
    package = Path(__file__).parent
    source = package / "notebooks"  # in a wheel; a checkout has them beside the package
    return sorted((source if source.is_dir() else package.parent / "notebooks").glob("*.ipynb"))


def copy_notebooks(folder: Path) -> None:
    """Give `folder` each of the notebooks that it lacks, and the example of a pulse."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in [*notebooks(), EXAMPLE_PULSE]:
        if not os.path.lexists(folder / path.name):
            shutil.copyfile(path, folder / path.name)


def lab(folder: Path, options: list[str]) -> None:
    """Serve `folder` with JupyterLab until it is stopped."""
    compile_ahead(*SHARES)
    copy_notebooks(folder)
    print(f"Your notebooks are in {folder.resolve()}", flush=True)
    os.chdir(folder)
    root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    own = any(option.startswith(("--ServerApp.root_dir", "--notebook-dir")) for option in options)
    root += [] if own else [f"--ServerApp.root_dir={Path.cwd()}"]  # over any in the user's config
    sys.argv = ["jupyterlab", "--LabApp.default_url=/lab/tree/explorer.ipynb", *root, *options]
    runpy.run_module("jupyterlab", run_name="__main__")


def present(source: str, options: list[str]) -> None:
    """Serve a notebook, or an explorer of a study, with its code hidden, until it is stopped."""
    import nbformat

    from .presenting import serve

    compile_ahead(*SHARES)
    lessons = {key: path for path in notebooks() for key in (path.stem, path.stem.split("-")[0])}
    at_home = f"import os\nos.chdir({os.getcwd()!r})\n"  # so that Save writes to the user's folder
    with tempfile.TemporaryDirectory() as folder:
        notebook = Path(source).expanduser()
        if source in lessons and not notebook.is_file():
            for path in notebooks():
                lesson = nbformat.read(path, as_version=4)
                lesson.cells.insert(0, nbformat.v4.new_code_cell(at_home))
                nbformat.write(lesson, Path(folder, path.name))
            notebook = Path(folder, lessons[source].name)
        elif notebook.suffix != ".ipynb":
            _study(source)  # so that a bad one is refused here, and not in the browser
            what = repr(source) if source in PRESETS else f"fk.load({str(notebook.resolve())!r})"
            code = at_home + "import finco_kernel as fk\nfrom finco_widgets import Explorer\n"
            code += f"Explorer({what}, full=True)"
            kernel = {
                "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
            }
            notebook, cells = Path(folder, "finco.ipynb"), [nbformat.v4.new_code_cell(code)]
            nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), notebook)
        elif not notebook.is_file():
            raise ValueError(f"there is no notebook {source}")
        serve(notebook, options)


def run(
    source: str,
    out: str,
    with_quantum: bool,
    with_sfa: bool = False,
    panel: str | None = None,
    whole_atom: bool = False,
    electrons: bool = False,
) -> None:
    """Compute the preset or the file `source`, and export it to `out`."""
    export.check_export(out)
    study = _study(source)
    study = study.replace(whole_atom=True) if whole_atom else study
    result, quantum = study.run(), None
    if with_quantum:  # the photoelectrons tell of their own time
        quantum = (quantum_solution if electrons else solve_quantum)(study.system)
    sfa = solve_sfa(study.system) if with_sfa else None  # type: ignore[arg-type]
    notes: list[str] = []
    stages: dict[str, Callable[[], object]] = {}
    if electrons:
        stages["Photoelectrons"] = lambda: notes.extend(result.photoelectrons().notes())
    else:
        if not study.system.geometry.turning:
            stages["Wavefunction"] = lambda: result.psi(export.positions(result), study.time)
        stages["Spectrum"] = lambda: notes.extend(_with_spectrum(result))
        if gas_in_focus(study):
            stages["Far field"] = lambda: notes.extend(result.far_field().notes())
    stages["Writing"] = lambda: result.export(
        out, quantum=quantum, sfa=sfa, panel=panel, electrons=electrons
    )
    layout = "{desc:15}{percentage:3.0f}%|{bar}| {elapsed}"
    with (
        warnings.catch_warnings(action="ignore", category=RangeWarning),  # they are in the notes
        tqdm(total=len(stages), bar_format=layout, miniters=0) as bar,
    ):
        for done, (name, stage) in enumerate(stages.items()):
            bar.set_description_str(name)
            with watching(lambda share, done=done: bar.update(max(done + 0.9 * share - bar.n, 0))):  # type: ignore[misc]
                stage()
            bar.update(done + 1 - bar.n)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(f"Wrote {out}")


def _with_spectrum(result: Result) -> tuple[str, ...]:
    """Return a result's notes, having computed all that its data hold."""
    export.dataset(result)
    return result.notes(result.study.time)


def _study(source: str) -> Study:
    if source in PRESETS:
        return preset(source)
    if not Path(source).expanduser().exists():
        raise ValueError(f"{source!r} is neither a file nor a preset: {', '.join(PRESETS)}")
    return load(source)


if __name__ == "__main__":
    sys.exit(main())
