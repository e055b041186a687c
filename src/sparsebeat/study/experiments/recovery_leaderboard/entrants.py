"""The decoders of the recovery leaderboard, and the training of its K-SVD dictionary."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.bases.ksvd import ksvd
from sparsebeat.decoders.bsbl import BsblDecoder
from sparsebeat.decoders.convex import BpdnDecoder, WeightedL1Decoder
from sparsebeat.decoders.dictionary import DictionaryDecoder
from sparsebeat.decoders.greedy import OmpDecoder, TompDecoder
from sparsebeat.decoders.interpolation import SplineDecoder
from sparsebeat.decoders.learned import LearnedDecoder, LinearDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.methods import Decoder, Recovery, load_method
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.tables import Outputs

DECODERS: dict[str, Any] = {
    "learned": LearnedDecoder,
    "linear": LinearDecoder,
    "ksvd": DictionaryDecoder,
    "bsbl": BsblDecoder,
    "weighted_l1": WeightedL1Decoder,
    "bpdn": BpdnDecoder,
    "tomp": TompDecoder,
    "omp": OmpDecoder,
    "spline": SplineDecoder,
}
L1_NOISE_SHARE = 0.1
"""Of the noise, what the l1 decoders are told; on training patients more shrank too much."""


@dataclass(frozen=True, eq=False)
class Entrants:
    """Builds each decoder from its options in the config and the trained models."""

    options: dict[str, dict[str, Any]]
    prior: Prior
    atoms: Array | None

    def build(self, method: str, phi: Array, noise: float = 0, **extra: Any) -> Decoder:
        """Return a decoder; one that has a setting for noise is told the s.d. of that in y."""
        if method not in DECODERS:
            return load_method(method, Decoder)
        kind = DECODERS[method]
        known = inspect.signature(kind).parameters
        options = {**self.options.get(method, {}), **extra}
        supplied: dict[str, Any] = {"prior": self.prior}
        if method == "ksvd":
            supplied["atoms"] = self.atoms
        if noise:
            column_norm = np.sqrt(np.sum(phi**2, axis=0).mean())
            supplied |= {"noise": noise, "noise_mv": L1_NOISE_SHARE * noise / column_norm}
        return kind(**{key: value for key, value in supplied.items() if key in known} | options)


def checked(method: str, decoder: Decoder, y: Array, phi: Array, fs: float) -> Recovery:
    """Return what a decoder makes of copies of y and phi, if it keeps the contract."""
    recovery, shape = decoder.recover(y.copy(), phi.copy(), fs), (len(y), phi.shape[1])
    if not isinstance(recovery, Recovery) or np.shape(recovery.signals) != shape:
        raise InputError(f"{method} must return a Recovery whose signals have the shape {shape}.")
    if not np.isfinite(recovery.signals).all():
        raise InputError(f"{method} returned values that are not finite.")
    return recovery


def train_dictionary(
    training_snippets: Snippets | None,
    snippets: Snippets,
    dataset: Dataset,
    settings: dict[str, Any],
    seed: int,
) -> Outputs:
    """Learn atoms from windows that start anywhere in the beat.

    They come from the prior's training excerpts. A run that has none uses what follows the
    tested windows in each record, which favours the dictionary: it knows the patients.
    """
    if training_snippets is None:
        excerpts = [_untested(snippets, dataset, record) for record in snippets.records]
    else:
        excerpts = list(training_snippets.millivolts)
    length = snippets.digital.shape[1]
    excerpts = [excerpt for excerpt in excerpts if len(excerpt) >= length]
    if not excerpts:
        raise TooLittleDataError("No samples are left to train the K-SVD dictionary on.")
    stride = max(1, sum(map(len, excerpts)) // settings["signals"])
    windows = np.vstack([sliding_window_view(each, length)[::stride] for each in excerpts])
    windows = windows[np.isfinite(windows).all(axis=1)]
    atoms = ksvd(
        windows - windows.mean(axis=1, keepdims=True),
        settings["atoms"],
        settings["iterations"],
        generator(seed, "recovery_dictionary"),
        max_atoms=settings["sparsity"],
    )
    return {"dictionary": {"atoms": atoms, "same_patients": np.array(training_snippets is None)}}


def _untested(snippets: Snippets, dataset: Dataset, record: str) -> Array:
    end = snippets.of(record).index["start"].max() + snippets.digital.shape[1]
    return dataset.read(record).channels[0].physical[end:]
