"""The live channels, weighted so that their noise is equal, and their response to a plane wave."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..estimation.covariance import Statistics
from ..estimation.ml.channel_noise import channel_noise
from ..estimation.preprocessing import Screened, screen
from ..estimation.rap_music import ArrayResponse
from ..model.arrays import ComplexArray
from ..model.manifold import Manifold, manifold_of


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """What a survey knows of the channels.

    Real samples show a source at −f too, with the conjugate response, channel phases included. No one
    factor undoes those phases for both, so they stay in the data and are part of the response.

    Attributes:
        factors: what multiplies the live channels, after division by the statistics' scale.
        phases: the known phase that is left in each.
    """

    screened: Screened
    manifold: Manifold
    factors: ComplexArray
    phases: ComplexArray

    @classmethod
    def of(cls, statistics: Statistics) -> Self:
        screened = screen(statistics)
        if (noise := channel_noise(screened)) is not None:
            screened = screened.whitened(noise)
        response = screened.receiver.channel_response
        phases = response / np.abs(response) if screened.real else np.ones_like(response)
        return cls(screened, manifold_of(screened.receiver), screened.factors * phases, phases)

    @property
    def n_channels(self) -> int:
        return len(self.factors)

    @property
    def unit_power(self) -> float:
        """The power, in the units of the samples, of a level of one at every line of a source's band."""
        return 10 ** (self.screened.level_db / 10) * (2 if self.screened.real else 1)

    @property
    def array(self) -> ArrayResponse:
        return ArrayResponse(self.manifold, self.phases * self.screened.amplitudes, self.screened.real)
