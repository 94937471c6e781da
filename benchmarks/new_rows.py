"""How often are new rows marked as unfamiliar: those of a type that was left out, and ordinary ones?"""

import warnings

import numpy as np
import scanpy
from common import SHARED, heading, line

import hexlift

SETS = "digits", "genomes", "paul15", "pbmc3k", "zeisel", "worm_neurons", "stimulated", "fly_embryo"
MARKS = ["unfamiliar", "unfamiliar_together"]


def marks(data, layout, is_fitted):
    return hexlift.fit(data[is_fitted], layout[is_fitted]).place(data[~is_fitted])[MARKS].to_numpy(float)


def unseen_type():
    cells, shares = scanpy.datasets.pbmc68k_reduced(), []
    is_unseen = (cells.obs["bulk_labels"] == "CD19+ B").to_numpy()
    for seed in range(5):
        is_fitted = ~is_unseen & (np.random.default_rng(seed).random(len(cells)) > 0.3)
        found = marks(cells.X, cells.obsm["X_umap"], is_fitted)
        shares.append([found[each[~is_fitted]].mean(axis=0) for each in (is_unseen, ~is_unseen)])
    heading("Blood cells fitted on 765 genes without the B cells, means of 5 splits", "new cells", *MARKS)
    for name, own in zip(("B cells", "others"), np.mean(shares, axis=0), strict=True):
        line(name, *(f"{each:.0%}" for each in own))


def ordinary_rows():
    sets = [dict(np.load(file)) for name in SETS for file in SHARED.glob(f"trials/*/{name}.npz")]
    sets = [each for each in sets if "layout_umap" in each]
    if not sets:
        return print(f"Ordinary rows skipped: no {SHARED}")

    def marked(found, share, seed):
        is_fitted = np.random.default_rng(seed).permutation(len(found["X"])) < share * len(found["X"])
        return marks(found["X"], found["layout_umap"], is_fitted)[:, 1].mean()

    heading(f"Ordinary rows marked together, in {len(sets)} sets", "reference", "the sets' means", "most")
    for share in (0.03, 0.1, 0.3, 0.7):
        shares = np.array([[marked(each, share, seed) for seed in range(10)] for each in sets])
        means = shares.mean(axis=1)
        line(f"{share:.0%}", f"{means.min():.1%} to {means.max():.1%}", f"{shares.max():.1%}")
    return None


if __name__ == "__main__":
    warnings.simplefilter("ignore", hexlift.HexliftWarning)
    unseen_type()
    ordinary_rows()
