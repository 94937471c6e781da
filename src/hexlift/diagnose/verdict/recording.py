"""From the work on some layouts to their record, and to each row's results, which are added on first use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hexlift._version import __version__
from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.pairs import chains_of
from hexlift.diagnose.verdict.evaluation import Evaluation
from hexlift.diagnose.verdict.findings import few_findings
from hexlift.diagnose.verdict.groupings import check_orders
from hexlift.diagnose.verdict.ranking import is_good, ranked, reasons
from hexlift.diagnose.verdict.stability import island_runs, row_stability, with_runs
from hexlift.diagnose.verdict.table import ranking_table, reach_table, with_whole_counts
from hexlift.engine.matrix import Block, reduce_blocks
from hexlift.engine.threads import serial_blas
from hexlift.model.surface import axis_names
from hexlift.record.result import Data, LayoutResult, Result
from hexlift.record.tables import CHAINS, table_of


class Ranked(NamedTuple):
    """Layouts that are ranked together, and the source that they are ranked on."""

    evaluations: list[Evaluation]
    geometry: DataGeometry


class History(NamedTuple):
    """What happened on the way."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failures: Mapping[str, str] = {}
    made: tuple[str, ...] = ()
    trials: pd.DataFrame | None = None


@serial_blas()
def record_result(families: Sequence[Ranked], history: History) -> Result:
    """The best is that of the first family with a verdict."""
    families = sorted(families, key=lambda family: all(each.no_verdict for each in family.evaluations))
    orders = [ranked(each.evaluations) for each in families]
    tables = [ranking_table(order, each.geometry) for order, each in zip(orders, families, strict=True)]
    every = {each.name: each for order in orders for each, _ in order}
    best, first = orders[0][0][0], families[0]
    is_diagnosed = any(each.faults is not None for each in every.values())
    data = cache(partial(_data, is_diagnosed=is_diagnosed))
    layouts = {
        each.name: _layout(each, every, data(each.embedding.analysis), data(family.geometry.analysis), table)
        for family, order, table in zip(families, orders, tables, strict=True)
        for each, _ in order
    }
    return Result(
        __version__,
        best.embedding.analysis.seed,
        data(best.embedding.analysis),
        layouts,
        _joined(tables, layouts, every),
        reach_table(first.geometry) * (np.nan if layouts[best.name].is_missing else 1),
        reasons([each for each, _ in orders[0]], tables[0], first.geometry.reach),
        chains_table(best) if best.faults else table_of([], CHAINS),
        _samples(best, first.geometry),
        dict(history.failures),
        history.notes,
        history.warnings,
        history.made,
        history.trials,
    )


def _joined(
    tables: list[pd.DataFrame], layouts: dict[str, LayoutResult], every: dict[str, Evaluation]
) -> pd.DataFrame:
    table = with_whole_counts(pd.concat(tables)) if tables[1:] else tables[0]
    if any(each.data is not each.ranked_on for each in layouts.values()):
        table["own_fidelity"] = [every[name].own_fidelity for name in table.index]
    sources = {name: each.data for name, each in layouts.items() if not each.is_missing}
    are_several = len({each.ranked_on for each in layouts.values() if not each.is_missing}) > 1
    if are_several or any("use_rep" in each.origin.changed for each in layouts.values()):
        matrices = {name: each.matrix or each.source for name, each in sources.items()}
        table["judged_against"] = pd.Series(matrices)
    return table


def _samples(best: Evaluation, geometry: DataGeometry) -> dict[str, int]:
    analysis, sizes = best.embedding.analysis, {"fidelity": len(geometry.members)}
    if best.faults is not None:
        sizes |= {"links": len(analysis.graph_members), "gaps": len(analysis.subsample_index)}
    if len(analysis.scored) < analysis.data.n:
        sizes["score"] = len(analysis.scored)
    # Outliers and copies that were set aside do not make a sample.
    every = analysis.data.n if len(analysis.sampled) < analysis.data.n else len(analysis.subsample)
    return {what: size for what, size in sizes.items() if size < every}


def _data(analysis: Analysis, *, is_diagnosed: bool) -> Data:
    dataset, given = analysis.space.dataset, analysis.space.given
    return Data(
        n=analysis.data.n,
        input_rows=dataset.rows.total,
        positions=dataset.rows.positions,
        ids=dataset.rows.ids,
        unit=dataset.unit,
        variables=given.names,
        dimensions=analysis.data.p,
        source=given.description,
        steps=analysis.space.preprocess.describe(),
        matrix=given.matrix,
        is_from_r=dataset.is_from_r,
        color=dataset.color,
        gene=dataset.gene,
        types=analysis.metadata.types if is_diagnosed else None,
        strays=_stray_count(analysis) if is_diagnosed else 0,
        whole=0 if analysis.whole is None else analysis.whole.p,
        sample_columns=dataset.design.naming_samples,
    )


def _stray_count(analysis: Analysis) -> int:
    """Of every row, unless the graph is a sample. It lacks only copies and wild rows otherwise."""
    if (strays := analysis.strays) is None or len(analysis.graph_members) < rules.FEWEST_LINKED:
        return 0
    count, others = int((strays.of_graph >= 0).sum()), np.append(analysis.sample.repeats, analysis.wild)
    if strays.is_sampled or not len(others := np.sort(others)):
        return count
    found = strays.of_others(analysis.data.gather(others), analysis.moments[0], others)
    return count + int((found >= 0).sum())


