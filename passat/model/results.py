"""What an estimator returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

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
    """One recovered source. Every number is finite.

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
    carrier_std_hz: float
    doa_std_deg: float
    bandwidth_hz: float
    power_db: float
    spectrum: Spectrum = field(repr=False)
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
    warnings: tuple[EstimateWarning, ...]
    method: Method
    noise_power_db: float
    evidence: CountEvidence

    def to_dict(self) -> dict[str, Any]:
        """The same fields as plain lists, numbers and strings, ready for JSON."""
        return {name: _plain(value) for name, value in vars(self).items()}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "__dataclass_fields__"):
        return {name: _plain(item) for name, item in vars(value).items()}
    return value
