"""Pickles name the private modules of the release that wrote them. This finds those that have since moved."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW_AT = {
    "hexlift._errors": "hexlift.common.errors",
    "hexlift.diagnose.verdict.wording": "hexlift.diagnose.verdict.finding",
    "hexlift.engine.distributed": "hexlift.engine.matrix.distributed",
    "hexlift.engine.lattice": "hexlift.engine.binning.lattice",
    "hexlift.engine.rows": "hexlift.engine.matrix.rows",
}


class _Forwarder:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NOW_AT else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = vars(importlib.import_module(_NOW_AT[module.__name__]))
        vars(module).update({name: value for name, value in home.items() if not name.startswith("__")})


def forward_moved_modules() -> None:
    sys.meta_path.append(_Forwarder())
