"""An .h5ad of 1,000,000 cells, from the command line to a report with genes. What is rare must still be found."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import planted
import realistic
import scipy.sparse as sp
from common import heading, line, sources

import hexlift
from hexlift.engine.search import nearest_centers

CELLS, GENES, PER_CELL, LANDMARKS = 1_000_000, 20_000, 400, 30_000
# The child reports its own peak: a fork's would include this process's.
COMMAND = """import atexit, sys
from hexlift.cli.commands import main
atexit.register(lambda: print(*(each for each in open('/proc/self/status') if 'VmHWM' in each), file=sys.stderr))
main()"""


def layout_of(data, kind, rng):
    """A real layout of some cells. Each other cell is set down near the most like it, as projection tools do."""
    placed, layout = hexlift.embed(data[:LANDMARKS], "hexlift"), np.empty((len(data), 2))
    for own in (np.flatnonzero(kind == each) for each in np.unique(kind)):
        landmarks = own[own < LANDMARKS]
        layout[own] = placed[landmarks[nearest_centers(data[own], data[landmarks].astype(float))]]
    return layout + rng.normal(0, 0.002 * planted.width(placed), layout.shape)


def write(path):
    (data, kind), rng = realistic.atlas(CELLS, fall=1.47), np.random.default_rng(0)
    whole = layout_of(data, kind, rng)
    torn, patch = planted.tear(data, whole, 0.005, rng)
    obs = pd.DataFrame({"cell_type": pd.Categorical(kind.astype(str))}, [f"cell{i}" for i in range(CELLS)])
    var = pd.DataFrame(index=[f"G{j}" for j in range(GENES)])
    anndata.AnnData(obs=obs, var=var, obsm={"X_pca": data, "X_whole": whole, "X_torn": torn}).write_h5ad(path)
    gap, step = GENES // PER_CELL, 50_000
    favoured = rng.integers(gap, size=(60, PER_CELL // 20), dtype=np.int32)
    with h5py.File(path, "a") as file:
        for low in range(0, CELLS, step):
            columns = rng.integers(gap, size=(step, PER_CELL), dtype=np.int32)
            columns[:, ::20] = favoured[kind[low : low + step]]
            columns += np.arange(0, GENES, gap, dtype=np.int32)
            starts = np.arange(step + 1, dtype=np.int32) * PER_CELL
            part = sp.csr_matrix(
                (1 + rng.random(columns.size, np.float32), columns.ravel(), starts), (step, GENES)
            )
            if low:
                anndata.io.sparse_dataset(file["X"]).append(part)
            else:
                anndata.io.write_elem(file, "X", part, dataset_kwargs={"chunks": (1 << 16,)})
    return kind, torn[patch]


def run(folder, source, *flags):
    """The time, the peak memory in GB, and the JSON."""
    command = [sys.executable, "-c", COMMAND, "compare", "atlas.h5ad", "whole", "torn", "--json", *flags]
    environment, start = os.environ | {"PYTHONPATH": str(source)}, time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-2]) / 1e6, json.loads(done.stdout)


def main(folder):
    kind, moved = write(folder / "atlas.h5ad")
    heading("An atlas", "work", "now", "the release before", "ratio")
    with sources() as both:
        for work, flags in (("with the report", ["-o", "report.html"]), ("without it", [])):
            # In turns, with the release first. The first turn compiles.
            turns = [[run(folder, each, *flags) for each in both[::-1]] for _ in range(3 + bool(flags))][-3:]
            before, now = np.median([[each[:2] for each in turn] for turn in turns], axis=0)
            line(
                work,
                *("{:.1f} s, {:.2f} GB".format(*each) for each in (now, before)),
                f"{now[0] / before[0]:.2f} ×",
            )
    layouts = {each["name"]: each for each in turns[-1][1][2]["layouts"]}

    def at_the_patch(finding):
        ends = np.array([[finding[f"{axis}_{end}"] for axis in "xy"] for end in "ab"], float)
        return ((ends >= moved.min(axis=0)) & (ends <= moved.max(axis=0))).all(axis=1).any()

    gaps, shares = layouts["whole"]["gaps"], np.bincount(kind) / CELLS
    islands = {gap[end] for gap in gaps for end in ("name_a", "name_b")}
    rare = np.flatnonzero(shares < 0.0015)
    heading("What is found in it", "measure", "result")
    line(
        "file; report",
        "; ".join(
            f"{(folder / name).stat().st_size / 1e6:,.0f} MB" for name in ("atlas.h5ad", "report.html")
        ),
    )
    line(
        "findings at the patch of 0.5%",
        [each["kind"] for each in layouts["torn"]["findings"] if at_the_patch(each)],
    )
    line(
        f"types of {shares.min():.2%} to 0.15% seen as islands",
        f"{sum(str(each) in islands for each in rare)} of {len(rare)}",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
