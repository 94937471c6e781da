"""The distances that hexlift judges by, and what other libraries call them."""

from __future__ import annotations

from typing import Any

from hexlift.common.errors import check_choice

METRICS = ("euclidean", "cosine", "correlation", "precomputed")
# Each of these orders neighbours as the metric it maps to does.
_SYNONYMS = {"l2": "euclidean", "sqeuclidean": "euclidean", "minkowski": "euclidean", "angular": "cosine"}


def check_metric(metric: Any) -> str:
    return check_choice("metric", metric, METRICS)


def metric_name(given: Any, power: Any = None) -> str:
    """Another library's name for a distance, as ours where there is one. `power` is Minkowski's p."""
    if given is True:
        return "euclidean"
    name = given.lower() if isinstance(given, str) else getattr(given, "__name__", "custom")
    if name == "minkowski" and power not in (None, 2):
        return "manhattan" if power == 1 else f"minkowski (p={power})"
    return _SYNONYMS.get(name, name)


def advice_to_match(metric: str) -> str:
    if metric in METRICS:
        return f"To compare by that, pass metric={metric!r} (--metric {metric})."
    nearest = (
        "cosine is the nearest that it has" if metric in ("jaccard", "dice") else "it has no such metric"
    )
    return f"To compare by that, give hexlift the square matrix of those distances as the data: {nearest}."
