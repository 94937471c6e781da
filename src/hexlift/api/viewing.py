"""The report, the widget and the figures, for anything that has a result to show."""

from __future__ import annotations

from typing import Any

from hexlift.api.parts import MAX_POINTS, Parts
from hexlift.common.errors import check_whole, require
from hexlift.common.files import REPORT, PathLike, check_output
from hexlift.common.reference.docstrings import documented
from hexlift.model.wireframe import known_wireframe


def gene_names(genes: Any) -> list[str]:
    return [genes] if isinstance(genes, str) else [] if genes is None else list(genes)


class Viewable:
    def _to_view(self, color: Any) -> tuple[Parts, Any]:
        """With the colour that is still to be applied."""
        raise NotImplementedError

    @documented
    def to_html(
        self,
        path: PathLike,
        *,
        color: Any = None,
        images: Any = None,
        truth: Any = None,
        max_points: int = MAX_POINTS,
        title: str | None = None,
        genes: Any = None,
    ) -> None:
        """Write the report: one HTML file that works offline."""
        from hexlift.viewer.page import write_report

        parts, color = self._to_view(color)
        check_output(path, parts.dataset.files, REPORT)
        write_report(_scene(parts, color, images, truth, max_points, title, genes), path, parts.dataset.files)

    @documented
    def show(
        self,
        *,
        color: Any = None,
        images: Any = None,
        truth: Any = None,
        max_points: int = MAX_POINTS,
        title: str | None = None,
        genes: Any = None,
    ) -> Any:
        """Show the report in a notebook.

        Returns
        -------
        anywidget.AnyWidget
            Its ``selection`` holds the positions of the selected rows, and ``selected_ids`` their ids. Both can
            be set.
        """
        require("anywidget", purpose="show()", extra="notebook")
        from hexlift.viewer.widget import Viewer

        parts, color = self._to_view(color)
        return Viewer(
            _scene(parts, color, images, truth, max_points, title, genes), parts.dataset, parts.separate
        )


def _scene(
    parts: Parts, color: Any, images: Any, truth: Any, max_points: int, title: str | None, genes: Any
) -> dict[str, Any]:
    from hexlift.viewer.scene import build_scene

    wireframe = None if truth is None else known_wireframe(truth, parts.fit(parts.result.best.name).surface)
    view = parts.view(color, check_whole("max_points", max_points, 100), gene_names(genes))
    return build_scene(parts.result, view, images, wireframe, title)
