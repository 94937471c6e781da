"""Tell whether a t-SNE, UMAP, PHATE, TriMap or PaCMAP picture of your data can be trusted.

Start with `compare`. Names load on first use, so that `import hexlift` is quick.
"""

import importlib as _importlib
import typing as _typing

from hexlift._version import __version__ as __version__
from hexlift.common.moved import forward_moved_modules as _forward_moved_modules

if _typing.TYPE_CHECKING:
    from hexlift import datasets, plot
    from hexlift.api.coloring import covariates
    from hexlift.api.comparison import Comparison
    from hexlift.api.drawing import draw
    from hexlift.api.estimator import HexLift
    from hexlift.api.layout import Layout
    from hexlift.api.loading import load
    from hexlift.api.measures import (
        embed,
        find_bins,
        flatness,
        gaps,
        groups,
        overlaps,
        quality,
        score,
        sweep,
        tears,
    )
    from hexlift.api.model import Model, fit
    from hexlift.api.ranking import compare, tune
    from hexlift.api.redrawing import redraw
    from hexlift.api.separating import Separation, separation
    from hexlift.common.errors import HexliftWarning, InputError
    from hexlift.record.quality import Quality

_forward_moved_modules()

_HOMES = {
    "common.errors": ("HexliftWarning", "InputError"),
    "api.ranking": ("compare", "tune"),
    "api.coloring": ("covariates",),
    "api.comparison": ("Comparison",),
    "api.drawing": ("draw",),
    "api.layout": ("Layout",),
    "api.estimator": ("HexLift",),
    "api.measures": (
        "embed",
        "find_bins",
        "flatness",
        "gaps",
        "groups",
        "overlaps",
        "quality",
        "score",
        "sweep",
        "tears",
    ),
    "api.redrawing": ("redraw",),
    "api.separating": ("Separation", "separation"),
    "api.model": ("Model", "fit"),
    "api.loading": ("load",),
    "record.quality": ("Quality",),
}

__all__ = [
    "Comparison",
    "HexLift",
    "HexliftWarning",
    "InputError",
    "Layout",
    "Model",
    "Quality",
    "Separation",
    "compare",
    "covariates",
    "datasets",
    "draw",
    "embed",
    "find_bins",
    "fit",
    "flatness",
    "gaps",
    "groups",
    "load",
    "overlaps",
    "plot",
    "quality",
    "redraw",
    "score",
    "separation",
    "sweep",
    "tears",
    "tune",
]


def __getattr__(name: str) -> _typing.Any:
    if name not in __all__:
        raise AttributeError(f"module 'hexlift' has no attribute {name!r}")
    home = next((module for module, names in _HOMES.items() if name in names), None)
    module = _importlib.import_module(f"hexlift.{home or name}")
    globals()[name] = getattr(module, name) if home else module
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
