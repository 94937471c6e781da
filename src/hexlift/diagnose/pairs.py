"""The separation of every pair of many groups. Most pairs are plainly apart, which one product per group shows."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import combinations

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.separation import along_means, are_plainly_apart, told_apart
from hexlift.engine.joining import connected
from hexlift.engine.threads import in_threads, serial_blas
from hexlift.record.findings import Divide


class Screen:
    """Where each group's rows lie on the way to every other group's mean."""

    @serial_blas()
    def __init__(self, groups: list[np.ndarray], grain: np.ndarray | None) -> None:
        usable = [at for at, rows in enumerate(groups) if len(rows) >= rules.FEWEST_TESTED]
        means = np.array([groups[each].mean(axis=0) for each in usable])
        along = (along_means(groups[each], means).T for each in usable)
        self._along = {
            at: dict(zip(usable, each, strict=True)) for at, each in zip(usable, along, strict=True)
        }
        self._pairs = list(combinations(range(len(groups)), 2))
        self._has_grain = grain is not None

    def are_plainly_apart(self, a: int, b: int) -> bool:
        """If so, the test finds them apart, at many times the cost."""
        along = self._along
        is_screened = a in along and b in along and not self._has_grain
        return is_screened and are_plainly_apart(along[a][b], along[b][a])

    @serial_blas()
    def separate(
        self, test: Callable[..., Divide | None], most: int, wanted: Collection = ()
    ) -> pd.DataFrame:
        """`separation` and `told_apart` of every pair, in the order of `np.triu_indices`.

        The `wanted` pairs get the `test`, and so do the `most` that are hardest to tell apart of the rest, unless they
        are plainly apart. Any beyond those have no verdict, and their AUC is along the line between their means.
        """
        along, pairs = self._along, self._pairs
        verdicts, aucs, open_pairs = np.full(len(pairs), None), np.full(len(pairs), np.nan), []
        for at, (a, b) in enumerate(pairs):
            if a in along and b in along and (a, b) not in wanted:
                aucs[at] = told_apart(along[a][b], 1 - along[b][a])
                if self.are_plainly_apart(a, b):
                    verdicts[at] = "apart"
                else:
                    open_pairs.append(at)
        tested = sorted(open_pairs, key=aucs.__getitem__)[:most]
        tested += [at for at, pair in enumerate(pairs) if pair in wanted]
        for at, divide in zip(tested, in_threads(lambda at: test(*pairs[at]), tested), strict=True):
            if divide:
                verdicts[at], aucs[at] = divide.verdict, divide.told_apart
        return pd.DataFrame({"separation": pd.Series(verdicts, dtype=object), "told_apart": aucs})


def chains_of(pairs: pd.DataFrame, count: int) -> pd.DataFrame:
    """The pairs with no border, as `a` and `b`. Those that share a group are one `chain`, the longest first."""
    a, b = np.triu_indices(count, 1)
    joined = pairs.assign(a=a, b=b)[pairs["separation"].to_numpy() == "continuous"]
    part = connected(joined[["a", "b"]].to_numpy(np.int64), count)
    by_length = np.argsort(np.argsort(-np.bincount(part), kind="stable"))
    chains = joined.assign(chain=by_length[part[joined["a"]]]).sort_values(["chain", "told_apart"])
    return chains[["chain", "a", "b", "told_apart"]].reset_index(drop=True)
