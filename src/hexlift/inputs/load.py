"""Turn what the user gave into a checked `Dataset`."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hexlift._errors import InputError, check_choice, warn
from hexlift.engine.rows import Rows, as_rows, dense
from hexlift.engine.scan import is_constant, nonfinite_rows
from hexlift.inputs import cells
from hexlift.inputs.advice import advise
from hexlift.inputs.colors import as_color, default_color, is_worth_offering
from hexlift.inputs.dataset import Dataset
from hexlift.inputs.pairing import check_same_order, pair_rows, restore_blank_rows
from hexlift.inputs.sources import Layout, Reading, Sources
from hexlift.inputs.table import Table, table_from
from hexlift.inputs.words import counted, listed

# A column and, for each row of the data, its row in that column (-1 for none; None for the same).
_Aligned = tuple[pd.Series, np.ndarray | None]


def load(
    data: Any,
    layouts: Any,
    options: Reading,
    *,
    fewest_rows: int,
    color: Any = None,
    metadata: Any = None,
    offer_colors: bool = False,
    find_layouts: bool = True,
    standardized: bool = False,
    defer_check: bool = False,
) -> Dataset:
    """With `defer_check`, the caller's own pass finds any NaN in the data, and then calls `refuse_missing`."""
    check_choice("pair", options.pair, ("auto", "id", "position"))
    sources = Sources(options)
    table = sources.data(data)
    if not table.numeric and options.columns is None:
        raise InputError(
            f"{table.name} has no numeric columns to use as variables. It has {listed(table.names)}."
        )
    found = sources.layouts(layouts, table, find=find_layouts)
    if _blank_rows_are_missing(table, found):
        table = table.with_blank_rows()
    found = {name: _with_blank_rows(table, layout) for name, layout in found.items()}
    pairings = _pair(table, found, sources)

    offered = (
        _offered_colors(table, found, pairings, metadata, sources)
        if offer_colors or color is not None
        else {}
    )
    color_name = _choose_color(color, table, offered, sources)
    variables = _variables(table, found, color_name if isinstance(color, str) else None, sources)
    rows = table.numbers(variables)
    coordinates = {name: _coordinates(layout, local=not rows.lazy) for name, layout in found.items()}

    absent = _absent_rows(found, coordinates, pairings)
    check = partial(_usable_rows, table, rows, variables, absent, sources)
    deferred = defer_check and not absent and not options.drop_missing
    keep = None if deferred else check()
    if keep is not None and len(keep):
        rows = rows.select(keep)
    if (count := table.n if keep is None else len(keep)) < fewest_rows:
        raise InputError(
            f"{table.name} has {counted(count, 'usable row')}, and at least {fewest_rows} are needed."
        )
    if is_constant(rows):
        raise InputError(f"{table.name} is constant: all its rows are the same, so there is nothing to fit.")
    aligned = {name: _aligned_layout(found[name], coordinates[name], pairings[name], keep) for name in found}
    advise(rows, variables, table.name, standardized=standardized, picked=options.columns is not None)

    colors = {name: as_color(name, _aligned_column(*column, keep)) for name, column in offered.items()}
    frame = pd.DataFrame(
        {name: c for name, c in colors.items() if name == color_name or is_worth_offering(c)}
    )
    if color_name is None and (color_name := default_color(frame)):
        sources.notes.append(
            f"Points are coloured and groups are named by {color_name}. color= chooses otherwise."
        )
    return _dataset(
        table,
        rows,
        variables,
        keep,
        sources,
        layouts=aligned,
        colors=frame,
        color=color_name,
        refuse_missing=check if deferred else None,
    )


def load_new(data: Any, variables: list[str], named: bool, options: Reading) -> Dataset:
    """New rows for a fitted model, with columns matched by name where both sides have names."""
    sources = Sources(options)
    if isinstance(data, pd.Series):
        data = data.to_frame().T
    elif (
        isinstance(data, np.ndarray | list | tuple)
        and len(data) == len(variables) > 1
        and np.ndim(data[0]) == 0
    ):
        data = np.asarray(data)[None, :]
    table = sources.data(data, variables if named else None)
    if named and table.named:
        folded = {name.casefold(): name for name in table.names}
        known = set(table.names)
        names = [name if name in known else folded.get(name.casefold(), "") for name in variables]
        if missing := [wanted for wanted, name in zip(variables, names, strict=True) if not name]:
            raise InputError(
                f"{table.name} lacks {counted(len(missing), 'column')} that the model needs: {listed(missing)}. "
                f"It has {listed(table.names)}."
            )
        table.ids[:] = [ids for ids in table.ids if ids.column not in names]
    else:
        names = _variables(table, {}, None, sources)
        if len(names) != len(variables):
            raise InputError(
                f"{table.name} has {counted(len(names), 'variable')}, and the model has {len(variables)}."
            )
    rows = table.numbers(names)
    keep = _usable_rows(table, rows, names, {}, sources)
    if keep is not None and len(keep) == 0:
        raise InputError(f"Every row of {table.name} has a missing value.")
    return _dataset(table, rows if keep is None else rows.select(keep), variables, keep, sources, layouts={})


