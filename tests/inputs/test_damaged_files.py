"""Damaged R and FCS files give a result or an InputError, and a broken download never gives a result in silence."""

import gzip
import lzma
import tracemalloc

import numpy as np
import pytest
from fuzzing import SUFFIXES, WRITTEN, is_read, sound_files, spoiled

import hexlift

WHOLE = lzma.decompress((WRITTEN / "seurat5.rds").read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count"), [("R", 120), ("FCS", 600)])
def test_spoiled_copies(kind, count, tmp_path):
    files, rng = sound_files(kind), np.random.default_rng(0)
    path = tmp_path / f"spoiled{SUFFIXES[kind]}"
    outcomes = [is_read(spoiled(files[at % len(files)], rng), path) for at in range(count)]
    assert 0.1 < np.mean(outcomes) < 0.9  # Both are tried.


def test_an_r_file_that_ends_in_zeros_anywhere(tmp_path):
    for cut in np.random.default_rng(0).integers(30, len(WHOLE) - 4, 25):
        (tmp_path / "cut.rds").write_bytes(WHOLE[:cut].ljust(len(WHOLE), b"\0"))
        with pytest.raises(hexlift.InputError, match="damaged or cut short"):
            hexlift.compare(tmp_path / "cut.rds")


def test_the_checksum_of_a_compressed_r_file_counts(tmp_path):
    packed = gzip.compress(WHOLE)
    (tmp_path / "sum.rds").write_bytes(packed[:-8] + bytes(4) + packed[-4:])
    with pytest.raises(hexlift.InputError, match=r"damaged.*CRC"):
        hexlift.compare(tmp_path / "sum.rds")


def test_a_sparse_index_out_of_range(shared, tmp_path):
    with pytest.raises(hexlift.InputError, match=r"sparse_index\.RData is damaged"):
        hexlift.compare(shared / "cases/damaged/sparse_index.RData").to_html(tmp_path / "report.html")


def test_a_sequence_that_claims_too_many_values(shared):
    tracemalloc.start()
    try:
        with pytest.raises(hexlift.InputError, match=r"damaged.*400,000,000 values"):
            hexlift.compare(shared / "cases/damaged/sequence_length.RData")
        assert tracemalloc.get_traced_memory()[1] < 1e8
    finally:
        tracemalloc.stop()
