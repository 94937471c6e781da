"""Signatures, docstrings, table columns and the command's flags say the same thing."""

import ast
import doctest
import inspect
import re
import typing
from dataclasses import fields
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from numpydoc.docscrape import NumpyDocString
from support import clusters

import hexlift
import hexlift.plot
from hexlift.choosing.source import SourceOptions
from hexlift.cli.commands import app
from hexlift.common.mesh import Mesh
from hexlift.common.reference.columns import each_column
from hexlift.common.reference.parameters import PARAMETERS
from hexlift.diagnose.verdict.judging import Checks
from hexlift.inputs.options import ColorOptions, InputOptions

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (hexlift, hexlift.plot, hexlift.datasets)
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name))
}
CLASSES = {
    name: each for name, each in PUBLIC.items() if inspect.isclass(each) and not issubclass(each, Exception)
}
MEMBERS = {
    f"{owner}.{name}": getattr(kind, name)
    for owner, kind in CLASSES.items()
    for base in kind.__mro__
    if base.__module__.startswith("hexlift")
    for name, value in vars(base).items()
    if not name.startswith(("_", "set_"))
    and (inspect.isfunction(value) or isinstance(value, property | cached_property))
}
CALLED = {
    name: each
    for name, each in (PUBLIC | MEMBERS).items()
    if inspect.isfunction(each) or hasattr(each, "fit")
}
FRAME, LAYOUT = clusters(300)


def parameters(function):
    return {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}


@pytest.mark.parametrize("name", CALLED)
def test_the_docstring_lists_the_signature(name):
    written = NumpyDocString(inspect.getdoc(CALLED[name]))
    assert [each.name.strip("*") for each in written["Parameters"]] == list(parameters(CALLED[name]))
    assert written["Summary"] and all(each.type and each.desc for each in written["Parameters"])
    hidden = [key for key, each in parameters(CALLED[name]).items() if each.kind is each.VAR_KEYWORD]
    assert hidden == ["settings"] * (name == "hexlift.embed")


@pytest.mark.parametrize("group", [InputOptions, SourceOptions, ColorOptions, Checks])
def test_no_option_is_passed_in_the_place_of_another(group):
    names = [each.name for each in fields(group)]
    trees = [ast.parse(path.read_text()) for path in Path(hexlift.__file__).parent.rglob("*.py")]
    calls = [each for tree in trees for each in ast.walk(tree) if isinstance(each, ast.Call)]
    passed = [
        [ast.unparse(one) for one in each.args] for each in calls if ast.unparse(each.func) == group.__name__
    ]
    several = [each for each in passed if len(each) > 2]
    assert several and all(each == names[: len(each)] for each in several)


def test_every_member_and_attribute_is_described(compared):
    assert [name for name, each in MEMBERS.items() if not inspect.getdoc(each)] == []
    data = FRAME.drop(columns="kind")
    made = [compared, compared.models["honest"], compared.quality["honest"], hexlift.datasets.s_curve()]
    made += [
        hexlift.separation(FRAME, "a", "b"),
        hexlift.Layout().fit(data),
        hexlift.HexLift().fit(data, LAYOUT),
    ]
    for each in made:
        written = NumpyDocString(inspect.getdoc(type(each)))
        described = {entry.name for entry in written["Attributes"] + written["Parameters"]}
        assert {
            name for name in vars(each) if not name.startswith("_") and not hasattr(type(each), name)
        } <= described


def test_an_option_has_one_default_and_every_description_is_used():
    expected = {name: each.default for name, each in parameters(hexlift.compare).items()} | vars(Mesh())
    own = {"X", "metadata", "columns", "text"}  # These mean something else somewhere.
    for name, function in CALLED.items():
        for key, each in parameters(function).items():
            if (
                key in expected
                and key not in own
                and not (name == "hexlift.HexLift" and key in ("pair", "metric"))
                and not (name in ("hexlift.HexLift", "hexlift.Layout") and key == "standardize")
            ):
                assert each.default == expected[key], (name, key)
    assert set(PARAMETERS) <= {key for each in CALLED.values() for key in parameters(each)}
    for function in (hexlift.fit, hexlift.compare, hexlift.tune, hexlift.HexLift):
        assert {each.name for each in fields(Mesh)} <= set(parameters(function))


