"""hexlift's messages name options as Python and the command spell them. This spells them as R does."""

from __future__ import annotations

import inspect
import re

from hexlift.api.functions.ranking import compare
from hexlift.common.words import printable

_OPTIONS = "|".join([*inspect.signature(compare).parameters, "by", "genes", "include", "paths"])
_CONSTANTS = {"True": "TRUE", "False": "FALSE", "None": "NULL"}
_VALUE = r"""True|False|None|'[^']*'|"[^"]*"|\{[^}]*\}|-?\d[\d.]*(?<!\.)"""
# After a space, so that a layout called umap:seed=1 keeps its name.
_OPTION = re.compile(rf"(?<![^ ])({_OPTIONS})=({_VALUE}|(?![^ .,]))")
_REFUSED = re.compile(r"(?<=, not )(True|False|None|\[.*\])(?=\.$)")
_PHRASES = {
    r" \(--[a-z][^()]*\)": "",
    r"use hexlift redraw, or hexlift\.redraw\(X, Y\)": "use hexlift::redraw()",
    r"try hexlift redraw": "try hexlift::redraw()",
    r"claims that check supports": "claims that hexlift::check() supports",
    r"\(the table (groups|sizes)\)": r"(result$\1)",
    r'Run: pip install ("[^"]+") \(or, .*\)\.': r"Run reticulate::py_require(\1), or add it to your own Python.",
    r"Choose one as in the data:(.+)\.$": r'Choose one as in altExp(x, "\1", withColData = TRUE).',
    r"\bthe file(?='s own record| no longer holds| holds, as| records)": "the object",
    r"^uns has no": "The object has no",
}


def in_r(text: str) -> str:
    for phrase, spelled in _PHRASES.items():
        text = re.sub(phrase, spelled, text)
    text = _OPTION.sub(lambda found: f"`{found[1]}{f' = {_value(found[2])}' if found[2] else ''}`", text)
    return printable(_REFUSED.sub(lambda found: _value(found[1]), text))


def _value(text: str) -> str:
    if text[0] in "[{":
        text = f"c({text[1:-1]})".replace("': ", "' = ")
    return _CONSTANTS.get(text, text.replace("'", '"'))
