"""The viewer's script and style. A report is one file and a widget one module, so the modules are joined here."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\.[\w./]*/([\w-]+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) (\w+))", re.MULTILINE)


def _read(name: str) -> str:
    (file,) = Path(__file__).with_name("js").rglob(name)  # No two modules share a name.
    return file.read_text(encoding="utf-8")


def style() -> str:
    return _read("style.css")


@cache
def script(entry: str) -> str:
    """Code that defines `modules[entry]`. Each module keeps its own scope; only named imports are supported."""
    done: dict[str, str] = {}

    def link(name: str) -> None:
        source = _read(f"{name}.js")
        for _, needed in _IMPORT.findall(source):
            if needed not in done:
                link(needed)
        exported = ", ".join(each for _, each in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
        done[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n'

    link(entry)
    return "const modules = {};\n" + "".join(done.values())
