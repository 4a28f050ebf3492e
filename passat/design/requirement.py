"""From the accuracy wanted to the least receiver that gives it."""

from dataclasses import dataclass
from math import ceil, hypot, inf, isfinite, sqrt
from numbers import Real
from typing import Self

from pydantic import Field, model_validator

from ..model.base import Frozen
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.receiver import SPEED_OF_LIGHT_M_S, Decibels, NonNegative, Positive, Receiver
from ..model.scenario import MIN_SAMPLES, Scenario
from ..model.source import Source
from ..model.units import format_si
from ..performance.crb import crb
from .assessment import Assessment, assess
from .delays import design_delays

FEWEST_ANTENNAS = 3
_RATE_OVER_BANDWIDTH = 1.4
_SPACING_WAVELENGTHS = 0.45
_FEWEST_SAMPLES = 128
_SEARCH_EFFORT = 0.2
# Energy by which a source must stand above its highest sidelobe for outliers to be rare; see `_needs`.
_SAFE_ENERGY = 60
_CARRIER, _ANGLE = "the accuracy of the carrier", "the accuracy of the angle"
_REMEDIES = {
    _CARRIER: "longer delays, more antennas or ",
    _ANGLE: "a narrower sector, a higher lowest carrier, more antennas or ",
}


class Requirement(Frozen):
    """What a receiver must do for one source anywhere in a band and a sector.

    Attributes:
        band_hz: the lowest and highest frequency at which a carrier may lie.
        bandwidth_hz: of the widest source.
        snr_db: that source's power over the noise in one channel.
        carrier_std_hz: the standard error wanted for the carrier, if any.
        doa_std_deg: the same for the angle. At least one of the two is needed.
        sector_deg: the angles over which they must hold. No line array can judge an angle along its axis.
        lowest_carrier_hz: the carrier down to which they must hold. If it is not given, it is the band's
            lower edge, or a tenth of the upper edge for a band that starts at zero.
        max_delay_s: the longest delay line; 2.5 over the band's width if it is not given.
        max_antennas: the most antennas to consider.
        max_samples: the longest capture to consider.
        wave_speed_m_s: that of light, unless given.

    Raises:
        InputError: a value is out of range, or no accuracy is asked for.

    Examples:
        >>> wanted = passat.Requirement(
        ...     band_hz=(0, 500e6), bandwidth_hz=10e6, snr_db=10, doa_std_deg=1, max_antennas=4
        ... )
        >>> wanted.hardest_carrier_hz
        50000000.0
    """

    band_hz: tuple[NonNegative, NonNegative]
    bandwidth_hz: Positive
    snr_db: Decibels
    carrier_std_hz: Positive | None = None
    doa_std_deg: Positive | None = None
    sector_deg: tuple[float, float] = (30.0, 150.0)
    lowest_carrier_hz: Positive | None = None
    max_delay_s: float | None = Field(default=None, gt=0, le=1e6)
    max_antennas: int = Field(default=32, ge=FEWEST_ANTENNAS, le=256)
    max_samples: int = Field(default=10**9, ge=_FEWEST_SAMPLES, le=10**12)
    wave_speed_m_s: Positive = SPEED_OF_LIGHT_M_S

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.band_hz
        if high - low < 1e-9:
            raise InputError("the band's upper edge must lie above its lower edge", "band_hz")
        if self.bandwidth_hz > high - low:
            raise InputError(f"the source is wider than the band, {format_si(high - low)}", "bandwidth_hz")
        if self.carrier_std_hz is None and self.doa_std_deg is None:
            raise InputError("give the accuracy wanted for the carrier, the angle or both")
        if not 0 <= self.sector_deg[0] <= self.sector_deg[1] <= 180:
            raise InputError("should be two rising angles from 0° to 180°", "sector_deg")
        if not low <= self.hardest_carrier_hz <= high:
            raise InputError("the lowest carrier should lie in the band", "lowest_carrier_hz")
        return self

    @property
    def hardest_carrier_hz(self) -> float:
        """The lowest carrier, at which the array spans the fewest wavelengths."""
        return self.lowest_carrier_hz or self.band_hz[0] or self.band_hz[1] / 10

    @property
    def sample_rate_hz(self) -> float:
        return _RATE_OVER_BANDWIDTH * self.bandwidth_hz


