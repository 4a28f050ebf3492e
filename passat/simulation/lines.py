"""A signal as evenly spaced spectral lines, on which delays and filters are exact."""

from dataclasses import dataclass, replace
from math import isqrt

import numpy as np
from scipy import fft

from ..model.arrays import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Lines:
    """Line m lies `first_hz + m step_hz` from the carrier and turns `first_turns + m step_turns` a sample.

    Attributes:
        amplitudes: shape (..., channels, lines), with one channel standing for all until they differ.
        on_grid: whether the lines fall on the bins of an FFT of length 1 / `step_turns`.
    """

    amplitudes: ComplexArray
    first_hz: float
    step_hz: float
    first_turns: float
    step_turns: float
    on_grid: bool = False

    @property
    def size(self) -> int:
        return int(self.amplitudes.shape[-1])

    @property
    def offsets_hz(self) -> FloatArray:
        return self.first_hz + self.step_hz * np.arange(self.size)

    def times(self, factors: ComplexArray) -> "Lines":
        # Were it broadcast, a tone's one line would be rounded differently for one seed than for several.
        factors = np.array(factors, copy=None, ndmin=self.amplitudes.ndim)
        return replace(self, amplitudes=self.amplitudes * factors)

    def split(self, most: int) -> list["Lines"]:
        """Runs of at most `most` lines, which add up to the whole."""
        return [
            replace(
                self,
                amplitudes=self.amplitudes[..., start : start + most],
                first_hz=self.first_hz + start * self.step_hz,
                first_turns=self.first_turns + start * self.step_turns,
            )
            for start in range(0, self.size, most)
        ]

    def delay_factors(self, delays_s: FloatArray, carrier_hz: float) -> ComplexArray:
        """exp(−j 2π f τ) for each delay τ and each line's frequency f, shape (delays, lines)."""
        return phase_ramps(-delays_s * (carrier_hz + self.first_hz), -delays_s * self.step_hz, self.size)

    def fold_into(self, bins: ComplexArray) -> None:
        """Add lines that are on the grid to the bins at which they alias."""
        length = bins.shape[-1]
        done, start = 0, round(self.first_turns * length) % length
        while done < self.size:
            run = min(length - start, self.size - done)
            bins[..., start : start + run] += self.amplitudes[..., done : done + run]
            done, start = done + run, 0

    def sample(self, count: int) -> ComplexArray:
        """The first `count` samples, shape (..., channels, count)."""
        if self.on_grid:
            bins = np.zeros((*self.amplitudes.shape[:-1], round(1 / self.step_turns)), dtype=complex)
            self.fold_into(bins)
            return to_time(bins, count)
        rotation = phase_ramps(np.zeros(1), np.array([self.first_turns]), count)[0]
        if self.size == 1:
            return self.amplitudes * rotation
        from scipy.signal import zoom_fft  # Slow to import, and Gaussian sources seldom need it.

        return zoom_fft(self.amplitudes, [0, -self.step_turns * count], count, fs=1) * rotation


def to_time(bins: ComplexArray, count: int) -> ComplexArray:
    """The first `count` samples of the lines in `bins`, which is overwritten."""
    return fft.ifft(bins, norm="forward", overwrite_x=True)[..., :count]


def phase_ramps(first_turns: FloatArray, step_turns: FloatArray, count: int) -> ComplexArray:
    """exp(j 2π (first + m step)) for m below `count`, shape (rows, count), from 2√count exponentials."""
    ticks = np.arange(isqrt(count) + 1)
    fine = np.exp(2j * np.pi * (first_turns[:, None] + step_turns[:, None] * ticks))
    coarse = np.exp(2j * np.pi * len(ticks) * step_turns[:, None] * ticks)
    return (coarse[:, :, None] * fine[:, None, :]).reshape(len(fine), -1)[:, :count]
