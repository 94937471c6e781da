"""A 20,000,000 x 50 Zarr store (4 GB) on two Dask workers of 1 GB each."""

import os
import tempfile

import dask.array as da
import numpy as np
import zarr
from common import heading, line, make, peak_memory, timed
from distributed import Client, LocalCluster

import hexlift

ROWS, CHUNK = 20_000_000, 125_000
WORKERS = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "memory_limit": "1GB",
    "host": "127.0.0.1",
    "dashboard_address": None,
}


def write(folder):
    data = zarr.open(f"{folder}/data.zarr", mode="w", shape=(ROWS, 50), chunks=(CHUNK, 50), dtype="f4")
    layout = zarr.open(f"{folder}/layout.zarr", mode="w", shape=(ROWS, 2), chunks=(CHUNK, 2), dtype="f8")
    for low in range(0, ROWS, CHUNK):
        data[low : low + CHUNK], layout[low : low + CHUNK] = make("clusters", CHUNK, part=low)
    return data, layout


def main(folder):
    data, layout = write(folder)
    local_seconds, expected = timed(lambda: hexlift.fit(data, layout, bins=46), 1)
    heading("Beyond memory", "work", "time", "largest worker", "client")
    line("`fit`, no cluster", f"{local_seconds:.0f} s", "", "")
    with LocalCluster(**WORKERS, local_directory=folder) as cluster, Client(cluster) as client:
        workers, results = set(client.run(os.getpid).values()), {}
        for name, work in {
            "one read": lambda: da.from_zarr(data).max().compute(),
            "`fit`": lambda: hexlift.fit(data, layout, bins=46),
            "`score`": lambda: hexlift.score(data, layout),
            "`gaps`": lambda: hexlift.gaps(data, layout),
            "`sweep` of 5": lambda: hexlift.sweep(data, layout, bins=[10, 15, 22, 32, 46]),
            "`predict`": lambda: results["`fit`"].predict(data).mean(axis=0).compute(),
        }.items():
            with peak_memory(os.getpid(), *workers) as peaks:
                seconds, results[name] = timed(work, 1)
            line(name, f"{seconds:.0f} s", f"{max(peaks[1:]) / 1e6:,.0f} MB", f"{peaks[0] / 1e6:,.0f} MB")
        assert workers == set(client.run(os.getpid).values()), "a worker was restarted"
    np.testing.assert_allclose(results["`fit`"].rmse, expected.rmse, rtol=1e-12)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
