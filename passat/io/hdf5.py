"""MATLAB files of version 7.3, and other HDF5 files."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..model.errors import Remedy
from .channels.variables import MAX_DEPTH, from_variables, require_few_variables
from .recording import Recording, Request, Samples
from .storage.arrays import Stored, floating, is_numeric
from .storage.blobs import Blob, damage_explained
from .storage.disk import require_size

_CHUNK_CACHE_BYTES = 64 << 20


def read_hdf5(blob: Blob, request: Request) -> Recording:
    import h5py

    arrays = {}
    with damage_explained(blob.name):
        file = h5py.File(blob.path, "r", locking=False, rdcc_nbytes=_CHUNK_CACHE_BYTES)
        request.scratch.enter_context(file)
        for path, dataset in _datasets(file, "", 0, itertools.count()):
            array = _stored(dataset, blob.name, request.options.max_bytes)
            # HDF5 holds MATLAB's matrices transposed.
            arrays[path] = array.transposed() if "MATLAB_class" in dataset.attrs else array
    return from_variables(arrays, request)


def _datasets(node: Any, path: str, depth: int, seen: Iterator[int]) -> Iterator[tuple[str, Any]]:
    """The numeric datasets whose values lie in this very file: links and external storage are passed over."""
    import h5py

    require_few_variables(next(seen))
    if depth > MAX_DEPTH or {"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"} & set(node.attrs):
        return
    if isinstance(node, h5py.Group):
        for name in node:
            if not str(name).startswith("#") and isinstance(node.get(name, getlink=True), h5py.HardLink):
                yield from _datasets(node[name], f"{path}.{name}" if path else str(name), depth + 1, seen)
    elif isinstance(node, h5py.Dataset) and node.size and not (node.external or node.is_virtual):
        if h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            require_few_variables(max(node.size, math.prod(node.chunks or ())))
            parent, dot, field = path.rpartition(".")
            for index, reference in enumerate(node[...].flat, 1):
                in_cell = "MATLAB_class" in node.attrs
                item = f"{path}{{{index}}}" if in_cell else f"{parent}({index}){dot}{field}"
                yield from _datasets(node.file[reference], item, depth + 1, seen)
        elif is_numeric(node.dtype) and "MATLAB_int_decode" not in node.attrs:
            yield path, node


def _require_sound_record(dtype: np.dtype[Any]) -> None:
    """h5py widens a field of a damaged type where it lies, and then writes past the end of its buffer."""
    end = 0
    for part, offset, *_ in sorted((dtype.fields or {}).values(), key=lambda field: field[1]):
        if not end <= offset <= dtype.itemsize - part.itemsize:
            raise ValueError("its real and imaginary parts overlap")
        end = offset + part.itemsize


def _stored(dataset: Any, name: str, max_bytes: int) -> Stored:
    _require_sound_record(dataset.dtype)

    def take(axis: int, start: int, stop: int) -> Samples:
        with damage_explained(name):
            unpacked = max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
            if unpacked > dataset.id.get_storage_size():
                require_size(f"unpacking {name}", unpacked, max_bytes, Remedy("raise {}", ("max_bytes",)))
            if not dataset.shape:
                return floating(dataset[...].reshape(1))
            return floating(dataset[(slice(None),) * axis + (slice(start, stop),)])

    return Stored(dataset.shape or (1,), dataset.dtype.kind in "cV", take)
