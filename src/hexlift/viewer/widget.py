"""The viewer in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import anywidget
import numpy as np
import traitlets

from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.diagnose.study import Study
from hexlift.viewer.assets import script, style
from hexlift.viewer.packing import pack
from hexlift.viewer.verdicts import divide_scene


class Viewer(anywidget.AnyWidget):
    """`selection` holds the brushed rows, as ascending positions in the data. Read it, set it or observe it."""

    _esm = f'{script("widget")}export default {{ render: modules["widget"].render }};'
    _css = style()
    _scene = traitlets.Bytes().tag(sync=True)
    selection = traitlets.Any([]).tag(sync=True)

    def __init__(self, scene: dict[str, Any], study: Study) -> None:
        self._study, self._dataset = study, study.space.dataset
        super().__init__(_scene=pack(scene))
        self.on_msg(self._answer)

    def _answer(self, _: Any, asked: dict[str, Any], __: Any) -> None:
        """The page asks for the verdict on two groups that the reader has drawn."""
        positions = self._dataset.positions
        sides = [
            np.sort(each) if positions is None else np.flatnonzero(np.isin(positions, each))
            for each in asked["sides"]
        ]
        divide = self._study.separate_rows(*sides)
        self.send(
            {
                "id": asked["id"],
                "divide": divide_scene(divide) if divide else {"verdict": "not tested", "scores": []},
            }
        )

    @traitlets.validate("selection")
    def _as_positions(self, proposal: Any) -> list[int]:
        """Positions or a mask, in any container."""
        n = self._dataset.input_rows
        values = np.asarray([] if proposal["value"] is None else proposal["value"])
        if values.dtype == bool and values.shape == (n,):
            values = np.flatnonzero(values)
        if values.size and (values.dtype.kind not in "iu" or values.min() < 0 or values.max() >= n):
            raise InputError(
                f"selection takes row positions from 0 to {n - 1:,}, or a mask of {n:,}. For ids, set selected_ids."
            )
        return np.unique(values).tolist()

    @property
    def selected_ids(self) -> list[Any]:
        """The ids of the brushed rows, or their positions where the data has no ids."""
        positions, index = self._dataset.positions, np.array(self.selection, np.int64)
        return self._dataset.row_names(
            index if positions is None else np.flatnonzero(np.isin(positions, index))
        ).tolist()

    @selected_ids.setter
    def selected_ids(self, ids: Iterable[Any]) -> None:
        wanted, names = list(ids), self._dataset.row_names()
        if unknown := [each for each in wanted if each not in names]:
            raise InputError(f"No row has the id {listed(unknown)}.")
        index = np.flatnonzero(names.isin(wanted))
        self.selection = index if self._dataset.positions is None else self._dataset.positions[index]

    def __repr__(self) -> str:
        return f"hexlift viewer of {self._dataset.data.n:,} rows, {len(self.selection):,} selected"
