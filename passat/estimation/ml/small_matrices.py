"""Linear algebra on many small matrices at once, with the axes (t, b, rows, columns).

NumPy pays for each row of a broadcast. So matrices that are worked on element by element are held in Fortran
order, where every loop runs along the trials and bins. The order changes the speed, and no result.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import BoolArray, ComplexArray, FloatArray

_RIDGE = 1e-10  # of its own diagonal, added to an information matrix


@cache
def identity(size: int) -> FloatArray:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def hermitian(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def diagonal(matrices: ComplexArray | FloatArray) -> FloatArray:
    return matrices.real.diagonal(0, -2, -1)


def summed_over_bins(values: NDArray[Any]) -> NDArray[Any]:
    """(t, b, ...) as (t, ...). With the bins made contiguous, a trial rounds alike in a batch of any size."""
    return np.add.reduce(np.ascontiguousarray(values.T.mT), axis=-1).T


def add_to_diagonal(matrices: NDArray[Any], values: FloatArray | float) -> NDArray[Any]:
    """In place."""
    entries = matrices.diagonal(0, -2, -1)
    entries.setflags(write=True)
    entries += values
    return matrices


def inverted(matrices: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The inverses of matrices whose leading minors are positive, and their pivots (t, b, rows).

    Gauss–Jordan elimination, on all of them at once. LAPACK takes one at a time, at many times the cost.
    """
    work = matrices.T.copy()
    pivots = np.empty_like(work, shape=work.shape[1:])
    for index, unit in enumerate(identity(len(work))[..., None, None]):
        column = work[:, index].copy()
        work[:, index], pivots[index] = unit, column[index]
        row = work[index] * np.reciprocal(column[index])
        work -= column[:, None] * row
        work[index] = row
    return work.T, pivots.T


def eliminated(systems: FloatArray, free: BoolArray) -> FloatArray:
    """Systems [[F, G], [H, K]] as [F⁻¹ G, K − H F⁻¹ G], for information matrices F. Overwrites them.

    The unknowns of F that are not `free` (t, b, rows of F) are held at zero.
    """
    size = free.shape[2]
    columns, ridges = systems.T[:, :size], _RIDGE * diagonal(systems[..., :size, :size]).T + 1e-200
    for index, (ridge, moves) in enumerate(zip(ridges, free.T, strict=True)):
        column, columns = columns[0], columns[1:]
        row = columns[:, index] * (moves / (column[index] + ridge))
        columns -= row[:, None] * column
        columns[:, index] = row
    if systems.shape[2] > size:
        systems[:, :, size:, size:] -= np.asfortranarray(
            systems[:, :, size:, :size].copy() @ columns.T.copy()
        )
    return systems[..., size:]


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
    return matrices * (scale * scale.swapaxes(-1, -2)) + _RIDGE * identity(matrices.shape[-1]), scale
