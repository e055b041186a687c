"""Small databases in PhysioNet's layout."""

import hashlib

import numpy as np
import wfdb

from sparsebeat._support.files import sha256

RECORDS = ["p1/a", "p1/b", "p2/c"]
FILES = ["SHA256SUMS.txt", "RECORDS"]
FILES += [f"{record}.{extension}" for record in RECORDS for extension in ("hea", "dat", "atr")]


def write_database(folder, records, signal):
    for number, record in enumerate(records):
        path = folder / record
        path.parent.mkdir(parents=True, exist_ok=True)
        lead = signal[3600 * number :][:3600]
        wfdb.wrsamp(path.name, 360, ["mV"], ["II"], lead, fmt=["16"], write_dir=str(path.parent))
        notes = np.array([10, 500, 900])
        wfdb.wrann(path.name, "atr", notes, ["+", "N", "V"], write_dir=str(path.parent))
    (folder / "RECORDS").write_text("\n".join(records))
    list_hashes(folder)


def list_hashes(folder):
    (folder / "SHA256SUMS.txt").unlink(missing_ok=True)
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    lines = (
        f"{hashlib.sha256(p.read_bytes()).hexdigest()} {p.relative_to(folder)}\n" for p in files
    )
    (folder / "SHA256SUMS.txt").write_text("".join(lines))


def hashes(folder):
    return {p.relative_to(folder): sha256(p) for p in folder.rglob("*") if p.is_file()}
