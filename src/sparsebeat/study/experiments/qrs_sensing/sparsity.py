"""Does subtracting the QRS model make an ECG sparser? (Abo-Zahhad et al., 2015, Figs. 7 to 14)

As in the paper, an excerpt is the start of a lead, divided by its largest value and less
its mean. Its sparsity is the number of largest values that hold a share of its energy.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.bases.counting import largest_first, terms_needed
from sparsebeat.bases.qrs import Complexes, find_complexes, qrs_model
from sparsebeat.bases.wavelets import band_slices, dwt
from sparsebeat.records.record import Channel
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.tables import Outputs

ORIGINAL, DIFFERENCE, WRITTEN = "original", "difference", "written"
"""The signal as recorded, less the joined QRS model, and less the model as the paper writes it."""
SIGNALS = {
    DIFFERENCE: "Joined QRS model subtracted",
    WRITTEN: "QRS model subtracted as written",
    ORIGINAL: "No subtraction",
}
CENTRINGS = {"": "mean of the difference removed", "_uncentred": "mean of the difference kept"}
"""The paper removes the original's mean, and is silent on the difference's. By column suffix."""


class Excerpt(NamedTuple):
    """The normalised start of a lead, its joined QRS model, and their mean-free difference."""

    original: Array
    model: Array
    difference: Array
    largest: int
    """The ADC value that the three were divided by."""
    written_model: Array


def excerpt(lead: Channel, complexes: Complexes, length: int) -> Excerpt:
    """Return the first `length` samples, or as many as the lead has."""
    samples = lead.samples[:length].astype(float)
    largest = max(1, int(np.abs(samples).max()))
    original, model = samples / largest, qrs_model(complexes, len(samples)) / largest
    difference = original - model
    written = qrs_model(complexes, len(samples), joined=False) / largest
    return Excerpt(
        original - original.mean(), model, difference - difference.mean(), largest, written
    )


def count_terms(values: Array, share: float, energy: float | None = None) -> int:
    """Count the largest values that leave out at most 1 − `share` of an energy, or of theirs."""
    budget = (1 - share) * (metrics.energy(values) if energy is None else energy)
    return int(terms_needed(values[None], np.full((1, 1), budget))[0, 0])


def significant(values: Array, share: float) -> BoolArray:
    """Mark the fewest values that hold `share` of the energy."""
    kept = np.zeros(len(values), bool)
    kept[largest_first(values)[: count_terms(values, share)]] = True
    return kept


def sparsity_studies(dataset: Dataset, settings: dict[str, Any]) -> Outputs:
    """Return the signals of Figs. 8 and 9, and the counts of Figs. 10 to 13."""
    study, wavelet, level = settings["sparsity"], settings["wavelet"], settings["level"]
    signals, coefficients, counts = [], [], []
    for record in dataset.records[: study["records"]]:
        lead = dataset.lead(record)
        complexes = find_complexes(lead)
        shown = excerpt(lead, complexes, round(study["seconds"] * lead.fs))
        signals.append(_waveforms(shown, lead.fs).assign(record=record))
        for name, signal in ((ORIGINAL, shown.original), (DIFFERENCE, shown.difference)):
            values = dwt(signal, wavelet, level)
            kept = significant(values, study["energy"])
            coefficients.append(_coefficients(values, kept).assign(record=record, signal=name))

        cases = []
        for length in sorted(n for n in study["lengths"] if n <= len(lead.samples)):
            part = excerpt(lead, complexes, length)
            cases += [("time", length, part, wavelet, 0), ("length", length, part, wavelet, level)]
        cases += [("level", depth, shown, wavelet, depth) for depth in sorted(study["levels"])]
        cases += [("order", n, shown, f"db{n}", level) for n in sorted(study["orders"])]
        counts += [
            {"record": record, "study": name, "value": value}
            | _count_each(part, basis, depth, study["energy"])
            for name, value, part, basis, depth in cases
        ]
    return {
        "sparsity_signals": pd.concat(signals),
        "sparsity_coefficients": pd.concat(coefficients),
        "sparsity_counts": pd.DataFrame(counts),
    }


def _count_each(part: Excerpt, wavelet: str, level: int, share: float) -> dict[str, int]:
    original = dwt(part.original, wavelet, level)
    counts = {ORIGINAL: count_terms(original, share)}
    for name, model in ((DIFFERENCE, part.model), (WRITTEN, part.written_model)):
        rest = part.original - model
        centred, uncentred = dwt(np.stack([rest - rest.mean(), rest]), wavelet, level)
        counts[name], counts[f"{name}_uncentred"] = (
            count_terms(v, share) for v in (centred, uncentred)
        )
        # The difference has less energy, so the same share of it is a stricter demand.
        column = "same_error" if name == DIFFERENCE else f"{name}_same_error"
        counts[column] = count_terms(centred, share, float(metrics.energy(original)))
    return counts


def count_sparser(counts: pd.DataFrame) -> pd.Series:
    """Return, for each way to count the difference, the cases in which it is the sparser."""
    return counts.select_dtypes("number").lt(counts[ORIGINAL], axis="index").sum()


def worked_example(dataset: Dataset, settings: dict[str, Any]) -> Outputs:
    """Return Table 1, the signals of Fig. 7, and the thresholded bands of Fig. 14."""
    example, record = settings["example"], dataset.records[0]
    lead = dataset.lead(record)
    complexes = find_complexes(lead)
    shown = excerpt(lead, complexes, example["length"])
    length = len(shown.original)
    inside = complexes.peaks < length
    peaks, q, r, s, rise_widths, fall_widths = (field[inside] for field in complexes)
    tops = shown.original[peaks]
    # The paper counts samples from 1, and both ends of a duration.
    beats = {
        "r_sample": peaks + 1,
        "q": tops - (r - q) / shown.largest,
        "r": tops,
        "s": tops - (r - s) / shown.largest,
        "qr": rise_widths + 1,
        "rs": fall_widths + 1,
    }
    mean = lead.samples[:length].mean() / shown.largest
    return {
        "example": pd.DataFrame([{"record": record, "largest": shown.largest, "mean": mean}]),
        "example_beats": pd.DataFrame(beats),
        "example_signals": _waveforms(shown, lead.fs),
        "example_bands": pd.concat(_thresholded_bands(shown.difference, example)),
    }


def _thresholded_bands(signal: Array, example: dict[str, Any]) -> Iterator[pd.DataFrame]:
    shares = example["band_energies"]
    for wavelet in example["wavelets"]:
        values = dwt(signal, wavelet, len(shares))
        approximation, *details = band_slices(len(signal), wavelet, len(shares))
        frame = _coefficients(values[approximation], np.ones(approximation.stop, bool))
        yield frame.assign(wavelet=wavelet, band=f"A{len(shares)}")
        for depth, band in zip(range(len(shares), 0, -1), details, strict=True):
            kept = significant(values[band], shares[depth - 1])
            frame = _coefficients(values[band], kept, band.start)
            yield frame.assign(wavelet=wavelet, band=f"D{depth}")


def _waveforms(part: Excerpt, fs: float) -> pd.DataFrame:
    seconds = np.arange(len(part.original)) / fs
    return pd.DataFrame(
        {"seconds": seconds, ORIGINAL: part.original, "model": part.model}
        | {DIFFERENCE: part.difference, "written_model": part.written_model}
    )


def _coefficients(values: Array, kept: BoolArray, first: int = 0) -> pd.DataFrame:
    return pd.DataFrame({"position": first + np.arange(len(values)), "value": values, "kept": kept})
