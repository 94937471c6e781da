"""What to run: a method, its settings and a seed, and the text that describes a grid of them."""

from __future__ import annotations

import ast
import dataclasses
import itertools
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from hexlift._version import __version__
from hexlift.common.errors import SEEDS, InputError, check_seed
from hexlift.common.metrics import metric_name
from hexlift.common.words import distinct
from hexlift.layouts import adapters

_MOST_RECIPES = 1000
_METRIC_SETTINGS = ("metric", "distance", "knn_dist")


@dataclass(frozen=True, eq=False)
class Recipe:
    method: Any  # A method's name, or an object with fit_transform.
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    label: str | None = None

    @property
    def method_name(self) -> str:
        return self.method if isinstance(self.method, str) else type(self.method).__name__

    @property
    def settings_name(self) -> str:
        """The name without the seed. For a built-in method, `--method` reads it back."""
        return self.label or ":".join([self.method_name, *(f"{k}={v}" for k, v in self.settings.items())])

    @property
    def metric(self) -> str:
        """The distance that the method was told to use, under whichever name its library has for that."""
        settings = (
            self.method.get_params(deep=False) if hasattr(self.method, "get_params") else {}
        ) | self.settings
        return metric_name(
            next((settings[key] for key in _METRIC_SETTINGS if settings.get(key)), "euclidean")
        )

    @property
    def library(self) -> str | None:
        """The library and its version, where it has one."""
        if isinstance(self.method, str):
            package = adapters.method(self.method).package.partition("<")[0]
            try:
                return f"{package} {__version__ if package == 'hexlift' else version(package)}"
            except PackageNotFoundError:
                return None
        package = adapters.library_of(self.method)
        number = getattr(sys.modules.get(package), "__version__", None)
        return f"{package} {number}" if number and package != "__main__" else None

    def describe(self) -> dict[str, Any]:
        own = self.method.get_params(deep=False) if hasattr(self.method, "get_params") else {}
        return {
            "method": self.method_name,
            "settings": own | self.settings,
            "seed": self.seed,
            "library": self.library,
        }


def make_recipe(method: Any, settings: Mapping[str, Any], seed: int) -> Recipe:
    if isinstance(method, str):
        method = adapters.canonical(method)
        adapters.method(method)
    elif isinstance(method, type) or not hasattr(method, "fit_transform"):
        raise InputError(
            f"A method is a name such as 'umap', or an object with fit_transform, not {method!r}."
        )
    # PaCMAP and PHATE refuse NumPy integers.
    plain = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in settings.items()
    }
    return Recipe(method, plain, check_seed(plain.pop("seed", plain.pop("random_state", seed))))


def parse_grid(spec: Any, seed: int) -> list[Recipe]:
    """`umap:n_neighbors=5,30:min_dist=0.1,0.8` is four recipes."""
    if not isinstance(spec, str):
        return [make_recipe(spec, {}, seed)]
    name, *parts = spec.split(":")
    grid = {}
    for part in parts:
        key, _, values = (each.strip() for each in part.partition("="))
        if not key.isidentifier() or not all(value.strip() for value in values.split(",")) or key in grid:
            raise InputError(
                f"Cannot read {part!r} in the method {spec!r}. Write it as umap:n_neighbors=5,30:min_dist=0.1."
            )
        grid[key] = [_value(text.strip()) for text in values.split(",")]
    if np.prod([len(values) for values in grid.values()], dtype=float) > _MOST_RECIPES:
        raise InputError(f"The grid {name} has more than {_MOST_RECIPES:,} layouts.")
    return [
        make_recipe(name, dict(zip(grid, values, strict=True)), seed)
        for values in itertools.product(*grid.values())
    ]


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text.title() if text.lower() in ("true", "false", "none") else text)
    except (ValueError, SyntaxError):
        return text


def named_recipes(methods: Any, seed: int, seeds: int) -> dict[str, Recipe]:
    """Recipes from one method, a list of them, or a mapping from names to them, each under `seeds` seeds."""
    if not isinstance(methods, Mapping):
        specs = methods if isinstance(methods, list | tuple) else [methods]
        recipes = [recipe for spec in specs for recipe in parse_grid(spec, seed)]
    else:
        recipes = []
        for label, spec in methods.items():
            grid = parse_grid(spec, seed)
            recipes += [
                dataclasses.replace(r, label=str(label) if len(grid) == 1 else f"{label}:{r.settings_name}")
                for r in grid
            ]
    objects = [i for i, recipe in enumerate(recipes) if not isinstance(recipe.method, str)]
    for i, label in zip(objects, distinct([recipes[i].settings_name for i in objects]), strict=True):
        recipes[i] = dataclasses.replace(recipes[i], label=label)
    for recipe in (recipes[i] for i in objects if seeds > 1):
        given = recipe.method.get_params() if hasattr(recipe.method, "get_params") else {}
        if any(name.endswith("random_state") and value is not None for name, value in given.items()):
            raise InputError(
                f"seeds cannot vary {recipe.settings_name}, whose random_state is fixed. Leave it as None."
            )
    runs = [
        dataclasses.replace(recipe, seed=(recipe.seed + step) % SEEDS)
        for recipe in recipes
        for step in range(seeds)
    ]
    several = len({recipe.seed for recipe in runs}) > 1
    return {recipe.settings_name + (f":seed={recipe.seed}" if several else ""): recipe for recipe in runs}
