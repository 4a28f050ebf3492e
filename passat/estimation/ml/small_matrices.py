"""Linear algebra on many small matrices at once, with the axes (t, b, rows, columns)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import ComplexArray, FloatArray

RIDGE = 1e-10  # of its own diagonal, added to an information matrix
_FEWEST_FOR_BLAS = 80  # multiplications in a product


@dataclass(frozen=True)
class Layout:
    """An order in memory, and the matrix product that suits it. It changes the speed, and no result."""

    order: Literal["C", "F"]
    product: Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(values, order=self.order)


def layout_for(rows: int, columns: int) -> Layout:
    """For matrices of this shape, and square ones with as many columns.

    NumPy pays for each matrix in a product, and for each row in a broadcast. So the smallest matrices are
    held in Fortran order, where every loop runs along the trials and bins.
    """
    return _INTERLEAVED if rows * columns**2 < _FEWEST_FOR_BLAS else _STACKED


def _summed_products(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    (rows, inner), columns = left.shape[-2:], right.shape[-1]
    if rows * inner * columns >= _FEWEST_FOR_BLAS:
        return np.asfortranarray(np.ascontiguousarray(left) @ np.ascontiguousarray(right))
    return np.add.reduce(np.multiply(left[..., None], right[..., None, :, :], order="F"), axis=-2)


_INTERLEAVED, _STACKED = Layout("F", _summed_products), Layout("C", np.matmul)


@cache
def identity(size: int) -> FloatArray:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def hermitian(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def diagonal(matrices: ComplexArray | FloatArray) -> FloatArray:
    return matrices.real.diagonal(0, -2, -1)


def add_to_diagonal(matrices: NDArray[Any], values: FloatArray | float) -> NDArray[Any]:
    """In place."""
    entries = matrices.diagonal(0, -2, -1)
    entries.setflags(write=True)
    entries += values
    return matrices


def inverted(matrices: NDArray[Any]) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    """The inverses of matrices whose leading minors are positive, and each of their pivots (t, b).

    Gauss–Jordan elimination, on all of them at once. LAPACK takes one at a time, at many times the cost.
    """
    work, pivots = matrices.transpose(2, 3, 1, 0).copy(), []
    for index, unit in enumerate(identity(len(work))[..., None, None]):
        column = work[:, index].copy()
        work[:, index] = unit
        row = work[index] * (1 / column[index])
        work -= column[:, None] * row
        work[index] = row
        pivots.append(column[index].T)
    return work.transpose(3, 2, 0, 1), pivots


def invert_information(matrices: FloatArray) -> FloatArray:
    """Inverses of information matrices (..., p, p) whose diagonals may span many orders. Never singular."""
    levelled, scale = _levelled(matrices)
    return np.linalg.inv(levelled) * (scale * scale.swapaxes(-1, -2))


def solve_information(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    """`invert_information` times vectors (..., p)."""
    levelled, scale = _levelled(matrices)
    return (np.linalg.solve(levelled, vectors[..., None] * scale) * scale)[..., 0]


def _levelled(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    scale = np.maximum(diagonal(matrices), 1e-200)[..., None] ** -0.5
    return matrices * (scale * scale.swapaxes(-1, -2)) + RIDGE * identity(matrices.shape[-1]), scale
