"""Turn what the user gave into a checked `Dataset`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hexlift.common.errors import InputError, check_choice
from hexlift.common.words import counted, listed
from hexlift.engine.matrix import Rows, as_rows, dense
from hexlift.engine.streams import Stream, sample_index
from hexlift.inputs.choosing.advice import advise
from hexlift.inputs.choosing.alternatives import Alternative, alternatives
from hexlift.inputs.choosing.corrections import find_correction
from hexlift.inputs.choosing.genes import gene_named, gene_source
from hexlift.inputs.choosing.implied import implied_steps
from hexlift.inputs.choosing.matrices import pca_key
from hexlift.inputs.choosing.origins import origins_of
from hexlift.inputs.choosing.sources import InputOptions, Layout, Share, Sources
from hexlift.inputs.choosing.variables import choose_variables, columns_by_name
from hexlift.inputs.columns.table import Table
from hexlift.inputs.pairing.basis import basis_of
from hexlift.inputs.pairing.colors import as_color, is_worth_offering
from hexlift.inputs.pairing.covariates import asked_covariates
from hexlift.inputs.pairing.dataset import Dataset
from hexlift.inputs.pairing.default_labels import default_labels
from hexlift.inputs.pairing.documents import as_documents
from hexlift.inputs.pairing.ids import check_same_order, pair_rows, restore_blank_rows
from hexlift.inputs.pairing.labels import aligned, composed, row_keys
from hexlift.inputs.pairing.offered import choose_color, choose_text, side_columns
from hexlift.inputs.pairing.usable import absent_rows, check_spread, usable_rows

_SAMPLED_ROWS = (1200, 5000)


def load(
    data: Any,
    layouts: Any,
    options: InputOptions,
    *,
    fewest_rows: int,
    color: Any = None,
    metadata: Any = None,
    text: Any = None,
    covariates: Any = None,
    batch: str | None = None,
    offer_colors: bool = False,
    find_layouts: bool = True,
    steps: Mapping[str, Any] | None = None,
    defer_check: bool = False,
    with_genes: bool = False,
    with_alternatives: bool = False,
    share: Share | None = None,
    opened: dict[Any, Any] | None = None,
) -> Dataset:
    """`steps` are the options of distance that the user set.

    With `defer_check`, the caller's own pass finds any NaN in the data, and then calls `refuse_missing`.
    """
    check_choice("pair", options.pair, ("auto", "id", "position"))
    sources, steps = Sources(options, share=share, opened={} if opened is None else opened), steps or {}
    table = sources.data(data, layouts=layouts)
    if not table.numeric and options.columns is None:
        raise InputError(
            f"{table.name} has no numeric columns to use as variables. It has {listed(table.names)}."
        )
    found = sources.layouts(layouts, table, find=find_layouts)
    if _blank_rows_are_missing(table, found):
        table = table.with_blank_rows()
    found = {name: _with_blank_rows(table, layout) for name, layout in found.items()}
    pairings, by_position = _pair(table, found, sources)
    keys = row_keys(table, [found[name].table for name in by_position], options.pair)

    wants_colors = offer_colors or color is not None
    offered, naming = (
        side_columns(table, found, pairings, metadata, keys, sources) if wants_colors else ({}, {})
    )
    documents = choose_text(text, table, naming | offered, keys, sources)
    if documents and not (isinstance(color, str) and color == documents[0]):
        offered.pop(documents[0], None)
    genes = gene_source(sources.annotated)
    gene = gene_named(color, offered, genes)
    color_name = choose_color(None if gene else color, table, offered, keys, sources)
    asking = (naming | offered, table, keys, sources, genes)
    asked, tested_genes = asked_covariates(covariates, "covariates", *asking)
    batches = asked_covariates(batch and [batch], "batch", *asking[:-1], None)[0]
    variables = choose_variables(table, found, color_name if isinstance(color, str) else None, sources)
    rows = table.numbers(variables)
    for name, layout in found.items():
        if len(layout.columns) > max(3, rows.p):
            raise InputError(
                f"The layout {name} has {len(layout.columns)} columns and the data only {rows.p}. "
                "Give the data first and the layout second."
            )
    coordinates = {name: _coordinates(layout, local=not rows.lazy) for name, layout in found.items()}

    implied = implied_steps(table, rows, found, steps, sources)
    steps = {**implied, **steps}
    is_square = steps.get("metric") == "precomputed"
    absent = absent_rows(found, coordinates, pairings)
    check = partial(usable_rows, table, rows, variables, absent, sources)
    # The deferred check keeps its sources alive, which costs nothing only for a bare matrix.
    bare = table.matrix is not None and sources.annotated is None
    deferred = defer_check and bare and not absent and not implied and not options.drop_missing
    keep = None if deferred else check()
    if keep is not None and len(keep):
        rows = rows.select(keep)
        if is_square:
            rows, variables = rows.columns(keep), [variables[at] for at in keep]
    if (count := table.n if keep is None else len(keep)) < fewest_rows:
        raise InputError(
            f"{table.name} has {counted(count, 'usable row')}, and at least {fewest_rows} are needed."
        )
    check_spread(rows, table.name, "is constant: all its rows are the same, so there is nothing to fit.")
    placed = {
        name: _aligned_layout(found[name], coordinates[name], pairings[name], keep)
        for name in (share and share.layouts) or found
    }
    if not is_square:
        rescaled = any(steps.get(name) for name in ("standardize", "normalize", "arcsinh"))
        picked = options.columns is not None
        advise(rows, table, variables, rescaled=rescaled, picked=picked, metric_chosen="metric" in steps)

    note = sources.note_once
    colors = {name: as_color(name, aligned(*column, keep), note) for name, column in offered.items()}
    frame = pd.DataFrame(
        {name: c for name, c in colors.items() if name == color_name or is_worth_offering(c)}
    )
    checked = {
        name: as_color(name, aligned(*column, keep), note) for name, column in (asked | batches).items()
    }
    for name in batches:
        if not isinstance(checked[name].dtype, pd.CategoricalDtype):
            raise InputError(f"batch: {name} holds measurements, and a batch has to be labels.")
    # What is checked can be coloured by.
    frame = pd.DataFrame(
        {**frame, **{name: each for name, each in checked.items() if is_worth_offering(each)}}
    )
    correction = None
    if with_alternatives and sources.annotated and sources.choice:
        correction = find_correction(
            sources.annotated, sources.choice, {**frame, **checked}, next(iter(batches), None), keep
        )
    marked = sources.annotated.labels if sources.annotated else None
    if color_name is None and (color_name := default_labels(frame, rows, marked)):
        sources.notes.append(
            f"Groups are named by {color_name}."
            if gene
            else f"Points are coloured and groups are named by {color_name}; color= (--color) changes that."
        )
    return _dataset(
        table,
        rows,
        variables,
        keep,
        sources,
        keys=keys,
        layouts=placed,
        implied=implied,
        by_position=tuple(by_position),
        alternatives=_sampled_alternatives(table, variables, sources, keep)
        if with_alternatives and placed
        else None,
        colors=frame,
        color=color_name,
        text=as_documents(documents[0], aligned(*documents[1], keep)) if documents else None,
        has_text=documents is not None,
        ours=_own_layouts(found, sources),
        gene=gene,
        covariates=checked,
        tested_genes=tuple(tested_genes),
        origins=origins_of(found, sources),
        correction=correction,
        gene_source=genes if genes is None or keep is None else genes.restricted(keep),
        genes=sources.genes(keep) if with_genes else None,
        refuse_missing=check if deferred else None,
    )


def load_new(data: Any, variables: list[str], named: bool, options: InputOptions) -> Dataset:
    """New rows for a fitted model, with columns matched by name where both sides have names."""
    sources = Sources(options)
    if isinstance(data, pd.Series):
        data = data.to_frame().T
    elif (
        isinstance(data, np.ndarray | list | tuple)
        and len(data) == len(variables) > 1
        and np.ndim(data[0]) == 0
    ):
        data = np.asarray(data)[None, :]
    table = sources.data(data, variables=variables if named else None)
    if named and table.named:
        names = columns_by_name(variables, table.names)
        if missing := [wanted for wanted, name in zip(variables, names, strict=True) if not name]:
            raise InputError(
                f"{table.name} lacks {counted(len(missing), 'column')} that the model needs: {listed(missing)}. "
                f"It has {listed(table.names)}."
            )
        table.ids[:] = [ids for ids in table.ids if ids.column not in names]
    else:
        names = choose_variables(table, {}, None, sources)
        if len(names) != len(variables):
            raise InputError(
                f"{table.name} has {counted(len(names), 'variable')}, and the model has {len(variables)}. "
                "Choose them with columns= (--columns) or exclude= (--exclude)."
            )
    rows = table.numbers(names)
    keep = usable_rows(table, rows, names, {}, sources)
    if keep is not None and len(keep) == 0:
        raise InputError(f"Every row of {table.name} has a missing value.")
    return _dataset(
        table,
        rows if keep is None else rows.select(keep),
        variables,
        keep,
        sources,
        keys=row_keys(table, [], options.pair),
        layouts={},
    )


def _dataset(
    table: Table,
    rows: Rows,
    variables: list[str],
    keep: np.ndarray | None,
    sources: Sources,
    *,
    has_text: bool = False,
    **rest: Any,
) -> Dataset:
    held, choice = sources.annotated, sources.choice
    ids = table.real_ids or next((ids for ids in table.ids if not ids.saved_index), None)
    names = None if ids is None else ids.text.fillna("")
    return Dataset(
        data=rows,
        variables=variables,
        named=table.named,
        input_rows=table.n,
        positions=keep,
        ids=names if names is None or keep is None else names[keep],
        notes=sources.notes,
        unit=sources.options.unit
        or ("cells" if held else "events" if table.cytometry else "documents" if has_text else "points"),
        files=tuple(sources.files),
        source=_source(table, variables, sources),
        matrix=choice.key if choice else None,
        is_from_r=bool(held and held.terms.is_r),
        basis=basis_of(held) if held and choice and choice.key == pca_key(held) else None,
        **rest,
    )


def _source(table: Table, variables: list[str], sources: Sources) -> str:
    if sources.choice and sources.options.columns is None and sources.options.exclude is None:
        return f"{counted(len(variables), 'column')} of {sources.choice.where}"
    if not table.named and len(variables) == len(table.names):
        return f"all {counted(len(variables), 'column')} of {table.name}"
    span = listed(variables) if len(variables) <= 4 else f"{variables[0]}, {variables[1]}, …, {variables[-1]}"
    return f"{counted(len(variables), 'column')} of {table.name} ({span})"


def _sampled_alternatives(
    table: Table, variables: list[str], sources: Sources, keep: np.ndarray | None
) -> tuple[np.ndarray, list[Alternative]]:
    n = table.n if keep is None else len(keep)
    # More rows see finer neighbourhoods, and a longer run can afford them.
    index = sample_index(n, int(np.clip(n // 20, *_SAMPLED_ROWS)), 0, Stream.ALTERNATIVES)
    return index, alternatives(table, variables, sources, index if keep is None else keep[index])


def _own_layouts(layouts: dict[str, Layout], sources: Sources) -> tuple[str, ...]:
    """Those that the object's records credit to hexlift, or that bear its name."""
    recorded = sources.annotated.ours if sources.annotated else ()
    keys = {name: each.key or name for name, each in layouts.items()}
    return tuple(
        name
        for name, key in keys.items()
        if key in recorded or key.casefold().removeprefix("x_") == "hexlift"
    )


