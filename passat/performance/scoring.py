"""An estimate against the truth: which goes with which source, its errors, and whether it is right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.geometry import (
    PSI_SCALE,
    axis_rad,
    doa_errors_rad,
    phase_step,
    slot_period,
    steering_matrix,
    wrap,
)
from ..model.results import Estimate, Locations
from ..model.scenario import Scenario

MEASURES = ("xi", "psi", "theta", "omega")
"""The paper's MSE(ξ), MSE(ψ), MSE(θ) in rad², and NMSE(ω). Each is a sum over the sources."""


@dataclass(frozen=True)
class Tolerance:
    """How near its source an estimate must be to count as right. A limit that is not given does not apply.

    Attributes:
        likeness: the least |aᴴ b| / N between the two steering vectors.
        offset: the most that `Match.offset` may be.
        carrier_hz: the largest error of the carrier.
        doa_deg: the largest error of the angle.
    """

    likeness: float = 0.0
    offset: float = math.inf
    carrier_hz: float = math.inf
    doa_deg: float = math.inf

    def admits(self, match: "Match | _Matches") -> Any:
        """The one test of a right answer, for sweeps, tables, figures and benchmarks."""
        return (
            (match.likeness >= self.likeness)
            & (match.offset <= self.offset)
            & (np.abs(match.carrier_error_hz) <= self.carrier_hz)
            & (np.abs(match.doa_error_deg) <= self.doa_deg)
        )


MAIN_LOBE = Tolerance(likeness=math.sqrt(0.5))
"""Within the half-power lobe, which is all that the array can tell. Detection is judged by this."""

AT_SOURCE = replace(MAIN_LOBE, offset=0.1)
"""And not at a distant place that looks the same to the array."""


@dataclass(frozen=True)
class Match:
    """A true source and its estimate, by position in their lists. Errors are estimate minus truth.

    Attributes:
        doa_error_deg: the shorter way round.
        xi_error: wrapped, since ξ is a phase.
        likeness: |aᴴ b| / N between the steering vectors of the source and the estimate.
        offset: the larger of the errors of carrier and of cos θ, each as a share of its range. For a planar
            array, the chord between the two directions stands in for cos θ.
    """

    source: int
    estimate: int
    carrier_error_hz: float
    doa_error_deg: float
    xi_error: float
    likeness: float
    offset: float

    def is_right(self, tolerance: Tolerance = AT_SOURCE) -> bool:
        return bool(tolerance.admits(self))


class _Matches(NamedTuple):
    """The fields of many a `Match`, each as an array."""

    source: IntArray
    estimate: IntArray
    carrier_error_hz: FloatArray
    doa_error_deg: FloatArray
    xi_error: FloatArray
    likeness: FloatArray
    offset: FloatArray


@dataclass(frozen=True, eq=False)
class Scores:
    """How each of some trials came out.

    Attributes:
        squared_errors: shape (measures, trials), in the order of `MEASURES`, summed over a trial's matches.
        complete: every source has an estimate.
        detected: every source has an estimate in its main lobe, and there is no other.
        resolved: every source has one in its main lobe, less than half the way to the nearest other source.
    """

    squared_errors: FloatArray
    complete: BoolArray
    detected: BoolArray
    resolved: BoolArray


@dataclass(frozen=True)
class Pairing:
    """The matches in the scenario's order, the sources left without one, and the estimates left over."""

    matches: tuple[Match, ...]
    missed: tuple[int, ...]
    extra: tuple[int, ...]

    def is_right(self, tolerance: Tolerance = AT_SOURCE) -> bool:
        """Every source has a right estimate, and there is no other."""
        return not self.missed and not self.extra and all(match.is_right(tolerance) for match in self.matches)

    @property
    def detected(self) -> bool:
        """Every source has an estimate in its main lobe, and there is no other."""
        return self.is_right(MAIN_LOBE)


def pair(scenario: Scenario, estimate: Estimate) -> Pairing:
    """Pair estimates with sources so that the total squared distance is least.

    Distance counts the carrier in widths of the band, the angle in half turns, and ξ in turns.
    """
    return _paired(scenario, tuple((one.carrier_hz, one.doa_deg) for one in estimate.sources))


@lru_cache(maxsize=4)  # a page's figures and tables all ask
def _paired(scenario: Scenario, places: tuple[tuple[float, float], ...]) -> Pairing:
    return Scorer(scenario).pair(Locations(*np.reshape(places, (-1, 2)).T))


