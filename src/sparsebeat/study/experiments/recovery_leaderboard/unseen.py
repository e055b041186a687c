"""A second test set, which had no part in any choice, brought to the first one's rate."""

from fractions import Fraction
from typing import Any

import numpy as np

from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import ABSENT, Waves, read_waves
from sparsebeat.study.data.dataset import Dataset


def unseen_lead(
    dataset: Dataset, record: str, settings: dict[str, Any], length: int, fs: float, limits: Limits
) -> Reference | None:
    """Return whole windows of a record's lead at `fs`, or None if it has none without a gap.

    The baselines' options and the K-SVD dictionary hold for that rate. Cardiologists' boundaries
    are used where the lead has them.
    """
    from scipy.signal import resample_poly  # It is slow to import, and the summary does without.

    leads = [lead for lead in dataset.read(record).channels if lead.name == settings["lead"]]
    if not leads:
        return None
    ratio = Fraction(fs / leads[0].fs).limit_denominator(1000)
    x = leads[0].physical[: round(settings["seconds"] * leads[0].fs)]
    x = resample_poly(x, ratio.numerator, ratio.denominator, padtype="edge")
    x = x[: len(x) // length * length]
    if not (len(x) and np.isfinite(x).all()):
        return None
    waves = None
    if file := dataset.annotation_file(record, settings["lead"]):
        marks = np.array(read_waves(file))
        marks = np.where(marks == ABSENT, ABSENT, np.rint(marks * float(ratio))).astype(np.int64)
        waves = Waves(*marks[:, marks.max(axis=0) < len(x)])
    return Reference(x, fs, waves=waves, limits=limits)
