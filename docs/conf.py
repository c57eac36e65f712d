"""Sphinx's settings. `make docs` builds the site, and needs no network."""

from qiskit_permcirc import __version__

project, release = "qiskit-permcirc", __version__
copyright = "the qiskit-permcirc developers"
extensions = [
    "myst_nb",
    "qiskit_sphinx_theme",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

html_theme = "qiskit-ecosystem"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["tables.css"]

myst_heading_anchors = 3
nb_execution_mode = "off"  # the tutorial keeps its outputs, and the tests run it

autodoc_typehints = "none"  # each argument's own text says what it takes
napoleon_use_ivar, napoleon_attr_annotations = True, False
nitpicky = True
nitpick_ignore_regex = [("py:(class|exc)", r"\w+Error")]  # Python's own, whose pages are online
