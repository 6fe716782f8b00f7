"""Use an installed finco from an empty folder. check-install runs this in a new environment."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import finco_widgets
import xarray as xr

import finco_kernel as fk

FINCO = Path(sys.executable).with_name("finco")
PATIENCE_S = 120


def check_files(checkout):
    """The install holds all of the checkout's packages, and does not lean on the checkout."""
    for package, source in ((fk, "finco_kernel"), (finco_widgets, "widgets/finco_widgets")):
        installed = Path(package.__file__).parent
        assert installed.is_relative_to(sys.prefix), installed
        for path in (checkout / source).rglob("*.*"):
            there = installed / path.relative_to(checkout / source)
            assert path.suffix == ".pyc" or there.exists(), f"{there} is missing"


def check_run():
    fk.Study.automatic(fk.Laser.from_lab(800, 1e14, cycles=2)).save("study.json")
    subprocess.run([FINCO, "run", "study.json", "--out", "result.nc", "--quantum"], check=True)
    with xr.open_dataset("result.nc") as data:
        assert data["power"].max() > 0
        assert data.attrs["finco_version"] != "unknown"


def check_readme(checkout):
    """The README's example runs, and prints its plateau error first."""
    [example] = re.findall(
        r"```python\n(.*?)```", (checkout / "README.md").read_text("utf-8"), re.S
    )
    printed = subprocess.check_output([sys.executable, "-I", "-c", example], text=True)
    assert float(printed.split()[0]) < 0.15, printed


def check_lab(checkout):
    folder, token = Path("mine"), secrets.token_hex(16)
    folder.mkdir()
    (folder / "explorer.ipynb").write_text("my work")
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    options = [
        "--LabApp.extension_manager=readonly",
        "--no-browser",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
    ]
    own = {f"JUPYTER_{kind}_DIR": str(Path("jupyter").resolve()) for kind in ("CONFIG", "RUNTIME")}
    command = [FINCO, "lab", folder, "--port", str(port), "--log-level=ERROR", *options]
    server = subprocess.Popen(command, env=os.environ | own)
    get = build_opener(ProxyHandler({})).open
    try:
        deadline = time.monotonic() + PATIENCE_S
        while True:
            try:
                listing = json.load(get(f"http://127.0.0.1:{port}/api/contents?token={token}"))
                break
            except OSError:
                assert server.poll() is None and time.monotonic() < deadline, "Lab did not start"
                time.sleep(0.2)
        assert "/tree/explorer.ipynb" in get(f"http://127.0.0.1:{port}/?token={token}").url
    finally:
        server.terminate()
        server.wait()
    expected = {path.name for path in (checkout / "notebooks").glob("*.ipynb")}
    expected.add(Path(fk.EXAMPLE_PULSE).name)
    assert {item["name"] for item in listing["content"]} == expected
    assert (folder / "explorer.ipynb").read_text() == "my work"


if __name__ == "__main__":
    check_files(Path(sys.argv[1]))
    check_run()
    check_readme(Path(sys.argv[1]))
    check_lab(Path(sys.argv[1]))
