"""The one way in which a name that a user gives is matched: a column, a gene, a layout, a label or a choice."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Sequence

from hexlift.common.words import listed


def _folded(name: str) -> str:
    """An accent can be typed as a part of its letter, or after it."""
    return unicodedata.normalize("NFC", name.casefold())


def find_name(wanted: str, *spellings: Sequence[str]) -> int | None:
    """Its position in some lists that spell the same things: as written, or else in any case, if that leaves one."""
    for spell in (str, _folded):
        for names in spellings:
            found = [at for at, name in enumerate(names) if spell(name) == spell(wanted)]
            if found:
                return found[0] if len(found) == 1 else None
    return None


def named(wanted: object, names: Sequence[str]) -> str | None:
    at = find_name(str(wanted), names)
    return None if at is None else names[at]


def entry_named(wanted: object, names: Sequence[str]) -> str | None:
    """The same for a layout or a matrix, which scanpy starts with X_ and R does not."""
    bare = [name[2:] if name[:2] in ("X_", "x_") else name for name in names]
    at = find_name(str(wanted), names, bare, [f"X_{name}" for name in names])
    return None if at is None else names[at]


def nearest_names(wanted: str, names: Sequence[str]) -> str:
    """A sentence to follow a refusal, or nothing."""
    folded: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        folded.setdefault(name.casefold(), []).append(name)
    near = [name for each in difflib.get_close_matches(wanted.casefold(), folded) for name in folded[each]]
    return f" The nearest names are {listed(near)}." if near else ""
