"""Running totals of Monte Carlo trials, and the confidence intervals that follow from them."""

import math
import re
from dataclasses import dataclass
from operator import add, mul
from typing import Any, Self

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from ..model.errors import InputError
from .scoring import MEASURES, Scores

_UPPER = 0.975  # of a 95% interval
_Z = float(ndtri(_UPPER))

# Errors are summed as whole multiples of 2⁻²⁰⁰. Such sums are exact, so their order cannot matter.
_FRACTION_BITS = 200
_ZEROS = (0,) * len(MEASURES)
_COUNTS = ("trials", "failed", "detected", "resolved")
_HEXADECIMAL = re.compile(r"[0-9a-f]{1,250}")


@dataclass(frozen=True)
class Interval:
    """An estimate and its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Totals:
    """What some trials of one scene came to. Add two to get the totals of both.

    Attributes:
        failed: trials that left a source without an estimate. They have no error to average.
        detected: trials that found every source and nothing else.
        resolved: trials that told every source from its neighbours.
    """

    trials: int = 0
    failed: int = 0
    detected: int = 0
    resolved: int = 0
    sums: tuple[int, ...] = _ZEROS
    squares: tuple[int, ...] = _ZEROS

    @classmethod
    def of(cls, scores: Scores) -> Self:
        scaled = np.ldexp(scores.squared_errors[:, scores.complete], _FRACTION_BITS)
        errors = [list(map(int, row)) for row in scaled.tolist()]
        return cls(
            trials=len(scores.complete),
            failed=int(np.sum(~scores.complete)),
            detected=int(scores.detected.sum()),
            resolved=int(scores.resolved.sum()),
            sums=tuple(map(sum, errors)),
            squares=tuple(sum(map(mul, row, row)) for row in errors),
        )

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            **{name: getattr(self, name) + getattr(other, name) for name in _COUNTS},
            sums=tuple(map(add, self.sums, other.sums)),
            squares=tuple(map(add, self.squares, other.squares)),
        )

    def mse(self, measure: str) -> Interval | None:
        """The mean squared error of "xi", "psi", "theta" or "omega"; None until a trial has succeeded.

        Squared errors are skewed, so the interval is that of a gamma variable with their mean and
        variance. While trials are few it is kept wide by Student's factor, and by two imagined trials with
        the spread of a Gaussian error.
        """
        if measure not in MEASURES:
            raise InputError(f"choose from {', '.join(MEASURES)}", "measure")
        count, index = self.trials - self.failed, MEASURES.index(measure)
        total, squares = self.sums[index], self.squares[index]
        if count == 0:
            return None
        if total == 0:
            return Interval(0.0, 0.0, 0.0)
        mean = total / (count << _FRACTION_BITS)
        scatter = count * (count * squares - total**2) / total**2
        shape = count * (count + 1) / (scatter + 4) * (_Z / float(stdtrit(count + 1, _UPPER))) ** 2
        upper, lower = gammaincinv(shape, [_UPPER, 1 - _UPPER]).tolist()
        return Interval(mean, mean * shape / upper, mean * shape / lower)

    @property
    def detection(self) -> Interval | None:
        """The probability of detecting, over all trials."""
        return _wilson(self.detected, self.trials)

    @property
    def resolution(self) -> Interval | None:
        """The probability of resolving, over all trials."""
        return _wilson(self.resolved, self.trials)

    def to_json(self) -> dict[str, Any]:
        """Plain values that survive a browser, whose numbers could not hold the sums."""
        sums = {name: [f"{item:x}" for item in getattr(self, name)] for name in ("sums", "squares")}
        return {name: getattr(self, name) for name in _COUNTS} | sums

    @classmethod
    def from_json(cls, document: Any) -> Self:
        """The reverse of `to_json`. Anything that no trials could have given raises `InputError`."""
        try:
            counts = {name: document[name] for name in _COUNTS}
            sums, squares = _parse_sums(document["sums"]), _parse_sums(document["squares"])
            if all(type(count) is int and 0 <= count <= 10**12 for count in counts.values()):
                scored = counts["trials"] - counts["failed"]
                pairs = zip(sums, squares, strict=True)
                if max(counts["detected"], counts["resolved"]) <= scored and all(
                    square <= total**2 <= scored * square for total, square in pairs
                ):
                    return cls(**counts, sums=sums, squares=squares)
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError("the totals of the trials so far are damaged")


def _parse_sums(texts: Any) -> tuple[int, ...]:
    if len(texts) != len(MEASURES) or not all(_HEXADECIMAL.fullmatch(text) for text in texts):
        raise ValueError
    return tuple(int(text, 16) for text in texts)


def _wilson(successes: int, trials: int) -> Interval | None:
    if trials == 0:
        return None
    share = successes / trials
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (1 - share) + _Z**2 / 4) / (trials + _Z**2)
    return Interval(share, min(max(centre - half, 0.0), share), max(min(centre + half, 1.0), share))
