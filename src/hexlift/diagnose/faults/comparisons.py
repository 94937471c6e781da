"""The plot's claims that one group is nearer than another, or wider."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform

from hexlift.common import rules
from hexlift.diagnose.halves import Share, halves, reach
from hexlift.engine.threads import shared_property
from hexlift.record.claims import Claim, Side
from hexlift.record.groupings import standard_error

MOST_GROUPS = 200  # The largest.


@dataclass(frozen=True, eq=False)
class Groups:
    """Types, or what stands in for them. Measures are logarithms: in the plot and in the data, and then by `halves`."""

    kind: str  # "label", "island" or "region".
    keys: list
    counts: np.ndarray  # Among all the rows.
    members: list[np.ndarray]
    left_out: int
    places: np.ndarray
    distances: np.ndarray  # Between their means, in the order of `np.triu_indices`.
    widths: np.ndarray

    def side(self, *some: int) -> Side:
        return Side.of_groups(tuple(self.keys[at] for at in some), self.counts[list(some)].sum())

    @shared_property
    def _from_each(self) -> np.ndarray:
        """Where each group's distances to the others stand."""
        return squareform(np.arange(self.distances.shape[2]))

    def comparisons(self, kind: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """In batches, those that could be a claim: the groups of each, and its logged ratio in the plot and the data.

        The plot makes a claim where it shows a clear difference, or hides a large one.
        """
        every = np.arange(len(self.keys))
        for own in every if kind == "nearer" else [None]:
            others = every[every != own]
            values = self.widths if own is None else self.distances[..., self._from_each[own, others]]
            # What the halves can do to a ratio is no more than what they do to its two terms.
            gaps = values.max(axis=1)[:, :, None] - values.min(axis=1)[:, None]
            is_clear = (gaps[0] >= np.log(rules.CLEAR[kind])) | (gaps[1] >= np.log(rules.MISDRAWN))
            more, less = np.nonzero(is_clear)
            groups = [more, less] if own is None else [np.full(len(more), own), others[less], others[more]]
            plotted, actual = values[..., more] - values[..., less]
            yield np.transpose(groups), plotted, actual

    def read(self, kind: str) -> tuple[Share, float, Claim | None]:
        """The share of the claims that hold, on average over the halves, how many there are, and the worst.

        Groups count by the root of their rows, as the eye does not weigh a group by its points.
        """
        claimed = failed = np.zeros(self.widths.shape[1])
        count, worst, example = 0.0, 0.0, None
        for groups, plotted, actual in self.comparisons(kind):
            is_claim = (plotted >= np.log(rules.CLEAR[kind])) | (actual >= np.log(rules.MISDRAWN))
            fails = is_claim & ((actual <= 0) | (plotted < np.log(least_shown(kind))))
            weights = np.sqrt(self.counts[groups].astype(float).prod(axis=1))
            claimed = claimed + is_claim @ weights
            failed = failed + fails @ weights
            count += is_claim.mean(axis=0).sum()
            harm = fails[0] * np.sqrt(weights) * np.abs(plotted[0] - actual[0])
            if harm.max(initial=0) > worst and self.kind != "region":
                at, worst = harm.argmax(), harm.max()
                example = self._claim(kind, groups[at], plotted[0, at], actual[:, at])
        # Less than one claim in all fails only in part.
        whole = max(claimed.mean(), claimed.mean() / count if count else 1.0)
        holds = 1 - failed / whole
        return Share(float(holds.mean()), float(holds.std())), count, example

    def reversals(self) -> list[Claim]:
        """For each group, the worst case where the plot is clear about which is nearer, and so is the data."""
        found = []
        for groups, plotted, actual in self.comparisons("nearer"):
            least = np.maximum(reach() * standard_error(actual), np.log(least_shown("nearer")))
            is_reversed = (plotted[0] >= np.log(rules.CLEAR["nearer"])) & (actual[0] < -least)
            # The data's half always counts, and the plot's up to the same.
            sizes = is_reversed * (np.minimum(plotted[0], -actual[0]) - actual[0])
            if sizes.any():
                at = sizes.argmax()
                found.append((sizes[at], self._claim("nearer", groups[at], plotted[0, at], actual[:, at])))
        return [claim for _, claim in sorted(found, key=lambda each: -each[0])]

    def _claim(self, kind: str, groups: np.ndarray, plotted: float, actual: np.ndarray) -> Claim:
        """Of distances, the group that is really nearer comes first."""
        if kind == "nearer" and actual[0] < 0:
            return self._claim(kind, groups[[0, 2, 1]], -plotted, -actual)
        low, high = np.exp(actual[0] + np.array([-1, 1]) * reach() * standard_error(actual)).tolist()
        sides = tuple(map(self.side, groups))
        return Claim(kind, sides, in_plot=np.exp(plotted), in_data=np.exp(actual[0]), interval=(low, high))


def least_shown(kind: str) -> float:
    """A plot shows a difference from half of a clear one."""
    return float(np.sqrt(rules.CLEAR[kind]))


def measure_groups(
    kind: str,
    keys: Sequence,
    counts: np.ndarray,
    codes: np.ndarray,
    values: tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]],
    seed: int,
    least: int = rules.FEWEST_JOINED,
    samples: np.ndarray | None = None,
) -> Groups:
    """`codes` are of some rows in memory, and `values` give their points and their data. `samples` are halved too."""
    held = np.bincount(codes + 1, minlength=len(keys) + 1)[1:]
    large = np.argsort(-held, kind="stable")[:MOST_GROUPS]
    chosen = np.sort(large[held[large] >= least])
    members = [np.flatnonzero(codes == each) for each in chosen]
    # Halves go by the order of the rows, so that no name can change a verdict.
    of_samples = np.ones((1, len(codes)))
    if samples is not None:
        numbers, distinct = pd.factorize(samples)
        of_samples = halves(len(distinct), seed)[:, numbers]
    means: list[list] = [[], []]
    widths: list[list] = [[], []]
    for own in members:
        weights = halves(len(own), seed, 1 + int(own[0])) * of_samples[:, own]
        weights /= weights.sum(axis=1, keepdims=True)
        for space, rows in enumerate((values[0][own], values[1](own))):
            means[space].append(weights @ rows)
            widths[space].append(_widths(rows, weights))
    distances = [[pdist(half) for half in np.swapaxes(each, 0, 1)] for each in means if len(members) > 1]
    return Groups(
        kind,
        [keys[each] for each in chosen],
        counts[chosen],
        members,
        int(np.count_nonzero(counts)) - len(chosen),
        np.reshape([each[0] for each in means[0]], (-1, 2)),
        np.array([_logged(np.array(each)) for each in distances]),
        np.array([_logged(np.transpose(each)) for each in widths]),
    )


def _widths(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The geometric mean of the distances from the middle. Strays move neither that, nor the middle."""
    apart = np.linalg.norm(rows - rows.mean(axis=0), axis=1)
    inner = rows[apart <= np.quantile(apart, rules.BULK)]
    apart = np.linalg.norm(rows - inner.mean(axis=0), axis=1) * np.sqrt(len(rows) / (len(rows) - 1))
    return np.exp(weights @ _logged(apart))


def _logged(values: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(values, 1e-9 * values.max(initial=0) + 1e-300))
