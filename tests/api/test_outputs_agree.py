"""Each fact is decided once, so every part of a result gives the same count and the same verdict."""

import base64
import json
import re
import struct
import zlib
from collections import Counter

import anndata
import numpy as np
import pandas as pd
import pytest
from support import clusters, discs

import hexlift

X, Y, KIND = discs()


def varied(seed):
    """Groups of unlike sizes and shapes, some bridged, under a layout with a few faults dealt at random."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 8)
    kind = np.repeat(
        np.arange(count), rng.choice([12, 25, 60, 150, 300], count) + 100 * (np.arange(count) == 0)
    )
    centers = rng.permutation(np.argwhere(np.ones((3, 3))))[:count] * rng.uniform(5, 9)
    layout = centers[kind] + rng.normal(size=(len(kind), 2)) * rng.uniform(0.3, 1.2, count)[kind, None]
    data = np.c_[layout, rng.normal(0, rng.choice([0.05, 0.3, 1]), (len(kind), rng.integers(1, 12)))]
    for spoil in rng.integers(5, size=seed % 5):
        own, other = (kind == each for each in rng.choice(count, 2, replace=False))
        if spoil < 2:
            layout[own & (layout[:, spoil] > np.median(layout[own, spoil]))] += rng.normal(0, 12, 2)
        elif spoil == 2:
            layout[own] += layout[other].mean(axis=0) - layout[own].mean(axis=0)
        elif spoil == 3:
            layout[own] += rng.normal(0, 25, 2)
        else:
            moved = rng.permutation(len(kind))[:20]
            layout[moved] = layout[moved[::-1]]
    metadata = pd.DataFrame(
        {"cell_type": np.array(list("pqrstuv"))[kind // (1 + seed % 2)], "depth": rng.normal(kind % 3, 0.1)}
    )
    layout[: 3 * (seed % 3 == 0)] = np.nan
    return data, layout, metadata if seed % 4 else None


def scene_of(result, path):
    result.to_html(path)
    packed = zlib.decompress(base64.b64decode(re.search(r'id="scene">([^<]*)<', path.read_text())[1]))
    return json.loads(packed[4 : 4 + struct.unpack("<I", packed[:4])[0]])


def said(text, noun):
    return [int(each.replace(",", "")) for each in re.findall(rf"(\d[\d,]*) (?:further )?{noun}s?\b", text)]


def listed_counts(findings):
    """As the sentences give them."""
    counts = Counter()
    for each in findings.itertuples():
        for kind in (
            "tear",
            "false gap",
            "overlap",
            "exaggerated gap",
            "understated gap",
            "reversed distance",
        ):
            if each.faults > 1:
                counts[kind] += sum(said(each.sentence.partition("For example")[0], kind))
            else:
                own = each.kind.removeprefix("scattered ").replace("reversal", "reversed distance")
                counts[kind] += own == kind or (kind == "false gap" and "opens a false gap" in each.sentence)
    return counts


def rated(methods, reading):
    """The verdict that the methods paragraph gives a reading."""
    feature = {"islands": "division into islands", "mixing": "lie together"}.get(reading, reading)
    clauses = re.search(r"hexlift rated ([^.]*)", methods)[1].split("; ")
    (verdict,) = (each.rpartition(" as ")[2] for each in clauses if feature in each)
    return {"safe to interpret": "safe", "not testable": "not tested"}.get(verdict, verdict)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
@pytest.mark.parametrize("seed", range(24))
def test_every_count_agrees_wherever_it_is_shown(seed, tmp_path):
    data, layout, metadata = varied(seed)
    result = hexlift.compare(data, {"it": layout}, metadata=metadata, queries=10)
    row, rows, methods = result.table.iloc[0], result.rows(), result.methods()
    islands, gaps, findings, readings = (
        getattr(result, key)["it"] for key in ("islands", "gaps", "findings", "readings")
    )
    (listed,), (scene,) = result.to_dict()["layouts"], scene_of(result, tmp_path / "report.html")["layouts"]

    assert row["islands"] == len(islands) == len(listed["island_places"])
    assert (
        rows["island"].value_counts().drop(-1, errors="ignore").sort_index().tolist()
        == islands["rows"].tolist()
    )
    for text in (readings["sentence"]["islands"], methods):
        assert max(said(text, "island"), default=1) == len(islands)
    assert said(readings["sentence"]["islands"], "group") == [islands["group"].nunique()] * bool(
        row["false_gaps"]
    )
    shown = [each["counts"] for each in scene["measures"] if each["name"] == "island"]
    assert shown == [islands["rows"].tolist()] * (len(islands) > 1)

    is_false, group = gaps["verdict"] == "false", islands["group"].to_numpy()
    assert is_false.equals(gaps["torn"] | (gaps["separation"] == "continuous"))
    assert (group[gaps["island_a"]] == group[gaps["island_b"]])[is_false].all()
    assert len(islands) - islands["group"].nunique() <= is_false.sum()
    for split in result.splits.get("it", pd.DataFrame()).itertuples():
        assert split.one_group == (group[split.island_a] == group[split.island_b])
        assert (split.answer == "no border") == (split.one_group or split.separation == "continuous")

    verdicts, found = Counter(gaps["verdict"]), listed_counts(findings)
    assert (
        found["false gap"]
        == row["false_gaps"]
        == verdicts["false"]
        == sum(said(methods, "(?:is|are) false"))
        + (len(gaps) * bool(re.search("islands (is|are) false", methods)))
    )
    assert found["exaggerated gap"] == row["misleading_gaps"] - row["false_gaps"] == verdicts["exaggerated"]
    assert found["understated gap"] == row["understated_gaps"] == verdicts["understated"]
    for column, noun, key in (("tears", "tear", "tear_places"), ("overlaps", "overlap", "overlap_regions")):
        assert found[noun] == row[column] == len(listed[key]) == sum(said(methods, noun))
        is_listed = findings["kind"].str.contains(noun).any() or (noun == "tear" and is_false.any())
        assert bool(re.search(rf"No (tear or )?{noun}", methods)) != is_listed
    assert found["reversed distance"] == row.fillna(0)["reversals"] == sum(said(methods, "reversed distance"))
    for tear in findings[findings["sentence"].str.contains("tear runs")].itertuples():
        first, second = map(len, result.sides("it", tear.Index))
        assert f"of {first} and {second} points" in tear.sentence and tear.rows == first + second

    for each in scene["follows"]:
        assert each["gaps"] == (gaps["explained_by"] == each["column"]).sum()
        assert said(readings["sentence"]["islands"].partition(f"{each['column']} alone")[2], "gap") in (
            [],
            [each["gaps"]],
        )
    assert (
        scene["words"]["findings"]
        == findings["sentence"].tolist()
        == [each["sentence"] for each in listed["findings"]]
    )
    assert scene["words"]["readings"] == readings["sentence"].tolist()
    assert (methods, result.caption()) == (listed["methods"], listed["caption"])
    assert scene["methods"] == methods
    assert "depth".join(scene["words"]["caption"]) == result.caption(color="depth")  # The page fills that in.
    for name, verdict in readings["verdict"].items():
        assert rated(methods, name) == verdict and f"{name.capitalize()}: {verdict}." in result.summary()
    for at, each in enumerate(findings.itertuples()):
        if each.reading and min(map(len, result.sides("it", at))) >= 0.1 * len(rows):
            assert readings["verdict"][each.reading] != "safe"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
def test_the_varied_inputs_have_every_kind_of_count():
    tables = [
        hexlift.compare(*varied(seed)[:2], metadata=varied(seed)[2], queries=10).table for seed in range(14)
    ]
    kinds = ["tears", "false_gaps", "understated_gaps", "overlaps", "reversals", "split_labels"]
    assert (pd.concat(tables)[kinds].sum() > 0).all()


def test_pieces_that_nearly_touch_and_are_one_in_the_data_are_one_island():
    half = (KIND == "e") & (Y[:, 0] > 37)
    nudged, far = (
        hexlift.compare(X, {"it": Y + np.outer(half, [shift, 0])}).islands["it"] for shift in (0.9, 6)
    )
    assert (len(nudged), nudged["group"].nunique()) == (5, 5)
    assert (len(far), far["group"].nunique()) == (6, 5)


def test_a_slit_that_barely_shows_does_not_part_an_island_that_is_torn_elsewhere():
    rng = np.random.default_rng(0)
    turn, across = rng.uniform(0, 1, 3000), rng.uniform(-0.15, 0.15, 3000)
    ring = (1 + across[:, None]) * np.c_[np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    for slit in (0, 0.024):
        strip = np.c_[turn + slit * (turn > 0.5), across / 2]
        result = hexlift.compare(np.c_[ring, rng.normal(0, 0.01, (3000, 3))], {"it": strip})
        assert (len(result.islands["it"]), len(result.tears["it"])) == (1, 1)


def test_a_chain_of_near_pieces_does_not_hide_a_tear():
    rng = np.random.default_rng(2)
    sheet = rng.uniform(0, 3, (2000, 2))
    data = np.c_[sheet, rng.normal(0, 0.8, (2000, 8))] @ np.linalg.qr(rng.normal(size=(10, 10)))[0]
    tile = sheet.astype(int)
    dealt = rng.permutation(9)[tile @ [3, 1]]
    layout = 0.85 * (sheet - tile) + np.c_[dealt // 3, dealt % 3]
    result = hexlift.compare(data, {"it": layout})
    assert result.readings["it"]["verdict"]["islands"] == "unsafe"


def test_a_neighbour_in_the_data_is_tested_on_the_far_side_of_the_plot():
    rng = np.random.default_rng(0)
    stage = np.repeat([0, 1, 2], 300)
    data = rng.normal(size=(900, 3)) + np.array([[0, 0, 0], [4.6, 0, 0], [0, 0, 9]])[stage]
    layout = data[:, :2] - np.array([[0, 0], [4.6 - 40, 0], [-20, 0]])[stage]
    gaps = hexlift.gaps(data, layout, color=np.array(["early", "late", "other"])[stage])
    assert gaps.set_index(["name_a", "name_b"])["separation"].to_dict() == {
        ("early", "late"): "bridged",
        ("other", "early"): "apart",
        ("other", "late"): "apart",
    }


@pytest.mark.parametrize("size", [8, 14])
def test_a_small_label_joins_nothing(size):
    labels = KIND.astype(object)
    labels[np.flatnonzero(KIND == "a")[: size // 2]] = "stray"
    labels[np.flatnonzero(KIND == "c")[: size - size // 2]] = "stray"
    assert hexlift.compare(X, Y, color=labels).chains.empty
    assert hexlift.separation(X, labels == "stray", labels == "a").verdict == "not tested"
    assert hexlift.separation(X, np.flatnonzero(KIND == "e")[:size], KIND == "a").verdict == "apart"


def test_a_tie_goes_to_the_better_readings_and_a_loser_with_better_ones_is_named():
    rng = np.random.default_rng(0)
    middles = pd.DataFrame(Y).groupby(KIND).transform("mean").to_numpy()
    resized = (
        middles
        + (Y - middles)
        * pd.Series(KIND).map({"a": 1.7, "b": 1.2, "c": 0.7, "d": 0.9, "e": 0.7}).to_numpy()[:, None]
    )
    noise = rng.normal(size=Y.shape)
    result = hexlift.compare(X, {"resized": resized, "blurred": Y + 0.08 * noise})
    fidelity = result.table["fidelity"]
    assert 0 < fidelity["resized"] - fidelity["blurred"] < 0.01
    assert (result.best, result.tied, result.table["rank"].tolist()) == ("blurred", ["resized"], [1, 2])
    assert "it has the better readings" in result.summary()
    swapped = Y.copy()
    swapped[::150] = Y[::150][::-1]
    result = hexlift.compare(X, {"resized": resized, "swapped": swapped})
    assert (result.best, result.tied) == ("resized", [])
    assert re.search(
        r"lower fidelity, swapped \(0\.\d+\) has better readings", repr(result).replace("\n", " ")
    )


def test_returned_tables_are_the_users_to_edit():
    frame, layout = clusters(900)
    result = hexlift.compare(frame, {"far": layout + np.outer(frame["kind"] == "c", [0, 40])}, color="kind")
    before = result.to_dict(), result.rows().to_dict(), result.curves["far"].to_dict()
    names = "findings islands follows tears gaps overlaps flatness crumpling groups reversals splits readings curves"
    tables = [getattr(result, name)["far"] for name in names.split()]
    for table in (
        *tables,
        result.table,
        result.reach,
        result.chains,
        result.rows(),
        result.quality["far"].rows,
    ):
        table.iloc[:] = table.iloc[::-1].to_numpy()
        table.drop(columns=table.columns, inplace=True)
    np.testing.assert_equal(
        (result.to_dict(), result.rows().to_dict(), result.curves["far"].to_dict()), before
    )


@pytest.fixture
def adata():
    obs = pd.DataFrame({"cell_type": KIND}, [f"cell{at}" for at in range(len(X))])
    return anndata.AnnData(obs=obs, obsm={"X_pca": X, "X_umap": Y})


def test_a_layout_is_named_as_compare_takes_it(adata):
    result = hexlift.compare(adata, "umap")
    whole = hexlift.compare(adata)
    assert whole.caption("umap") == whole.caption("X_umap") == result.caption("UMAP")
    assert whole.caption().startswith("UMAP of 1,100 cells, coloured by cell_type.")
    with pytest.raises(hexlift.InputError, match="no layout 'tsne'"):
        whole.methods("tsne")


def test_our_own_columns_explain_nothing(adata):
    hexlift.compare(adata).write_to(adata, key="qc")
    adata.obs["tissue_island"] = np.where(KIND == "a", "north", "south")
    again = hexlift.compare(adata)
    assert again.follows["X_umap"]["column"].tolist() == ["tissue_island"]
    assert not any(str(each).startswith("qc_") for each in again.gaps["X_umap"]["explained_by"])


@pytest.mark.slow
@pytest.mark.parametrize("how", ["draw", "write_to"])
def test_a_layout_that_we_made_earlier_is_declared(adata, how, here):
    assert "made and judged" not in hexlift.compare(adata).summary()
    if how == "draw":
        hexlift.draw(adata, key_added="X_mine")
    else:
        hexlift.compare(adata, methods={"mine": "hexlift"}, jobs=1).write_to(adata)
    del adata.obsm["X_umap"]
    adata.write_h5ad("cells.h5ad")
    for source in (adata, "cells.h5ad"):
        result = hexlift.compare(source)
        assert (
            f"hexlift both made and judged {result.best}" in result.summary()
            and "made by hexlift too" in result.methods()
        )


def case(shared, name, *files, **options):
    data, *layouts = (shared / "cases" / name / each for each in files)
    return hexlift.compare(data, layouts or None, **options)


@pytest.mark.parametrize("file", ["cells.csv.gz", "balanced.csv.gz"])
def test_mixing_does_not_depend_on_which_type_has_most_rows(shared, file):
    result = case(shared, "unequal_sizes", file)
    assert result.readings["UMAP"]["verdict"]["mixing"] == "safe" and "not good" not in result.summary()


def test_islands_that_are_too_small_are_counted_out(shared):
    metadata = shared / "cases" / "families_as_islands" / "pop.csv"
    readings = case(shared, "families_as_islands", "plink2.eigenvec", "umap.csv", metadata=metadata).readings[
        "umap"
    ]
    assert "leaves out 5 islands" in readings["sentence"]["sizes"]
    assert readings["verdict"]["mixing"] == "safe"


def test_a_thin_trajectory_is_bridged_at_both_steps(shared):
    result = case(shared, "thin_trajectory", "cells.csv", columns="PC_*", color="stage")
    bridged = result.gaps["UMAP"].query("separation == 'bridged'")
    assert sorted(map(sorted, bridged[["name_a", "name_b"]].to_numpy())) == [
        ["early", "mid"],
        ["late", "mid"],
    ]
    assert "bridge 2 gaps" in result.readings["UMAP"]["sentence"]["islands"]
    assert result.readings["UMAP"]["verdict"]["distances"] != "safe"


def test_shattered_clouds_are_two_groups(shared):
    result = case(shared, "shattered_clouds", "data.csv", "tsne4.csv", "tsne8.csv")
    for name, islands in result.islands.items():
        assert len(islands) > 5 and islands["group"].nunique() == 2
        assert result.readings[name]["verdict"]["islands"] == "unsafe"


def test_the_papers_exaggerated_gaps_are_not_safe(shared):
    folder = shared / "reference" / "pbmc3k"
    (readings,) = hexlift.compare(
        folder / "data.csv", folder / "layouts" / "umap_30_0.3.csv", metric="euclidean"
    ).readings.values()
    assert readings["verdict"]["distances"] != "safe" and "too wide" in readings["sentence"]["distances"]


def test_the_rows_are_called_what_the_user_says():
    data, layout = clusters()
    result = hexlift.compare(data, layout, unit="nuclei")
    said = " ".join([result.summary(), result.caption(), result.methods()])
    assert (
        "300 nuclei" in result.caption()
        and "Nuclei that are plotted together" in said
        and " rows" not in said
    )
    assert "100 nuclei" in hexlift.separation(data, "a", "b", unit="nuclei").summary()
    with pytest.raises(hexlift.InputError, match="unit must say"):
        hexlift.compare(data, layout, unit=3)
