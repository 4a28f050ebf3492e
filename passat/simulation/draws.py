"""Seeded random streams that do not disturb one another."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import ComplexArray, FloatArray, IntArray

# The golden ratio's share of the generator's period, which spreads the streams evenly over it.
_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835
_PERIOD = 1 << 128
_BLOCK = 1 << 14


class Stream(IntEnum):
    """What a stream is for. Stored scenes depend on these numbers."""

    SOURCE = 0
    NOISE = 1
    JITTER = 2
    HARDWARE = 3


class Draws:
    """Every random number of one seed, addressed by purpose and row.

    A row always starts with the same values, however many are asked for and whatever else was drawn. That
    is what keeps plots steady while a slider moves.
    """

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64DXSM(seed)
        self._position = 0

    def white(self, stream: Stream, rows: range, count: int) -> ComplexArray:
        """Circular Gaussian values of power one, shape (rows, count)."""
        values = np.zeros((len(rows), count), dtype=complex)
        self.add_white(values, 1.0, stream, rows)
        return values

    def normal(self, stream: Stream, rows: range, count: int) -> FloatArray:
        """Real Gaussian values of variance one, shape (rows, count)."""
        return np.sqrt(2) * self.white(stream, rows, (count + 1) // 2).view(float)[:, :count]

    def quadrants(self, stream: Stream, row: int, count: int) -> IntArray:
        """Whole numbers from 0 to 3."""
        return (self._words(stream, row, 0, count) >> 62).astype(np.int64)

    def add_white(self, values: ComplexArray, power: float, stream: Stream, rows: range) -> None:
        """Add circular Gaussian noise in place, in blocks that fit the processor's cache."""
        count = values.shape[1]
        height = max(1, _BLOCK // count)
        for top in range(0, len(rows), height):
            for start in range(0, count, _BLOCK):
                block = values[top : top + height, start : start + _BLOCK]
                words = [self._words(stream, row, start, block.shape[1]) for row in rows[top : top + height]]
                block += _gaussian(np.concatenate(words), power).reshape(block.shape)

    def _words(self, stream: Stream, row: int, start: int, count: int) -> NDArray[np.uint64]:
        position = (row * 16 + stream) * _STRIDE + start
        self._bits.advance((position - self._position) % _PERIOD)
        self._position = position + count
        return self._bits.random_raw(count)


def _gaussian(words: NDArray[np.uint64], power: float) -> NDArray[Any]:
    """Box and Muller's transform, one word to a complex value.

    Single precision lets NumPy vectorise the logarithm and the sines, which makes this several times as
    fast as `Generator.standard_normal`. It cuts the tail off at a probability of 10⁻¹⁰.
    """
    halves = words.view(np.int32).astype(np.float32)
    radius = np.abs(halves[0::2] + np.float32(0.25))
    radius *= np.float32(2.0**-31)
    np.log(radius, out=radius)
    np.sqrt(np.negative(radius, out=radius), out=radius)
    radius *= np.float32(np.sqrt(power))
    angle = halves[1::2] * np.float32(np.pi * 2.0**-31)
    np.multiply(radius, np.cos(angle), out=halves[0::2])
    np.multiply(radius, np.sin(angle, out=angle), out=halves[1::2])
    return halves.view(np.complex64)
