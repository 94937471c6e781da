"""A scene as bytes: JSON with its arrays held apart, all compressed. `js/state/payload.js` reads it."""

from __future__ import annotations

import json
import math
import struct
import zlib
from typing import Any

import numpy as np

_STEPPED_ROWS = 2048  # At a time, which stay in cache.
_TYPES: dict[str, np.dtype] = {
    "f": np.dtype("<f4"),
    "i": np.dtype("<i4"),
    "u": np.dtype("u1"),
    "b": np.dtype("u1"),
}


def rounded(values: Any, bits: int) -> np.ndarray:
    """float32 with only `bits` of mantissa. The zeros that follow compress to nothing."""
    words = np.array(values, np.float32, order="C").view(np.uint32)
    dropped = np.uint32(23 - bits)
    return ((words + (np.uint32(1) << dropped >> np.uint32(1))) >> dropped << dropped).view(np.float32)


def stepped(values: np.ndarray, step: float) -> dict[str, Any]:
    """Whole multiples of `step`, with the sign in the lowest bit so that the high bytes are mostly zero."""
    step = max(step, float(max(values.max(), -values.min())) / 2**29)
    counts = np.empty(values.shape, np.int32)
    for low in range(0, len(values), _STEPPED_ROWS):
        part = np.rint(values[low : low + _STEPPED_ROWS] / step).astype(np.int32)
        counts[low : low + _STEPPED_ROWS] = (part << 1) ^ (part >> 31)
    return {"$step": step, "counts": counts}


def ascending_pairs(pairs: np.ndarray) -> dict[str, Any]:
    """Sorted pairs, lower first, as small numbers: the rise in the first, and the second less the first."""
    return {"$pairs": np.column_stack([np.diff(pairs[:, 0], prepend=0), pairs[:, 1] - pairs[:, 0]]).T}


def pack(scene: dict[str, Any]) -> bytes:
    parts: dict[bytes, int] = {}  # Where each starts. Equal arrays are written once.
    size = 0

    def encode(value: Any) -> Any:
        nonlocal size
        if isinstance(value, dict):
            return {key: encode(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [encode(each) for each in value]
        if isinstance(value, np.ndarray):
            array = np.ascontiguousarray(value, _TYPES[value.dtype.kind]).ravel()
            # All first bytes, then all second bytes, and so on: like bytes compress better together.
            part = array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
            if part not in parts:
                parts[part], size = size, size + len(part)
            return {"$array": array.dtype.name, "start": parts[part], "length": array.size}
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    header = json.dumps(encode(scene), allow_nan=False).encode()
    # The arrays are noise and runs of zeros, in which a search for repeats is slow and makes them larger.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return b"".join([*map(packer.compress, [struct.pack("<I", len(header)), header, *parts]), packer.flush()])
