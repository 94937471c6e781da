"""Propose the recipes of a search. Optuna's TPE learns from their fidelity; without it, draws are random."""

from __future__ import annotations

import math
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from hexlift.engine.streams import Stream, generator
from hexlift.layouts import adapters
from hexlift.layouts.recipe import Recipe

_FIRST_RANDOM = 8
_TRIES = 50


class Search:
    """Each of `starts` runs once as it is. Later trials vary the settings that it does not fix."""

    def __init__(self, starts: list[Recipe], n: int, seed: int) -> None:
        self._unrun = list(starts)
        self._ranges = {
            recipe.settings_name: (recipe, free) for recipe in starts if (free := _free_settings(recipe, n))
        }
        self._seen: dict[str, float | None] = {}
        self._open: dict[str, Any] = {}
        self._rng = generator(seed, Stream.TRIALS)
        self._study = _study(seed) if find_spec("optuna") else None

    @property
    def adaptive(self) -> bool:
        return self._study is not None

    def ask(self) -> Recipe | None:
        """A recipe that has not been tried; None once there is none."""
        if self._unrun:
            recipe = self._unrun.pop(0)
            self._seen[recipe.settings_name] = None
            return recipe
        for _ in range(_TRIES if self._ranges else 0):
            trial = self._study.ask() if self._study is not None else _RandomTrial(self._rng)
            start = trial.suggest_categorical("method", list(self._ranges))
            base, free = self._ranges[start]
            drawn = {
                name: trial.suggest_float(f"{start}/{name}", *span, log=True) for name, span in free.items()
            }
            settings = {
                name: round(v) if isinstance(free[name][0], int) else float(f"{v:.2g}")
                for name, v in drawn.items()
            }
            recipe = Recipe(base.method, base.settings | settings, base.seed)
            if recipe.settings_name not in self._seen:
                self._seen[recipe.settings_name], self._open[recipe.settings_name] = None, trial
                return recipe
            self._close(trial, self._seen[recipe.settings_name])
        return None

    def tell(self, recipe: Recipe, fidelity: float | None) -> None:
        name = recipe.settings_name
        self._seen[name] = fidelity
        if name in self._open:
            self._close(self._open.pop(name), fidelity)
        # A default run still says how good its method is.
        elif self._study is not None and name in self._ranges:
            import optuna

            choices: dict[str, Any] = {
                "method": optuna.distributions.CategoricalDistribution(list(self._ranges))
            }
            self._study.add_trial(
                optuna.trial.create_trial(params={"method": name}, distributions=choices, value=fidelity or 0)
            )

    def _close(self, trial: Any, fidelity: float | None) -> None:
        if self._study is not None:
            self._study.tell(trial, fidelity or 0.0)


def _free_settings(recipe: Recipe, n: int) -> dict[str, tuple[float, float]]:
    ranges = (adapters.method(recipe.method).search if isinstance(recipe.method, str) else None) or {}
    most = max(3, (n - 1) // 4)  # Whole-number settings count neighbours.
    capped = {
        name: (min(low, most - 1), min(high, most)) if isinstance(low, int) else (low, high)
        for name, (low, high) in ranges.items()
    }
    return {name: span for name, span in capped.items() if name not in recipe.settings}


def _study(seed: int) -> Any:
    import optuna

    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sampler = optuna.samplers.TPESampler(
                seed=seed, n_startup_trials=_FIRST_RANDOM, multivariate=False
            )
        return optuna.create_study(direction="maximize", sampler=sampler)
    finally:
        optuna.logging.set_verbosity(before)


class _RandomTrial:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def suggest_categorical(self, name: str, choices: list[str]) -> str:
        return choices[self._rng.integers(len(choices))]

    def suggest_float(self, name: str, low: float, high: float, log: bool) -> float:
        return math.exp(self._rng.uniform(math.log(low), math.log(high)))
