"""Writes a result in the current format, with what it should open as. Never rewrite an old one."""

import json
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

import hexlift
from hexlift.record.storage import FORMAT_VERSION

rng = np.random.default_rng(0)
kind = np.arange(110) % 2
layout = rng.uniform(-2, 2, (110, 2)).round(2) + np.outer(kind, [9, 0])
data = np.c_[layout, layout[:, 1] + rng.normal(0, 0.1, 110)].round(3)
obs = pd.DataFrame({"cell_type": np.array(["a", "b"])[kind], "batch": rng.choice(["x", "y"], 110)})
cells = anndata.AnnData(
    rng.poisson(1 + 3 * np.eye(3)[kind]),
    obs.rename(index="cell{}".format),
    pd.DataFrame(index=["G1", "G2", "G3"]),
)
cells.obsm = {"X_pca": data, "X_whole": layout, "X_torn": layout - np.outer(layout[:, 0] < 0, [8, 0])}
result = hexlift.compare(cells, ["X_whole", "X_torn"], queries=10)
path = Path(__file__).with_name(f"result{FORMAT_VERSION}_cells.hexlift")
result.save(path)
expected = {
    "fidelity": result.table["fidelity"].to_dict(),
    "verdicts": {name: each["verdict"].tolist() for name, each in result.readings.items()},
    "kinds": result.findings["X_torn"]["kind"].tolist(),
    "island": result.rows("X_torn")["island"].tolist(),
}
path.with_suffix(".json").write_text(json.dumps(expected))
