"""Write a file whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hexlift.common.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse an output path that cannot or must not be written. Call it before long work."""
    target = Path(path).expanduser().resolve()
    for source in (Path(each).expanduser().resolve() for each in inputs):
        same = target.exists() and source.exists() and target.samefile(source)
        if same or (source.is_dir() and target.is_relative_to(source)):
            raise InputError(f"{path} would overwrite the input {source.name}. Choose another output name.")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Give the output a file name.")
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file. Give the output a file name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {Path(path).parent} does not exist.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {Path(path).parent} is read-only.")
    return target


def check_suffix(path: PathLike, *suffixes: str) -> None:
    """Refuse a name that promises another format than will be written."""
    if Path(path).suffix.lower() not in ("", *suffixes):
        raise InputError(f"Cannot write {path} in that format. End its name with {' or '.join(suffixes)}.")


@contextmanager
def whole_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` once the block succeeds."""
    target = check_output(path, inputs)
    scratch = target.with_name(f".hexlift-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def stamp_of(path: Path) -> tuple[int, int] | None:
    """It changes when the file does."""
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None
