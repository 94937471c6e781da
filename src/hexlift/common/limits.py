"""How much input hexlift takes, checked before it is read."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path

from hexlift.common.errors import InputError

MOST_ROWS = 2_000_000_000
MOST_VARIABLES = 5_000_000
MOST_LAYOUT_DIMENSIONS = 64
LARGEST_VALUE, LEAST_SPREAD = 1e150, 1e-150  # Beyond these, squares overflow or vanish.


@cache
def machine_memory() -> int:
    """Bytes of memory: the machine's, or the container's or the process's cap if that is less."""
    import psutil

    known = [psutil.virtual_memory().total]
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            known.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    with suppress(AttributeError):  # Only some systems have such a cap.
        known.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(each for each in known if each > 0)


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
