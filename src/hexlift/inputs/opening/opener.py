"""Open what the user gave. A file is read once, however many things are taken from it."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hexlift.common.errors import InputError
from hexlift.common.words import listed
from hexlift.inputs.columns.objects import table_from
from hexlift.inputs.columns.roles import make_ids
from hexlift.inputs.columns.table import Table
from hexlift.inputs.options import EVERY_NUMBER, InputOptions
from hexlift.inputs.reading.annotated import Annotated, from_object, is_annotated
from hexlift.inputs.reading.files import read_file, split_part, takes_part
from hexlift.inputs.reading.sheet import Sheet
from hexlift.inputs.reading.spelling import storable


class Opened(NamedTuple):
    held: Any
    name: str  # In messages.
    from_file: bool


class Data(NamedTuple):
    table: Table  # Of an object of cells, only its ids.
    annotated: Annotated | None
    options: InputOptions  # With the names that EVERY_NUMBER stands for.
    matrix: str | None = None  # As in cells.h5ad:X_pca.


@dataclass(eq=False)
class Opener:
    options: InputOptions
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # The readers'.
    _opened: dict[tuple[Path, str | None], Opened] = field(default_factory=dict)

    def open(self, source: Any, role: str) -> Opened:
        if isinstance(source, Opened):  # R hands its objects over already read.
            return source
        if not isinstance(source, str | os.PathLike):
            if (isinstance(source, np.memmap) and source.filename) or (
                is_annotated(source) and source.isbacked
            ):
                self.files.append(Path(source.filename))
            return Opened(from_object(source) if is_annotated(source) else source, role, False)
        path, part = split_part(source)
        whole = Path(os.path.normpath(path.absolute()))
        if (whole, part) not in self._opened:
            name = self._name_of(whole)
            held = read_file(path, part, self.options.encoding, name)
            self._opened[whole, part] = Opened(held, name, True)
            self.files.append(path.absolute())
            self.notes += held.notes if isinstance(held, Sheet) else []
        return self._opened[whole, part]

    def _name_of(self, path: Path) -> str:
        """Names go into results that are shared, so they have a folder only where that tells two files apart."""
        is_taken = any(other.name == path.name and other != path for other, _ in self._opened)
        return storable(f"{path.parent.name}/{path.name}" if is_taken else path.name)

    def table(self, source: Any, role: str) -> Table:
        held, name, from_file = self.open(source, role)
        frame = held.obs if isinstance(held, Annotated) else held
        return table_from(frame, name, from_file=from_file, id_column=self.options.id_column)

    def data(self, source: Any) -> Data:
        held, name, from_file = self.open(source, "the data")
        matrix = _matrix_in_name(held, *split_part(source)) if isinstance(source, str | os.PathLike) else None
        wants_all = self.options.columns is EVERY_NUMBER
        options = replace(self.options, columns=None) if wants_all else self.options
        if isinstance(held, Annotated):
            if options.transpose:
                raise InputError(f"transpose is for tables, and {name} already has a row per cell.")
            self.notes += held.notes
            ids = make_ids("", held.obs.index, saved_index=True)
            return Data(Table(name, len(held.obs), [], True, from_file, ids=[ids]), held, options, matrix)
        table = table_from(
            held, name, from_file=from_file, id_column=options.id_column, transpose=options.transpose
        )
        is_known = any(ids.column == options.id_column for ids in table.ids)
        if options.id_column is not None and not options.transpose and not is_known:
            table.pick(options.id_column, "id_column")
        if wants_all and not from_file:
            others = {name for name in table.roles if table.columns[name].dtype.kind not in "fiub"}
            options = replace(options, columns=[name for name in table.names if name not in others])
        if not table.numeric and options.columns is None:
            raise InputError(
                f"{name} has no numeric columns to use as variables. It has {listed(table.names)}."
            )
        return Data(table, None, options)


def _matrix_in_name(held: Any, path: Path, part: str | None) -> str | None:
    """A name after the data's file is never ignored."""
    if part is None or (part in held.parts if isinstance(held, Annotated) else takes_part(path, part)):
        return None
    if not isinstance(held, Annotated):
        raise InputError(f"{path} has no part {part!r}. To choose columns, use columns= (--columns).")
    key = held.key(part)
    if key is None:
        choices = listed(held.parts or list(held.obsm), 12) or "none"
        raise InputError(f"{path} has no part {part!r}. It has {choices}.")
    return key
