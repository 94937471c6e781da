"""t-SNE's repulsion between all pairs of points, in time linear in their number.

The sum of 1 / (1 + r²) over all points is a convolution. Points are spread on a grid by cubic splines, one
FFT gives that sum everywhere, and the repulsion is half its slope, which the same splines read off.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from hexlift.engine.compiled import kernel
from hexlift.engine.threads import thread_count

# In t-SNE's units, where the kernel's width is 1. The finer errs by a few percent, and serves while it is cheap.
_SPACING, _COARSE_SPACING = 0.4, 0.625
_FEWEST_NODES, _CHEAP_NODES, _MOST_NODES = 48, 512, 2048


@kernel
def _splines(t: np.float32) -> tuple[tuple[np.float32, ...], tuple[np.float32, ...]]:
    """The weights of four nodes for a point `t` of the way from the second to the third, and their slopes."""
    one, half, sixth = np.float32(1), np.float32(0.5), np.float32(1 / 6)
    u = one - t
    inner, inner_slope = np.float32(2 / 3), np.float32(1.5)
    weights = (
        sixth * u * u * u,
        inner - t * t * (one - half * t),
        inner - u * u * (one - half * u),
        sixth * t * t * t,
    )
    return weights, (
        -half * u * u,
        t * (inner_slope * t - one - one),
        u * (one + one - inner_slope * u),
        half * t * t,
    )


@kernel
def _node(position: np.float32, last: np.float32) -> np.uint32:
    """On the grid, even for NaN."""
    return np.uint32(min(position, last) if position > 0 else np.float32(0))


@kernel
def _spread(points: np.ndarray, low: np.ndarray, scale: np.float32, grid: np.ndarray) -> None:
    last = np.float32(len(grid) - 4)
    for i in range(len(points)):
        x, y = (points[i, 0] - low[0]) * scale, (points[i, 1] - low[1]) * scale
        column, row = _node(x, last), _node(y, last)
        across, up = _splines(x - np.float32(column))[0], _splines(y - np.float32(row))[0]
        for a in range(4):
            for b in range(4):
                grid[column + np.uint32(a), row + np.uint32(b)] += across[a] * up[b]


@kernel
def _read(
    points: np.ndarray, low: np.ndarray, scale: np.float32, field: np.ndarray, out: np.ndarray
) -> float:
    total, last = 0.0, np.float32(len(field) - 4)
    for i in range(len(points)):
        x, y = (points[i, 0] - low[0]) * scale, (points[i, 1] - low[1]) * scale
        column, row = _node(x, last), _node(y, last)
        (across, across_slope) = _splines(x - np.float32(column))
        (up, up_slope) = _splines(y - np.float32(row))
        value = slope_x = slope_y = np.float32(0)
        for a in range(4):
            line = line_slope = np.float32(0)
            for b in range(4):
                node = field[column + np.uint32(a), row + np.uint32(b)]
                line, line_slope = line + node * up[b], line_slope + node * up_slope[b]
            value = value + line * across[a]
            slope_x = slope_x + line * across_slope[a]
            slope_y = slope_y + line_slope * across[a]
        out[i, 0], out[i, 1] = np.float32(-0.5) * scale * slope_x, np.float32(-0.5) * scale * slope_y
        total += float(value) - 1.0
    return total


@lru_cache(2)
def _spectrum(size: int, spacing: float) -> np.ndarray:
    """The kernel's transform, less the blur of spreading and of reading."""
    offsets = np.square(np.minimum(np.arange(size), size - np.arange(size)) * spacing).astype(np.float32)
    blur = np.square((2 + np.cos(2 * np.pi * np.arange(size) / size)) / 3).astype(np.float32)
    return scipy.fft.rfft2(1 / (1 + offsets[:, None] + offsets)).real / (
        blur[:, None] * blur[: size // 2 + 1]
    )


@dataclass(frozen=True, eq=False)
class Field:
    low: np.ndarray
    scale: np.float32
    values: np.ndarray

    def read(self, points: np.ndarray, out: np.ndarray) -> float:
        """Put each point's repulsion in `out`, and return the sum of 1 / (1 + r²) from them to all others."""
        return _read(points, self.low, self.scale, self.values, out)


def field_of(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> Field:
    """`points` are float32, and lie between the corners `low` and `high`."""
    extent = max(float((high - low).max()), 1e-3)
    # Few distinct spacings and sizes, so that the kernel's transform is seldom made again.
    usual = min(max(_SPACING, extent / _CHEAP_NODES), _COARSE_SPACING)
    wanted = min(max(usual, extent / _MOST_NODES), extent / _FEWEST_NODES)
    spacing = _SPACING * 1.25 ** math.ceil(math.log(wanted / _SPACING, 1.25) - 1e-9)
    nodes = int(extent / spacing) + 5
    size = scipy.fft.next_fast_len(math.ceil(1.1 ** math.ceil(math.log(2 * nodes, 1.1))), real=True)
    grid = np.zeros((nodes, nodes), np.float32)
    scale = np.float32(1 / spacing)
    workers = thread_count() if nodes > 300 else 1
    _spread(points, low, scale, grid)
    # Axis by axis, so that the padding's rows are never transformed.
    waves = scipy.fft.fft(scipy.fft.rfft(grid, size, workers=workers), size, axis=0, workers=workers)
    waves *= _spectrum(size, spacing)
    waves = scipy.fft.ifft(waves, axis=0, overwrite_x=True, workers=workers)[:nodes]
    return Field(low, scale, scipy.fft.irfft(waves, size, workers=workers))
