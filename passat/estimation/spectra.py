"""A source's aliased spectrum at full resolution, and its way back to its true frequencies."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import FloatArray
from ..model.caching import cached_property
from ..model.geometry import wrap
from ..model.receiver import Receiver
from ..model.results import Spectrum
from .runs import along


@dataclass(frozen=True, eq=False)
class Aliased:
    """One source over [0, fs): each bin's level, that of what it competes with, its lines and position."""

    levels: FloatArray
    background: FloatArray
    counts: FloatArray
    positions: FloatArray

    @cached_property
    def spread(self) -> FloatArray:
        """The standard error of the level in a bin that the source does not reach."""
        return self.background / np.sqrt(self.counts)

    def positions_of(self, run: range) -> FloatArray:
        """Rising, also where the run passes the end of the circle."""
        return along(self.positions, run) + np.arange(run.start, run.stop) // len(self.levels)

    def unfolded(self, image: "Aliased | None") -> "Aliased":
        """The whole circle, from the lower halves of a real signal's band and of its mirror image."""
        upper = image or replace(self, levels=np.zeros_like(self.levels))
        return Aliased(
            np.concatenate([self.levels, upper.levels[::-1]]),
            np.concatenate([self.background, upper.background[::-1]]),
            np.concatenate([self.counts, self.counts[::-1]]),
            np.concatenate([self.positions, 1 - self.positions[::-1]]),
        )


@dataclass(frozen=True, eq=False)
class Band:
    """Where a source lies. Frequencies are fractions of fs; `edges` and `offsets` count from `centre`.

    Attributes:
        centre: the midpoint of the edges if `from_edges`, or else the centre of power.
        centroid, centroid_std: the centre of power, and its standard error as an estimate of the carrier.
        width: at about 5 dB down.
        fills: the band leaves no part of the circle empty.
    """

    centre: float
    centre_std: float
    from_edges: bool
    centroid: float
    centroid_std: float
    edges: tuple[float, float]
    width: float
    power: float
    fills: bool
    offsets: FloatArray
    levels: FloatArray

    @property
    def solid(self) -> bool:
        """Whether it is an ordinary channel: level from edge to edge or symmetric, with room to spare."""
        return not self.fills and self.centre_std < 0.015 * (self.edges[1] - self.edges[0] + 0.03)

    def place(
        self, receiver: Receiver, carrier_hz: float, power: float, mirrored: bool
    ) -> tuple[Spectrum, tuple[float, float]]:
        """The spectrum, scaled to integrate to `power`, and the edges, on the fold nearest a carrier."""
        rate, sign = receiver.sample_rate_hz, -1 if mirrored else 1
        centre_hz = carrier_hz + math.remainder(
            sign * self.centre * rate + receiver.tuned_hz - carrier_hz, rate
        )
        frequencies, levels = (centre_hz + sign * rate * self.offsets)[::sign], self.levels[::sign]
        low, high = sorted(centre_hz + sign * edge * rate for edge in self.edges)
        if self.fills:  # with no edges to go by, it is cut at the carrier ± fs/2
            frequencies, order = np.unique(
                carrier_hz + wrap(frequencies - carrier_hz, rate), return_index=True
            )
            levels, low, high = levels[order], carrier_hz - rate / 2, carrier_hz + rate / 2
        return scaled_spectrum(frequencies, levels, power), (low, high)


def scaled_spectrum(frequencies_hz: FloatArray, levels: FloatArray, power: float) -> Spectrum:
    area = (levels[1:] + levels[:-1]) @ (frequencies_hz[1:] - frequencies_hz[:-1]) / 2
    return Spectrum(frequencies_hz, levels * (power / area))


def linear_power(power_db: float) -> float:
    return 10 ** min(max(power_db / 10, -290), 290)
