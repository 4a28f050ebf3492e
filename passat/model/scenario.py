"""A scene to simulate."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Frozen
from .errors import InputError
from .impairments import Impairments
from .receiver import Decibels, Receiver
from .source import Source

MIN_SAMPLES = 16


class Scenario(Frozen):
    """A receiver, the sources that it faces, and how long it listens.

    Attributes:
        receiver: the array, its delays and its ADCs.
        sources: may be empty, for noise alone.
        snr_db: the total source power over the noise variance of one channel. A source that comes in bursts
            counts as if it were always on.
        n_samples: in each channel.
        seed: fixes the signals and the noise.
        delay_model: "narrowband" delays each carrier's phase alone, as the paper does; "true" delays the
            envelope too, as nature does.
        real_samples: keep the real part alone, as an ADC without a quadrature branch does.
        impairments: faults of the hardware and the site; none by default.

    Raises:
        InputError: a value is missing, unknown or out of range.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.Scenario(receiver=scene.receiver, sources=[], snr_db=10, n_samples=1000).noise_power
        0.1
    """

    receiver: Receiver
    sources: tuple[Source, ...] = Field(max_length=64)
    snr_db: Decibels
    n_samples: int = Field(ge=MIN_SAMPLES, le=10**12)
    seed: int = Field(default=0, ge=0)
    delay_model: Literal["narrowband", "true"] = "narrowband"
    real_samples: bool = False
    impairments: Impairments = Impairments()

    @model_validator(mode="after")
    def _in_view(self) -> Self:
        angles = {f"sources.{index}.doa_deg": source.doa_deg for index, source in enumerate(self.sources)}
        for field, angle in (angles | {"impairments.echo_doa_deg": self.impairments.echo_doa_deg}).items():
            if angle > 180 and not self.receiver.positions_m:
                raise InputError(
                    f"should be less than or equal to 180 (got {angle:g}), since a line cannot tell its two "
                    "sides apart",
                    field,
                )
        return self

    @property
    def changing(self) -> tuple[int, ...]:
        """The positions of the sources that move, hop, sweep or come in bursts."""
        return tuple(index for index, source in enumerate(self.sources) if source.changes)

    @property
    def noise_power(self) -> float:
        """σ². With no sources, the SNR is taken against a power of one."""
        return (sum(source.power for source in self.sources) or 1.0) / 10 ** (self.snr_db / 10)
