"""Every response that an array can give, in coordinates that suit a search.

On a line, channel n sees the phase slot_n ξ + 2π f Δ_n. Splitting the delays into a straight line α slot_n
and a remainder Δ⊥_n makes that u_n η + w_n φ, with

    u = the centred slots,   η = ξ + 2π f α,
    w = 2π W Δ⊥,             φ = f / W,   W the width of the band.

u and w are orthogonal and free of units, so one search serves sound and millimetre waves alike. The phase
is linear in (η, φ), so the sidelobes lie at the same offsets from every source.

In a plane, u, ξ, η and α each have two parts, along the array's principal axes, and the phase stays linear.
A wave has only two unknowns, so plane waves lie on the cone |ξ| = 2π f d / c. A search starts on that cone,
a fit may leave it, and `estimation.ml.cone` brings the result back.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, ComplexArray, FloatArray, clipped, phasors
from .caching import cached_property
from .errors import InputError
from .geometry import antenna_positions_m, axis_rad, detrended_delays, slot_period, wrap
from .positions import principal_axis_rad
from .receiver import Receiver

PHASE_PER_GRID_STEP = 0.35  # RMS over the channels; a peak between grid points loses at most 6%
_MAX_GRID_POINTS = 1_000_000
_MAX_PLANAR_VALUES = 1 << 23  # grid points times channels


@dataclass(frozen=True, eq=False)
class Manifold(ABC):
    """The responses of one receiver. With `mirrored`, those at carrier -f too, as real samples show them.

    A point's last coordinate is φ, and the others are η.
    """

    receiver: Receiver
    mirrored: bool
    basis: FloatArray  # rows u, and then w
    span_hz: float  # W
    endfire: float  # the largest visible |ξ| per unit of φ
    period: float  # of η
    axis_rad: float  # the azimuth from which ξ counts angles

    @property
    def dimension(self) -> int:
        """How many coordinates a point has."""
        return len(self.basis)

    @cached_property
    def n_seen(self) -> int:
        """How many of them move the phases."""
        return int(self.basis.any(axis=1).sum())

    @cached_property
    def tells_carrier(self) -> bool:
        """Whether the phases across the channels say anything of the carrier."""
        return self.receiver.planar or bool(self.basis[-1].any())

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
        return PHASE_PER_GRID_STEP / np.maximum(self.basis.std(axis=1), 1e-3)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """How far a fit may take φ: a little beyond the band, so that its errors stay Gaussian."""
        (low, high), margin = self.band, min(2 * self.steps[-1], 30 * self.band[1])
        return (-high if self.mirrored else low) - margin, high + margin

    def response(self, points: ArrayLike) -> ComplexArray:
        """Steering vectors (..., channels) at points (..., d). ∂a/∂(coordinate d) is -j basis[d] a."""
        points = np.asarray(points)
        phases = points.reshape(-1, self.dimension) @ self.basis
        return phasors(phases).reshape(*points.shape[:-1], self.basis.shape[1])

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

    def climb(self, columns: ComplexArray, points: FloatArray) -> FloatArray:
        """From points (..., d) near peaks of |aᴴ c|², the peaks themselves."""
        for _ in range(4):
            sums = columns * self.response(-points) @ self._climbing
            points = points - clipped(
                (sums[..., 1:] / (sums[..., :1] + 1e-300)).imag, -self.steps, self.steps
            )
        return points

    @cached_property
    def _climbing(self) -> ComplexArray:
        """Weights (channels, 1 + d) for a beam, and for its slopes over its curvatures."""
        return (
            np.vstack(
                [
                    np.ones(self.basis.shape[1]),
                    self.basis / ((self.basis**2).mean(axis=1, keepdims=True) + 1e-9),
                ]
            ).T
            + 0j
        )

    @cached_property
    def prior_widths(self) -> FloatArray:
        """For a point, far more than the whole manifold; for its slope, the most that true delays cause."""
        slopes = self.fold_pitch * np.append(self.eta_reach, 1.0)
        return np.concatenate([30 * self.steps[:-1], [30 * self.band[1]], slopes])

    @cached_property
    def limits(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most that a point and its slope may be. φ never falls with frequency."""
        *etas, phi = 1.2 * self.prior_widths[self.dimension :]
        free = np.full(len(etas), np.inf)
        return np.r_[-free, self.reach[0], np.negative(etas), -phi / 10], np.r_[
            free, self.reach[1], etas, phi
        ]

    @property
    @abstractmethod
    def eta_reach(self) -> FloatArray:
        """The largest visible size of each part of η, per unit of φ."""

    @abstractmethod
    def point(self, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
        """The coordinates (..., d) of plane waves."""

    @abstractmethod
    def doas(self, points: FloatArray) -> FloatArray:
        """θ in radians at points (..., d)."""

    @abstractmethod
    def possible(self, points: FloatArray) -> BoolArray:
        """Which points (..., d) lie in the band and are visible, or nearly so."""

    @abstractmethod
    def directions(self, finer: int = 1) -> FloatArray:
        """Angles in radians over all that the array can face, so many times `finer` than the grid."""

    @property
    @abstractmethod
    def grid_points(self) -> FloatArray:
        """The grid's points, shape (carriers, directions, d)."""

    @property
    @abstractmethod
    def visible(self) -> BoolArray:
        """Which of `grid_points` a wave can come from."""

    @abstractmethod
    def beams(self, columns: ComplexArray) -> FloatArray:
        """|aᴴ c|² for columns (..., channels) at each of `grid_points`, and zero at those not visible."""


@dataclass(frozen=True, eq=False)
class LineManifold(Manifold):
    """Points are (η, φ)."""

    tilt: float  # η - ξ per unit of φ

    @property
    def eta_reach(self) -> FloatArray:
        return np.array([self.endfire + abs(self.tilt)])

    def xi(self, eta: ArrayLike, phi: ArrayLike) -> FloatArray:
        """ξ at a point; of its aliases, the one nearest broadside."""
        return wrap(np.asarray(eta) - self.tilt * np.asarray(phi), self.period)

    def overshoot(self, points: FloatArray) -> FloatArray:
        """How far ξ lies beyond endfire at points (..., 2)."""
        return np.abs(self.xi(points[..., 0], points[..., 1])) - self.endfire * np.abs(points[..., 1])

    def possible(self, points: FloatArray) -> BoolArray:
        inside = (points[..., 1] > self.reach[0]) & (points[..., 1] < self.reach[1])
        return inside & (self.overshoot(points) < 4 * self.steps[0])

    def point(self, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
        phi = np.asarray(carriers_hz) / self.span_hz
        cosine = np.cos(np.subtract(doas_rad, self.axis_rad))
        etas = phi * (self.endfire * cosine + self.tilt)
        points = np.empty((*etas.shape, 2))
        points[..., 0], points[..., 1] = etas, phi
        return points

    def cosine(self, points: FloatArray) -> FloatArray:
        """The cosine of the angle from the axis at points (..., 2), held to what is visible."""
        phi = np.copysign(np.maximum(np.abs(points[..., 1]), 1e-6), points[..., 1])
        return clipped(self.xi(points[..., 0], phi) / (self.endfire * phi), -1, 1)

    def doas(self, points: FloatArray) -> FloatArray:
        return self.axis_rad + np.arccos(self.cosine(points))

    def directions(self, finer: int = 1) -> FloatArray:
        count = np.clip(np.pi * self.endfire * self.band[1] / self.steps[0], 30, 1440)
        return self.axis_rad + np.linspace(0, np.pi, int(finer * count) + 1)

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
        return np.stack(np.meshgrid(*self.grid[:2]), axis=-1)

    @property
    def visible(self) -> BoolArray:
        return self.grid[2]

    def beams(self, columns: ComplexArray) -> FloatArray:
        return _powers(columns, *self._grid_factors) * self.visible

    @cached_property
    def _grid_factors(self) -> tuple[ComplexArray, ComplexArray]:
        return self._factors(*self.grid[:2])

    def _factors(self, etas: FloatArray, phis: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        return np.exp(1j * np.outer(phis, self.basis[1])), np.exp(1j * np.outer(self.basis[0], etas))

    def correlate(self, columns: ComplexArray, etas: FloatArray, phis: FloatArray) -> FloatArray:
        """|aᴴ c|² for columns (..., channels) over a grid, shape (..., φ, η)."""
        return _powers(columns, *self._factors(etas, phis))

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
            raise too_many_cycles(self.receiver, count / 5, of_delays=bool(axis))
        return np.linspace(low, high, int(count))


@dataclass(frozen=True, eq=False)
class PlanarManifold(Manifold):
    """Points are (η₁, η₂, φ). The grid is polar, and lies on the cone."""

    tilt: FloatArray  # η - ξ per unit of φ

    @property
    def eta_reach(self) -> FloatArray:
        return self.endfire + np.abs(self.tilt)

    def xi(self, points: FloatArray) -> FloatArray:
        """ξ (..., 2) at points (..., 3)."""
        return points[..., :2] - self.tilt * points[..., 2:]

    def rays(self, doas_rad: ArrayLike) -> FloatArray:
        """The points (..., 3) of plane waves at φ = 1. The cone is their multiples."""
        turned = np.subtract(doas_rad, self.axis_rad)
        first, second = self.endfire * np.cos(turned), self.endfire * np.sin(turned)
        return np.stack([first + self.tilt[0], second + self.tilt[1], np.ones_like(first)], axis=-1)

    def point(self, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
        return np.asarray(carriers_hz)[..., None] / self.span_hz * self.rays(doas_rad)

    def doas(self, points: FloatArray) -> FloatArray:
        xi = self.xi(points) * np.copysign(1, points[..., 2:])
        return (self.axis_rad + np.arctan2(xi[..., 1], xi[..., 0])) % (2 * np.pi)

    def possible(self, points: FloatArray) -> BoolArray:
        # A thin array knows ξ₂ so poorly that the nearest wave may be the one that matches ξ₁ alone.
        xi = self.xi(points) / (self.endfire * points[..., 2:] + 1e-300)
        by_first = self.axis_rad + np.copysign(np.arccos(np.clip(xi[..., 0], -1, 1)), xi[..., 1])
        rays, steps = self.rays([self.doas(points), by_first]), self.basis.std(axis=1) / PHASE_PER_GRID_STEP
        rays, scaled = rays * steps, points * steps
        phi = (rays * scaled).sum(axis=-1) / ((rays**2).sum(axis=-1) + 1e-300)
        phi = (
            np.copysign(np.clip(np.abs(phi), *self.band), phi) if self.mirrored else np.clip(phi, *self.band)
        )
        return (np.linalg.norm(scaled - phi[..., None] * rays, axis=-1) < 2).any(axis=0)

    @cached_property
    def _turn_steps(self) -> float:
        """The grid's steps in one turn at the top of the band."""
        return float(2 * np.pi * self.endfire * self.band[1] / self.steps[0])

    def directions(self, finer: int = 1) -> FloatArray:
        count = int(finer * np.clip(self._turn_steps, 60, 2880))
        return np.linspace(0, 2 * np.pi, count, endpoint=False)

    @cached_property
    def grid_points(self) -> FloatArray:
        (low, high), turn = self.band, max(int(np.ceil(self._turn_steps)), 12)
        by_carrier = np.linalg.norm(self.eta_reach * self.basis[:2].std(axis=1)), self.basis[2].std()
        rows = int(np.ceil((high - low) * np.hypot(*by_carrier) / PHASE_PER_GRID_STEP))
        if rows * turn * self.receiver.n_channels > _MAX_PLANAR_VALUES:
            raise too_many_cycles(self.receiver, rows / 5, of_delays=bool(by_carrier[1] > by_carrier[0]))
        phis = low + (high - low) * (np.arange(rows) + 0.5) / rows
        if self.mirrored:
            phis = np.concatenate([-phis[::-1], phis])
        return phis[:, None, None] * self.rays(np.linspace(0, 2 * np.pi, turn, endpoint=False))

    @cached_property
    def visible(self) -> BoolArray:
        return np.ones(self.grid_points.shape[:2], dtype=bool)

    @cached_property
    def _grid_conjugates(self) -> ComplexArray:
        return self.response(-self.grid_points.reshape(-1, 3)).T

    def beams(self, columns: ComplexArray) -> FloatArray:
        sums = columns.reshape(-1, columns.shape[-1]) @ self._grid_conjugates
        return (sums.real**2 + sums.imag**2).reshape(*columns.shape[:-1], *self.visible.shape)


def _powers(columns: ComplexArray, by_phi: ComplexArray, by_eta: ComplexArray) -> FloatArray:
    undelayed = columns[..., None, :] * by_phi
    sums = (undelayed.reshape(-1, len(by_eta)) @ by_eta).reshape(*undelayed.shape[:-1], by_eta.shape[1])
    return sums.real**2 + sums.imag**2


def too_many_cycles(receiver: Receiver, cycles: float, of_delays: bool) -> InputError:
    places = "positions_m" if receiver.positions_m else "antenna_slots"
    what, field = ("delays", "delays_s") if of_delays else ("antenna positions", places)
    return InputError(
        f"the {what} span about {cycles:.3g} cycles of the band, too many to search; "
        "check their units, or narrow the band",
        field,
    )


@lru_cache(maxsize=16)
def manifold_of(receiver: Receiver, mirrored: bool = False) -> LineManifold | PlanarManifold:
    slope, remainder = detrended_delays(receiver)
    span = receiver.band_hz[1] - receiver.band_hz[0]
    endfire, late = (
        2 * np.pi * span * receiver.spacing_m / receiver.wave_speed_m_s,
        2 * np.pi * span * remainder,
    )
    if not receiver.planar:
        basis = np.array([receiver.slots - receiver.slots.mean(), late])
        period, tilt = slot_period(receiver), 2 * np.pi * span * slope
        return LineManifold(receiver, mirrored, basis, span, endfire, period, axis_rad(receiver), tilt)
    places = antenna_positions_m(receiver)
    axis = principal_axis_rad(places)
    slots = (places.mean(axis=0) - places) @ np.array([1, 1j]) * np.exp(-1j * axis) / receiver.spacing_m
    basis = np.array([slots.real, slots.imag, late])
    tilts = 2 * np.pi * span * basis[:2] @ np.array(receiver.delays_s) / (basis[:2] ** 2).sum(axis=1)
    return PlanarManifold(receiver, mirrored, basis, span, endfire, np.inf, axis, tilts)
