"""Monte Carlo trials of a candidate receiver: a new unit each time, and the sources uncounted."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import fmean
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import gammaincinv

from ..model.scenario import Scenario
from ..performance.monte_carlo import trial_estimates
from ..performance.scoring import MAIN_LOBE, pair
from .requirement import Requirement
from .scenes import random_scene

PLACES = ("at the lowest carrier", "at the highest carrier", "anywhere in the band and sector")
"""Trials visit these in turn, and the worst of the three counts."""

CONFIDENCE = 0.95
_Error = Annotated[float, Field(ge=0, le=1e16)]


class Trial(NamedTuple):
    """One capture. Each error is the first source's or the RMS over all, whichever is larger.

    The errors of a trial that is `miscounted` are void.

    Attributes:
        outcome: "missed" if a source has no estimate in its main lobe; "extra" if all have, but there is a
            false source too; "fold" if a carrier is nearer to another fold than to its own.
    """

    outcome: Literal["found", "fold", "extra", "missed"]
    carrier_hz: _Error = 0.0
    doa_deg: _Error = 0.0

    @property
    def miscounted(self) -> bool:
        return self.outcome in ("missed", "extra")


def run_trials(
    requirement: Requirement, corners: Sequence[Scenario], method: str, seed: int, numbers: range
) -> list[Trial]:
    """These trials of the receiver that the scenes at the lowest and the highest carrier share."""
    trials = []
    for number in numbers:
        place = number % len(PLACES)
        scene = corners[place % len(corners)].replace(seed=seed)
        if place == len(corners):
            drawn = random_scene(requirement, scene.receiver, np.random.default_rng([seed, number]))
            scene = scene.replace(sources=drawn.sources)
        trials.append(_trial(scene, method, number))
    return trials


def _trial(scene: Scenario, method: str, number: int) -> Trial:
    (estimate,) = trial_estimates(scene, method, range(number, number + 1), known_count=False)
    pairing = estimate and pair(scene, estimate)
    if not pairing or pairing.missed or not all(each.is_right(MAIN_LOBE) for each in pairing.matches):
        return Trial("missed")
    if pairing.extra:
        return Trial("extra")
    errors = np.abs([(each.carrier_error_hz, each.doa_error_deg) for each in pairing.matches])
    carrier_hz, doa_deg = np.maximum(errors[0], np.sqrt(np.mean(errors**2, axis=0))).tolist()
    folded = errors[:, 0].max() > scene.receiver.sample_rate_hz / 2
    return Trial("fold" if folded else "found", carrier_hz, doa_deg)


@dataclass(frozen=True)
class Measured:
    """An RMS error, and the limits that it stays above and below, each with `CONFIDENCE`."""

    rms: float
    low: float
    high: float
    place: str

    def times(self, factor: float) -> "Measured":
        return Measured(self.rms * factor, self.low * factor, self.high * factor, self.place)


def measure(trials: Sequence[Trial], quantity: str) -> Measured | None:
    """The error at the place where it may be highest; None until a trial has counted its sources right."""
    found = []
    for first, place in enumerate(PLACES):
        kept = [each for each in trials[first :: len(PLACES)] if not each.miscounted]
        if kept:
            found.append(_interval([getattr(each, quantity) ** 2 for each in kept], place))
    return max(found, key=lambda each: each.high, default=None)


def _interval(squares: Sequence[float], place: str) -> Measured:
    """The mean square as a gamma variable, with the spread that is seen and at least a Gaussian error's."""
    mean = fmean(squares)
    shape = len(squares) / max(2.0, float(np.var(np.array(squares) / (mean or 1))))
    upper, lower = gammaincinv(shape, [CONFIDENCE, 1 - CONFIDENCE]).tolist()
    return Measured(sqrt(mean), sqrt(mean * shape / upper), sqrt(mean * shape / lower), place)


def usual_margin(trials: int) -> float:
    """How many times its upper limit exceeds a Gaussian error that this many trials have measured."""
    return _interval([1.0] * (trials // len(PLACES)), "").high


def miscounts(trials: Sequence[Trial]) -> int:
    """How many missed a source or reported a false one."""
    return sum(each.miscounted for each in trials)


def most_miscounted(trials: Sequence[Trial]) -> tuple[str, Sequence[Trial]]:
    """The place with the most miscounts, and its trials."""
    by_place = ((place, trials[first :: len(PLACES)]) for first, place in enumerate(PLACES))
    return max(by_place, key=lambda each: miscounts(each[1]))
