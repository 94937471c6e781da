"""Seeded generators of the paper's simulations."""

from __future__ import annotations

from collections.abc import Callable as _Callable
from dataclasses import dataclass as _dataclass
from typing import Any as _Any

import numpy as np
import pandas as pd

from hexlift.common.errors import check_whole as _check_whole
from hexlift.common.errors import seed_of as _seed_of
from hexlift.common.reference.docstrings import documented as _documented

__all__ = ["Simulation", "c_shape", "five_gaussians", "s_curve", "two_clusters"]

_Sheet = _Callable[[np.ndarray, np.ndarray], list[np.ndarray]]


@_dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Simulated rows, with what is known of them.

    Attributes
    ----------
    data : pandas.DataFrame
        The rows.
    labels : pandas.Series
        The part that each belongs to.
    vertices : numpy.ndarray or None
        For a surface, the points of its true wireframe.
    edges : numpy.ndarray or None
        The pairs of those that are joined.
    coordinates : numpy.ndarray or None
        Each row's true position on the surface, which is a perfect layout.
    """

    data: pd.DataFrame
    labels: pd.Series
    vertices: np.ndarray | None = None
    edges: np.ndarray | None = None
    coordinates: np.ndarray | None = None

    def __repr__(self) -> str:
        wireframe = "" if self.vertices is None else f", a true wireframe of {len(self.vertices):,} vertices"
        return (
            f"Simulation({len(self.data):,} rows, {self.data.shape[1]} variables, {self.labels.nunique()} "
            f"labels{wireframe})"
        )


@_documented
def s_curve(n: int = 1000, *, seed: int = 0, random_state: _Any = None) -> Simulation:
    """An S-shaped sheet in three variables, and four variables of small uniform noise.

    Returns
    -------
    Simulation
        The rows, with what is known of them.
    """
    rng = _generator(n, _seed_of(seed, random_state))
    span = (-1.5 * np.pi, 1.5 * np.pi)
    theta, depth = rng.uniform(*span, n), rng.uniform(0, 2, n)

    def sheet(theta: np.ndarray, depth: np.ndarray) -> list[np.ndarray]:
        return _bend(theta, depth)[:3]

    data = np.column_stack([*sheet(theta, depth), *_noise(rng, n, 0.02, 0.02, 0.1, 0.01)])
    vertices, edges = _wireframe(sheet, span, (0, 2), (40, 10), 7)
    return _simulation(
        data, np.where(theta < 0, "upper", "lower"), vertices, edges, np.column_stack([theta, depth])
    )


@_documented
def two_clusters(n: int = 2000, *, seed: int = 0, random_state: _Any = None) -> Simulation:
    """A C-shaped sheet and a curved slab in four variables, and three variables of small uniform noise.

    Returns
    -------
    Simulation
        The rows, with what is known of them.
    """
    rng = _generator(n, _seed_of(seed, random_state))
    first, second = n // 2, n - n // 2
    span = (-1.5 * np.pi, 0.0)

    def slab(u: np.ndarray, v: np.ndarray) -> list[np.ndarray]:
        return [u + 1.5, v + 3.3, 2 - u**3 - v, np.full_like(u, 2.0)]  # Moved clear of the C.

    theta, depth = rng.uniform(*span, first), rng.uniform(0, 2, first)
    u, v = rng.uniform(0, 2, second), rng.uniform(0, 3, second)
    thick = np.column_stack(slab(u, v))
    thick[:, 2:] += np.column_stack(_noise(rng, second, 0.25, 0.5))
    data = np.column_stack(
        [np.vstack([np.column_stack(_bend(theta, depth)), thick]), *_noise(rng, n, 0.02, 0.1, 0.01)]
    )
    c_vertices, c_edges = _wireframe(_bend, span, (0, 2), (20, 10), 7)
    vertices, edges = _wireframe(slab, (0, 2), (0, 3), (20, 10), 7)
    return _simulation(
        data,
        np.repeat(["c_shape", "slab"], [first, second]),
        np.vstack([c_vertices, vertices]),
        np.vstack([c_edges, edges + len(c_vertices)]),
        np.vstack([np.column_stack([theta, depth]), np.column_stack([u + 2, v])]),
    )


@_documented
def five_gaussians(n: int = 5000, *, seed: int = 0, random_state: _Any = None) -> Simulation:
    """Five round clusters in four variables, at the corners of a regular simplex.

    Returns
    -------
    Simulation
        The rows, with what is known of them.
    """
    rng = _generator(n, _seed_of(seed, random_state))
    corners = np.eye(5) - 0.2
    corners = corners @ np.linalg.qr(corners)[0][:, :4] * 2.2
    group = np.arange(n) * 5 // n
    return _simulation(
        corners[group] + rng.normal(0, 0.25, (n, 4)), np.array([f"c{g + 1}" for g in range(5)])[group]
    )


@_documented
def c_shape(n: int = 1000, *, even: bool = True, seed: int = 0, random_state: _Any = None) -> Simulation:
    """A C-shaped sheet in four variables.

    Parameters
    ----------
    even : bool, default True
        With False, the rows thin out towards one end.

    Returns
    -------
    Simulation
        The rows, with what is known of them.
    """
    rng = _generator(n, _seed_of(seed, random_state))
    span = (-1.5 * np.pi, 0.0)
    along = rng.random(n) if even else rng.beta(1, 3, n)
    theta, depth = span[0] * along, rng.uniform(0, 2, n)
    vertices, edges = _wireframe(_bend, span, (0, 2), (20, 10), 4)
    labels = np.array(["start", "middle", "end"])[np.minimum(3 * along, 2).astype(int)]
    return _simulation(
        np.column_stack(_bend(theta, depth)), labels, vertices, edges, np.column_stack([theta, depth])
    )


def _generator(n: int, seed: int) -> np.random.Generator:
    _check_whole("n", n, 10)
    return np.random.default_rng(seed)


def _bend(theta: np.ndarray, depth: np.ndarray) -> list[np.ndarray]:
    return [np.sin(theta), depth, np.sign(theta) * (np.cos(theta) - 1), np.cos(theta)]


def _noise(rng: np.random.Generator, n: int, *reaches: float) -> list[np.ndarray]:
    return [rng.uniform(-reach, reach, n) for reach in reaches]


def _wireframe(
    sheet: _Sheet, along: tuple[float, float], across: tuple[float, float], shape: tuple[int, int], p: int
) -> tuple[np.ndarray, np.ndarray]:
    u, v = np.meshgrid(np.linspace(*along, shape[0]), np.linspace(*across, shape[1]), indexing="ij")
    vertices = np.column_stack(sheet(u.ravel(), v.ravel()))
    at = np.arange(u.size).reshape(shape)
    edges = [np.column_stack([a.ravel(), b.ravel()]) for a, b in ((at[:-1], at[1:]), (at[:, :-1], at[:, 1:]))]
    return np.pad(vertices, ((0, 0), (0, p - vertices.shape[1]))), np.vstack(edges)


def _simulation(data: np.ndarray, labels: np.ndarray, *truth: np.ndarray) -> Simulation:
    frame = pd.DataFrame(data, columns=[f"x{j + 1}" for j in range(data.shape[1])])
    return Simulation(frame, pd.Series(labels, name="label", dtype="category"), *truth)
