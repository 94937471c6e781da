"""What the default checks of colours add to a comparison of 100,000 cells, as a ratio within one run."""

import warnings
from unittest import mock

import anndata
import numpy as np
import pandas as pd
from common import heading, line, make, three_layouts, timed
from sklearn.cluster import MiniBatchKMeans

import hexlift
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.faults import overlaps
from hexlift.diagnose.verdict import judging


def cells(n=100_000):
    data, layout = make("clusters", n)
    rng = np.random.default_rng(0)
    types = MiniBatchKMeans(20, random_state=0).fit_predict(data)
    obs = {
        "cell_type": [f"type {each}" for each in types],
        "batch": rng.integers(4, size=n),
        "donor": rng.integers(8, size=n),
    }
    layouts = {f"X_{name}": each for name, each in three_layouts(data, layout).items()}
    return anndata.AnnData(obs=pd.DataFrame(obs).rename(index=str), obsm={"X_pca": data, **layouts})


def without_checks(adata):
    with (
        mock.patch.object(judging, "check_colors", return_value=[]),
        mock.patch.object(overlaps, "surrounded_types", return_value=()),
        mock.patch.object(Analysis, "strays", None),
    ):
        hexlift.compare(adata)


if __name__ == "__main__":
    warnings.simplefilter("ignore", hexlift.HexliftWarning)
    adata = cells()
    hexlift.compare(adata)
    pairs = [
        (timed(lambda: without_checks(adata), 1)[0], timed(lambda: hexlift.compare(adata), 1)[0])
        for _ in range(4)
    ]
    plain, checked = np.min(pairs, axis=0)
    heading(
        "100,000 cells of 20 types, 4 batches and 8 donors, in 3 layouts",
        "without the checks",
        "with them",
        "added",
    )
    line("compare", f"{plain:.2f} s", f"{checked:.2f} s", f"{checked / plain - 1:.0%}")
