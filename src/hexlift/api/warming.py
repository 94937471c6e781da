"""The first run after installing. numba compiles one kernel at a time, so a second process takes the searches."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hexlift.engine import compiled
from hexlift.engine.matrix.wrapping import as_rows
from hexlift.engine.search import nearest_centers, rank_rows, sifting
from hexlift.engine.threads import thread_count


def is_first_run() -> bool:
    return not compiled.was_compiled(sifting.sift)


@contextmanager
def compiling_aside() -> Iterator[None]:
    """The kernels come back through numba's cache. If the process fails, they are compiled here as usual."""
    if thread_count() < 2 or not compiled.is_cached(sifting.sift) or getattr(sys, "frozen", False):
        yield
        return
    try:
        quiet = subprocess.DEVNULL
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
        )
    except OSError:
        yield
        return
    compiled.compiling.append(helper)
    try:
        yield
    finally:
        helper.kill()
        helper.wait()
        compiled.compiling.remove(helper)


def _use_the_searches() -> None:
    rows, index = np.random.default_rng(0).random((40, 3)), np.arange(40)
    rank_rows(as_rows(rows), as_rows(rows[:, :2]), index, 3)
    nearest_centers(rows, rows[:5])


if __name__ == "__main__":
    _use_the_searches()
