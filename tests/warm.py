"""Fills numba's caches, the libraries' and ours. Otherwise each of the tests' processes compiles the same code."""

from support import clusters

import hexlift

if __name__ == "__main__":
    frame, _ = clusters()
    data = frame.drop(columns="kind")
    layouts = {method: hexlift.embed(data, method) for method in ("umap", "pacmap", "hexlift")}
    hexlift.compare(frame, layouts, color="kind").summary()
