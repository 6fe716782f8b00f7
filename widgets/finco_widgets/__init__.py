"""The explorer of `finco_kernel`, for JupyterLab and Voila."""

from .explorer import Explorer

__all__ = ["Explorer"]
