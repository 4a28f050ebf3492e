"""One emitter."""

from pydantic import Field

from .base import Frozen
from .receiver import Decibels, Positive


class Source(Frozen):
    """A far-field source whose band is centred on its carrier.

    Attributes:
        doa_deg: the angle from the array axis. At 0° the wave reaches the first antenna first; 90° is
            broadside.
        power_db: the power in each channel, where 0 dB is a mean square of one.
    """

    carrier_hz: Positive
    bandwidth_hz: Positive
    doa_deg: float = Field(ge=0, le=180)
    power_db: Decibels = 0.0

    @property
    def power(self) -> float:
        return 10 ** (self.power_db / 10)
