"""The numbers and strings in R's three encodings of a file, read in one pass however it is compressed."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from hexlift.common.errors import InputError
from hexlift.common.files import stamp_of
from hexlift.common.limits import machine_memory
from hexlift.common.progress import running_progress
from hexlift.inputs.reading.unpacking import decompressor

EXPORT = (
    "To export what hexlift needs from Seurat: for (r in Reductions(object)) "
    'write.csv(Embeddings(object, r), paste0(r, ".csv")); write.csv(object[[]], "meta.csv"). '
    "From a SingleCellExperiment, write reducedDim(sce, r) and colData(sce)."
)
NA_INTEGER = -(1 << 31)
_PIECE = 1 << 22  # Bytes.
_MOST_ROWS_PER_BYTE = 10
_ESCAPES = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))


@dataclass(frozen=True, eq=False)
class Source:
    origin: Path | bytes
    name: str
    stamp: tuple[int, int] | None

    @classmethod
    def of(cls, origin: Path | bytes, name: str) -> Source:
        if isinstance(origin, bytes):
            return cls(origin, name, None)
        # R could not hold it on this machine either, and the read would take a quarter of an hour or more.
        if (size := origin.stat().st_size) > machine_memory():
            raise InputError(
                f"{name} is {size / 1e9:,.1f} GB, and the limit is this machine's memory, "
                f"{machine_memory() / 1e9:,.1f} GB. {EXPORT}"
            )
        return cls(origin.absolute(), name, stamp_of(origin))

    @property
    def has_changed(self) -> bool:
        return isinstance(self.origin, Path) and stamp_of(self.origin) != self.stamp

    def check_count(self, count: float) -> None:
        """A few bytes can claim any number of rows, but real ones take room, however well they are compressed."""
        size = len(self.origin) if isinstance(self.origin, bytes) else (self.stamp or (0,))[0]
        if not 0 <= count <= max(_PIECE, _MOST_ROWS_PER_BYTE * size):
            raise ValueError(f"it claims {count:,.0f} values in {size:,} bytes")

    @contextmanager
    def opened(self, description: str) -> Iterator[Stream]:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(
                io.BytesIO(self.origin) if isinstance(self.origin, bytes) else self.origin.open("rb")
            )
            head, size = file.read(16), file.seek(0, io.SEEK_END)
            file.seek(0)
            advance, done = stack.enter_context(running_progress().fraction(description)), 0

            def report() -> None:
                nonlocal done
                before, done = done, file.tell()
                advance((done - before) / size)

            yield Stream(stack.enter_context(decompressor(file, self.name, head) or file), self.name, report)


class Stream:
    def __init__(self, file: IO[bytes], name: str, report: Callable[[], None]) -> None:
        self._file, self._name, self._report = file, name, report
        self._buffer, self._at, self._before, self._kept = b"", 0, 0, 0
        form = self._line()
        if form.startswith(b"RD"):  # A workspace.
            form = self._line()
        self.is_text, self._order = form == b"A", "<" if form == b"B" else ">"

    @property
    def position(self) -> int:
        return self._before + self._at

    def _refill(self) -> None:
        if not (piece := self._file.read(_PIECE)):
            raise EOFError("it ends in the middle of an object")
        self._before += self._at
        self._buffer, self._at = self._buffer[self._at :] + piece, 0
        self._report()

    def _bytes(self, count: int) -> bytes:
        while self._at + count > len(self._buffer):
            self._refill()
        self._at += count
        return self._buffer[self._at - count : self._at]

    def _line(self) -> bytes:
        while (end := self._buffer.find(b"\n", self._at)) < 0:
            self.keep(_PIECE)
            self._refill()
        return self._bytes(end + 1 - self._at).rstrip(b"\r\n")

    def keep(self, size: int) -> None:
        """Count memory before it is taken."""
        self._kept += size
        if 2 * self._kept > machine_memory():
            raise InputError(
                f"{self._name} is too large or damaged: what has to be read of it takes over half of this machine's "
                f"{machine_memory() / 1e9:,.1f} GB of memory. {EXPORT}"
            )

    def finish(self) -> None:
        """A compressed file's checksum is tested only at its end."""
        while self._file.read(_PIECE):
            pass

    def skip(self, count: int) -> None:
        while count > len(self._buffer) - self._at:
            count, self._at = count - (len(self._buffer) - self._at), len(self._buffer)
            self._refill()
        self._at += count

    def integer(self) -> int:
        if self.is_text:
            return NA_INTEGER if (word := self._line()) == b"NA" else int(word)
        return int.from_bytes(self._bytes(4), "little" if self._order == "<" else "big", signed=True)

    def string(self, length: int) -> bytes:
        if length < 0:
            raise ValueError("a length is negative")
        if length > _PIECE:
            self.keep(length)
        return re.sub(rb"\\([0-7]{1,3}|.)", _unescaped, self._line()) if self.is_text else self._bytes(length)

    def numbers(self, stored: str, count: int, wanted: str | None = None) -> np.ndarray:
        """`stored` and `wanted` are NumPy's codes of types."""
        kind = np.dtype(self._order + stored)
        self.keep(count * np.dtype(wanted or stored).itemsize)
        values = np.empty(count, wanted or stored)
        if self.is_text:
            values[:] = [
                self.integer() if stored == "i4" else _number(self._line(), stored) for _ in range(count)
            ]
            return values
        for low in range(0, count, _PIECE // 8):
            piece = values[low : low + _PIECE // 8]
            with np.errstate(invalid="ignore", over="ignore"):  # R's NA is a signalling NaN.
                piece[:] = np.frombuffer(self._bytes(len(piece) * kind.itemsize), kind)
        if values.dtype.kind == "f":
            np.copyto(values, np.nan, where=np.isnan(values))
        return values


def _unescaped(match: re.Match[bytes]) -> bytes:
    code = match[1]
    return bytes([int(code, 8) if code.isdigit() else _ESCAPES.get(code[0], code[0])])


def _number(word: bytes, stored: str) -> float:
    if stored == "u1":
        return int(word, 16)
    return np.nan if word == b"NA" else float.fromhex(word.decode()) if b"x" in word else float(word)
