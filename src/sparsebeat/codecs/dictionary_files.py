"""The two file forms of a dictionary model: compressed HDF5, and Huffman-coded.

Either decodes by itself, and ends in a CRC-32 of all that comes before. HDF5 readers ignore
those four bytes.
"""

import io
import struct
from collections.abc import Callable, Sequence

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.bases.prototypes import FAMILIES
from sparsebeat.bases.wavelet_dictionary import Design
from sparsebeat.codecs.checksum import seal, unseal
from sparsebeat.codecs.dictionary_model import Model
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.errors import InputError

STRINGS = ("constants", "indices", "magnitudes", "signs")
DEFLATE_LEVEL = 6
"""zlib's default."""

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAGIC = b"WD1"
_HEADER = struct.Struct("<3sBHBBHHdQ")  # Magic, the six fields of Design, step, samples.
_FOREIGN = "The data is no wavelet-dictionary file of this version."


def to_huffman(model: Model) -> bytes:
    """Return the model with one Huffman table a string."""
    return encode_strings(model.strings, _header(model))


def to_hdf5(model: Model) -> bytes:
    """Return the model as HDF5, each string deflated in the narrowest integer type."""
    import h5py

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        file.attrs["header"] = np.frombuffer(_header(model), np.uint8)
        for name, string in zip(STRINGS, model.strings, strict=True):
            extremes = string.min(initial=0), string.max(initial=0)
            # A negative value needs a signed type that also holds the largest one.
            narrowest = np.min_scalar_type(
                min(extremes[0], ~extremes[1]) if extremes[0] else extremes[1]
            )
            deflated = {"chunks": string.shape, "compression": DEFLATE_LEVEL} if len(string) else {}
            file.create_dataset(name, data=string.astype(narrowest), track_times=False, **deflated)
    return seal(buffer.getvalue())


FORMS: dict[str, Callable[[Model], bytes]] = {"HDF5": to_hdf5, "Huffman": to_huffman}


def read_model(blob: bytes) -> Model:
    """Return the model in a file of either form, or refuse the file."""
    strings, header = _from_hdf5(blob) if blob.startswith(_HDF5_SIGNATURE) else decode_strings(blob)
    if len(header) != _HEADER.size or len(strings) != len(STRINGS):
        raise InputError(_FOREIGN)
    magic, family, *fields, step, samples = _HEADER.unpack(header)
    if magic != _MAGIC or family >= len(FAMILIES):
        raise InputError(_FOREIGN)
    return Model(Design(FAMILIES[family], *fields), step, samples, *strings)


def _header(model: Model) -> bytes:
    family, fields = FAMILIES.index(model.design.family), model.design[1:]
    return _HEADER.pack(_MAGIC, family, *fields, model.step, model.samples)


def _from_hdf5(blob: bytes) -> tuple[Sequence[IntArray], bytes]:
    import h5py

    buffer = io.BytesIO(unseal(blob))
    try:
        with h5py.File(buffer, "r") as file:
            strings = [file[name][:].astype(np.int64).ravel() for name in STRINGS]
            return strings, file.attrs["header"].tobytes()
    except (OSError, KeyError) as error:
        raise InputError(_FOREIGN) from error
