"""The lossless codec as the serializer of an array in Zarr's format 3."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec
from zarr.registry import register_codec

from sparsebeat.sbe.arrays import NAME, check_dtype, decode_array, encode_array


@dataclass(frozen=True)
class Sparsebeat(ArrayBytesCodec):
    """The lossless codec as the serializer of an array in Zarr's format 3.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz. It helps to find beats; a wrong one costs bytes, never samples.
    axis : int, optional
        The axis of time. By default, a chunk's longest.
    fast : bool
        False gives the smaller and slower lossless mode.

    Examples
    --------
    >>> import zarr
    >>> array = zarr.create_array({}, shape=(3,), dtype="int16", serializer=Sparsebeat(fs=360))
    >>> array[:] = [3, 1, 4]
    >>> array[:].tolist()
    [3, 1, 4]
    """

    is_fixed_size = False

    fs: float = 360
    axis: int | None = None
    fast: bool = True

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": NAME, "configuration": asdict(self)}

    def validate(self, *, shape: Any, dtype: Any, chunk_grid: Any) -> None:
        check_dtype(dtype.to_native_dtype())

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("The size depends on the samples.")

    async def _encode_single(self, chunk: Any, spec: Any) -> Any:
        array = chunk.as_numpy_array()
        blob = await asyncio.to_thread(encode_array, array, self.fs, self.axis, self.fast)
        return spec.prototype.buffer.from_bytes(blob)

    async def _decode_single(self, chunk: Any, spec: Any) -> Any:
        array = await asyncio.to_thread(decode_array, chunk.to_bytes())
        return spec.prototype.nd_buffer.from_numpy_array(array.reshape(spec.shape))


register_codec(NAME, Sparsebeat)
