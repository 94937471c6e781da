"""Are separate islands separate groups?"""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from hexlift.common.words import counted, listed
from hexlift.diagnose.faults.islands import MOST_ISLANDS
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.naming import Names
from hexlift.diagnose.verdict.finding import Finding
from hexlift.diagnose.verdict.readings.claim import Claim, Evidence, Untested
from hexlift.diagnose.verdict.readings.seen import Seen

_STRANDS = 300
_NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five"}


def islands_claim(faults: Faults, seen: Seen, is_one_cloud: bool) -> Claim:
    if not seen.head.any():
        return Untested(f"the points form {'one island' if len(seen.head) else 'no island'}")
    return IslandsClaim(faults, seen, is_one_cloud)


class IslandsClaim(Claim):
    """Joined islands mislead about the smaller ones, and about as many rows of the largest."""

    def __init__(self, faults: Faults, seen: Seen, is_one_cloud: bool) -> None:
        sizes, heads, group = seen.sizes, np.unique(seen.head), seen.group
        parts = [own for each in np.unique(group) if len(own := heads[group[heads] == each]) > 1]
        misled = [min(sizes[each].sum(), 2 * (sizes[each].sum() - sizes[each].max())) for each in parts]
        self.joined = [parts[at] for at in np.argsort(misled, kind="stable")[::-1]]
        self.holds, self.is_one_cloud = (
            0.0 if is_one_cloud else float(1 - sum(misled) / sizes.sum()),
            is_one_cloud,
        )
        self.count, self.groups, self.explained = len(heads), len(np.unique(group)), _explained(faults)
        a, b = seen.of(faults.link_islands).T
        across = faults.drawn.graph.links[(a != b) & (a >= 0) & (group[a] == group[b])]
        shown = heads[np.isfinite(faults.islands.middles[heads, 0])][:MOST_ISLANDS]
        self.evidence = Evidence(
            "Islands with the same letter are one group in the data, and lines join their neighbours."
            if parts
            else "Each island has a letter of its own, as no two are joined along an edge in the data.",
            seen.rows(np.concatenate(parts)) if parts else None,
            faults.drawn.places[across[:: 1 + len(across) // _STRANDS]],
            faults.islands.middles[shown],
            notes=tuple(map(_letters, pd.factorize(group)[0][shown].tolist())),
        )

    def statement(self) -> str:
        return f"the {self.count} islands are separate groups in the data"

    def shortfall(self) -> str:
        if self.is_one_cloud:
            return f"the {self.count} islands are pieces of one cloud"
        groups = "one group" if self.groups == 1 else counted(self.groups, "group")
        return f"the {self.count} islands are {groups} in the data"

    def exceptions(self, names: Names, findings: list[Finding]) -> list[str]:
        return (
            []
            if self.groups == 1 and self.verdict("islands") != "safe"
            else [_joined(names, each) for each in self.joined]
        )

    def caveat(self) -> str:
        if not self.explained:
            return ""
        each = [
            f"{column} alone accounts for {counted(count, 'gap')}" for column, count in self.explained[:2]
        ]
        return f"; note that {listed(each)}"


def _letters(number: int) -> str:
    """A to Z, then AA. Numbers would be taken for the islands' own."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def _joined(names: Names, islands: np.ndarray) -> str:
    labels = {names.label_of_island(each) for each in islands}
    if len(labels) == 1 and (label := labels.pop()):
        count = _NUMBERS.get(len(islands), str(len(islands)))
        has_more = sum(names.label_of_island(each) == label for each in range(names.count)) > len(islands)
        return (
            f"{count} islands of {label} are one group"
            if has_more
            else f"{label}'s {count} islands are one group"
        )
    return (
        f"{listed([names.islands[each] for each in islands], 2 + (len(islands) == 3))} are joined in the data"
    )


def _explained(faults: Faults) -> list[tuple[str, int]]:
    """The columns that account for gaps, other than the labels themselves, and for how many each does."""
    tables = [faults.splits.table, *([faults.gaps.table] if faults.gaps else [])]
    columns = {
        frozenset((each.island_a, each.island_b)): each.explained_by
        for table in tables[::-1]
        for each in table.itertuples()
        if each.explained_by not in (None, faults.islands.page.study.metadata.types)
    }
    return Counter(columns.values()).most_common()
