"""Work that is skipped or shared for speed changes no result."""

import os

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.datasets import load_digits
from support import clusters, command

import hexlift
from hexlift.diagnose.faults import overlaps
from hexlift.engine import wide


def test_wide_sparse_data_gives_what_the_general_code_gives(monkeypatch):
    rng = np.random.default_rng(0)
    group = rng.integers(3, size=500)
    counts = rng.poisson(rng.gamma(0.1, 1, (3, 2400))[group]) * rng.lognormal(0, 0.1, (500, 1))
    layout = np.eye(3)[group, :2] * 9 + rng.normal(size=(500, 2))
    layout[:15] = layout[15:30] + 0.01
    monkeypatch.setattr(
        "hexlift.diagnose.study._GRAPH_ROWS", 300
    )  # So that some rows are judged outside the graph.
    quick = hexlift.compare(sp.csr_array(counts), layout)
    rows = quick.rows()
    monkeypatch.setattr(wide, "_WIDE", 10_000)
    plain = hexlift.compare(counts, layout)
    assert rows["misplaced"].any()
    pd.testing.assert_frame_equal(
        *(each.eval("residual = residual ** 2") for each in (rows, plain.rows())), rtol=1e-8
    )
    pd.testing.assert_frame_equal(quick.table, plain.table, rtol=1e-8)
    pd.testing.assert_frame_equal(quick.curves[quick.best], plain.curves[plain.best], rtol=1e-8)


def test_screening_windows_loses_no_overlap(monkeypatch):
    data = load_digits().data
    frame, layout = clusters(900)
    cases = [
        (data, hexlift.embed(data, "pca")),
        (
            frame.drop(columns="kind"),
            layout
            - (frame["kind"] == "c").to_numpy()[:, None]
            * (layout[frame["kind"] == "c"].mean(axis=0) - layout[frame["kind"] == "a"].mean(axis=0)),
        ),
    ]
    screened = [hexlift.compare(*case).to_dict()["layouts"][0]["overlap_regions"] for case in cases]
    monkeypatch.setattr(overlaps, "_may_split", lambda rows, *_: np.ones(len(rows), bool))
    assert any(screened)
    assert screened == [hexlift.compare(*case).to_dict()["layouts"][0]["overlap_regions"] for case in cases]


def test_a_comparison_with_its_report_reads_a_store_ten_times_at_most(here):
    frame, layout = clusters(6000)
    data, read = frame.drop(columns="kind").to_numpy(), []
    rows = da.from_array(data, (100, -1)).map_blocks(lambda chunk: read.append(len(chunk)) or chunk)
    with dask.config.set(scheduler="sync"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("hexlift.engine.rows.BLOCK_ROWS", 400)
        result = hexlift.compare(rows, layout)
        result.to_html("report.html", max_points=1000)
    assert 2 <= sum(read) / len(data) <= 10
    pd.testing.assert_frame_equal(result.table, hexlift.compare(data, layout).table, rtol=1e-8)


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_gives_the_same_result(here, monkeypatch):
    frame, layout = clusters(300)
    frame.assign(UMAP_1=layout[:, 0], UMAP_2=layout[:, 1]).to_csv("cells.csv")
    monkeypatch.setitem(os.environ, "NUMBA_CACHE_DIR", str(here / "kernels"))
    first, second = (command("compare", "cells.csv", "--json") for _ in range(2))
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert first.stdout == second.stdout != ""
