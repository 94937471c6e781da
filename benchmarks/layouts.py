"""hexlift's own layout beside the libraries, measured by scikit-learn and SciPy."""

import subprocess
import sys
import time

import numpy as np
import planted
import realistic
from common import SHARED, heading, line, peak_memory
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.decomposition import PCA
from sklearn.manifold import trustworthiness
from sklearn.neighbors import NearestNeighbors

import hexlift


def methods():
    """Each at its defaults, on every core."""
    import pacmap
    from openTSNE import TSNE
    from umap import UMAP

    return {
        "hexlift": lambda data: hexlift.embed(data, "hexlift"),
        "openTSNE": lambda data: np.asarray(TSNE(n_jobs=-1, random_state=0).fit(data)),
        "UMAP": lambda data: UMAP().fit_transform(data),
        "PaCMAP": lambda data: pacmap.PaCMAP().fit_transform(data),
        "LocalMAP": lambda data: pacmap.LocalMAP().fit_transform(data),
        "PCA": lambda data: PCA(2).fit_transform(data),
    }


def recall(data, layout, k, queries=slice(None)):
    near = [NearestNeighbors().fit(each).kneighbors(each[queries], k + 1, False) for each in (data, layout)]
    return ((near[0][:, :, None] == near[1][:, None]).sum(axis=(1, 2)).mean() - 1) / k


def real_sets():
    files = [
        each for each in sorted((SHARED / "trials" / "data").glob("*.npz")) if not each.stem.startswith("sim")
    ]
    shipped = {name: cells.data for name, cells in realistic.shipped().items()}
    if files:  # They include two of the shipped sets.
        shipped = {name: shipped[name] for name in ("tumours", "mnist")}
    return {file.stem: np.load(file)["X"] for file in files} | shipped


def quality():
    makers = methods()
    heading(
        "Recall at 15 / continuity at 15 / distance correlation",
        "data",
        *makers,
        "targets met",
        "hexlift at 10",
    )
    for name, data in real_sets().items():
        data, found = data.astype(np.float32), {}
        actual = pdist(data[:3500])
        for method, make in makers.items():
            layout = make(data.copy())
            correlation = spearmanr(actual, pdist(layout[:3500])).statistic
            found[method] = (
                recall(data, layout, 15),
                trustworthiness(layout, data, n_neighbors=15),
                correlation,
            )
            if method == "hexlift":
                at_ten = f"{recall(data, layout, 10):.3f}"
        ours, tsne, pca = found["hexlift"], found["openTSNE"], found["PCA"]
        met = (
            ours[0] >= 0.95 * tsne[0],
            ours[1] >= tsne[1] - 0.003,
            ours[2] >= max(tsne[2], (tsne[2] + 2 * pca[2]) / 3),
        )
        line(
            name,
            *(" / ".join(f"{value:.3f}" for value in each) for each in found.values()),
            " ".join(map(str, met)),
            at_ten,
        )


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


def speed(*names):
    data, makers = realistic.atlas(100_000)[0], methods()
    heading("100,000 × 50 of 60 clusters", "method", "time", "recall at 15")
    for name in names or makers:
        makers[name](data[:5000].copy())  # Compiles.
        start = time.perf_counter()
        layout = makers[name](data.copy())
        line(name, f"{time.perf_counter() - start:.1f} s", f"{recall(data, layout, 15, slice(1000)):.3f}")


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
    parts = {each.__name__: each for each in (quality, tears, speed, million)}
    if len(sys.argv) > 1:
        parts[sys.argv[1]](*sys.argv[2:])
    else:  # Each in a process of its own, so that one's memory is not another's.
        for part in parts:
            subprocess.run([sys.executable, __file__, part], check=True)
