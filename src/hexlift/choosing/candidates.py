"""The sources that differ from one in a single part."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hexlift.choosing.blocks import other_blocks, usual_columns
from hexlift.choosing.matrices import FEW_GENES, Matrices
from hexlift.choosing.source import Columns, Source, SourceOptions, as_columns
from hexlift.choosing.usual import reduced, usual_source, variable_genes
from hexlift.common.errors import InputError
from hexlift.common.metrics import METRICS
from hexlift.inputs.opening.matrices import holds_counts
from hexlift.model.counts import COMPONENTS, VARIABLE_GENES

_COUNTS = (3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 75, 100)
_COFACTORS = (5, 150, 1000, 6000)  # For mass, conventional and spectral cytometry.

Candidate = tuple[str, Source]  # With the part that differs.


@dataclass(eq=False)
class Candidates:
    matrices: Matrices
    options: SourceOptions
    _usual: dict[str, Source | None] = field(default_factory=dict)
    _blocks: dict[str, list[Columns]] = field(default_factory=dict)

    def near(self, source: Source, fixed: frozenset[str]) -> list[Candidate]:
        kinds = {
            "matrix": self._other_matrices,
            "columns": self._other_columns,
            "count": self._other_counts,
            "values": self._other_values,
            "standardize": self._other_scale,
            "metric": self._other_metrics,
        }
        found = [
            (part, each) for part, others in kinds.items() if part not in fixed for each in others(source)
        ]
        return [(part, each) for part, each in dict.fromkeys(found) if each != source]

    def in_usual_matrix(self, source: Source, fixed: frozenset[str]) -> list[Candidate]:
        usual = self.matrices.usual_if_any
        if "matrix" in fixed or usual in (None, source.matrix):
            return []
        return [("matrix", each) for each in self._other_matrices(source) if each.matrix == usual]

    def rescaled(self, source: Source, fixed: frozenset[str]) -> list[Candidate]:
        """Fewer components of scaled genes, as in Seurat. Either change alone may gain nothing."""
        if not source.distance.pca or {"count", "standardize"} & fixed:
            return []
        scaled = source.with_steps(standardize=not source.distance.standardize)
        return [
            ("standardize", each) for each in reversed([*self._other_counts(scaled)]) if each.distance.pca
        ]

    def whole(self, source: Source) -> Source:
        """With all the components that a source takes some of."""
        if source.distance.pca:
            is_free = self.options.pca is None
            return reduced(source.with_steps(pca=None), self.matrices[source.matrix]) if is_free else source
        matrix = self.matrices[source.matrix]
        blocks = [
            each
            for each in self._blocks_of(source.matrix)
            if source.columns[0] in each and matrix.is_ordered(each)
        ]
        wider = [each for each in blocks if set(source.columns) <= set(each)]
        return replace(source, columns=max(wider, key=len)) if wider else source

    def _blocks_of(self, key: str) -> list[Columns]:
        if key not in self._blocks:
            self._blocks[key] = other_blocks(self.matrices[key])
        return self._blocks[key]

    def _usual_of(self, key: str) -> Source | None:
        if key not in self._usual:
            try:
                self._usual[key] = usual_source(self.matrices, key, self.options, is_as_given=False)
            except InputError:  # An entry that cannot be data is no reason to refuse the rest.
                self._usual[key] = None
        return self._usual[key]

    def _other_matrices(self, source: Source) -> Iterator[Source]:
        """Each whole, and in the same columns, as Harmony keeps each component in its place."""
        for key in self.matrices.candidates:
            other = None if key == source.matrix else self._usual_of(key)
            if other is None or other.distance.metric == "precomputed":
                continue
            if self.matrices.given.annotated is None:  # A cytometer's channels, with or without compensation.
                yield replace(source, matrix=key)
                continue
            other = other if other.distance.pca else other.with_steps(metric=source.distance.metric)
            yield other
            is_within = (
                not source.distance.pca and not other.distance.pca and max(source.columns) < other.width
            )
            if is_within and self.matrices[key].is_ordered(other.columns):
                yield replace(other, columns=source.columns)

    def _other_columns(self, source: Source) -> Iterator[Source]:
        matrix = self.matrices[source.matrix]
        if source.distance.pca:
            blocks = [usual_columns(matrix)]
            if not source.distance.normalize:  # That picks variable genes itself.
                blocks.append(self._variable_genes(source.matrix))
            yield from (replace(source, columns=each) for each in blocks if len(each) > source.width)
            return
        whole = self.whole(source).columns
        yield from (replace(source, columns=each) for each in self._blocks_of(source.matrix) if each != whole)
        if matrix.is_ordered(whole) and len(source.columns) > 3:  # The first component of LSI is depth.
            rest = source.columns[1:] if source.columns[0] == whole[0] else (whole[0], *source.columns)
            yield replace(source, columns=as_columns(rest))

    def _variable_genes(self, key: str) -> Columns:
        if (name := f"{key} genes") not in self._blocks:
            self._blocks[name] = [variable_genes(self.matrices, key)]
        return self._blocks[name][0]

    def _other_counts(self, source: Source) -> Iterator[Source]:
        matrix, whole = self.matrices[source.matrix], self.whole(source)
        if not source.distance.pca and matrix.is_ordered(whole.columns):
            first, last = (whole.columns.index(each) for each in (source.columns[0], source.columns[-1]))
            counts = _counts(last + 1, len(whole.columns))
            yield from (
                replace(source, columns=as_columns(whole.columns[first:each]))
                for each in counts
                if each >= first + 3
            )
        elif reduced(source.with_steps(pca=None), matrix).distance.pca:
            yield from (
                source.with_steps(pca=each) for each in _counts(source.distance.pca or COMPONENTS, COMPONENTS)
            )
            if not source.distance.normalize:
                yield replace(source, columns=usual_columns(matrix)).with_steps(pca=None)

    def _other_values(self, source: Source) -> Iterator[Source]:
        matrix = self.matrices[source.matrix]
        if (
            source.distance.normalize
            or not len(matrix.sample)
            or matrix.is_ordered(self.whole(source).columns)
        ):
            return
        if holds_counts(matrix.values) and not source.distance.arcsinh:
            yield reduced(source.with_steps(normalize=True), matrix)
        if len(source.columns) <= FEW_GENES:
            high = np.quantile(matrix.sample[:, list(source.columns)], 0.99)
            yield from (source.with_steps(arcsinh=each) for each in _COFACTORS if high > 5 * each)

    def _other_scale(self, source: Source) -> Iterator[Source]:
        if source.distance.pca or len(source.columns) <= VARIABLE_GENES:
            yield source.with_steps(standardize=not source.distance.standardize)

    def _other_metrics(self, source: Source) -> Iterator[Source]:
        """Those that make a matrix of all genes dense, or call for another PCA, are seldom used and slow to try."""
        if source.distance.pca:
            return
        metrics = METRICS[:2] if len(source.columns) > VARIABLE_GENES else METRICS[:3]
        yield from (source.with_steps(metric=each) for each in metrics)


def _counts(count: int, most: int) -> list[int]:
    """Round numbers of components, and those next to `count`."""
    near = range(count - 2, count + 3) if count < most else ()
    return sorted(each for each in {*_COUNTS, *near, most} if _COUNTS[0] <= each <= most)
