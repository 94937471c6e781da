"""What one public call gathers as it runs: its warnings, and the files to close if it fails."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


@dataclass
class _Call:
    warnings: list[str] = field(default_factory=list)
    open_files: list[Any] = field(default_factory=list)
    is_quiet: bool = False


_current: ContextVar[_Call | None] = ContextVar("hexlift call", default=None)


def public(function: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> R:
        token = _current.set(call := _Call())
        try:
            return function(*arguments, **keywords)
        except BaseException:
            # A notebook keeps the traceback, and with it any open file, which could then not be written.
            for file in call.open_files:
                file.close()
            raise
        finally:
            _current.reset(token)

    return run


def current() -> _Call:
    return _current.get() or _Call()


@contextmanager
def withheld() -> Iterator[list[str]]:
    """Gather the warnings of work that may yet be thrown away, and give none."""
    token = _current.set(call := _Call(open_files=current().open_files, is_quiet=True))
    try:
        yield call.warnings
    finally:
        _current.reset(token)
