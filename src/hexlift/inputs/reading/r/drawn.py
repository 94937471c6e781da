"""What the R package records of a layout that it drew. The mark is on the reduction, so it goes when that does."""

from __future__ import annotations

from collections.abc import Mapping

from hexlift.inputs.reading.r.parsing import Node
from hexlift.inputs.reading.records import Record

MARK = "hexlift"  # In a Seurat reduction's misc, or an attribute of a reducedDim.


def drawn_records(marks: Mapping[str, Node | None]) -> list[Record]:
    """By reduction. A mark names no source where that was not simply some columns of another reduction."""
    records = []
    for key, mark in marks.items():
        settings = mark.named() if mark else {}
        source, dims, metric = (settings.get(each, Node()) for each in ("reduction", "dims", "metric"))
        columns = tuple(int(each) - 1 for each in dims.numbers() if each >= 1)
        if source.strings() and metric.strings() and columns:
            by = f"hexlift's layout {key}"
            records.append(Record(key, key, source.strings()[0], columns, metric.strings()[0], by=by))
    return records
