"""An R object's genes, which stay in its file until they are needed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from hexlift.common.errors import InputError
from hexlift.common.limits import machine_memory
from hexlift.engine.matrix import dense
from hexlift.inputs.reading.annotated import Unread
from hexlift.inputs.reading.r.converting import (
    as_frame,
    as_matrix,
    assembled,
    is_frame,
    is_matrix,
    vectors_of,
)
from hexlift.inputs.reading.r.parsing import Node, Passed
from hexlift.inputs.reading.signatures import unreadable


@dataclass(frozen=True, eq=False)
class Piece:
    """A matrix of genes by cells, and where those stand among all of them."""

    matrix: Node
    genes: np.ndarray
    cells: np.ndarray


@dataclass(frozen=True, eq=False)
class Expression(Unread):
    """Cells by genes. Seurat 5 may hold each batch as a piece of its own."""

    pieces: list[Piece]
    shape: tuple[int, int]
    name: str  # Of the file.

    @property
    def _passed(self) -> list[Passed]:
        vectors = [each.value for piece in self.pieces for each in vectors_of(piece.matrix).values()]
        return sorted((each for each in vectors if isinstance(each, Passed)), key=lambda each: each.position)

    @property
    def is_too_large(self) -> bool:
        """Joining pieces takes a copy."""
        return 4 * sum(len(each) for each in self._passed) * min(2, len(self.pieces)) > machine_memory() / 2

    @property
    def has_changed(self) -> bool:
        return any(each.source.has_changed for each in self._passed)

    def read(self) -> Any:
        try:
            return self._joined()
        except Exception as error:
            raise unreadable(self.name, "R", error) from error

    def _joined(self) -> Any:
        fetched = {}
        if passed := self._passed:
            source = passed[0].source
            if self.has_changed:
                raise InputError(f"{source.name} has changed or moved since it was opened.")
            with source.opened(f"Reading the genes of {source.name}") as stream:
                fetched = {each: each.read(stream, "f4" if each.stored == "f8" else None) for each in passed}
        matrices = []
        for piece in self.pieces:
            own = vectors_of(piece.matrix).items()
            vectors = {
                slot: fetched.pop(each.value) if isinstance(each.value, Passed) else each.numbers()
                for slot, each in own
            }
            matrices.append(self._widened(assembled(piece.matrix, vectors).T, piece.genes))
        whole = matrices.pop() if len(matrices) == 1 else sp.vstack(list(map(sp.csr_array, matrices)), "csr")
        del matrices
        cells = np.concatenate([piece.cells for piece in self.pieces])
        is_in_order = np.array_equal(cells, np.arange(self.shape[0]))
        return whole if is_in_order else whole[np.unique(cells, return_index=True)[1]]

    def _widened(self, matrix: Any, genes: np.ndarray) -> Any:
        """A gene that a batch lacks is 0 there, as in Seurat's JoinLayers."""
        if np.array_equal(genes, np.arange(self.shape[1])):
            return matrix
        own = sp.csr_array(matrix)
        return sp.csr_array((own.data, genes[own.indices], own.indptr), shape=(own.shape[0], self.shape[1]))


def embedding(node: Node, cells: pd.Index, *, by_name: bool) -> np.ndarray | None:
    """A row for each cell, which is NaN for one that the reduction lacks. None if it is no table of numbers."""
    if is_frame(node):
        frame = as_frame(node)
        is_numeric = frame.shape[1] and all(kind.kind in "fiu" for kind in frame.dtypes)
        return frame.to_numpy(float, na_value=np.nan) if is_numeric and len(frame) == len(cells) else None
    if not is_matrix(node):
        return None
    matrix = as_matrix(node)
    values, names = dense(matrix.values), matrix.rows
    if (
        by_name
        and names is not None
        and not names.equals(cells)
        and names.is_unique
        and (at := names.get_indexer(cells)).max() >= 0
    ):
        return np.where(at[:, None] < 0, np.nan, values[at])
    return np.ascontiguousarray(values) if len(values) == len(cells) else None


def note_on_genes(
    expression: Expression | None, where: str, has_assay: bool
) -> tuple[Expression | None, list[str]]:
    """The expression if it can be used, and otherwise why there are no genes."""
    if expression is not None and not expression.is_too_large:
        return expression, []
    why = (
        "would take over half of this machine's memory"
        if expression
        else "is kept outside the file, or is empty"
    )
    return None, [f"There are no genes, as the matrix of {where} {why}."] * has_assay
