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

from .arrays import BoolArray, ComplexArray, FloatArray
from .errors import InputError
from .geometry import detrended_delays, slot_period, wrap
from .receiver import Receiver

_PHASE_PER_GRID_STEP = 0.35  # RMS over the channels; a peak between grid points loses at most 6%
_MAX_GRID_POINTS = 1_000_000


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

    @property
    def dimension(self) -> int:
        """How many coordinates a point has."""
        return len(self.basis)

    @property
    def tells_carrier(self) -> bool:
        """Whether the phases across the channels say anything of the carrier."""
        return bool(self.basis[1].any())

    @cached_property
    def band(self) -> tuple[float, float]:
        """The band's edges in φ."""
        low, high = self.receiver.band_hz
        return low / self.span_hz, high / self.span_hz

    @property
    def fold_pitch(self) -> float:
        """fs, in φ."""
        return self.receiver.sample_rate_hz / self.span_hz

    @property
    def ordinary(self) -> bool:
        """Whether the samples hold the whole band without aliasing, so that there are no folds."""
        return self.fold_pitch * (0.5 if self.mirrored else 1) >= 1 - 1e-9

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

    def possible(self, points: FloatArray) -> BoolArray:
        """Which points (..., 2) lie in the band and are visible, or nearly so."""
        inside = (points[..., 1] > self.reach[0]) & (points[..., 1] < self.reach[1])
        return inside & (self.overshoot(points) < 4 * self.steps[0])

    def response(self, points: ArrayLike) -> ComplexArray:
        """Steering vectors (..., channels) at points (..., 2). ∂a/∂(coordinate d) is -j basis[d] a."""
        points = np.asarray(points)
        phases = points.reshape(-1, self.dimension) @ self.basis
        return np.exp(-1j * phases).reshape(*points.shape[:-1], self.basis.shape[1])

    def point(self, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
        """The coordinates (..., 2) of plane waves."""
        phi = np.asarray(carriers_hz) / self.span_hz
        return np.stack(np.broadcast_arrays(phi * (self.endfire * np.cos(doas_rad) + self.tilt), phi), -1)

    def cosine(self, points: FloatArray) -> FloatArray:
        """cos θ at points (..., 2), held to what is visible."""
        phi = np.copysign(np.maximum(np.abs(points[..., 1]), 1e-6), points[..., 1])
        return np.clip(self.xi(points[..., 0], phi) / (self.endfire * phi), -1, 1)

    def doas(self, points: FloatArray) -> FloatArray:
        """θ in radians at points (..., 2)."""
        return np.arccos(self.cosine(points))

    def directions(self, finer: int = 1) -> FloatArray:
        """Angles in radians over all that the array can face, so many times `finer` than the grid."""
        count = np.clip(np.pi * self.endfire * self.band[1] / self.steps[0], 30, 1440)
        return np.linspace(0, np.pi, int(finer * count) + 1)

    def unaliased(self, positions: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The frequencies (positions, folds) that alias to fractions of fs, and which are in the band.

        Real samples show a band mirrored too, which counts as negative frequencies.
        """
        receiver, (low, high) = self.receiver, self.receiver.band_hz
        rate, parts = receiver.sample_rate_hz, []
        for sign in (1, -1)[: 1 + self.mirrored]:
            lowest = low + (sign * positions * rate + receiver.tuned_hz - low) % rate
            parts.append(sign * (lowest[:, None] + rate * np.arange(np.ceil((high - low) / rate - 1e-9))))
        frequencies = np.hstack(parts)
        return frequencies, np.abs(frequencies) <= high

    def true_slope(self, points: FloatArray) -> FloatArray:
        """How a wave's point moves per fs of frequency, if its envelope is truly delayed."""
        return self.point(self.receiver.sample_rate_hz, self.doas(points))

    @cached_property
    def prior_widths(self) -> FloatArray:
        """For a point, far more than the whole manifold; for its slope, the most that true delays cause."""
        slopes = self.fold_pitch * np.array([self.endfire + abs(self.tilt), 1.0])
        return np.concatenate([[30 * self.steps[0], 30 * self.band[1]], slopes])

    @cached_property
    def limits(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most that a point and its slope may be. φ never falls with frequency."""
        eta, phi = 1.2 * self.prior_widths[2:]
        return np.array([-np.inf, self.reach[0], -eta, -phi / 10]), np.array(
            [np.inf, self.reach[1], eta, phi]
        )

    def xi(self, eta: ArrayLike, phi: ArrayLike) -> FloatArray:
        """ξ at a point; of its aliases, the one nearest broadside."""
        return wrap(np.asarray(eta) - self.tilt * np.asarray(phi), self.period)

    @cached_property
    def grid(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Values of η and of φ that cover the band, and which (φ, η) pairs are visible."""
        low, high = self.band
        etas = self.eta_axis(high * (self.endfire + abs(self.tilt)))
        phis = self.axis(low, high, 1, len(etas))
        if self.mirrored:
            phis = np.concatenate([-phis[::-1], phis])
        reach = self.endfire * np.minimum(np.abs(phis) + self.steps[1], high)
        slack = self.steps[0] + abs(self.tilt) * min(self.steps[1], 1) / 2
        return etas, phis, np.abs(self.xi(etas, phis[:, None])) <= (reach + slack)[:, None]

    @cached_property
    def grid_points(self) -> FloatArray:
        """The grid's points, shape (carriers, directions, 2)."""
        return np.stack(np.meshgrid(*self.grid[:2]), axis=-1)

    @property
    def visible(self) -> BoolArray:
        """Which of `grid_points` a wave can come from."""
        return self.grid[2]

    def beams(self, columns: ComplexArray) -> FloatArray:
        """|aᴴ c|² for columns (..., channels) at each of `grid_points`, and zero at those not visible."""
        return self.correlate(columns, *self.grid[:2]) * self.visible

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

    def eta_axis(self, reach: float) -> FloatArray:
        """Grid values of η out to ±`reach`, or over one period."""
        reach = min(reach + self.steps[0], self.period / 2)
        return self.axis(-reach, reach, 0, 1)

    def axis(self, low: float, high: float, axis: int, across: int) -> FloatArray:
        """Grid values of η (axis 0) or φ (axis 1), for a grid with `across` values on its other axis."""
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
