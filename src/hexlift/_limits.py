"""How much input hexlift takes, checked before it is read."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from hexlift._errors import InputError

MOST_ROWS = 2_000_000_000
MOST_VARIABLES = 5_000_000
MOST_LAYOUT_DIMENSIONS = 64
_ASSUMED_MEMORY = 64 << 30  # Where the system does not say.


@cache
def machine_memory() -> int:
    """Bytes of memory: the machine's, or the container's if that is less."""
    known = []
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            known.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(known, default=_ASSUMED_MEMORY)


def check_memory(
    what: str, size: float, advice: str = "Save it as .npy or Zarr, which are read in blocks."
) -> None:
    memory = machine_memory()
    if size > memory:
        raise InputError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory or more, and this machine has "
            f"{memory / 1e9:,.1f} GB. {advice}"
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_VARIABLES:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns. The limits are {MOST_ROWS:,} rows and "
            f"{MOST_VARIABLES:,} columns."
        )
    if rows == 0 or columns == 0:
        raise InputError(f"{name} is empty: it has {rows:,} rows and {columns:,} columns.")
