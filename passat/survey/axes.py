"""Rows of true frequency across the band, each a whole number of aliased bins wide."""

from dataclasses import dataclass
from math import ceil, floor
from typing import Self

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.receiver import Receiver


@dataclass(frozen=True)
class FrequencyAxis:
    start_hz: float
    pitch_hz: float
    size: int

    @classmethod
    def across(cls, receiver: Receiver, n_slots: int, most: int) -> Self:
        """About `most` rows or fewer, for `n_slots` bins in fs."""
        (low, high), bin_hz = receiver.band_hz, receiver.sample_rate_hz / n_slots
        pitch_hz = bin_hz * ceil((high - low) / bin_hz / most)
        start_hz = receiver.tuned_hz + bin_hz * floor((low - receiver.tuned_hz) / bin_hz + 1e-9)
        return cls(start_hz, pitch_hz, max(ceil((high - start_hz) / pitch_hz - 1e-9), 1))

    @property
    def centres_hz(self) -> FloatArray:
        return self.start_hz + self.pitch_hz * (np.arange(self.size) + 0.5)

    def rows(self, frequencies_hz: FloatArray) -> tuple[IntArray, BoolArray]:
        """The rows of the frequencies that lie on the axis, and which those are."""
        rows = np.floor((frequencies_hz - self.start_hz) / self.pitch_hz).astype(int)
        inside = (rows >= 0) & (rows < self.size)
        return rows[inside], inside
