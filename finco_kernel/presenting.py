"""The server of `finco present`: Voila, for the one user who started it."""

import tempfile
import threading
import webbrowser
from collections.abc import Awaitable
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.utils import url_path_join
from tornado import web
from traitlets.config import Config
from voila.app import Voila
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.handler import TornadoVoilaHandler

from .rendering.page import static

# A kernel has some 300 MB. One that no page is connected to is ended once it has been idle so long.
IDLE_S = 120
CHECK_S = 20
NOTEBOOK_ONLY = "notebook-only"  # the tag of a cell that speaks of code or of Jupyter's menus


class PrivateFiles(JupyterHandler, AllowListFileHandler):  # type: ignore[misc]
    """The pictures beside a notebook, which Voila would give to anyone."""

    @web.authenticated
    def get(self, path: str, include_body: bool = True) -> Awaitable[None] | None:  # type: ignore[override]
        return super().get(path, include_body)


class Presenter(Voila):
    """It asks for a token, gives that to the browser, and follows links to other notebooks."""

    def init_handlers(self) -> list[Any]:
        *others, (anything, _, options) = super().init_handlers()
        others = [
            (pattern, PrivateFiles if handler is AllowListFileHandler else handler, *rest)
            for pattern, handler, *rest in others
        ]
        linked = {name: value for name, value in options.items() if name != "notebook_path"}
        beside = url_path_join(self.server_url, r"/(?:voila/files/)?([^/]+\.ipynb)")
        return [
            (beside, TornadoVoilaHandler, linked),
            *others,
            (anything, TornadoVoilaHandler, options),
        ]

    def launch_browser(self) -> None:
        """Hand the token over in a private file. Other users can read a command's arguments."""
        try:
            browser = webbrowser.get(self.browser or None)
        except webbrowser.Error:
            self.log.warning("No web browser was found. Open the address above.")
            return
        url = f"{self.connection_url}?token={self.identity_provider.token}"
        with tempfile.NamedTemporaryFile(
            "w", suffix=".html", dir=self.connection_dir, delete=False
        ) as file:
            file.write(f'<meta http-equiv="refresh" content="0;url={escape(url)}">')
        arguments = Path(file.name).as_uri(), self.webbrowser_open_new
        threading.Thread(target=browser.open, args=arguments).start()


def for_lecture(_request: Any, notebook: nbformat.NotebookNode, cwd: str) -> nbformat.NotebookNode:
    """Return a notebook in large type, without the cells that are only for a notebook."""
    style = {"text/html": f"<style>{static('lecture.css')}</style>"}
    kept = [cell for cell in notebook.cells if NOTEBOOK_ONLY not in cell.metadata.get("tags", [])]
    styling = nbformat.v4.new_code_cell(f"display({style!r}, raw=True)")
    return nbformat.from_dict({**notebook, "cells": [styling, *kept]})


def serve(notebook: Path, options: list[str]) -> None:
    """Serve a notebook, and those beside it, until it is stopped. The `options` are Voila's."""
    culling = {"cull_idle_timeout": IDLE_S, "cull_interval": CHECK_S}
    config = Config({"Voila": {"auto_token": True}, "MappingKernelManager": culling})
    config.VoilaConfiguration.prelaunch_hook = for_lecture
    Presenter.launch_instance([str(notebook), *options], config=config)
