"""Pickles name the private classes of the release that wrote them. This finds those that have since moved or gone."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW_AT = {
    "hexlift._errors": "hexlift.common.errors",
    "hexlift.engine.distributed": "hexlift.engine.matrix.distributed",
    "hexlift.engine.lattice": "hexlift.engine.binning.lattice",
    "hexlift.engine.rows": "hexlift.engine.matrix.rows",
    "hexlift.inputs.dataset": "hexlift.inputs.pairing.dataset",
    "hexlift.diagnose.quality": "hexlift.record.quality",
}
_RENAMED = {"_Stored": "StoredRows"}
_GONE = {
    *(
        f"hexlift.diagnose.{name}"
        for name in ("findings", "islands", "misplaced", "overlaps", "page", "score", "study")
    ),
    *(
        f"hexlift.diagnose.verdict.{name}"
        for name in ("finding", "wording", "readings.claim", "readings.seen")
    ),
    "hexlift.diagnose.measures.separation",
}


class Gone:
    """Stands in for a class that is no more. It only holds the attributes that were pickled."""


def gone(*names: str) -> Callable[[str], type]:
    """The `__getattr__` of a module that no longer has these classes."""

    def find(name: str) -> type:
        if name not in names:
            raise AttributeError(name)
        return Gone

    return find


def _any_class(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return Gone


class _Forwarder:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NOW_AT or name in _GONE else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in _GONE:
            vars(module)["__getattr__"] = _any_class
            return
        home = vars(importlib.import_module(_NOW_AT[module.__name__]))
        vars(module).update({name: value for name, value in home.items() if not name.startswith("__")})
        vars(module).update({old: home[new] for old, new in _RENAMED.items() if new in home})


def forward_moved_modules() -> None:
    sys.meta_path.append(_Forwarder())


class PublicName:
    """Is pickled as the name of a public class, and unpickled as that class, wherever it then lives."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        import pkgutil

        return pkgutil.resolve_name, (f"hexlift:{self.name}",)
