"""One test for a table with a row for each sample: by permutation, or by rotation (Langsrud 2005).

P-values are adjusted by the most extreme statistic of each draw (Westfall and Young 1993).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth
from scipy.special import gammaln

from hexlift.common import rules
from hexlift.engine.threads import shared_property

DRAWS = 4999
_ROUNDING = 1e-9  # A deal that repeats the real one must count as reaching it.


@dataclass(eq=False)
class Contrast:
    """A condition among some samples, and what it might have been by chance."""

    condition: np.ndarray  # 0 or 1, or an amount.
    blocks: np.ndarray  # A column for each level of each block, and one of ones.
    noise: np.ndarray  # Gaussian, with a row for each draw and a column for each sample.

    def among(self, is_kept: np.ndarray) -> Contrast:
        if is_kept.all():
            return self
        return Contrast(self.condition[is_kept], self.blocks[is_kept], self.noise[:, is_kept])

    @shared_property
    def _basis(self) -> np.ndarray:
        return orth(self.blocks)

    def within_blocks(self, values: np.ndarray) -> np.ndarray:
        """The residuals of each column."""
        values = values - values.mean(axis=0)
        return values - self._basis @ (self._basis.T @ values)

    @shared_property
    def reason(self) -> str:
        """Why it cannot be tested, or nothing."""
        counts = np.unique(self.condition, return_counts=True)[1]
        if len(counts) < 2 or len(self.condition) - counts.max() < rules.FEWEST_REPLICATES:
            return "too few samples"
        if np.square(self.within_blocks(self.condition)).mean() < _ROUNDING * self.condition.var():
            return "confounded"
        freedom = len(self.condition) - self._basis.shape[1] - 1
        return "too few samples" if freedom < rules.LEAST_FREEDOM else ""

    @shared_property
    def _strata(self) -> list[np.ndarray]:
        stratum = np.unique(self.blocks, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(stratum == each) for each in range(stratum.max() + 1)]

    @shared_property
    def test(self) -> str:
        """Permutation assumes nothing, but few samples allow too few deals for a small p-value."""
        counts = [np.unique(self.condition[each], return_counts=True)[1] for each in self._strata]
        deals = sum(gammaln(each.sum() + 1) - gammaln(each + 1).sum() for each in counts)
        return "permutation" if deals >= np.log(rules.FEWEST_DEALS) else "rotation"

    @shared_property
    def directions(self) -> np.ndarray:
        """The condition and then its draws, as rows of length 1 with the blocks taken out."""
        drawn = self.noise
        if (
            self.test == "permutation"
        ):  # In the order of the noise, so that the draws of two types go together.
            drawn = np.empty(self.noise.shape)
            for own in self._strata:
                order = own[np.argsort(self.noise[:, own], axis=1)]
                np.put_along_axis(drawn, order, np.sort(self.condition[own])[None], axis=1)
        return _of_length_one(self.within_blocks(np.vstack([self.condition, drawn]).T)).T

    def correlations(self, values: np.ndarray) -> np.ndarray:
        """With each column, for each direction."""
        return self.directions @ _of_length_one(self._varying(values))

    def explained(self, values: np.ndarray) -> np.ndarray:
        """The share of the sum of squares of all columns, for each direction."""
        values = self._varying(values)
        return np.square(self.directions @ values).sum(axis=1) / (np.square(values).sum() or 1.0)

    def slopes(self, values: np.ndarray) -> np.ndarray:
        """Of each column on the condition, within blocks."""
        condition = self.within_blocks(self.condition)
        return condition @ values / (condition @ condition)

    def _varying(self, values: np.ndarray) -> np.ndarray:
        """Within blocks, and 0 where only rounding is left."""
        left = self.within_blocks(values)
        return left * (np.abs(left).max(axis=0) > _ROUNDING * np.abs(values).max(axis=0))


def _of_length_one(columns: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.where(lengths > 0, lengths, 1.0)


def p_values(statistics: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Adjusted and unadjusted, for tests whose statistic comes first and whose draws follow.

    Tests differ in their samples and their scale, so they are compared by rank.
    """
    reached = np.array([_share_reaching(each) for each in statistics])
    least = reached.min(axis=0)
    return (least <= reached[:, :1]).mean(axis=1), reached[:, 0]


def p_values_by_size(statistics: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The same for statistics on one scale, among which ranks would only tie."""
    sizes = np.array(statistics)
    reach = sizes[:, :1] - _ROUNDING
    return (sizes.max(axis=0) >= reach).mean(axis=1), (sizes >= reach).mean(axis=1)


def _share_reaching(statistic: np.ndarray) -> np.ndarray:
    return 1 - np.searchsorted(np.sort(statistic), statistic - _ROUNDING) / len(statistic)
