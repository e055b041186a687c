"""Does one random sampling pattern serve every ECG? (Tamboli 2015, Figs. 3.3 to 3.5)

Shifted windows choose the pattern. It is then scored on them and on windows that share no
sample with them, by TOMP, OMP, a spline and the learned prior.
"""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import IntArray
from sparsebeat.decoders.greedy import OmpDecoder
from sparsebeat.decoders.interpolation import SplineDecoder
from sparsebeat.decoders.learned import LOWEST_RATE, LearnedDecoder
from sparsebeat.errors import InputError
from sparsebeat.methods import Decoder
from sparsebeat.metrics import r2
from sparsebeat.sensing.patterns import pattern_matrix
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets, window_starts
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.pattern_ranking import PERCENTILES
from sparsebeat.study.experiments.shared.pattern_search import (
    RANDOM,
    SCHEME,
    best_patterns,
    lowest_rates,
    record_percentiles,
    score_rows,
    spread,
    tomp,
    wins_over_spline,
    with_held_out,
)
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

EXAMPLE_SECONDS = 1.0


def measure(
    snippets: Snippets,
    further_snippets: Snippets,
    search: Tables,
    model: Tables,
    dataset: Dataset,
    settings: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Compare the decoders on the pattern that is best at the lowest percentile."""
    trials = search["trials"]
    outputs = RANDOM.pattern_scores(snippets, trials, PERCENTILES, settings, seed, batch)
    snippets = add_held_out(snippets, further_snippets)
    length = snippets.digital.shape[1]
    by_record = record_percentiles(trials, sorted(settings["percentiles"]))
    chosen = best_patterns(by_record)
    patterns = [RANDOM.pattern(seed, length, *row) for row in chosen[["factor", "pattern"]].values]
    chosen = chosen.assign(samples=[" ".join(map(str, pattern)) for pattern in patterns])
    decoders: dict[str, Any] = {
        "tomp": tomp(settings),
        "omp": OmpDecoder(settings["wavelet"], settings["omp_atoms"]),
        "spline": SplineDecoder(),
    }
    learned = LearnedDecoder(unseen_prior(model, dataset))

    parts: dict[str, list[pd.DataFrame]] = {"scores": [], "held_out": [], "examples": []}
    for record, factor in batch.share(list(product(snippets.records, settings["factors"]))):
        windows, candidates = snippets.of(record), chosen[chosen["factor"] == factor]
        pattern = patterns[candidates.index[0]]
        scores = RANDOM.compare(windows, pattern, factor, decoders)
        parts["scores"].append(scores)
        if windows.index["fs"].min() >= LOWEST_RATE:
            few = _thinned(windows, settings["learned_windows"])
            parts["scores"].append(_score_alone(learned, few, pattern, factor))
        if factor in settings["example_factors"]:
            parts["examples"].append(_examples(windows, scores, pattern, decoders))
        if len(unseen := windows[windows.index["held_out"]].millivolts):
            for row, percentile in candidates["percentile"].items():
                kept = patterns[row]
                recovered = decoders["tomp"].from_samples(unseen[:, kept], kept, length)
                score = np.percentile(r2(unseen, recovered), percentile)
                row_of = {"factor": [factor], "percentile": percentile, "held_out_r2": score}
                parts["held_out"].append(pd.DataFrame(row_of))

    outputs |= {name: pd.concat(frames) for name, frames in parts.items() if frames}
    if batch.number == 1:
        best = by_record.groupby(["percentile", "factor", "record"], sort=False)["r2"].max()
        outputs |= {
            "chosen": chosen,
            "best_by_record": best.reset_index(),
            "any_pattern": spread(trials, ["record", "factor"]),
            "notices": _notices(snippets),
        }
    return outputs


def add_held_out(choosing: Snippets, further: Snippets) -> Snippets:
    """Join to the choosing windows those further ones that start after their end."""
    length = choosing.digital.shape[1]
    if further.digital.shape[1] != length:
        raise InputError("universal_sampling.further_windows.length must equal windows.length.")
    ends = choosing.index.groupby("record")["start"].max() + length
    further = further[further.index["start"] >= further.index["record"].map(ends).fillna(0)]
    parts = with_held_out(choosing, False), with_held_out(further, True)
    return Snippets(
        np.concatenate([part.digital for part in parts]),
        pd.concat([part.index for part in parts], ignore_index=True),
    )


def _notices(snippets: Snippets) -> pd.DataFrame:
    records = snippets.index.groupby("record", sort=False)[["held_out", "fs"]].max()
    short = "Too short for a held-out window."
    slow = f"Below {LOWEST_RATE} Hz, so the learned decoder is left out."
    return notices(
        [(record, short) for record in records.index[~records["held_out"]]]
        + [(record, slow) for record in records.index[records["fs"] < LOWEST_RATE]]
    )


def _thinned(snippets: Snippets, count: int) -> Snippets:
    """Keep up to `count` evenly spaced windows that choose, and as many that do not."""
    sets = snippets.index.groupby("held_out").indices.values()
    evenly = {"kind": "overlapping", "length": 1, "count": count}
    return snippets[np.concatenate([rows[window_starts(len(rows), evenly)] for rows in sets])]


def _score_alone(
    decoder: Decoder, snippets: Snippets, pattern: IntArray, factor: int
) -> pd.DataFrame:
    """Decode one window at a time, since these windows do not follow each other."""
    phi = pattern_matrix(pattern, snippets.digital.shape[1])
    scores = [
        r2(window, decoder.recover(window[None, pattern], phi, fs).signals[0])
        for window, fs in zip(snippets.millivolts, snippets.index["fs"], strict=True)
    ]
    return score_rows(snippets, factor, RANDOM.name, "learned").assign(r2=np.array(scores))


def _examples(
    snippets: Snippets, scores: pd.DataFrame, pattern: IntArray, decoders: dict[str, Any]
) -> pd.DataFrame:
    """Return TOMP's best and worst choosing window, around its largest error."""
    of_tomp = scores[(scores["method"] == "tomp") & ~scores["held_out"]]
    if of_tomp.empty:
        return pd.DataFrame()
    frames = []
    for case, row in (("best", of_tomp["r2"].idxmax()), ("worst", of_tomp["r2"].idxmin())):
        window, about = snippets.millivolts[row], of_tomp.loc[row]
        traces = {
            method: decoders[method].from_samples(window[None, pattern], pattern, len(window))[0]
            for method in ("tomp", "spline")
        }
        times = np.arange(len(window)) / about["fs"]
        distance = np.abs(times - times[np.abs(window - traces["tomp"]).argmax()])
        shown = np.sort(np.argsort(distance, kind="stable")[: round(EXAMPLE_SECONDS * about["fs"])])
        kept = np.isin(np.arange(len(window)), pattern)
        frame = pd.DataFrame({"time": times, "original": window, "kept": kept, **traces})
        frames.append(frame.iloc[shown].assign(case=case, **about[["record", "factor", "r2"]]))
    return pd.concat(frames)


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Reduce the windows' scores, and find how low each scheme's rate can go."""
    scores, chosen = tables["scores"], tables["chosen"]
    if "held_out" in tables:
        hardest = tables["held_out"].groupby(["factor", "percentile"]).min().reset_index()
        chosen = chosen.merge(hardest)
    keys = ["record", "factor", "start"]
    decoded_by_all = scores.merge(scores.loc[scores["method"] == "learned", keys])
    of_tomp = scores[(scores["method"] == "tomp") & ~scores["held_out"]]
    outputs = {
        "chosen": chosen,
        "best_by_record": tables["best_by_record"],
        "pattern_scores": tables["pattern_scores"],
        "any_pattern": tables["any_pattern"],
        "shifts": of_tomp[["factor", "record", "fs", "start", "r2"]],
        "schemes": spread(scores, ["held_out", *SCHEME, "factor"]),
        "common_windows": spread(decoded_by_all, ["record", "factor", *SCHEME]),
        "rates": lowest_rates(scores, settings["targets"]),
        "wins": wins_over_spline(scores),
    }
    if "examples" in tables:
        examples = tables["examples"]
        # The best and the worst of each record's two, for each factor.
        merit = examples["r2"].where(examples["case"] == "best", -examples["r2"])
        leader = merit.groupby([examples["factor"], examples["case"]]).transform("idxmax")
        outputs["examples"] = examples[examples["record"] == examples["record"][leader].to_numpy()]
    return outputs
