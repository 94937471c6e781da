"""The standard measures of a layout, gathered in one result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hexlift.diagnose.measures.distances import distance_measures
from hexlift.diagnose.measures.neighbours import neighbour_measures
from hexlift.diagnose.measures.reliability import order_measures
from hexlift.diagnose.study import Study, sampling_error
from hexlift.engine.matrix import Rows

_MEASURES = (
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

    __module__ = "hexlift"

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

    @property
    def table(self) -> pd.DataFrame:
        values = {name: getattr(self, name) for name in _MEASURES}
        return pd.DataFrame({"value": values, "se": self.errors, "sample": self.sample_sizes}).loc[
            list(_MEASURES)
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


def measure_quality(study: Study, layouts: list[Rows], k: int, queries: int | None) -> list[Quality]:
    """`rows` is indexed by position among the rows in use."""
    n, results = study.data.n, []
    orders = order_measures(study, layouts, queries)  # First, as a first run is still compiling the searches.
    measured = neighbour_measures(study, layouts, k, queries), orders, distance_measures(study, layouts)
    for near, order, far in zip(*measured, strict=True):
        reliability = order.reliability.dropna().to_numpy()
        some = len(order.reliability) < n and len(reliability) > 1
        errors = dict(zip(near, sampling_error(near.to_numpy(), n).tolist(), strict=True)) | {
            "rnx_area": order.area_error,
            "distance_correlation": far.correlation_error,
            "stress": far.stress_error,
            "reliability": float(sampling_error(reliability, n)) if some else 0.0,
        }
        sizes = dict.fromkeys(near, len(near)) | dict.fromkeys(
            ("rnx_area", "reliability"), len(order.reliability)
        )
        sizes |= dict.fromkeys(("distance_correlation", "stress"), far.pairs)
        sampled = {
            f"Trustworthiness, continuity and recall rank all rows for a sample of {len(near):,}.": len(near)
            < n,
            f"R_NX and reliability rank {'all' if order.pool == n else f'a sample of {order.pool:,}'} rows for a "
            f"sample of {len(order.reliability):,}.": len(order.reliability) < n,
            f"Distance correlation and stress use {far.pairs:,} random pairs.": far.pairs != n * (n - 1) // 2,
        }
        results.append(
            Quality(
                k=k,
                trustworthiness=float(near["trustworthiness"].mean()),
                continuity=float(near["continuity"].mean()),
                recall=float(near["recall"].mean()),
                rnx_area=order.area,
                distance_correlation=far.correlation,
                stress=far.stress,
                reliability=float(reliability.mean()) if len(reliability) else np.nan,
                errors=errors,
                sample_sizes=sizes,
                rows=near.join(order.reliability.rename("reliability"), how="outer"),
                rnx=order.rnx,
                shepard=far.shepard,
                notes=[note for note, applies in sampled.items() if applies],
            )
        )
    return results
