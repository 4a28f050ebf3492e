"""The hardware: a line of antennas, a delay line per channel and slow, synchronous ADCs."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from .arrays import ComplexArray, FloatArray
from .base import Frozen
from .errors import InputError

SPEED_OF_LIGHT_M_S = 299_792_458.0
MAX_CHANNELS = 256

# Wide enough for seismic waves and for light, narrow enough that no product of them overflows.
Positive = Annotated[float, Field(ge=1e-9, le=1e15)]
NonNegative = Annotated[float, Field(ge=0, le=1e15)]
Signed = Annotated[float, Field(ge=-1e6, le=1e6)]
Decibels = Annotated[float, Field(ge=-200, le=200)]


class Receiver(Frozen):
    """A PASSAT receiver.

    Attributes:
        delays_s: the delay ahead of each channel's ADC. Only differences between channels matter.
        spacing_m: the unit of antenna position, d.
        sample_rate_hz: the rate of every ADC, fs.
        band_hz: the lowest and highest frequency at which a carrier may lie.
        wave_speed_m_s: the speed of the waves, c. That of light, unless given.
        antenna_slots: each channel's position in units of `spacing_m`; 0..N-1 if not given. Channels may
            share a slot, and slots need not be whole numbers.
        tuned_hz: the frequency that a mixer between the delays and the ADCs moves to zero, so that a carrier
            f appears at (f - tuned_hz) mod fs. Zero means no mixer.
        gains_db: each channel's known gain, as calibration finds it. It acts on signal and noise alike: the
            simulator applies it and the estimator undoes it.
        phases_deg: each channel's known phase, likewise.

    Raises:
        InputError: a value is missing, unknown or out of range, or the lists differ in length.

    Examples:
        >>> receiver = passat.Receiver(
        ...     delays_s=[0, 0, 1e-9, 1e-9], spacing_m=0.24, sample_rate_hz=28e6, band_hz=(0, 500e6)
        ... )
        >>> receiver.n_channels
        4
    """

    delays_s: tuple[Signed, ...] = Field(min_length=2, max_length=MAX_CHANNELS)
    spacing_m: Positive
    sample_rate_hz: Positive
    band_hz: tuple[NonNegative, NonNegative]
    wave_speed_m_s: Positive = SPEED_OF_LIGHT_M_S
    antenna_slots: tuple[Signed, ...] | None = None
    tuned_hz: NonNegative = 0.0
    gains_db: tuple[Decibels, ...] | None = None
    phases_deg: tuple[Signed, ...] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.band_hz[1] - self.band_hz[0] < 1e-9:
            raise InputError("the band's upper edge must lie above its lower edge", "band_hz")
        for name in ("antenna_slots", "gains_db", "phases_deg"):
            values = getattr(self, name)
            if values is not None and len(values) != self.n_channels:
                raise InputError(f"has {len(values)} values, but delays_s has {self.n_channels}", name)
        if np.ptp(self.slots) < 1e-6:
            raise InputError("the antennas must stand in at least two different places", "antenna_slots")
        return self

    @property
    def n_channels(self) -> int:
        return len(self.delays_s)

    @property
    def slots(self) -> FloatArray:
        """`antenna_slots` as an array, with the default filled in."""
        return np.array(self.antenna_slots or range(self.n_channels), dtype=float)

    @property
    def channel_response(self) -> ComplexArray:
        """`gains_db` and `phases_deg` as one complex factor per channel."""
        zeros = (0.0,) * self.n_channels
        gains, phases = np.array(self.gains_db or zeros), np.radians(self.phases_deg or zeros)
        return 10 ** (gains / 20) * np.exp(1j * phases)
