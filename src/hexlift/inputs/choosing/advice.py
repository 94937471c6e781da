"""Warnings about variables that will quietly dominate or distort distances."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hexlift.common.errors import warn
from hexlift.common.words import listed
from hexlift.engine.matrix import Rows, dense
from hexlift.engine.streams import Stream, sample_index
from hexlift.inputs.columns.table import Table
from hexlift.inputs.reading.names import COMPONENT_NAME, LABEL_NAME

_SAMPLE_ROWS = 1000
_SAMPLE_VALUES = 1 << 20
_MOST_LABELS = 30
_TYPICAL = 0.97
_FEWEST_BITS, _MOST_GENES = 16, 70_000
_GENE_HEADING = re.compile(
    r"(?:gene|ensembl|transcript|probe)s?(?:[_. ]?(?:ids?|names?|symbols?))?|(?:hgnc_)?symbol", re.IGNORECASE
)
_GENE = (
    r"(?:ENS[A-Z]{0,4}G\d{11}[.\d]*|MT-(?:CO|ND|ATP)\d|M?RP[LS]\d{1,2}A?|ACTB|GAPDH|MALAT1|ZNF\d+|SLC\d+A\d+)"
)
_BARCODE = re.compile(r"[ACGT]{12,}")


def advise(
    data: Rows, table: Table, variables: list[str], *, rescaled: bool, picked: bool, metric_chosen: bool
) -> None:
    """The flags say what the user has chosen already, and needs no advice on."""
    size, name = min(data.n, _SAMPLE_ROWS, max(50, _SAMPLE_VALUES // data.p)), table.name
    sample = (
        data.take(sample_index(data.n, size, 0, Stream.CHECKED_ROWS))
        if data.in_memory
        else dense(data.block(0, size))
    )
    if data.p < 2 or size < 20 or not np.isfinite(sample).all():
        return
    if reason := _sign_of_genes(table, variables):
        warn(
            f"The rows of {name} look like genes: {reason}. To compare the cells, pass transpose=True (--transpose)."
        )
    scatter = table.scatter(variables)
    if not picked and 0 < len(scatter) < len(variables):
        warn(
            f"The scatter channels {listed(scatter)} count as variables of {name}, though most layouts are made "
            f"from the markers alone. To leave them out, pass exclude={','.join(scatter)!r} (--exclude), or choose "
            "with --columns."
        )
    elif not picked:
        _warn_of_strangers(sample, variables, name, data.n)
    if not metric_chosen and data.p >= _FEWEST_BITS and ((sample == 0) | (sample == 1)).all():
        warn(
            f"{name} is binary, and is compared by Euclidean distance. Layouts of such data are often "
            "made under Jaccard "
            "distance, to which cosine is nearer: pass metric='cosine' (--metric cosine)."
        )
    if not rescaled:
        _warn_of_dominance(sample, variables, name)


def _sign_of_genes(table: Table, variables: list[str]) -> str | None:
    if all(map(_BARCODE.search, variables[:20])):
        return "its columns are named like cell barcodes"
    named = [*(ids.column for ids in table.ids), *(name for name in table.names[:1] if name in table.roles)]
    if heading := next(filter(_GENE_HEADING.fullmatch, named), None):
        return f"they are named in a column called {heading}"
    ids = table.real_ids
    if ids is not None and ids.values.dtype.kind not in "iu" and table.n <= _MOST_GENES:
        known = pd.Series(ids.values[:: 1 + table.n // 5000]).str.fullmatch(_GENE, case=False)
        if known.sum() >= 3:
            return "they have names like ACTB, RPL13 or ENSG00000075624"
    return None


def _warn_of_dominance(sample: np.ndarray, variables: list[str], name: str) -> None:
    centered = sample - np.median(sample, axis=0).astype(np.float64)
    # Without the furthest rows: one wild value is no matter of units.
    furthest = np.abs(centered).max(axis=1)
    centered = centered[furthest <= np.quantile(furthest, _TYPICAL)]
    variance = (centered / np.abs(centered).max(initial=1e-300)).var(axis=0)
    order = np.argsort(-variance)
    # One column, or a few among many that are each far beyond the rest.
    for count in range(1, min(3, max(1, len(variance) // 5)) + 1):
        share = variance[order[:count]].sum() / max(variance.sum(), 1e-300)
        stand_out = count == 1 or variance[order[count - 1]] > 100 * variance[order[count]]
        if stand_out and share > (0.99 if len(variance) == 2 else 0.95):
            warn(
                f"{listed([variables[j] for j in order[:count]])} hold{'s' * (count == 1)} {share:.1%} of the "
                f"variance of {name}, so distances reflect little else. If the variables are in different "
                "units, pass standardize=True (--standardize)."
            )
            return


def _warn_of_strangers(sample: np.ndarray, variables: list[str], name: str, n: int) -> None:
    suspects, reason = _label_like(sample, variables, n), "like a label or a row number"
    others = [each for each in variables[:300] if not COMPONENT_NAME.fullmatch(each)]
    if others and len(others) + 5 <= len(variables) <= 300 and set(others) != set(suspects):
        suspects, reason = others, "like metadata beside the components"
    if suspects:
        looks, counts = (
            ("looks", "counts as a variable") if len(suspects) == 1 else ("look", "count as variables")
        )
        warn(
            f"In {name}, {listed(suspects, 12)} {looks} {reason} but {counts}. "
            "Choose with columns= (--columns), exclude= (--exclude) or color= (--color)."
        )


def _label_like(sample: np.ndarray, variables: list[str], n: int) -> list[str]:
    whole = np.flatnonzero((sample == np.rint(sample)).all(axis=0))
    among_fractions = 2 * len(whole) <= len(variables)
    suspects = []
    for j in whole:
        named_so = LABEL_NAME.search(variables[j]) is not None
        if not (named_so or among_fractions or j in (0, len(variables) - 1)):
            continue
        values, counts = np.unique(sample[:, j], return_counts=True)
        few = 1 < len(values) <= _MOST_LABELS
        if among_fractions:
            counts_rows = len(values) == len(sample) and values[0] >= 0 and values[-1] <= n
            suspect = counts_rows or (few and len(whole) <= 10)
        else:  # Among counts or pixels: an end column that is evenly spread over a far narrower range.
            suspect = (
                few
                and counts.max() < 5 * counts.min()
                and np.median(np.ptp(sample, axis=0)) > 4 * np.ptp(values)
            )
        if suspect or (named_so and len(values) > 1):
            suspects.append(variables[j])
    return suspects
