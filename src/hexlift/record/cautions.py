"""What about the input could decide a result unseen. Rows are positions in the user's data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class SomeRows:
    count: int
    first: tuple[int, ...]
    ids: tuple[str, ...]  # Of those, where the data has ids.


@dataclass(frozen=True)
class Outliers:
    rows: SomeRows
    share: float  # Of the data's variance.
    variable: str  # With the most extreme value.
    value: float


@dataclass(frozen=True)
class Copies:
    among: int
    is_sample: bool
    distinct: int
    is_notable: bool
    commonest: SomeRows | None  # Where one value is most of the copies.
    island_in: tuple[str, ...]  # The layouts in which its copies make up an island.


@dataclass(frozen=True)
class Oddities:
    outliers: Outliers | None = None
    copies: Copies | None = None
    whole_numbers: tuple[str, ...] = ()  # Variables.
    not_types: tuple[str, ...] = ()  # Labels that mark no kind of row.
    has_no_types: bool = False  # None of them does.
    flung: dict[str, SomeRows] = field(default_factory=dict)  # By layout, as is the next.
    wraps: dict[str, tuple[int, bool]] = field(default_factory=dict)  # The axis, and whether on a sphere.


@dataclass(frozen=True)
class Mismatch:
    """A layout fits other data clearly better than that which it is compared with."""

    layout: str
    source: str
    changes: tuple[tuple[str, Any], ...]  # To that source, in order.
    options: dict[str, Any]  # That would select it.
    neighbors: int
    recalls: tuple[float, float]  # In that, and in the data.
    own_source: str
    own_metric: str | None  # Where the other has another.
    is_other_matrix: bool
    rivals: tuple[str, ...]  # The layouts that fit the data better,
    rival_recalls: tuple[float, ...]  # and the first one's recalls in the data and in the other.
    sibling: Mismatch | None = None  # The same for another matrix of the object, just as it is.


@dataclass(frozen=True)
class Unrelated:
    """A layout scores no more than a shuffled one."""

    score: float
    cause: str  # "outliers", "components", "order" or "source".
    components: int = 0
