"""hexlift beside each peer, with a check that their answers agree. Each side runs in its own process, in turn."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv
from common import KINDS, SHARED, alone, heading, in_turns, line, make, plain_fit, timed
from scipy.spatial import cKDTree

import hexlift

ROWS, BINS, SWEPT = 1_000_000, 46, range(5, 48)
PBMC = SHARED / "reference" / "pbmc3k"


def beside(work, ours, peer, theirs):
    ratio = f"{theirs / ours:.1f} × faster" if ours < theirs else f"{ours / theirs:.1f} × the time"
    line(work, f"{ours:.3g} s", f"{peer}: {theirs:.3g} s", ratio)


def warm(work, repeats):
    work()
    return timed(work, repeats)


def our_fit(kind):
    data, layout = make(kind, ROWS)
    seconds, model = warm(lambda: hexlift.fit(data, layout, bins=BINS), 9)
    return seconds, model.residuals


def baseline(kind):
    data, layout = make(kind, ROWS)
    return timed(lambda: plain_fit(data, layout, BINS)[1], 3)


def our_score(kind):
    data, layout = make(kind, ROWS)
    return warm(lambda: hexlift.score(data, layout), 5)


def one_read(kind):
    from hexlift.engine.matrix import as_rows, reduce_blocks

    rows = as_rows(make(kind, ROWS)[0])
    return warm(lambda: reduce_blocks(lambda _, block: block.max(), max, rows), 15)


def our_nearest(kind):
    from hexlift.engine.matrix import as_rows, map_blocks
    from hexlift.engine.search import nearest_centers

    data, layout = make(kind, ROWS)
    surface = hexlift.fit(data, layout, bins=BINS)._fit.surface

    def nearest(block, points):
        return nearest_centers(block, surface.centers, surface.slots(points))

    return warm(lambda: map_blocks(nearest, (), int, as_rows(data), as_rows(layout)), 5)


def faiss_nearest(kind, centers):
    import faiss

    data, index = make(kind, ROWS)[0], faiss.IndexFlatL2(centers.shape[1])
    index.add(centers.astype(np.float32))
    return timed(lambda: index.search(data, 1)[1][:, 0], 3)


def fits(kind):
    (ours, residuals), (plain, expected) = in_turns(partial(our_fit, kind), partial(baseline, kind))
    np.testing.assert_allclose(residuals, expected, atol=1e-9)
    beside(f"`fit`, {kind}", ours, "baseline", plain)
    beside(f"`fit`, {kind}", ours, "one read", alone(partial(one_read, kind))[0])
    beside(f"`score`, {kind}", alone(partial(our_score, kind))[0], "baseline", plain)

    data, layout = make(kind, ROWS)
    centers = hexlift.fit(data, layout, bins=BINS).centers
    (ours, nearest), (theirs, found) = in_turns(
        partial(our_nearest, kind), partial(faiss_nearest, kind, centers)
    )
    differ = nearest != found  # faiss works in float32, so it misses a few close calls.
    exact, rough = (np.linalg.norm(data[differ] - centers[each[differ]], axis=1) for each in (nearest, found))
    assert differ.mean() < 1e-3
    assert (exact <= rough).all()
    beside(f"nearest centre, {kind}", ours, "faiss", theirs)


def pbmc():
    tables = (pd.read_csv(PBMC / name) for name in ("data.csv", "layouts/tsne_30.csv"))
    return [np.ascontiguousarray(each.select_dtypes("number")) for each in tables]


def our_sweep():
    data, layout = pbmc()
    return warm(lambda: hexlift.sweep(data, layout, bins=SWEPT), 21)


def plain_sweep():
    data, layout = pbmc()

    def errors(b1):
        centers, residuals = plain_fit(data, layout, b1)
        distances, nearest = cKDTree(centers).query(data)
        return (
            np.sqrt(np.mean(residuals**2)),
            np.sqrt(np.mean(distances**2)),
            np.abs(data - centers[nearest]).sum(),
        )

    return warm(lambda: list(map(errors, SWEPT)), 9)


def sweep():
    if not PBMC.is_dir():
        return line("sweep of pbmc3k", f"skipped: no {PBMC}", "", "")
    (ours, table), (theirs, expected) = in_turns(our_sweep, plain_sweep)
    np.testing.assert_allclose(table[["rmse", "nearest_rmse", "nearest_abs_error"]], expected, rtol=1e-9)
    return beside("sweep of pbmc3k", ours, "SciPy", theirs)


def our_quality():
    data, layout = make("clusters", 30_000)
    seconds, found = warm(lambda: hexlift.quality(data, layout, k=15), 3)
    assert found.errors["trustworthiness"] == 0
    return seconds, [found.trustworthiness, found.continuity]


def zadu_quality():
    from zadu import ZADU

    data, layout = make("clusters", 30_000)
    seconds, (found,) = timed(lambda: ZADU([{"id": "tnc", "params": {"k": 15}}], data).measure(layout), 1)
    return seconds, [found["trustworthiness"], found["continuity"]]


def neighbours():
    (ours, found), (theirs, expected) = in_turns(our_quality, zadu_quality, turns=1)  # Theirs takes minutes.
    np.testing.assert_allclose(found, expected, atol=1e-6)
    beside("`quality`, exact, 30,000 × 50", ours, "ZADU's `tnc`", theirs)


def our_reading(path):
    from hexlift.api.steps.request import Request
    from hexlift.api.steps.studying import study_of

    seconds, study = warm(lambda: study_of(path, None, Request()), 3)
    return seconds, study.space(study.main.source).rows.whole()[:, 7]


def arrow_reading(path):
    seconds, table = warm(lambda: pyarrow.csv.read_csv(path), 3)
    return seconds, table["PC_7"].to_numpy()


def reading():
    data = make("sheet", 200_000)[0]
    columns = {"barcode": [f"cell{i}" for i in range(len(data))]} | {
        f"PC_{j}": c for j, c in enumerate(data.T)
    }
    with tempfile.TemporaryDirectory() as scratch:
        pyarrow.csv.write_csv(pyarrow.table(columns), path := Path(scratch, "data.csv"))
        (ours, found), (theirs, expected) = in_turns(partial(our_reading, path), partial(arrow_reading, path))
    np.testing.assert_array_equal(found, expected)
    beside("CSV of 200,000 × 50, to checked rows", ours, "pyarrow's parse", theirs)


def start_up():
    def run(*arguments):
        command = [sys.executable, *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 15)[0]

    numpy = run("-c", "import numpy")
    beside("`import hexlift`", run("-c", "import hexlift"), "`import numpy`", numpy)
    beside("`hexlift --help`", run("-m", "hexlift", "--help"), "`import numpy`", numpy)


if __name__ == "__main__":
    heading("Speed, in the least favourable of three turns", "work", "hexlift", "peer", "ratio")
    parts = {kind: partial(fits, kind) for kind in KINDS}
    parts |= {"sweep": sweep, "reading": reading, "start": start_up, "neighbours": neighbours}
    for name in sys.argv[1:] or parts:
        parts[name]()
