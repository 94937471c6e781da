"""Open a file by what it holds, and turn any failure into a short message."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from hexlift._errors import InputError
from hexlift._files import PathLike
from hexlift._limits import check_memory
from hexlift._words import listed, shortened
from hexlift.inputs.reading import annotated, formats
from hexlift.inputs.reading.text import read_text

_TEXT_EXPANSION = 4  # Bytes of memory that parsing takes per byte of text.

_SUFFIXES = {
    "text": (".csv", ".tsv", ".txt", ".tab", ".dat"),
    "Parquet": (".parquet", ".pq"),
    "NumPy .npy": (".npy",),
    "NumPy .npz": (".npz",),
    "spreadsheet": (".xlsx", ".xlsm", ".xls", ".ods"),
    "R .rds": (".rds",),
    "HDF5": (".h5ad",),
}
_READERS: dict[str, Callable[[Path, str, str | None], Any]] = {
    "Parquet": formats.read_parquet,
    "NumPy .npy": formats.read_npy,
    "NumPy .npz": formats.read_npz,
    "spreadsheet": formats.read_spreadsheet,
    "HDF5": annotated.read_h5ad,
}
_SIGNATURES = {
    rb"PAR1": "Parquet",
    rb"\x93NUMPY": "NumPy .npy",
    rb"\xd0\xcf\x11\xe0": "spreadsheet",
    rb"\x89HDF": "HDF5",
    rb"X\n\0\0\0|B\n[\x02\x03]\0|A\n[23]\n\d{5,}\n": "R .rds",
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which hexlift never opens",
    rb"RD[XAB][23]\n": "an R workspace; save the one matrix with saveRDS",
    rb"%%MatrixMarket": "a Matrix Market file; read it with scipy.io.mmread, with cells as rows",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, not a table",
}
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")


def split_part(location: PathLike) -> tuple[Path, str | None]:
    """`book.xlsx:Sheet2` names a part of a file: a sheet, an array, or the columns of a layout."""
    path = Path(location).expanduser()
    head, _, part = path.name.rpartition(":")
    if head and not path.exists() and path.with_name(head).exists():
        return path.with_name(head), part
    return path, None


def stem(path: Path) -> str:
    """The file's name without its format and compression. Dots inside stay: `umap_30_0.3`."""
    name = path.stem if path.suffix.lower() in _COMPRESSED else path.name
    known = {".zarr", *(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes)}
    return Path(name).stem if Path(name).suffix.lower() in known else name


def takes_part(path: Path) -> bool:
    return path.suffix.lower() in (*_SUFFIXES["spreadsheet"], ".npz")


def read_file(path: Path, part: str | None, encoding: str | None) -> Any:
    """A sheet, a frame, an array or annotated data."""
    name, kind = str(path), "data"
    try:
        if path.is_dir():
            kind = "Zarr"
            return annotated.read_zarr(path, name)
        if not path.exists():
            raise InputError(f"{name}: no such file.")
        can_peek = path.is_file()  # A pipe can be read only once.
        head = _head(path) if can_peek else b""
        kind = _kind(path, name, head) if can_peek else "text"
        if kind in _READERS:
            _check_label(path, name, kind)
            return _READERS[kind](path, name, part)
        content = _unpacked(path, name, head)
        kind = _signature(name, content[:64])
        _check_label(path, name, kind)
        if kind in _READERS:
            raise InputError(f"{name} is a compressed {kind} file. Unpack it first.")
        return formats.read_rds(name, content) if kind == "R .rds" else read_text(name, content, encoding)
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{name} does not fit in memory. Save it as .npy or Zarr, which are read in blocks."
        ) from None
    except PermissionError:
        raise InputError(f"{name} cannot be read: permission denied.") from None
    except Exception as error:  # Each library has its own errors for a broken file.
        reason = shortened(" ".join(str(error).split()), 120) or type(error).__name__
        raise InputError(
            f"{name} is damaged or cut short, and cannot be read as a {kind} file ({reason})."
        ) from error


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(64)
    if not head:
        raise InputError(f"{path} is empty.")
    return head


def _signature(name: str, head: bytes) -> str:
    for pattern, what in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"{name} is {what}.")
    return next((kind for pattern, kind in _SIGNATURES.items() if re.match(pattern, head)), "text")


def _kind(path: Path, name: str, head: bytes) -> str:
    if not head.startswith(b"PK\x03\x04"):
        return _signature(name, head)
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "[Content_Types].xml" in members or "mimetype" in members:
        return "spreadsheet"
    return "NumPy .npz" if all(member.endswith(".npy") for member in members) else "text"


def _check_label(path: Path, name: str, kind: str) -> None:
    suffix = path.name[len(stem(path)) :].lower()
    expected = next((each for each, suffixes in _SUFFIXES.items() if suffix.startswith(suffixes)), kind)
    if expected != kind:
        raise InputError(
            f"{name} is named as a {expected} file but does not hold one: it looks like {kind}. "
            f"Rename it to end in {_SUFFIXES[kind][0]}, or save it again."
        )


def _unpacked(path: Path, name: str, head: bytes) -> bytes:
    stream = _decompressor(path, name, head)
    if stream is None:
        check_memory(name, _TEXT_EXPANSION * path.stat().st_size)
        return path.read_bytes()
    pieces, size = [], 0
    with stream:
        while piece := stream.read(1 << 24):
            pieces.append(piece)
            size += len(piece)
            check_memory(name, _TEXT_EXPANSION * size)
    return b"".join(pieces)


def _decompressor(path: Path, name: str, head: bytes) -> IO[bytes] | Any:
    if head.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    if re.match(rb"BZh\d1AY", head):
        return bz2.open(path)
    if head.startswith(b"\xfd7zXZ"):
        return lzma.open(path)
    if head.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow

        return pyarrow.input_stream(str(path), compression="zstd")
    if not head.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(members) != 1:
            raise InputError(
                f"{name} holds several files ({listed([m.filename for m in members])}). Unpack it first."
            )
        check_memory(name, _TEXT_EXPANSION * members[0].file_size)
        return archive.open(members[0])
