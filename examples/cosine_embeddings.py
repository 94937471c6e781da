"""Embeddings mean something by their direction. Here six topics are simulated, with lengths that are noise."""

import numpy as np

import hexlift

rng = np.random.default_rng(0)
topic = rng.integers(6, size=600)
directions = rng.normal(size=(6, 96))[topic] + 0.5 * rng.normal(size=(600, 96))
vectors = directions * rng.lognormal(0, 1, (600, 1))

layouts = {metric: hexlift.embed(vectors, "pca", metric=metric) for metric in ("cosine", "euclidean")}
result = hexlift.compare(vectors, layouts, metric="cosine", color=topic)
print(result)

# The model keeps the metric, so a new vector lands in the same place whatever its length.
print(result.models[result.best].place(vectors[:1] * [[1], [100]]))
