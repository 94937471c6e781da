"""Make layouts side by side, in worker processes or on the caller's Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from hexlift.common.errors import InputError
from hexlift.engine.matrix import Block, dask_client
from hexlift.engine.threads import thread_count
from hexlift.layouts.cache import LayoutCache
from hexlift.layouts.recipe import Recipe
from hexlift.layouts.run import run_recipe

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class Workers:
    """Each process is a pool of its own, so a crash costs one layout. They last until `close`, because
    the libraries take a long time to compile. loky starts them without re-running the caller's script.
    """

    def __init__(self, jobs: int) -> None:
        self._client = dask_client()
        self._jobs = jobs if self._client is None else max(1, len(self._client.nthreads()))
        self._idle: list[tuple[Any, set[str]]] = []
        self._busy: dict[Any, tuple[str, Recipe, tuple[Any, set[str]]]] = {}

    def make(
        self, recipes: dict[str, Recipe], data: Block, cache: LayoutCache, deadline: float | None = None
    ) -> Iterator[tuple[str, np.ndarray | str]]:
        """Yield each name with its layout, or with why there is none. Stops at the `time.monotonic` deadline."""
        waiting = {}
        for name, recipe in recipes.items():
            if (layout := cache.get(recipe)) is not None:
                yield name, layout
            else:
                waiting[name] = recipe
        while waiting and _is_a_worker() and (deadline is None or time.monotonic() < deadline):
            recipe = waiting.pop(name := next(iter(waiting)))
            if not isinstance(outcome := _attempt(recipe, data, None), str):
                cache.put(recipe, outcome)
            yield name, outcome
        if _is_a_worker():
            return
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while waiting or self._busy:
            while waiting and len(self._busy) < self._jobs:
                self._start(waiting, data).add_done_callback(finished.put)
            try:
                future = finished.get(
                    timeout=None if deadline is None else max(0, deadline - time.monotonic())
                )
            except queue.Empty:
                return
            name, recipe, worker = self._busy.pop(future)
            try:
                outcome = future.result()
                self._idle.append(worker)
            except Exception as error:  # The process died, or the object could not be sent to it.
                died = "Worker" in type(error).__name__
                outcome = (
                    "its worker process crashed or ran out of memory"
                    if died
                    else f"{type(error).__name__}: {error}"
                )
                self._stop(worker)
            if not isinstance(outcome, str):
                cache.put(recipe, outcome)
            yield name, outcome

    def _start(self, waiting: dict[str, Recipe], data: Block) -> Any:
        pool, compiled = worker = self._idle.pop() if self._idle else (self._client or _new_process(), set())
        name = next(
            (name for name, recipe in waiting.items() if recipe.method_name in compiled), next(iter(waiting))
        )
        recipe = waiting.pop(name)
        compiled.add(recipe.method_name)
        if self._client is None:
            # Our own method gives the same layout on any number of threads, so it may use the cores that are left.
            threads = max(1, thread_count() // min(self._jobs, 1 + len(waiting) + len(self._busy)))
            future = pool.submit(_attempt, recipe, data, threads)
        else:
            future = pool.submit(_attempt, recipe, data, None, pure=False)
        self._busy[future] = name, recipe, worker
        return future

    def _stop(self, worker: tuple[Any, set[str]]) -> None:
        if self._client is None:
            worker[0].shutdown(kill_workers=True)

    def close(self) -> None:
        if self._client is not None:
            self._client.cancel(list(self._busy))
        for worker in [*self._idle, *(worker for *_, worker in self._busy.values())]:
            self._stop(worker)
        self._idle, self._busy = [], {}


def _is_a_worker() -> bool:
    """A pool's process may start none of its own, and a Dask task that waits for another can wait for ever."""
    with suppress(KeyError, ValueError):
        sys.modules["distributed"].get_worker()
        return True
    return multiprocessing.current_process().daemon


def _attempt(recipe: Recipe, data: Block, threads: int | None) -> np.ndarray | str:
    if threads is not None:
        os.environ["HEXLIFT_THREADS"] = str(threads)
    try:
        return run_recipe(recipe, data)
    except InputError as error:
        return str(error)


def _new_process() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    if os.name == "posix":
        _start_quiet_tracker()
    return ProcessPoolExecutor(1, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD)


def _start_quiet_tracker() -> None:
    """Python's resource tracker frees the locks of a stopped worker. Left alone, it also warns that it did."""
    from multiprocessing import resource_tracker

    before = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
    try:
        resource_tracker.ensure_running()
    finally:
        del os.environ["PYTHONWARNINGS"]
        os.environ.update({} if before is None else {"PYTHONWARNINGS": before})


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then stops the workers.
    silence = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(silence, stream)

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=follow_parent, daemon=True).start()
