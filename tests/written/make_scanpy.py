"""Writes the .h5ad and .h5mu files in this folder. Run it with the newest scanpy and anndata.

They were written by scanpy 1.13.1, anndata 0.14, pandas 3.1 and mudata 0.3.10.
"""

from pathlib import Path

import anndata
import mudata
import numpy as np
import pandas as pd
import scanpy as sc
from anndata.acc import A

HERE = Path(__file__).parent


def cells():
    rng = np.random.default_rng(0)
    kind = np.arange(90) % 3
    corrected = (4 * rng.normal(size=(3, 52))[kind] + rng.normal(size=(90, 52))).round(1).astype("f4")
    obs = pd.DataFrame(
        {
            "cell_type": np.array(["T", "B", "NK"])[kind],
            "note": pd.array([f"n{i}" if i % 9 else None for i in range(90)]),
        },
        [f"cell{i}" for i in range(90)],
    )
    return anndata.AnnData(rng.poisson(1, corrected.shape).astype("f4"), obs, layers={"corrected": corrected})


def save(adata, name):
    for each in getattr(adata, "mod", {"": adata}).values():
        each.obsp.clear()
        each.varm.clear()
    adata.write(HERE / name, compression="gzip")


layer = cells()
sc.pp.neighbors(layer, use=A.layers["corrected"])
sc.tl.umap(layer)
sc.tl.tsne(layer, use=A.layers["corrected"], perplexity=10)
save(layer, "layer.h5ad")

tsne = cells()
sc.pp.pca(tsne, 20, use=A.layers["corrected"])
sc.tl.tsne(tsne, n_pcs=5, perplexity=20, learning_rate=50)
save(tsne, "tsne.h5ad")

rna = cells()
sc.pp.pca(rna, 12, use=A.layers["corrected"])
rna.obsm["X_other"] = rna.obsm["X_pca"][:, ::-1].copy()
sc.pp.neighbors(rna, n_pcs=6, metric="cosine")
sc.tl.umap(rna)
del rna.layers["corrected"]
adt = anndata.AnnData(rna.X[:, :4].copy(), rna.obs[[]], pd.DataFrame(index=list("abcd")))
save(mudata.MuData({"rna": rna, "adt": adt}), "modality.h5mu")
