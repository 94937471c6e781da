"""Would another seed show it? Runs of one setting are held against each other."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hexlift.common import rules
from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.islands import Islands
from hexlift.diagnose.faults.links import nearest_others
from hexlift.engine.streams import Stream, sample_index
from hexlift.engine.threads import in_threads
from hexlift.record.claims import Finding

_LANDMARKS, _PIECE = 1500, 1 << 14


def island_runs(own: Islands, others: list[Islands]) -> np.ndarray:
    """Per island, the runs in which some island has nearly the same rows, this run included."""
    runs = np.ones(len(own.sizes), int)
    for other in others:
        shape = len(own.sizes) + 1, len(other.sizes) + 1
        both = np.zeros(shape)
        theirs = other.assign(other.embedding.layout.take(own.sample.index))
        np.add.at(both, (own.sample.island + 1, theirs + 1), 1)
        # Small islands are over-sampled, so each is scaled to its rows.
        both = both[1:, 1:] * (own.sizes / np.maximum(both[1:].sum(axis=1), 1))[:, None]
        runs += (both >= rules.SAME_ROWS * (own.sizes[:, None] + other.sizes - both)).any(axis=1)
    return runs


def _subsample_rows(islands: Islands) -> pd.DataFrame:
    analysis = islands.embedding.analysis
    columns = {"island": islands.of_subsample, "label": analysis.subsample_labels}
    return pd.DataFrame(columns, analysis.positions(analysis.subsample_index))


def with_runs(
    findings: list[Finding], own: Islands, others: list[tuple[Islands, list[Finding]]]
) -> list[Finding]:
    """Each with the runs that have such a fault between the same rows. `others` have every fault, however slight."""
    here, there = _subsample_rows(own), [(_subsample_rows(islands), faults) for islands, faults in others]

    def appears(finding: Finding, rows: pd.DataFrame, faults: list[Finding]) -> bool:
        alike = [each for each in faults if each.family == finding.family]
        if finding.is_scattered and finding.faults > 1:  # It says only that there are such faults.
            return len(alike) > 1
        if finding.kind == "misplaced":
            return bool(alike)
        sides = [side.among(here) for side in finding.sides]
        return any(_are_same(sides, [side.among(rows) for side in each.sides]) for each in alike)

    return [
        dataclasses.replace(each, runs=1 + sum(appears(each, *run) for run in there)) for each in findings
    ]


def _are_same(first: list[np.ndarray], second: list[np.ndarray]) -> bool:
    def match(a: np.ndarray, b: np.ndarray) -> bool:
        return bool((a & b).sum() >= max(1, rules.SAME_ROWS * min(a.sum(), b.sum())))

    return len(first) == len(second) and any(all(map(match, first, each)) for each in (second, second[::-1]))


def row_stability(embeddings: list[Embedding], index: np.ndarray) -> np.ndarray:
    """For some rows: the share of their neighbours in the first run that stay so in the others.

    Neighbours are the nearest 1% of the rows, and at least 15, so that the measure does not fall as rows grow.
    """
    analysis = embeddings[0].analysis
    landmarks = sample_index(analysis.data.n, _LANDMARKS, analysis.seed, Stream.STABLE_ROWS)
    k, itself = min(rules.NEAR, len(landmarks) // 3), pd.Index(landmarks).get_indexer(index)
    trees = [KDTree(each.layout.take(landmarks)) for each in embeddings]
    points = [each.layout.take(index) for each in embeddings]

    def kept(low: int) -> np.ndarray:
        piece = slice(low, low + _PIECE)
        runs = [
            nearest_others(tree, own[piece], itself[piece], k)
            for tree, own in zip(trees, points, strict=True)
        ]
        shared = [(runs[0][:, :, None] == each[:, None]).sum(axis=(1, 2)) for each in runs[1:]]
        return np.mean(shared, axis=0) / k

    return np.concatenate(list(in_threads(kept, range(0, len(index), _PIECE))))
