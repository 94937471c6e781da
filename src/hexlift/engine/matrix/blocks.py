"""The two ways to touch every row: reduce over blocks, or map them to a value per row."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from hexlift.engine.matrix.rows import PerRow, Rows
from hexlift.engine.threads import in_threads

T = TypeVar("T")


def reduce_blocks(function: Callable[..., T], merge: Callable[[T, T], T], *sources: Rows) -> T:
    """Merge `function(first_row, *blocks)` over aligned blocks of the sources, in row order.

    `merge` must not change its arguments: Dask may run it twice on them.
    """
    if sources[0].lazy:
        from hexlift.engine.matrix.distributed import reduce_lazily

        return reduce_lazily(function, merge, sources)
    parts = in_threads(lambda run: function(run[0], *_blocks(sources, run)), _runs(sources))
    return functools.reduce(merge, parts)


def map_blocks(
    function: Callable[..., np.ndarray], tail: tuple[int, ...], dtype: Any, *sources: Rows
) -> PerRow:
    """Stack `function(*blocks)`, whose rows have the shape `tail`. Lazy where the first source is."""
    if sources[0].lazy:
        from hexlift.engine.matrix.distributed import map_lazily

        return map_lazily(function, tail, dtype, sources)
    out = np.empty((sources[0].n, *tail), dtype)

    def fill(run: tuple[int, int]) -> None:
        out[run[0] : run[1]] = function(*_blocks(sources, run))

    list(in_threads(fill, _runs(sources)))
    return out


def add(first: Any, second: Any) -> Any:
    """Merge numbers or arrays, or sequences of them, by addition."""
    if isinstance(first, tuple | list):
        return [add(a, b) for a, b in zip(first, second, strict=True)]
    return first + second


def _runs(sources: Sequence[Rows]) -> list[tuple[int, int]]:
    n, step = sources[0].n, min(source.step for source in sources)
    return [(start, min(n, start + step)) for start in range(0, n, step)]


def _blocks(sources: Sequence[Rows], run: tuple[int, int]) -> list[Any]:
    return [source.block(*run) for source in sources]
