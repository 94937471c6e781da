"""What the R package needs of Python. `make r-check` tests the two together, and needs R; these do not."""

import re
import struct
import threading

import numpy as np
import pandas as pd
import pytest
from support import ROOT, WRITTEN

import hexlift
from hexlift.bridge import answer
from hexlift.bridge.receiving import received
from hexlift.bridge.spelling import in_r
from hexlift.bridge.tables import encoded
from hexlift.inputs.reading.r.drawn import drawn_records
from hexlift.inputs.reading.r.stream import NA_INTEGER


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def characters(text):
    return integers(9 | 1 << 15, len(text.encode())) + text.encode()


def item(value, kind=None):
    """As R serialises it. A dictionary is a named list, and a tuple a vector."""
    if value is None:
        return integers(254)
    if isinstance(value, dict):
        named = {"names": tuple(value)} | ({"class": kind} if kind else {})
        attributes = (
            integers(2 | 1 << 10, 1) + characters(name) + item(each) for name, each in named.items()
        )
        parts = (each if isinstance(each, bytes) else item(each) for each in value.values())
        return b"".join([integers(19 | 1 << 9, len(value)), *parts, *attributes, integers(254)])
    values = value if isinstance(value, tuple) else (value,)
    if all(isinstance(each, str) for each in values):
        return integers(16, len(values)) + b"".join(map(characters, values))
    if all(isinstance(each, bool) for each in values):
        return integers(10, len(values), *values)
    return integers(14, len(values)) + struct.pack(f">{len(values)}d", *values)


def message(**arguments):
    return bytearray(b"X\n" + integers(2, 0, 0) + item(arguments))


def left_in_r(number, kind, count, **attributes):
    return item({"a": number, "b": kind, "c": count, "d": attributes}, "hexlift_vector")


def decoded(column):
    levels = column["levels"]
    return [
        None if np.isnan(each) else levels[int(each) - 1] if levels else each for each in column["values"]
    ]


def test_an_answer_has_pythons_results_with_islands_by_their_letters():
    path = str(WRITTEN / "seurat5.rds")
    found = answer("compare", message(x=path, layouts="umap", options={"n_pcs": 4, "seed": None}), None)[
        "value"
    ]
    expected = hexlift.compare(path, "umap", n_pcs=4)
    assert decoded(found["tables"]["readings"]["sentence"]) == expected.readings["umap"]["sentence"].tolist()
    islands = ["ABCDEFGH"[at] if at >= 0 else None for at in expected.rows()["island"]]
    assert decoded(found["cells"]["hexlift_umap_island"]) == islands
    assert found["names"] == expected.rows().index.tolist()
    assert found["layout_of_column"] == ["umap"] * len(found["cells"])
    assert min(decoded(found["tables"]["islands"]["group"])) == 1
    assert answer("methods", message(layout=None), None, found["python"])["value"] == expected.methods()


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"colour": "type"}, "There is no option colour. The nearest names are color"),
        ({"n_pcs": (1, 2)}, "not c(1, 2)."),
        ({"n_pcs": True}, "not TRUE."),
        ({"n_pcs": np.nan}, "n_pcs cannot be NA."),
        ({"standardize": "no"}, "standardize must be TRUE or FALSE."),
        ({"columns": (1, 2)}, "use `n_pcs`."),
        ({"seeds": 2}, "so it needs `methods`."),
    ],
)
def test_a_refusal_is_returned_in_rs_spelling(options, says):
    asked = message(x=str(WRITTEN / "seurat5.rds"), layouts="umap", options=options)
    assert says in answer("compare", asked, None)["error"]


def test_a_large_vector_is_fetched_in_pieces_and_only_when_it_is_read():
    values, asked = np.arange(1_200_000, dtype="<i4"), []
    values[-1] = NA_INTEGER

    def fetch(number, start, count):
        asked.append((number, count))
        return bytearray(values[int(start) : int(start + count)].tobytes())

    node = received(bytes(message(x={"inner": left_in_r(7, "integer", len(values), unit="m")})), fetch)["x"]
    vector = node.named()["inner"]
    assert (len(vector.value), vector["unit"].strings(), asked) == (len(values), ["m"], [])
    np.testing.assert_array_equal(vector.numbers(), [*range(len(values) - 1), np.nan])
    assert len(asked) > 1 and {number for number, _ in asked} == {7}


def test_r_is_never_asked_from_another_thread():
    vector, errors = received(bytes(message(x=left_in_r(1, "double", 5))), None)["x"], []

    def read():
        with pytest.raises(RuntimeError) as error:
            vector.numbers()
        errors.append(error)

    thread = threading.Thread(target=read)
    thread.start()
    thread.join()
    assert errors[0].match("its own thread")


def test_columns_keep_their_types_their_order_and_what_is_missing():
    table = pd.DataFrame(
        {
            "count": pd.array([3, None], "Int64"),
            "flag": pd.Series([None, True], dtype=object),
            "share": [np.inf, 0.5],
            "text": ["β", None],
            "kind": pd.Categorical(["a", "z"], ["z", "a"]),
        }
    ).set_axis([2, 0])
    columns = encoded(table, 3)
    assert {name: (each["kind"], decoded(each)) for name, each in columns.items()} == {
        "count": ("integer", [None, None, 3]),
        "flag": ("logical", [1, None, None]),
        "share": ("double", [0.5, None, np.inf]),
        "text": ("character", [None, None, "β"]),
        "kind": ("factor", ["z", None, "a"]),
    }
    assert columns["kind"]["levels"] == ["z", "a"]


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("use use_rep= (--use-rep) or n_pcs= (--n-pcs).", "use `use_rep` or `n_pcs`."),
        ("or block='none' (--block none) ignores it.", 'or `block = "none"` ignores it.'),
        ("Pass normalize=False (--no-normalize).", "Pass `normalize = FALSE`."),
        ("as in null={'umap': 'umap:n_neighbors=30'}.", 'as in `null = c("umap" = "umap:n_neighbors=30")`.'),
        ("show the true widths (the table sizes).", "show the true widths (result$sizes)."),
        ('sort by them or pass pair="id".', 'sort by them or pass `pair = "id"`.'),
        ("A model with bins=30.", "A model with `bins = 30`."),
        ("hexlift:seed=1 has CD4=True and color=red.", "hexlift:seed=1 has CD4=True and color=red."),
    ],
)
def test_options_are_spelled_as_in_r_and_names_are_left_alone(python, r):
    assert in_r(python) == r


def test_a_drawn_layouts_mark_gives_its_record():
    marks = {"ours": {"reduction": "lsi", "dims": (2, 3, 5), "metric": "cosine"}, "of_genes": {"seed": 0}}
    (record,) = drawn_records(received(bytes(message(**marks)), None) | {"umap": None})
    assert (record.layout, record.use_rep, record.columns, record.metric) == (
        "ours",
        "lsi",
        (1, 2, 4),
        "cosine",
    )


def test_the_r_package_has_this_version():
    assert re.search("^Version: (.*)$", (ROOT / "r/DESCRIPTION").read_text(), re.M)[1] == hexlift.__version__
