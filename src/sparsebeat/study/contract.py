"""The one test that every method passes, ours and anyone's. It runs on the demo ECG."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebeat import metrics
from sparsebeat.errors import InputError
from sparsebeat.methods import Codec, Decoder, Recovery, Representation
from sparsebeat.records.demo import demo_record
from sparsebeat.records.record import Channel

WINDOWS, LENGTH = 16, 256
TARGET_PRD0 = 1.0


def check(make: Callable[[], Any]) -> str:
    """Test the method that `make` creates, and return its kind.

    Raises `InputError` with the first promise that it breaks.
    """
    whole = demo_record().channels[0]
    lead = replace(whole, samples=whole.samples[: WINDOWS * LENGTH])
    checks: dict[type, Any] = {Representation: _representation, Decoder: _decoder, Codec: _codec}
    method = make()
    for kind, run in checks.items():
        if isinstance(method, kind):
            run(make, lead)
            return kind.__name__.lower()
    raise InputError("It needs analyse and synthesise, or recover, or encode and decode.")


def _require(kept: Any, promise: str) -> None:
    if not kept:
        raise InputError(f"{promise}.")


def _repeatable(make: Callable[[], Any], name: str, data: Any, *others: Any) -> Any:
    """Call a function on two instances; it must leave its input alone and repeat its result."""
    values = data.samples if isinstance(data, Channel) else data
    before = values.copy()
    first = getattr(make(), name)(data, *others)
    _require(np.array_equal(values, before), f"{name} must not change its input")
    second = getattr(make(), name)(data, *others)
    pair = [
        result.signals if isinstance(result, Recovery) else result for result in (first, second)
    ]
    _require(isinstance(first, bytes) or np.isfinite(pair[0]).all(), f"{name} must be finite")
    _require(np.array_equal(pair[0], pair[1]), f"{name} must give the same result each time")
    return first


def _representation(make: Callable[[], Representation], lead: Channel) -> None:
    windows = lead.physical.reshape(WINDOWS, LENGTH)
    coefficients = _repeatable(make, "analyse", windows)
    _require(np.shape(coefficients)[:-1] == (WINDOWS,), "analyse must give a row for each window")
    restored = _repeatable(make, "synthesise", coefficients, LENGTH)
    _require(np.shape(restored) == windows.shape, "synthesise must give (windows, length)")
    _require(metrics.r2(windows, restored).min() > 0.999, "synthesise must undo analyse")


def _decoder(make: Callable[[], Decoder], lead: Channel) -> None:
    windows = lead.physical.reshape(WINDOWS, LENGTH)
    # Every second sample is the one matrix that interpolation and sparse recovery all take.
    phi = np.eye(LENGTH)[::2]
    result = _repeatable(make, "recover", windows @ phi.T, phi, lead.fs)
    _require(isinstance(result, Recovery), "recover must return a sparsebeat.Recovery")
    _require(np.shape(result.signals) == windows.shape, "The signals must be (windows, n)")
    _require(
        result.converged is None or np.shape(result.converged) == (WINDOWS,),
        "converged must be None or hold one flag a window",
    )
    _require(
        np.median(metrics.r2(windows, result.signals)) > 0,
        "From every second sample, recover must do better than a constant",
    )


def _codec(make: Callable[[], Codec], lead: Channel) -> None:
    blob = _repeatable(make, "encode", lead, TARGET_PRD0)
    _require(isinstance(blob, bytes), "encode must return bytes")
    decoded = np.asarray(make().decode(blob))
    _require(decoded.shape == lead.samples.shape, "decode must give as many samples as went in")
    _require(decoded.dtype.kind in "iu", "decode must give integers")
    reached = metrics.prd0(lead.samples, decoded)
    _require(
        reached <= 1.1 * TARGET_PRD0,
        f"A new instance must decode to about the prd0 asked for: {reached:.2f}, not {TARGET_PRD0}",
    )
