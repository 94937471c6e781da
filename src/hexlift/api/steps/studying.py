"""The steps from a request to a study: open, describe and choose."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from hexlift.api.steps.request import Request
from hexlift.choosing.source import Choice, Source
from hexlift.choosing.study import Needs, Study, choose
from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.diagnose.analysis import Analysis
from hexlift.diagnose.embedding import Embedding
from hexlift.inputs.describing.annotations import describe
from hexlift.inputs.pairing.opened import open_input
from hexlift.record.origin import NoVerdict
from hexlift.wording.origins import no_verdict

FEWEST_TO_FIT = 3
TO_JUDGE = Needs()
TO_MEASURE = Needs(takes_arrays_as_they_are=True)


def study_of(
    X: Any,
    layouts: Any,
    request: Request,
    needs: Needs = TO_JUDGE,
    *,
    finds_layouts: bool = True,
    once_open: Callable[[], None] = lambda: None,
) -> Study:
    given = open_input(
        X, layouts, request.input, finds_layouts=finds_layouts, matrices=request.source.matrices
    )
    annotations = describe(given, request.colors)
    once_open()
    return choose(given, annotations, request.source, needs)


def data_alone(study: Study, seed: int) -> Analysis:
    """For what asks about no layout."""
    if study.main.no_verdict:
        raise InputError(no_verdict(study.main.no_verdict, "the data"))
    return analysis_of(study, study.main.source, "the data", seed)


def analysis_of(study: Study, source: Source, name: str, seed: int) -> Analysis:
    """Any number from distances that fit no coordinates would be of other distances."""
    space = study.space(source)
    if space.is_distorted:
        raise InputError(no_verdict(NoVerdict("distorted"), name))
    return Analysis(space, seed)


class OneLayout(NamedTuple):
    study: Study
    name: str
    choice: Choice
    embedding: Embedding

    @property
    def is_by_position(self) -> bool:
        return self.study.given.layouts[self.name].is_by_position


def one_layout(
    X: Any, Y: Any, request: Request, needs: Needs = TO_JUDGE, *, needs_source: bool = True
) -> OneLayout:
    """`Y` may be left out where the data holds exactly one layout."""
    given = open_input(X, Y, request.input, finds_layouts=True, matrices=request.source.matrices)
    if len(given.layouts) != 1:
        found = f"there are several: {listed(list(given.layouts))}" if given.layouts else "none was given"
        raise InputError(f"One layout is needed, and {found}.")
    study = choose(given, describe(given, request.colors), request.source, needs)
    ((name, choice),) = study.choices.items()
    if choice.no_verdict and needs_source:
        raise InputError(no_verdict(choice.no_verdict, name))
    analysis = analysis_of(study, choice.source, name, request.seed)
    return OneLayout(study, name, choice, Embedding(analysis, study.layouts[name]))
