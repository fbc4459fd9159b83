"""Settings of the manual. Build it with ``sphinx-build -W docs docs/_build``."""

from typing import Any

from pygments.lexers import TextLexer

from fastfgn import CompiledProcess, Family, Model, Process, __version__

project, release = "fastfgn", __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
]
exclude_patterns = ["_build", "templates"]
templates_path = ["templates"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]

default_role = "py:obj"
autodoc_typehints = "none"  # The docstrings give the types, in words.
autodoc_member_order = "bysource"
napoleon_google_docstring = napoleon_use_rtype = False
# As a plain list, in which one entry may describe several attributes.
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme, html_title = "furo", "fastfgn"
html_show_copyright = False
html_static_path = ["style"]
html_css_files = ["manual.css"]

#: What only the engine calls, and the hooks that are described once, on the base classes.
_ENGINE = "built_in cache_key signature make_plan make_source base steps checked mixture_is_proven"
_BASES = Process, CompiledProcess, Model, Family


def _skip(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    inherited = [vars(base)[name] for base in _BASES if name in vars(base)]
    overrides = what == "class" and inherited and all(member is not one for one in inherited)
    return skip or (what == "class" and name in _ENGINE.split()) or bool(overrides)


def setup(app: Any) -> None:
    """Leave those out of the reference, and show printed output as plain text."""
    app.add_lexer("output", TextLexer)
    app.connect("autodoc-skip-member", _skip)
