"""A user's own claims, on data whose truth is known from how it was made."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean
from support import SAVED, command, discs

import hexlift
from hexlift.record.chains import branches_of

X, Y, KIND = discs()


def width(rows):
    return gmean(np.linalg.norm(rows - rows.mean(axis=0), axis=1))


@pytest.fixture(scope="module")
def shrunk():
    """The widest disc is plotted as the narrowest."""
    layout = Y.copy()
    layout[KIND == "e"] = Y[KIND == "e"].mean(axis=0) + 0.1 * (Y[KIND == "e"] - Y[KIND == "e"].mean(axis=0))
    return hexlift.compare(X, {"true": Y, "shrunk": layout}, color=KIND)


@pytest.fixture(scope="module")
def lineage():
    """A bent strip in five stages, with a type of its own beside it."""
    rng = np.random.default_rng(0)
    time = rng.uniform(0, 5, 1000)
    points = np.column_stack([4 * time, 0.3 * time**2 + rng.uniform(-1, 1, 1000)])
    points = np.vstack([points, rng.normal([5, 14], 0.6, (150, 2))])
    time = np.append(time, np.full(150, np.nan))
    metadata = pd.DataFrame(
        {
            "cell_type": ["other" if np.isnan(each) else "vwxyz"[int(each)] for each in time],
            "pseudotime": time,
            "day": [None if np.isnan(each) else f"E{2.5 * int(each) + 5:g}" for each in time],
            "shuffled_time": rng.permutation(time),
            "folded_time": (time + 2.5) % 5,
        }
    )
    data = np.column_stack([points, rng.normal(0, 0.05, (len(points), 3))])
    return hexlift.compare(
        data, {"it": points}, metadata=metadata, color="cell_type", covariates="pseudotime"
    )


def test_a_ratio_is_that_of_the_data_and_the_plot_is_a_second_fact(shrunk):
    true, false = (shrunk.check("wider", "e", "a", layout=name) for name in ("true", "shrunk"))
    assert (true.verdict, true.shown, false.verdict, false.shown) == ("supported", True, "supported", False)
    assert (
        true.in_data
        == false.in_data
        == pytest.approx(width(X[KIND == "e"]) / width(X[KIND == "a"]), rel=0.02)
    )
    reverse = shrunk.check("wider", "a", "e", layout="shrunk")
    assert (reverse.verdict, reverse.shown) == ("contradicted", True) and "Yet the plot suggests" in str(
        reverse
    )
    a, b, e = (X[each == KIND].mean(axis=0) for each in "abe")
    nearer = shrunk.check("nearer", "A", "b", "e")
    assert nearer.in_data == pytest.approx(np.linalg.norm(a - e) / np.linalg.norm(a - b), rel=1e-5)
    assert nearer.verdict == "supported" and nearer.labels == ("a", "b", "e")
    widths = shrunk.sizes["shrunk"].set_index("group")
    assert widths["drawn"]["e"] / widths["drawn"]["a"] == pytest.approx(false.in_plot, rel=1e-5)


def test_intervals_cover_the_truth_among_equal_groups():
    rng = np.random.default_rng(0)
    labels = np.arange(3000) % 20
    means = 8 * np.eye(20)
    data = means[labels] + rng.normal(size=(3000, 20))
    layout = 10 * np.column_stack(divmod(labels, 5)) + rng.normal(size=(3000, 2))
    result = hexlift.compare(data, layout, color=labels.astype(str))
    claims = [("wider", a, b) for a in range(20) for b in range(a)]
    claims += [("nearer", a, b, (b + 1) % a) for a in range(3, 20) for b in range(a)]
    assert np.mean([result.check(*each).verdict == "undecided" for each in claims]) >= 0.9


def test_a_path_has_no_step_apart_and_no_direction(lineage):
    path = lineage.check("path", *"vwxyz")
    assert (path.verdict, path.shown) == ("supported", True) and "Direction" in path.sentence
    assert lineage.check("path", *"zyxwv").verdict == "supported"
    assert (
        lineage.check("path", *"vxy").verdict == lineage.check("path", "w", "other").verdict == "contradicted"
    )
    assert lineage.check("distinct", "v", "w").verdict == "contradicted"
    distinct = lineage.check("distinct", "v", "other")
    assert (distinct.verdict, distinct.shown) == ("supported", True) and "are apart" in distinct.sentence
    assert re.search("v – w – x – y – z|z – y – x – w – v", lineage.summary())


def test_a_time_is_checked_as_an_order(lineage):
    found = {each: lineage.check("order", each).verdict for each in ("pseudotime", "day", "folded_time")}
    assert found == {"pseudotime": "supported", "day": "supported", "folded_time": "contradicted"}
    assert lineage.check("path", "shuffled_time").verdict != "supported"
    assert lineage.check("order", *"vxw").verdict == "contradicted"
    assert "supports the claim that the 6 stages of pseudotime lie in their order" in lineage.summary()
    with pytest.raises(hexlift.InputError, match="cell_type has no order"):
        lineage.check("order", "cell_type")


def test_a_chain_is_listed_along_its_longest_run_with_its_branches():
    pairs = [
        ("c", "d", 0.9),
        ("a", "b", 0.9),
        ("x", "c", 0.9),
        ("b", "c", 0.9),
        ("d", "e", 0.9),
        ("a", "c", 0.99),
    ]
    trunk, branch = branches_of(pairs)
    assert "".join(trunk) in ("abcde", "edcba") and branch == ["c", "x"]


def test_the_figure_joins_the_labels_that_the_data_joins(lineage):
    ax = hexlift.plot.findings(lineage, paths=True)
    (solid,) = (each for each in ax.collections if each.get_gid() == "continuous")
    assert len(solid.get_segments()) == 4
    assert "nothing of direction" in lineage.caption(paths=True)


@pytest.mark.slow
def test_a_saved_result_gives_the_same_answers(lineage, here):
    lineage.save("result.hexlift")
    opened = hexlift.load("result.hexlift")
    for claim in (("wider", "v", "other"), ("nearer", *"vwx"), ("path", *"vwx"), ("order", "pseudotime")):
        assert repr(opened.check(*claim)) == repr(lineage.check(*claim))
    printed = command("report", "result.hexlift", "--check", "path:v,w,x").stdout
    assert lineage.check("path", *"vwx").sentence in " ".join(printed.split())
    with pytest.raises(hexlift.InputError, match=r"earlier release.*again from the data"):
        hexlift.load(SAVED / "result1_cells.hexlift").check("wider", "a", "b")


@pytest.mark.parametrize(
    ("claim", "options", "message"),
    [
        (("wider", "othr", "v"), {}, "no label 'othr'. The nearest names are other"),
        (("broader", "v", "w"), {}, "The kinds are distinct, nearer"),
        (("nearer", "v", "w"), {}, "takes 3 labels, not 2"),
        (("wider", "v", "v"), {}, "different labels"),
        (("wider", "v", "w"), {"by": "cell_typ"}, "The nearest names are cell_type"),
    ],
)
def test_what_cannot_be_checked_is_refused(lineage, claim, options, message):
    with pytest.raises(hexlift.InputError, match=message):
        lineage.check(*claim, **options)


@pytest.mark.filterwarnings("ignore::hexlift.HexliftWarning")
def test_a_layout_with_no_verdict_has_no_claims():
    result = hexlift.compare(X, {"it": np.random.default_rng(0).permutation(Y)}, color=KIND)
    with pytest.raises(hexlift.InputError) as refusal:
        result.check("wider", "e", "a")
    assert str(refusal.value) == result.no_verdict["it"]


@pytest.mark.slow
def test_the_command_checks_claims_and_refuses_a_misspelt_label(here):
    table = pd.DataFrame(X).add_prefix("PC_").assign(UMAP_1=Y[:, 0], UMAP_2=Y[:, 1])
    table.assign(cell_type=np.where(KIND == "e", "T, naive", KIND)).to_csv("cells.csv", index=False)
    printed = command(
        "compare", "cells.csv", "--json", "--check", 'wider:"T, naive",a', "--check", "distinct:a,b"
    )
    assert [each["verdict"] for each in json.loads(printed.stdout)["claims"]] == ["supported"] * 2
    refused = command("compare", "cells.csv", "--check", "wider:T naive,a")
    assert refused.returncode == 2 and "The nearest names are T, naive" in refused.stderr


def test_a_caption_states_each_claim_once_with_its_verdict(shrunk):
    claims = [shrunk.check("wider", "e", "a"), ("wider", "e", "a"), ("wider", "a", "b")]
    caption = shrunk.caption("shrunk", claims=claims, color="condition")
    assert caption.count("supports the claim that e is more varied than a") == 1
    assert "contradicts the claim that a is more varied than b" in caption
    assert "The plot does not show what is claimed" in caption and "coloured by condition" in caption


def test_a_caption_of_many_faults_is_short_and_repeats_nothing():
    data, layout, kind = discs(sizes=(300,) * 5)
    for name in "abc":
        own = np.flatnonzero(kind == name)
        data[own[:120], -1] += 40
    layout[(kind == "e") & (layout[:, 1] > np.median(layout[kind == "e", 1]))] += [0, 14]
    result = hexlift.compare(data, {"it": layout}, color=np.where(kind < "d", "Other", kind))
    sentences = [re.sub(r"^\(.*?\) ", "", each) for each in result.caption().split(". ")]
    assert (result.findings["it"]["kind"] == "overlap").sum() == 3
    assert len(result.caption().split()) < 100 and len(set(sentences)) == len(sentences)


def test_sizes_are_read_among_types_and_advice_fits_the_reading(shrunk):
    rng = np.random.default_rng(0)
    labels = np.repeat(["T", "microglia", "B", "rare"], [600, 600, 600, 30])
    means = {"T": 0, "microglia": 1, "B": 2, "rare": 4}
    along = np.array([means[each] for each in labels])[:, None] * [4, 0]
    noise = rng.uniform(-1, 1, (len(labels), 2))
    spread = {"T": (3, 0.8), "microglia": (2, 3.2), "B": (2.5, 1.7), "rare": (0.2, 0.2)}
    data, layout = (along + noise * np.array([spread[each][at] for each in labels])[:, None] for at in (0, 1))
    sizes = hexlift.compare(data, {"it": layout}, color=labels).readings["it"].loc["sizes"]
    assert sizes["verdict"] == "unsafe" and "microglia is 4 times as wide as T" in sizes["sentence"]
    assert "densMAP" in sizes["sentence"] and "redraw" not in sizes["sentence"]
    assert "Instead" not in " ".join(shrunk.readings["true"]["sentence"])


@pytest.mark.filterwarnings("ignore:x1 holds")
def test_a_bridge_is_in_the_caption_and_its_ends_are_not_called_distinct():
    rng = np.random.default_rng(0)
    along = np.concatenate([rng.uniform(0, 10, 1200), rng.uniform(10, 12, 24), rng.uniform(12, 14, 240)])
    data = np.column_stack([along, rng.normal(0, 0.2, (len(along), 2))])
    result = hexlift.compare(data, {"it": data[:, :2] + np.outer(along > 11, [3, 0])})
    assert result.gaps["it"]["separation"].tolist() == ["bridged"]
    assert "intermediate points join islands A and B" in result.caption()
    assert "distinct groups" not in result.caption()


def test_where_samples_are_known_a_claim_has_to_hold_across_them():
    """In one mouse of six, type p is far wider than q. That moves the cells' ratio, and is no evidence."""
    rng = np.random.default_rng(0)
    mouse, is_p = np.arange(2400) % 6, np.arange(2400) < 1200
    noise = rng.normal(size=(2400, 2)) * np.where(is_p & (mouse == 0), 4, 1)[:, None]
    data = noise + np.outer(is_p, [12, 12])
    table = pd.DataFrame({"cell_type": np.where(is_p, "p", "q"), "mouse": [f"m{each}" for each in mouse]})
    of_cells = hexlift.compare(data, data, color=table["cell_type"]).check("wider", "p", "q")
    of_mice = hexlift.compare(data, data, metadata=table, sample="mouse").check("wider", "p", "q")
    assert (of_cells.verdict, of_mice.verdict) == ("supported", "undecided")
    assert of_cells.in_data == of_mice.in_data and "across 6 independent samples" in of_mice.sentence


