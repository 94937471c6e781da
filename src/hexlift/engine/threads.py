"""Work on threads. Kernels are serial and release the GIL, and plain threads run them.

numba's own thread pools are never started, which keeps the kernels safe under Dask's threads and in forked processes.
Nor is `concurrent.futures` used: its locks are written in Python, so Ctrl-C can leave one held, and every thread stuck.
"""

from __future__ import annotations

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numba

from hexlift.common.errors import check_whole

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()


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


class _Pool:
    def __init__(self, threads: int) -> None:
        self.tasks: SimpleQueue[Task[Any] | None] = SimpleQueue()
        self.is_closed = False
        self._threads = [
            threading.Thread(target=self._serve, name="hexlift", daemon=True) for _ in range(threads)
        ]
        for thread in self._threads:
            thread.start()
        atexit.register(self._close)

    def _serve(self) -> None:
        _local.pool = self
        while (task := self.tasks.get()) is not None:
            if not self.is_closed:
                task.run()
            del task  # Or an idle thread would keep its rows.

    def _close(self) -> None:
        """A kernel must not be running while Python frees its code."""
        self.is_closed = True
        for _ in self._threads:
            self.tasks.put(None)
        for thread in self._threads:
            thread.join()


@cache
def _pool(threads: int, process: int, is_serial: bool) -> _Pool:
    """A forked process has none of its parent's threads, and so needs a pool of its own. So do tasks that
    start others, or they would wait on a thread that those need.
    """
    return _Pool(threads)


class Task(Generic[R]):
    """Work that starts on a free thread. If none has come free when its result is wanted, the caller does it."""

    _value: R

    def __init__(self, work: Callable[[], R], *, is_serial: bool = False) -> None:
        if hasattr(_local, "pool") and _local.pool.is_closed:
            raise SystemExit  # Python is leaving, and nobody will read what this is a part of.
        self._work = partial(run_serially, work) if is_serial else work
        self._claim, self._unfinished, self._is_withdrawn = threading.Lock(), threading.Lock(), False
        self._error: BaseException | None = None
        self._unfinished.acquire()
        if (threads := thread_count()) > 1:
            _pool(threads, os.getpid(), is_serial).tasks.put(self)

    def run(self) -> None:
        if not self._claim.acquire(blocking=False):
            return
        try:
            self._value = self._work()
        except BaseException as error:
            self._error = error
        self._unfinished.release()

    def withdraw(self) -> bool:
        """False if it has started."""
        self._is_withdrawn = self._is_withdrawn or self._claim.acquire(blocking=False)
        return self._is_withdrawn

    def result(self) -> R:
        if self.withdraw():
            return self._work()
        with self._unfinished:
            if self._error is not None:
                raise self._error
            return self._value


_working_out: dict[tuple[int, str | None], threading.RLock] = {}


class shared_property(cached_property[R]):
    """Worked out once, though several threads ask. Python's own is not, or before 3.12 makes all objects take turns."""

    def _once(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        key = id(instance), self.attrname
        known = vars(instance)
        try:
            with _working_out.setdefault(key, threading.RLock()):
                if self.attrname not in known:
                    known[self.attrname] = self.func(instance)
                return known[self.attrname]
        finally:
            _working_out.pop(key, None)

    if not TYPE_CHECKING:  # To a type checker it is a cached_property.
        __get__ = _once


def in_threads(function: Callable[[T], R], items: Iterable[T], *, is_serial: bool = True) -> Iterator[R]:
    """Yield `function` of each item in order, as tasks of which only a few are held at a time.

    A few long ones are better not serial, so that they can share out their own work.
    """
    items, waiting, most = list(items), deque[Task[R]](), 2 * thread_count()
    if len(items) < 2 or thread_count() < 2:
        yield from map(function, items)
        return
    try:
        for item in items:
            waiting.append(Task(partial(function, item), is_serial=is_serial))
            if len(waiting) >= most:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for task in waiting:
            task.withdraw()


def side_by_side(jobs: Sequence[Callable[[], Any]]) -> list[Any]:
    """The results of jobs so short that waking a thread for each would cost as much as they do.

    The caller works from the front and the others from the back, so a core gets much the same jobs each time.
    """
    left, results = deque(enumerate(jobs)), [None] * len(jobs)

    def drain(take: Callable[[], tuple[int, Callable[[], Any]]]) -> None:
        while True:
            try:
                at, job = take()
            except IndexError:
                return
            results[at] = job()

    others = [
        Task(partial(drain, left.pop), is_serial=True) for _ in range(min(thread_count(), len(jobs)) - 1)
    ]
    run_serially(drain, left.popleft)
    for task in others:
        task.result()
    return results


@cache
def _blas() -> Any:
    import scipy.linalg.cython_blas  # noqa: F401  (loads the BLAS that numba calls)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """Holds a BLAS that the whole process shares to one thread, for as long as it has users.

    threadpoolctl lets only the thread that set such a limit lift it, and the first user need not be the last.
    So a thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users: set[object] = set()
        self._holder: tuple[threading.Thread, SimpleQueue[None]] | None = None

    @staticmethod
    def _hold(is_set: SimpleQueue[None], may_end: SimpleQueue[None]) -> None:
        try:
            with _blas().limit(limits=1):
                is_set.put(None)
                may_end.get()
        finally:
            is_set.put(None)  # After a failure too, or the first user would wait for ever.

    def add(self, user: object) -> None:
        with self._lock:
            self._users.add(user)
            if len(self._users) == 1:
                is_set = SimpleQueue[None]()
                may_end = SimpleQueue[None]()
                thread = threading.Thread(target=self._hold, args=(is_set, may_end), daemon=True)
                self._holder = thread, may_end
                thread.start()
                is_set.get()

    def discard(self, user: object) -> None:
        with self._lock:
            self._users.discard(user)
            if not self._users and self._holder is not None:
                thread, may_end = self._holder
                may_end.put(None)
                if thread.is_alive():
                    thread.join()


_blas_limits: dict[int, _BlasLimit] = {}  # By process, as a forked one has none of its parent's threads.


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread: ours do the sharing out, and sums then have one order."""
    blas = _blas()
    shared = _blas_limits.setdefault(os.getpid(), _BlasLimit())
    user = object()
    try:
        shared.add(user)
        # MKL, and OpenBLAS under OpenMP, keep a count for each thread.
        with blas.limit(limits=1):
            yield
    finally:
        shared.discard(user)
