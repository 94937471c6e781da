"""Columns that can colour the points."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError
from hexlift.common.words import listed, natural_order
from hexlift.inputs.choosing.genes import gene_named
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.inputs.pairing.labels import aligned, as_series
from hexlift.inputs.reading import spelling
from hexlift.inputs.reading.names import LABEL_NAME

_MOST_OFFERED_LABELS = 500
_MOST_NUMBERED_GROUPS = 50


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
        most = _MOST_OFFERED_LABELS if LABEL_NAME.search(name) else _MOST_NUMBERED_GROUPS
        if not spelling.is_whole(numbers) or values.nunique() > most:
            return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan))
    codes, found = pd.factorize(values.map(str) if values.dtype == object and _has_lists(values) else values)
    text = spelling.as_text(found)
    names = sorted(set(text.dropna()), key=natural_order)
    recoded = np.append(pd.Index(names, dtype=object).get_indexer(text.astype(object)), -1)[codes]
    return pd.Series(pd.Categorical.from_codes(recoded, pd.Index(names, dtype=object)))


def _has_lists(values: pd.Series) -> bool:
    return any(isinstance(value, list | dict | np.ndarray) for value in values.iloc[:100])


def is_worth_offering(color: pd.Series) -> bool:
    if isinstance(color.dtype, pd.CategoricalDtype):
        return 1 < len(color.cat.categories) <= _MOST_OFFERED_LABELS
    return bool(color.max() > color.min())


def color_values(dataset: Dataset, color: Any, what: str = "color") -> pd.Series:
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
    # Values for just the rows in use, in their order, need no pairing.
    if len(values) == dataset.data.n and values.index.equals(dataset.row_names()):
        return values
    if len(values) == dataset.data.n != dataset.input_rows and values.index.equals(
        pd.RangeIndex(len(values))
    ):
        return values
    return aligned(values, dataset.keys.find_series(values, what), dataset.positions)


def recolored(dataset: Dataset, color: Any) -> Dataset:
    if color is None:
        return dataset
    if gene := gene_named(color, dataset.colors, dataset.gene_source):
        return dataclasses.replace(dataset, gene=gene)
    values, dataset = color_values(dataset, color), dataclasses.replace(dataset, gene=None)
    if isinstance(color, str):
        return dataclasses.replace(dataset, color=color)
    name = "label" if values.name is None else str(values.name)
    return dataclasses.replace(
        dataset, colors=pd.DataFrame({**dataset.colors, name: as_color(name, values)}), color=name
    )
