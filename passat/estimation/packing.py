"""A Hermitian matrix C held as the real matrix Re C + Im C, in half of the memory.

The real part is symmetric and the imaginary part antisymmetric, so nothing is lost. Packing is linear, and
keeps the diagonal and the inner product tr(C D). A real symmetric matrix is its own packing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import ComplexArray, FloatArray


def pack(matrices: NDArray[Any]) -> FloatArray:
    return matrices.real + matrices.imag if matrices.dtype.kind == "c" else matrices


def unpack(packed: FloatArray) -> ComplexArray:
    matrices, halves = np.empty(packed.shape, dtype=complex), packed / 2
    np.add(halves, halves.swapaxes(-1, -2), out=matrices.real)
    np.subtract(halves, halves.swapaxes(-1, -2), out=matrices.imag)
    return matrices


def packed_field(name: str) -> Any:
    """Stands in for a field of Hermitian matrices, given packed or not, and holds them packed as `name`."""
    return property(
        lambda owner: unpack(vars(owner)[name]), lambda owner, given: vars(owner).update({name: pack(given)})
    )
