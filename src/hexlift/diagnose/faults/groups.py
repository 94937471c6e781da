"""Are labelled groups drawn as far apart as they are, and beside the groups that they meet?"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from hexlift.common import rules
from hexlift.diagnose.faults.islands import Islands, middle
from hexlift.diagnose.faults.links import DrawnGraph
from hexlift.diagnose.graph import mutual_links
from hexlift.diagnose.labels import label_means


def label_tables(
    islands: Islands, drawn: DrawnGraph, labels: pd.Categorical
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each pair of labels, and each label's place and rows."""
    embedding, sample = islands.embedding, islands.sample
    sampled = labels.codes[sample.index]
    counts, centers = embedding.analysis.label_means
    means = label_means(embedding.layout, embedding.analysis.ordinary_labels)[1]
    places = means.copy()
    for code in np.flatnonzero(np.bincount(sampled + 1)[1:] >= rules.FEWEST_IN_GROUP):
        places[code] = middle(sample.points[sampled == code])
    used = np.flatnonzero(counts)
    names = labels.categories.to_numpy(object)[used]
    in_plot, in_data = pdist(means[used]), pdist(centers[used])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = in_plot / in_data
        ratio = ratio / np.median(usual) if len(usual := ratio[np.isfinite(ratio) & (ratio > 0)]) else ratio
    codes = pd.Index(used).get_indexer(sampled[embedding.analysis.graph_members])
    a, b = np.triu_indices(len(used), 1)
    table = {"name_a": names[a], "name_b": names[b], "rows_a": counts[used[a]], "rows_b": counts[used[b]]}
    table |= {"drawn": in_plot, "actual": in_data, "ratio": ratio}
    table |= {
        "meet_on_page": meet_in_plot(islands, drawn, codes, len(used)),
        "meet_in_data": _meet(drawn.graph.links, codes, len(used)),
    }
    tested = embedding.analysis.label_pairs[np.outer(counts, counts)[np.triu_indices(len(counts), 1)] > 0]
    return (
        pd.DataFrame(table).astype({"name_a": object, "name_b": object}).join(tested.reset_index(drop=True)),
        pd.DataFrame(places[used], pd.Index(names, dtype=object), ["x", "y"]).assign(rows=counts[used]),
    )


def meet_in_plot(
    islands: Islands, drawn: DrawnGraph, codes: np.ndarray, count: int
) -> pd.arrays.BooleanArray:
    """`codes` are of the graph's rows."""
    touching = mutual_links(drawn.beside)
    return _meet(touching[np.equal(*islands.of_subsample[drawn.graph.members[touching.T]])], codes, count)


def _meet(links: np.ndarray, codes: np.ndarray, count: int) -> pd.arrays.BooleanArray:
    """Whether enough rows of each of two labels have a link to the other. Missing where either is too rare to tell."""
    a, b = np.triu_indices(count, 1)
    row, other = np.vstack([links, links[:, ::-1]]).T
    across = (codes[row] != codes[other]) & (codes[row] >= 0) & (codes[other] >= 0)
    row, label = np.divmod(np.unique(row[across] * count + codes[other[across]]), count)
    linked = np.bincount(codes[row] * count + label, minlength=count * count).reshape(count, count)
    sizes = np.bincount(codes + 1, minlength=count + 1)[1:]
    smaller = np.minimum(sizes[a], sizes[b])
    fewest = np.maximum(rules.FEWEST_TESTED, rules.MEETING_SHARE * smaller)
    meet = np.minimum(linked[a, b], linked[b, a]) >= fewest
    return pd.arrays.BooleanArray(meet, ~meet & (smaller < rules.FEWEST_IN_GROUP))
