"""How often are the verdicts right on real layouts of realistic data? Only the public interface is used."""

import argparse
import warnings

import numpy as np
import pandas as pd
import planted
import realistic
from common import heading, line
from scipy.spatial import KDTree

import hexlift

CAREFUL = {"tsne": "tsne", "umap": "umap"}
CARELESS = {
    "tsne_random": "tsne:perplexity=8:initialization=random",
    "umap_random": "umap:n_neighbors=5:init=random",
}
TORN, WHOLE = 0.25, 0.1  # A trajectory's longest leap. Between them a reader could argue.


def layouts_of(cells, seed):
    methods = CAREFUL | (CARELESS if cells.time is not None else {})
    made = hexlift.compare(cells.data, methods=methods, seed=seed, diagnose=False, columns="*")
    return {name: made.coordinates(name).to_numpy() for name in methods}


def leaps_of(cells, layout):
    return planted.breaks(cells.time, layout, closed=cells.shape == "ring")


def rows_at_tears(result, name, layout):
    """Per tear, the rows drawn nearest to its two ends."""
    ends = result.tears[name][["x_a", "y_a", "x_b", "y_b"]].to_numpy().reshape(-1, 2, 2)
    return KDTree(layout).query(ends)[1]


def planted_faults(cells, layout, rng):
    spoiled = {
        f"{plant.__name__} of {share:.0%}": made
        for plant, shares in (
            (planted.tear, (0.08, 0.02)),
            (planted.overlap, (0.08, 0.02)),
            (planted.swap, (0.05,)),
        )
        for share in shares
        if (made := plant(cells.data, layout, share, rng))
    }
    layouts = {name: each for name, (each, _) in spoiled.items()}
    result = hexlift.compare(cells.data, layouts | {"tiles": planted.tiles(layout, rng), "sound": layout})
    fidelity = result.table["fidelity"]
    for name in fidelity.index.drop("sound"):
        yield f"Ranked below the sound layout: {name}", fidelity[name] < fidelity["sound"]
    for name, (each, moved) in spoiled.items():
        if name in ("tear of 8%", "overlap of 8%"):
            first = range(min(3, len(result.findings[name])))
            about = [
                np.isin(side, moved).mean() for at in first for side in result.sides(name, at) if len(side)
            ]
            yield "Found: among the first three findings", max(about, default=0) > 0.5
        if name.startswith("tear"):
            yield f"Found: {name}", (np.isin(rows_at_tears(result, name, each), moved).sum(axis=1) == 1).any()
        elif name.startswith("overlap"):
            apart = KDTree(each[moved]).query(result.overlaps[name][["x", "y"]].to_numpy())[0]
            yield f"Found: {name}", (apart < 0.03 * planted.width(each)).any()
        else:
            yield f"Found: rows in a {name}", result.rows(name)["misplaced"].iloc[moved].mean()


def real_tears(cells, layouts, result):
    leaps = {name: leaps_of(cells, layout) for name, layout in layouts.items()}
    whole = [name for name, (_, lengths) in leaps.items() if lengths.max() < WHOLE]
    for name, (times, lengths) in leaps.items():
        at_ends = cells.time[rows_at_tears(result, name, layouts[name])]
        for time in times[lengths > TORN]:
            off = np.abs(at_ends - time)
            off = np.minimum(off, np.ptp(cells.time) - off) if cells.shape == "ring" else off
            yield "Found: a method's own tear", (off < 0.6).all(axis=1).any()
        for other in whole if lengths.max() > TORN else ():
            below = result.table.loc[name, "rank"] > result.table.loc[other, "rank"]
            yield "Ranked below the sound layout: a method's own tear", below


def known_types(cells, layout, islands, rng):
    groups = [np.flatnonzero(cells.labels == label) for label in np.unique(cells.labels)]
    for own, other in zip(groups, np.roll(np.array(groups, object), 1), strict=True):
        main = pd.Series(islands[own]).mode()[0]
        alone = np.isin(np.flatnonzero(islands == main), own).mean() > 0.9
        yield "A type is an island of its own", main >= 0 and alone and (islands[own] == main).mean() > 0.9
        yield "Two types are apart", hexlift.separation(cells.data, own, other).verdict == "apart"
        if len(own) >= 30:
            halves = np.array_split(own[np.argsort(layout[own] @ rng.normal(size=2))], 2)
            yield (
                "A type cut in two is continuous",
                hexlift.separation(cells.data, *halves).verdict == "continuous",
            )


