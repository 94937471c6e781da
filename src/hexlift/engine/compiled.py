"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hexlift._version import __version__
from hexlift.common.errors import InputError

_ENGINE = sorted(Path(__file__).parent.rglob("*.py"))
_SOURCES = hashlib.sha256(b"".join([__version__.encode(), *map(Path.read_bytes, _ENGINE)])).hexdigest()[:10]
F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    if getattr(numba.config, "DISABLE_JIT", False):
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and hexlift's kernels exist only compiled. Unset it, or set it to 0."
        )
    # numba names a cache after the function, and checks it against that function's file alone. A kernel also holds
    # code from other files, and pip leaves caches behind, so the name carries the version and all the sources.
    # Nor does it know that a cache was compiled without NUMBA_BOUNDSCHECK.
    function.__qualname__ += f"_{_SOURCES}{'_checked' * bool(getattr(numba.config, 'BOUNDSCHECK', False))}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder can hold the cache: a read-only install and home.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile with strict floating-point rules."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile with sums free to be reordered, so that they vectorise. NaN still propagates."""
    return _compile(function, fastmath={"reassoc", "contract"})


def is_cached(function: Any) -> bool:
    return function.stats.cache_path is not None


def was_compiled(function: Any) -> bool:
    """In this process, or in any that left it in the cache."""
    name = f"{function.py_func.__module__.rpartition('.')[2]}.{function.py_func.__qualname__}-*.nbi"
    return bool(function.signatures) or (
        is_cached(function) and any(Path(function.stats.cache_path).glob(name))
    )