def _dataset(
    table: Table, rows: Rows, variables: list[str], keep: np.ndarray | None, sources: Sources, **rest: Any
) -> Dataset:
    ids = table.real_ids or next((ids for ids in table.ids if not ids.saved_index), None)
    names = None if ids is None else ids.text.fillna("")
    return Dataset(
        data=rows,
        variables=variables,
        named=table.named,
        input_rows=table.n,
        positions=keep,
        ids=names if names is None or keep is None else names[keep],
        notes=sources.notes,
        files=tuple(sources.files),
        **rest,
    )


def _blank_rows_are_missing(table: Table, layouts: dict[str, Layout]) -> bool:
    full = table.n + len(table.blank_rows)
    return (
        full > table.n and table.real_ids is None and any(each.table.n == full for each in layouts.values())
    )


def _with_blank_rows(data: Table, layout: Layout) -> Layout:
    return (
        layout if layout.paired else dataclasses.replace(layout, table=restore_blank_rows(data, layout.table))
    )


def _pair(table: Table, layouts: dict[str, Layout], sources: Sources) -> dict[str, np.ndarray | None]:
    pairings: dict[str, np.ndarray | None] = dict.fromkeys(layouts)
    ways: dict[str, list[str]] = {"by id": [], "by position": []}
    for name, layout in layouts.items():
        if not layout.paired:
            pairings[name], way = pair_rows(table, layout.table, sources.options.pair)
            ways[way].append(name)
    if sources.options.pair == "auto":
        check_same_order([layouts[name].table for name in ways["by position"]])
    for way, names in ways.items():
        if names:
            sources.notes.append(
                f"Rows were paired {way}{'' if len(names) == len(layouts) else ' for ' + listed(names)}."
            )
    return pairings


def _variables(table: Table, layouts: dict[str, Layout], color: str | None, sources: Sources) -> list[str]:
    options = sources.options
    reasons = dict(table.roles)
    if sources.annotated is None and table.named:
        reasons |= {name: "layout" for names in cells.method_groups(table.numeric).values() for name in names}
    if options.columns is not None:
        picked = table.pick(options.columns, "columns")
        spelled_out = {str(c) for c in options.columns} if not isinstance(options.columns, str) else set()
        spelled_out |= {part.strip() for c in (spelled_out or [options.columns]) for part in c.split(",")}
        reasons = dict.fromkeys(table.names, "not picked") | reasons
        for name in picked:
            if name in spelled_out or reasons[name] == "not picked":
                del reasons[name]
    else:
        picked = table.names
    if options.exclude is not None:
        elsewhere = [name for layout in layouts.values() for name in layout.table.names]
        patterns = [options.exclude] if isinstance(options.exclude, str) else map(str, options.exclude)
        mine = [p for p in patterns if cells.matching(p, table.names) or not cells.matching(p, elsewhere)]
        reasons |= dict.fromkeys(table.pick(mine, "exclude"), "excluded")
    reasons |= {name: "layout" for each in layouts.values() if each.table is table for name in each.columns}
    if color in table.names and sources.annotated is None and color is not None:
        reasons[color] = "colour"
    variables = [name for name in picked if name not in reasons] if reasons else picked
    left_out = (
        listed([f"{name} ({reasons[name]})" for name in table.names if name in reasons], 10)
        if reasons
        else ""
    )
    if not variables:
        raise InputError(f"{table.name} has no numeric columns to use as variables. Left out: {left_out}.")
    if sources.annotated is None or reasons:
        used = f"{counted(len(variables), 'variable')}: {listed(variables, 10)}."
        sources.notes.insert(0, f"Used {used} Left out: {left_out}." if reasons else f"Used {used}")
    return variables


def _coordinates(layout: Layout, *, local: bool) -> Rows:
    rows = layout.table.numbers(layout.columns)
    if local or not rows.lazy:
        return as_rows(np.asarray(dense(rows.whole()), np.float64))
    return rows if rows.dtype == np.float64 and not rows.sparse else rows.mapped(dense, rows.p, np.float64)


def _absent_rows(
    layouts: dict[str, Layout], coordinates: dict[str, Rows], pairings: dict[str, np.ndarray | None]
) -> dict[str, np.ndarray]:
    """The rows of the data that each layout has no position for, where there are any."""
    found = {}
    for name, layout in layouts.items():
        absent = _unplaced(layout, coordinates[name])
        if (pairing := pairings[name]) is not None:
            absent = np.flatnonzero((pairing < 0) | np.isin(pairing, absent))
        if len(absent):
            found[name] = absent
    return found


