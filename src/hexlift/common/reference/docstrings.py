"""Completes a numpydoc docstring with what is described once for all."""

from __future__ import annotations

import inspect
import re
import textwrap
from typing import Any, TypeVar

from hexlift.common.reference.columns import TABLES
from hexlift.common.reference.parameters import PARAMETERS

T = TypeVar("T")

_HEADING = "Parameters\n----------\n"
_SECTION = re.compile(r"^(?=[A-Z][\w ]+\n-{3,}$)", re.MULTILINE)
_OWN_ENTRY = re.compile(r"^\**(\w+)\b.*(?:\n {4}.*)*", re.MULTILINE)
_COLUMNS = re.compile(r"^( *)\{columns: (.+)\}$", re.MULTILINE)


def documented(public: T) -> T:
    """Give every parameter that the docstring leaves out its shared entry, and fill in each `{columns: TABLE}`."""
    own: Any = public
    if own.__doc__ is None:  # Under python -OO.
        return public
    summary, *sections = _SECTION.split(_COLUMNS.sub(_column_list, inspect.cleandoc(own.__doc__)))
    written = sections.pop(0).removeprefix(_HEADING) if sections and sections[0].startswith(_HEADING) else ""
    entries = {found[1]: found[0] for found in _OWN_ENTRY.finditer(written)}
    listed = [entries.get(each.name) or _shared_entry(each) for each in _parameters(own)]
    parameters = [_HEADING + "\n".join(listed)] if listed else []
    own.__doc__ = "\n\n".join(each.strip("\n") for each in (summary, *parameters, *sections))
    return public


def _parameters(public: Any) -> list[inspect.Parameter]:
    """A result's class has none, as only hexlift makes one."""
    if inspect.isclass(public) and not hasattr(public, "fit"):
        return []
    return [each for each in inspect.signature(public).parameters.values() if each.name != "self"]


def _shared_entry(parameter: inspect.Parameter) -> str:
    kind, meaning = PARAMETERS[parameter.name]
    if parameter.default is not parameter.empty:
        kind += ", optional" if parameter.default is None else f", default {parameter.default!r}"
    return f"{parameter.name} : {kind}\n{_wrapped(meaning, '    ', '    ')}"


def _column_list(found: re.Match[str]) -> str:
    lines = (
        (", ".join(f"``{name}``" for name in names.split(", ")), meaning)
        for names, (_, meaning) in TABLES[found[2]].items()
    )
    return "\n".join(
        _wrapped(f"{names}: {meaning}", f"{found[1]}- ", f"{found[1]}  ") for names, meaning in lines
    )


def _wrapped(text: str, first: str, rest: str) -> str:
    if len(first + text) <= 100:  # textwrap is slow, and this runs on import.
        return first + text
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