@dataclass(frozen=True)
class Proposal:
    """A design, with its source at the hardest carrier and angle. If none is `met`, the nearest one.

    Attributes:
        reason: what sets the size of the design, or why no design will do.
    """

    met: bool
    reason: str
    scenario: Scenario
    assessment: Assessment


def shortest_capture(requirement: Requirement, n_antennas: int = 8) -> Proposal:
    """The fewest samples with which this many antennas, with designed delays, meet the requirement.

    Args:
        requirement: what the receiver must do.
        n_antennas: from 3 to the requirement's `max_antennas`.

    Returns:
        Whether the requirement is `met`, the `reason` for the size or the failure, and the `scenario` and
        `assessment` of the design or of the nearest one.

    Raises:
        InputError: an argument is of the wrong kind or out of range.

    Examples:
        >>> wanted = passat.Requirement(
        ...     band_hz=(0, 500e6), bandwidth_hz=10e6, snr_db=10, doa_std_deg=1, max_antennas=4
        ... )
        >>> passat.shortest_capture(wanted, 4).met
        True
    """
    require_kind(requirement, "requirement", Requirement)
    if n_antennas not in range(FEWEST_ANTENNAS, requirement.max_antennas + 1):
        raise InputError(f"should be from {FEWEST_ANTENNAS} to {requirement.max_antennas}", "n_antennas")
    scenario = _design(requirement, int(n_antennas))
    needed, cause = _needs(requirement, scenario)
    if needed > requirement.max_samples:
        return _unmet(requirement, scenario, requirement.max_samples, needed, cause)
    scenario = scenario.replace(n_samples=ceil(needed))
    return Proposal(True, f"The length is set by {cause}.", scenario, assess(scenario))


