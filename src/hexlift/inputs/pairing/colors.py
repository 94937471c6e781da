"""Columns that can colour the points."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np
import pandas as pd

from hexlift._errors import InputError
from hexlift._words import listed
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.inputs.reading import spelling

_MOST_OFFERED_LABELS = 500
_MOST_NUMBERED_GROUPS = 50
_PREFERRED = ("cell.?type", "annotation", "label", "cluster", "leiden", "louvain", "class", "group")


def as_color(name: str, values: pd.Series) -> pd.Series:
    """Labels as a categorical of text in natural order, or measurements as floats."""
    values = values.reset_index(drop=True)
    if isinstance(values.dtype, pd.CategoricalDtype):
        used = values.cat.remove_unused_categories()
        names = [str(name) for name in spelling.as_text(used.cat.categories).fillna("")]
        if len(set(names)) == len(names):
            return used.cat.rename_categories(pd.Index(names, dtype=object))
    elif values.dtype.kind in "fiu":
        numbers = values.to_numpy(float, na_value=np.nan)
        most = _MOST_OFFERED_LABELS if spelling.LABEL_NAME.search(name) else _MOST_NUMBERED_GROUPS
        if not spelling.is_whole(numbers) or values.nunique() > most:
            return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan))
    codes, found = pd.factorize(values.map(str) if values.dtype == object and _has_lists(values) else values)
    text = spelling.as_text(found)
    names = sorted(set(text.dropna()), key=_natural)
    recoded = np.append(pd.Index(names, dtype=object).get_indexer(text.astype(object)), -1)[codes]
    return pd.Series(pd.Categorical.from_codes(recoded, pd.Index(names, dtype=object)))


def _has_lists(values: pd.Series) -> bool:
    return any(isinstance(value, list | dict | np.ndarray) for value in values.iloc[:100])


def _natural(name: str) -> list[tuple[int, int, str]]:
    parts = re.findall(r"^-[0-9]+$|[0-9]+|[^0-9]+", name)
    return [(0, int(part), part) if re.fullmatch(r"-?[0-9]{1,18}", part) else (1, 0, part) for part in parts]


def is_worth_offering(color: pd.Series) -> bool:
    if isinstance(color.dtype, pd.CategoricalDtype):
        return 1 < len(color.cat.categories) <= _MOST_OFFERED_LABELS
    return bool(color.max() > color.min())


def default_color(colors: pd.DataFrame) -> str | None:
    """The column most likely to hold the groups that a reader thinks in."""
    labels = [str(name) for name, kind in colors.dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    return next(
        (name for word in _PREFERRED for name in labels if re.search(word, name, re.IGNORECASE)), None
    )


def color_values(dataset: Dataset, color: Any, what: str = "The labels") -> pd.Series:
    """A value for each row in use, from the name of one of the dataset's colours or from the values."""
    if isinstance(color, str):
        if color not in dataset.colors:
            choices = (
                f"The choices are {listed(list(dataset.colors), 15)}"
                if len(dataset.colors)
                else "Pass the values"
            )
            raise InputError(f"There is no colour column {color!r}. {choices}.")
        return dataset.colors[color]
    values = as_series(color)
    index = values.index
    numbered = index.dtype.kind in "iu" and spelling.are_row_numbers(index.to_numpy(), in_order=True)
    if numbered or (dataset.ids is None and index.dtype.kind not in "iu"):
        return dataset.in_use(what, values)
    names, wanted = (
        (index, dataset.row_names())
        if dataset.ids is None
        else (pd.Index(spelling.as_text(index)), dataset.ids)
    )
    if names.equals(wanted):
        return values
    found = names.get_indexer(wanted) if names.is_unique else np.full(len(wanted), -1)
    if (found < 0).any():
        raise InputError(
            f"{what}: the index does not name each row of the data once, such as {listed(wanted[found < 0], 3)}. "
            "To pair by position, pass .to_numpy()."
        )
    return values.iloc[found]


def as_series(color: Any) -> pd.Series:
    color = color.to_pandas() if hasattr(color, "to_pandas") else color
    if isinstance(color, pd.Series | pd.Categorical):
        return pd.Series(color)
    if np.ndim(color) != 1:
        raise InputError(
            f"color must be a column's name or one value per row, but its shape is {np.shape(color)}."
        )
    return pd.Series(color if isinstance(color, list) else np.asarray(color))


def recolored(dataset: Dataset, color: Any) -> Dataset:
    if color is None:
        return dataset
    values = color_values(dataset, color)
    if isinstance(color, str):
        return dataclasses.replace(dataset, color=color)
    name = "label" if values.name is None else str(values.name)
    return dataclasses.replace(
        dataset, colors=pd.DataFrame({**dataset.colors, name: as_color(name, values)}), color=name
    )
