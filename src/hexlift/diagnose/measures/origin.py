"""What was a layout made from? Of several ways to measure the data, the one whose neighbours it keeps best."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hexlift.common import rules
from hexlift.engine.streams import Stream, generator, sample_index
from hexlift.inputs.reading.names import COMPONENT_NAME
from hexlift.model.counts import logged
from hexlift.model.odd import Bulk, distinct_rows
from hexlift.model.preprocess import Space

NEIGHBORS = 15
_FEW_QUERIES, _QUERIES, _WEIGHED_QUERIES = 60, 400, 1500
_ROUGHNESS = 0.12  # Of a ratio of recalls, on few queries. A candidate within it is measured on many.
_LEADING = (5, 10, 15, 20, 30, 50)
_MOST_VALUES, _WIDE = 1 << 23, 100
_COFACTORS = (5, 150)


@dataclass(frozen=True, eq=False)
class Candidate:
    source: str
    options: dict[str, Any]  # That would select it, beyond those given.
    values: np.ndarray
    names: list[str]
    metric: str = "euclidean"
    standardize: bool = False
    fewer: bool = False
    # How much of its own nearness to others is taken off the distances to each row.
    hub_discount: float = 0.0
    steps: frozenset[str] = field(default_factory=frozenset)  # The kinds of change that it has had,
    changes: tuple[tuple[str, Any], ...] = ()  # and each one.
    is_sibling: bool = False

    def rows(self) -> np.ndarray:
        rows = self.values.astype(np.float64)
        if self.standardize:
            rows = (rows - rows.mean(axis=0)) / np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1)
        if self.metric == "correlation":
            rows -= rows.mean(axis=1, keepdims=True)
        if self.metric != "euclidean":
            rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        rows -= rows.mean(axis=0)
        return (rows / (np.abs(rows).max() or 1.0)).astype(np.float32)

    def changed(
        self, kind: str, change: tuple[str, Any], options: dict[str, Any], **fields: Any
    ) -> Candidate:
        return replace(
            self,
            changes=(*self.changes, change),
            options=self.options | options,
            steps=self.steps | {kind},
            **fields,
        )

    @cached_property
    def is_ordered(self) -> bool:
        """Whether the columns are components, of which a layout may have used the first few."""
        if all(map(COMPONENT_NAME.fullmatch, self.names[:300])):
            return True
        spread = self.values[:500].std(axis=0, dtype=np.float64)
        return bool(
            spread[0] > 1.5 * spread[-1] and (spread[1:] < 1.25 * np.minimum.accumulate(spread)[:-1]).all()
        )


@dataclass(frozen=True, eq=False)
class Origin:
    best: Candidate
    recall: float  # Of the layout's neighbours, in `best`.
    own_recall: float  # In the data that it is judged against.


class OriginSearch:
    """Candidates are screened on a few queries, and the best are varied once more and confirmed on many."""

    def __init__(self, space: Space) -> None:
        assert space.dataset.alternatives is not None
        index, others = space.dataset.alternatives
        dataset, distance, steps = space.dataset, space.distance, space.preprocess
        kept = sample_index(len(index), max(300, _MOST_VALUES // dataset.data.p), 0, Stream.ORIGIN_ROWS)
        # Wild rows and copies would favour whichever candidate happens to hide them.
        rows = space.rows.take(index[kept]).astype(np.float64)
        if len(first := distinct_rows(rows)[0]) > 2 * NEIGHBORS:
            kept = kept[first[~Bulk(rows[first]).is_wild]]
        index, self._is_annotated = index[kept], dataset.matrix is not None
        self._points = {name: layout.take(index) for name, layout in dataset.layouts.items()}
        self._queries = generator(0, Stream.ORIGIN_QUERIES).permutation(len(index))[:_QUERIES]
        self._near = {
            name: KDTree(points).query(points[self._queries], NEIGHBORS + 1)[1]
            for name, points in self._points.items()
        }
        name = dataset.matrix or "the data"
        shared: dict[str, Any] = {"metric": distance.metric, "standardize": distance.standardize}
        self._can_vary = steps.axes is None and steps.depth is None and steps.cofactor is None
        if not self._can_vary:
            self.own = Candidate(name, {}, space.rows.take(index), space.variables)
            fewer = self._leading(self.own, "pca") if steps.axes is not None else ()
            self.candidates = list(fewer)
        else:
            self.own = Candidate(name, {}, dataset.data.take(index), dataset.variables, **shared)
            self.candidates = list(self._variations(self.own))
        if steps.depth is None and not steps.squared:
            for each in others:
                values = (
                    each.rows[kept]
                    if steps.cofactor is None
                    else np.arcsinh(each.rows[kept] / steps.cofactor)
                )
                self.candidates.append(
                    Candidate(
                        each.description,
                        each.options,
                        values,
                        each.names,
                        **shared,
                        steps=frozenset({"source"}),
                        is_sibling=each.is_sibling,
                    )
                )
        self._known: dict[tuple[Candidate, int], dict[str, np.ndarray]] = {}

    def _leading(self, base: Candidate, option: str, most: float | None = None) -> Iterator[Candidate]:
        for count in (each for each in _LEADING if each <= (most or 0.8 * len(base.names))):
            value = f"{base.names[0]}:{base.names[count - 1]}" if option == "columns" else count
            kept = {"values": base.values[:, :count], "names": base.names[:count]}
            yield base.changed(
                "fewer",
                ("pca" if option == "pca" else "columns", count),
                {option: value},
                fewer=True,
                **kept,
            )

    def _variations(self, base: Candidate) -> Iterator[Candidate]:
        values, names, p = base.values, base.names, len(base.names)
        if p < 3:
            return
        if p <= 10 * _WIDE and base.is_ordered:
            if "fewer" not in base.steps:
                yield from self._leading(
                    base, "n_pcs" if self._is_annotated and "columns" not in base.options else "columns"
                )
            if "first" not in base.steps:
                options = {"columns": f"{names[1]}:{names[-1]}"}
                yield base.changed(
                    "first", ("without", names[0]), options, values=values[:, 1:], names=names[1:]
                )
        elif "values" not in base.steps:
            if values.min() >= 0 and values.max() > 1 and p > _WIDE and not (values[:50] % 1).any():
                normal = logged(values, float(np.median(values.sum(axis=1))), None)
                yield base.changed("values", ("normalize", True), {"normalize": True}, values=normal)
            elif p <= _WIDE and np.quantile(values, 0.99) > 20 * _COFACTORS[0]:
                for cofactor in _COFACTORS:
                    bent = np.arcsinh(values / cofactor)
                    yield base.changed("values", ("arcsinh", cofactor), {"arcsinh": cofactor}, values=bent)
        if p > _WIDE and not base.is_ordered and not base.steps & {"fewer", "metric", "scale"}:
            names = [f"PC{j + 1}" for j in range(_LEADING[-1])]
            components = replace(
                base, values=leading_scores(base.rows()), names=names, metric="euclidean", standardize=False
            )
            yield from self._leading(components, "pca", _LEADING[-1])
        if "metric" not in base.steps:
            for metric in (each for each in ("euclidean", "cosine", "correlation") if each != base.metric):
                yield base.changed("metric", ("metric", metric), {"metric": metric}, metric=metric)
        if "scale" not in base.steps:
            yield base.changed(
                "scale",
                ("standardize", not base.standardize),
                {"standardize": not base.standardize},
                standardize=not base.standardize,
            )

    def recalls(self, candidate: Candidate, queries: int = _QUERIES) -> dict[str, np.ndarray]:
        """Per layout and query, the share of its neighbours on the plot that are its neighbours in the candidate."""
        if (candidate, queries) not in self._known:
            self._known[candidate, queries] = self._measure(candidate, queries)
        return self._known[candidate, queries]

    def _measure(self, candidate: Candidate, queries: int) -> dict[str, np.ndarray]:
        rows, asked = candidate.rows(), self._queries[:queries]
        apart = np.einsum("ij,ij->i", rows, rows) - 2 * rows[asked] @ rows.T
        if candidate.hub_discount:
            some = rows[self._queries]
            to_some = np.square(rows).sum(axis=1) + np.square(some).sum(axis=1)[:, None] - 2 * some @ rows.T
            apart -= candidate.hub_discount * np.partition(to_some, NEIGHBORS, axis=0)[
                1 : NEIGHBORS + 1
            ].mean(axis=0)
        # Breaks ties.
        apart += np.arange(len(rows), dtype=np.float32) * np.float32(1e-6 / len(rows)) * apart[0].std()
        limit = np.partition(apart, NEIGHBORS, axis=1)[:, NEIGHBORS, None]
        return {
            name: (
                (np.take_along_axis(apart, near[:queries], 1) <= limit) & (near[:queries] != asked[:, None])
            ).sum(axis=1)
            / NEIGHBORS
            for name, near in self._near.items()
        }

    @cached_property
    def _without_hubs(self) -> list[Candidate]:
        discounts = (0.5, 0.75, 1.0) if len(self.own.names) > _WIDE else ()
        return [self.own, *(replace(self.own, hub_discount=each) for each in discounts)]

    def _rough(self, candidate: Candidate, layout: str) -> float:
        return float(self.recalls(candidate, _FEW_QUERIES)[layout].mean())

    def _is_linear(self, layout: str) -> bool:
        """A linear layout fits its own two components perfectly, which is no mix-up."""
        rows, points = self.own.rows(), self._points[layout]
        if 2 * rows.shape[1] > len(rows):
            rows = np.linalg.eigh(rows @ rows.T)[1][:, -10:]
        points = points - points.mean(axis=0)
        misfit = points - rows @ np.linalg.lstsq(rows, points, rcond=1e-6)[0]
        return bool(np.square(misfit).sum() < 0.01 * np.square(points).sum())

    def origin_of(self, layout: str) -> Origin | None:
        """The candidate that fits the layout clearly better than the data does, if there is one."""
        found = filter(None, (self._far_better(layout), self._blind_to_the_rest(layout)))
        return max(found, key=lambda each: each.recall, default=None)

    def sibling_of(self, layout: str) -> Origin | None:
        """Another matrix of the object, just as it is, that fits the layout clearly better."""
        siblings = [each for each in self.candidates if each.is_sibling]
        if not siblings or self._is_linear(layout):
            return None
        own = self.recalls(self.own)[layout]
        for each in sorted(siblings, key=lambda each: -self.recalls(each)[layout].mean()):
            # Only fewer columns flatter a layout, so for any other a real gain is enough.
            recall, is_narrower = self.recalls(each)[layout], len(each.names) < len(self.own.names)
            if _gains(recall, own, rules.CLEARLY_BETTER if is_narrower else 1.0):
                return Origin(each, float(recall.mean()), float(own.mean()))
        return None

    def _is_first_few(self, candidate: Candidate) -> bool:
        return candidate.steps == {"fewer"} and candidate.names[0] == self.own.names[0]

    def _blind_to_the_rest(self, layout: str) -> Origin | None:
        """Fewer components flatter any layout a little. But one that was made from them knows nothing of the rest."""
        own, least = self.own, (rules.BETTER_IF_BLIND - _ROUGHNESS) * self._rough(self.own, layout)
        leading = list(filter(self._is_first_few, self.candidates))
        weight_of_rest = cache(lambda candidate: self._weight_of_rest(candidate, layout))
        for candidate in sorted(leading, key=lambda each: -self._rough(each, layout)):
            if self._rough(candidate, layout) <= least:
                break
            recall, than = self.recalls(candidate)[layout], self.recalls(own)[layout]
            # What is blind beyond ten columns is blind beyond twenty, and each count adds evidence.
            weights = map(weight_of_rest, leading[leading.index(candidate) :])
            allowed = rules.BLIND * (recall.mean() / max(than.mean(), 1e-9) - rules.BETTER_IF_BLIND)
            if _gains(recall, than, rules.BETTER_IF_BLIND) and np.mean(list(weights)) < allowed:
                return (
                    None
                    if self._is_linear(layout)
                    else Origin(candidate, float(recall.mean()), float(than.mean()))
                )
        return None

    def _weight_of_rest(self, candidate: Candidate, layout: str) -> float:
        """Among rows that are near in the leading columns: what the other columns do to their order on the plot,
        against what the leading ones do.
        """
        count, points = len(candidate.names), self._points[layout]
        asked = np.arange(0, len(points), 1 + len(points) // _WEIGHED_QUERIES)
        rows = self.own.rows() if self.own.metric == "euclidean" else self.own.values
        if self.own.metric != "euclidean":
            rows = rows / np.maximum(np.linalg.norm(rows[:, :count], axis=1, keepdims=True), 1e-30)
        near = np.argsort(cdist(rows[asked, :count], rows[:, :count]), axis=1)[:, 1 : 2 * NEIGHBORS + 1]
        squares = np.square(rows[near] - rows[asked, None], dtype=float)
        parts = np.stack([squares[..., :count].sum(axis=2), squares[..., count:].sum(axis=2)], axis=2)
        parts -= parts.mean(axis=1, keepdims=True)
        parts /= np.maximum(np.linalg.norm(parts, axis=(1, 2), keepdims=True), 1e-300)
        ranks = np.linalg.norm(points[near] - points[asked, None], axis=2).argsort(axis=1).argsort(axis=1)
        leading, rest = np.linalg.lstsq(parts.reshape(-1, 2), (ranks - ranks.mean()).ravel())[0]
        return float(rest / leading) if leading > 0 else math.inf

    def _far_better(self, layout: str) -> Origin | None:
        floors = (np.array([rules.CLEARLY_BETTER, rules.CLEARLY_BETTER_IF_FEWER]) - _ROUGHNESS) * self._rough(
            self.own, layout
        )
        others = [each for each in self.candidates if not self._is_first_few(each)]
        promising = [each for each in others if self._rough(each, layout) > floors[int(each.fewer)]]
        if not promising or self._is_linear(layout):
            return None
        promising.sort(key=lambda each: -self._rough(each, layout))
        finalists = [*promising[:2], *[each for each in promising[2:] if not each.fewer][:1]]
        if self._can_vary and finalists[0].steps != {"fewer"}:
            further = max(
                self._variations(finalists[0]), key=lambda each: self._rough(each, layout), default=None
            )
            finalists += [further] if further else []
        own, found = self.recalls(self.own)[layout], None
        # In wide noisy data a few short rows are near to all. Layouts ignore such hubs, and so do cosine and PCA.
        fair = max((self.recalls(each)[layout] for each in self._without_hubs), key=np.mean)
        for candidate in sorted(finalists, key=lambda each: (len(each.steps), each.fewer)):
            recall = self.recalls(candidate)[layout]
            # A further change has to earn its place as clearly as the first did.
            rival = (
                fair
                if found is None
                or (len(candidate.steps) == len(found[0].steps) and candidate.fewer == found[0].fewer)
                else found[1]
            )
            if is_clearly_better(recall, rival, fewer=candidate.fewer) and (
                found is None or recall.mean() > found[1].mean()
            ):
                found = candidate, recall
        return found and Origin(found[0], float(found[1].mean()), float(own.mean()))


def leading_scores(rows: np.ndarray) -> np.ndarray:
    """The leading principal components of centred rows."""
    is_tall = len(rows) > rows.shape[1]
    square = rows.T @ rows if is_tall else rows @ rows.T
    variances, axes = eigh(square, subset_by_index=[max(0, len(square) - _LEADING[-1]), len(square) - 1])
    return (rows @ axes if is_tall else axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1]


def is_clearly_better(recall: np.ndarray, than: np.ndarray, *, fewer: bool = False) -> bool:
    return _gains(recall, than, rules.CLEARLY_BETTER_IF_FEWER if fewer else rules.CLEARLY_BETTER)


def _gains(recall: np.ndarray, than: np.ndarray, ratio: float) -> bool:
    gain, needed = recall - than, (ratio - 1) * than.mean()
    return bool(gain.mean() > max(needed, rules.LEAST_GAIN, rules.SURE * gain.std() / math.sqrt(len(gain))))