def _blank_rows_are_missing(table: Table, layouts: dict[str, Layout]) -> bool:
    full = table.n + len(table.blank_rows)
    return (
        full > table.n and table.real_ids is None and any(each.table.n == full for each in layouts.values())
    )


def _with_blank_rows(data: Table, layout: Layout) -> Layout:
    return (
        layout if layout.paired else dataclasses.replace(layout, table=restore_blank_rows(data, layout.table))
    )


def _pair(
    table: Table, layouts: dict[str, Layout], sources: Sources
) -> tuple[dict[str, np.ndarray | None], list[str]]:
    """Each layout's pairing, and the names of those that went by position."""
    pairings: dict[str, np.ndarray | None] = dict.fromkeys(layouts)
    ways: dict[str, list[str]] = {"by id": [], "by position": []}
    for name, layout in layouts.items():
        if not layout.paired:
            pairings[name], way = pair_rows(table, layout.table, sources.options.pair)
            ways[way].append(name)
    if sources.options.pair == "auto":
        check_same_order([layouts[name].table for name in ways["by position"]])
    for way, names in ways.items():
        if names:
            sources.notes.append(
                f"Rows were paired {way}{'' if len(names) == len(layouts) else ' for ' + listed(names)}."
            )
    return pairings, ways["by position"]


def _coordinates(layout: Layout, *, local: bool) -> Rows:
    rows = layout.table.numbers(layout.columns)
    if local or not rows.lazy:
        return as_rows(np.asarray(dense(rows.whole()), np.float64))
    return rows if rows.dtype == np.float64 and not rows.sparse else rows.mapped(dense, rows.p, np.float64)


def _aligned_layout(layout: Layout, rows: Rows, pairing: np.ndarray | None, keep: np.ndarray | None) -> Rows:
    if (index := composed(pairing, keep)) is not None:
        rows = rows.select(index) if rows.lazy else as_rows(rows.take(index))
    check_spread(rows, layout.table.name, "has no spread: every point is in the same place.")
    return rows
