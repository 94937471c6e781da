"""Threads, forks, files on disk and a real Dask cluster all give the answers that memory does."""

import multiprocessing
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import zarr
from distributed import Client, LocalCluster, wait
from support import clusters, command_json, process, python

import hexlift
from hexlift.engine.matrix import rows

pytestmark = pytest.mark.slow

FRAME, LAYOUT = clusters(3000)
DATA = FRAME.drop(columns="kind").to_numpy()
MOSTLY_ZERO = np.hstack([DATA * (FRAME[["kind"]] == kind).to_numpy() for kind in "abc"])


def answers(data, layout, **options):
    model = hexlift.fit(data, layout, min_count=5, **options)
    return [
        model.centers,
        model.residuals,
        model.nearest_rmse,
        model.predict(data),
        hexlift.score(data, layout, **options),
        hexlift.sweep(data, layout, bins=[5, 20], **options)[["m", "rmse", "nearest_abs_error"]],
        hexlift.gaps(data, layout, **options)[["drawn", "actual"]],
    ]


def assert_same(found, expected):
    for a, b in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.asarray(a), np.asarray(b), rtol=1e-9, atol=1e-11)


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    results = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("HEXLIFT_THREADS", threads)
        results.append(hexlift.compare(DATA.astype(np.float32), LAYOUT, pca=4).to_dict())
    assert results[0] == results[1] == results[2]


def error(_):
    return hexlift.fit(DATA, LAYOUT).nearest_rmse


@pytest.mark.filterwarnings("ignore:.*fork")
def test_kernels_are_safe_in_threads_and_forks(monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    expected = error(0)
    with ThreadPoolExecutor(6) as threads:
        assert set(threads.map(error, range(24))) == {expected}
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as processes:
            assert set(processes.map_async(error, range(4)).get(120)) == {expected}


def test_an_install_with_nowhere_to_cache_kernels(tmp_path):
    # Root may write anywhere, so files stand where each cache folder would be made.
    shutil.copytree(
        Path(hexlift.__file__).parent, tmp_path / "hexlift", ignore=shutil.ignore_patterns("__pycache__")
    )
    for module in tmp_path.glob("hexlift/**/*.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        "PYTHONPATH": str(tmp_path),
        "HOME": str(tmp_path / "home"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
    }
    code = (
        "import hexlift; made = hexlift.datasets.s_curve(); print(hexlift.__file__, "
        "hexlift.fit(made.data, made.coordinates).rmse)"
    )
    place, rmse = python(code, env=os.environ | environment).split()
    made = hexlift.datasets.s_curve()
    assert (Path(place).parents[1], float(rmse)) == (tmp_path, hexlift.fit(made.data, made.coordinates).rmse)


def test_arrays_on_disk(tmp_path, monkeypatch):
    np.save(tmp_path / "data.npy", DATA)
    zarr.array(DATA, store=str(tmp_path / "data.zarr"), chunks=(333, 2))
    expected = answers(DATA, LAYOUT)
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    for data in (np.load(tmp_path / "data.npy", mmap_mode="r"), tmp_path / "data.zarr"):
        assert_same(answers(data, LAYOUT), expected)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_matrix, sp.csc_matrix])
