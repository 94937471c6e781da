"""Any matrix as blocks of rows, and the passes that read it. What nearly every caller needs is here."""

# ruff: noqa: F401
from hexlift.engine.matrix.blocks import add, map_blocks, reduce_blocks
from hexlift.engine.matrix.distances import distances_to
from hexlift.engine.matrix.rows import (
    Block,
    PerRow,
    Rows,
    dask_client,
    dense,
    float_type,
    frozen,
    is_dask,
    rows_per_block,
    scattered,
)
from hexlift.engine.matrix.wrapping import as_rows
