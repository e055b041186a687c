"""The start of a record, approximated to the strictest target by each fixed transform."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat.bases import counting
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.bases.hybrid_counting import hybrid_totals
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.methods import Representation
from sparsebeat.metrics import is_flat, max_error
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.shared.worked_example import worked_example
from sparsebeat.study.tables import Outputs


def example(dataset: Dataset, record: str, settings: dict[str, Any]) -> Outputs:
    """Return the example's tables; none if the record starts flat."""
    lead = dataset.lead(record)
    length = 2 ** int(np.log2(min(settings["example"]["length"], len(lead.samples))))
    window = lead.physical[:length]
    if is_flat(window):
        return {}
    # A reading keeps its lowest band, so this longer window takes more levels than a beat.
    deeper = round(np.log2(length / settings["windows"]["length"]))
    levels = [level + deeper for level in settings["readings"]["levels"]]
    hybrids = Hybrid(length, settings["wavelet"]).at_levels(levels)
    estimates = [_estimates(window, hybrid, max(settings["targets"])) for hybrid in hybrids]
    peaks = [
        {"level": hybrid.level} | {name: max_error(window, x) for name, (_, x) in found.items()}
        for hybrid, found in zip(hybrids, estimates, strict=True)
    ]
    variance_window = min(settings["example"]["variance_window"], length)
    tables = worked_example(window, lead.fs, estimates[0], hybrids[0], variance_window)
    tables["example_peaks"] = pd.DataFrame(peaks)
    return {name: table.assign(record=record) for name, table in tables.items()}


def _estimates(window: Array, hybrid: Hybrid, target: float) -> dict[str, tuple[int, Array]]:
    rows = window[None]
    budget = counting.budgets_for(rows, [target])
    lowest = counting.terms_needed(Fourier().analyse(rows), budget, largest=False).item()
    estimates = {"fourier": (lowest, hybrid.decode(hybrid.encode(window, lowest, 0)))}
    transforms: dict[str, Representation] = {
        "dct": Cosine(),
        "wavelet": Wavelet(hybrid.wavelet, hybrid.level),
    }
    for name, transform in transforms.items():
        coefficients = transform.analyse(rows)
        terms = counting.terms_needed(coefficients, budget).item()
        kept = counting.keep_largest(coefficients[0], terms)
        estimates[name] = terms, transform.synthesise(kept, len(window))
    # More bins than the wavelet needs terms cannot be cheaper.
    totals = hybrid_totals(rows, budget, hybrid, estimates["wavelet"][0]).ravel()
    bins, terms = int(totals.argmin()), int(totals.min())
    estimates["hybrid"] = terms, hybrid.decode(hybrid.encode(window, bins, terms - bins))
    return estimates
