"""The hardware: antennas on a line or in a plane, a delay line per channel and slow, synchronous ADCs."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .arrays import ComplexArray, FloatArray
from .base import Frozen
from .converter import MAX_CHIPS, check_converter
from .errors import InputError
from .positions import line_axis_rad, smallest_gap_m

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
        spacing_m: the unit of antenna position on a line, d. With `positions_m` it is not given, and reads
            as the distance between the nearest two antennas.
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
        positions_m: each channel's antenna as (x, y), in place of `spacing_m` and `antenna_slots`. Angles are
            then azimuths, from 0° to 360° anticlockwise from +x.
        mixing_sequence: the chips of a modulated wideband converter's waveform, over one period 1 / fs. It
            multiplies every channel ahead of a low-pass filter, and gives each fold a gain of its own.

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
    spacing_m: Positive = 0.0
    sample_rate_hz: Positive
    band_hz: tuple[NonNegative, NonNegative]
    wave_speed_m_s: Positive = SPEED_OF_LIGHT_M_S
    antenna_slots: tuple[Signed, ...] | None = None
    tuned_hz: NonNegative = 0.0
    gains_db: tuple[Decibels, ...] | None = None
    phases_deg: tuple[Signed, ...] | None = None
    positions_m: tuple[tuple[Signed, Signed], ...] | None = None
    mixing_sequence: tuple[Signed, ...] | None = Field(default=None, min_length=2, max_length=MAX_CHIPS)

    @model_validator(mode="before")
    @classmethod
    def _spacing_may_be_none(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and fields.get("spacing_m") is None:
            return {name: value for name, value in fields.items() if name != "spacing_m"}
        return fields

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.band_hz[1] - self.band_hz[0] < 1e-9:
            raise InputError("the band's upper edge must lie above its lower edge", "band_hz")
        for name in ("antenna_slots", "gains_db", "phases_deg", "positions_m"):
            values = getattr(self, name)
            if values is not None and len(values) != self.n_channels:
                raise InputError(f"has {len(values)} values, but delays_s has {self.n_channels}", name)
        if self.positions_m:
            gap_m = smallest_gap_m(self.positions_m)
            if self.antenna_slots or self.spacing_m not in (0, gap_m):
                given = "antenna_slots" if self.antenna_slots else "spacing_m"
                raise InputError("does not apply, since positions_m places the antennas", given)
            self.__dict__["spacing_m"] = gap_m
        elif not self.spacing_m:
            raise InputError("this value is required, unless positions_m is given", "spacing_m")
        if self.spacing_m < 1e-9 or (self.antenna_slots and np.ptp(self.antenna_slots) < 1e-6):
            given = "positions_m" if self.positions_m else "antenna_slots"
            raise InputError("the antennas must stand in at least two different places", given)
        if self.mixing_sequence:
            check_converter(self)
        return self

    @model_serializer(mode="wrap")
    def _with_one_geometry(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Files, links and the identities of sweeps place the antennas in the way that they were given."""
        unused = ("spacing_m", "antenna_slots") if self.positions_m else ("positions_m",)
        absent = () if self.mixing_sequence else ("mixing_sequence",)
        return {name: value for name, value in dump(self).items() if name not in (*unused, *absent)}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. New `positions_m` replace the spacing and the slots."""
        if changes.get("positions_m") is not None:
            changes = {"spacing_m": None, "antenna_slots": None} | changes
        return super().replace(**changes)

    @property
    def planar(self) -> bool:
        """Whether the antennas lie on no one line, so that the array tells azimuths over all 360°."""
        return self.positions_m is not None and line_axis_rad(self.positions_m) is None

    @property
    def n_channels(self) -> int:
        return len(self.delays_s)

    @property
    def slots(self) -> FloatArray:
        """`antenna_slots` as an array, with the default filled in.

        With `positions_m`, each antenna's place along their line, or along −x if they are planar.
        """
        if self.positions_m:
            axis = line_axis_rad(self.positions_m) or 0.0
            along = np.array(self.positions_m) @ np.array([np.cos(axis), np.sin(axis)])
            return np.round((along.max() - along) / self.spacing_m, 9)
        return np.array(self.antenna_slots or range(self.n_channels), dtype=float)

    @property
    def channel_response(self) -> ComplexArray:
        """`gains_db` and `phases_deg` as one complex factor per channel."""
        zeros = (0.0,) * self.n_channels
        gains, phases = np.array(self.gains_db or zeros), np.radians(self.phases_deg or zeros)
        return 10 ** (gains / 20) * np.exp(1j * phases)
