"""A matrix as a source of row blocks, however it is stored."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from hexlift.engine.matrix.picking import Picker
from hexlift.engine.threads import in_threads

# A C-ordered float32 or float64 array, or a canonical CSR array of the same types.
Block = Any
# One value or vector per row: a NumPy array, or a Dask array where the data is one.
PerRow = Any

# Blocks have a fixed size and are merged in order, so results do not depend on the number of threads.
BLOCK_ROWS = 1 << 17
BLOCK_VALUES = 1 << 23
_HEAD_VALUES = 1 << 14


def float_type(dtype: Any) -> np.dtype:
    """The float type that blocks use: float32 where it loses nothing."""
    dtype = np.dtype(dtype)
    return np.dtype(np.float32 if dtype.itemsize <= (4 if dtype.kind == "f" else 2) else np.float64)


def dense(block: Block) -> np.ndarray:
    return frozen(block.toarray()) if sp.issparse(block) else block


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. It guards the caller's array, and numba then compiles one variant, not two."""
    view = array.view(np.ndarray)
    view.flags.writeable = False
    return view


def sparse_arrays(block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, their columns, and where each row starts."""
    return frozen(block.data), frozen(block.indices), frozen(block.indptr)


def as_block(chunk: Any, dtype: np.dtype, sparse: bool) -> Block:
    if np.ma.isMaskedArray(chunk):
        chunk = np.ma.filled(chunk.astype(dtype), np.nan)
    if not sp.issparse(chunk):
        return frozen(np.ascontiguousarray(chunk, dtype=dtype))
    block = sp.csr_array(chunk, dtype=dtype)
    if not block.has_canonical_format:
        block = block.copy()
        block.sum_duplicates()
    return block if sparse else dense(block)


def rows_per_block(values_per_row: float) -> int:
    return int(max(1, min(BLOCK_ROWS, BLOCK_VALUES // max(1.0, values_per_row))))


class Rows:
    """n rows of p real numbers. Subclasses say how to read a run of them."""

    lazy = False  # True where the rows live in a Dask graph.
    in_memory = False
    is_shared = False  # True where `whole` is the caller's own sparse matrix, and no copy.

    def __init__(self, n: int, p: int, dtype: np.dtype, nonzeros: float | None = None) -> None:
        self.n, self.p, self.dtype = int(n), int(p), dtype
        self.nonzeros = nonzeros  # Per row, where blocks are sparse.

    @cached_property
    def known(self) -> dict[Any, Any]:
        """What an earlier pass over a store found on its way."""
        return {}

    @property
    def sparse(self) -> bool:
        return self.nonzeros is not None

    @property
    def step(self) -> int:
        return rows_per_block(self.p if self.nonzeros is None else self.nonzeros / 2)

    def block(self, start: int, stop: int) -> Block:
        raise NotImplementedError

    def gather(self, index: np.ndarray) -> Block:
        """The rows at `index`, in that order, as one block."""
        wanted, order = np.unique(index, return_inverse=True)
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted // self.step)) + 1)
        parts = list(in_threads(self._among, runs))
        stacked = sp.vstack(parts, format="csr") if self.sparse else np.concatenate(parts)
        return as_block(stacked if np.array_equal(wanted, index) else stacked[order], self.dtype, self.sparse)

    def _among(self, run: np.ndarray) -> Block:
        """Ascending rows within one block's length."""
        return self.block(run[0], run[-1] + 1)[run - run[0]]

    def hold(self, index: np.ndarray, block: Block | None = None) -> None:
        """A hint that rows among these ascending positions will be gathered more than once, and those if at hand."""

    def take(self, index: np.ndarray) -> np.ndarray:
        """The rows at `index` as a dense array. For samples."""
        if len(index) == 0:
            return np.empty((0, self.p), self.dtype)
        return dense(self.gather(np.asarray(index, dtype=np.int64)))

    def whole(self) -> Block:
        """Every row at once, still sparse if blocks are. For layouts and for layout libraries."""
        return self.block(0, self.n)

    def select(self, index: np.ndarray) -> Rows:
        """A view of the rows at `index`, in that order."""
        return _Selected(self, np.asarray(index, dtype=np.int64))

    def mapped(self, function: Callable[[Block], Block], p: int, dtype: Any, sparse: bool = False) -> Rows:
        """A view with `function` applied to each block."""
        return _Mapped(self, function, p, np.dtype(dtype), sparse)

    def columns(self, index: np.ndarray) -> Rows:
        """A view of the columns at `index`."""
        return self.mapped(operator.itemgetter((slice(None), index)), len(index), self.dtype, self.sparse)

    @cached_property
    def shift(self) -> np.ndarray:
        """A point amid the data. Sums are taken about it, so that a large offset costs no digits."""
        if self.sparse:
            return np.zeros(self.p)
        head = self.block(0, min(self.n, max(3, min(63, _HEAD_VALUES // self.p))))
        return np.sort(head, axis=0)[len(head) // 2].astype(np.float64)


class StoredRows(Rows):
    """Anything that slices: arrays, memory maps, CSR matrices, Zarr and HDF5 arrays, backed AnnData."""

    def __init__(self, source: Any) -> None:
        n, p = source.shape
        dtype = float_type(source.dtype)
        self._source = source
        self.in_memory = isinstance(source, np.ndarray) or sp.issparse(source)
        head = None if isinstance(source, np.ndarray) else source[: min(n, 256)]
        nonzeros = sparse_nonzeros(head, dtype)
        if nonzeros is not None and sp.issparse(source):
            nonzeros = source.nnz / n
        super().__init__(n, p, dtype, nonzeros)
        self.is_shared = self.sparse and sp.issparse(source) and source.dtype == dtype

    def block(self, start: int, stop: int) -> Block:
        if self.is_shared and (start, stop) == (0, self.n):
            return as_block(self._source, self.dtype, True)
        if self.is_shared and self._source.has_canonical_format:
            return _shared_run(self._source, start, stop)
        return as_block(self._source[int(start) : int(stop)], self.dtype, self.sparse)

    def gather(self, index: np.ndarray) -> Block:
        if type(self._source) is np.ndarray and self._source.flags.c_contiguous:  # `take` is faster on these.
            return as_block(self._source.take(index, axis=0), self.dtype, False)
        if self.in_memory:
            return as_block(self._source[index], self.dtype, self.sparse)
        _ = self._picker  # Once, and not on each thread.
        return super().gather(index)

    @cached_property
    def _picker(self) -> Picker | None:
        return Picker.of(self._source)

    def _among(self, run: np.ndarray) -> Block:
        return as_block(self._picker(run), self.dtype, self.sparse) if self._picker else super()._among(run)


def _shared_run(matrix: Block, start: int, stop: int) -> Block:
    """Rows of a canonical CSR matrix, as read-only views. Slicing would copy them, and so would the constructor."""
    starts = matrix.indptr[start : stop + 1]
    run = slice(starts[0], starts[-1])
    block = sp.csr_array((len(starts) - 1, matrix.shape[1]), dtype=matrix.dtype)
    block.data = frozen(matrix.data[run])
    block.indices = frozen(matrix.indices[run])
    block.indptr = starts - starts[0]
    block.has_canonical_format = True
    return block


class _Selected(Rows):
    def __init__(self, base: Rows, index: np.ndarray) -> None:
        super().__init__(len(index), base.p, base.dtype, base.nonzeros)
        self._base, self._index, self.in_memory = base, index, base.in_memory

    def block(self, start: int, stop: int) -> Block:
        return self._base.gather(self._index[start:stop])

    def gather(self, index: np.ndarray) -> Block:
        return self._base.gather(self._index[index])


class _Mapped(Rows):
    def __init__(
        self, base: Rows, function: Callable[[Block], Block], p: int, dtype: np.dtype, sparse: bool
    ) -> None:
        super().__init__(base.n, p, dtype, base.nonzeros if sparse else None)
        self._base, self._function, self.in_memory = base, function, base.in_memory

    @property
    def step(self) -> int:
        return min(super().step, self._base.step)

    def block(self, start: int, stop: int) -> Block:
        return as_block(self._function(self._base.block(start, stop)), self.dtype, self.sparse)

    def gather(self, index: np.ndarray) -> Block:
        def part(start: int) -> Block:
            block = self._base.gather(index[start : start + step])
            return as_block(self._function(block), self.dtype, self.sparse)

        step = max(1, self.step // 4)  # Two are held at once, with their copies.
        parts = [part(0), *in_threads(part, range(step, len(index), step))]
        stacked = sp.vstack(parts, format="csr") if self.sparse else np.concatenate(parts)
        return as_block(stacked, self.dtype, self.sparse)


def sparse_nonzeros(head: Any, dtype: np.dtype) -> float | None:
    """Non-zeros per row, if rows like these should be read as sparse blocks.

    Sparse kernels cannot shift the data, so a column far from zero calls for dense blocks.
    """
    if not sp.issparse(head) or 0 in head.shape:
        return None
    head = as_block(head, dtype, True).astype(np.float64)
    with np.errstate(all="ignore"):
        offset = float(np.sum(np.square(head.mean(axis=0))))
        spread = float(np.sum(np.square(head.data))) / head.shape[0] - offset
    if head.nnz > 0.5 * head.shape[0] * head.shape[1] or offset > 1e3 * spread > -np.inf:
        return None
    return head.nnz / head.shape[0]


def is_dask(source: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(source, module.Array)


def dask_client() -> Any:
    """The caller's `dask.distributed` client, or None."""
    module = sys.modules.get("distributed")
    try:
        return module.default_client() if module is not None else None
    except ValueError:
        return None


def scattered(index: np.ndarray, seed: int) -> np.ndarray:
    """A number from 0 to 1 for each row, which does not depend on how the rows are cut into blocks."""
    return (index + seed + 1) * 0.6180339887498949 % 1