def fewest_antennas(requirement: Requirement, observation_s: float) -> Proposal:
    """The fewest antennas that, with designed delays, meet the requirement in this time.

    Args:
        requirement: what the receiver must do.
        observation_s: how long the receiver may listen.

    Returns:
        Whether the requirement is `met`, the `reason` for the size or the failure, and the `scenario` and
        `assessment` of the design or of the nearest one.

    Raises:
        InputError: an argument is of the wrong kind or out of range.

    Examples:
        >>> wanted = passat.Requirement(
        ...     band_hz=(0, 500e6), bandwidth_hz=10e6, snr_db=10, doa_std_deg=1, max_antennas=4
        ... )
        >>> passat.fewest_antennas(wanted, 1.0).met
        True
    """
    require_kind(requirement, "requirement", Requirement)
    if isinstance(observation_s, bool) or not isinstance(observation_s, Real) or not observation_s > 0:
        raise InputError("should be a time above zero", "observation_s")
    count = int(min(observation_s * requirement.sample_rate_hz * (1 + 1e-12), requirement.max_samples))
    best = _design(requirement, requirement.max_antennas)
    needed, cause = _needs(requirement, best)
    if needed > count:
        return _unmet(requirement, best, count, needed, cause)
    too_few, reason = FEWEST_ANTENNAS - 1, "Fewer than three cannot tell carrier from angle."
    while best.receiver.n_channels - too_few > 1:
        middle = _design(requirement, (too_few + best.receiver.n_channels) // 2)
        needed, cause = _needs(requirement, middle)
        if needed <= count:
            best = middle
        else:
            too_few, reason = middle.receiver.n_channels, f"The number of antennas is set by {cause}."
    best = best.replace(n_samples=count)
    return Proposal(True, reason, best, assess(best))


def _design(requirement: Requirement, n_antennas: int) -> Scenario:
    """A receiver with designed delays, facing one source at the end of the sector that it judges worse."""
    high = requirement.band_hz[1]
    receiver = Receiver(
        delays_s=(0,) * n_antennas,
        spacing_m=float(f"{_SPACING_WAVELENGTHS * requirement.wave_speed_m_s / high:.3g}"),
        sample_rate_hz=requirement.sample_rate_hz,
        band_hz=requirement.band_hz,
        wave_speed_m_s=requirement.wave_speed_m_s,
    )
    source = Source(
        carrier_hz=requirement.hardest_carrier_hz, bandwidth_hz=requirement.bandwidth_hz, doa_deg=90
    )
    scenario = Scenario(
        receiver=receiver, sources=(source,), snr_db=requirement.snr_db, n_samples=1000, delay_model="true"
    )
    scenario = scenario.replace(
        receiver=design_delays(scenario, requirement.max_delay_s, effort=_SEARCH_EFFORT)
    )
    ends = [scenario.replace(sources=[source.replace(doa_deg=angle)]) for angle in requirement.sector_deg]
    return max(ends, key=lambda end: crb(end).doa_std_deg[0])


def _needs(requirement: Requirement, scenario: Scenario) -> tuple[float, str]:
    """The samples needed, and what calls for them. The bound falls as 1 / samples.

    The bound is reached only above a threshold. With g the SNR of the beam within the source's band, the
    log-likelihood of a sidelobe of likeness ρ falls short by about (1 − ρ²) g² / (1 + g) in each of the B T
    independent values, and the sum of that must be large.

    Real delays measure the centroid of what the source happened to send, which wanders about the carrier by
    B / √(12 B T). The bound leaves that out, so it is added; the estimator wins part of it back.
    """
    found, share = assess(scenario), 1 / _RATE_OVER_BANDWIDTH
    beam = found.adcs * 10 ** (requirement.snr_db / 10) / share
    margin = (1 - found.sidelobe**2) * share * beam**2 / (1 + beam)
    needs = {
        "the estimator's own minimum": float(_FEWEST_SAMPLES),
        "the need to tell a source this weak from noise and sidelobes": _SAFE_ENERGY / margin,
    }
    wander_hz = _wander_hz(requirement, scenario.n_samples)
    for cause, bound, wanted in (
        (_CARRIER, hypot(found.carrier_bound_hz, wander_hz), requirement.carrier_std_hz),
        (_ANGLE, found.doa_bound_deg, requirement.doa_std_deg),
    ):
        if wanted is not None:
            needs[cause] = scenario.n_samples * (bound / wanted) ** 2
    cause = max(needs, key=needs.__getitem__)
    return needs[cause], cause


def _wander_hz(requirement: Requirement, n_samples: int) -> float:
    return requirement.bandwidth_hz / sqrt(12 * n_samples / _RATE_OVER_BANDWIDTH)


def _unmet(requirement: Requirement, scenario: Scenario, allowed: int, needed: float, cause: str) -> Proposal:
    """The nearest design, and a reason that names only remedies that can work."""
    scenario = scenario.replace(n_samples=max(allowed, MIN_SAMPLES))
    if not isfinite(needed):
        reason = "No line array can bound an angle along its own axis. Keep the sector away from 0° and 180°."
        if scenario.sources[0].doa_deg not in (0, 180):
            reason = f"No capture is long enough for {cause}."
        return Proposal(False, reason, scenario, assess(scenario))
    length = f"{ceil(needed):,} samples a channel ({format_si(needed / requirement.sample_rate_hz, 's', 3)})"
    remedy = _REMEDIES.get(cause, "more antennas or ")
    if allowed < _FEWEST_SAMPLES or _wander_hz(requirement, allowed) >= (requirement.carrier_std_hz or inf):
        remedy = ""
    reason = (
        f"With {scenario.receiver.n_channels} antennas it takes {length}, a length set by {cause}. "
        f"Allow {remedy}a longer capture."
    )
    return Proposal(False, reason, scenario, assess(scenario))
