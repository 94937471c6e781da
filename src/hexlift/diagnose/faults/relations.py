"""The one set of islands, and the one relation of each pair of them. Whatever is said of a gap is read from here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.common import rules
from hexlift.diagnose.faults.islands import MOST_ISLANDS, Islands, spanning_tree
from hexlift.diagnose.faults.tears import Tear, Tears
from hexlift.diagnose.halves import halves
from hexlift.engine.joining import connected
from hexlift.engine.threads import in_threads
from hexlift.record.findings import NOT_TESTED

_MOST_OTHERS = 45  # Pairs that are tested, though they are not neighbours.
_RETESTS, _MOST_RETESTED = 8, 12  # Half-samples, and the largest false gaps that get them.
Pair = tuple[int, int]  # Lower first.


@dataclass(frozen=True, eq=False)
class Relations:
    pairs: pd.DataFrame  # `separation` and `told_apart` of every two, in the order of `np.triu_indices`.
    gaps: list[Pair]  # The neighbours in the plot or in the data.
    torn: set[Pair]
    false: set[Pair]  # Those that are continuous, or joined by a tear.
    group: np.ndarray  # Per island, from 0.


def whole_islands(pieces: Islands, tears: Tears | None) -> Islands:
    """Pieces that nearly touch, and meet along a whole edge in the data, are one island, even if it has a tear.

    So are continuous pieces with no white space between them, unless a chain of them would hide a tear.
    """
    while True:
        (pairs, white), torn = pieces.facing, _torn(pieces, tears)
        touching = _pairs(pairs[white < rules.WHITE])
        near = [each for each in _near(pieces, tears) if each not in torn]
        verdicts = _verdicts(pieces, sorted({*touching, *near}))
        tested = [each for each in touching if verdicts[each] not in ("apart", NOT_TESTED)]
        joined = [each for each in tested if _meet(pieces, each)]
        continuous = [each for each in near if verdicts[each] == "continuous"]
        chain = connected(np.array(continuous).reshape(-1, 2), len(pieces.sizes))
        hiding = {chain[a] for a, b in torn if chain[a] == chain[b]}
        joined += [each for each in continuous if chain[each[0]] not in hiding]
        # A piece that is too small to test goes to one of those that it touches, or it would join them to each other.
        untested = {b: (a, b) for a, b in touching[::-1] if verdicts[a, b] == NOT_TESTED}
        joined = joined or list(untested.values())
        if not joined:
            return _without_fragments(pieces, tears, torn)
        pieces = pieces.regrouped(connected(np.array(joined), len(pieces.sizes)))


def _near(islands: Islands, tears: Tears | None) -> list[Pair]:
    """Those with no place between them that is white space, which is as far from all points as for a tear."""
    pairs, white = islands.facing
    return _pairs(pairs[white < 2 * (tears.drawn.white if tears else rules.WHITE)])


def _without_fragments(islands: Islands, tears: Tears | None, torn: set[Pair]) -> Islands:
    """A piece that is too small to test, and has more links to the rest than one stray would, is no group."""
    if tears is None:
        return islands
    links, outward, nearest = _links(islands, tears), Counter[int](), dict[int, Pair]()
    for (a, b), count in links.most_common():
        outward[b] += count
        nearest.setdefault(b, (a, b))
    k, is_torn = tears.drawn.graph.k, {each for pair in torn for each in pair}
    linked = [b for b in nearest if outward[b] > k and b not in is_torn]
    small = [b for b in linked if islands.sizes[b] < rules.FEWEST_JOINED]
    verdicts, target = _verdicts(islands, [nearest[b] for b in small]), np.arange(len(islands.sizes))
    target[[b for b in small if verdicts[nearest[b]] == NOT_TESTED]] = -1
    return islands.regrouped(target) if (target < 0).any() else islands


def without_bridges(seams: Tears, islands: Islands) -> Tears:
    """A faint seam between two islands that are joined by little else is the bridge over a real gap."""

    def is_tear(seam: Tear) -> bool:
        across = _pairs(islands.assign(seams.drawn.places[seam.pairs[0]])[None])
        divide = islands.between(*across[0]) if across and seam.weight < 1 else None
        return divide is None or divide.is_whole_edge or divide.contact >= rules.WHOLE_EDGE

    return Tears(seams.drawn, list(filter(is_tear, seams.found)))


def relate(islands: Islands, tears: Tears | None, also: Iterable[Pair]) -> Relations:
    """`also` are tested too, though they need not be neighbours."""
    count, torn, links = len(islands.sizes), _torn(islands, tears), _links(islands, tears)
    neighbours = {*_tree(*islands.facing, count), *torn}
    if tears and links:  # A trajectory's next stage can be drawn on the far side.
        neighbours.update(_tree(np.array(list(links)), 1 / np.array(list(links.values())), count))
        neighbours.update(pair for pair, number in links.items() if number > tears.drawn.graph.k)
    pairs = islands.screen.separate(islands.between, _MOST_OTHERS, neighbours.union(also))
    every = np.column_stack(np.triu_indices(min(count, MOST_ISLANDS), 1))
    false = torn.union(_pairs(every[pairs["separation"].to_numpy() == "continuous"]))
    group = connected(np.array(sorted(false)).reshape(-1, 2), count)
    return Relations(pairs, sorted(neighbours | false), torn, false, group)


def recurrences(islands: Islands, tears: Tears | None, false: set[Pair]) -> dict[Pair, float]:
    """For each false gap, the share of the half-samples in which it is false too. A tear counts by its weight."""
    found = dict.fromkeys(false, 0.0)
    for tear in tears.found if tears else ():
        for pair in _pairs(islands.assign(tears.drawn.places[tear.pairs[0]])[None]):  # type: ignore[union-attr]
            found[pair] = max(found[pair], tear.weight)
    chosen = halves(len(islands.sample.island), islands.embedding.analysis.seed)[1 : 1 + _RETESTS] == 1

    def recurs(pair: Pair) -> float:
        if (whole := islands.between(*pair)) and whole.dip < rules.SHALLOW:
            return 0.0  # Neighbours cross it, and yet the data thins out there.
        sides = [islands.sample.island == each for each in pair]
        tests = (islands.divide(sides[0] & half, sides[1] & half) for half in chosen)
        return sum(each is not None and each.verdict == "continuous" for each in tests) / _RETESTS

    open_pairs = [pair for pair in sorted(false, key=lambda pair: pair[::-1]) if found[pair] < 1]
    retested = open_pairs[:_MOST_RETESTED]
    shares = dict(zip(retested, in_threads(recurs, retested), strict=True))
    return found | {pair: max(found[pair], shares.get(pair, 1.0)) for pair in open_pairs}


def _pairs(ends: np.ndarray) -> list[Pair]:
    return [(a, b) for a, b in np.sort(ends, axis=1).tolist() if 0 <= a < b]


def _tree(pairs: np.ndarray, lengths: np.ndarray, count: int) -> list[Pair]:
    return _pairs(spanning_tree(pairs, lengths, count)[0]) if len(pairs) else []


def _verdicts(islands: Islands, pairs: list[Pair]) -> dict[Pair, str]:
    screen = islands.screen

    def verdict(pair: Pair) -> str:
        if screen.are_plainly_apart(*pair):
            return "apart"
        return divide.verdict if (divide := islands.between(*pair)) else NOT_TESTED

    return dict(zip(pairs, in_threads(verdict, pairs), strict=True))


def _meet(islands: Islands, pair: Pair) -> bool:
    return (divide := islands.between(*pair)) is not None and divide.is_whole_edge


def _torn(islands: Islands, tears: Tears | None) -> set[Pair]:
    ends = [tears.drawn.places[each.pairs[0]] for each in tears.found] if tears else []
    return {pair for each in ends for pair in _pairs(islands.assign(each)[None])}


def _links(islands: Islands, tears: Tears | None) -> Counter[Pair]:
    """How many of the data's links join each two islands."""
    if tears is None:
        return Counter()
    ends = islands.of_subsample[tears.drawn.graph.members][tears.drawn.graph.links]
    return Counter(_pairs(ends[(ends[:, 0] != ends[:, 1]) & (ends.max(axis=1) < MOST_ISLANDS)]))
