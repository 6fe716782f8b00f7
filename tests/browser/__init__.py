"""The explorer in real JupyterLab, driven by a real mouse."""