@pytest.mark.parametrize(
    ("command", "functions", "only_in_python"),
    [
        ("compare", [hexlift.compare, hexlift.Comparison.to_html], {"progress", "path", "truth", "title"}),
        ("tune", [hexlift.tune, hexlift.Comparison.to_html], {"progress", "path", "truth", "title"}),
        ("fit", [hexlift.fit], set()),
        ("predict", [hexlift.Model.place], {"pair"}),
    ],
)
def test_the_flags_are_the_options(command, functions, only_in_python):
    spelled = {"data": "X", "layout": "Y"} | (
        {"data": "X_new"} if command == "predict" else {"method": "methods"}
    )
    given = typer.main.get_command(app).commands[command].params
    flags = {spelled.get(each.name, each.name.removeprefix("no_")) for each in given}
    flags |= {"random_state" for each in given if "--random-state" in each.opts}
    options = {name for each in functions for name in parameters(each)}
    assert options - flags == only_in_python
    of_the_command = r"output|json|full|quiet|scheduler|model|null_method|fail_on|multiqc|check|save_\w+"
    assert [each for each in flags - options if not re.fullmatch(of_the_command, each)] == []


def test_every_column_is_described():
    data = FRAME.drop(columns="kind")
    mouse = pd.Series(range(len(FRAME)), FRAME.index) // 3 % 6
    design = pd.DataFrame({"mouse": mouse, "diet": mouse < 3})
    result = hexlift.compare(
        FRAME, LAYOUT, color="kind", metadata=design, methods="pca", seeds=2, null=True, jobs=1, queries=50
    )
    model, quality, found = (
        hexlift.fit(FRAME, LAYOUT, color="kind"),
        result.quality["layout"],
        hexlift.separation(FRAME, "a", "b"),
    )
    tables = {
        **{
            name: each["pca:seed=0"]
            for name in dir(result)
            if isinstance(each := getattr(result, name), dict)
            and not name.startswith("_")
            and isinstance(each.get("pca:seed=0"), pd.DataFrame)
        },
        **{
            "rows": result.rows("pca:seed=0"),
            "chains": result.chains,
            "reach": result.reach,
            "bins": model.bins,
        },
        **{
            "sweep": hexlift.sweep(data, LAYOUT),
            "placed by a model": model.place(data),
            "quality": quality.table,
        },
        **{
            "quality of rows": quality.rows,
            "rnx": quality.rnx,
            "shepard": quality.shepard,
            "scores": found.scores,
        },
        **{
            "placed in a layout": hexlift.Layout().fit(data, FRAME["kind"]).place(data),
            "variables": found.variables,
        },
    }
    assert len(tables) > 24
    for name, table in tables.items():
        # A row has a type beside its label only where the colour is something else.
        assert set(table) == set(each_column(name)) - {"type"}, name
    assert set(result.table) <= {*each_column("ranking, first"), *each_column("ranking, rest")}


@pytest.mark.parametrize("name", [name for name, each in PUBLIC.items() if ">>>" in each.__doc__])
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_tools_find_the_source_and_the_types():
    for name, each in PUBLIC.items():
        assert re.search(rf"(class|def) {name.rpartition('.')[2]}\b", inspect.getsource(each))
    assert typing.get_type_hints(hexlift.Separation)["variables"] is pd.DataFrame
    assert all(isinstance(typing.get_type_hints(each), dict) for each in (CLASSES | CALLED).values())


def test_random_state_is_another_name_for_seed():
    for name, function in CALLED.items():
        assert "seed" not in parameters(function) or "random_state" in parameters(function), name
    by_seed = hexlift.score(FRAME, LAYOUT, seed=3)
    assert hexlift.score(FRAME, LAYOUT, random_state=3) == by_seed != hexlift.score(FRAME, LAYOUT)
    for make in (np.random.RandomState, np.random.default_rng):
        assert len({hexlift.score(FRAME, LAYOUT, random_state=make(1)) for _ in range(2)}) == 1
    with pytest.raises(hexlift.InputError, match="two names for one setting"):
        hexlift.compare(FRAME, LAYOUT, seed=1, random_state=2)


def test_a_warning_about_the_input_points_at_the_callers_line():
    data = hexlift.datasets.s_curve(200).data.to_numpy()[:, :3] * [1e4, 1, 1]
    with pytest.warns(hexlift.HexliftWarning) as caught:
        hexlift.compare(data, data[:, :2], diagnose=False)
    assert {each.filename for each in caught} == {__file__}
