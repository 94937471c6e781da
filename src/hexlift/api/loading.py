"""`load`: whatever a `save` wrote."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from hexlift.api.comparison import Comparison
from hexlift.api.model import Model
from hexlift.api.parts import FromFile
from hexlift.common.files import PathLike
from hexlift.layouts.own.fitted import LAYOUT
from hexlift.model.archive import read_archive
from hexlift.model.fit import Fit
from hexlift.model.storage import MODEL
from hexlift.record.storage import RESULT, Saved


def load(path: PathLike) -> Any:
    """Open the `Comparison`, the `Model` or the `Layout` that a `save` wrote."""
    saved = read_archive(path, [RESULT, MODEL, LAYOUT])
    if isinstance(saved, Saved):
        return Comparison(FromFile(saved, (Path(path).expanduser().absolute(),)))
    if isinstance(saved, Fit):
        return Model(saved, "layout")
    from hexlift.api.layout import restored  # scikit-learn is slow to import.

    return restored(saved)
