"""Our delineator against its peers: agreement with LUDB's cardiologists, and speed.

    pip install neurokit2 prominence-delineator
    python benchmarks/delineators.py FOLDER_OF_LUDB/data

Lead II of the even records, which did not shape ours. All are given the cardiologists' beats.
"""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.waves import ABSENT, delineate, read_waves
from sparsebeat.records.reading import read_record

FS = 500
BOUNDARIES = ["p_onset", "p_end", "qrs_onset", "qrs_end", "t_end"]
REACH_MS = 150
"""A boundary counts as found within this of the cardiologists'."""


def ours(signal: Array, peaks: IntArray) -> list[Any]:
    waves = delineate(signal, FS, peaks)
    return [getattr(waves, name) for name in BOUNDARIES]


def prominence(signal: Array, peaks: IntArray) -> list[Any]:
    from prominence_delineator import ProminenceDelineator

    tool = ProminenceDelineator(FS)
    waves = tool.find_waves(tool.clean_ecg(signal), peaks)
    return [waves[name] for name in ("P_on", "P_off", "R_on", "R_off", "T_off")]


def neurokit(signal: Array, peaks: IntArray) -> list[Any]:
    import neurokit2

    _, waves = neurokit2.ecg_delineate(neurokit2.ecg_clean(signal, FS), peaks, FS, method="dwt")
    names = "P_Onsets", "P_Offsets", "R_Onsets", "R_Offsets", "T_Offsets"
    return [waves[f"ECG_{name}"] for name in names]


def score(tool: Callable[..., list[Any]], leads: list[tuple[Array, Any]]) -> dict[str, str]:
    tool(leads[0][0], leads[0][1].peak)
    started = time.process_time()
    found = [tool(signal, marked.peak) for signal, marked in leads]
    row = {"ms a lead": f"{1e3 * (time.process_time() - started) / len(leads):.1f}"}
    for index, name in enumerate(BOUNDARIES):
        misses = []
        for (_, marked), marks in zip(leads, found, strict=True):
            theirs, mine = getattr(marked, name), np.array([*marks[index], ABSENT], dtype=float)
            distances = np.abs(theirs[theirs != ABSENT, None] - mine)
            misses += list(1e3 * np.nanmin(distances, axis=1) / FS)
        near = np.array(misses) <= REACH_MS
        row[name] = f"{np.mean(misses, where=near):.1f} ms ({100 * near.mean():.0f} %)"
    return row


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    leads = [
        (read_record(folder / str(name)).digital[:, 1] / 1000, read_waves(folder / f"{name}.ii"))
        for name in range(2, 201, 2)
    ]
    # The peers need two beats.
    leads = [lead for lead in leads if len(lead[1].peak) > 1]
    print("Mean distance from the cardiologists' boundary (share found)")
    rows = {tool.__name__: score(tool, leads) for tool in (ours, prominence, neurokit)}
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
