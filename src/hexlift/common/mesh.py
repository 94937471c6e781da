"""The options of the hexagons and their mesh. Signatures, docstrings and flags all take them from here."""

from dataclasses import dataclass, field
from typing import Any


def _option(default: Any, metavar: str, about: str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "about": about})


@dataclass(frozen=True)
class Mesh:
    bins: int | None = _option(
        None, "N", "Hexagons across the layout. By default, the cube root of the rows."
    )
    buffer: float = _option(0.1, "Q", "The margin round the layout, as a share of its width.")
    origin: tuple[float, float] | None = _option(
        None,
        "X Y",
        "The bottom left centroid, where the layout starts at (0, 0) and is 1 wide. It is at or below that.",
    )
    keep_aspect: bool = _option(
        True, "", "Keep the layout's shape, which is lost if each axis is scaled by its own range."
    )
    center: str = _option("centroid", "HOW", "A bin's position: its 'centroid', or the 'mean' of its points.")
    min_count: int = _option(1, "N", "Drop bins with fewer rows.")
    min_share: float = _option(0.0, "SHARE", "Drop bins with a smaller share of the rows.")
    min_percentile: float = _option(0.0, "P", "Drop bins below this percentile of the counts.")
    max_edge: float | str | None = _option(
        1.0,
        "LENGTH",
        "The longest edge, in bin widths. 'auto' cuts at the widest gap in the lengths; None keeps all.",
    )
    max_lifted_edge: float | str | None = _option(
        None, "LENGTH", "The longest edge in the data's units, or 'auto'."
    )