def test_renaming_types_and_samples_changes_no_interval_and_no_reading():
    mouse = np.random.default_rng(0).integers(0, 6, len(X))
    found = []
    for first, mice in (("a", "123456"), ("z", "436152")):
        table = pd.DataFrame(
            {"cell_type": np.where(KIND == "a", first, KIND), "mouse": [f"m{mice[each]}" for each in mouse]}
        )
        result = hexlift.compare(X, {"it": Y}, metadata=table, sample="mouse")
        readings = result.readings["it"][["holds", "low", "high"]].to_numpy(float)
        found.append([*result.check("wider", "e", first).interval, *readings.ravel()])
    np.testing.assert_allclose(*found)


def test_a_label_is_found_however_its_accent_was_typed():
    result = hexlift.compare(X, {"it": Y}, color=np.where(KIND == "e", "na\u00efve", KIND))
    assert result.check("wider", "nai\u0308ve", "a").verdict == "supported"


def test_a_finding_selects_its_types_when_the_colour_is_a_batch():
    table = pd.DataFrame({"cell_type": np.where(KIND < "c", "ab", KIND), "batch": np.arange(len(X)) % 2})
    result = hexlift.compare(X, {"it": Y}, metadata=table.astype(str), color="batch")
    assert sorted(KIND[np.concatenate(result.sides("it", 0))]) == sorted(KIND[KIND < "c"])
    assert result.check("wider", "e", "c").by == "cell_type"


def test_a_claim_may_name_the_unlabelled():
    result = hexlift.compare(X, {"it": Y}, color=np.where(KIND == "e", "Unlabeled", KIND))
    assert result.check("wider", "Unlabeled", "a").verdict == "supported"
