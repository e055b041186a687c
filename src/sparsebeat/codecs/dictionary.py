"""The wavelet-dictionary method of Rebollo-Neira and Černá (2018) as a `methods.Codec`.

The paper fixes Δ for a whole database and meets a mean PRD. A codec has to meet the PRD on
each record. This one pursues once, to the share of the PRD that the paper's Table 2 leaves
before quantisation, and then takes the largest Δ that the rest allows.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.bases.wavelet_dictionary import Design
from sparsebeat.codecs.dictionary_files import read_model, to_huffman
from sparsebeat.codecs.dictionary_model import Model, Pursuit, largest_within, quantise, reconstruct
from sparsebeat.errors import InputError
from sparsebeat.metrics import rmse
from sparsebeat.records.record import Channel

PURSUIT_SHARES = (0.89, 0.6)
"""The second serves targets so tight that rounding to ADC values uses up the rest."""
STEP_PER_RMS_ERROR = 7
"""Where the search for Δ starts."""


class DictionaryCodec:
    """The CDF97 dictionary, Huffman-coded."""

    design = Design()

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Encode `lead.samples` at a PRD, on raw ADC values, of at most `prd0` per cent."""
        return self.encoder(lead)(prd0)

    def encoder(self, lead: Channel) -> Callable[[float], bytes]:
        """Return `encode` for one lead. Looser targets share the pursuit of the tightest."""
        return partial(_encode, lead, Pursuit(self.design, lead.samples))

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values in a file of either form."""
        return reconstruct(read_model(blob))


def _encode(lead: Channel, pursuit: Pursuit, prd0: float) -> bytes:
    if not 0 < prd0 < np.inf:
        raise InputError(f"The PRD must be a positive number of per cent, not {prd0}.")
    for share in PURSUIT_SHARES:
        if model := _coarsest_model(lead.samples, pursuit, share * prd0, prd0):
            return to_huffman(model)
    raise InputError(f"The wavelet dictionary cannot reach a PRD of {prd0} % on {lead.name}.")


def _coarsest_model(
    samples: IntArray, pursuit: Pursuit, target: float, prd0: float
) -> Model | None:
    """Return the model at `target` with the largest step that meets `prd0`, if one does."""
    codes = pursuit.codes(target)
    allowed = float(rmse(samples, 0)) * prd0 / 100
    models, errors = {}, {}

    def error(step: float) -> float:
        models[step] = quantise(codes, pursuit.design, step, len(samples))
        errors[step] = float(rmse(samples, reconstruct(models[step])))
        return errors[step]

    start = STEP_PER_RMS_ERROR * max(allowed, 0.1)
    step = largest_within(error, allowed, start, factor=1.4, moves=12)
    return models[step] if errors[step] <= allowed else None
