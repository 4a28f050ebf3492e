"""Arrays of any shape inside a file, read a slice at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..recording import Samples, as_complex
from .blobs import Blob

PART_NAMES = (("real", "imag"), ("re", "im"), ("i", "q"), ("r", "i"))


@dataclass(frozen=True)
class Stored:
    """`take(axis, start, stop)` gives that slice as floating point, with every axis kept."""

    shape: tuple[int, ...]
    is_complex: bool
    take: Callable[[int, int, int], Samples]

    @classmethod
    def flat(cls, blob: Blob, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Self:
        """An array that fills `blob` with its last axis running fastest."""

        def take(axis: int, start: int, stop: int) -> Samples:
            step = math.prod(shape[axis + 1 :]) * dtype.itemsize
            firsts = (run * shape[axis] + start for run in range(math.prod(shape[:axis])))
            content = b"".join(blob.read(first * step, (stop - start) * step) for first in firsts)
            return floating(np.frombuffer(content, dtype).reshape(*shape[:axis], -1, *shape[axis + 1 :]))

        return cls(shape, dtype.kind in "cV", take)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def long_axes(self) -> list[int]:
        return [axis for axis, length in enumerate(self.shape) if length != 1]

    def transposed(self) -> Self:
        last = len(self.shape) - 1
        return type(self)(
            self.shape[::-1], self.is_complex, lambda axis, *span: self.take(last - axis, *span).T
        )

    def with_imaginary(self, other: "Stored") -> Self:
        return type(self)(self.shape, True, lambda *span: as_complex(self.take(*span), other.take(*span)))

    def values(self) -> Samples:
        return self.take(0, 0, self.shape[0]).ravel()


def _part_fields(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    pairs = (pair for pair in PART_NAMES if set(pair) == set(names) and len(dtype.names or ()) == 2)
    return next(((names[real], names[imaginary]) for real, imaginary in pairs), None)


def is_numeric(dtype: np.dtype[Any]) -> bool:
    """Whether this is a number, or a record of a real and an imaginary part."""
    return dtype.kind in "iufc" or _part_fields(dtype) is not None


def floating(array: Samples) -> Samples:
    """The same values in the smallest native floating-point type that holds them."""
    if parts := _part_fields(array.dtype):
        return as_complex(floating(array[parts[0]]), floating(array[parts[1]]))
    return array.astype(np.result_type(array.dtype, np.float32).newbyteorder("="), copy=False)