def test_backed_anndata_is_read_in_blocks(form, tmp_path, monkeypatch):
    import anndata

    anndata.AnnData(form(MOSTLY_ZERO), obsm={"X_umap": LAYOUT}).write_h5ad(tmp_path / "cells.h5ad")
    expected = answers(MOSTLY_ZERO, LAYOUT)
    monkeypatch.setattr("hexlift.inputs.reading.annotated.machine_memory", lambda: 0)
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    assert_same(answers(anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r"), None), expected)


@pytest.mark.parametrize("chunks", [(700, 2), (-1, -1), ((1, 0, 2500, 499), 5)], ids=str)
def test_any_chunking_under_dasks_threads(chunks, monkeypatch):
    options = {"standardize": True, "pca": 3}
    expected = answers(DATA, LAYOUT, **options)
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    assert_same(answers(da.from_array(DATA, chunks), da.from_array(LAYOUT, (1100, 1)), **options), expected)


def test_dask_with_sparse_chunks_unknown_sizes_and_missing_rows():
    assert_same(
        answers(da.from_array(MOSTLY_ZERO, (900, -1)).map_blocks(sp.csr_matrix), LAYOUT),
        answers(MOSTLY_ZERO, LAYOUT),
    )
    lazy, holed = da.from_array(DATA, 900), np.vstack([[np.nan, np.nan], LAYOUT[1:]])
    assert hexlift.score(lazy[lazy[:, 0] > 0], LAYOUT[DATA[:, 0] > 0]) == pytest.approx(
        hexlift.score(DATA[DATA[:, 0] > 0], LAYOUT[DATA[:, 0] > 0])
    )
    with pytest.warns(hexlift.HexliftWarning, match="Left 1 of"):
        assert hexlift.score(lazy, holed) == pytest.approx(hexlift.score(DATA[1:], LAYOUT[1:]))


@pytest.fixture
def client():
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as connected:
        yield connected


def test_a_cluster_gives_the_same_answers_and_keeps_rows_lazy(client, tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 700)
    zarr.array(DATA, store=str(tmp_path / "data.zarr"), chunks=(500, 5))
    stored = zarr.open(str(tmp_path / "data.zarr"), mode="r")
    found = answers(stored, da.from_array(LAYOUT, 800))
    assert isinstance(found[1], da.Array)
    assert isinstance(found[3], da.Array)
    assert_same(found, answers(DATA, LAYOUT))
    lazy, local = (
        hexlift.compare(data, {"a": LAYOUT, "b": LAYOUT**3}, color=FRAME["kind"]) for data in (stored, DATA)
    )
    pd.testing.assert_frame_equal(lazy.table, local.table, rtol=1e-9)
    pd.testing.assert_frame_equal(lazy.rows(), local.rows(), rtol=1e-9)
    lazy.to_html(tmp_path / "report.html", max_points=500)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    np.save(tmp_path / "a.npy", LAYOUT)
    with_scheduler = ("--scheduler", client.scheduler.address, "--no-diagnose")
    before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    result = command_json("compare", tmp_path / "data.zarr", tmp_path / "a.npy", *with_scheduler, run=process)
    assert result["layouts"][0]["score"] == pytest.approx(local.table.loc["a", "score"], rel=1e-9)
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > before


@pytest.mark.parametrize("function", ["fit", "score"])
def test_a_worker_killed_midway(client, tmp_path, monkeypatch, function):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 300)
    log = tmp_path / "reads"

    def read(block, block_id=None):
        if block_id[0] == 6:
            with log.open("a") as file:
                file.write(".")
            if log.stat().st_size == 2:  # The second pass, with results of the first in hand.
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    before = set(client.run(os.getpid).values())
    data = da.from_array(DATA, (300, -1)).map_blocks(read, meta=DATA[:0])
    found, expected = (getattr(hexlift, function)(each, LAYOUT) for each in (data, DATA))
    assert getattr(found, "rmse", found) == pytest.approx(getattr(expected, "rmse", expected), rel=1e-12)
    assert before - set(client.run(os.getpid).values())


def test_tune_spreads_its_trials(client):
    result = hexlift.tune(DATA[:300], methods="tsne:n_iter=50", trials=4, cache=False, diagnose=False)
    assert len(result.table) == 4
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_lazy_predictions_keep_the_place_of_a_dropped_row():
    new, model = DATA[:10].copy(), hexlift.fit(DATA, LAYOUT)
    new[2, 1] = np.nan
    with pytest.warns(hexlift.HexliftWarning, match="Left 1 of 10"):
        lazy, local = (model.predict(each, drop_missing=True) for each in (da.from_array(new, 4), new))
    np.testing.assert_array_equal(lazy.compute(), local)


def test_kept_residuals_do_not_hold_a_model_for_every_chunk(client, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 100)
    residuals = hexlift.fit(da.from_array(DATA, (100, -1)), LAYOUT).residuals.persist()
    wait(residuals)

    def models_held():
        import gc

        return sum(type(each).__name__ == "Surface" for each in gc.get_objects())

    assert residuals.npartitions == 30
    assert sum(client.run(models_held).values()) <= 6
