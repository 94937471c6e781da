"""The report and the widget, for anything that has findings to show."""

from __future__ import annotations

from typing import Any

from hexlift.common.errors import check_whole, require
from hexlift.common.files import PathLike, check_output
from hexlift.diagnose.verdict.judging import Verdict


class Viewable:
    def _to_view(self, color: Any) -> Verdict:
        raise NotImplementedError

    def to_html(
        self,
        path: PathLike,
        *,
        color: Any = None,
        images: Any = None,
        truth: Any = None,
        max_points: int = 200_000,
        title: str | None = None,
        genes: Any = None,
    ) -> None:
        """Write the report: one HTML file that works offline.

        `images` holds one picture per row. `truth` is a known wireframe: a `datasets.Simulation`, or
        `(vertices, edges)`. Beyond `max_points` rows the page draws a sample, and says so. `genes` names
        genes to include, beyond those that the report picks within its budget.
        """
        from hexlift.viewer.page import write_report
        from hexlift.viewer.scene import build_scene

        findings = self._to_view(color)
        files = findings.study.space.dataset.files
        check_output(path, files)
        write_report(
            build_scene(findings, images, truth, check_whole("max_points", max_points, 100), title, genes),
            path,
            files,
        )

    def show(
        self,
        *,
        color: Any = None,
        images: Any = None,
        truth: Any = None,
        max_points: int = 200_000,
        title: str | None = None,
        genes: Any = None,
    ) -> Any:
        """The same viewer as a notebook widget. Its `selection` and `selected_ids` can be read and set."""
        require("anywidget", purpose="show()", extra="notebook")
        from hexlift.viewer.scene import build_scene
        from hexlift.viewer.widget import Viewer

        findings = self._to_view(color)
        scene = build_scene(findings, images, truth, check_whole("max_points", max_points, 100), title, genes)
        return Viewer(scene, findings.study)
