"""Fills numba's caches for the named methods, or for all that have one, and for a comparison.

Otherwise each of the tests' processes compiles the same code.
"""

import sys

from support import clusters

import hexlift

if __name__ == "__main__":
    frame, _ = clusters()
    data = frame.drop(columns="kind")
    layouts = {
        method: hexlift.embed(data, method) for method in sys.argv[1:] or ("umap", "pacmap", "hexlift")
    }
    hexlift.compare(frame, layouts, color="kind").summary()
