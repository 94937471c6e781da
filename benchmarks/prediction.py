"""Placing a held-out fifth of pbmc3k: hexlift's two methods, and UMAP's own `transform`."""

import sys
import warnings

import numpy as np
import pandas as pd
from common import SHARED, heading, line, timed

import hexlift

FOLDER = SHARED / "reference" / "pbmc3k"


def read(name):
    return pd.read_csv(FOLDER / name, engine="pyarrow").select_dtypes("number").to_numpy()


def error(placed, layout, held):
    """The median distance from the true place, as a share of the layout's width."""
    return np.median(np.linalg.norm(placed - layout[held], axis=1)) / np.ptp(layout[:, 0])


def umap_transform(data, layout, held):
    """UMAP's graph of the training rows, placing new ones into the same layout that hexlift is given."""
    from umap import UMAP

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = UMAP(n_neighbors=30, min_dist=0.3, random_state=0).fit(data[~held])
        model.embedding_ = np.ascontiguousarray(layout[~held], np.float32)
        model.transform(data[held][:50])
        return timed(lambda: model.transform(data[held]), 3)


if __name__ == "__main__":
    if not FOLDER.is_dir():
        print(f"Prediction skipped: no {FOLDER}")
        sys.exit()
    data = read("data.csv")
    heading("Prediction, means of 5 splits", "layout", "method", "median error", "of the centroid's", "time")
    for name in ("tsne_30", "umap_30_0.3"):
        layout, records = read(f"layouts/{name}.csv"), []
        for seed in range(5):
            held = np.random.default_rng(seed).permutation(len(data)) < len(data) // 5
            model, new = hexlift.fit(data[~held], layout[~held]), data[held]
            runs = {
                how: timed(lambda how=how, model=model, new=new: model.predict(new, how))
                for how in ("centroid", "smooth")
            }
            if name.startswith("umap"):
                runs["UMAP's `transform`"] = umap_transform(data, layout, held)
            records += [
                (how, error(placed, layout, held), seconds) for how, (seconds, placed) in runs.items()
            ]
        means = pd.DataFrame(records, columns=["how", "error", "seconds"]).groupby("how", sort=False).mean()
        for how, row in means.iterrows():
            line(
                name,
                how,
                f"{row.error:.2%}",
                f"{row.error / means.error['centroid']:.2f}",
                f"{1000 * row.seconds:,.1f} ms",
            )
