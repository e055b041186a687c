"""Where the largest wavelet coefficients of an ECG lie (Tamboli 2015, Fig. 3.1).

Indices count from 1 and run from coarse to fine, as TOMP's search limits do.
"""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.bases.counting import largest_first
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.bases.wavelets import PERIODIC, dwt
from sparsebeat.decoders.greedy import synthesise
from sparsebeat.errors import InputError
from sparsebeat.metrics import r2
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Outputs, Tables
from sparsebeat.study.uncertainty import MAIN


def measure(snippets: Snippets, settings: dict[str, Any], batch: Batch) -> Outputs:
    """Find the index that holds each rank, and what each search limit leaves within reach."""
    length, ranks, wavelet = snippets.digital.shape[1], settings["ranks"], settings["wavelet"]
    if ranks > length:
        raise InputError(f"rank_ranges.ranks is {ranks}, but a window has {length} samples.")
    # A periodic transform sees a jump from the window's last sample to its first.
    ends = sparse_atoms(length, wavelet, None, PERIODIC).tocsr()[[0, length - 1]]
    wraps = ends.toarray().all(axis=0)
    holders, reaches, highest = [], [], []
    for record in batch.share(snippets.records):
        windows = snippets.of(record).millivolts
        coefficients = dwt(windows, wavelet)
        indices = largest_first(coefficients)[:, :ranks] + 1
        rank = np.tile(np.arange(1, ranks + 1), len(windows))
        held = pd.DataFrame({"record": record, "rank": rank, "index": indices.ravel()})
        holders.append(held.assign(wraps=wraps[held["index"] - 1]))
        for reading in [{"name": MAIN}, *settings["readings"]]:
            other = dwt(windows, wavelet, reading.get("level"), reading.get("mode", PERIODIC))
            top = largest_first(other)[:, :ranks].max(axis=0) + 1
            highest.append(
                pd.DataFrame({"reading": reading["name"], "rank": rank[:ranks], "index": top})
            )
        for limit in settings["limits"]:
            ceiling = r2(windows, synthesise(coefficients[:, :limit], length, wavelet))
            inside = (indices <= limit).mean(axis=1)
            reaches.append(pd.DataFrame({"limit": limit, "inside": inside, "r2": ceiling}))
    parts = {"holders": holders, "reaches": reaches, "highest": highest}
    return {name: pd.concat(frames) for name, frames in parts.items() if frames}


def summarise(tables: Tables) -> Outputs:
    """Reduce to the range of each rank, and to one row a limit."""
    holders = tables["holders"]
    indices = holders.groupby("rank")["index"]
    ranges = indices.agg(lowest="min", median="median", highest="max")
    ranges["highest_inner"] = holders[~holders["wraps"]].groupby("rank")["index"].max()
    beyond = holders[holders["index"] > tables["reaches"]["limit"].max()]
    limits = (
        tables["reaches"]
        .groupby("limit")
        .agg(
            windows=("r2", "size"),
            inside=("inside", "mean"),
            median_r2=("r2", "median"),
            worst_r2=("r2", "min"),
        )
    )
    return {
        "highest": tables["highest"],
        "ranges": ranges.reset_index(),
        "limits": limits.reset_index(),
        "beyond": pd.DataFrame({"count": [len(beyond)], "wrapping": beyond["wraps"].sum()}),
    }