def _usable_rows(
    table: Table, rows: Rows, variables: list[str], absent: dict[str, np.ndarray], sources: Sources
) -> np.ndarray | None:
    """Positions of the rows that have data and a place in every layout; None if all do."""
    dropped = list(absent.values())
    causes = [f"{len(each):,} with no position in {name}" for name, each in absent.items()]
    incomplete = nonfinite_rows(rows)
    if dropped:
        incomplete = np.setdiff1d(incomplete, np.concatenate(dropped))
    if len(incomplete) and not sources.options.drop_missing:
        values = rows.take(incomplete[:1])[0]
        column = int(np.argmin(np.isfinite(values)))
        what = "missing (NaN)" if np.isnan(values[column]) else "infinite"
        raise InputError(
            f"{table.place(int(incomplete[0]), variables[column])}: the value is {what}. "
            f"{counted(len(incomplete), 'row')} in all {'has' if len(incomplete) == 1 else 'have'} missing or "
            "infinite values; drop_missing=True (--drop-missing) leaves them out."
        )
    if len(incomplete):
        dropped.append(incomplete)
        causes.append(f"{len(incomplete):,} with missing values in {table.name}")
    if not dropped:
        return None
    usable = np.ones(table.n, bool)
    usable[np.concatenate(dropped)] = False
    keep = np.flatnonzero(usable)
    everywhere = " of every layout" if absent else ""
    note = f"Left {table.n - len(keep):,} of {table.n:,} rows out{everywhere} ({listed(causes)}); {len(keep):,} remain."
    sources.notes.append(note)
    warn(note)
    return keep


def _unplaced(layout: Layout, coordinates: Rows) -> np.ndarray:
    """Rows that a layout leaves NaN. Infinity is no such convention, so it is refused."""
    absent = nonfinite_rows(coordinates)
    infinite = np.argwhere(np.isinf(coordinates.take(absent)))
    if len(infinite):
        row, column = infinite[0]
        raise InputError(
            f"{layout.table.place(int(absent[row]), layout.columns[column])}: the position is infinite."
        )
    return absent


def _composed(pairing: np.ndarray | None, keep: np.ndarray | None) -> np.ndarray | None:
    return keep if pairing is None else pairing if keep is None else pairing[keep]


def _aligned_layout(layout: Layout, rows: Rows, pairing: np.ndarray | None, keep: np.ndarray | None) -> Rows:
    if (index := _composed(pairing, keep)) is not None:
        rows = rows.select(index) if rows.lazy else as_rows(rows.take(index))
    if is_constant(rows):
        raise InputError(f"{layout.table.name} has no spread: every point is in the same place.")
    return rows


def _aligned_column(column: pd.Series, pairing: np.ndarray | None, keep: np.ndarray | None) -> pd.Series:
    index = _composed(pairing, keep)
    return column if index is None else column.reset_index(drop=True).reindex(index)


def _offered_colors(
    table: Table,
    layouts: dict[str, Layout],
    pairings: dict[str, np.ndarray | None],
    metadata: Any,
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
        extra = sources.table(metadata, "the metadata")
        offer(extra, pair_rows(table, extra, sources.options.pair)[0], extra.names)
    if sources.annotated is not None:
        offered |= {str(name): (column, None) for name, column in sources.annotated.obs.items()}
    offer(table, None, list(table.roles))
    for name, layout in layouts.items():
        if not layout.paired and layout.table.matrix is None and layout.table.named:
            axes = {c for each in layouts.values() if each.table is layout.table for c in each.columns}
            offer(layout.table, pairings[name], [c for c in layout.table.names if c not in axes])
    return offered


def _choose_color(color: Any, table: Table, offered: dict[str, _Aligned], sources: Sources) -> str | None:
    """The name of the chosen colour, which is added to `offered` if it is not there."""
    if color is None:
        return None
    if isinstance(color, str):
        names = list(dict.fromkeys([*offered, *table.names]))
        found = [color] if color in names else [name for name in names if name.casefold() == color.casefold()]
        if len(found) != 1:
            raise InputError(f"color: there is no column {color!r}. The choices are {listed(names, 15)}.")
        offered.setdefault(
            found[0], (table.column(found[0]), None) if found[0] not in offered else offered[found[0]]
        )
        return found[0]
    if hasattr(color, "to_pandas"):
        color = color.to_pandas()
    if not isinstance(color, pd.Series | pd.Categorical) and np.ndim(color) != 1:
        raise InputError(
            f"color must be a column's name or one value per row, but its shape is {np.shape(color)}."
        )
    values = pd.Series(color if isinstance(color, pd.Series | pd.Categorical | list) else np.asarray(color))
    holder = table_from(pd.DataFrame({"value": np.full(len(values), 0.5)}, index=values.index), "color")
    name = "color" if values.name is None else str(values.name)
    if not isinstance(color, pd.Series):
        holder.ids.clear()
    offered[name] = (
        values,
        pair_rows(table, holder, "auto" if sources.options.pair == "id" else sources.options.pair)[0],
    )
    if (
        name in table.numeric
        and table.named
        and sources.annotated is None
        and values.equals(table.column(name).set_axis(values.index) if len(values) == table.n else None)
    ):
        table.roles[name] = "colour"
    return name
