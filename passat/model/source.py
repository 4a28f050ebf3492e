"""One emitter, and its true spectrum."""

from itertools import compress
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .base import Frozen
from .checks import require_kind
from .errors import InputError
from .receiver import Decibels, NonNegative, Positive
from .results import Spectrum
from .waveforms import WAVEFORMS

if TYPE_CHECKING:
    WaveformName = str
else:
    WaveformName = Literal[*WAVEFORMS]

Rate = Annotated[float, Field(ge=-1e21, le=1e21)]

_STEADY: dict[str, Any] = {
    "doa_rate_deg_s": 0.0,
    "hops_hz": (),
    "hop_s": None,
    "sweep_hz_s": 0.0,
    "sweep_period_s": None,
    "burst_s": None,
    "burst_start_s": 0.0,
    "burst_period_s": None,
}
_NEEDS = (
    ("hops_hz", "hop_s"),
    ("hop_s", "hops_hz"),
    ("sweep_period_s", "sweep_hz_s"),
    ("burst_start_s", "burst_s"),
    ("burst_period_s", "burst_s"),
)


class Source(Frozen):
    """A far-field source whose band is centred on its carrier.

    It may move, hop, sweep and come in bursts, in any combination. `carrier_hz` and `doa_deg` then hold at
    the first sample, and `power_db` while it is on.

    Attributes:
        carrier_hz: the centre of its band.
        bandwidth_hz: the width of its band.
        doa_deg: the angle from the array axis. At 0° the wave reaches the first antenna first; 90° is
            broadside. If the receiver has `positions_m`, the azimuth, up to 360° anticlockwise from +x.
        power_db: the power in each channel, where 0 dB is a mean square of one.
        waveform: "gaussian", "qpsk" and "ofdm" lie wholly inside `bandwidth_hz`, and 99% of "fm" does. A
            "tone" has no width, whatever `bandwidth_hz` says.
        doa_rate_deg_s: how fast the angle grows.
        hops_hz: the carriers that follow `carrier_hz`. After the last, the sequence starts again.
        hop_s: the time on each carrier.
        sweep_hz_s: how fast the carrier rises.
        sweep_period_s: the time after which the sweep starts again; None never does.
        burst_s: the length of a burst; None is always on.
        burst_start_s: when the first burst starts.
        burst_period_s: from the start of one burst to the next; None sends one alone.

    Raises:
        InputError: a value is missing, unknown or out of range.

    Examples:
        >>> passat.Source(carrier_hz=152e6, bandwidth_hz=16e6, doa_deg=118, power_db=10).power
        10.0
    """

    carrier_hz: Positive
    bandwidth_hz: Positive
    doa_deg: float = Field(ge=0, le=360)
    power_db: Decibels = 0.0
    waveform: WaveformName = "gaussian"
    doa_rate_deg_s: Rate = 0.0
    hops_hz: tuple[Positive, ...] = Field(default=(), max_length=1024)
    hop_s: Positive | None = None
    sweep_hz_s: Rate = 0.0
    sweep_period_s: Positive | None = None
    burst_s: Positive | None = None
    burst_start_s: NonNegative = 0.0
    burst_period_s: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for given, needed in _NEEDS:
            if getattr(self, given) and not getattr(self, needed):
                raise InputError(f"this value is required with {given}", needed)
        if self.burst_s and self.burst_period_s and self.burst_period_s <= self.burst_s:
            raise InputError("should be longer than burst_s", "burst_period_s")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_changes(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Files, links and the identities of sweeps name only the changes that a source makes."""
        fields = vars(self)
        unused = {name for name, steady in _STEADY.items() if fields[name] == steady}
        return {name: value for name, value in dump(self).items() if name not in unused}

    @property
    def changes(self) -> tuple[str, ...]:
        """Which of "moves", "hops", "sweeps" and "bursts" it does; empty for a steady source."""
        uses = (self.doa_rate_deg_s, self.hops_hz, self.sweep_hz_s, self.burst_s)
        return tuple(compress(("moves", "hops", "sweeps", "bursts"), uses)) if any(uses) else ()

    def steady(self) -> Self:
        """This source, always on and held at its first carrier and angle."""
        return self.replace(**_STEADY)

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

    Examples:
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
