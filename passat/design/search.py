"""From the budget's first answer to one that trials bear out, in short steps that can be resumed."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, hypot, inf, isfinite
from typing import Self

from pydantic import Field, model_validator

from ..model.base import Frozen
from ..model.errors import InputError
from ..model.impairments import Impairments
from ..model.scenario import MIN_SAMPLES, Scenario
from ..performance.cost import batch_size
from .budget import Prediction, predict, total
from .delays import ENVELOPE_SHARE, usual_delay_s
from .requirement import FEWEST_SAMPLES, Requirement
from .scenes import lay_out
from .sizing import (
    ENDLESS,
    METHODS,
    Proposal,
    checked_antennas,
    least_antennas,
    least_samples,
    propose_capture,
    samples_within,
    suffices,
)
from .tolerances import free_parts, tightened, with_ordinary_parts
from .trials import PLACES, Measured, Trial, measure, miscounts, run_trials, usual_margin

USUAL_ANTENNAS = 8
USUAL_TRIALS = 180
FEWEST_TRIALS = 30
_TRIALS_PER_MISCOUNT = 40

_HEADROOM = 0.83  # of a target: room for the trials to come out worse than theory
_NEAR_THE_FLOOR = 1.05
_MOST_TIGHTENINGS = 40
_MOST_SHORTENINGS = 2
_MOST_RETRIES_TIGHTER = 2
_MOST_ROUNDS = 64
_MORE_ANTENNAS, _MORE_SAMPLES = 1.25, 2
_QUICK_VALUES = 1 << 17  # samples times channels: spare time is used up to this
_MOST_VALUES = 800_000  # and trials are cut to this, which any server allows
_MOST_SAMPLES = 100_000
_WORK_PER_STEP = 4_000_000
_TRADED_ANTENNAS = (4, 6, 8, 12, 16, 24, 32)


class Brief(Frozen):
    """A requirement, what is fixed, and how the answer is to be checked; see `design_receiver`."""

    requirement: Requirement
    observation_s: float | None = Field(default=None, gt=0)
    n_antennas: int | None = None
    method: str = METHODS[0]
    trials: int = Field(default=USUAL_TRIALS, ge=FEWEST_TRIALS, le=100_000)
    seed: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method not in METHODS:
            raise InputError(f"choose from {', '.join(METHODS)}", "method")
        if self.observation_s is not None and self.n_antennas is not None:
            raise InputError("give observation_s or n_antennas, and the other is found")
        if self.n_antennas is not None:
            checked_antennas(self.requirement, self.n_antennas)
        return self

    @property
    def aim(self) -> float:
        """The share of each target that a candidate is sized for, so that trials can show it to be within."""
        return _HEADROOM / usual_margin(self.trials)

    @property
    def miscounts_allowed(self) -> int:
        """How many of the trials may miss a source or report a false one."""
        return round(self.trials / _TRIALS_PER_MISCOUNT)

    @property
    def most_samples(self) -> int:
        return max(samples_within(self.requirement, self.observation_s or inf), 1)

    @property
    def fixed_antennas(self) -> int | None:
        """None if the fewest are sought."""
        wanted = self.requirement
        usual = min(max(USUAL_ANTENNAS, 2 * wanted.n_sources), wanted.max_antennas)
        return None if self.observation_s else self.n_antennas or usual


class Search(Frozen):
    """A candidate and its trials so far: plain values, which a browser can keep between steps.

    Attributes:
        shortenings: how often the longest delay was halved.
        rejected: how many smaller candidates failed their trials.
        tightenings: how often the tolerances that are ours to choose were halved, against false sources.
    """

    n_antennas: int = Field(ge=3, le=256)
    n_samples: int = Field(ge=MIN_SAMPLES, le=10**12)
    shortenings: int = Field(default=0, ge=0, le=_MOST_SHORTENINGS)
    rejected: int = Field(default=0, ge=0, le=_MOST_ROUNDS)
    tightenings: int = Field(default=0, ge=0, le=_MOST_RETRIES_TIGHTER)
    trials: tuple[Trial, ...] = ()
    done: bool = False


@dataclass(frozen=True, eq=False)
class Candidate:
    """A search's receiver, with a tolerance for every part, and what its trials show."""

    brief: Brief
    search: Search
    prediction: Prediction
    tolerances: Impairments

    @classmethod
    def of(cls, brief: Brief, search: Search) -> Self:
        wanted = brief.requirement
        if search.shortenings:
            longest_s = ENVELOPE_SHARE / wanted.bandwidth_hz / 2**search.shortenings
            usual_s = usual_delay_s(lay_out(wanted, search.n_antennas, brief.method))
            wanted = wanted.replace(max_delay_s=min(longest_s, wanted.max_delay_s or usual_s))
        prediction = predict(wanted, checked_antennas(wanted, search.n_antennas), brief.method)
        return cls(
            brief, search, prediction, _allot(prediction, search.n_samples, search.tightenings, brief.aim)
        )

    @property
    def tried_samples(self) -> int:
        """The length of a trial's capture. The errors of a longer design are scaled from it."""
        return min(self.search.n_samples, longest_trial(self.search.n_antennas))

    @property
    def scenes(self) -> list[Scenario]:
        """What is simulated at the lowest and at the highest carrier."""
        return [
            self.prediction.hardest_scene(self.tried_samples, self.tolerances, top) for top in (False, True)
        ]

    @property
    def hopeless(self) -> bool:
        """Whether there is nothing to try: a target has no bound, or the capture is too short to estimate."""
        load = self.prediction.load(self.search.n_samples)
        return not isfinite(load) or self.search.n_samples < FEWEST_SAMPLES

    def measured(self, quantity: str) -> Measured | None:
        found = measure(self.search.trials, quantity)
        full, tried = (
            total(self.prediction.budget(count, self.tolerances)[quantity])
            for count in (self.search.n_samples, self.tried_samples)
        )
        return found and found.times(full / tried if isfinite(tried) else 1)

    def assured(self, quantity: str) -> float | None:
        """The error's upper confidence limit, with what the budget expects of wrong folds too rare to see."""
        found = self.measured(quantity)
        rare = self.prediction.budget(self.search.n_samples, self.tolerances)[quantity].get("fold", 0.0)
        return hypot(found.high, rare) if found else None

    @property
    def miscounts_too_often(self) -> bool:
        return miscounts(self.search.trials) > self.brief.miscounts_allowed

    @property
    def below_threshold(self) -> bool:
        """Whether, in theory, the capture is too short to find a source this weak."""
        return self.search.n_samples < self.prediction.threshold_samples

    @property
    def at_its_floor(self) -> bool:
        """Whether, in theory, the tolerances miss a target however long the capture."""
        return not self.prediction.load(ENDLESS) <= 1

    @property
    def missed_targets(self) -> list[str]:
        targets = self.brief.requirement.targets
        return [name for name, target in targets.items() if (self.assured(name) or inf) > target]

    @property
    def passes(self) -> bool:
        finished = len(self.search.trials) >= self.brief.trials
        return finished and not self.miscounts_too_often and not self.missed_targets

    @property
    def plainly_fails(self) -> bool:
        """Whether the remaining trials can be spared."""
        targets = self.brief.requirement.targets
        return self.miscounts_too_often or (
            len(self.search.trials) >= FEWEST_TRIALS
            and any((found := self.measured(name)) and found.rms > targets[name] for name in targets)
        )

    @property
    def sees_false_sources(self) -> bool:
        outcomes = [each.outcome for each in self.search.trials]
        return self.miscounts_too_often and outcomes.count("extra") > outcomes.count("missed")


