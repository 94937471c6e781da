"""On small data most of a run is importing. These shortcuts are safe only in a process that is the command's own."""

from __future__ import annotations

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

_ANNDATA = (".h5ad", ".h5mu", ".zarr")


@contextmanager
def _hidden(*names: str) -> Iterator[None]:
    modules: dict[str, Any] = sys.modules
    absent = [name for name in names if name not in modules]
    modules.update(dict.fromkeys(absent))
    try:
        yield
    finally:
        for name in absent:
            del modules[name]


def actions_for(data: str = "", options: dict[str, Any] | None = None) -> ModuleType:
    """`cli.actions`, with the libraries that this data needs."""
    gc.disable()  # Importing makes many objects and no garbage.
    try:
        # anndata imports these wherever they are installed, though it needs them only for arrays of theirs.
        if any(each in data.lower() for each in _ANNDATA) and not (options or {}).get("scheduler"):
            with _hidden("dask", "xarray"), suppress(ImportError):
                importlib.import_module("anndata")
        return importlib.import_module("hexlift.cli.actions")
    finally:
        gc.freeze()
        gc.enable()
