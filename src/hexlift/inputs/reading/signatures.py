"""What kind of file this is, by its first bytes and its name. No binary file gets through as text."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from hexlift.common.errors import InputError
from hexlift.common.words import shortened

SUFFIXES = {
    "text": (".csv", ".tsv", ".txt", ".tab", ".dat", ".eigenvec"),
    "JSON": (".jsonl", ".ndjson", ".json"),
    "Parquet": (".parquet", ".pq"),
    "Feather": (".feather", ".arrow"),
    "NumPy .npy": (".npy",),
    "NumPy .npz": (".npz",),
    "spreadsheet": (".xlsx", ".xlsm", ".xls", ".ods"),
    "R": (".rds", ".rda", ".rdata"),
    "HDF5": (".h5ad", ".h5mu"),
    "FCS": (".fcs", ".lmd"),
}
COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")
_SIGNATURES = {
    rb"PAR1": "Parquet",
    rb"ARROW1\0|FEA1|\xff\xff\xff\xff": "Feather",
    rb"\x93NUMPY": "NumPy .npy",
    rb"\xd0\xcf\x11\xe0": "spreadsheet",
    rb"\x89HDF|MuData \(": "HDF5",  # MuData puts a block of its own first.
    rb"FCS[1-4]\.\d {4}": "FCS",
    rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n\d{5,}\r?\n": "R",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}
_TORCH = "a PyTorch file, which is a pickle and is never opened; save the tensor with numpy.save(name, tensor.numpy())"
_REFUSED = {
    rb"\x80\x02\x8a\nl\xfc\x9c": _TORCH,
    rb'(?s).{4}\0{4}\{"': "a safetensors file; save the one tensor with numpy.save",
    rb"\x80[\x02-\x05]": "a pickle, which hexlift never opens; save the matrix as .npy or the table as Parquet",
    rb"\x0b\x0e\x0a[\x0c\xc1\xcd]": "an R file in the qs format; save the object with saveRDS",
    rb"MATLAB \d": "a MATLAB file; save the matrix as CSV with writematrix",
    rb"%%MatrixMarket": "a Matrix Market file; give Cell Ranger's whole folder, or read it with scipy.io.mmread",
    rb"SQLite format|.{8}DUCK": "a database; export the table as CSV or Parquet",
    rb"\$FL[23]|<stata_dta>": "an SPSS or Stata file; export the table as CSV",
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": "a picture or a PDF; hexlift needs the coordinates, as a table",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, not a table",
}


def stem(path: Path) -> str:
    """The file's name without its format and compression. Dots inside stay: `umap_30_0.3`."""
    name = path.stem if path.suffix.lower() in COMPRESSED else path.name
    known = {".zarr", *(suffix for suffixes in SUFFIXES.values() for suffix in suffixes)}
    return Path(name).stem if Path(name).suffix.lower() in known else name


def kind_of_bytes(name: str, head: bytes) -> str:
    for pattern, what in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"{name} is {what}.")
    return next((kind for pattern, kind in _SIGNATURES.items() if re.match(pattern, head)), "text")


def kind_of_file(path: Path, name: str, head: bytes) -> str:
    if not head.startswith(b"PK\x03\x04"):
        return kind_of_bytes(name, head)
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if any(member.endswith("data.pkl") for member in members):
        raise InputError(f"{name} is {_TORCH}.")
    if "[Content_Types].xml" in members or "mimetype" in members:
        return "spreadsheet"
    return "NumPy .npz" if all(member.endswith(".npy") for member in members) else "text"


def named_kind(path: Path) -> str | None:
    suffix = path.name[len(stem(path)) :].lower()
    return next((kind for kind, suffixes in SUFFIXES.items() if suffix.startswith(suffixes)), None)


def check_label(path: Path, name: str, kind: str) -> None:
    expected = named_kind(path) or kind
    if expected != kind and {expected, kind} != {"text", "JSON"}:
        raise InputError(
            f"{name} is named as a {expected} file but does not hold one: it looks like {kind}. "
            f"Rename it to end in {SUFFIXES[kind][0]}, or save it again."
        )


def unreadable(name: str, kind: str, error: Exception) -> InputError:
    """Each library has its own errors for a broken file."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return InputError(
            f"{name} does not fit in memory. Save it as .npy or Zarr, which are read in blocks."
        )
    if isinstance(error, PermissionError):
        return InputError(f"{name} cannot be read: permission denied.")
    reason = shortened(" ".join(str(error).split()), 120) or type(error).__name__
    article = "an" if kind in ("R", "FCS", "HDF5") else "a"
    return InputError(
        f"{name} is damaged or cut short, and cannot be read as {article} {kind} file ({reason})."
    )
