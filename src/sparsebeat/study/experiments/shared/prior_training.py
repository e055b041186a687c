"""Train the learned decoder's prior, and keep its patients apart from those it is tested on."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.decoders.prior import RATE, WIDTH, Prior, load_prior
from sparsebeat.decoders.regridding import Regridded
from sparsebeat.decoders.segment import Segment
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.sensing.matrices import sparse_binary
from sparsebeat.solvers.guide import SHORTEST, blend, find_matches
from sparsebeat.solvers.mixture import Mixture, fit_mixture, patches
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.tables import Outputs, Tables

WINDOW, ONES = 256, 4
MEASUREMENTS = (26, 32, 39, 64)
"""Drafts for training come from matrices with one of these numbers of rows."""
SHORT_SHARE, SHORT_LENGTH = 0.25, 2048
"""Some guides are made from only a few beats, as they are when a user has no more."""
PATCHES_PER_COMPONENT = 100
DEMO_ORIGIN = ("mitdb", "208")


def train(
    snippets: Snippets | None, dataset: Dataset | None, settings: dict[str, Any], seed: int
) -> Outputs:
    """Fit both mixtures to the snippets; without a dataset, pass on the shipped prior."""
    if snippets is None or dataset is None:
        return {"prior": load_prior().arrays()}
    rng = generator(seed, "prior")
    rates = snippets.index["fs"]
    excerpts = [_at_prior_rate(*each) for each in zip(snippets.millivolts, rates, strict=True)]
    if min(map(len, excerpts)) < SHORTEST:
        raise InputError(f"prior.windows.length must span at least {SHORTEST / RATE:.1f} s.")
    # An odd stride does not lock on to mains hum.
    stride = max(1, sum(map(len, excerpts)) // settings["patches"]) | 1

    def fit(rows: list[Array]) -> Mixture:
        count, components = sum(map(len, rows)), settings["components"]
        if count < PATCHES_PER_COMPONENT * components:
            raise TooLittleDataError(f"{count} patches are too few for {components} components.")
        return fit_mixture(np.vstack(rows), WIDTH, components, settings["iterations"], rng)

    plain = fit([patches(x, None, WIDTH, stride) for x in excerpts])
    guided = fit([patches(x, _guide(x, plain, rng), WIDTH, stride) for x in excerpts])
    patients = tuple(snippets.index["patient"].unique())
    prior = Prior(plain, guided, dataset.database, patients, tuple(snippets.records))
    return {"prior": prior.arrays()}


def unseen_prior(model: Tables | None, dataset: Dataset) -> Prior:
    """Return the prior that `train` made, or else the shipped one, for a test on `dataset`.

    Raises `InputError` if it was trained on a patient of the dataset.
    """
    prior = load_prior() if model is None else Prior.from_arrays(model.arrays("prior"))
    trained = {(prior.database, name) for name in (*prior.patients, *prior.records)}
    seen = [
        record
        for record in dataset.records
        if trained & {(dataset.database, record), (dataset.database, dataset.patient(record))}
        or (dataset.database == "demo" and DEMO_ORIGIN in trained)
    ]
    if seen:
        raise InputError(
            f"The prior was trained on the patients of {', '.join(seen)}, so it cannot be tested "
            f"on the dataset {dataset.name}. Exclude them there or from prior.dataset."
        )
    return prior


def _at_prior_rate(x: Array, fs: float) -> Array:
    ratio = Fraction(RATE / fs).limit_denominator(100)
    x = resample_poly(x, ratio.numerator, ratio.denominator, padtype="edge")
    return x[: len(x) // WINDOW * WINDOW]


def _guide(x: Array, plain: Mixture, rng: np.random.Generator) -> Array:
    """Return a guide for `x` such as the decoder meets, in an early round or a late one.

    Trained on first drafts alone, the mixture learns to sharpen its guide, and then
    overshoots when the guide improves. So the draft is moved part of the way to the truth.
    """
    m = int(rng.choice(MEASUREMENTS))
    phi = sparse_binary(m, WINDOW, ONES, rng)
    measured = Regridded(phi, 1, WIDTH).measurements(x.reshape(-1, WINDOW) @ phi.T)
    segment = Segment(measured)
    draft = segment.draft(plain)[segment.inside]
    improved = draft + rng.uniform() * (x - draft)
    count = max(1, len(x) // SHORT_LENGTH) if rng.uniform() < SHORT_SHARE else 1
    parts = zip(np.array_split(improved, count), np.array_split(draft, count), strict=True)
    return np.concatenate([blend(part, find_matches(rough)) for part, rough in parts])
