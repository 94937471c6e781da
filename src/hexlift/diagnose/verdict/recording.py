"""From the work on some layouts to their record, and to the per-row results that are added on first use."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from hexlift._version import __version__
from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.labels import MOST_LABELS
from hexlift.diagnose.measures.fidelity import DataGeometry
from hexlift.diagnose.pairs import chains_of
from hexlift.diagnose.verdict.findings import few_findings
from hexlift.diagnose.verdict.judging import Evaluation, link_runs
from hexlift.diagnose.verdict.ranking import is_good, ranked, reasons
from hexlift.diagnose.verdict.stability import island_runs, row_stability, with_runs
from hexlift.diagnose.verdict.table import ranking_table, reach_table, with_whole_counts
from hexlift.engine.matrix import Block, reduce_blocks
from hexlift.engine.threads import serial_blas
from hexlift.model.surface import axis_names
from hexlift.record.result import Data, LayoutResult, Result
from hexlift.record.tables import CHAINS, table_of


@serial_blas()
def record_result(evaluations: list[Evaluation], geometry: DataGeometry, reach: np.ndarray) -> Result:
    link_runs(evaluations)
    analysis, order = geometry.analysis, ranked(evaluations)
    table, layouts = ranking_table(order, geometry, reach), [each for each, _ in order]
    samples, is_diagnosed = {"fidelity": len(geometry.members)}, layouts[0].faults is not None
    if is_diagnosed:
        samples |= {"links": len(analysis.graph_members), "gaps": len(analysis.subsample_index)}
    if len(analysis.scored) < analysis.data.n:
        samples["score"] = len(analysis.scored)
    # Outliers and copies that were set aside do not make a sample.
    every = analysis.data.n if len(analysis.sampled) < analysis.data.n else len(analysis.subsample)
    return Result(
        __version__,
        analysis.seed,
        _data(analysis, is_diagnosed),
        {each.name: replace(_layout(each), is_good=is_good(each, table)) for each in layouts},
        table,
        reach_table(geometry, reach),
        reasons(layouts, table, reach),
        chains_table(analysis) if is_diagnosed else table_of([], CHAINS),
        {what: size for what, size in samples.items() if size < every},
    )


def _data(analysis: Analysis, is_diagnosed: bool) -> Data:
    dataset = analysis.space.dataset
    kept = {each.name for each in fields(Data)} & {each.name for each in fields(dataset)}
    return Data(
        n=analysis.data.n,
        dimensions=analysis.data.p,
        steps=analysis.space.preprocess.describe(),
        types=analysis.metadata.types if is_diagnosed else None,
        strays=_stray_count(analysis) if is_diagnosed else 0,
        **{name: getattr(dataset, name) for name in kept},
    )


def _stray_count(analysis: Analysis) -> int:
    """Of every row, unless the graph is a sample. It lacks only copies and wild rows otherwise."""
    if (strays := analysis.strays) is None or len(analysis.graph_members) < rules.FEWEST_LINKED:
        return 0
    count, others = int((strays.of_graph >= 0).sum()), np.append(analysis.sample.repeats, analysis.wild)
    if strays.is_sampled or not len(others := np.sort(others)):
        return count
    return count + int(
        (strays.of_others(analysis.data.gather(others), analysis.moments[0], others) >= 0).sum()
    )


def joined_results(results: list[Result]) -> Result:
    """Of layouts that were compared with different matrices. The first's best is the best."""
    first, *others = results
    layouts = first.layouts | {
        name: replace(each, data=own.data) for own in others for name, each in own.layouts.items()
    }
    if not others and not any(each.instead_of for each in layouts.values()):
        return first
    tables = [each.table.assign(judged_against=each.data.matrix) for each in results]
    return replace(first, layouts=layouts, table=with_whole_counts(pd.concat(tables)))


def chains_table(analysis: Analysis) -> pd.DataFrame:
    """The pairs of labels with no border between them."""
    if analysis.labels is None or len(names := analysis.labels.categories) > MOST_LABELS:
        return table_of([], CHAINS)
    pairs = chains_of(analysis.label_pairs, len(names)).itertuples()
    return table_of([(each.chain, names[each.a], names[each.b], each.told_apart) for each in pairs], CHAINS)


def _layout(evaluation: Evaluation) -> LayoutResult:
    readings, is_cloud, is_blank = evaluation.readings
    embedding, faults, recipe = evaluation.embedding, evaluation.faults, evaluation.recipe
    layout = LayoutResult(
        evaluation.name,
        evaluation.dimensions,
        embedding.core.center,
        embedding.core.radius,
        evaluation.curve,
        readings,
        is_one_cloud=is_cloud,
        is_blank=is_blank,
        quality=evaluation.quality,
        made_with=recipe.describe() if recipe else None,
        setting=recipe.settings_name if recipe else None,
        runs=1 + len(evaluation.reruns),
        is_ours=recipe.method_name == "hexlift"
        if recipe
        else evaluation.name in embedding.analysis.space.dataset.ours,
        null_caveat=evaluation.null_caveat,
        covariates=evaluation.covariates,
        integration=evaluation.integration,
    )
    if faults is None:
        return layout
    tables, findings = dict(faults.tables), few_findings(evaluation.every_fault, faults)
    if others := [(each.faults.islands, each.every_fault) for each in evaluation.reruns if each.faults]:
        findings = with_runs(findings, faults.islands, others)
        tables["islands"] = tables["islands"].assign(
            runs=island_runs(faults.islands, [each for each, _ in others])
        )
    return replace(
        layout,
        tables=tables,
        names=faults.names(embedding.analysis.space.dataset.color, embedding.analysis.types),
        findings=tuple(findings),
        island_pairs=faults.relations.pairs,
        label_places=faults.groups and faults.groups.places,
        fragments=faults.islands.dropped,
        widths=faults.widths,
    )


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
    table = table.assign(bin=np.append(surface.ids, -1)[surface.slots(points)], residual=residuals)
    if evaluation.faults:
        table["island"] = evaluation.faults.islands.assign(points)
    if flags is not None:
        table = table.assign(
            misplaced=flags[:, 0] > 0, torn=flags[:, 1] >= 0, tear=flags[:, 1].astype(np.int64)
        )
    if flags is not None and analysis.types is not None:
        theirs = pd.Categorical.from_codes(flags[:, 2], dtype=analysis.types.dtype)
        table = table.assign(stray_label=flags[:, 2] >= 0, neighbors_label=theirs)
    if evaluation.reruns:
        table["stability"] = row_stability(
            [each.embedding for each in (evaluation, *evaluation.reruns)], index
        )
    if evaluation.quality:
        table = table.join(evaluation.quality.rows)
    return table if evaluation.verdicts is None else table.assign(scdeed=evaluation.verdicts)


def every_row(evaluation: Evaluation) -> pd.DataFrame:
    space, layout = evaluation.fit.rows("Each row's results")
    judge, flags = evaluation.faults.of_rows if evaluation.faults else None, None
    if judge is not None:

        def of_block(start: int, block: Block, points: np.ndarray) -> list[np.ndarray]:
            return [judge(block, np.arange(start, start + len(points)), points)]

        flags = np.vstack(reduce_blocks(of_block, lambda a, b: a + b, space.rows, layout))
    return row_results(
        evaluation, np.arange(layout.n), layout.whole(), np.asarray(evaluation.fit.residuals), flags
    )
