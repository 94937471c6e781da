"""Warn where a layout seems to be made from other data than it is judged against.

Judging against whatever flatters a layout would be circular, so this only names the option.
"""

from __future__ import annotations

import shlex
from typing import Any

from hexlift._errors import warn
from hexlift._words import listed
from hexlift.diagnose.measures.origin import NEIGHBORS, OriginSearch, is_clearly_better
from hexlift.engine.compiled import serial_blas
from hexlift.model.preprocess import Space

_FEWEST_ROWS = 100


def warn_of_other_origins(space: Space) -> None:
    if space.dataset.alternatives is None or space.rows.n < _FEWEST_ROWS:
        return
    with serial_blas():
        search = OriginSearch(space)
        origins = {name: search.origin_of(name) for name in space.dataset.layouts}
        for name, origin in origins.items():
            if origin is None:
                continue
            there, here = search.recalls(origin.best), search.recalls(search.own)
            others = [
                each
                for each, own in origins.items()
                if own is None and is_clearly_better(here[each], there[each])
            ]
            own = search.own.description
            if origin.best.metric != search.own.metric:
                own += f" by {search.own.metric} distance"
            elif origin.best.steps != {"source"} or space.dataset.matrix is None:
                own += " as it is"
            message = (
                f"{name} fits {origin.best.description} clearly better than {own}: it keeps {origin.recall:.0%} of "
                f"{NEIGHBORS} neighbours, against {origin.own_recall:.0%}. If it was made from that, pass "
                f"{_spelled(origin.best.options)}."
            )
            if others:
                message += (
                    f" But {listed(others)} fit{'s' * (len(others) == 1)} {own} better ({here[others[0]].mean():.0%} "
                    f"against {there[others[0]].mean():.0%}), so the layouts were made from different data, and no "
                    "one ranking is fair to all."
                )
            warn(message)


def _spelled(options: dict[str, Any]) -> str:
    """For Python, and for the command."""
    flags = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        flags.append(
            flag if value is True else f"no {flag}" if value is False else f"{flag} {shlex.quote(str(value))}"
        )
    return f"{', '.join(f'{name}={value!r}' for name, value in options.items())} ({' '.join(flags)})"
