"""Which of annotated data's matrices is the data, and which entries of obsm are layouts."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import Doubt, InputError, check_whole, warn
from hexlift.common.metrics import METRICS, advice_to_match
from hexlift.common.words import listed
from hexlift.engine.matrix import Rows, as_rows
from hexlift.inputs.reading.annotated import Annotated, loaded
from hexlift.inputs.reading.records import Record, record_of

_PCA = re.compile(r"(?:.*[_.:-])?pca(?:[_.-].*)?", re.IGNORECASE)
_LATENT = re.compile(
    r"scvi|scanvi|totalvi|harmony|lsi|svd|mnn|scanorama|mofa|nmf|latent|spectral|integrated|emb",
    re.IGNORECASE,
)
_NO_LAYOUT = {
    r"spatial|centroid|pixel": "places on a slide",
    r"veloc|^(?:v|delta|grid)_|displace|arrow": "arrows",
    r"^_|covariate|_covs?$|^(?:x_)?qc|metadata|design": "covariates",
    r"^(?!.*(?:umap|sne|pca)).*(?:proportion|abundance|probabilit|protein|adt|hto)": "measurements",
}
_HEAD_VALUES = 1 << 20


@dataclass(frozen=True, eq=False)
class Choice:
    key: str
    matrix: Any
    where: str
    columns: tuple[int, ...] | None  # From 0. None for all.
    metric: str | None  # As recorded.
    recorded: bool
    note: str


def choose_data(
    held: Annotated,
    name: str,
    use_rep: str | None,
    n_pcs: int | None,
    layouts: list[str],
    *,
    is_asked: bool = True,
) -> Choice:
    """`layouts` are the entries of obsm that will be judged, whose records count most.

    A matrix that the user has not asked for may have fewer than `n_pcs` columns.
    """
    records = _by_priority(held, layouts)
    key, terms = use_rep, held.terms
    if key is None:
        recorded = next((each for each in records if recorded_source(held, each) is not None), None)
        key = recorded_source(held, recorded) if recorded else _usual(held)
    if key not in (None, "X") and (entry := held.key(str(key))) and held.obsm[entry] is not None:
        key, matrix, where = entry, held.obsm[entry], terms.entry.format(entry)
    elif key == "X" and held.X is not None:
        matrix, where = held.X, terms.main
    elif key is not None and held.layers.get(key) is not None:
        matrix, where = held.layers[key], terms.layer.format(key)
    else:
        choices = ["X"] * (held.X is not None) + [*held.obsm, *held.layers]
        lost = [
            f"{each.layout} was made from {each.use_rep}" for each in records if each.layout and each.use_rep
        ]
        raise InputError(
            f"{name} has no {key or 'PCA or other matrix'} to use as the data"
            f"{f': {listed(lost)}' if lost and key is None else ''}. "
            f"use_rep= (--use-rep) can name {listed(choices, 12) or 'nothing: it holds no matrix'}."
        )
    own, width = [each for each in records if recorded_source(held, each) == key], max(1, _width(matrix))
    n_pcs = n_pcs if is_asked or n_pcs is None else min(check_whole("n_pcs", n_pcs, 1), width)
    columns, why = _columns(own, width, n_pcs, has_components=key in held.obsm)
    note = (
        f"The data is {where}: {_described(columns, width)}{why}. To change that, use use_rep= (--use-rep) or "
        "n_pcs= (--n-pcs)."
    )
    metric = own[0].metric if own and own[0].metric in METRICS[:3] else None
    return Choice(
        str(key), matrix, where, None if columns == tuple(range(width)) else columns, metric, bool(own), note
    )


def _columns(
    records: list[Record], width: int, n_pcs: int | None, *, has_components: bool
) -> tuple[tuple[int, ...], str]:
    """With the reason, which credits a record only with what it says."""
    if n_pcs is not None:
        return tuple(range(check_whole("n_pcs", n_pcs, 1, width))), ", as asked"
    counting = next((each for each in records if each.counted and max(each.columns or [0]) < width), None)
    # Older scanpy left the number out, where today's leaves it out only if all were used.
    silent = next(
        (each for each in records if not each.counted or (each is counting and not each.columns)), None
    )
    why = f", which {counting.maker} used" if counting and (counting.columns or not has_components) else ""
    if silent and has_components:
        why += f". The record of {silent.maker} leads to this matrix, but the number of columns is unknown"
    elif has_components and not records:
        why += ". Nothing is recorded, so the number of columns behind the layouts is unknown"
    return (counting and counting.columns) or tuple(range(width)), why


def _described(columns: tuple[int, ...], width: int) -> str:
    count = len(columns)
    if columns == tuple(range(count)):
        return f"all {width:,} columns" if count == width else f"the first {count} of {width:,} columns"
    if columns == tuple(range(columns[0], columns[0] + count)):
        return f"columns {columns[0] + 1} to {columns[-1] + 1} of {width:,}"
    return f"columns {listed([each + 1 for each in columns], 8)} of {width:,}"


def _by_priority(held: Annotated, layouts: list[str]) -> list[Record]:
    """The records behind most of the layouts first; then the graphs, with the default one leading."""
    votes = Counter(record_of(layout, held.records) for layout in layouts)
    relevant = [each for each in held.records if votes[each] or each.layout is None]
    is_whole = any(":" not in layout for layout in layouts)  # Then one modality's graph says little.
    relevant = [each for each in relevant if votes[each] or not (each.modality and is_whole)]
    return sorted(relevant, key=lambda each: (-votes[each], bool(each.modality)))


def recorded_source(held: Annotated, record: Record) -> str | None:
    """The matrix that a record names, if the file still has it."""
    if record.joint:
        return None
    if record.use_rep == "X":
        return "X" if held.X is not None else None
    if record.use_rep is None:
        return pca_key(held)
    return held.key(record.use_rep) or (
        record.use_rep if held.layers.get(record.use_rep) is not None else None
    )


def pca_key(held: Annotated) -> str | None:
    """X_pca, or what a converter from R made of it: PCA, X_PCA, pca.rna and so on."""
    found = [key for key, value in held.obsm.items() if _PCA.fullmatch(key) and _width(value) > 3]
    of_genes = [key for key in found if "rna" in key.lower()]
    plain = [
        key
        for key in of_genes or found
        if not _LATENT.search(key) and not re.search("umap|sne", key, re.IGNORECASE)
    ]
    return held.key("X_pca") or held.key("pca") or next(iter(plain), None)


def components(held: Annotated) -> list[str]:
    """Entries of obsm that a layout could be made from."""
    return [
        key
        for key, value in held.obsm.items()
        if _width(value) > 3 and not _purpose(key) and _is_numeric(value)
    ]


def is_embedding(key: str) -> bool:
    """Made from a graph of the data, and so more like any layout than the data is."""
    return (
        re.search("umap|sne|phate|diffmap|draw_graph|pacmap|trimap|hexlift", key, re.IGNORECASE) is not None
    )


def _usual(held: Annotated) -> str | None:
    if not pca_key(held) and held.pca_layer in held.layers and not components(held):
        return held.pca_layer
    latent = next((key for key in components(held) if _LATENT.search(key)), None)
    # In MuData, a joint representation comes before one modality's PCA.
    if (key := pca_key(held)) and not (":" in key and latent and ":" not in latent):
        return key
    if latent and (key or held.terms.is_r):  # Seurat and Bioconductor draw from a reduction.
        return latent
    if held.X is not None and len(held.var_names) and not (latent and holds_counts(as_rows(held.X))):
        return "X"
    return latent or next(iter(components(held)), None)


def holds_counts(rows: Rows) -> bool:
    """Whether the first rows are whole numbers from 0, and not merely 0 and 1."""
    head = rows.block(0, min(rows.n, max(20, _HEAD_VALUES // rows.p)))
    values = head.data if sp.issparse(head) else head[np.isfinite(head)]
    return bool(values.max(initial=0) > 1 and values.min() >= 0 and not (values % 1).any())


def _width(value: Any) -> int:
    return value.shape[1] if len(getattr(value, "shape", ())) == 2 else 0


def _is_numeric(value: Any) -> bool:
    kinds = value.dtypes if isinstance(value, pd.DataFrame) else [getattr(value, "dtype", np.dtype("O"))]
    return all(kind.kind in "fiu" for kind in kinds)


def _purpose(key: str) -> str | None:
    name = key.rpartition(":")[2]
    return next(
        (what for pattern, what in _NO_LAYOUT.items() if re.search(pattern, name, re.IGNORECASE)), None
    )


def layout_entries(held: Annotated) -> tuple[dict[str, Any], dict[str, str]]:
    """The entries of obsm that are layouts, read in, and why each other one is not."""
    found, skipped = {}, {}
    for key, value in held.obsm.items():
        if _width(value) not in (2, 3) or not _is_numeric(value):
            skipped[key] = (
                f"{_width(value):,} columns"
                if _is_numeric(value) and _width(value)
                else "not a matrix of numbers"
            )
        elif reason := _purpose(key) or _flaw(value := loaded(value)):
            skipped[key] = reason
        else:
            found[key] = value
    return found, skipped


def _flaw(value: Any) -> str | None:
    if not isinstance(value, np.ndarray | pd.DataFrame):
        return "a sparse matrix" if sp.issparse(value) else None
    points = value.to_numpy(float, na_value=np.nan) if isinstance(value, pd.DataFrame) else value
    if np.isinf(points).any():
        return "infinite values"
    placed = points[~np.isnan(points).any(axis=1)] if np.isnan(points).any() else points
    if 2 * len(placed) < len(points):
        return f"only {len(placed):,} rows have a position"
    if not np.ptp(placed, axis=0).any():
        return "every point in one place"
    return (
        "covariates"
        if len(placed) > 100 and len(np.unique(placed[:: len(placed) // 100], axis=0)) < 10
        else None
    )


def _doubt(layout: str, message: str) -> None:
    warn(Doubt(message, layout))


def warn_of_records(
    held: Annotated, choice: Choice, layouts: list[str], metric: str, *, rep_given: bool
) -> None:
    """Where the file says that a layout was made from something else than it is compared with."""
    graph = next((each for each in held.records if each.key == "neighbors"), None)
    for layout in layouts:
        record = record_of(layout, held.records)
        if record is None:
            if graph and graph.balanced_over and "umap" in layout.casefold():
                _warn_of_batches(graph, layout, choice)
            elif held.unrecorded and re.search("umap|sne", layout, re.IGNORECASE) and not rep_given:
                _doubt(
                    layout,
                    f"What {layout} was made from is unknown, and it is compared with {choice.where}. "
                    f"{held.unrecorded} Give use_rep=, n_pcs= and metric= (--use-rep, --n-pcs, --metric).",
                )
            continue
        source = recorded_source(held, record)
        if record.is_outdated and source == choice.key:
            _doubt(
                layout,
                f"{layout} was made from an earlier {source}, which has since been made again. It is compared with "
                "the new one, to its cost. Make the layout again, as after a subset.",
            )
        if record.balanced_over:
            _warn_of_batches(record, layout, choice)
        if record.joint and not rep_given:
            _doubt(
                layout,
                f"{layout} may come from a graph that joins several modalities, and is compared with {choice.key} "
                "alone. Name a joint representation, if there is one, with use_rep= (--use-rep).",
            )
        elif source is None and not record.joint and not rep_given:
            lost = (
                "hexlift cannot rebuild" if record.by and not record.counted else "the file no longer holds"
            )
            _doubt(
                layout,
                f"{layout} was made from {record.use_rep or 'X_pca'}, which {lost}, so it is compared "
                f"with {choice.where}. Put that matrix back, or name another with use_rep= (--use-rep).",
            )
        elif source != choice.key and source is not None and not rep_given:
            _doubt(
                layout,
                f"The layouts were made from different data: {layout} from {source}, by the file's own record. It is "
                f"compared with {choice.key}, to its cost. For its own data, pass use_rep={source!r} "
                f"(--use-rep {source}).",
            )
        elif source == choice.key and record.counted and not rep_given:
            _warn_of_columns(record, layout, choice)
        if record.metric not in (None, metric) and not record.joint:
            _doubt(
                layout,
                f"{layout} was made under {record.metric} distance, and is compared by {metric}. "
                f"{advice_to_match(str(record.metric))}",
            )


def _warn_of_columns(record: Record, layout: str, choice: Choice) -> None:
    width = _width(choice.matrix)
    used, judged = record.columns or tuple(range(width)), choice.columns or tuple(range(width))
    if max(used) >= width:
        _doubt(
            layout,
            f"{layout} was made from {max(used) + 1} columns of {choice.key}, of which the file now holds {width}.",
        )
    elif set(used) != set(judged):
        if used == tuple(range(len(used))):
            what, how = f"{len(used)} columns", f"pass n_pcs={len(used)} (--n-pcs {len(used)})"
        else:
            what, how = _described(used, width).rpartition(" of ")[0], "name it alone as the layout"
        _doubt(layout, f"{layout} was made from {what} of {choice.key}. To compare it with those, {how}.")


def _warn_of_batches(record: Record, layout: str, choice: Choice) -> None:
    _doubt(
        layout,
        f"The graph behind {layout} was balanced over batches ({record.balanced_over}) by BBKNN, and {choice.key} "
        "still holds their effect, so mixing the batches counts against the layout. Compare it with a corrected "
        "representation with use_rep= (--use-rep), or one batch at a time.",
    )
