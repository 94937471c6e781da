"""A few rows of a sparse matrix in an HDF5 file. HDF5 would read whole chunks for them, and so the whole file."""

from __future__ import annotations

import mmap
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from hexlift.common.errors import InputError
from hexlift.engine.compiled import kernel


@kernel
def _copy_spans(
    file: np.ndarray, chunks: np.ndarray, size: int, starts: np.ndarray, stops: np.ndarray, out: np.ndarray
) -> None:
    done = 0
    for span in range(len(starts)):
        at = starts[span]
        while at < stops[span]:
            count = min(stops[span] - at, size - at % size)
            source, target = np.uint64(chunks[at // size] + at % size), np.uint64(done)
            for i in range(np.uint64(count)):
                out[target + np.uint64(i)] = file[source + np.uint64(i)]
            at, done = at + count, done + count


@dataclass(frozen=True, eq=False)
class _Vector:
    """Where HDF5 says that a vector's bytes are."""

    dtype: np.dtype
    length: int
    chunks: np.ndarray
    size: int  # Of a chunk, in bytes.

    @classmethod
    def of(cls, dataset: Any, file_size: int) -> _Vector | None:
        if dataset.id.get_create_plist().get_nfilters() or not dataset.dtype.isnative or not len(dataset):
            return None
        each = dataset.chunks[0] if dataset.chunks else len(dataset)
        chunks, size = np.full(-(-len(dataset) // each), -1), each * dataset.dtype.itemsize
        if not dataset.chunks:
            chunks[0] = dataset.id.get_offset() or -1
        elif hasattr(dataset.id, "chunk_iter"):
            dataset.id.chunk_iter(lambda chunk: chunks.put(chunk.chunk_offset[0] // each, chunk.byte_offset))
        is_whole = chunks.min() >= 0 and chunks.max() + size <= file_size
        return cls(dataset.dtype, len(dataset), chunks, size) if is_whole else None

    def spans(self, file: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        out, width = np.empty((stops - starts).sum(), self.dtype), self.dtype.itemsize
        _copy_spans(file, self.chunks, self.size, starts * width, stops * width, out.view(np.uint8))
        return out


@dataclass(frozen=True, eq=False)
class Picker:
    file: Any
    starts: np.ndarray
    values: _Vector
    columns: _Vector
    width: int

    @classmethod
    def of(cls, source: Any) -> Picker | None:
        """For anndata's CSR matrix on disk, if it is stored plainly, as anndata does by default."""
        group: Any = getattr(source, "group", None)
        if type(group).__module__.partition(".")[0] != "h5py" or source.format != "csr":
            return None
        file, vectors = group.file, [group[name] for name in ("data", "indices")]
        if (file.driver, file.mode, file.userblock_size) != ("sec2", "r", 0) or any(
            v.file != file for v in vectors
        ):
            return None
        if os.name != "posix":  # Elsewhere, HDF5's descriptors are not Python's.
            return None
        values, columns = (_Vector.of(each, os.fstat(file.id.get_vfd_handle()).st_size) for each in vectors)
        starts = group["indptr"][...].astype(np.int64)
        if (
            not values
            or not columns
            or np.diff(starts, prepend=0, append=min(values.length, columns.length)).min() < 0
        ):
            return None
        return cls(file, starts, values, columns, source.shape[1])

    def __call__(self, index: np.ndarray) -> sp.csr_array:
        starts, stops = self.starts[index], self.starts[index + 1]
        # Mapped afresh each time, so that the pages that were read do not count as this process's memory.
        file = np.frombuffer(mmap.mmap(self.file.id.get_vfd_handle(), 0, access=mmap.ACCESS_READ), np.uint8)
        values, columns = (each.spans(file, starts, stops) for each in (self.values, self.columns))
        if not 0 <= columns.min(initial=0) <= columns.max(initial=0) < self.width:  # Kernels trust them.
            raise InputError(f"{self.file.filename} is damaged: its sparse matrix has a column out of range.")
        bounds = np.append(0, np.cumsum(stops - starts))
        bounds = bounds.astype(columns.dtype) if bounds[-1] < 2**31 and columns.itemsize == 4 else bounds
        return sp.csr_array((values, columns, bounds), shape=(len(index), self.width))
