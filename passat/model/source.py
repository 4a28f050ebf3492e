"""One emitter, and its true spectrum."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from .base import Frozen
from .checks import require_kind
from .receiver import Decibels, Positive
from .results import Spectrum
from .waveforms import WAVEFORMS

if TYPE_CHECKING:
    WaveformName = str
else:
    WaveformName = Literal[*WAVEFORMS]


class Source(Frozen):
    """A far-field source whose band is centred on its carrier.

    Attributes:
        carrier_hz: the centre of its band.
        bandwidth_hz: the width of its band.
        doa_deg: the angle from the array axis. At 0° the wave reaches the first antenna first; 90° is
            broadside.
        power_db: the power in each channel, where 0 dB is a mean square of one.
        waveform: "gaussian", "qpsk" and "ofdm" lie wholly inside `bandwidth_hz`, and 99% of "fm" does. A
            "tone" has no width, whatever `bandwidth_hz` says.

    Raises:
        InputError: a value is missing, unknown or out of range.

    Example:
        >>> passat.Source(carrier_hz=152e6, bandwidth_hz=16e6, doa_deg=118, power_db=10).power
        10.0
    """

    carrier_hz: Positive
    bandwidth_hz: Positive
    doa_deg: float = Field(ge=0, le=180)
    power_db: Decibels = 0.0
    waveform: WaveformName = "gaussian"

    @property
    def power(self) -> float:
        return 10 ** (self.power_db / 10)

    @property
    def occupied_hz(self) -> float:
        """The width that the source takes up: `bandwidth_hz`, or zero for a tone."""
        return self.bandwidth_hz if WAVEFORMS[self.waveform].has_width else 0.0


def true_spectrum(source: Source) -> Spectrum:
    """The source's power spectral density at its true frequencies.

    A tone's line is given a hundredth of `bandwidth_hz` as its width, so that it can be drawn.

    Args:
        source: the source.

    Returns:
        A density whose integral is the source's power.

    Raises:
        InputError: `source` is not a `Source`.

    Example:
        >>> scene = passat.preset("starter")
        >>> spectrum = passat.true_spectrum(scene.sources[0])
        >>> round(float(np.ptp(spectrum.frequencies_hz)))
        16000000
    """
    require_kind(source, "source", Source)
    offsets, density, _ = WAVEFORMS[source.waveform].unit_spectrum
    return Spectrum(
        source.carrier_hz + source.bandwidth_hz * offsets, density * source.power / source.bandwidth_hz
    )
