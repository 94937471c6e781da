"""A file's bytes, decompressed, unless they could not be held."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
from pathlib import Path
from typing import IO, Any

from hexlift.common.errors import InputError
from hexlift.common.limits import check_memory
from hexlift.common.words import listed
from hexlift.inputs.reading.signatures import kind_of_bytes

_TEXT_EXPANSION = 4  # Bytes of memory that parsing takes per byte of text.
_PIECE = 1 << 24
_JUDGED_FROM = 1 << 27  # Unpacked bytes, from which the rest can be projected.
_MOST_RATIO, _LARGE = 150, 1e9  # Even a table of counts that is nearly all zeros packs less well.


def unpacked_head(path: Path, name: str, head: bytes) -> bytes:
    with path.open("rb") as file:
        stream = decompressor(file, name, head)
        return head if stream is None else stream.read(len(head) * 4)


def unpacked(path: Path, name: str, head: bytes) -> bytes:
    packed_size = path.stat().st_size
    with path.open("rb") as file:
        stream = decompressor(file, name, head)
        if stream is None:
            check_memory(name, _TEXT_EXPANSION * packed_size)
            return file.read()
        pieces: list[bytes] = []
        size = 0
        with stream:
            while piece := stream.read(_PIECE):
                if not pieces:
                    kind_of_bytes(name, piece[:64])
                pieces.append(piece)
                size += len(piece)
                ratio = size / max(1, file.tell()) if size >= _JUDGED_FROM else 0
                check_memory(name, _TEXT_EXPANSION * max(size, ratio * packed_size))
                if ratio > _MOST_RATIO and ratio * packed_size > _LARGE:
                    raise InputError(
                        f"{name} would unpack to about {ratio * packed_size / 1e9:,.1f} GB, {ratio:,.0f} times its "
                        "size, so it is mostly one thing repeated. If it is a table, unpack it first."
                    )
    return b"".join(pieces)


def decompressor(file: IO[bytes], name: str, head: bytes) -> Any:
    if head.startswith(b"\x1f\x8b"):
        return gzip.open(file)
    if re.match(rb"BZh\d1AY", head):
        return bz2.open(file)
    if head.startswith(b"\xfd7zXZ"):
        return lzma.open(file)
    if head.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow

        return pyarrow.input_stream(file, compression="zstd")
    if not head.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(file)
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
    if len(members) != 1:
        raise InputError(
            f"{name} holds several files ({listed([m.filename for m in members])}). Unpack it first."
        )
    check_memory(name, _TEXT_EXPANSION * members[0].file_size)
    return archive.open(members[0])
