"""What a receiver must do, and what it is to be built from."""

from math import log10
from typing import Self

from pydantic import Field, model_validator

from ..model.base import Frozen
from ..model.errors import InputError
from ..model.impairments import Impairments
from ..model.receiver import SPEED_OF_LIGHT_M_S, Decibels, NonNegative, Positive
from ..model.units import format_si

FEWEST_ANTENNAS = 3
FEWEST_SAMPLES = 128
MAX_SOURCES = 16
_RATE_OVER_BANDWIDTH = 1.4
_USUAL_SEPARATION_DEG = 10.0


class Requirement(Frozen):
    """What a receiver must do for sources of equal power anywhere in a band and a sector.

    Attributes:
        band_hz: the lowest and highest frequency at which a carrier may lie.
        bandwidth_hz: of the widest source.
        snr_db: one source's power over the noise in one channel.
        carrier_std_hz: the RMS error allowed in the carrier, if any is set.
        doa_std_deg: the same for the angle. At least one of the two is needed.
        sector_deg: the angles over which they must hold. No line array can judge an angle along its axis.
        lowest_carrier_hz: the carrier down to which they must hold. If it is not given, it is the band's
            lower edge, or a tenth of the upper edge for a band that starts at zero.
        max_delay_s: the longest delay line; 2.5 over the band's width if it is not given.
        max_antennas: the most antennas to consider.
        max_samples: the longest capture to consider.
        wave_speed_m_s: that of light, unless given.
        adc_rate_hz: the rate of the ADCs on hand, in I and Q pairs; 1.4 times `bandwidth_hz` if not given.
        n_sources: how many are on the air at once.
        doa_separation_deg: the least difference in angle between two of them; 10° if not given.
        carrier_separation_hz: the least difference in carrier; `bandwidth_hz` if not given. The closest two
            are this near in both at once. One of the two may be zero.
        tolerances: the faults of the hardware on hand. `design_receiver` chooses those that are not set.
        velocity_factor: the speed of a signal in the delay cables, over that of light.

    Raises:
        InputError: a value is out of range, no accuracy is asked for, or the sources do not fit.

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
    max_samples: int = Field(default=10**9, ge=FEWEST_SAMPLES, le=10**12)
    wave_speed_m_s: Positive = SPEED_OF_LIGHT_M_S
    adc_rate_hz: Positive | None = None
    n_sources: int = Field(default=1, ge=1, le=MAX_SOURCES)
    doa_separation_deg: float | None = Field(default=None, ge=0, le=180)
    carrier_separation_hz: NonNegative | None = None
    tolerances: Impairments = Impairments()
    velocity_factor: float = Field(default=0.66, ge=0.01, le=1)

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
        if self.tolerances.hardware_seed is not None:
            raise InputError("a tolerance holds for every unit, so give no seed", "tolerances.hardware_seed")
        if self.n_sources > 1:
            self._require_room()
        return self

    def _require_room(self) -> None:
        count, (carrier_hz, doa_deg) = self.n_sources, self.separations
        if self.least_antennas > self.max_antennas:
            raise InputError(f"{count} sources take more than {self.max_antennas} antennas", "n_sources")
        if not carrier_hz and not doa_deg:
            raise InputError("sources must differ in angle, in carrier or in both", "doa_separation_deg")
        span_hz, span_deg = self.band_hz[1] - self.hardest_carrier_hz, self.sector_deg[1] - self.sector_deg[0]
        if (count - 1) * carrier_hz > span_hz * (1 + 1e-12):
            raise InputError(
                f"{count} carriers {format_si(carrier_hz)} apart do not fit in {format_si(span_hz)}",
                "carrier_separation_hz",
            )
        if (count - 1) * doa_deg > span_deg * (1 + 1e-12):
            raise InputError(
                f"{count} sources {doa_deg:g}° apart do not fit in a sector of {span_deg:g}°",
                "doa_separation_deg",
            )

    @property
    def hardest_carrier_hz(self) -> float:
        """The lowest carrier, at which the array spans the fewest wavelengths."""
        return self.lowest_carrier_hz or self.band_hz[0] or self.band_hz[1] / 10

    @property
    def sample_rate_hz(self) -> float:
        return self.adc_rate_hz or _RATE_OVER_BANDWIDTH * self.bandwidth_hz

    @property
    def unfolded_rate_hz(self) -> float:
        """The least ADC rate at which nothing folds, though a source may overhang the band's edges."""
        return self.band_hz[1] - self.band_hz[0] + self.bandwidth_hz

    @property
    def separations(self) -> tuple[float, float]:
        """How close two sources come, in hertz and in degrees, with the defaults filled in."""
        carrier_hz, doa_deg = self.carrier_separation_hz, self.doa_separation_deg
        return (
            self.bandwidth_hz if carrier_hz is None else carrier_hz,
            _USUAL_SEPARATION_DEG if doa_deg is None else doa_deg,
        )

    @property
    def targets(self) -> dict[str, float]:
        """The errors allowed, by "carrier_hz" and "doa_deg". One that is not set is left out."""
        wanted = {"carrier_hz": self.carrier_std_hz, "doa_deg": self.doa_std_deg}
        return {quantity: value for quantity, value in wanted.items() if value is not None}

    @property
    def total_snr_db(self) -> float:
        """That of all the sources together, as a `Scenario` counts it."""
        return self.snr_db + 10 * log10(self.n_sources)

    @property
    def least_antennas(self) -> int:
        """Three tell carrier from angle, and counting the sources takes one more than there are."""
        return max(FEWEST_ANTENNAS, self.n_sources + 1)
