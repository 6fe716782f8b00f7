"""Sphinx's settings for the manual. `make docs` builds it, with warnings as errors."""

from importlib import metadata

project = "finco"
release = metadata.version("finco")
html_title = f"finco {release}"
html_theme = "furo"
html_show_copyright = False
exclude_patterns = ["figures"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, with their units
autodoc_preserve_defaults = True
add_module_names = False
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
toc_object_entries_show_parents = "hide"