def false_alarms(cells, row):
    yield "Quiet: no tear", row["tears"] == 0
    yield "Quiet: no overlap", row["overlaps"] == 0
    yield "Quiet: rows not misplaced", 1 - row["misplaced"]
    if cells.time is None:  # A method does crack a trajectory, and that gap is false.
        yield "Quiet: no false gap", row["false_gaps"] == 0
    if cells.shape == "cloud":
        yield "A round cloud is crumpled", row["crumpled"] >= 1


def is_same(first, second, layout):
    ends = [each[["x_a", "y_a", "x_b", "y_b"]].to_numpy(float).reshape(2, 2) for each in (first, second)]
    near = [
        np.linalg.norm(ends[0] - each, axis=1) < 0.12 * planted.width(layout)
        for each in (ends[1], ends[1][::-1])
    ]
    return first["kind"] == second["kind"] and (np.isnan(ends).all() or np.all(near, axis=1).any())


def believed(cells, name, layout, result, rng):
    """The first findings agree with the test of their own rows, and come back. A true picture has none."""
    kept = np.sort(rng.choice(len(layout), len(layout) * 4 // 5, replace=False))
    again = hexlift.compare(cells.data[kept], {name: layout[kept]}).findings[name]
    for at, finding in result.findings[name].head(3).iterrows():
        yield (
            "Believed: comes back without a fifth of the rows",
            any(is_same(finding, other, layout) for _, other in again.iterrows()),
        )
        if finding["separation"]:
            verdict = hexlift.separation(cells.data, *result.sides(name, at)).verdict
            yield "Believed: agrees with the separation of its sides", verdict == finding["separation"]
    flat = layout @ np.linalg.qr(rng.normal(size=(12, 2)))[0].T
    flat += rng.normal(0, 3e-4 * planted.width(layout), flat.shape)
    yield "Quiet: no finding in a true picture", hexlift.compare(flat, {name: layout}).findings[name].empty


def steady(cells, layouts, result, rng):
    every, wild = np.arange(len(cells.data)), cells.data.astype(float)
    wild[rng.choice(every), -1] = 500 * wild.std()
    copied = np.append(every, np.full(len(every) // 10, rng.choice(every)))
    for dirt, word, data, rows in (
        ("one wild value", "outlier in row", wild, every),
        ("a tenth are copies", "identical", cells.data[copied], copied),
    ):
        dirty = hexlift.compare(data, {name: each[rows] for name, each in layouts.items()}, diagnose=False)
        moved = (dirty.table["fidelity"] - result.table["fidelity"]).abs().max()
        yield f"Steady: {dirt}", moved <= 0.02 and word in " ".join(dirty.warnings)


def trials(cells, layouts, seed):
    """Yields each trial's kind, and whether it passed or the share of rows that did."""
    rng, result = np.random.default_rng(seed), hexlift.compare(cells.data, layouts)
    yield from steady(cells, layouts, result, rng)
    if cells.time is not None:
        yield from real_tears(cells, layouts, result)
    for name in (name for name in CAREFUL if name in layouts):
        layout = layouts[name]
        yield from believed(cells, name, layout, result, rng)
        if cells.shape != "cloud":  # It has no right arrangement to spoil.
            yield from planted_faults(cells, layout, rng)
        if cells.shape == "types":
            yield from known_types(cells, layout, result.rows(name)["island"].to_numpy(), rng)
        if cells.shape != "real" and (cells.time is None or leaps_of(cells, layout)[1].max() < WHOLE):
            yield from false_alarms(cells, result.table.loc[name])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    warnings.simplefilter("ignore", hexlift.HexliftWarning)
    real, records = realistic.shipped(), []
    for seed in parser.parse_args().seeds:
        shapes = (realistic.types, realistic.trajectory, realistic.ring, realistic.cloud)
        for name, cells in (real | {make.__name__: make(3000, seed) for make in shapes}).items():
            records += [
                (kind, name, float(passed)) for kind, passed in trials(cells, layouts_of(cells, seed), seed)
            ]
    heading("Trials", "trial", "passed", "trials", "misses")
    for kind, own in pd.DataFrame(records, columns=["kind", "data", "passed"]).groupby("kind"):
        misses = own.loc[own["passed"] < 0.9, "data"].value_counts()
        line(
            kind,
            f"{own['passed'].mean():.1%}",
            len(own),
            ", ".join(f"{name} {n}" for name, n in misses.items()),
        )
