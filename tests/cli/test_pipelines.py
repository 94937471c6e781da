"""The exit status, MultiQC's table and the JSON Schema."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from support import ROOT, clusters, command, valid

import hexlift

FRAME, LAYOUT = clusters(600)
BATCH = np.random.default_rng(0).integers(2, size=600)


@pytest.fixture
def files(here):
    """`stacked` plots two clusters as one, and both layouts hide a variable that follows the batch."""
    FRAME.assign(
        PC_6=1.5 * BATCH, batch=np.array(["b1", "b2"])[BATCH], mouse=np.resize(list("xy"), 600)
    ).to_csv("cells.csv")
    for name, points in {
        "honest": LAYOUT,
        "stacked": LAYOUT - np.outer(FRAME["kind"] == "c", [0, 10]),
    }.items():
        pd.DataFrame(points, FRAME.index, ["x", "y"]).to_csv(f"{name}.csv")


@pytest.mark.parametrize(
    ("layout", "flags", "status", "says"),
    [
        ("honest", ["islands,mixing,mouse", "--exclude", "PC_6"], 0, "Wrote rows.csv"),
        ("stacked", ["islands,mixing"], 3, "stacked fails: the reading of mixing is unsafe."),
        ("honest", ["batch"], 3, "honest fails: it hides differences in batch."),
        ("honest", ["hidden"], 3, "it hides differences in batch"),
        (
            "honest",
            ["islnds"],
            2,
            "sizes, position, batch, hidden or a column: there is no column 'islnds'",
        ),
        ("honest", ["donor", "--covariates", "donor"], 2, "covariates: there is no column 'donor'"),
        ("honest", ["sizes", "--batch", "sizes"], 2, "batch: there is no column 'sizes'"),
        ("honest", ["islands", "out.json"], 2, "use --json > out.json"),
        ("honest", ["islands", "--no-diagnose"], 2, "needs the readings"),
    ],
)
def test_fail_on(layout, flags, status, says, files):
    done = command(
        "compare", "cells.csv", f"{layout}.csv", "--json", "--save-rows", "rows.csv", "--fail-on", *flags
    )
    assert (done.returncode, says in " ".join(done.stderr.split())) == (status, True), done.stderr
    assert Path("rows.csv").exists() == bool(done.stdout) == (status != 2)


@pytest.mark.slow
def test_multiqc_puts_the_samples_in_one_table(files):
    for sample, layout in (("liver", "<b>UMAP=honest.csv"), ("lung", "stacked.csv")):
        assert command("compare", "cells.csv", layout, "--multiqc", f"{sample}_mqc.json").returncode == 0
    multiqc = [
        sys.executable,
        "-m",
        "multiqc",
        ".",
        "--strict",
        "--no-version-check",
        "--no-ai",
        "-m",
        "custom_content",
    ]
    subprocess.run(multiqc, check=True, capture_output=True)
    (saved,) = Path("multiqc_data").glob("multiqc_hexlift*.txt")
    table = pd.read_csv(saved, sep="\t", index_col=0).rename(columns=str.lower)
    assert sorted(table.index) == ["liver", "lung"] and table["mixing"]["lung"] == "unsafe"
    assert table["fidelity"]["liver"] > table["fidelity"]["lung"]
    assert "<b>UMAP" not in Path("multiqc_report.html").read_text()


def test_a_name_that_multiqc_would_not_find(files):
    done = command("compare", "cells.csv", "honest.csv", "--multiqc", "liver.json")
    assert done.returncode == 2 and "as in liver_mqc.json" in done.stderr


def test_the_published_schema_is_the_commands():
    published = json.loads((ROOT / "docs" / "hexlift.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(published)
    assert json.loads(command("schema").stdout) == published, "Run: hexlift schema > docs/hexlift.schema.json"


def test_results_of_every_kind_fit_the_schema(compared, shared):
    printed = valid(compared.to_dict())
    valid(hexlift.compare(FRAME, {"3-D": FRAME.iloc[:, :3], "flat": LAYOUT}, diagnose=False).to_dict())
    valid(hexlift.tune(FRAME, methods="isomap", trials=2, jobs=1).to_dict())
    assert (
        "merged" in valid(hexlift.compare(shared / "cases/overcorrected/cells.h5ad").to_dict())["layouts"][0]
    )
    printed["layouts"][0]["readings"]["sizes"]["verdict"] = "fine"
    with pytest.raises(jsonschema.ValidationError):
        valid(printed)
