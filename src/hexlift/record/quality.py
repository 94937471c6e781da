"""The standard measures of a layout, gathered in one result."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

MEASURES = (
    "trustworthiness",
    "continuity",
    "recall",
    "rnx_area",
    "distance_correlation",
    "stress",
    "reliability",
)


@dataclass(frozen=True, eq=False, repr=False)
class Quality:
    """Neighbour and distance measures of one layout.

    `errors` gives each measure's standard error, which is 0 where it is exact, and `sample_sizes` the
    query rows or pairs behind it. `rows` has the per-row measures of the rows that were queried.
    """

    k: int
    trustworthiness: float
    continuity: float
    recall: float
    rnx_area: float
    distance_correlation: float
    stress: float
    reliability: float
    errors: dict[str, float]
    sample_sizes: dict[str, int]
    rows: pd.DataFrame
    rnx: pd.DataFrame
    shepard: pd.DataFrame
    notes: list[str]
    _samples: tuple[tuple[str, int], ...] = ()  # The sizes of those that are not all the rows.

    @property
    def table(self) -> pd.DataFrame:
        values = {name: getattr(self, name) for name in MEASURES}
        return pd.DataFrame({"value": values, "se": self.errors, "sample": self.sample_sizes}).loc[
            list(MEASURES)
        ]

    def __repr__(self) -> str:
        return "\n".join(
            [f"Quality at k = {self.k}", self.table.to_string(float_format="{:.4f}".format), *self.notes]
        )

    def _repr_html_(self) -> str:
        return (
            "<p><b>Quality</b> at k = "
            f"{self.k}</p>{self.table.to_html(float_format='{:.4f}'.format)}<p>{' '.join(self.notes)}</p>"
        )
