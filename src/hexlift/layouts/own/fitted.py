"""A finished layout with the rows behind it, which is all that placing new rows needs, and its file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hexlift.common.files import PathLike
from hexlift.engine.search import nearest_rows
from hexlift.inputs.pairing.basis import Basis
from hexlift.layouts.own.placing import place_among
from hexlift.model.archive import Format, check_shapes, fitted_fields, header_of, with_steps, write_archive
from hexlift.model.odd import distinct_rows
from hexlift.model.preprocess import Preprocess

FORMAT_VERSION = 1
_CHECKED_ROWS, _FAMILIAR = 2000, 0.99


@dataclass(frozen=True, eq=False)
class FittedLayout:
    variables: list[str]
    named: bool
    basis: Basis | None
    preprocess: Preprocess
    settings: dict[str, Any]
    rows: np.ndarray  # After preprocessing.
    points: np.ndarray

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """Or the copies of one row would outvote all other neighbours."""
        first = distinct_rows(self.rows)[0]
        return (
            (self.rows, self.points)
            if len(first) == len(self.rows)
            else (self.rows[first], self.points[first])
        )

    def place(self, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions, and distances from the nearest fitted row."""
        return place_among(*self._distinct, new)

    @cached_property
    def familiar_distance(self) -> float:
        """Nearly every fitted row has another within this."""
        rows = self._distinct[0]
        return float(
            np.quantile(nearest_rows(rows, 2, rows[:: 1 + len(rows) // _CHECKED_ROWS])[1][:, 1], _FAMILIAR)
        )

    def save(self, path: PathLike, inputs: Iterable[Path]) -> None:
        arrays = {LAYOUT.key: FORMAT_VERSION, "rows": self.rows, "points": self.points}
        write_archive(
            path, header_of(self) | {"settings": self.settings}, with_steps(arrays, self.preprocess), inputs
        )


def _from_arrays(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> FittedLayout:
    fields, rows, points = fitted_fields(header, arrays), arrays["rows"], arrays["points"]
    n, p = max(2, len(rows)), len(fields["preprocess"].names(fields["variables"]))
    check_shapes(arrays, {"rows": (n, p), "points": (n, 2)}, (np.float32, np.float64))
    return FittedLayout(**fields, settings=dict(header["settings"]), rows=rows, points=points)


LAYOUT = Format("layout", "hexlift_layout_format", FORMAT_VERSION, _from_arrays)
