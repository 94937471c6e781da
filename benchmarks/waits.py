"""Where users wait: `compare` from end to end, beside the release before. Each case has a fresh process.

`python waits.py [CASE]...` runs some cases, and `--alone` leaves the release out.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    SHARED,
    heading,
    line,
    make,
    peak_memory,
    plain_fit,
    sources,
    sparse_counts,
    three_layouts,
    timed,
)


def reported(data, layouts, folder, repeats=1):
    """The time of `compare` with its report, and the peak memory beyond the input."""
    import hexlift

    with peak_memory() as peaks:
        before = peaks[0]
        seconds = timed(lambda: hexlift.compare(data, layouts).to_html(folder / "report.html"), repeats)[0]
    return seconds, f"{(peaks[0] - before) / 1e9:.2f} GB"


def command_time(folder, cells, *, is_first=False):
    cells.write_h5ad(folder / "cells.h5ad")
    command = [sys.executable, "-m", "hexlift", "compare", "cells.h5ad", "-o", "report.html"]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(folder / "kernels")} if is_first else {})

    def seconds(arguments):
        run = partial(subprocess.run, arguments, check=True, capture_output=True, env=environment, cwd=folder)
        return timed(run, 1)[0]

    cold, importing = seconds(command), [sys.executable, "-c", "import scanpy"]
    warm, peer = np.median([(seconds(command), seconds(importing)) for _ in range(6)][1:], axis=0)
    return warm, f"{warm / peer:.2f} × `import scanpy`" + f"; {cold:.0f} s the first time" * is_first


def inferred(folder):
    import scanpy

    return command_time(folder, scanpy.datasets.pbmc68k_reduced(), is_first=True)


def recorded(folder):
    import scanpy

    cells = scanpy.datasets.pbmc68k_reduced()
    cells.uns["neighbors"]["params"]["n_pcs"] = 30
    return command_time(folder, cells)


def documents(folder):
    """banking77, turned into as many variables as a larger model gives, with a little noise in each."""
    import hexlift

    if not (file := SHARED / "trials" / "real" / "banking77.npz").exists():
        return math.nan, f"skipped: no {file}"
    found, rng = np.load(file), np.random.default_rng(0)
    data = found["X"] @ np.linalg.qr(rng.normal(size=(1536, found["X"].shape[1])))[0].T
    data = (data + rng.normal(0, 0.1 * data.std(), data.shape)).astype(np.float32)
    layouts, labels = {name: found[f"layout_{name}"] for name in ("tsne", "umap")}, found["labels"]
    hexlift.compare(data[::10], layouts["tsne"][::10], color=labels[::10])
    return timed(lambda: hexlift.compare(data, layouts, color=labels), 1)[0], ""


def saving(folder):
    import hexlift

    data, layout = make("clusters", 200_000)
    hexlift.compare(data[:21_000], layout[:21_000]).save(folder / "warm.hexlift")
    first, second = (hexlift.compare(data, three_layouts(data, layout)) for _ in range(2))
    report = timed(lambda: first.to_html(folder / "report.html"), 1)[0]
    after = timed(lambda: first.save(folder / "first.hexlift"), 1)[0]
    fresh = timed(lambda: second.save(folder / "second.hexlift"), 1)[0]
    size = (folder / "first.hexlift").stat().st_size / 1e6
    return (
        after,
        f"{after / report:.2f} × `to_html`, or {fresh / report:.2f} × with no report first; {size:.0f} MB",
    )


def columns(folder):
    import anndata
    import pandas as pd
    from sklearn.cluster import KMeans

    (data, layout), rng = make("clusters", 5000, 30), np.random.default_rng(0)

    def clustered(count, seed):
        return KMeans(count, n_init=1, max_iter=3, random_state=seed).fit_predict(data)

    def column(at):  # A measurement, a donor and a clustering in turn.
        labels = rng.integers(2 + at % 11, size=len(data)) if at % 3 == 1 else clustered(4 + at % 17, at)
        return pd.Categorical(labels.astype(str)) if at % 3 else rng.normal(size=len(data))

    obs = {"cell_type": pd.Categorical(clustered(20, 0).astype(str))} | {
        f"c{at}": column(at) for at in range(299)
    }
    obs, obsm = pd.DataFrame(obs).rename(index=str), {"X_pca": data, "X_umap": layout}
    few, many = (anndata.AnnData(obs=obs.iloc[:, :count], obsm=obsm) for count in (5, 300))
    reported(few, None, folder)
    runs = [(reported(few, None, folder)[0], reported(many, None, folder)[0])]
    runs += [
        (reported(few, None, folder)[0], reported(many, None, folder)[0])
        for _ in range(2 * (runs[0][1] < 15))
    ]
    with_few, with_many = np.median(runs, axis=0)
    return with_many, f"{with_many / with_few:.1f} × the time with 5"


def medium(folder, n=100_000, repeats=2):
    data, layout = make("clusters", n)
    reported(data[:21_000], layout[:21_000], folder)
    return reported(data, three_layouts(data, layout), folder, repeats)


def large(folder):
    seconds, memory = medium(folder, 1_000_000, 1)
    data, layout = make("clusters", 1_000_000)
    return seconds, f"{seconds / timed(lambda: plain_fit(data, layout, 46), 3)[0]:.1f} baselines, {memory}"


def sparse(folder):
    data, layout = sparse_counts(100_000)
    reported(data[:300, :2100], layout[:300], folder)
    return reported(data, layout, folder)


def store(folder):
    import cluster
    import dask.array as da
    from distributed import Client, LocalCluster

    cluster.ROWS = 2_000_000
    data, layout = cluster.write(folder)

    def counted(chunk, log=folder / "reads"):
        with log.open("ab") as file:
            file.write(b".")
        return chunk

    rows = da.from_zarr(data).map_blocks(counted, meta=np.empty((0, 0), np.float32))
    # The workers have room to spare, so that their peak is what the work takes.
    options = cluster.WORKERS | {"memory_limit": "3GB", "local_directory": str(folder)}
    with (
        LocalCluster(**options) as workers,
        Client(workers) as client,
        peak_memory(*client.run(os.getpid).values()) as peaks,
    ):
        seconds, memory = reported(rows, layout, folder)
    reads = (folder / "reads").stat().st_size / rows.npartitions
    return seconds, f"{reads:.1f} reads, {memory} on the client, {max(peaks) / 1e9:.2f} GB on a worker"


def page(folder):
    from playwright.sync_api import sync_playwright
    from viewer import RATE, launch

    import hexlift

    data, layout = make("clusters", 1_000_000, 10)
    result = hexlift.compare(data, dict(list(three_layouts(data, layout).items())[:2]))
    result.to_html(report := folder / "report.html", max_points=len(data))
    with sync_playwright() as playwright:
        tab, start = launch(playwright).new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
        tab.goto(report.as_uri())
        tab.locator(".hx-root").wait_for()
        seconds = time.perf_counter() - start
        rate = tab.evaluate(RATE, ["document.querySelector('.hx-root').viewer.panels.tour", "paint"])
    return seconds, f"{rate:.0f} frames a second, {report.stat().st_size / 1e6:.0f} MB"


CASES = {
    recorded: "`hexlift compare` with its report, 700 cells",
    inferred: "the same, where it infers what the layout was made from",
    documents: "two layouts of 4,000 documents in 1,536 variables, with 77 labels",
    columns: "5,000 cells with 300 metadata columns, and the report",
    medium: "3 layouts and the report, 100,000 × 50",
    large: "the same, 1,000,000 × 50",
    saving: "`save` after the report, for 3 layouts of 200,000 × 50",
    sparse: "sparse 100,000 × 20,000",
    store: "2,000,000 × 50 in Zarr, on Dask",
    page: "opening a report that draws 1,000,000 rows",
}
BESIDE_THE_RELEASE = documents, medium, large, saving, sparse


def measured(case, source):
    with tempfile.TemporaryDirectory() as scratch:
        command, path = (
            [sys.executable, __file__, "--child", case.__name__, scratch],
            {"PYTHONPATH": str(source)},
        )
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | path)
    return json.loads(done.stdout.splitlines()[-1])


def main(names, is_alone):
    heading("Waits", "work", "now", "the release before", "ratio")
    with sources() as (now, before):
        for case, work in CASES.items():
            if names and case.__name__ not in names:
                continue
            trees = [now, before] if case in BESIDE_THE_RELEASE and not is_alone else [now]
            found = [measured(case, each) for each in trees]
            cells = [f"{seconds:.3g} s; {rest}".rstrip("; ") for seconds, rest in found]
            line(work, *cells, *(f"{found[0][0] / seconds:.2f} ×" for seconds, _ in found[1:]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        warnings.simplefilter("ignore")
        print(json.dumps(globals()[sys.argv[2]](Path(sys.argv[3]))))
    else:
        main(set(sys.argv[1:]) - {"--alone"}, "--alone" in sys.argv)
