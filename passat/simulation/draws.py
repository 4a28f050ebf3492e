"""Seeded random streams that do not disturb one another."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import lru_cache
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..model.arrays import ComplexArray, FloatArray, IntArray
from ..model.caching import cached_property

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
    """Every random number of some seeds, addressed by purpose and row. Arrays are (seeds, rows, count).

    A seed's row always starts with the same values, however many are asked for and whatever else was drawn.
    That is what keeps plots steady while a slider moves. Such a scene asks for the same noise again and
    again, so a short one can `remember` it.
    """

    def __init__(self, seeds: Iterable[int], remember: bool = False) -> None:
        self._seeds, self._remember, self._position = tuple(seeds), remember, 0

    def __len__(self) -> int:
        return len(self._seeds)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Draws) and other._seeds == self._seeds

    def __hash__(self) -> int:
        return hash(self._seeds)

    @cached_property
    def _generators(self) -> list[np.random.PCG64DXSM]:
        return [np.random.PCG64DXSM(seed) for seed in self._seeds]

    def white(self, stream: Stream, rows: range, count: int) -> ComplexArray:
        """Circular Gaussian values of power one."""
        values = np.empty((len(self), len(rows), count), dtype=complex)
        for block, noise in self._blocks(values, 1.0, stream, rows):
            block[...] = noise
        return values

    def white_lines(self, stream: Stream, row: int, count: int) -> ComplexArray:
        """The DFT of one row of `white`. It is not to be changed."""
        lines = _remembered_lines if self._remember and count <= _BLOCK // 2 else _lines
        return lines(self, stream, row, count)

    def normal(self, stream: Stream, rows: range, count: int) -> FloatArray:
        """Real Gaussian values of variance one."""
        return sqrt(2) * self.white(stream, rows, (count + 1) // 2).view(float)[..., :count]

    def quadrants(self, stream: Stream, rows: range, count: int) -> IntArray:
        """Whole numbers from 0 to 3."""
        return (self._words(stream, rows, 0, count) >> 62).astype(np.int64).swapaxes(0, 1)

    def add_white(self, values: ComplexArray, power: float, stream: Stream, rows: range) -> None:
        """Add circular Gaussian noise in place."""
        for block, noise in self._blocks(values, power, stream, rows):
            block += noise

    def _blocks(
        self, values: ComplexArray, power: float, stream: Stream, rows: range
    ) -> Iterator[tuple[ComplexArray, NDArray[Any]]]:
        """Parts of `values` that fit the processor's cache, each with its noise."""
        n_seeds, _, count = values.shape
        height = max(1, _BLOCK // (count * n_seeds))
        noise = _remembered_noise if self._remember and values.size <= 4 * _BLOCK else _noise
        for top in range(0, len(rows), height):
            for start in range(0, count, _BLOCK):
                block = values[:, top : top + height, start : start + _BLOCK]
                yield block, noise(self, stream, rows[top : top + height], start, block.shape[2], power)

    def _words(self, stream: Stream, rows: range, start: int, count: int) -> NDArray[np.uint64]:
        """Shape (rows, seeds, count)."""
        runs = []
        for row in rows:
            position = (row * 16 + stream) * _STRIDE + start
            jump, self._position = (position - self._position) % _PERIOD, position + count
            for generator in self._generators:
                runs.append(generator.advance(jump).random_raw(count))
        return np.concatenate(runs).reshape(len(rows), -1, count)


def _noise(draws: Draws, stream: Stream, rows: range, start: int, count: int, power: float) -> NDArray[Any]:
    return _gaussian(draws._words(stream, rows, start, count), power).swapaxes(0, 1)


def _lines(draws: Draws, stream: Stream, row: int, count: int) -> ComplexArray:
    return fft.fft(draws.white(stream, range(row, row + 1), count), overwrite_x=True)


_remembered_noise = lru_cache(maxsize=32)(_noise)  # 4 MB at most
_remembered_lines = lru_cache(maxsize=16)(_lines)  # 2 MB at most


def _gaussian(words: NDArray[np.uint64], power: float) -> NDArray[Any]:
    """Box and Muller's transform, a word's low half giving the radius and its high half the angle.

    Single precision lets NumPy vectorise the logarithm and the sines, which makes this several times as
    fast as `Generator.standard_normal`. It cuts the tail off at a probability of 10⁻¹⁰.
    """
    radius = words.astype(np.int32).astype(np.float32)
    radius += 0.25
    np.abs(radius, out=radius)
    radius *= 2.0**-31
    np.log(radius, out=radius)
    np.sqrt(np.negative(radius, out=radius), out=radius)
    radius *= sqrt(power)
    angle = (words >> 32).astype(np.int32).astype(np.float32)
    angle *= pi * 2.0**-31
    values = np.empty(words.shape, dtype=np.complex64)
    np.multiply(radius, np.cos(angle), out=values.real)
    np.multiply(radius, np.sin(angle, out=angle), out=values.imag)
    return values
