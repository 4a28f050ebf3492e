"""One scene taken through the method, with every stage kept for showing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..estimation.covariance import Statistics, summarise
from ..estimation.cp.als import Decomposition
from ..estimation.cp.tensor import MAX_LAG
from ..estimation.estimate import decompose, estimate
from ..estimation.methods import named_estimator
from ..estimation.preprocessing import screen
from ..model.arrays import ComplexArray, FloatArray
from ..model.caching import cached_property
from ..model.checks import check_whole, require_kind
from ..model.conditions import Condition
from ..model.errors import InputError
from ..model.geometry import steering_matrix
from ..model.receiver import Receiver
from ..model.results import Estimate
from ..model.scenario import Scenario
from ..performance.averaging import time_averaged
from ..performance.conditions import check_conditions
from ..performance.cost import batch_size
from ..performance.crb import Bound, crb
from ..performance.locked_bound import bound_for
from ..performance.monte_carlo import trial_estimates
from ..performance.scoring import Pairing, Scorer, pair
from ..performance.track_scoring import TrackScore, score_tracks
from ..simulation.array import simulate
from ..survey.tracking import track

_SNR_GRID_DB = np.arange(-30.0, 31.0, 5.0)
_MOST_CAPTURES_PER_SNR = 3
_SNR_SCAN_WORK = 5_000_000


@dataclass(frozen=True, eq=False)
class Factors:
    """The CP factors, in the order of the true sources that they resemble.

    Attributes:
        sources: each factor's true source.
        true_columns: those sources' steering vectors, conjugated where real samples mirror them.
        columns: the estimated ones, each turned to lie as close to the truth as a common phase can bring it.
        likeness: |aᴴ â| / (|a| |â|).
    """

    sources: list[int]
    correlations: ComplexArray
    true_columns: ComplexArray
    columns: ComplexArray
    likeness: FloatArray

    def part(self, chosen: slice) -> "Factors":
        matrices = (each[:, chosen] for each in (self.correlations, self.true_columns, self.columns))
        correlations, true_columns, columns = matrices
        return Factors(self.sources[chosen], correlations, true_columns, columns, self.likeness[chosen])


@dataclass(frozen=True, eq=False)
class SnrScan:
    """The method's bound, and the errors of a few fresh captures, at each of several SNRs.

    Attributes:
        errors: rows of SNR in dB, source, carrier error in hertz and angle error in degrees.
    """

    snrs_db: FloatArray
    bounds: list[Bound]
    errors: FloatArray


@dataclass(frozen=True, eq=False)
class Lesson:
    """Each stage is worked out when first asked for, and only once.

    While a class is `predicting`, the errors at lower SNRs than the scene's are held back.
    """

    scenario: Scenario
    method: str = "locked"
    known_count: bool = False
    max_lag: int | None = None
    predicting: bool = False

    def __post_init__(self) -> None:
        require_kind(self.scenario, "scenario", Scenario)
        named_estimator(self.method)
        if self.max_lag is not None:
            check_whole(self.max_lag, 1, MAX_LAG, "max_lag")

    @property
    def n_sources(self) -> int | None:
        return len(self.scenario.sources) if self.known_count else None

    @cached_property
    def statistics(self) -> Statistics:
        return summarise(simulate(self.scenario))

    @cached_property
    def estimate(self) -> Estimate:
        given = (
            self.statistics if named_estimator(self.method).takes == "statistics" else simulate(self.scenario)
        )
        return estimate(given, self.n_sources, self.method, max_lag=self.max_lag)

    @cached_property
    def pairing(self) -> Pairing:
        return pair(time_averaged(self.scenario), self.estimate)

    @cached_property
    def tracks(self) -> TrackScore | None:
        """Of a scene that changes, unless it is too short to cut into windows."""
        if not self.scenario.changing:
            return None
        try:
            return score_tracks(self.scenario, track(simulate(self.scenario)))
        except InputError:
            return None

    @cached_property
    def bound(self) -> Bound:
        return crb(self.scenario)

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return check_conditions(self.scenario)

    @cached_property
    def decomposition(self) -> Decomposition:
        return decompose(self.statistics, max(len(self.scenario.sources), 1), self.max_lag)

    @cached_property
    def working_receiver(self) -> Receiver:
        """The receiver as the estimator knows it, without any dead channel."""
        return screen(self.statistics).receiver

    @cached_property
    def mirrored(self) -> list[bool]:
        """Which sources real samples return conjugated: those in an even Nyquist zone."""
        receiver = self.scenario.receiver
        return [
            self.scenario.real_samples
            and (source.carrier_hz - receiver.tuned_hz) / receiver.sample_rate_hz % 1 > 0.5
            for source in self.scenario.sources
        ]

    @cached_property
    def factors(self) -> Factors:
        sources, found = self.scenario.sources, self.decomposition
        carriers = np.where(self.mirrored, -1, 1) * [source.carrier_hz for source in sources]
        truth = steering_matrix(self.working_receiver, carriers, np.radians([s.doa_deg for s in sources]))
        norms = np.maximum(np.linalg.norm(found.columns, axis=0), 1e-300)
        overlaps = truth.conj().T @ (found.columns / norms) / np.sqrt(len(truth))
        rows, picks = linear_sum_assignment(-np.abs(overlaps))
        turns = np.exp(-1j * np.angle(overlaps[rows, picks]))
        return Factors(
            sources=rows.tolist(),
            correlations=found.correlations[:, picks],
            true_columns=truth[:, rows],
            columns=found.columns[:, picks] * turns,
            likeness=np.abs(overlaps[rows, picks]),
        )

    @cached_property
    def fitted_columns(self) -> dict[int, ComplexArray]:
        """By source, the steering vector at the carrier and angle found, if the method is not the paper's.

        Each is mirrored and turned as `Factors.columns` are.
        """
        if self.method == "paper" or self.scenario.changing:
            return {}
        try:
            found = {match.source: self.estimate.sources[match.estimate] for match in self.pairing.matches}
        except InputError:
            return {}
        columns = {}
        for source, true in zip(self.factors.sources, self.factors.true_columns.T, strict=True):
            if source in found:
                carrier_hz = found[source].carrier_hz * (-1 if self.mirrored[source] else 1)
                doa_rad = np.radians([found[source].doa_deg])
                column = steering_matrix(self.working_receiver, np.array([carrier_hz]), doa_rad)[:, 0]
                columns[source] = column * np.exp(-1j * np.angle(np.vdot(true, column)))
        return columns

    @cached_property
    def snr_scan(self) -> SnrScan:
        snrs = np.union1d(_SNR_GRID_DB, [self.scenario.snr_db])
        bounds = [bound_for(self.method, self.scenario.replace(snr_db=snr)) for snr in snrs]
        errors = np.array(_errors(self.scenario.replace(snr_db=0), self.method, self.max_lag)).reshape(-1, 4)
        return SnrScan(
            snrs, bounds, errors[errors[:, 0] >= self.scenario.snr_db] if self.predicting else errors
        )


@lru_cache(maxsize=8)
def _errors(scenario: Scenario, method: str, max_lag: int | None) -> tuple[tuple[float, ...], ...]:
    """As many captures as a fixed amount of work allows; for a long capture, that is a few SNRs or none."""
    affordable = batch_size(scenario, _SNR_SCAN_WORK)
    if affordable < 3 or not scenario.sources or scenario.changing:
        return ()
    each = min(max(affordable // len(_SNR_GRID_DB), 1), _MOST_CAPTURES_PER_SNR)
    scorer, errors = Scorer(scenario), []
    for place, snr in enumerate(_SNR_GRID_DB[:: math.ceil(len(_SNR_GRID_DB) / affordable)]):
        trials = range(place * each, (place + 1) * each)
        for found in trial_estimates(scenario.replace(snr_db=snr), method, trials, True, max_lag):
            matches = scorer.pair(found).matches if found else ()
            errors += [(snr, m.source, m.carrier_error_hz, m.doa_error_deg) for m in matches]
    return tuple(errors)


def lessons_for(
    scenario: Scenario, method: str | Sequence[str], known_count: bool, max_lag: int | None
) -> list[Lesson]:
    """A lesson for one method, or for each of several."""
    methods = method if isinstance(method, list | tuple) and method else [method]
    return [Lesson(scenario, each, bool(known_count), max_lag) for each in methods]  # type: ignore[arg-type]
