"""The widget, in Python and in a real JupyterLab."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
from driver import Viewer
from support import clusters

import hexlift

FRAME, LAYOUT = clusters(300)
CELLS = [
    "import hexlift\nfrom support import clusters\nframe, layout = clusters(300)\n"
    "first = hexlift.compare(frame, {'given': layout}, methods='pca', color='kind').show()\n"
    "second = hexlift.fit(frame, layout).show(color=frame['kind'])\nfirst",
    "second",
    "second.selected_ids = frame.index[frame['kind'] == 'c']\n"
    "first.observe(lambda _: open('selected.txt', 'w').write(' '.join(first.selected_ids)), 'selection')",
]


def test_the_selection_speaks_of_the_callers_rows():
    with pytest.warns(hexlift.HexliftWarning, match="Left 1 of"):
        widget = hexlift.fit(FRAME, np.vstack([[np.nan, np.nan], LAYOUT[1:]])).show()
    widget.selection = np.array([7, 3])
    assert (widget.selection, widget.selected_ids) == ([3, 7], ["cell0003", "cell0007"])
    widget.selected_ids = ["cell0299"]
    assert widget.selection == [299]
    widget.selection = FRAME["kind"] == "b"
    assert len(widget.selection) == 100
    with pytest.raises(hexlift.InputError, match="from 0 to 299"):
        widget.selection = [300]


@pytest.fixture
def lab(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "two.ipynb")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        *(
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            f"--port={port}",
            "--IdentityProvider.token=test",
        ),
        *(
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | folders | {"PYTHONPATH": str(Path(__file__).parents[1])}
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment
    ) as server:
        try:
            while not list(tmp_path.glob("RUNTIME/jpserver-*.json")):
                assert server.poll() is None
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            # Asked to stop, JupyterLab sometimes never does.
            for process in (*psutil.Process(server.pid).children(recursive=True), server):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


@pytest.mark.slow
def test_two_widgets_in_jupyterlab(lab, chromium, tmp_path):
    page = chromium.new_page(viewport={"width": 1500, "height": 3400}, reduced_motion="reduce")
    errors, elsewhere = [], []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on(
        "request",
        lambda request: request.url.startswith((lab, "blob:", "data:")) or elsewhere.append(request.url),
    )
    page.goto(f"{lab}/lab/tree/two.ipynb?token=test")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'",
        timeout=120_000,
    )
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    first, second = Viewer(page, 0), Viewer(page, 1)
    second.until("store.state.selection")
    second.assert_selected(np.arange(2, 300, 3))
    assert first.selected() == []

    first.assert_selected(first.brush("layout", np.arange(1, 300, 3)))
    saved = tmp_path / "selected.txt"
    for _ in range(300):
        if saved.exists() and saved.read_text().split() == list(FRAME.index[1::3]):
            break
        page.wait_for_timeout(100)
    assert saved.read_text().split() == list(FRAME.index[1::3])
    second.assert_selected(np.arange(2, 300, 3))
    second.get(
        "(store.select(300, (row) => row < 90), store.select(300, (row) => row > 200, store.state.selection))"
    )
    second.until("store.state.divide.toldApart")
    found = hexlift.separation(FRAME, np.sort(second.positions[:90]), np.sort(second.positions[201:]))
    assert second.get("[store.state.divide.verdict, store.state.divide.toldApart]") == [
        found.verdict,
        found.told_apart,
    ]
    first.press("Lasso")
    places, groups = first.places("layout")[1::3], []
    (left, top), (right, bottom), middle = (
        places.min(axis=0) - 4,
        places.max(axis=0) + 4,
        np.median(places[:, 0]),
    )
    for start, stop in (
        (left, middle),
        (middle, right),
    ):  # One cluster's halves, which the report has no verdict on.
        first.drag("layout", *np.array([[start, top], [stop, top], [stop, bottom], [start, bottom]]))
        groups.append(np.setdiff1d(first.selected(), groups[:1]))
        page.keyboard.down("Shift")
    page.keyboard.up("Shift")
    first.until("store.state.divide.toldApart")
    assert hexlift.separation(FRAME, *groups).verdict == "continuous"
    assert "Continuous: they form a continuum" in first.panel("inspector").inner_text()
    page.screenshot(path=tmp_path / "lab.png")
    assert (errors, elsewhere) == ([], [])
