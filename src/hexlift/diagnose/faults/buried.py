"""Which labelled types are plotted inside another? A label finds a group that is too small to be seen without it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.labels import MOST_LABELS

_QUERIES = 50


def surrounded_types(islands: Islands) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each type of which most points have those of other types all round them. With its rows in the subsample, and
    those of the commonest of these others.
    """
    embedding, labels = islands.embedding, islands.embedding.analysis.subsample_labels
    if labels is None or len(labels.categories) > MOST_LABELS:
        return
    points, codes, tree = embedding.subsample, labels.codes, KDTree(embedding.subsample, balanced_tree=False)
    members = pd.Series(codes).groupby(codes).indices
    for code, own in members.items():
        if code < 0 or len(own) < rules.FEWEST_IN_GROUP:
            continue
        asked = own[:: 1 + len(own) // _QUERIES]
        near = tree.query(points[asked], min(rules.ALIKE, len(points)))[1]
        # Across white space, it is a matter for the gaps.
        is_same_island = islands.of_subsample[near] == islands.of_subsample[asked, None]
        is_other = is_same_island & (codes[near] != code) & (codes[near] >= 0)
        is_other &= is_other.cumsum(axis=1) <= rules.NEAR
        is_inside = _widest_opening(points[near] - points[asked, None], is_other) < np.pi
        if 2 * is_inside.sum() > len(asked):
            host = np.bincount(codes[near[is_other & is_inside[:, None]]]).argmax()
            if len(members[host]) >= len(own):
                yield labels.categories[code], own, members[host]


def _widest_opening(offsets: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """For each set of offsets, the widest angle that holds none of those that count."""
    angles = np.arctan2(offsets[..., 1], offsets[..., 0])
    first = np.where(counted, angles, np.pi).min(axis=1, keepdims=True)
    ordered = np.sort(np.where(counted, angles, first), axis=1)
    return np.diff(ordered, axis=1, append=first + 2 * np.pi).max(axis=1)
