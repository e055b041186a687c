"""The numbers and labels in .npy, .npz and .mat files. No pickle is ever loaded."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sparsebeat.errors import InputError
from sparsebeat.records import limits
from sparsebeat.records.formats.kinds import not_read
from sparsebeat.records.formats.matlab_guard import check_matlab
from sparsebeat.records.formats.request import Request
from sparsebeat.records.text.lines import NoSamplesError

Variables = dict[str, NDArray[Any]]
"""Arrays without axes of length 1. A field is named `struct.field`, and a cell `cells.1`."""

_UNREAD = np.empty(0, object)
"""Stands for a variable that holds neither numbers nor text."""
_DEEPEST = 4
_LONGEST_LABEL = 200
_HDF5 = b"\x89HDF"
_HDF5_OFFSET = 512


def numpy_variables(path: Path, request: Request) -> Variables:
    """Return the file's array, or its named columns, mapped and not yet read."""
    with open(path, "rb") as file, _parsing("NumPy file"):
        shape, by_column, kind = _array_header(file)
        offset = file.tell()
    if kind.hasobject:
        raise InputError("it holds pickled objects, which are unsafe to load; save plain numbers")
    shape = tuple(size for size in shape if size != 1) or (1,)
    limits.check_samples(math.prod(shape) * (min(shape) > 0 and kind.itemsize > 0))
    held = (path.stat().st_size - offset) // kind.itemsize
    if held < math.prod(shape):
        outer = -1 if by_column else 0
        rows = held // (math.prod(shape) // shape[outer])
        if shape[outer] < max(shape):
            raise InputError(
                "it is cut short, and stores lead after lead, so its last leads are lost"
            )
        request.cut_short(path, "it", rows, shape[outer], "samples")
        limits.check_samples(rows)
        shape = (*shape[:-1], rows) if by_column else (rows, *shape[1:])
    array = np.memmap(path, kind, "r", offset, shape, "F" if by_column else "C")
    return {name: array[name] for name in kind.names} if kind.names else {"": array}


def archive_variables(path: Path) -> Variables:
    """Return the arrays of a .npz file, and the named columns among them."""
    variables: Variables = {}
    with _parsing("NumPy archive"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        limits.check_parts(len(members), "variables", limits.MAX_PIECES)
        size = sum(member.file_size for member in members)
        limits.check_unpacked(size, path.stat().st_size, limits.MAX_MATLAB_BYTES)
        for member in members:
            name = member.filename.removesuffix(".npy")
            variables |= _flatten(name, _member(archive, member), _DEEPEST)
    return variables


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    # Only for these two methods does `zipfile` bound what it unpacks at a time.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is packed by a method that NumPy does not use")
    if not member.filename.endswith(".npy"):
        return None
    with archive.open(member) as file:
        shape, by_column, kind = _array_header(file)
        if kind.hasobject or not kind.itemsize:
            return None
        data = file.read(member.file_size)
    array = np.frombuffer(data, kind).reshape(shape, order="F" if by_column else "C").squeeze()
    if kind.names:
        return {name: array[name] for name in kind.names}
    return np.char.decode(array, "latin-1") if kind.kind == "S" else array


def _array_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    old = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    return read(file)


@contextmanager
def _parsing(what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged file can make a parser fail in any way
        raise InputError(f"it is not a {what}, or is damaged or cut short") from None


def matlab_variables(path: Path) -> Variables:
    """Return the variables of a file of any version, and the fields of its structs."""
    with open(path, "rb") as file:
        file.seek(_HDF5_OFFSET)
        read = _from_hdf5 if file.read(len(_HDF5)) == _HDF5 else _from_scipy
    with _parsing("MATLAB file"):
        variables = dict(read(path))
    if "datastart" in variables:
        raise not_read("LabChart's export for MATLAB")
    if not variables:
        raise NoSamplesError("it holds no plain array of numbers")
    return variables


def _from_scipy(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    from scipy.io import loadmat

    if path.stat().st_size > limits.MAX_MATLAB_BYTES:
        raise InputError(f"it is over the limit of {limits.MAX_MATLAB_BYTES:,} bytes for MATLAB")
    data = path.read_bytes()
    if 0 not in data[:4]:  # which marks version 4, a plain series of matrices
        check_matlab(data)
    del data
    yield from _flatten("", loadmat(path, simplify_cells=True), _DEEPEST)


def _flatten(name: str, value: Any, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, list):
        is_text = all(isinstance(item, str) for item in value)
        value = _texts(value) if is_text else {str(i): x for i, x in enumerate(value, 1)}
    if isinstance(value, dict) and depth:
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flatten(f"{name}.{key}".lstrip("."), inner, depth - 1)
    elif isinstance(value, np.ndarray | np.generic | int | float | str):
        yield name, np.asarray(value)
    else:
        yield name, _UNREAD


def _texts(items: list[str]) -> NDArray[Any]:
    """Return labels as an array, in which each takes the room of the longest."""
    return np.array([item[:_LONGEST_LABEL] for item in items], str)


def _from_hdf5(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)  # which follows no link to another file
        items = {name: file[name] for name in names if not name.startswith("#")}
        arrays = {
            name: item
            for name, item in items.items()
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "iuf" and item.size
        }
        if any(item.external or item.is_virtual for item in arrays.values()):
            raise InputError("it takes its numbers from other files, which is refused as unsafe")
        limits.check_samples(max(sum(item.size for item in arrays.values()), 1))
        size = sum(item.nbytes for item in arrays.values())
        limits.check_unpacked(size, path.stat().st_size, 8 * limits.MAX_SAMPLES)
        for name, item in arrays.items():
            array = np.asarray(item[()]).T
            if item.attrs.get("MATLAB_class") in (b"char", "char"):
                array = np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
            yield name.replace("/", "."), array.squeeze()
