"""Time, and peak memory beyond the input, as the job grows. Each case has a fresh process."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import psutil
import scipy.sparse as sp
from common import heading, line, make, peak_memory, three_layouts, timed

import hexlift

CASES = ("100000", "1000000", "10000000", "sparse25000", "sparse100000")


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


def measure(case, report):
    if case.startswith("sparse"):
        data, layout = sparse_counts(int(case.removeprefix("sparse")))
        layouts, size = {"true": layout}, data.data.nbytes + data.indices.nbytes
    else:
        data, layout = make("clusters", int(case))
        layouts, size = three_layouts(data, layout), data.nbytes
    warm = (
        (data[:3000, :500] if sp.issparse(data) else data[:20_000]),
        layout[: 3000 if sp.issparse(data) else 20_000],
    )
    hexlift.compare(*warm).to_html(report)
    before, cells = psutil.Process().memory_info().rss, []
    for work in (
        lambda: hexlift.fit(data, layout, bins=46),
        lambda: hexlift.score(data, layout),
        lambda: hexlift.compare(data, layouts, bins=46).to_html(report),
    ):
        with peak_memory() as peaks:
            seconds = timed(work, 1)[0]
        cells.append(f"{seconds:.3g} s, {(peaks[0] - before) / 1e6:,.0f} MB")
    line(
        f"{data.shape[0]:,} × {data.shape[1]:,}{' sparse' * sp.issparse(data)}",
        f"{size / 1e6:,.0f} MB",
        *cells,
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        warnings.simplefilter("ignore", hexlift.HexliftWarning)
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[1], Path(scratch, "report.html"))
    else:
        heading("Scaling", "data", "input", "`fit`", "`score`", "`compare` with report")
        for each in CASES:
            subprocess.run([sys.executable, __file__, each], check=True)
