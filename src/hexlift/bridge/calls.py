"""What each function of the R package asks for."""

from __future__ import annotations

import inspect
import sys
import warnings
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hexlift.api.functions.ranking import compare
from hexlift.api.results.claims import Claim
from hexlift.api.results.comparison import Comparison
from hexlift.bridge import drawing
from hexlift.bridge.receiving import Fetch, as_data, as_layouts, as_options, as_value, received
from hexlift.bridge.spelling import in_r
from hexlift.bridge.tables import cells_of, encoded, row_names, tables_of
from hexlift.common.errors import HexliftWarning, InputError, check_number
from hexlift.common.files import whole_file
from hexlift.inputs.reading.r.parsing import Node
from hexlift.wording.summary import in_brief
from hexlift.wording.tables import verdicts_table

Arguments = dict[str, Node]
_FIGURES = (".pdf", ".svg", ".png", ".tif", ".tiff", ".jpg", ".jpeg")


def answer(call: str, message: bytearray, fetch: Fetch, result: Comparison | None = None) -> dict[str, Any]:
    """The `value` or the `error`, and the `warnings`. R raises them itself, as its own conditions."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HexliftWarning)
        try:
            arguments = received(bytes(message), fetch)
            value = _OF_DATA[call](arguments) if result is None else _OF_RESULT[call](result, arguments)
            outcome = {"value": value}
        except InputError as error:
            outcome = {"error": in_r(str(error))}
    return outcome | {"warnings": list(dict.fromkeys(in_r(str(each.message)) for each in caught))}


def _options(arguments: Arguments, function: Callable[..., Any], *more: str) -> dict[str, Any]:
    """Those that the function takes by name. A Python object cannot be given from R."""
    parameters = inspect.signature(function).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    known = [name for name in known if name not in ("ax", "random_state", "images", "truth")]
    return as_options(arguments["options"], [*more, *known])


def _compare(arguments: Arguments) -> dict[str, Any]:
    options = _options(arguments, compare)
    result = compare(as_data(arguments["x"]), as_layouts(arguments["layouts"]), **options)
    rows = result._parts.dataset.rows
    verdicts = verdicts_table(result._result).rename_axis("layout").reset_index()
    return {
        "python": result,
        "tables": tables_of(result),
        **cells_of(result),
        "names": row_names(rows),
        "made": {name: rows.spread(result.coordinates(name).to_numpy(float)) for name in result.settings},
        "best": result.best,
        "no_verdict": {name: in_r(each) for name, each in result.no_verdict.items()},
        "notes": list(map(in_r, result.notes)),
        "warnings": list(map(in_r, result.warnings)),
        "brief": list(map(in_r, in_brief(result._result))),
        "verdicts": encoded(verdicts),
        "summary": in_r(result.summary()),
    }


def _draw(arguments: Arguments) -> dict[str, Any]:
    options = as_options(arguments["options"], [*drawing.OPTIONS, "neighbors_key"])
    return drawing.draw(as_data(arguments["x"]), options)


def _redraw(arguments: Arguments) -> dict[str, Any]:
    options = as_options(arguments["options"], drawing.OPTIONS)
    return drawing.redraw(as_data(arguments["x"]), as_layouts(arguments["layout"]), options)


def _several(node: Node, option: str) -> list[Any]:
    """The values of vectors and lists, however they are nested."""
    if node.kind == "list":
        return [value for each in node.value for value in _several(each, option)]
    value = as_value(node, option)
    return value if isinstance(value, list) else [] if value is None else [value]


def _check(result: Comparison, arguments: Arguments) -> dict[str, Any]:
    labels = _several(arguments["labels"], "A label")
    claim = result.check(as_value(arguments["kind"], "kind"), *labels, **_options(arguments, result.check))
    return asdict(claim) | {"labels": list(claim.labels), "interval": np.array(claim.interval, float)}


def _claims(result: Comparison, node: Node) -> list[Any]:
    """Each is what `check` returned, or a vector of a kind and its labels."""
    if node.kind == "null":
        return []
    claims: list[Claim | tuple[Any, ...]] = []
    for each in node.value if node.kind == "list" and not node.classes else [node]:
        if "hexlift_claim" in each.classes:
            kind, labels, by = (_several(each.named()[name], name) for name in ("kind", "labels", "by"))
            claims.append(result.check(kind[0], *labels, by=by[0]))
        elif words := _several(each, "A claim"):
            claims.append(tuple(words))
    return claims


def _caption(result: Comparison, arguments: Arguments) -> str:
    claims = _claims(result, arguments["claims"])
    return result.caption(claims=claims, **_options(arguments, result.caption, "layout"))


def _methods(result: Comparison, arguments: Arguments) -> str:
    return result.methods(as_value(arguments["layout"], "layout"))


def _path(node: Node) -> Path:
    if node.kind != "strings" or len(node.value) != 1 or not node.value[0]:
        raise InputError("file must be the name of one file.")
    return Path(node.value[0])


def _report(result: Comparison, arguments: Arguments) -> None:
    result.to_html(_path(arguments["file"]), **_options(arguments, result.to_html))


def _figure(result: Comparison, arguments: Arguments) -> None:
    import matplotlib as mpl

    if "matplotlib.pyplot" not in sys.modules:
        mpl.use("agg")  # R shows the picture, and a window toolkit may not start inside it.
    import matplotlib.pyplot as plt

    from hexlift.plot import findings

    path = _path(arguments["file"])
    if path.suffix.lower() not in _FIGURES:
        raise InputError(f"Cannot write {path} in that format. End its name with {' or '.join(_FIGURES)}.")
    options = _options(arguments, findings, "layout", "dpi")
    dpi = check_number("dpi", options.pop("dpi", 300), 10, 2400)
    with plt.ioff():
        figure: Any = findings(result, **options).figure
    try:
        with whole_file(path) as scratch:
            figure.savefig(scratch, dpi=dpi)
    finally:
        plt.close(figure)


_OF_DATA: dict[str, Callable[[Arguments], Any]] = {"compare": _compare, "draw": _draw, "redraw": _redraw}
_OF_RESULT: dict[str, Callable[[Comparison, Arguments], Any]] = {
    "check": _check,
    "caption": _caption,
    "methods": _methods,
    "report": _report,
    "figure": _figure,
}
