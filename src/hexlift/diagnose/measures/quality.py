"""The standard measures of layouts, with their errors and the samples behind them."""

from __future__ import annotations

import numpy as np

from hexlift.diagnose.analysis import Analysis, sampling_error
from hexlift.diagnose.measures.distances import distance_measures
from hexlift.diagnose.measures.neighbours import neighbour_measures
from hexlift.diagnose.measures.reliability import order_measures
from hexlift.engine.matrix import Rows
from hexlift.record.quality import Quality


def measure_quality(analysis: Analysis, layouts: list[Rows], k: int, queries: int | None) -> list[Quality]:
    """`rows` is indexed by position in the user's data. `notes` are left to be worded."""
    n, results = analysis.data.n, []
    # First, as a first run is still compiling the searches.
    orders = order_measures(analysis, layouts, queries)
    measured = neighbour_measures(analysis, layouts, k, queries), orders, distance_measures(analysis, layouts)
    for near, order, far in zip(*measured, strict=True):
        reliability = order.reliability.dropna().to_numpy()
        some = len(order.reliability) < n and len(reliability) > 1
        errors = dict(zip(near, sampling_error(near.to_numpy(), n).tolist(), strict=True)) | {
            "rnx_area": order.area_error,
            "distance_correlation": far.correlation_error,
            "stress": far.stress_error,
            "reliability": float(sampling_error(reliability, n)) if some else 0.0,
        }
        sizes = dict.fromkeys(near, len(near))
        sizes |= dict.fromkeys(("rnx_area", "reliability"), len(order.reliability))
        sizes |= dict.fromkeys(("distance_correlation", "stress"), far.pairs)
        rows = near.join(order.reliability.rename("reliability"), how="outer")
        samples = {
            "neighbours": (len(near), n),
            "orders": (len(order.reliability), n),
            "pool": (order.pool, n),
            "pairs": (far.pairs, n * (n - 1) // 2),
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
                rows=rows.set_axis(analysis.positions(rows.index.to_numpy())),
                rnx=order.rnx,
                shepard=far.shepard,
                notes=[],
                _samples=tuple((what, size) for what, (size, of) in samples.items() if size != of),
            )
        )
    return results
