"""Sphinx's settings for the site: the manual's pages, and an API reference from the docstrings."""

import spherenets

project = "spherenets"
author = "The spherenets developers"
release = spherenets.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3

# A name in backticks is often an argument, and a link would lead to the function of the same name.
default_role = "code"
# The docstrings give each type in words.
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
# Windows and macOS would take its page for that of design().
autosummary_filename_map = {"spherenets.Design": "spherenets.Design-class"}
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
templates_path = ["templates"]
exclude_patterns = ["templates"]
