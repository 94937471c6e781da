"""Lists the public interface, one item a line. Each version has its output in `saved/`."""

import inspect

import numpy as np
import pandas as pd
import typer
from support import clusters

import hexlift
import hexlift.plot
from hexlift.cli.commands import app


def arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            continue
        yield f"{name}({each.name}=)"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}: {each.name} at {position}"
        if each.default is not each.empty:
            yield f"{name}: {each.name} is optional"


def contents(name, value):
    """The columns, keys and attributes of a result, and of all that it holds."""
    yield name
    if isinstance(value, pd.DataFrame):
        yield from (f"{name}[{column}]" for column in value)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from contents(f"{name}[{key}]", each)
    elif isinstance(value, list):
        for each in value:
            yield from contents(f"{name}[]", each)
    elif inspect.ismethod(value):
        yield from arguments(name, value)
    elif type(value).__name__ in hexlift.__all__ and name.count(".") < 1:
        for attribute in (each for each in dir(value) if not each.startswith("_")):
            yield from contents(f"{name}.{attribute}", getattr(value, attribute))


def interface():
    for module in (hexlift, hexlift.plot, hexlift.datasets):
        for name in module.__all__:
            yield (full := f"{module.__name__}.{name}")
            if inspect.isfunction(value := getattr(module, name)) or name in ("HexLift", "Layout"):
                yield from arguments(full, value)
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"hexlift {name} {flag}" for each in command.params for flag in each.opts)

    frame, layout = clusters(900)
    data, kind = frame.drop(columns="kind"), frame["kind"]
    stacked = layout - np.outer(kind == "c", [0, 10])
    result = hexlift.compare(
        frame, {"far": layout + np.outer(kind == "c", [0, 40]), "stacked": stacked}, color="kind"
    )
    model = hexlift.fit(data, layout)
    results = {
        "compare": result,
        "json": result.to_dict(),
        "rows": result.rows(),
        "coordinates": result.coordinates(),
        "fit": model,
        "place": model.place(data),
        **{f"residuals_by {by}": model.residuals_by(by) for by in ("row", "bin", "variable")},
        **{
            name: getattr(hexlift, name)(data, stacked)
            for name in ("sweep", "gaps", "overlaps", "flatness", "quality")
        },
    }
    for name, value in results.items():
        yield from contents(name, value)


if __name__ == "__main__":
    print(*sorted(set(interface())), sep="\n")
