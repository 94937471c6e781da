"""hexlift's own layout as a scikit-learn estimator, which can place new rows."""

from __future__ import annotations

import dataclasses
import numbers
from typing import Any, Unpack

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from hexlift.api.estimator import Placer, checked
from hexlift.api.keywords import ReadOptions, read, study_of
from hexlift.api.model import new_rows
from hexlift.common.call import public
from hexlift.common.files import PathLike
from hexlift.common.progress import Progress
from hexlift.engine.matrix import dense, map_blocks
from hexlift.layouts.own.fitted import FittedLayout
from hexlift.layouts.own.method import FEWEST_ROWS, Hexlift
from hexlift.layouts.run import sparse_components, whole_data


class Layout(Placer):
    """Draws hexlift's own layout with `fit`, as `embedding_`, and places new rows in it with `transform`.

    A higher `distance_weight` keeps distances better, and a lower one neighbours. `metric` is "euclidean", "cosine",
    "correlation" or "precomputed"; by default it is Euclidean, or whatever an AnnData records.
    """

    __module__ = "hexlift"

    def __init__(
        self,
        *,
        distance_weight: float = 1.0,
        perplexity: float | None = None,
        metric: str | None = None,
        standardize: bool = False,
        pca: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.distance_weight = distance_weight
        self.perplexity = perplexity
        self.metric = metric
        self.standardize = standardize
        self.pca = pca
        self.random_state = random_state
        self.verbose = verbose

    @public
    def fit(self, X: Any, y: Any = None) -> Layout:
        method, seed = Hexlift(self.distance_weight, self.perplexity), self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        X = checked(X, FEWEST_ROWS)
        options: dict[str, Any] = {"metric": self.metric, "standardize": self.standardize, "pca": self.pca}
        if isinstance(X, pd.DataFrame):  # As elsewhere in scikit-learn, every numeric column is a variable.
            options["columns"] = [str(name) for name in X.select_dtypes(["number", "bool"])]
        elif isinstance(X, np.ndarray):
            options["columns"] = "*"
        dataset = read(X, None, options, find_layouts=False)
        space = study_of(dataset, options, seed).space
        steps, rows = space.preprocess, whole_data(space.rows)
        if reduced := sparse_components(rows):
            steps = dataclasses.replace(steps, mean=reduced[0], axes=reduced[1])
            rows = steps.apply(dataset.data).whole()
        rows = np.array(dense(rows))  # The caller may change theirs.
        points = method.draw(rows, int(seed), Progress(bool(self.verbose)))
        settings = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in (self.get_params() | {"random_state": seed}).items()
        }
        self._adopt(
            FittedLayout(dataset.variables, dataset.named, dataset.basis, steps, settings, rows, points)
        )
        self._inputs = dataset.files
        return self

    def _adopt(self, fitted: FittedLayout) -> None:
        self._fitted, self._inputs, self.embedding_ = fitted, (), fitted.points.copy()
        self._learn_names(fitted.variables, fitted.named)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        return self.fit(X).embedding_.copy()

    def transform(self, X: Any) -> np.ndarray:
        """Positions for new rows. No fitted row moves, and each new one lands where it would alone."""
        return self._located(self._new(X), {})[0][:, :2].copy()

    def place(self, X: Any, **options: Unpack[ReadOptions]) -> pd.DataFrame:
        """`transform` as a table, with each row's `distance` from the nearest fitted one, and `unfamiliar`.

        An unfamiliar row is further from the fitted rows than 99% of those are, so its position means little.
        """
        check_is_fitted(self)
        located, names = self._located(X, options)
        table = pd.DataFrame(located, names, ["x", "y", "distance"])
        return table.assign(unfamiliar=table["distance"] > self._fitted.familiar_distance)

    @public
    def _located(self, X: Any, options: Any) -> tuple[np.ndarray, pd.Index]:
        fitted = self._fitted
        dataset, rows = new_rows(X, fitted, options)
        located = map_blocks(
            lambda block: np.column_stack(fitted.place(dense(block))), (3,), np.float64, rows
        )
        return np.asarray(located), dataset.row_names()

    def save(self, path: PathLike) -> None:
        """Write one .npz file, which `hexlift.load` opens. It holds the fitted rows, so share it as you would them."""
        check_is_fitted(self)
        self._fitted.save(path, self._inputs)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.pairwise = True, self.metric == "precomputed"
        return tags


def restored(fitted: FittedLayout) -> Layout:
    layout = Layout()
    layout.set_params(
        **{name: fitted.settings[name] for name in layout.get_params() if name in fitted.settings}
    )
    layout._adopt(fitted)
    return layout