def longest_trial(n_antennas: int) -> int:
    return min(_MOST_VALUES // n_antennas, _MOST_SAMPLES)


@lru_cache(maxsize=64)
def _allot(prediction: Prediction, n_samples: int, tightenings: int, aim: float) -> Impairments:
    """The stated tolerances, and ordinary parts for the rest, of which the costliest is tightened in turn."""
    free, tolerances = (
        free_parts(prediction.requirement),
        with_ordinary_parts(prediction.requirement).tolerances,
    )
    for _ in range(tightenings):
        tolerances = tightened(tolerances, *free)
    room = _NEAR_THE_FLOOR * max(aim, prediction.load(n_samples))
    for _ in range(_MOST_TIGHTENINGS):
        if prediction.load(n_samples, tolerances) <= room:
            break
        options = [tightened(tolerances, part) for part in free]
        tolerances = min(options, key=lambda each: prediction.load(n_samples, each))
    return tolerances


def first_candidate(brief: Brief) -> Search:
    """The smallest that the budget allows, of ordinary parts if it can be. If it allows none, the nearest."""
    wanted, allowed = brief.requirement, brief.most_samples
    count = brief.fixed_antennas or least_antennas(
        with_ordinary_parts(wanted), brief.method, allowed, brief.aim
    )
    if count is None:
        best = predict(wanted, wanted.max_antennas, brief.method).load(allowed)
        aim = min(max(brief.aim, _NEAR_THE_FLOOR * best), 1)
        count = least_antennas(wanted, brief.method, allowed, aim) or wanted.max_antennas
    return _shortened(brief, Search(n_antennas=count, n_samples=_length(brief, count)))


def _shortened(brief: Brief, search: Search) -> Search:
    """With the shortest delays that cost nothing. Long ones may split a wide source in two."""
    full = Candidate.of(brief, search.replace(shortenings=0))
    count, budget = search.n_samples, full.prediction.budget(search.n_samples, full.tolerances)
    room = _NEAR_THE_FLOOR * full.prediction.load(count, full.tolerances)
    for shortenings in range(_MOST_SHORTENINGS, 0, -1):
        shorter = Candidate.of(brief, search.replace(shortenings=shortenings))
        carrier = shorter.prediction.budget(count, full.tolerances)["carrier_hz"]
        folds = carrier.get("fold", 0) > max(carrier["noise"], budget["carrier_hz"].get("fold", 0))
        if not folds and suffices(shorter.prediction, count, room, full.tolerances):
            return shorter.search
    return full.search


def _length(brief: Brief, n_antennas: int) -> int:
    """Long enough for the aim, or for noise to be small beside the tolerances. Time on hand adds margin."""
    prediction = predict(with_ordinary_parts(brief.requirement), n_antennas, brief.method)
    if not suffices(prediction, brief.most_samples, brief.aim):
        prediction = predict(brief.requirement, n_antennas, brief.method)
    aim = max(brief.aim, _NEAR_THE_FLOOR * prediction.load(ENDLESS))
    needed = least_samples(prediction, aim) if isfinite(aim) else FEWEST_SAMPLES
    if not brief.fixed_antennas:
        needed = max(_MORE_SAMPLES * needed, _QUICK_VALUES // n_antennas)
    return max(int(min(needed, brief.most_samples)), MIN_SAMPLES)


def _next_candidate(failed: Candidate) -> Search | None:
    """Better parts against false sources; else more antennas while they are allowed; else more time."""
    brief, search = failed.brief, failed.search
    following = search.replace(trials=(), rejected=min(search.rejected + 1, _MOST_ROUNDS))
    may_tighten = free_parts(brief.requirement) and search.tightenings < _MOST_RETRIES_TIGHTER
    # One failure may be chance, and better parts cost more than a size up.
    if failed.sees_false_sources and search.rejected and may_tighten:
        return following.replace(tightenings=search.tightenings + 1)
    more = min(ceil(_MORE_ANTENNAS * search.n_antennas - 0.5), brief.requirement.max_antennas)
    if not brief.fixed_antennas and more > search.n_antennas:
        return _shortened(brief, following.replace(n_antennas=more, n_samples=_length(brief, more)))
    longest = max(_MORE_SAMPLES**2 * _length(brief, search.n_antennas), _QUICK_VALUES // search.n_antennas)
    longer = min(_MORE_SAMPLES * search.n_samples, longest, brief.most_samples)
    helps = longer > search.n_samples and not failed.at_its_floor
    return following.replace(n_samples=longer) if helps else None


def advance(brief: Brief, search: Search | None) -> Search:
    """One short step. Its size depends on the arguments alone, so every machine reaches the same answer."""
    if search is None:
        search = first_candidate(brief)
        return search.replace(done=Candidate.of(brief, search).hopeless)
    candidate, first = Candidate.of(brief, search), len(search.trials)
    scenes = candidate.scenes
    size = min(batch_size(scenes[0], _WORK_PER_STEP, brief.method), 4 * len(PLACES))
    numbers = range(first, min(first + size, brief.trials))
    seed = brief.seed * (_MOST_ROUNDS + 1) + search.rejected + 1
    trials = run_trials(brief.requirement, scenes, brief.method, seed, numbers)
    search = search.replace(trials=(*search.trials, *trials))
    candidate = Candidate.of(brief, search)
    if candidate.passes:
        return search.replace(done=True)
    if len(search.trials) < brief.trials and not candidate.plainly_fails:
        return search
    return _next_candidate(candidate) or search.replace(done=len(search.trials) >= FEWEST_TRIALS)


def trade_off(brief: Brief, search: Search) -> list[Proposal]:
    """The shortest capture that the budget allows with a candidate's parts, for its antennas and for others.

    The margin is the usual one, or the candidate's own if that is less, so it never lies below the curve.
    """
    chosen, wanted = Candidate.of(brief, search), brief.requirement
    built = wanted.replace(tolerances=chosen.tolerances)
    aim = max(brief.aim, predict(built, search.n_antennas, brief.method).load(search.n_samples))
    fewest = least_antennas(built, brief.method, wanted.max_samples, aim) or search.n_antennas
    return [
        propose_capture(predict(built, count, brief.method), aim)
        for count in sorted({*_TRADED_ANTENNAS, fewest - 1, fewest, search.n_antennas})
        if wanted.least_antennas <= count <= wanted.max_antennas
    ]
