"""Are labelled groups drawn as far apart as they are, and beside the groups that they meet?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from hexlift.common import rules
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.faults.islands import Islands, middle
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.graph import mutual_links
from hexlift.diagnose.labels import label_means
from hexlift.record.tables import REVERSALS, table_of


@dataclass(frozen=True, eq=False)
class Groups:
    analysis: Analysis
    distances: pd.DataFrame  # One row per pair of labels.
    reversals: pd.DataFrame  # At most one per label, worst first.
    places: pd.DataFrame  # Per label: x, y and rows.

    @cached_property
    def table(self) -> pd.DataFrame:
        """With each pair's separation, which is worked out only when it is asked for."""
        is_used = self.analysis.label_means[0] > 0
        a, b = np.triu_indices(len(is_used), 1)
        return self.distances.join(self.analysis.label_pairs[is_used[a] & is_used[b]].reset_index(drop=True))


def measure_groups(islands: Islands, drawn: DrawnGraph, labels: pd.Categorical) -> Groups:
    embedding, sample = islands.embedding, islands.sample
    sampled = labels.codes[sample.index]
    (counts, centers), places = embedding.analysis.label_means, label_means(embedding.layout, labels)[1]
    for code in np.flatnonzero(np.bincount(sampled + 1)[1:] >= rules.FEWEST_IN_GROUP):
        places[code] = middle(sample.points[sampled == code])
    used = np.flatnonzero(counts)
    names, counts, places = labels.categories.to_numpy(object)[used], counts[used], places[used]
    in_plot, in_data = cdist(places, places), cdist(centers[used], centers[used])

    codes = pd.Index(used).get_indexer(sampled[embedding.analysis.graph_members])
    touching = mutual_links(drawn.beside)
    touching = touching[np.equal(*islands.of_subsample[drawn.graph.members[touching.T]])]
    a, b = np.triu_indices(len(used), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = in_plot[a, b] / in_data[a, b]
        ratio = ratio / np.median(usual) if len(usual := ratio[np.isfinite(ratio) & (ratio > 0)]) else ratio
    table = {"name_a": names[a], "name_b": names[b], "rows_a": counts[a], "rows_b": counts[b]}
    table |= {"drawn": in_plot[a, b], "actual": in_data[a, b], "ratio": ratio}
    table |= {
        "meet_on_page": _meet(touching, codes, a, b),
        "meet_in_data": _meet(drawn.graph.links, codes, a, b),
    }
    types = [] if embedding.analysis.types is None else embedding.analysis.types.categories
    large = np.flatnonzero((counts >= rules.FEWEST_IN_GROUP) & pd.Index(names).isin(types))
    return Groups(
        embedding.analysis,
        pd.DataFrame(table).astype({"name_a": object, "name_b": object}),
        _reversals(names[large], in_plot[np.ix_(large, large)], in_data[np.ix_(large, large)]),
        pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "rows": counts}, pd.Index(names, dtype=object)),
    )


def _meet(links: np.ndarray, codes: np.ndarray, a: np.ndarray, b: np.ndarray) -> pd.arrays.BooleanArray:
    """Whether enough rows of each of two labels have a link to the other. Missing where either is too rare to tell."""
    count = b.max(initial=0) + 1
    row, other = np.vstack([links, links[:, ::-1]]).T
    across = (codes[row] != codes[other]) & (codes[row] >= 0) & (codes[other] >= 0)
    row, label = np.divmod(np.unique(row[across] * count + codes[other[across]]), count)
    linked = np.bincount(codes[row] * count + label, minlength=count * count).reshape(count, count)
    sizes = np.bincount(codes + 1, minlength=count + 1)[1:]
    smaller = np.minimum(sizes[a], sizes[b])
    meet = np.minimum(linked[a, b], linked[b, a]) >= np.maximum(
        rules.FEWEST_TESTED, rules.MEETING_SHARE * smaller
    )
    return pd.arrays.BooleanArray(meet, ~meet & (smaller < rules.FEWEST_IN_GROUP))


def _reversals(names: np.ndarray, in_plot: np.ndarray, in_data: np.ndarray) -> pd.DataFrame:
    """A is drawn nearer to B than to C, but is nearer to C."""
    found = []
    for a, name in enumerate(names):
        others = np.flatnonzero((in_plot[a] > 0) & (in_data[a] > 0))
        drawn = in_plot[a, others] / in_plot[a, others, None]
        actual = in_data[a, others, None] / in_data[a, others]
        # The data's half always counts, and the plot's up to the same.
        size = np.where(
            (drawn >= rules.REVERSED[0]) & (actual >= rules.REVERSED[1]),
            actual * np.minimum(drawn, actual),
            0,
        )
        if size.any():
            b, c = np.unravel_index(size.argmax(), size.shape)
            found.append(
                (-size[b, c], a, (name, names[others[b]], names[others[c]], drawn[b, c], actual[b, c]))
            )
    return table_of([record for *_, record in sorted(found)], REVERSALS)
