"""Install hexlift as users do, in empty environments outside the checkout, with no Node. `make install-check`."""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
GROUPS = PROJECT["dependency-groups"]
FOR_TESTS = [each for each in (*GROUPS["test"], *GROUPS["docs"]) if isinstance(each, str)]
EVERYTHING_ELSE = """
import anndata, dask.array, hexlift, python_calamine
made = hexlift.datasets.s_curve(300)
assert hexlift.fit(dask.array.from_array(made.data.to_numpy(), 100), made.coordinates).show().selection == []
assert hexlift.score(anndata.AnnData(made.data.to_numpy(), obsm={"X_umap": made.coordinates})) > 0.9
"""


def run(*arguments, **options):
    subprocess.run(list(map(str, arguments)), check=True, **options)


def environment(folder, *requirements, python=sys.executable):
    run(*UV, "venv", "-q", "--clear", "--python", python, folder)
    run(*UV, "pip", "install", "-q", "--compile-bytecode", "--python", folder, *requirements)
    return folder / "bin"


def use(scratch, source, extras):
    programs = environment(scratch / "env", f"hexlift{extras} @ {source}")
    bare = {"PATH": str(programs), "HOME": str(scratch)}
    printed = subprocess.run(
        [programs / "hexlift", "demo"],
        cwd=scratch,
        env=bare,
        capture_output=True,
        text=True,
        check=True,
        timeout=900,
    )
    assert list((scratch / "env").glob("lib/*/site-packages/hexlift/__init__.pyi"))  # The names load from it.
    assert "Warning" not in printed.stderr, printed.stderr
    assert f"the best of {7 if extras else 4} layouts" in printed.stdout
    (scratch / "hexlift-demo.html").unlink()
    if extras:
        run(programs / "python", "-c", EVERYTHING_ELSE, cwd=scratch, env=bare)
    print(f"ok: hexlift{extras} from {source.rpartition('/')[2]}", flush=True)


def packages(scratch):
    run(sys.executable, "-m", "build", "--outdir", scratch / "dist", ROOT, stdout=subprocess.DEVNULL)
    for source in (*(path.as_uri() for path in sorted((scratch / "dist").iterdir())), f"git+{ROOT.as_uri()}"):
        for extras in ("", "[all]"):
            use(scratch, source, extras)


def lowest(scratch):
    groups = PROJECT["project"]["optional-dependencies"]
    declared = [
        *PROJECT["project"]["dependencies"],
        *(each for name in groups if name != "all" for each in groups[name]),
    ]
    tests(
        environment(
            scratch / "env",
            ROOT,
            *(each.replace(">=", "==") for each in declared),
            *FOR_TESTS,
        )
    )


def newest_python():
    """The newest on this machine for which every library has a wheel, as newer libraries are published for it."""
    if named := os.environ.get("HEXLIFT_NEWEST_PYTHON"):
        return named
    listed = subprocess.run(
        [*UV, "python", "list", "--only-installed", "--output-format", "json"],
        capture_output=True,
        check=True,
    )
    paths = {tuple(each["version_parts"].values()): each["path"] for each in json.loads(listed.stdout)}
    for version in sorted(paths, reverse=True):
        wheels = [*UV, "pip", "compile", "-q", "--python", paths[version], "--only-binary", ":all:", "-"]
        needed = "\n".join([*PROJECT["project"]["dependencies"], "anndata", "scanpy"])
        if subprocess.run(wheels, input=needed, text=True, capture_output=True, check=False).returncode == 0:
            return paths[version]
    return sys.executable


def newest(scratch):
    python = newest_python()
    programs = environment(scratch / "env", "--upgrade", f"{ROOT}[all]", *FOR_TESTS, python=python)
    # mudata, which only the tests need, would hold these back.
    run(*UV, "pip", "install", "-q", "--python", scratch / "env", "--upgrade", "anndata", "scanpy")
    tests(programs)


def tests(programs):
    names = "numpy scipy numba pandas pyarrow scikit-learn matplotlib anndata zarr dask umap-learn scanpy"
    run(
        programs / "python",
        "-c",
        "import sys; from importlib.metadata import version; "
        f"print(sys.version, [(n, version(n)) for n in {names.split()}])",
    )
    run(programs / "python", ROOT / "tests" / "warm.py")
    run(
        programs / "pytest",
        "-q",
        "-n",
        "2",
        "--dist",
        "loadfile",
        "--tb=short",
        "-m",
        "not study",
        "-p",
        "no:cacheprovider",
        cwd=ROOT,
    )


if __name__ == "__main__":
    checks = {check.__name__: check for check in (packages, lowest, newest)}
    for chosen in sys.argv[1:] or checks:
        with tempfile.TemporaryDirectory() as folder:
            checks[chosen](Path(folder))
