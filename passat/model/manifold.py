"""Every response that an array can give, in coordinates that suit a search.

Channel n sees the phase slot_n ξ + 2π f Δ_n. Splitting the delays into a straight line α slot_n and a
remainder Δ⊥_n makes that u_n η + w_n φ, with

    u = the centred slots,   η = ξ + 2π f α,
    w = 2π W Δ⊥,             φ = f / W,   W the width of the band.

u and w are orthogonal and free of units, so one search serves sound and millimetre waves alike. The phase
is linear in (η, φ), so the sidelobes lie at the same offsets from every source.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter

from .arrays import BoolArray, ComplexArray, FloatArray
from .errors import InputError
from .geometry import detrended_delays, slot_period, wrap
from .receiver import Receiver

_PHASE_PER_GRID_STEP = 0.35  # RMS over the channels; a peak between grid points loses at most 6%
_MAX_GRID_POINTS = 1_000_000
_MAX_SIDELOBES = 512
LOWEST_SIDELOBE = 0.3


@dataclass(frozen=True, eq=False)
class Manifold:
    """The responses of one receiver. With `mirrored`, those at carrier -f too, as real samples show them."""

    receiver: Receiver
    mirrored: bool
    basis: FloatArray  # rows u and w
    span_hz: float  # W
    tilt: float  # η - ξ per unit of φ
    endfire: float  # the largest visible |ξ| per unit of φ
    period: float  # of η

    @cached_property
    def band(self) -> tuple[float, float]:
        """The band's edges in φ."""
        low, high = self.receiver.band_hz
        return low / self.span_hz, high / self.span_hz

    @cached_property
    def steps(self) -> FloatArray:
        """The grid's pitch in η and φ."""
        return _PHASE_PER_GRID_STEP / np.maximum(self.basis.std(axis=1), 1e-3)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """How far a fit may take φ: a little beyond the band, so that its errors stay Gaussian."""
        (low, high), margin = self.band, min(2 * self.steps[1], 30 * self.band[1])
        return (-high if self.mirrored else low) - margin, high + margin

    def overshoot(self, points: FloatArray) -> FloatArray:
        """How far ξ lies beyond endfire at points (..., 2)."""
        return np.abs(self.xi(points[..., 0], points[..., 1])) - self.endfire * np.abs(points[..., 1])

    def response(self, points: ArrayLike) -> ComplexArray:
        """Steering vectors (..., channels) at points (..., 2) of (η, φ)."""
        return np.exp(-1j * (np.asarray(points) @ self.basis))

    def xi(self, eta: ArrayLike, phi: ArrayLike) -> FloatArray:
        """ξ at a point; of its aliases, the one nearest broadside."""
        return wrap(np.asarray(eta) - self.tilt * np.asarray(phi), self.period)

    @cached_property
    def grid(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Values of η and of φ that cover the band, and which (φ, η) pairs are visible."""
        low, high = self.band
        etas = self._etas(high * (self.endfire + abs(self.tilt)))
        phis = self._spread(low, high, 1, len(etas))
        if self.mirrored:
            phis = np.concatenate([-phis[::-1], phis])
        reach = self.endfire * np.minimum(np.abs(phis) + self.steps[1], high)
        slack = self.steps[0] + abs(self.tilt) * min(self.steps[1], 1) / 2
        return etas, phis, np.abs(self.xi(etas, phis[:, None])) <= (reach + slack)[:, None]

    def correlate(self, columns: ComplexArray, etas: FloatArray, phis: FloatArray) -> FloatArray:
        """|aᴴ c|² for columns (..., channels) over a grid, shape (..., φ, η)."""
        undelayed = columns[..., None, :] * np.exp(1j * np.outer(phis, self.basis[1]))
        sums = undelayed @ np.exp(1j * np.outer(self.basis[0], etas))
        return sums.real**2 + sums.imag**2

    def climb(self, columns: ComplexArray, points: FloatArray) -> FloatArray:
        """From points (..., 2) near peaks of |aᴴ c|², the peaks themselves."""
        for _ in range(4):
            terms = columns * self.response(points).conj()
            total = terms.sum(axis=-1, keepdims=True)
            terms = terms * total.conj() / (np.abs(total) ** 2 + 1e-300)
            spread = (self.basis**2).mean(axis=1) + 1e-9
            points = points - np.clip(terms.imag @ self.basis.T / spread, -self.steps, self.steps)
        return points

    @cached_property
    def sidelobes(self) -> tuple[FloatArray, ComplexArray]:
        """Offsets (lobes, 2) of the high sidelobes, highest first, and the response at each offset."""
        low, high = self.band
        reach = 2 * high if self.mirrored else 1.0
        etas = self._etas(2 * high * self.endfire + reach * abs(self.tilt))
        phis = self._spread(-1 - self.steps[1], 1 + self.steps[1], 1, len(etas) // 8)
        if self.mirrored:
            across = self._spread(max(2 * low, 1), 2 * high + self.steps[1], 1, len(etas) // 8)
            phis = np.concatenate([-across[::-1], phis, across])
        ones = np.ones(self.receiver.n_channels, dtype=complex)
        heights = np.sqrt(self.correlate(ones, etas, phis)) / len(ones)
        peaks = heights >= np.maximum(maximum_filter(heights, 3, mode="nearest"), 0.9 * LOWEST_SIDELOBE)
        rows, columns = np.nonzero(peaks)
        best = np.argsort(-heights[rows, columns], kind="stable")[: 2 * _MAX_SIDELOBES]
        offsets = np.column_stack([etas[columns[best]], phis[rows[best]] * self.basis[1].any()])
        for _ in range(4):
            offsets = self.climb(ones, offsets)
        offsets = offsets[np.argsort(-np.abs(self.response(offsets).mean(axis=1)), kind="stable")]
        offsets = np.vstack([np.zeros(2), offsets])
        apart = np.abs(wrap(offsets[:, 0, None] - offsets[:, 0], self.period)) > self.steps[0]
        apart |= np.abs(offsets[:, 1, None] - offsets[:, 1]) > self.steps[1]
        offsets = offsets[~np.tril(~apart, -1).any(axis=1)][1 : _MAX_SIDELOBES + 1]
        return offsets, self.response(offsets)

    def _etas(self, reach: float) -> FloatArray:
        reach = min(reach + self.steps[0], self.period / 2)
        return self._spread(-reach, reach, 0, 1)

    def _spread(self, low: float, high: float, axis: int, across: int) -> FloatArray:
        count = np.ceil((high - low) / self.steps[axis]) + 1
        if not self.basis[axis].any():
            return np.array([(low + high) / 2])
        if count * max(across, 1) > _MAX_GRID_POINTS:
            what, field = ("delays", "delays_s") if axis else ("antenna positions", "antenna_slots")
            raise InputError(
                f"the {what} span about {count / 5:.3g} cycles of the band, too many to search; "
                "check their units, or narrow the band",
                field,
            )
        return np.linspace(low, high, int(count))


@lru_cache(maxsize=16)
def manifold_of(receiver: Receiver, mirrored: bool = False) -> Manifold:
    slope, remainder = detrended_delays(receiver)
    span = receiver.band_hz[1] - receiver.band_hz[0]
    return Manifold(
        receiver=receiver,
        mirrored=mirrored,
        basis=np.array([receiver.slots - receiver.slots.mean(), 2 * np.pi * span * remainder]),
        span_hz=span,
        tilt=2 * np.pi * span * slope,
        endfire=2 * np.pi * span * receiver.spacing_m / receiver.wave_speed_m_s,
        period=slot_period(receiver),
    )
