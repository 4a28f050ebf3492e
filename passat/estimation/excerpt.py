"""A bounded share of the samples themselves, spread evenly over the capture.

Covariances average over time. What changes in time, as speech or a moving source does, is read from here.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..model.arrays import ComplexArray

SEGMENT = 128  # samples. Every block of the statistics but the last is a whole number of segments.
_MOST_VALUES = 1 << 17
_FEWEST_SEGMENTS = 32


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Segments number 0, `stride`, 2 `stride`, … of the `total` that the capture has."""

    segments: ComplexArray  # (channels, segments, SEGMENT)
    stride: int
    total: int

    @classmethod
    def of(cls, samples: ComplexArray) -> Self:
        total = samples.shape[1] // SEGMENT
        return cls(samples[:, : total * SEGMENT].reshape(len(samples), total, SEGMENT).copy(), 1, total)

    def followed_by(self, block: "Excerpt") -> "Excerpt":
        """With the next block's segments, thinned by halves until they fit."""
        total, stride = self.total + block.total, self.stride
        while total > stride * max(_MOST_VALUES // (SEGMENT * len(self.segments)), _FEWEST_SEGMENTS):
            stride *= 2
        parts = self.segments[:, :: stride // self.stride], block.segments[:, -self.total % stride :: stride]
        return Excerpt(np.concatenate(parts, axis=1), stride, total)
