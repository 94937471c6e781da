"""Gather the columns that may colour the points, from wherever they lie, and choose one."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.inputs.choosing.sources import Layout, Sources
from hexlift.inputs.columns.table import Table
from hexlift.inputs.pairing.labels import RowKeys, as_series
from hexlift.inputs.reading.spelling import as_text

# A column and, for each row of the data, its row in that column (-1 for none; None for the same).
_Aligned = tuple[pd.Series, np.ndarray | None]


def offered_colors(
    table: Table,
    layouts: dict[str, Layout],
    pairings: dict[str, np.ndarray | None],
    metadata: Any,
    keys: RowKeys,
    sources: Sources,
) -> dict[str, _Aligned]:
    """Everything beside the variables that might colour the points. Nearer sources win a name."""
    offered: dict[str, _Aligned] = {}

    def offer(source: Table, pairing: np.ndarray | None, names: list[str]) -> None:
        naming_rows = {ids.column for ids in source.ids}
        for name in names:
            if (
                name not in naming_rows
                and source.roles.get(name) != "row number"
                and not name.startswith("column ")
            ):
                offered.setdefault(name, (source.column(name), pairing))

    if metadata is not None:
        extra = _with_header_as_label(sources.table(metadata, "the metadata"), table.n)
        offer(extra, keys.find(extra), extra.names)
    if sources.annotated is not None:
        offered |= {str(name): (column, None) for name, column in sources.annotated.obs.items()}
    offer(table, None, list(table.roles))
    if table.vectors:
        spread = [
            *table.vectors.values(),
            *(each.columns for each in layouts.values() if each.table is table),
        ]
        offer(table, None, sorted(set(table.numeric).difference(*spread), key=table.names.index))
    for name, layout in layouts.items():
        if not layout.paired and layout.table.matrix is None and layout.table.named:
            axes = {c for each in layouts.values() if each.table is layout.table for c in each.columns}
            offer(layout.table, pairings[name], [c for c in layout.table.names if c not in axes])
    return offered


def choose_color(
    color: Any, table: Table, offered: dict[str, _Aligned], keys: RowKeys, sources: Sources
) -> str | None:
    """The name of the chosen colour, which is added to `offered` if it is not there."""
    if color is None:
        return None
    if isinstance(color, str):
        names = list(dict.fromkeys([*offered, *table.names]))
        found = [color] if color in names else [name for name in names if name.casefold() == color.casefold()]
        if len(found) != 1:
            kind = "column or gene" if sources.annotated else "column"
            raise InputError(f"color: there is no {kind} {color!r}. The choices are {listed(names, 15)}.")
        if found[0] not in offered:
            offered[found[0]] = table.column(found[0]), None
        return found[0]
    values = as_series(color)
    name = "label" if values.name is None else str(values.name)
    offered[name] = values, keys.find_series(values, "color")
    # A column of the data, passed as values, is no more a variable than one passed by name.
    is_own = sources.annotated is None and name in table.columns and len(values) == table.n
    if is_own and values.reset_index(drop=True).equals(table.columns[name]):
        table.roles[name] = "colour"
    return name


def _with_header_as_label(labels: Table, n: int) -> Table:
    """One column of labels often has no header, as for TensorFlow's Embedding Projector."""
    if len(labels.names) != 1 or labels.matrix is not None or not labels.from_file:
        return labels
    (name,), (column,) = labels.names, labels.columns.values()
    if labels.named and labels.n == n - 1:
        column = pd.concat([pd.Series([name]), as_text(column).astype(object)], ignore_index=True)
    elif labels.named:
        return labels
    return Table(labels.name, len(column), ["label"], True, True, columns={"label": column})
