"""One emitter."""

from typing import Literal, get_args

from pydantic import Field

from .base import Frozen
from .receiver import Decibels, Positive

Waveform = Literal["gaussian", "qpsk", "ofdm", "fm", "tone"]
WAVEFORMS: tuple[Waveform, ...] = get_args(Waveform)


class Source(Frozen):
    """A far-field source whose band is centred on its carrier.

    Attributes:
        doa_deg: the angle from the array axis. At 0° the wave reaches the first antenna first; 90° is
            broadside.
        power_db: the power in each channel, where 0 dB is a mean square of one.
        waveform: Gaussian noise, QPSK and OFDM lie wholly inside `bandwidth_hz`, and 99% of FM does.
            A tone has no width, whatever `bandwidth_hz` says.
    """

    carrier_hz: Positive
    bandwidth_hz: Positive
    doa_deg: float = Field(ge=0, le=180)
    power_db: Decibels = 0.0
    waveform: Waveform = "gaussian"

    @property
    def power(self) -> float:
        return 10 ** (self.power_db / 10)

    @property
    def occupied_hz(self) -> float:
        """The width that the source takes up: `bandwidth_hz`, or zero for a tone."""
        return 0.0 if self.waveform == "tone" else self.bandwidth_hz
