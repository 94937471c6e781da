"""Data, the baseline and the stopwatch that the benchmarks share."""

import os
import platform
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
import scipy.sparse as sp
from scipy.spatial import cKDTree

SHARED = Path(os.environ.get("HEXLIFT_SHARED", Path(__file__).parents[2] / "shared"))
KINDS = ("sheet", "clusters")
REPOSITORY, RELEASE = Path(__file__).parents[1], "d3427e7"


def make(kind, n, p=50, part=0):
    """float32 rows and their layout. Different values of `part` give more rows of the same population."""
    shape, rng = np.random.default_rng(0), np.random.default_rng([1, part])
    data = rng.standard_normal((n, p), dtype=np.float32)
    if kind == "sheet":
        layout, waves, phases = rng.random((n, 2)), 3 * shape.normal(size=(2, p)), 6 * shape.random(p)
        data *= 0.1
    else:
        group, centers = rng.integers(20, size=n), 3 * shape.normal(size=(20, p))
        layout = (np.mgrid[:5, :4].reshape(2, -1).T + 0.3 * shape.random((20, 2)))[group] + 0.1 * data[:, :2]
    for low in range(0, n, 100_000):
        rows = slice(low, low + 100_000)
        data[rows] += np.sin(layout[rows] @ waves + phases) if kind == "sheet" else centers[group[rows]]
    return data, layout


def sparse_counts(n, p=20_000, per_row=1000):
    """Counts in which each of 20 groups favours its own columns."""
    rng, gap = np.random.default_rng(0), p // per_row
    group = rng.integers(20, size=n)
    columns = rng.integers(gap, size=(n, per_row), dtype=np.int32)
    columns[:, ::2] = rng.integers(gap, size=(20, per_row // 2), dtype=np.int32)[group]
    columns += np.arange(0, p, gap, dtype=np.int32)
    values = rng.integers(1, 4, n * per_row, dtype=np.int8).astype(np.float32)
    matrix = sp.csr_array((values, columns.ravel(), np.arange(n + 1, dtype=np.int32) * per_row), shape=(n, p))
    return matrix, np.column_stack(np.divmod(group, 5)) + rng.normal(0, 0.1, (n, 2))


def three_layouts(data, layout):
    blurred = layout + np.random.default_rng(2).normal(0, 0.05 * layout.std(), layout.shape)
    return {"true": layout, "blurred": blurred, "two variables": data[:, :2].astype(float)}


def plain_bins(layout, b1, q=0.1):
    """Each point's hexagon, from a k-d tree over the whole grid."""
    points = (layout - layout.min(axis=0)) / np.ptp(layout[:, 0])
    r2 = points[:, 1].max()
    height = r2 + q * (1 + r2)
    b2 = int(np.ceil(1 + 2 * height * (b1 - 1) / (np.sqrt(3) * (1 + 2 * q))))
    a1 = 2 * height / (np.sqrt(3) * (b2 - 1))
    row, column = np.mgrid[:b2, : max(b1, int((1 + q) / a1) + 2)].reshape(2, -1)
    centroids = np.column_stack([-q + a1 * (column + row % 2 / 2), -q * r2 + row * a1 * np.sqrt(3) / 2])
    return cKDTree(centroids).query(points, workers=-1 if len(points) > 50_000 else 1)[1]


def plain_fit(data, layout, b1):
    """The baseline: lifted centres and residuals in SciPy and NumPy."""
    own = plain_bins(layout, b1)
    counts = np.bincount(own)
    means = np.column_stack([np.bincount(own, column) for column in data.T]) / np.maximum(counts, 1)[:, None]
    return means[counts > 0], np.linalg.norm(data - means[own], axis=1)


def timed(work, repeats=5):
    """The median time of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def alone(work):
    """The result of `work` in a fresh process, where no other library has left threads or settings."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def in_turns(ours, theirs, turns=3):
    """Each side gives its time and its result, alone. Of some turns, the one that is least favourable to ours."""
    return max(((alone(ours), alone(theirs)) for _ in range(turns)), key=lambda turn: turn[0][0] / turn[1][0])


@contextmanager
def peak_memory(*pids):
    """Yields a list that ends up holding each process's peak resident memory in bytes."""
    processes = [psutil.Process(pid) for pid in pids or [os.getpid()]]
    peaks, done = [each.memory_info().rss for each in processes], threading.Event()

    def watch():
        while not done.wait(0.005):
            peaks[:] = [
                max(peak, each.memory_info().rss) for peak, each in zip(peaks, processes, strict=True)
            ]

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


@contextmanager
def sources():
    """The folders to import hexlift from: as it is now, and as the release before had it."""
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "-C", REPOSITORY, "archive", RELEASE, "src"])
        subprocess.run(["tar", "-xC", released], input=archive, check=True)
        yield [Path(each, "src") for each in (REPOSITORY, released)]


def heading(title, *columns):
    memory = psutil.virtual_memory().total / 2**30
    print(
        f"\n{title} ({os.cpu_count()} cores, {memory:.0f} GiB, {platform.machine()}, Python "
        f"{platform.python_version()})\n"
    )
    line(*columns)
    print("|---" * len(columns) + "|")


def line(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
