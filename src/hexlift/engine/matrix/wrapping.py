"""The one place that tells kinds of matrix apart."""

from __future__ import annotations

from typing import Any

import scipy.sparse as sp

from hexlift.engine.matrix.rows import Rows, StoredRows, dask_client, is_dask


def as_rows(source: Any) -> Rows:
    """Wrap a 2-D matrix of real numbers, without copying it unless it is sparse and not CSR."""
    if isinstance(source, Rows):
        return source
    if type(source).__module__.partition(".")[0] == "zarr" and dask_client() is not None:
        import dask.array

        source = dask.array.from_zarr(source)
    if is_dask(source):
        from hexlift.engine.matrix.distributed import DaskRows

        return DaskRows(source)
    if getattr(source, "format", None) == "csc" and hasattr(source, "to_memory"):
        source = source.to_memory()  # On disk, every run of rows would read the whole matrix.
    if sp.issparse(source):
        source = source.tocsr()
    return StoredRows(source)
