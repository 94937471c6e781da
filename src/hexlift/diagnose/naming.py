"""What to call an island or a set of rows: one label, part of one, or a short name of its own."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False)
class Names:
    """Rows are positions in an `Islands.sample`."""

    island: np.ndarray
    count: int
    labels: pd.Categorical | None
    vocabulary: Vocabulary | None

    @cached_property
    def _sizes(self) -> np.ndarray:
        assert self.labels is not None
        return np.bincount(self.labels.codes + 1)[1:]

    def _commonest(self, members: np.ndarray) -> tuple[str, float, float] | None:
        """A label, its share of the labelled rows, and their share of it. None where most rows have no label."""
        if self.labels is None:
            return None
        counts = np.bincount(self.labels.codes[members] + 1)[1:]
        if 2 * counts.sum() <= len(members):
            return None
        code = int(counts.argmax())
        return (
            str(self.labels.categories[code]),
            counts[code] / counts.sum(),
            counts[code] / self._sizes[code],
        )

    def label_of_island(self, island: int) -> str:
        """Empty unless one label is nearly all of it."""
        found = self._commonest(np.flatnonzero(self.island == island))
        return found[0] if found and found[1] >= rules.MAIN_SHARE else ""

    def of_rows(self, members: np.ndarray, noun: str = "patch") -> str:
        """Empty where there is nothing to name them by."""
        if found := self._commonest(members):
            label, purity, coverage = found
            if purity < rules.MAIN_SHARE:
                return f"the {label}-rich {noun}"
            return label if coverage >= rules.MAIN_SHARE else f"part of {label}"
        words = self.vocabulary.distinctive(members) if self.vocabulary else []
        return f"the “{', '.join(words)}” {noun}" if words else ""

    def of_side(self, members: np.ndarray) -> str:
        """Never empty."""
        island = int(np.bincount(self.island[members] + 1).argmax()) - 1
        return self.of_rows(members) or (f"part of island {island}" if island >= 0 else "strays")

    @cached_property
    def islands(self) -> list[str]:
        """The number is added where two would have one name."""
        names = [self.of_rows(np.flatnonzero(self.island == each), "island") for each in range(self.count)]
        uses = Counter(names)
        return [
            f"island {at}" if not name else name if uses[name] == 1 else f"{name} (island {at})"
            for at, name in enumerate(names)
        ]
