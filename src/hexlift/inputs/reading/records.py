"""What scanpy records in `uns` about the data behind its graphs and layouts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hexlift.common.metrics import metric_name

_FEW_VARIABLES = 50  # scanpy's settings.N_PCS: with no more than this, it takes X itself.


@dataclass(frozen=True)
class Record:
    key: str  # In uns.
    layout: str | None  # For t-SNE and hexlift's layout, its key in obsm. None for a graph.
    use_rep: str | None  # None for scanpy's default, the PCA.
    n_pcs: int | None
    metric: str
    balanced_over: str | None = None  # BBKNN's batches.
    joint: bool = False  # muon's graph of several modalities, which no one matrix stands for.
    ours: bool = False

    @property
    def maker(self) -> str:
        if self.ours:
            return f"hexlift's layout (uns[{self.key!r}])"
        return f"scanpy's {'t-SNE' if self.layout else 'neighbour graph'} (uns[{self.key!r}])"


def read_records(uns: Mapping[str, Any], variables: int) -> list[Record]:
    """The default graph first. `variables` counts the columns of X, and is 0 where there is none."""
    found = []
    for key, entry in uns.items():
        params = entry.get("params") if isinstance(entry, Mapping) else None
        if not isinstance(params, Mapping):
            continue
        is_tsne = key == "tsne" or "perplexity" in params
        if _single(params.get("method")) == "hexlift":
            found.append(_record(key, key, params, variables, ours=True))
        elif is_tsne or key == "neighbors" or "connectivities_key" in entry:
            layout = ("X_tsne" if key == "tsne" else key) if is_tsne else None
            found.append(_record(key, layout, params, variables))
    return sorted(found, key=lambda record: record.key != "neighbors")


def _record(
    key: str, layout: str | None, params: Mapping[str, Any], variables: int, ours: bool = False
) -> Record:
    use_rep, n_pcs = _single(params.get("use_rep")), _single(params.get("n_pcs"))
    use_rep = use_rep if isinstance(use_rep, str) and use_rep not in ("", "None") else None
    n_pcs = int(n_pcs) if isinstance(n_pcs, int | float) and 0 <= n_pcs < 1e9 else None
    by_scanpy = not {"n_neighbors", "method", "perplexity"}.isdisjoint(params)
    joint = isinstance(params.get("use_rep"), Mapping) or isinstance(params.get("n_pcs"), Mapping)
    if use_rep is None and not joint and (n_pcs == 0 or (by_scanpy and 0 < variables <= _FEW_VARIABLES)):
        use_rep = "X"
    bbknn = params.get("bbknn")
    batches = (
        None if bbknn is None else _single(bbknn.get("batch_key")) if isinstance(bbknn, Mapping) else None
    )
    metric = _single(params.get("metric"))
    return Record(
        key,
        layout,
        use_rep,
        None if use_rep == "X" else n_pcs or None,
        metric_name(metric) if isinstance(metric, str) or callable(metric) else "euclidean",
        None if bbknn is None else str(batches or "batch"),
        joint,
        ours,
    )


def _single(value: Any) -> Any:
    """Older files hold each setting as an array of one."""
    if isinstance(value, np.ndarray | np.generic | list | tuple):
        value = np.ravel(value).tolist()[0] if np.size(value) == 1 else None
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def record_of(layout: str, records: list[Record]) -> Record | None:
    """The record of what an entry of obsm was made from, where the file leaves little doubt.

    scanpy does not say which graph a UMAP used, so with several graphs only a shared name tells.
    """
    if own := next((record for record in records if record.layout == layout), None):
        return own
    name, graphs = layout.casefold(), [record for record in records if record.layout is None]
    if not any(kind in name for kind in ("umap", "draw_graph")):
        return None
    stems = {record: record.key.casefold().replace("neighbors", "").strip("_.-") for record in graphs}
    if named := [record for record, stem in stems.items() if stem and stem in name.replace("x_", "", 1)]:
        return max(named, key=lambda record: len(stems[record]))
    is_plain = name in ("x_umap", "umap") or name.startswith("x_draw_graph")
    return graphs[0] if len(graphs) == 1 and is_plain else None
