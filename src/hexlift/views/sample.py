"""Which rows to draw when there are too many: most at random, and the ones a reader must not miss."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, cast

import numpy as np

from hexlift.engine.matrix import Rows, as_rows, is_dask, reduce_blocks, scattered
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import in_threads
from hexlift.model.fit import Fit
from hexlift.model.surface import Surface

_ROWS_AT_ONCE = 50_000  # So that the usual 200,000 share out evenly among threads.
_RESERVED = 0.05  # Of the sample, for the worst residuals, again for sparse regions, and again for findings.


class DrawnRows:
    """The data's rows at `index`. They are read in the data's own order, and a sparse matrix is never copied whole."""

    def __init__(self, data: Rows, index: np.ndarray) -> None:
        self.index, self._order = index, np.argsort(index)
        self.ascending, self.back = index[self._order], np.argsort(self._order)
        if data.in_memory and data.sparse:
            self.rows = data if len(index) == data.n else data.select(self.ascending)
        else:
            data.hold(self.ascending)
            self.rows = as_rows(data.gather(self.ascending))

    def map(self, function: Callable[..., np.ndarray], *per_row: np.ndarray) -> np.ndarray:
        """`function` of each block and its part of `per_row`. Those and the result are in the order of `index`."""

        def of_block(start: int) -> np.ndarray:
            own = self._order[start : start + step]
            return function(self.rows.block(start, start + len(own)), *(each[own] for each in per_row))

        step = min(self.rows.step, _ROWS_AT_ONCE)
        return np.concatenate(list(in_threads(of_block, range(0, self.rows.n, step))))[self.back]

    def take(self, members: np.ndarray) -> np.ndarray:
        return self.rows.take(self.back[members])


def rows_to_draw(fits: list[Fit], most: int, seed: int, needed: Sequence[np.ndarray] = ()) -> np.ndarray:
    """Positions in a shuffled order, so that no group is always drawn on top. Room is kept for the `needed` ones."""
    n, rng = fits[0].surface.n, generator(seed, Stream.DRAWN_ROWS)
    if n <= most:
        return rng.permutation(n)
    quota, kept = max(1, int(_RESERVED * most / len(fits))), []
    for fit in fits:
        kept.append(_least(residual_rows(fit), lambda _, values: -values[:, 0], quota))
        kept.append(_least(fit.rows("Drawing")[1], partial(_crowding, fit.surface, seed), quota))
    kept += [each[: max(1, int(_RESERVED * most / len(needed)))] for each in needed]
    chosen = np.unique(np.concatenate(kept))[:most]
    others = rng.choice(n, most, replace=False)
    return rng.permutation(np.concatenate([chosen, others[~np.isin(others, chosen)]])[:most])


@contextmanager
def residuals_at_hand(fits: list[Fit]) -> Iterator[None]:
    """Dask's residuals are kept for the while, as computing them again would be another read of the store."""
    lazy = [(fit, fit.residuals) for fit in fits if is_dask(fit.residuals)]
    try:
        for fit, _ in lazy:
            fit.residuals = cast(Any, fit.residuals).persist()
        yield
    finally:
        for fit, residuals in lazy:
            fit.residuals = residuals


def residual_rows(fit: Fit) -> Rows:
    assert fit.residuals is not None
    return as_rows(fit.residuals[:, None])


def _crowding(surface: Surface, seed: int, index: np.ndarray, points: np.ndarray) -> np.ndarray:
    """About the count of each row's bin, so that the sparsest bins are kept whole."""
    return (1 + scattered(index, seed)) * np.append(surface.counts, 1)[surface.slots(points)]


def _least(rows: Rows, key: Callable[[np.ndarray, np.ndarray], np.ndarray], count: int) -> np.ndarray:
    def cut(keys: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        best = np.argpartition(keys, count)[:count] if len(keys) > count else slice(None)
        return keys[best], index[best]

    def of_block(start: int, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index = np.arange(start, start + len(block))
        return cut(key(index, block), index)

    return reduce_blocks(
        of_block, lambda a, b: cut(np.concatenate([a[0], b[0]]), np.concatenate([a[1], b[1]])), rows
    )[1]
