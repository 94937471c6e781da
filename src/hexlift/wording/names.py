"""What to call the data, a layout, an island and a label, so that a reader can find each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hexlift.common.words import listed, shortened
from hexlift.record.findings import Name, Names
from hexlift.record.result import Data, LayoutResult, Result

_METHODS = {
    each.casefold().replace("-", ""): each
    for each in ("UMAP", "t-SNE", "PHATE", "TriMap", "PaCMAP", "LocalMAP", "densMAP", "PCA", "Isomap")
}
_METHODS |= {"hexlift": "hexlift's layout", "layout": "the layout", "redrawn": "the redrawn layout"}
_COMPONENTS = {
    r"(?:.*[_ .:-])?harmony": "Harmony-corrected components",
    r"(?:.*[_ .:-])?scvi": "latent dimensions of scVI",
    r"(?:.*[_ .:-])?pca?": "principal components",
}


def opening(text: str) -> str:
    """Only our own words get a capital: t-SNE and a user's label keep their case."""
    is_ours = text.startswith(("the ", "island", "a tear ", "part of ", "position means "))
    return text[0].upper() + text[1:] if is_ours else text


def as_sentence(clause: str) -> str:
    """For a clause that starts with a word of our own."""
    return f"{clause[0].upper()}{clause[1:]}."


def titles(result: Result) -> dict[str, str]:
    """Each layout's name in prose, such as t-SNE for X_tsne, unless two would then have one name."""

    def title(name: str) -> str:
        method, *settings = name.split(":")
        known = _METHODS.get(method.casefold().removeprefix("x_").replace("-", ""))
        if known is None and (parts := re.fullmatch(r"X_([a-z]+)[_.-](\w+)", name)) and parts[1] in _METHODS:
            return f"{_METHODS[parts[1]]} ({parts[2].replace('_', ' ')})"
        if known is None or not all("=" in each for each in settings):
            return name
        return f"{known} ({', '.join(each.replace('=', ' ') for each in settings)})" if settings else known

    found = {name: title(name) for name in result.layouts}
    return {name: name if list(found.values()).count(each) > 1 else each for name, each in found.items()}


def subject(data: Data) -> str:
    """The data in a paper's words, with no file's name."""
    some = data.variables[:50]
    kinds = (
        kind
        for stem, kind in _COMPONENTS.items()
        if all(re.fullmatch(rf"{stem}[_ .-]?\d+", each, re.I) for each in some)
    )
    return f"{len(data.variables):,} {next(kinds, 'variables' if data.variables[1:] else 'variable')}{data.steps}"


def described(data: Data) -> str:
    """The same for its owner, who knows the matrix or the file."""
    if data.matrix is None:
        return data.description
    return f"{subject(data).removesuffix(data.steps)} ({data.matrix}){data.steps}"


def axis_titles(result: Result, name: str) -> list[str]:
    method = titles(result)[name].partition(" (")[0]
    stem = method if method in _METHODS.values() and " " not in method else "Dimension"
    return [f"{stem.replace('PCA', 'PC')} {axis}" for axis in (1, 2)]


def amount(count: int, unit: str) -> str:
    return f"{count:,} {unit.removesuffix('s') if count == 1 else unit}"


def letter(island: int) -> str:
    """A to Z, then AA. A number would be taken for a cluster's."""
    return (letter(island // 26 - 1) if island >= 26 else "") + chr(ord("A") + island % 26)


def mentioned_islands(layout: LayoutResult, text: str) -> list[int]:
    """Those that a text calls by their letters."""
    found = re.findall(r"\b[Ii]sland(?: [A-Z]+|s (?:[A-Z]+, )*[A-Z]+ and [A-Z]+)\b", text)
    letters = re.findall(r"\b[A-Z]+\b", " ".join(found))
    return [at for at in range(len(layout.tables.get("islands", ()))) if letter(at) in letters]


def some_of(names: Sequence[str], plural: str) -> str:
    """All of a few, or else their count and one example."""
    return listed(names) if len(names) < 4 else f"{len(names):,} {plural}, such as {names[0]}"


def label_in(column: str | None, label: str) -> str:
    """A bare number would read as a count."""
    if not re.fullmatch(r"-?\d+(?:[.,_]\d+)*", label):
        return shortened(label)
    is_clustering = re.search(r"cluster|leiden|louvain|_res\.|ident|means", column or "", re.I)
    return f"{'cluster' if is_clustering else column or 'label'} {label}"


@dataclass(frozen=True)
class Voice:
    """Speaks of one layout, under one column of labels."""

    names: Names
    unit: str
    types: str | None = None  # The column of the labels that findings compare, if it is another.

    def own_label(self, label: str) -> str:
        """One of those, which a reader who colours by another column will not find in the key."""
        if self.types in (None, self.names.column):
            return self.label(label)
        return f"{shortened(label)} (a label of {self.types})"

    def label(self, label: str) -> str:
        return label_in(self.names.column, label)

    def _about(self, name: Name) -> str:
        if not name.label:
            return f"“{', '.join(name.words)}”" if name.words else ""
        return {"whole": "", "part": "part of ", "mostly": "mostly "}[name.extent] + self.label(name.label)

    def island(self, at: int) -> str:
        name = self.names.islands[at]
        about = self._about(name)
        return about if name.extent == "whole" else f"island {letter(at)}" + f" ({about})" * bool(about)

    def islands(self, some: Iterable[int]) -> str:
        names = [self.names.islands[at] for at in some]
        labels = {each.label if each.extent == "part" else None for each in names}
        if len(names) > 1 and not any(map(self._about, names)):
            shared = ""
        elif len(names) > 1 and len(labels) == 1 and (label := labels.pop()):
            shared = f" (parts of {self.label(label)})"
        else:
            return some_of([self.island(each.island) for each in names], "islands")
        return f"islands {listed([letter(each.island) for each in names], len(names))}{shared}"

    def group(self, key: int | str) -> str:
        """An island, by its number, or a label."""
        return self.own_label(key) if isinstance(key, str) else self.island(key)

    def groups(self, keys: Sequence) -> str:
        if keys and isinstance(keys[0], str):
            return some_of([self.own_label(each) for each in keys], "types")
        return self.islands(keys)

    def part(self, label: str, island: int) -> str:
        return f"{self.own_label(label)} on island {letter(island)}"

    def selected(self, key: int | str) -> str:
        """An island may hold a few rows that are not of the label that it goes by."""
        is_label = isinstance(key, str) or self.names.islands[key].extent != "whole"
        return self.group(key) if is_label else f"island {letter(int(key))} ({self.group(key)})"

    def side(self, name: Name) -> str:
        about = self._about(name)
        if name.extent in ("whole", "part"):
            return about
        place = f"part of island {letter(name.island)}" if name.island >= 0 else f"stray {self.unit}"
        return place + f" ({about})" * bool(about)

    def in_table(self, name: Name, *, is_island: bool) -> str:
        """A whole label stands as it is, so that it can be looked up."""
        if name.extent == "whole":
            return name.label
        return self.island(name.island) if is_island else self.side(name)
