"""The site that `make docs` builds. It fetches nothing, and any warning fails it."""

import inspect
from collections.abc import Iterator
from functools import cached_property

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import hexlift

project, release = "hexlift", hexlift.__version__
root_doc = "contents"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types, as users know them.
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"hexlift {release}"
html_show_copyright = False
html_static_path, html_css_files = ["static"], ["site.css"]


def public_names() -> Iterator[str]:
    for module in (hexlift, hexlift.plot, hexlift.datasets):
        for name in module.__all__:
            yield (full := f"{module.__name__}.{name}")
            for base in getattr(getattr(module, name), "__mro__", ()):
                if base.__module__.startswith("hexlift"):
                    yield from (f"{full}.{key}" for key, each in vars(base).items() if is_member(key, each))


def is_member(name: str, value: object) -> bool:
    is_ours = not name.startswith(("_", "set_"))  # scikit-learn adds setters.
    return is_ours and (inspect.isfunction(value) or isinstance(value, property | cached_property))


def check_entries(_: Sphinx, environment: BuildEnvironment) -> None:
    for name in sorted(set(public_names()) - set(environment.domaindata["py"]["objects"])):
        logging.getLogger(__name__).warning(f"{name} has no entry in docs/reference.")


def setup(app: Sphinx) -> None:
    app.connect("env-check-consistency", check_entries)
