"""Work on threads. Kernels are serial and release the GIL, and plain threads run them.

numba's own thread pools are never started, which keeps the kernels safe under Dask's threads and in forked processes.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba

from hexlift.common.errors import check_whole

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()


def in_background(work: Callable[[], R]) -> Callable[[], R]:
    """Starts `work` beside the caller, if there is a core for it. Returns a function that gives its result."""
    if thread_count() < 2:
        return work
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # Ctrl-C does not wait for a daemon.
    return future.result


def thread_count() -> int:
    if getattr(_local, "serial", False):
        return 1
    setting = os.environ.get("HEXLIFT_THREADS")
    if setting:
        return check_whole("HEXLIFT_THREADS", int(setting) if setting.isdigit() else setting, 1)
    return int(getattr(numba.config, "NUMBA_NUM_THREADS", 1))


def run_serially(function: Callable[..., R], *arguments: Any) -> R:
    """Call `function` from a thread that is already one of many, so that it starts no more."""
    before = getattr(_local, "serial", False)
    _local.serial = True
    try:
        return function(*arguments)
    finally:
        _local.serial = before


def in_threads(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield `function` of each item in order, holding only a few results at a time."""
    items = list(items)
    threads = min(thread_count(), len(items))
    if threads <= 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        running: deque[Future[R]] = deque()
        for item in items:
            running.append(pool.submit(run_serially, function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def all_in_threads(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`in_threads` for many short calls with small results: each thread takes its share in one go."""
    threads = min(thread_count(), len(items))
    shares = list(
        in_threads(lambda first: [function(item) for item in items[first::threads]], range(threads))
    )
    return [shares[i % threads][i // threads] for i in range(len(items))]


@contextmanager
def shared_threads() -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]]:
    """A `map` on threads that last, for a loop whose rounds are too short to start their own."""
    with ThreadPoolExecutor(threads := thread_count()) as pool:

        def for_each(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            return list((pool.map if min(threads, len(items)) > 1 else map)(function, items))

        yield for_each


@cache
def _blas() -> Any:
    import scipy.linalg.cython_blas  # noqa: F401  (loads the BLAS that numba calls)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """BLAS's thread count is global, so the first user sets it and the last restores it."""

    lock = threading.Lock()
    users = 0
    limiter: Any = None


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread: ours do the sharing out, and sums then have one order."""
    with _BlasLimit.lock:
        if _BlasLimit.users == 0:
            _BlasLimit.limiter = _blas().limit(limits=1)
        _BlasLimit.users += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.users -= 1
            if _BlasLimit.users == 0:
                _BlasLimit.limiter.restore_original_limits()