def chains_table(evaluation: Evaluation) -> pd.DataFrame:
    """The pairs of labels with no border between them, in a layout's source."""
    analysis = evaluation.embedding.analysis
    if evaluation.no_verdict and evaluation.no_verdict.is_missing:
        return table_of([], CHAINS)
    if analysis.labels is None or len(names := analysis.labels.categories) > MOST_LABELS:
        return table_of([], CHAINS)
    pairs = chains_of(analysis.label_pairs, len(names)).itertuples()
    return table_of([(each.chain, names[each.a], names[each.b], each.told_apart) for each in pairs], CHAINS)


def _layout(
    evaluation: Evaluation, every: Mapping[str, Evaluation], data: Data, ranked_on: Data, table: pd.DataFrame
) -> LayoutResult:
    readings, is_cloud, is_blank = evaluation.readings
    embedding, plot = evaluation.embedding, evaluation.plot
    return LayoutResult(
        plot.name,
        evaluation.dimensions,
        embedding.core.center,
        embedding.core.radius,
        evaluation.curve,
        readings,
        data,
        ranked_on,
        plot.origin,
        evaluation.no_verdict,
        is_good=is_good(evaluation, table),
        is_one_cloud=is_cloud,
        is_blank=is_blank,
        quality=evaluation.quality,
        made_with=plot.recipe.describe() if plot.recipe else None,
        setting=plot.recipe.settings_name if plot.recipe else None,
        runs=1 + len(plot.reruns),
        is_ours=plot.is_ours,
        null_caveat=plot.null_caveat,
        covariates=evaluation.covariates,
        integration=evaluation.integration,
        conditions=evaluation.conditions,
        **_of_faults(evaluation, [every[name] for name in plot.reruns if name in every]),
    )


def _of_faults(evaluation: Evaluation, reruns: list[Evaluation]) -> dict[str, Any]:
    faults, analysis = evaluation.faults, evaluation.embedding.analysis
    if faults is None:
        return {}
    tables, findings = dict(faults.tables), few_findings(evaluation.failed, faults)
    if others := [(each.faults.islands, each.failed) for each in reruns if each.faults]:
        findings = with_runs(findings, faults.islands, others)
        runs = island_runs(faults.islands, [each for each, _ in others])
        tables["islands"] = tables["islands"].assign(runs=runs)
    return {
        "tables": tables,
        "names": faults.names(analysis.space.dataset.grouping, analysis.types),
        "findings": tuple(findings),
        "island_pairs": faults.relations.pairs,
        "label_places": faults.labelled and faults.labelled[1],
        "fragments": faults.islands.dropped,
        "widths": faults.widths,
        "orders": check_orders(faults),
    }


def row_results(
    evaluation: Evaluation,
    index: np.ndarray,
    points: np.ndarray,
    residuals: np.ndarray,
    flags: np.ndarray | None,
) -> pd.DataFrame:
    """Of the rows in use at `index`, by their positions in the user's data. `flags` are from `Faults.of_rows`."""
    analysis, surface = evaluation.embedding.analysis, evaluation.fit.surface
    table = pd.DataFrame(np.array(points), analysis.positions(index), axis_names(evaluation.dimensions))
    if (labels := analysis.space.dataset.labels) is not None:
        table["label"] = labels[index]
    if (dataset := analysis.space.dataset).grouping != dataset.color and dataset.groups is not None:
        table["type"] = dataset.groups[index]
    table = table.assign(bin=np.append(surface.ids, -1)[surface.slots(points)], residual=residuals)
    if evaluation.faults:
        table["island"] = evaluation.faults.islands.assign(points)
    if flags is not None:
        tear = flags[:, 1].astype(np.int64)
        table = table.assign(misplaced=flags[:, 0] > 0, torn=tear >= 0, tear=tear)
    if flags is not None and analysis.types is not None:
        theirs = pd.Categorical.from_codes(flags[:, 2], dtype=analysis.types.dtype)
        table = table.assign(stray_label=flags[:, 2] >= 0, neighbors_label=theirs)
    if evaluation.enriched_in is not None:
        table["enriched_in"] = evaluation.enriched_in[index]
    if evaluation.plot.reruns:
        others = [Embedding(analysis, each) for each in evaluation.plot.reruns.values()]
        table["stability"] = row_stability([evaluation.embedding, *others], index)
    if evaluation.quality:
        table = table.join(evaluation.quality.rows)
    return table if evaluation.verdicts is None else table.assign(scdeed=evaluation.verdicts)


def every_row(evaluation: Evaluation, drawn: pd.DataFrame | None = None) -> pd.DataFrame:
    """`drawn` are the results for the rows of a view, whose flags serve if it draws them all."""
    space, layout = evaluation.fit.rows("Each row's results")
    judge, flags = evaluation.faults.of_rows if evaluation.faults else None, None
    if judge is not None and drawn is not None and len(drawn) == layout.n:
        own = drawn.sort_index()
        theirs = own["neighbors_label"].cat.codes if "neighbors_label" in own else own["tear"]
        flags = np.column_stack([own["misplaced"], own["tear"], theirs])
    elif judge is not None:

        def of_block(start: int, block: Block, points: np.ndarray) -> list[np.ndarray]:
            return [judge(block, np.arange(start, start + len(points)), points)]

        flags = np.vstack(reduce_blocks(of_block, lambda a, b: a + b, space.rows, layout))
    residuals = np.asarray(evaluation.fit.residuals)
    return row_results(evaluation, np.arange(layout.n), layout.whole(), residuals, flags)
