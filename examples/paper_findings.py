"""Three findings of the paper, from the authors' data and layouts.

Usage: python paper_findings.py FOLDER

FOLDER holds pbmc3k/, five_gaussians/ and c_shape/, each with data.csv and layouts/*.csv. They are the tables
of github.com/JayaniLakshika/paper-nldr-vis-algorithm, as CSV. With no FOLDER, the two simulations are made
afresh, which needs the `layouts` extra, and PBMC3k is left out.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import hexlift

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else None


def published(name):
    return hexlift.compare(folder / name / "data.csv", sorted((folder / name / "layouts").glob("*.csv")))


if folder:
    pbmc = published("pbmc3k")
    print(f"PBMC3k: the best layout is {pbmc.best}. The gaps of the published UMAP:")
    print(pbmc.gaps["umap_30_0.3"][["name_a", "name_b", "drawn", "actual", "verdict"]])
    hexlift.plot.curves(pbmc).savefig("pbmc_curves.png")
    gaussians, c_shape = published("five_gaussians"), published("c_shape")
    c_data = pd.read_csv(folder / "c_shape" / "data.csv")
else:
    made, c_data = hexlift.datasets.five_gaussians(), hexlift.datasets.c_shape(even=False).data
    gaussians = hexlift.compare(made.data, methods=["tsne", "pacmap"], color=made.labels)
    c_shape = hexlift.compare(c_data, methods="tsne")

print("\nThe pancake: the share of each round cluster's fitted variance that lies in a plane (0.5 is round).")
print(
    pd.DataFrame(
        {name: table.set_index("group")["fitted"] for name, table in gaussians.flatness.items()}
    ).round(2)
)
hexlift.plot.projection(gaussians, "pacmap").figure.savefig("pancake.png")

print("\nThe density effect: the mean residual on the C shape, from its dense end to its sparse one.")
sparsity = pd.qcut(KDTree(c_data).query(c_data, 11)[0][:, -1], 3, ["dense", "middle", "sparse"])
print(
    pd.Series(np.asarray(c_shape.models["tsne"].residuals)).groupby(sparsity, observed=True).mean().round(3)
)
hexlift.plot.residuals(c_shape).figure.savefig("density.png")
