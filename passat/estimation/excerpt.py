"""A bounded share of the samples themselves, spread evenly over the capture.

Covariances average over time. What changes in time, as speech or a moving source does, is read from here.
"""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import ComplexArray, FloatArray

SEGMENT = 128  # samples. Every block of the statistics but the last is a whole number of segments.
_MOST_VALUES = 1 << 17
_FEWEST_SEGMENTS = 32


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Segments number 0, `stride`, 2 `stride`, … of the `total` that the capture has."""

    segments: ComplexArray  # (channels, segments, SEGMENT)
    stride: int
    total: int

    def followed_by(self, samples: ComplexArray | FloatArray) -> "Excerpt":
        """With the next samples' segments, all thinned by halves until they fit."""
        channels, count, stride = len(samples), samples.shape[1] // SEGMENT, self.stride
        while self.total + count > stride * max(_MOST_VALUES // (SEGMENT * channels), _FEWEST_SEGMENTS):
            stride *= 2
        new = samples[:, : count * SEGMENT].reshape(channels, count, SEGMENT)[
            :, -self.total % stride :: stride
        ]
        kept = [self.segments[:, :: stride // self.stride]] if self.total else []
        return Excerpt(np.concatenate([*kept, new], axis=1, dtype=complex), stride, self.total + count)


NO_EXCERPT = Excerpt(np.empty((0, 0, SEGMENT), dtype=complex), 1, 0)
