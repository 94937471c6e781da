"""What pulls rows together: t-SNE's affinities, and springs on the links that are surely real."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift.engine.forces.affinity import affinities, count_shared
from hexlift.engine.forces.attraction import BATCH
from hexlift.engine.threads import in_threads

NEAR = 15
_USUALLY_MUTUAL = 0.3  # Noisy single-cell data has 0.35 or more.
_PIECE = 1 << 15


@dataclass(frozen=True, eq=False)
class Links:
    affinity: sp.csr_array  # Symmetric, with rows that sum to 1 on average.
    arrays: tuple[np.ndarray, ...]  # Its links as `attract` takes them. Chance links share no neighbours.
    trust: float  # In distances, up to 1. Among hubs few links are mutual, and distances only measure rows' lengths.


def links_of_neighbors(neighbors: np.ndarray, distances: np.ndarray, perplexity: float) -> Links:
    """Both arrays are overwritten."""
    near = neighbors[:, :NEAR].copy()
    # As shares of each row's last, which float32 holds at any scale.
    distances /= np.where(distances[:, -1:] > 0, distances[:, -1:], 1)
    return _links(affinities(neighbors, distances.astype(np.float32, copy=False), perplexity), near)


def links_of_graph(graph: sp.csr_array) -> Links:
    """From a graph of weights, such as scanpy's connectivities, in which every row has a link."""
    n, graph = graph.shape[0], sp.csr_array(graph.maximum(graph.T), dtype=np.float32)
    own = np.repeat(np.arange(n), np.diff(graph.indptr))
    heaviest_first = np.lexsort((-graph.data, own))
    place = np.arange(len(own)) - graph.indptr[own]
    near, kept = np.full((n, NEAR), -1, np.int32), place < NEAR
    near[own[kept], place[kept]] = graph.indices[heaviest_first[kept]]
    directed = sp.diags_array(0.5 / graph.sum(axis=1)) @ graph
    return _links(sp.csr_array(directed + directed.T, dtype=np.float32), near)


def _links(affinity: sp.csr_array, near: np.ndarray) -> Links:
    n, count = len(near), affinity.nnz
    others = np.pad(affinity.indices[:count].astype(np.int32, copy=False), (0, BATCH))
    affinity.indices = others[:count] if affinity.indices.dtype == np.int32 else affinity.indices
    weights, shared = np.pad(affinity.data[:count], (0, BATCH)), np.zeros(count + BATCH, np.uint8)
    affinity.data = weights[:count]

    def share(low: int) -> int:
        return count_shared(near, low, min(n, low + _PIECE), affinity.indptr, others, shared)

    mutual = sum(in_threads(share, range(0, n, _PIECE))) / np.count_nonzero(near >= 0)
    return Links(affinity, (others, weights, shared), min(1.0, mutual / _USUALLY_MUTUAL))
