"""Warn where a layout seems to be made from other data than it is judged against.

Judging against whatever flatters a layout would be circular, so this only names the option.
"""

from __future__ import annotations

import math
import shlex
from dataclasses import replace
from typing import Any

from hexlift.common import rules
from hexlift.common.call import current
from hexlift.common.errors import warn
from hexlift.common.words import listed
from hexlift.diagnose.measures.origin import NEIGHBORS, OriginSearch, is_clearly_better, leading_scores
from hexlift.diagnose.measures.score import score_page
from hexlift.diagnose.page import Page
from hexlift.diagnose.study import Study
from hexlift.diagnose.verdict.oddities import wild_rows
from hexlift.engine.matrix import as_rows
from hexlift.engine.threads import serial_blas
from hexlift.model.preprocess import Space

_FEWEST_ROWS, _LEADING = 100, 10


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


def warn_if_unrelated(name: str, page: Page, score: float, *, by_position: bool) -> None:
    """Rows that were paired wrongly score 0. So do others, and each cause is named only on its own evidence."""
    if not _is_chance(score, page.layout.n):
        return
    lead, study = f"{name} scores about 0 ({score:.3f})", page.study
    if len(study.wild) and not _is_chance(
        score_page(page.fair, with_error=False).value, len(study.graph_members)
    ):
        warn(wild_rows(study))
    elif (count := min(_LEADING, study.data.p // 5)) and _follows_components(page, count):
        if any(each.startswith(f"{name} fits ") for each in current().warnings):
            return  # The search has named the cause.
        warn(
            f"{lead}, though it follows the first {count} principal components: most of the variance lies beyond "
            "them. If it was made from components, pass their number as pca= (--pca)."
        )
    elif by_position:
        warn(
            f"{lead}, as a shuffled layout does. Its rows may be out of order: check that they match the data's, or "
            "give both sides ids."
        )
    else:
        warn(
            f"{lead}, as a shuffled layout does. It was probably made from other data or columns: choose them with "
            "use_rep= (--use-rep) or columns= (--columns)."
        )


def _is_chance(score: float, n: int) -> bool:
    return score < rules.UNRELATED[0] + rules.UNRELATED[1] / math.sqrt(n)


def _follows_components(page: Page, count: int) -> bool:
    study = page.study
    rows = as_rows(leading_scores(study.probe)[:, :count])
    leading = Page(Study(replace(study.space, rows=rows), study.seed), as_rows(page.probe))
    return not _is_chance(score_page(leading, with_error=False).value, rows.n)


def _spelled(options: dict[str, Any]) -> str:
    """For Python, and for the command."""
    flags = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        flags.append(
            flag if value is True else f"no {flag}" if value is False else f"{flag} {shlex.quote(str(value))}"
        )
    return f"{', '.join(f'{name}={value!r}' for name, value in options.items())} ({' '.join(flags)})"
