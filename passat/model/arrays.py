"""Names for the array types, and quick forms of NumPy functions that are slow on small arrays."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def phasors(phases: FloatArray) -> ComplexArray:
    """exp(−j phases), from the tangents of half the angles, which NumPy vectorises."""
    tangents, values = np.tan(phases * -0.5), np.empty(phases.shape, dtype=complex)
    scales = 2 / (tangents * tangents + 1)
    np.subtract(scales, 1, out=values.real)
    np.multiply(scales, tangents, out=values.imag)
    return values


def clipped(values: FloatArray, low: FloatArray | float, high: FloatArray | float) -> FloatArray:
    return np.minimum(np.maximum(values, low), high)


def median(values: FloatArray) -> FloatArray:
    """Along the last axis, of values without NaN."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2
