"""Time a first `make lab` in a fresh clone, with nothing compiled, up to the first live picture.

The browser opens as soon as JupyterLab listens, and the explorer's cell is run at once.
"""

import argparse
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from explorer import FIRST_PICTURE

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from browser.lab import Notebook, chromium, listens  # noqa: E402


def first_start(commit, folder, browser):
    """Return the seconds until the browser opens, and from then to the first picture."""
    subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port, token = spare.getsockname()[1], secrets.token_hex(16)
    options = f"--port={port} --no-browser --ServerApp.ip=127.0.0.1"
    options += f" --IdentityProvider.token={token} --LabApp.expose_app_in_browser=True"
    began = time.perf_counter()
    server = subprocess.Popen(
        ["make", "lab", f"ARGS={options}"],
        cwd=folder,
        env=os.environ | {"FINCO_CACHE_DIR": f"{folder}/cache", "JUPYTER_CONFIG_DIR": folder},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        while not listens(port):
            if server.poll() is not None:
                raise RuntimeError("make lab has failed")
            time.sleep(0.1)
        opened = time.perf_counter()
        notebook = Notebook(browser, f"http://127.0.0.1:{port}/lab?token={token}", "explorer.ipynb")
        notebook.run_all()
        notebook.page.wait_for_function(FIRST_PICTURE, polling=30)
        return opened - began, time.perf_counter() - opened
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="COMMIT", help="measure that too")
    commits = ["HEAD", *filter(None, [parser.parse_args().beside])]
    print("| Commit | Until the browser opens | From then to the first picture |\n|---|---|---|")
    with chromium() as browser:
        for commit in commits:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                installing, waiting = first_start(commit, folder, browser)
            print(f"| {commit} | {installing:.0f} s | {waiting:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
