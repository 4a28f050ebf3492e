"""What an estimator returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, Self, get_args

import numpy as np

from .arrays import FloatArray

Method = Literal["locked", "ml", "paper"]
METHODS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power spectral density at its true, rising frequencies. Its integral is the source's power."""

    frequencies_hz: FloatArray
    power_per_hz: FloatArray


@dataclass(frozen=True, eq=False)
class SourceEstimate:
    """One recovered source. What its method does not estimate is NaN, or an empty spectrum.

    Attributes:
        carrier_std_hz, doa_std_deg: standard errors, widened by any misfit between model and samples.
        correlation: between the carrier's error and the angle's, for drawing an error ellipse.
        power_db: in one channel, where 0 dB is a mean square of one.
        locked: whether the carrier was refined by the centre of the aliased spectrum.
        doubtful: whether this may be an echo, an artefact or noise, and no source of its own.
        other_doas_deg: angles that the array cannot tell from `doa_deg`.
    """

    carrier_hz: float
    doa_deg: float
    carrier_std_hz: float = math.nan
    doa_std_deg: float = math.nan
    bandwidth_hz: float = math.nan
    power_db: float = math.nan
    spectrum: Spectrum = field(default=Spectrum(np.empty(0), np.empty(0)), repr=False)
    correlation: float = 0.0
    locked: bool = False
    doubtful: bool = False
    other_doas_deg: tuple[float, ...] = ()


@dataclass(frozen=True)
class EstimateWarning:
    """A stable code, a plain sentence, and the positions in `Estimate.sources` that it is about."""

    code: str
    message: str
    sources: tuple[int, ...] = ()


@dataclass(frozen=True)
class CountEvidence:
    """Why this many sources.

    Attributes:
        scores: each source's log-likelihood ratio against its absence, in the order of `Estimate.sources`.
        next_score: that of the best candidate left out; None if the count was given and none was sought.
        threshold: the score that noise alone seldom reaches.
        eigenvalues_db: of the array's covariance over the noise power, largest first.
    """

    scores: tuple[float, ...]
    next_score: float | None
    threshold: float
    eigenvalues_db: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Estimate:
    """The sources by rising carrier, and what to beware of."""

    sources: tuple[SourceEstimate, ...]
    warnings: tuple[EstimateWarning, ...] = ()
    method: str = ""
    noise_power_db: float = math.nan
    evidence: CountEvidence = CountEvidence((), None, math.nan, ())

    def to_dict(self) -> dict[str, Any]:
        """The same fields as plain lists, numbers and strings, ready for JSON. NaN becomes None."""
        return {name: _plain(value) for name, value in vars(self).items()}


@dataclass(frozen=True, eq=False)
class Locations:
    """Carriers and angles alone, by rising carrier: all that a Monte Carlo trial is scored on."""

    carriers_hz: FloatArray
    doas_deg: FloatArray

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        sources = estimate.sources
        return cls(np.array([one.carrier_hz for one in sources]), np.array([one.doa_deg for one in sources]))


def _plain(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "__dataclass_fields__"):
        return {name: _plain(item) for name, item in vars(value).items()}
    return value
