"""Are two groups of rows apart, bridged or continuous in the data?

Two views are taken. A discriminant shows a dip between the groups, if one direction holds it. Links
between neighbours show a contact that no one direction does: at the end of two long groups, or round a bend.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dposv
from scipy.special import bdtr

from hexlift.common import rules
from hexlift.diagnose.graph import mutual_links
from hexlift.engine.matrix import distances_to
from hexlift.engine.pca import rough_scores
from hexlift.engine.search import nearest_rows
from hexlift.engine.streams import Stream, generator
from hexlift.engine.threads import serial_blas
from hexlift.model.odd import Bulk, distinct_rows
from hexlift.record.findings import NOT_TESTED, Divide

_MOST_ROWS, _MOST_WIDE_ROWS, _WIDE = 3000, 800, 500
_FACING_ROWS, _FACING_TIMES = 1000, 5
_FEWEST_KEPT = 50  # Thinning two groups alike never takes one below this.
_MOST_DIMENSIONS = 100
_FOLDS = 10
_LINKED_ROWS, _LINKED_DIMENSIONS = 1500, 10


def told_apart(first: np.ndarray, second: np.ndarray) -> float:
    """The AUC: the chance that a row of the second group scores above one of the first, and at least a half."""
    ordered = np.sort(first)
    below = np.searchsorted(ordered, second, "left") + np.searchsorted(ordered, second, "right")
    return max(0.5, float(below.mean()) / (2 * len(first)))


def thinned(first: np.ndarray, second: np.ndarray, most: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """About `most` of two groups' positions. Both lose the same share, or the density would step at their border."""
    share, rng = most / (len(first) + len(second)), generator(seed, Stream.THINNING)
    if share >= 1:
        return first, second
    a, b = (
        np.sort(rng.choice(each, min(len(each), max(_FEWEST_KEPT, round(share * len(each)))), replace=False))
        for each in (first, second)
    )
    return a, b


