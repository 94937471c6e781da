"""Writes pickles with whichever release is on the path: `python make_pickles.py`. Never rewrite an old one."""

import gzip
import pickle
from pathlib import Path

import numpy as np

import hexlift

rng = np.random.default_rng(0)
kind = np.arange(110) % 2
layout = rng.uniform(-2, 2, (110, 2)).round(2) + np.outer(kind, [9, 0])
data = np.c_[layout, layout[:, 1] + rng.normal(0, 0.1, 110)].round(3)
torn = layout - np.outer(layout[:, 0] < 0, [8, 0])
result = hexlift.compare(data, {"torn": torn, "whole": layout}, color=np.array(["a", "b"])[kind], queries=10)
result.summary()  # So that what it has worked out is saved too.
objects = {
    "data": data,
    "predicted": result.models["whole"].predict(data),
    "score": result.table["score"].to_dict(),
    "comparison": result,
    "model": hexlift.fit(data, layout, standardize=True),
    "estimator": hexlift.HexLift().fit(data, layout),
    "separation": hexlift.separation(data, kind == 0, kind == 1),
    "error": hexlift.InputError("kept"),
}
Path(__file__).with_name(f"pickles_{hexlift.__version__}.gz").write_bytes(
    gzip.compress(pickle.dumps(objects))
)
