"""The words that set some documents apart from the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hexlift.common import rules
from hexlift.engine.threads import shared_property

_CHARACTERS = 5_000_000  # Read in all, from the start of each document.
_WORDS = 2
_WORD = r"[\u3040-\u30ff\u4e00-\u9fff]{2}|\b[^\W\d_]{3,24}\b"


@dataclass(frozen=True, eq=False)
class Vocabulary:
    documents: np.ndarray

    @shared_property
    def _uses(self) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
        """Which documents use which word, the words, and the share of the documents that use each."""
        from sklearn.feature_extraction.text import CountVectorizer

        counter = CountVectorizer(binary=True, stop_words="english", token_pattern=_WORD, min_df=3)
        most = _CHARACTERS // len(self.documents)
        try:
            uses = sp.csr_array(counter.fit_transform([each[:most] for each in self.documents]))
        except ValueError:  # No word is used three times.
            return sp.csr_array((len(self.documents), 0)), np.empty(0, object), np.empty(0)
        return uses, counter.get_feature_names_out(), uses.sum(axis=0) / len(self.documents)

    def distinctive(self, members: np.ndarray) -> list[str]:
        """By each word's part in the divergence of these documents from all. Members beyond them are ignored."""
        (uses, words, usual), members = self._uses, members[members < len(self.documents)]
        share = uses[members].sum(axis=0) / max(len(members), 1)
        known = np.flatnonzero((share >= rules.DISTINCTIVE.share) & (share >= rules.DISTINCTIVE.lift * usual))
        order = np.argsort(-share[known] * np.log(share[known] / usual[known]), kind="stable")
        return words[known[order[:_WORDS]]].tolist()
