"""One layout before it is judged, and after."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from hexlift.diagnose.embedding import Embedding
from hexlift.diagnose.faults.survey import Faults
from hexlift.diagnose.measures.fidelity import Fidelity
from hexlift.diagnose.measures.score import Score
from hexlift.diagnose.verdict.findings import failed_claims
from hexlift.diagnose.verdict.readings import read_all, untested
from hexlift.engine.matrix import Rows
from hexlift.engine.threads import shared_property
from hexlift.layouts.recipe import Recipe
from hexlift.model.fit import Fit
from hexlift.record.claims import Finding, Reading
from hexlift.record.conditions import Condition
from hexlift.record.covariates import Covariates, Integration
from hexlift.record.origin import NoVerdict, Origin
from hexlift.record.quality import Quality


@dataclass(frozen=True, eq=False)
class Plot:
    """A layout, with all that is known of it before it is judged."""

    name: str
    points: Rows
    origin: Origin = field(default_factory=Origin)
    no_verdict: NoVerdict | None = None
    is_by_position: bool = False  # Nothing vouches for the order of its rows.
    is_ours: bool = False
    recipe: Recipe | None = None
    reruns: dict[str, Rows] = field(default_factory=dict)  # The same settings under other seeds.
    null: pd.Series | None = None  # The reliabilities in scDEED's null,
    null_caveat: str = ""  # and how that differs from their recipe.


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The work on one layout, from which its record is made."""

    plot: Plot
    embedding: Embedding
    fit: Fit
    score: Score
    fidelity: Fidelity  # On the source that it is ranked on.
    own_fidelity: float  # On its own.
    curve: pd.DataFrame
    no_verdict: NoVerdict | None = None
    faults: Faults | None = None
    quality: Quality | None = None
    verdicts: pd.Series | None = None  # scDEED's, by position in the user's data.
    covariates: Covariates | None = None
    integration: Integration | None = None
    conditions: tuple[Condition, ...] = ()
    enriched_in: pd.Categorical | None = None  # For each row, under the first condition.

    @property
    def name(self) -> str:
        return self.plot.name

    @property
    def recipe(self) -> Recipe | None:
        return self.plot.recipe

    @property
    def dimensions(self) -> int:
        return self.embedding.layout.p

    @shared_property
    def failed(self) -> list[Finding]:
        return failed_claims(self.faults) if self.faults else []

    @shared_property
    def readings(self) -> tuple[tuple[Reading, ...], bool, bool]:
        """As `read_all` gives them."""
        if self.faults is not None:
            return read_all(self.faults, self.failed)
        reason = "no verdict" if self.no_verdict else "ranking only" if self.dimensions == 2 else "not flat"
        return untested(reason), False, False