def _relevant(first: np.ndarray, second: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Of a far larger group, only the part that faces the smaller one. Then a sample, if they are still many."""
    kept = []
    for own, other in ((first, second), (second, first)):
        index, most = np.arange(len(own)), max(_FACING_ROWS, _FACING_TIMES * len(other))
        if len(own) > most:
            apart = distances_to(own, other.mean(axis=0, dtype=float)[None], np.zeros(len(own)))
            index = np.sort(np.argpartition(apart, most)[:most])
        kept.append(index)
    a, b = thinned(kept[0], kept[1], _MOST_ROWS if first.shape[1] <= _WIDE else _MOST_WIDE_ROWS, seed)
    return first[a], second[b]


def along_means(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(rows, others): how far each row is on the way from the mean of the rest of its group (0) to another mean (1)."""
    mean, pull = rows.mean(axis=0, dtype=float), 1 / (len(rows) - 1)
    offsets, lines = rows - mean, others - mean
    products, squares = offsets @ lines.T, pull * np.einsum("ij,ij->i", offsets, offsets)[:, None]
    lengths = np.square(lines).sum(axis=1) + pull * (2 * products + squares)
    return np.divide((1 + pull) * (products + squares), lengths, out=np.ones_like(lengths), where=lengths > 0)


def are_plainly_apart(first: np.ndarray, second: np.ndarray) -> bool:
    """From `along_means` of two groups: whether next to no row gets a third of the way to the other."""
    fewer = min(len(first), len(second))
    strays = sum(np.count_nonzero(each > rules.PLAINLY_APART.way) for each in (first, second))
    return fewer >= rules.FEWEST_IN_GROUP and bool(strays <= rules.PLAINLY_APART.strays * fewer)


def _ordinary(rows: np.ndarray, grain: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    """Each value once, and none that is wild. Whole numbers fill the steps between them, which are no borders."""
    if grain is not None:
        rows = rows + grain * rng.uniform(-0.5, 0.5, rows.shape)
    first = distinct_rows(rows)[0]
    rows = rows if len(first) == len(rows) else rows[first]
    is_wild = Bulk(rows).is_wild
    return rows[~is_wild] if is_wild.any() else rows


@serial_blas()
def separate(
    first: np.ndarray, second: np.ndarray, seed: int, grain: np.ndarray | None = None
) -> Divide | None:
    """None if either has too few distinct rows. `grain` is each variable's step, where it has only whole numbers."""
    if min(len(first), len(second)) < rules.FEWEST_TESTED:
        return None
    rng = generator(seed, Stream.DITHER)
    ways = (first, second), (second, first)
    along = (along_means(own, other.mean(axis=0, dtype=float)[None]) for own, other in ways)
    plainly_apart = grain is None and are_plainly_apart(*along)
    first, second = (_ordinary(each, grain, rng) for each in _relevant(first, second, seed))
    if min(len(first), len(second)) < rules.FEWEST_TESTED:
        return None
    rows = np.vstack([first, second], dtype=np.float64)
    upper = np.arange(len(first) + len(second)) >= len(first)
    rows -= rows.mean(axis=0)
    rows /= max(rows.max(), -rows.min()) or 1.0
    # The groups play no part in choosing the components, so those leak nothing.
    components = rough_scores(rows, _MOST_DIMENSIONS)
    scores = _left_out_scores(components, upper, seed)
    low, high = np.median(scores[~upper]), np.median(scores[upper])
    dip, significant = 1.0, False
    if high - low > 1e-9:
        scores = (scores - low) / (high - low)
        # Beside a tight group, the dip is nearer to it than midway.
        counts = [int((np.abs(scores - at) < 1 / 6).sum()) for at in (0, 1 / 3, 1 / 2, 2 / 3, 1)]
        middle, peak = min(counts[1:-1]), max(1, min(counts[0], counts[-1]))
        dip = middle / peak
        significant = dip < rules.SHALLOW and bdtr(middle, middle + peak, 0.5) < rules.CHANCE
    if plainly_apart:
        return _divide("apart", dip, 0.0, (scores[~upper], scores[upper]))
    linked = np.concatenate(thinned(np.flatnonzero(~upper), np.flatnonzero(upper), _LINKED_ROWS, seed))
    # Among many components of noise, links would cross any gap.
    contact, shore = _contact(np.ascontiguousarray(components[linked, :_LINKED_DIMENSIONS]), upper[linked])
    if significant and shore > rules.NOISY_SHORE:  # The discriminant sees what the links are too coarse for.
        verdict = "apart" if dip < rules.EMPTY else "bridged"
    elif contact >= rules.CONTACT.continuous:
        verdict = "continuous"
    else:
        most = rules.EMPTY if dip < rules.EMPTY else rules.CONTACT.apart
        verdict = "apart" if contact < most else "bridged"
    return _divide(verdict, dip, contact, (scores[~upper], scores[upper]))


def _divide(verdict: str, dip: float, contact: float, scores: tuple[np.ndarray, np.ndarray]) -> Divide:
    """A few rows can be shown to be far away, but one stray among them would join them to anything."""
    is_whole_edge = verdict == "continuous" or (verdict == "bridged" and dip >= rules.WHOLE_EDGE)
    fewest = {"apart": 0, "continuous": rules.FEWEST_CONTINUOUS, "bridged": rules.FEWEST_JOINED}[verdict]
    if min(map(len, scores)) < fewest:
        verdict = NOT_TESTED
    auc = told_apart(*scores)
    return Divide(verdict, float(dip), contact, scores, auc, auc >= rules.SEPARABLE, bool(is_whole_edge))


def _left_out_scores(rows: np.ndarray, upper: np.ndarray, seed: int) -> np.ndarray:
    """Each row along a shrunken discriminant that was fitted without it, from the point between the means."""
    order = np.lexsort((generator(seed, Stream.FOLDS).random(len(rows)), upper))
    fold = np.empty(len(rows), int)
    fold[order] = np.arange(len(rows)) % _FOLDS
    p, side, folds = rows.shape[1], upper.astype(int), np.arange(_FOLDS)[:, None]
    centers = np.array([rows[each].mean(axis=0) for each in (~upper, upper)])
    centred = rows - centers[side]
    # Each side counts alike, or a rare group would be judged by the other's shape.
    is_fitted = (fold != folds)[:, None] & np.array([~upper, upper])
    shares = 1 / is_fitted.sum(axis=2)  # By fold and side.
    offsets = shares[..., None] * (is_fitted @ centred)
    squares = np.array([(own.T @ own).ravel() for own in (centred[~upper], centred[upper])])
    weighted = centred * np.sqrt(shares[fold, side])[:, None]
    means, shrinkage = centers + offsets, max(0.05, p / (p + 1 / shares.max()))
    directions = means[:, 1] - means[:, 0]
    for at in range(_FOLDS):
        surplus = np.concatenate([weighted[fold == at], offsets[at]])
        within = (shares[at] @ squares).reshape(p, p) - surplus.T @ surplus
        within.flat[:: p + 1] += shrinkage / (1 - shrinkage) * max(within.trace() / p, 1e-20)
        directions[at] = dposv(within.T, directions[at], lower=True, overwrite_a=True)[1]
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    return np.einsum("ij,ij->i", rows - means.mean(axis=1)[fold], directions[fold])


def _contact(rows: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
    """The contact, and the share of the smaller group that has a link across."""
    n, sizes = len(rows), np.bincount(upper)
    neighbors = nearest_rows(rows, int(np.clip(sizes.min() // 2, 3, rules.NEAR)))[0]
    links = mutual_links(neighbors)
    across = np.unique(links[upper[links[:, 0]] != upper[links[:, 1]]])
    if not len(across):
        return 0.0, 0.0
    # Put the rows in a line from one group to the other, and count the links that pass over each place in it.
    place = np.argsort(np.lexsort((rows[:, 0], _progress(neighbors, upper))))
    starts, stops = np.sort(place[links], axis=1).T
    passing = np.cumsum(np.bincount(starts, minlength=n) - np.bincount(stops, minlength=n))
    last_of_first, margin = sizes[0] - 1, sizes.min() // 30
    border = np.median(passing[last_of_first - margin : last_of_first + margin + 1])
    inside = min(np.median(passing[: sizes[0]]), np.median(passing[sizes[0] :]))
    return float(min(1.0, border / max(inside, 1))), float((np.bincount(upper[across]) / sizes).max())


def _progress(neighbors: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """How far each row is along the way from one group to the other, as the two labels diffuse between neighbours."""
    n, k = neighbors.shape
    directed = sp.csr_array((np.ones(n * k), neighbors.ravel(), np.arange(n + 1) * k), shape=(n, n))
    backward, degrees = directed.T, k + 1 + np.bincount(neighbors.ravel(), minlength=n)[:, None]
    # Each label has its own column, as 1 less a tiny share would round to 1.
    reached, before = np.column_stack([upper, ~upper]).astype(float), 0
    while np.count_nonzero(reached) > before:
        before = int(np.count_nonzero(reached))
        for _ in range(5):
            reached = (directed @ reached + backward @ reached + reached) / degrees
    with np.errstate(divide="ignore"):
        return np.log(reached[:, 0]) - np.log(reached[:, 1])
