"""hexlift's own layout beside the libraries, measured by scikit-learn and SciPy."""

import gzip
import os
import subprocess
import sys
import time
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import planted
import realistic
from common import SHARED, alone, heading, in_turns, line, peak_memory, timed
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors

import hexlift
from hexlift.engine.search import in_fewer_components, nearest_rows

METHODS = "hexlift", "UMAP", "DREAMS", "openTSNE", "PaCMAP", "LocalMAP", "PCA"


def drawn(method, data):
    """At its defaults or its fastest, on every core. No other library is imported, as one can slow another."""
    match method:
        case "hexlift":
            return hexlift.embed(data, "hexlift")
        case "UMAP":  # It uses rinnd.
            return import_module("umap").UMAP(compatibility_layout=False).fit_transform(data)
        case "DREAMS":
            return import_module("manifolds_rs").DREAMS(approx="fft_3k").fit_transform(data)
        case "openTSNE":
            return np.asarray(import_module("openTSNE").TSNE(n_jobs=-1, random_state=0).fit(data))
        case "PaCMAP" | "LocalMAP":
            return getattr(import_module("pacmap"), method)().fit_transform(data)
    return PCA(2).fit_transform(data)


def recall(data, layout, k, queries=slice(None)):
    near = [NearestNeighbors().fit(each).kneighbors(each[queries], k + 1, False) for each in (data, layout)]
    return ((near[0][:, :, None] == near[1][:, None]).sum(axis=(1, 2)).mean() - 1) / k


def real_sets():
    folders = (
        "conditions",
        "data",
        "real",
        "shapes",
    )  # Another holds parts of these sets, under the same names.
    files = [each for folder in folders for each in sorted(SHARED.glob(f"trials/{folder}/*.npz"))]
    files = [each for each in files if not each.stem.startswith(("sim", "ercc"))]
    shipped = {name: cells.data for name, cells in realistic.shipped().items()}
    if files:  # They include two of the shipped sets.
        shipped = {name: shipped[name] for name in ("tumours", "mnist")}
    return {file.stem: np.load(file)["X"] for file in files} | shipped


def fashion():
    """Fashion-MNIST in 50 components, from Debian's dataset-fashion-mnist or the folder HEXLIFT_FASHION."""
    folder = Path(os.environ.get("HEXLIFT_FASHION", "/usr/share/datasets/fashion-mnist"))
    parts = [
        gzip.decompress((folder / f"{each}-images-idx3-ubyte.gz").read_bytes())[16:]
        for each in ("train", "t10k")
    ]
    pixels = np.frombuffer(b"".join(parts), np.uint8).reshape(-1, 784)
    return np.ascontiguousarray(PCA(50, random_state=0).fit_transform(pixels.astype(np.float32)))


def distance_correlation(data, layout):
    some = np.random.default_rng(0).permutation(len(data))[:2500]
    return spearmanr(pdist(data[some]), pdist(layout[some])).statistic


def broken_links(data, layout):
    """The share of mutual neighbours among 15 that are drawn over 0.15 of the page apart."""
    near = NearestNeighbors(n_neighbors=15).fit(data).kneighbors_graph()
    a, b = near.multiply(near.T).nonzero()
    return np.mean(np.linalg.norm(layout[a] - layout[b], axis=1) > 0.15 * planted.width(layout))


def quality():
    heading("Recall at 15 / percent of links broken / distance correlation", "data", *METHODS)
    for name, data in real_sets().items():
        data = np.ascontiguousarray(data, np.float32)
        layouts = [drawn(each, data.copy()) for each in METHODS]
        measures = (
            (recall(data, each, 15), 100 * broken_links(data, each), distance_correlation(data, each))
            for each in layouts
        )
        line(name, *("{:.2f} / {:.1f} / {:.2f}".format(*each) for each in measures))


def placing():
    from umap import UMAP

    heading(
        "A held-out fifth of the rows: the share of their 10 nearest on the page with their label",
        "data",
        "hexlift",
        "UMAP",
    )
    for name, cells in realistic.shipped().items():
        data, labels, shares = cells.data, np.asarray(cells.labels), []
        new = np.arange(len(data)) % 5 == 0
        for each in hexlift.Layout(random_state=0), UMAP(compatibility_layout=False):
            fitted = NearestNeighbors().fit(each.fit(data[~new]).embedding_)
            near = fitted.kneighbors(each.transform(data[new]), 10, False)
            shares.append(f"{np.mean(labels[~new][near] == labels[new, None]):.3f}")
        line(name, *shares)


def tears():
    heading(
        "Trajectories: the longest leap, as a share of the page",
        "seed",
        "hexlift",
        "careless UMAP",
        "redrawn",
        "planted tear",
        "redrawn",
    )
    for seed in range(5):
        cells = realistic.trajectory(3000, seed)
        own, careless = (
            hexlift.embed(cells.data, each, seed=seed)
            for each in ("hexlift", "umap:n_neighbors=5:init=random")
        )
        torn = planted.tear(cells.data, own, 0.08, np.random.default_rng(seed))[0]
        layouts = own, careless, hexlift.redraw(cells.data, careless), torn, hexlift.redraw(cells.data, torn)
        line(seed, *(f"{planted.breaks(cells.time, each)[1].max():.2f}" for each in layouts))


def drawing_time(method, data, repeats=3):
    if method != "DREAMS":
        drawn(method, data[:22_000].copy())  # Compiles.
    return timed(lambda: drawn(method, data.copy()), repeats)


def speed(*titles):
    for title, make, slower in (
        ("Fashion-MNIST, 70,000 × 50", fashion, ("DREAMS", "LocalMAP")),
        # DREAMS takes over seven minutes on these.
        ("100,000 × 384 unit vectors", lambda: realistic.unit_vectors(100_000), ()),
    ):
        if titles and not title.startswith(titles):
            continue
        heading(title, "method", "time", "hexlift's, as a share", "recall at 15", "distance correlation")
        data = make()
        ours, umap = in_turns(partial(drawing_time, "hexlift", data), partial(drawing_time, "UMAP", data))
        found = {"hexlift": ours, "UMAP": umap}
        found |= {each: alone(partial(drawing_time, each, data, 1)) for each in slower}
        for name, (seconds, layout) in found.items():
            measures = recall(data, layout, 15, slice(None, None, 7)), distance_correlation(data, layout)
            line(name, f"{seconds:.1f} s", f"{ours[0] / seconds:.2f}", *(f"{each:.3f}" for each in measures))
        true = NearestNeighbors().fit(data).kneighbors(data[:2000], 16, False)[:, 1:]
        near = nearest_rows(in_fewer_components(data, 30, 0), 30, rough_seed=0)[0][:2000]
        line("hexlift's search", "", "", f"{(true[:, :, None] == near[:, None]).any(axis=2).mean():.3f}", "")


def million():
    data = realistic.atlas(1_000_000)[0]
    hexlift.embed(data[:30_000], "hexlift")
    with peak_memory() as peaks:
        before, start = peaks[0], time.perf_counter()
        layout = hexlift.embed(data, "hexlift")
        seconds = time.perf_counter() - start
    line(
        "hexlift, 1,000,000 rows",
        f"{seconds:.0f} s",
        f"{recall(data, layout, 15, slice(300)):.3f}",
        f"{(peaks[0] - before) / 1e9:.2f} GB beyond the input",
    )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (quality, placing, tears, speed, million)}
    if len(sys.argv) > 1:
        parts[sys.argv[1]](*sys.argv[2:])
    else:  # Each in a process of its own, so that one's memory is not another's.
        for part in parts:
            subprocess.run([sys.executable, __file__, part], check=True)
