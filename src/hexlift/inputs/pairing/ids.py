"""Decide which row of a layout belongs to each row of the data."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError, warn
from hexlift.common.words import counted, listed
from hexlift.inputs.columns.table import Ids, Table

_FORCE = 'If the rows are in the same order, pass pair="position" (--pair position).'


def pair_rows(data: Table, other: Table, pair: str) -> tuple[np.ndarray | None, str]:
    """For each row of the data, its row in `other` or -1; None if they go by position. Also says how."""
    if pair != "position":
        candidates = [
            ids for ids in itertools.product(data.ids, other.ids) if pair == "id" or _comparable(data, *ids)
        ]
        if pair == "id" and not candidates:
            lacking = other if data.ids else data
            raise InputError(f'pair="id" needs ids on both sides, and {lacking.name} has none.')
        # Row numbers never overrule real ids that disagree.
        real = [ids for ids in candidates if not (ids[0].counts_rows or ids[1].counts_rows)]
        errors = []
        for mine, theirs in real or candidates:
            try:
                return _by_id(data, mine, other, theirs), "by id"
            except InputError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        _check_unmatched_ids(data, other)
    if data.n != other.n:
        raise InputError(_unequal(data, other))
    return None, "by position"


def _comparable(data: Table, mine: Ids, theirs: Ids) -> bool:
    """Whether two id columns should be matched, where one may only count its rows."""
    if not mine.counts_rows and not theirs.counts_rows:
        return True
    counter, named = (mine, theirs) if mine.counts_rows else (theirs, mine)
    if named.values.dtype.kind not in "iu":
        return False
    if named.counts_rows:
        # 1..120 beside 1..150 may be a subset, or a table that was filtered and numbered afresh.
        return False
    if counter is theirs and counter.saved_index:
        return False  # A layout made from shuffled or filtered data is numbered afresh.
    within = counter.values[0] <= named.values.min() and named.values.max() <= counter.values[-1]
    return bool(within and (counter is mine or len(named.values) == len(counter.values)))


def _check_unmatched_ids(data: Table, other: Table) -> None:
    """Pairing by position is about to happen. Speak up if the ids on one side cast doubt on it."""
    if other.real_ids is not None:
        _check_unique(other, other.real_ids)
    for table, opposite in ((data, other), (other, data)):
        ids = table.real_ids
        if ids is None or ids.values.dtype.kind not in "iu" or ids.values.is_monotonic_increasing:
            continue
        permuted = ids.values.min() in (0, 1) and ids.values.max() - ids.values.min() == table.n - 1
        if (
            permuted
            and table.n == opposite.n
            and (table is other or opposite.ids or not ids.saved_index or table.from_file)
        ):
            warn(
                f"The row numbers of {table.name} are out of order, and {opposite.name} has no ids, so rows "
                'were paired by position. If the numbers should decide, sort by them or pass pair="id" (--pair id).'
            )


def _check_unique(table: Table, ids: Ids) -> None:
    column = f" in column {ids.column}" if ids.column else ""
    if ids.values.hasnans:
        raise InputError(
            f"{table.place(int(ids.values.isna().argmax()))}: the id{column} is missing. {_FORCE}"
        )
    if not ids.values.is_unique:
        repeated = ids.values[ids.values.duplicated().argmax()]
        rows = np.flatnonzero(np.asarray(ids.values == repeated)) + table.from_file
        raise InputError(
            f"{table.name} has a duplicate id{column}: {repeated} is in rows {listed(rows.tolist())}. "
            "Each row needs an id of its own."
        )


def _by_id(data: Table, mine: Ids, other: Table, theirs: Ids) -> np.ndarray | None:
    if mine.values.equals(theirs.values):
        return None
    _check_unique(data, mine)
    _check_unique(other, theirs)
    options = ((b.get_indexer(a), a, b) for a, b in _spellings(mine, theirs) if a.is_unique and b.is_unique)
    best = None
    for option in options:
        if best is None or (option[0] >= 0).sum() > (best[0] >= 0).sum():
            best = option
        if (best[0] >= 0).sum() == min(data.n, other.n):
            break
    assert best is not None
    found = best[0]
    shared = int((found >= 0).sum())
    if shared < min(data.n, other.n):
        unknown = np.setdiff1d(np.arange(other.n), found)
        raise InputError(
            f"The ids of {data.name} and {other.name} do not match: they share {shared:,}, of {data.n:,} and "
            f"{other.n:,}. Only in the first: {listed(mine.values[found < 0], 3)}. Only in the second: "
            f"{listed(theirs.values[unknown], 3)}. {_mismatch_advice(data, other, theirs)}".rstrip()
        )
    if shared < other.n:
        warn(
            f"{other.name} has {counted(other.n - shared, 'row')} whose id is not in {data.name}; they were left out."
        )
    return found


def _mismatch_advice(data: Table, other: Table, theirs: Ids) -> str:
    if theirs.text.isin(data.names).mean() > 0.5:
        return f"Those are the column names of {data.name}: transpose it with transpose=True (--transpose)."
    return _FORCE if data.n == other.n else ""


def _spellings(mine: Ids, theirs: Ids) -> Iterator[tuple[pd.Index, pd.Index]]:
    """The two id columns as written, and then without differences that carry no meaning."""
    if mine.values.dtype.kind in "iu" and theirs.values.dtype.kind in "iu":
        yield mine.values, theirs.values
        return
    a, b = mine.text, theirs.text
    yield a, b
    # The apostrophe that keeps a spreadsheet from running an id as a formula.
    a, b = (ids.str.replace(r"^'([-=+@])", r"\1", regex=True) for ids in (a, b))
    # Only "-1", and only where it is uniform: "-1" and "-2" are different samples.
    a, b = (ids.str[:-2] if ids.str.endswith("-1").all() else ids for ids in (a, b))
    yield a, b
    yield a.str.normalize("NFC").str.casefold(), b.str.normalize("NFC").str.casefold()


def _unequal(data: Table, other: Table) -> str:
    message = (
        f"{other.name} has {counted(other.n, 'row')} but {data.name} has {data.n:,}. Without ids on both sides, "
        "rows are paired by position, so the counts must be equal."
    )
    for table, opposite in ((data, other), (other, data)):
        if len(table.numeric) == opposite.n:
            how = " with transpose=True (--transpose)" * (table is data)
            return f"{message} {table.name} has {opposite.n:,} columns: transpose it{how}, so that each point is a row."
    return message


def restore_blank_rows(data: Table, other: Table) -> Table:
    """Put back a layout's empty rows if the counts show that they stand for missing positions."""
    if len(other.blank_rows) and other.real_ids is None:
        if other.n + len(other.blank_rows) == data.n:
            return other.with_blank_rows()
        inner = [table.blank_rows[table.blank_rows < table.n].tolist() for table in (data, other)]
        if other.n == data.n and all(inner) and inner[0] != inner[1] and data.real_ids is None:
            raise InputError(
                f"{data.name} and {other.name} have empty rows in different places and no ids, so it is not "
                "clear which rows belong together. Remove the empty rows, or add a column of ids."
            )
    return other


def check_same_order(tables: list[Table]) -> None:
    """Layouts that are each paired with the data by position must at least agree with each other."""
    with_ids = [
        (table, table.real_ids.text) for table in tables if table.real_ids is not None and len(tables) > 1
    ]
    for table, ids in with_ids[1:]:
        first, expected = with_ids[0]
        if not ids.equals(expected) and ids.isin(expected).any():
            raise InputError(
                f"{first.name} and {table.name} list their ids in different orders, and the data has no ids to "
                "say which is right. Add the ids to the data."
            )
