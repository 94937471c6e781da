"""What an island or a set of rows can be called by: a label, or else the words of its documents."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.vocabulary import Vocabulary
from hexlift.engine.threads import shared_property
from hexlift.record.findings import Name


@dataclass(frozen=True, eq=False)
class Namer:
    """Rows are positions in an `Islands.sample`."""

    island: np.ndarray
    labels: pd.Categorical | None
    vocabulary: Vocabulary | None

    @shared_property
    def _sizes(self) -> np.ndarray:
        assert self.labels is not None
        return np.bincount(self.labels.codes + 1)[1:]

    def __call__(self, members: np.ndarray, island: int | None = None) -> Name:
        if island is None:
            island = int(np.bincount(self.island[members] + 1).argmax()) - 1
        counts = np.zeros(1) if self.labels is None else np.bincount(self.labels.codes[members] + 1)[1:]
        if self.labels is None or 2 * counts.max(initial=0) <= len(members):
            return Name(island, words=tuple(self.vocabulary.distinctive(members) if self.vocabulary else ()))
        code = int(counts.argmax())
        is_pure, is_all = counts[code] >= rules.MAIN_SHARE * np.array([counts.sum(), self._sizes[code]])
        extent = "mostly" if not is_pure else "whole" if is_all else "part"
        return Name(island, str(self.labels.categories[code]), extent)
