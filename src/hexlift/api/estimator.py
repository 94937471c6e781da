"""The scikit-learn face of `fit` and `Model.predict`."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from hexlift._errors import InputError
from hexlift.api.model import fit


class HexLift(TransformerMixin, BaseEstimator):
    """Learns a layout from `fit(X, layout)`, and places new rows in it with `transform`.

    The parameters are those of `hexlift.fit`, and `method` that of `Model.predict`. The model is `model_`.
    """

    __module__ = "hexlift"

    def __init__(
        self,
        bins: int | None = None,
        *,
        buffer: float = 0.1,
        origin: tuple[float, float] | None = None,
        keep_aspect: bool = True,
        center: str = "centroid",
        min_count: int = 1,
        min_share: float = 0.0,
        min_percentile: float = 0.0,
        max_edge: float | str | None = 1.0,
        max_lifted_edge: float | str | None = None,
        standardize: bool = False,
        metric: str = "euclidean",
        pca: int | None = None,
        method: str = "smooth",
        seed: int = 0,
    ) -> None:
        self.bins = bins
        self.buffer = buffer
        self.origin = origin
        self.keep_aspect = keep_aspect
        self.center = center
        self.min_count = min_count
        self.min_share = min_share
        self.min_percentile = min_percentile
        self.max_edge = max_edge
        self.max_lifted_edge = max_lifted_edge
        self.standardize = standardize
        self.metric = metric
        self.pca = pca
        self.method = method
        self.seed = seed

    def fit(self, X: Any, y: Any = None, *, layout: Any = None) -> HexLift:
        """The layout stands where scikit-learn puts the target, so a pipeline passes it on."""
        if y is None and layout is None:
            raise InputError(
                "HexLift requires y to be passed, but the target y is None. Call fit(X, layout)."
            )
        options = {name: value for name, value in self.get_params().items() if name != "method"}
        self.model_ = fit(X, y if layout is None else layout, **options)
        self.n_features_in_ = len(self.model_.variables)
        if hasattr(self, "feature_names_in_"):
            delattr(self, "feature_names_in_")
        if self.model_._fit.surface.named:
            self.feature_names_in_ = np.array(self.model_.variables, dtype=object)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return self.model_.predict(X, self.method)

    def inverse_transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return self.model_.lift(X, self.method)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        check_is_fitted(self)
        return np.array(
            [f"hexlift{axis}" for axis in range(self.model_._fit.surface.dimensions)], dtype=object
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = tags.target_tags.multi_output = True
        return tags
