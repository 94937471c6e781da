"""Small pieces of the sentences that hexlift writes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any


def listed(items: Sequence[Any], most: int = 6) -> str:
    """`a, b and c`, or the first few and how many more."""
    names = [shortened(str(item)) for item in items[:most]]
    if len(items) > most:
        return f"{', '.join(names)} and {len(items) - most:,} more"
    return joined(names)


def joined(phrases: Sequence[str], last: str = "and") -> str:
    """All of them, in full."""
    return f"{', '.join(phrases[:-1])} {last} {phrases[-1]}" if len(phrases) > 1 else "".join(phrases)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def times(ratio: float) -> str:
    digits = 0 if ratio >= 2.95 else 1 if ratio >= 1.15 else 2
    return "over 100 times" if ratio > 100 else f"{ratio:.{digits}f} times"


def percent(share: float) -> str:
    """Never rounds some to none, or most to all."""
    return "under 1%" if 0 < share < 0.005 else f"{min(share, 0.99) if share < 1 else 1:.0%}"


def printable(text: str) -> str:
    """Users' text without the control codes that a terminal would obey, and that SVG cannot hold."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", "?", text.replace("\t", " "))


def shortened(text: str, most: int = 80) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with ` (2)`, ` (3)`, ... after repeats."""
    seen: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in seen:
            seen[name] += 1
            candidate = f"{name} ({seen[name]})"
        seen[candidate] = 1
    return list(seen)


def natural_order(name: str) -> list[tuple[int, int, str]]:
    """A key under which c2 comes before c10."""
    parts = re.findall(r"^-[0-9]+$|[0-9]+|[^0-9]+", name)
    return [(0, int(part), part) if re.fullmatch(r"-?[0-9]{1,18}", part) else (1, 0, part) for part in parts]