class Scorer:
    """`pair` for many estimates of one scene, with the truth worked out once."""

    def __init__(self, scenario: Scenario) -> None:
        self._receiver = receiver = scenario.receiver
        self._carriers = np.array([source.carrier_hz for source in scenario.sources])
        self._doas = np.radians([source.doa_deg for source in scenario.sources])
        self._xi = phase_step(receiver, self._carriers, self._doas)
        self._period = slot_period(receiver)
        self._conjugates = steering_matrix(receiver, self._carriers, self._doas).conj().T

    def _errors(self, carriers: FloatArray, doas: FloatArray) -> tuple[FloatArray, ...]:
        """Errors of carrier, angle and ξ, and the squared distance, each of shape (sources, estimates)."""
        low, high = self._receiver.band_hz
        carrier = carriers - self._carriers[:, None]
        doa = doa_errors_rad(self._receiver, doas, self._doas[:, None])
        xi = wrap(phase_step(self._receiver, carriers, doas) - self._xi[:, None], self._period)
        return carrier, doa, xi, (carrier / (high - low)) ** 2 + (doa / np.pi) ** 2 + (xi / (2 * np.pi)) ** 2

    def pair(self, found: Estimate | Locations) -> Pairing:
        found = found if isinstance(found, Locations) else Locations.of(found)
        columns = _Matches(*(column.tolist() for column in self._matches([found])[1]))
        missed = tuple(source for source in range(len(self._carriers)) if source not in columns.source)
        extra = tuple(index for index in range(len(found.carriers_hz)) if index not in columns.estimate)
        return Pairing(tuple(map(Match, *columns)), missed, extra)

    def score(self, trials: Sequence[Locations]) -> Scores:
        """What `pair` would find of each trial, as far as a sweep counts it."""
        owners, matches, distances = self._matches(trials)
        between = self._errors(self._carriers, self._doas)[-1]
        np.fill_diagonal(between, np.inf)
        apart = distances < between.min(axis=1, initial=np.inf)[matches.source] / 4

        def by_trial(values: FloatArray | BoolArray) -> FloatArray:
            return np.bincount(owners, values, len(trials)).astype(float)

        errors = (
            matches.xi_error,
            2 * np.pi * matches.carrier_error_hz / PSI_SCALE,
            np.radians(matches.doa_error_deg),
            matches.carrier_error_hz / self._carriers[matches.source],
        )
        wanted, counts = len(self._carriers), np.array([len(trial.carriers_hz) for trial in trials])
        in_lobe = MAIN_LOBE.admits(matches)
        return Scores(
            squared_errors=np.array([by_trial(error**2) for error in errors]),
            complete=counts >= wanted,
            detected=(by_trial(in_lobe) == wanted) & (counts == wanted),
            resolved=by_trial(in_lobe & apart) == wanted,
        )

    def _matches(self, trials: Sequence[Locations]) -> tuple[IntArray, _Matches, FloatArray]:
        """Each match's trial, its fields and its squared distance. Only the choice is made trial by trial."""
        from scipy.optimize import linear_sum_assignment  # Slow to import, and most commands never score.

        carriers = np.concatenate([[], *(trial.carriers_hz for trial in trials)])
        doas = np.radians(np.concatenate([[], *(trial.doas_deg for trial in trials)]))
        carrier, doa, xi, distance = self._errors(carriers, doas)
        likeness = np.abs(self._conjugates @ steering_matrix(self._receiver, carriers, doas))
        likeness /= self._receiver.n_channels
        low, high = self._receiver.band_hz
        axis = axis_rad(self._receiver)
        cosine = np.cos(doas - axis) - np.cos(self._doas - axis)[:, None]
        chord = 2 * np.sin(doa / 2) if self._receiver.planar else cosine
        offset = np.maximum(np.abs(carrier) / (high - low), np.abs(chord) / 2)
        tables = carrier, np.degrees(doa), xi, likeness, offset

        edges = [0, *accumulate(len(trial.carriers_hz) for trial in trials)]
        chosen = [linear_sum_assignment(distance[:, first:last]) for first, last in pairwise(edges)]
        sources, estimates = np.concatenate([np.zeros((2, 0), dtype=int), *chosen], axis=1)
        owners = np.repeat(np.arange(len(trials)), np.minimum(np.diff(edges), len(distance)))
        columns = np.take(edges, owners) + estimates
        matches = _Matches(sources, estimates, *(table[sources, columns] for table in tables))
        return owners, matches, distance[sources, columns]
