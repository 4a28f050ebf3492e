"""A bounded share of the samples themselves, spread evenly over the capture.

Covariances average over time. What changes in time, as speech or a moving source does, is read from here.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

SEGMENT = 128  # samples
_MOST_VALUES = 1 << 17
_FEWEST_SEGMENTS = 32


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Segments number 0, `stride`, 2 `stride`, … of the `total` so far, and the samples `left_over`."""

    segments: NDArray[Any]  # (channels, segments, SEGMENT)
    stride: int
    total: int
    left_over: NDArray[Any] | None = None

    def followed_by(self, samples: NDArray[Any], borrow: bool = False) -> "Excerpt":
        """With the next samples' segments, all thinned by halves until they fit. It may `borrow` them."""
        if self.left_over is not None and samples.size:
            room = SEGMENT - self.left_over.shape[1]
            completed = np.hstack([self.left_over, samples[:, :room]])
            return replace(self, left_over=None).followed_by(completed).followed_by(samples[:, room:])
        if not samples.size:
            return self
        channels, count, stride = len(samples), samples.shape[1] // SEGMENT, self.stride
        while self.total + count > stride * max(_MOST_VALUES // (SEGMENT * channels), _FEWEST_SEGMENTS):
            stride *= 2
        whole, rest = samples[:, : count * SEGMENT], samples[:, count * SEGMENT :]
        new = whole.reshape(channels, count, SEGMENT)[:, -self.total % stride :: stride]
        if borrow and not self.total:
            return Excerpt(new, stride, count, rest if rest.size else None)
        segments = self.segments[:, :: stride // self.stride]
        if new.size or not self.total:
            segments = np.concatenate([segments, new] if self.total else [new], axis=1, dtype=complex)
        return Excerpt(segments, stride, self.total + count, rest.copy() if rest.size else None)


NO_EXCERPT = Excerpt(np.empty((0, 0, SEGMENT), dtype=complex), 1, 0)
