"""How real hardware and a real site depart from the model."""

from typing import Annotated

from pydantic import Field

from .base import Frozen
from .receiver import Positive

Spread = Annotated[float, Field(ge=0, le=1e6)]


class Impairments(Frozen):
    """Faults that the simulator adds and that the bound leaves out. The defaults are ideal hardware.

    The errors are standard deviations of independent Gaussian draws.

    Attributes:
        delay_error_s: of each channel's delay line.
        delay_error_known: whether the lines were measured, so that the estimator gets their actual delays.
        gain_error_db: of each channel's gain, on signal and noise alike.
        phase_error_deg: of each channel's phase, likewise.
        position_error_m: of each antenna, in each of the plane's two directions.
        coupling_db: what an antenna picks up from another one `spacing_m` away. It falls as 1/distance.
        adc_bits: the resolution of I and of Q.
        adc_headroom_db: full scale over the RMS of I or Q; anything beyond is clipped. If it is not given, an
            ADC with `adc_bits` has 12 dB, and one without does not clip.
        jitter_s: of every sampling instant of every ADC.
        adc_bandwidth_hz: the −3 dB frequency of a first-order low-pass at each ADC's input.
        echo_db: one reflector sends a copy of every source, this much stronger than the source.
        echo_delay_s: how late that copy is.
        echo_doa_deg: the angle that it comes from.
        hardware_seed: fixes the delay, gain, phase and position errors, as in one built unit. If it is not
            given they follow the scenario's seed, so every Monte Carlo trial builds a new unit.

    Raises:
        InputError: a value is unknown or out of range.

    Examples:
        >>> passat.Impairments(adc_bits=8, jitter_s=1e-12).active
        ('jitter_s', 'adc_bits')
    """

    delay_error_s: Spread = 0.0
    delay_error_known: bool = False
    gain_error_db: float = Field(default=0.0, ge=0, le=20)
    phase_error_deg: float = Field(default=0.0, ge=0, le=360)
    position_error_m: Spread = 0.0
    coupling_db: float | None = Field(default=None, ge=-200, le=0)
    adc_bits: int | None = Field(default=None, ge=1, le=32)
    adc_headroom_db: float | None = Field(default=None, ge=-40, le=100)
    jitter_s: Spread = 0.0
    adc_bandwidth_hz: Positive | None = None
    echo_db: float | None = Field(default=None, ge=-200, le=20)
    echo_delay_s: Spread = 0.0
    echo_doa_deg: float = Field(default=140.0, ge=0, le=360)
    hardware_seed: int | None = Field(default=None, ge=0)

    @property
    def active(self) -> tuple[str, ...]:
        """The names of the fields that put a fault into the samples."""
        spreads = ("delay_error_s", "gain_error_db", "phase_error_deg", "position_error_m", "jitter_s")
        options = ("coupling_db", "adc_bits", "adc_headroom_db", "adc_bandwidth_hz", "echo_db")
        return (
            *(name for name in spreads if getattr(self, name)),
            *(name for name in options if getattr(self, name) is not None),
        )
