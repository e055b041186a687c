import re
from functools import partial
from importlib import import_module
from inspect import isabstract, signature
from pathlib import Path

import numpy as np
import pytest

import sparsebeat
from sparsebeat.bases.klt import Orthonormal, klt_basis
from sparsebeat.decoders.dictionary import DictionaryDecoder
from sparsebeat.errors import InputError
from sparsebeat.methods import Codec, Decoder, Recovery, Representation, load_method
from sparsebeat.study.contract import LENGTH, check

PACKAGE = Path(sparsebeat.__file__).parent


def is_method(kind):
    """Whether a class has a protocol's functions, and they take the protocol's arguments."""
    return any(
        issubclass(kind, protocol)
        and all(
            callable(getattr(kind, name))
            and list(signature(getattr(kind, name)).parameters)
            == list(signature(function).parameters)
            for name, function in vars(protocol).items()
            if not name.startswith("_")
        )
        for protocol in (Representation, Decoder, Codec)
    )


def built_in_methods():
    """Every class in the package that has the functions of a method."""
    for path in sorted(PACKAGE.rglob("*.py")):
        if path.name != "methods.py" and re.search(r"^class ", path.read_text(), re.MULTILINE):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(parts))
            for name, value in vars(module).items():
                public_class = isinstance(value, type) and not name.startswith("_")
                if public_class and value.__module__ == module.__name__ and not isabstract(value):
                    yield from [value] * is_method(value)


@pytest.mark.parametrize("method", list(built_in_methods()), ids=lambda method: method.__name__)
def test_a_built_in_method_keeps_the_contract(method, ecg):
    training = np.lib.stride_tricks.sliding_window_view(ecg[10_000:], LENGTH)[::200]
    training = training - training.mean(axis=1, keepdims=True)
    if method is Orthonormal:
        method = partial(method, klt_basis(training))
    elif method is DictionaryDecoder:
        method = partial(method, training / np.linalg.norm(training, axis=1, keepdims=True))
    assert check(method) in ("representation", "decoder", "codec")


class Zeros:
    def recover(self, y, phi, fs):
        return Recovery(np.zeros((len(y), phi.shape[1])))


class Random:
    def recover(self, y, phi, fs):
        return Recovery(np.random.default_rng().random((len(y), phi.shape[1])))


class InPlace:
    def analyse(self, windows):
        windows *= 2
        return windows

    def synthesise(self, coefficients, length):
        return coefficients / 2


class Remembering:
    """Keeps the signal in the instance instead of in the bytes."""

    samples = np.zeros(16 * 256, dtype=int)

    def encode(self, lead, prd0):
        self.samples = lead.samples
        return b""

    def decode(self, blob):
        return self.samples


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (Zeros, "better than a constant"),
        (Random, "same result each time"),
        (InPlace, "must not change its input"),
        (Remembering, "new instance must decode"),
        (object, "It needs analyse"),
    ],
)
def test_a_broken_method_is_told_what_it_broke(method, message):
    with pytest.raises(InputError, match=message):
        check(method)


def test_a_class_of_the_wrong_kind_or_name_is_refused():
    with pytest.raises(InputError, match="is no decoder: it needs recover"):
        load_method("collections:Counter", Decoder)
    with pytest.raises(InputError, match="Cannot load the method 'collections:Absent'"):
        load_method("collections:Absent", Decoder)


def test_every_public_name_exists():
    assert all(callable(getattr(sparsebeat, name)) for name in sparsebeat.__all__)
