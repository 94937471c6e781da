"""Which rows have data and a place in every layout."""

from __future__ import annotations

import numpy as np

from hexlift.common.errors import InputError, warn
from hexlift.common.limits import LARGEST_VALUE, LEAST_SPREAD
from hexlift.common.words import counted, listed
from hexlift.engine.matrix import Rows
from hexlift.engine.matrix.scan import is_constant, unusable_rows
from hexlift.inputs.choosing.sources import Layout, Sources
from hexlift.inputs.columns.table import Table


def absent_rows(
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


def usable_rows(
    table: Table, rows: Rows, variables: list[str], absent: dict[str, np.ndarray], sources: Sources
) -> np.ndarray | None:
    """Positions of the rows that have data and a place in every layout; None if all do."""
    dropped = list(absent.values())
    causes = [f"{len(each):,} with no position in {name}" for name, each in absent.items()]
    incomplete = unusable_rows(rows)
    if dropped:
        incomplete = np.setdiff1d(incomplete, np.concatenate(dropped))
    if len(incomplete) and not sources.options.drop_missing:
        values = rows.take(incomplete[:1])[0].astype(float)
        column = int(np.argmin(np.abs(values) <= LARGEST_VALUE))
        if np.isfinite(values[column]):
            raise InputError(_too_large(table.place(int(incomplete[0]), variables[column]), values[column]))
        what = "missing (NaN)" if np.isnan(values[column]) else "infinite"
        if len(incomplete) == table.n:
            raise InputError(
                f"{table.place(0, variables[column])}: the value is {what}, and no row is complete. "
                "Leave out the empty columns with exclude= (--exclude)."
            )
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
    absent = unusable_rows(coordinates)
    points = coordinates.take(absent)
    if len(beyond := np.argwhere(np.abs(points) > LARGEST_VALUE)):
        row, column = beyond[0]
        place, value = layout.table.place(int(absent[row]), layout.columns[column]), points[row, column]
        raise InputError(
            f"{place}: the position is infinite." if np.isinf(value) else _too_large(place, value)
        )
    return absent


def _too_large(place: str, value: float) -> str:
    return (
        f"{place}: {value:.3g} is so large that squares overflow. If it stands for infinity, as nan_to_num writes it, "
        "leave such rows out. Otherwise divide all the values by a constant."
    )


def check_spread(rows: Rows, name: str, if_constant: str) -> None:
    if is_constant(rows, LEAST_SPREAD):
        vanishing = (
            f"has values that differ by less than {LEAST_SPREAD:g}, so squares vanish. Multiply them by a "
            "constant."
        )
        raise InputError(f"{name} {if_constant if is_constant(rows) else vanishing}")
