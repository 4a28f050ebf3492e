"""Σ X Xᴴ over the DFT lines X in each frequency bin of blocks of samples, (blocks, channels, time)."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..model.arrays import ComplexArray, FloatArray, IntArray
from .packing import pack

VALUES_IN_CACHE = 1 << 16  # as many are worked on together
_FADED_SAMPLES = 8
_LEAST_ENERGY = 2.0**-100  # single precision holds the DFT of a block whose energy is finite and above this


def binned_sums(blocks: NDArray[Any], bins: int) -> tuple[FloatArray, ComplexArray, FloatArray]:
    """Each block's packed sums, those of line 0 alone, and the scale that its samples were divided by."""
    rows, divisors, energies = _in_single_precision(blocks)
    # Powers of two rescale exactly, and keep the squares of very large or small samples in range.
    sizes = 2.0 ** np.frexp(np.sqrt(energies / blocks[0].size))[1]
    lines, window_energy = _dft_lines(rows)
    return *_sums(lines, 1 / (sizes**2 * window_energy), bins), divisors * sizes


@lru_cache(maxsize=8)
def binning(length: int, bins: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each bin's lines, padded with line 0 to one width; how many they are; their mean frequency."""
    edges = -(-np.arange(bins + 1) * length // bins)
    counts = np.diff(edges)
    lines = edges[:-1, None] + np.arange(counts.max())
    lines[lines >= edges[1:, None]] = 0
    return lines, counts.astype(float), (edges[:-1] + edges[1:] - 1) / (2 * length)


def _in_single_precision(
    blocks: NDArray[Any],
) -> tuple[NDArray[np.complex64], FloatArray | float, FloatArray]:
    """A copy, what each block was divided by to fit, and its energy then. Rounding lies 130 dB down."""
    with np.errstate(over="ignore", invalid="ignore"):
        rows = blocks.astype(np.complex64, order="C")
        energies = _energies(rows)
    if energies.min() > _LEAST_ENERGY and energies.max() < np.inf:
        return rows, 1.0, energies
    peaks = np.abs([blocks.real, blocks.imag], dtype=float).max(axis=(0, 2, 3))
    divisors = 2.0 ** np.minimum(np.frexp(np.maximum(peaks, 2.0**-1000))[1], 1000)
    rows = (blocks * (1 / divisors[:, None, None])).astype(np.complex64, order="C")
    return rows, divisors, _energies(rows)


def _energies(rows: NDArray[np.complex64]) -> FloatArray:
    values = rows.reshape(len(rows), -1).view(np.float32)
    return np.vecdot(values, values).astype(float)


def _dft_lines(rows: NDArray[np.complex64]) -> tuple[NDArray[np.complex64], int]:
    """The DFT of rows, which are overwritten, and the energy of its window.

    A few samples at each end fade towards the mean. Cut off sharply, each source would leak into the bins
    of the others, and nulling it there costs far more than those samples are worth.
    """
    length = rows.shape[-1]
    ends, fade, ones = _fading(length)
    mean = np.vecdot(ones, rows)[..., None] / length
    rows[..., ends] = mean + (rows[..., ends] - mean) * fade
    return fft.fft(rows, overwrite_x=True), length - len(ends) // 2


@lru_cache(maxsize=8)
def _fading(length: int) -> tuple[IntArray, FloatArray, NDArray[np.complex64]]:
    """The samples that fade, their weights, and ones to sum a row with."""
    faded = min(_FADED_SAMPLES, length // 40)
    ends = np.arange(-faded, faded)
    return ends, np.sin(np.pi / 2 * np.abs(ends + 0.5) / max(faded, 1)), np.ones(length, np.complex64)


def _sums(lines: NDArray[np.complex64], weights: FloatArray, bins: int) -> tuple[FloatArray, ComplexArray]:
    """Σ X Xᴴ in each bin, packed, and for line 0 alone, times each block's weight. Clears line 0."""
    blocks, channels, length = lines.shape
    weights = weights[:, None, None]
    dc_sums = lines[:, :, None, 0].astype(complex) * lines[:, None, :, 0].conj() * weights
    lines[..., 0] = 0
    # The packed sum is the real inner product of (1 − j) X with X, which takes half of the arithmetic.
    packed, turn = np.empty((blocks, bins, channels, channels)), (1 - 1j) * weights[..., None]
    members, step = binning(length, bins)[0], max(bins * VALUES_IN_CACHE // (4 * lines.size), 1)
    for some in (slice(first, first + step) for first in range(0, bins, step)):
        if length % bins:
            taken = lines.take(members[some], axis=2)
        else:
            taken = lines.reshape(blocks, channels, bins, -1)[:, :, some]
        parts = taken.view(np.float32).swapaxes(1, 2).astype(float, order="C")
        # BLAS is slow along rows that do not fill its registers, so those are turned into columns.
        columns = parts.mT.copy() if parts.shape[3] <= 8 else parts.mT
        np.matmul((parts.view(complex) * turn).view(float), columns, out=packed[:, some])
    packed[:, 0] += pack(dc_sums)
    return packed, dc_sums
