"""What was released keeps working. tests/interface.py wrote each folder of data/released."""

import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import interface
import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import finco_kernel as fk
from finco_kernel.io.storage import encode
from finco_kernel.rendering import printing
from finco_kernel.runtime.disk import source_digest

RELEASES = sorted((Path(__file__).parent / "data/released").iterdir())
LEFT_OPEN = "None", "''"  # defaults that are chosen from the other arguments, as they were before
STUDIES = [path for release in RELEASES for path in sorted(release.glob("*.study.json"))]


def breaks(old, new):
    """Return whether some call that the `old` parameters allowed now fails, or differs."""
    if old is None or new is None:
        return old != new
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            continue
        if name in now and now[name][1] == "RENAMED":  # test_interface.py checks its values
            if kind != "KEYWORD_ONLY" and now[now[name][2]][:2] != (place, kind):
                return True
            continue
        if name not in now or (default is not None and now[name][2] not in (default, *LEFT_OPEN)):
            return True
        if kind != "KEYWORD_ONLY" and now[name][:2] != (place, kind):
            return True
    known = {name for name, _, _ in old}
    return any(d is None and not k.startswith("VAR") and n not in known for n, k, d in new)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_public_name_is_there_and_takes_its_old_arguments(release):
    old, new = json.loads((release / "interface.json").read_text()), interface.interface()
    assert len(old) > 100
    assert not old.keys() - new.keys()
    assert not [name for name in old if breaks(old[name], new[name])]


def holds(new, old):
    """Return whether all that a file has is in a study."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: f"{path.parent.name} {path.name}")
def test_a_study_of_a_release_opens_whole_and_has_the_same_field(path):
    study, saved = fk.load(path), json.loads(path.read_text())
    name = path.name.removesuffix(".study.json")
    del saved["format"]
    is_version_1 = saved.pop("version") == 1
    if is_version_1 and name == "measured":
        del saved["system"]["laser"]["second_phase"]  # which now counts from the peak
    if is_version_1 and saved["system"].get("manifold") == "dressed":  # its labels move
        for process, opened in zip(saved["processes"], study.processes, strict=True):
            assert len(process.pop("regions")) == len(opened.regions)
    assert holds(encode(study), saved)
    field = json.loads((path.parent / "fields.json").read_text())[name]
    np.testing.assert_allclose(interface.field(study), field, atol=1e-12)


@pytest.mark.parametrize("envelope", ["flat", "sin2", "gaussian"])
def test_waves_and_decay_give_the_force(envelope):
    laser, t = fk.Laser(0.05, 0.057, 5, envelope, 0.3, second=0.2), interface.TIMES
    waves = sum(size * np.sin(omega * t + phase) for size, omega, phase in laser.waves())
    shape = np.exp(-laser.decay * (t - laser.duration / 2) ** 2)
    np.testing.assert_allclose(waves * shape, laser(t), atol=1e-15)


def test_a_model_makes_its_automatic_study():
    model = fk.preset("harmonic").system
    assert model.automatic() == fk.Study.automatic(model)


def test_saving_a_figure_leaves_the_user_s_settings_as_they_set_them(tmp_path):
    figure = Figure()

    def meanwhile(_):
        thread = threading.Thread(target=matplotlib.rcParams.update, args=[{"font.size": 17}])
        thread.start()
        thread.join()

    figure.canvas.mpl_connect("draw_event", meanwhile)
    for kind in "png", "svg", "pdf":
        with matplotlib.rc_context():
            before = dict(matplotlib.rcParams)
            printing.save(figure, tmp_path / "figure", kind)
            assert dict(matplotlib.rcParams) == before | {"font.size": 17}


def test_a_checkout_with_windows_line_ends_is_the_same_code(tmp_path):
    shutil.copytree(Path(fk.__file__).parent, tmp_path / "finco_kernel")
    for path in tmp_path.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    code = "from finco_kernel.runtime import disk; print(disk.source_digest(), disk.__file__)"
    digest, file = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, text=True
    ).split()
    assert digest == source_digest() and file.startswith(str(tmp_path))


def test_a_long_quantum_solution_gives_its_estimate_before_any_work(capsys):
    fk.solve_quantum(fk.Laser.from_lab(800, 1e14))
    assert not capsys.readouterr().err
    fk.solve_quantum(fk.Laser.from_lab(1600, 1e14, cycles=2000), atom="Ar")
    assert "will take about" in capsys.readouterr().err
