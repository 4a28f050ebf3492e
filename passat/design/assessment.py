"""What a design costs, and the accuracy that it buys."""

from dataclasses import dataclass
from math import floor, sqrt

import numpy as np

from ..model.ambiguity import peak_sidelobe
from ..model.checks import require_kind
from ..model.geometry import antenna_count
from ..model.receiver import Receiver
from ..model.scenario import Scenario
from ..performance.crb import Bound, crb


@dataclass(frozen=True)
class Assessment:
    """One receiver on one scene.

    Attributes:
        total_rate_hz: of all the ADCs together.
        nyquist_total_hz: the same for these antennas, each sampled at the band's Nyquist rate.
        delay_span_s: from the shortest delay to the longest.
        sidelobe: see `peak_sidelobe`.
        carrier_bound_hz: the Cramér-Rao bound as a standard deviation, RMS over the sources, on ideal
            hardware. Infinite where there is none.
        doa_bound_deg: the same for the angle.
    """

    antennas: int
    adcs: int
    total_rate_hz: float
    nyquist_total_hz: float
    observation_s: float
    delay_span_s: float
    sidelobe: float
    carrier_bound_hz: float
    doa_bound_deg: float

    @property
    def nyquist_share(self) -> float:
        return self.total_rate_hz / self.nyquist_total_hz


def nyquist_rate_hz(receiver: Receiver, real_samples: bool) -> float:
    """The least rate at which the band does not fold on to itself: its width, or about twice it if real."""
    low, high = receiver.band_hz
    return 2 * high / floor(high / (high - low)) if real_samples else high - low


def rms_bounds(bound: Bound) -> dict[str, float]:
    """By "carrier_hz" and "doa_deg", the RMS over the sources. Infinite where there is none."""
    spreads = {"carrier_hz": bound.carrier_std_hz, "doa_deg": bound.doa_std_deg}
    return {
        quantity: float(np.linalg.norm(each)) / sqrt(len(each)) if len(each) else np.inf
        for quantity, each in spreads.items()
    }


def assess(scenario: Scenario) -> Assessment:
    """Count the hardware of the scenario's receiver, and bound its error on the scenario's sources.

    Args:
        scenario: the scene.

    Returns:
        The numbers of `antennas` and `adcs`, `total_rate_hz` and its `nyquist_share`, `observation_s`,
        `delay_span_s`, the highest `sidelobe`, and `carrier_bound_hz` and `doa_bound_deg` as RMS over the
        sources.

    Raises:
        InputError: `scenario` is not a `Scenario`.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.assess(scene).nyquist_share
        0.056
    """
    require_kind(scenario, "scenario", Scenario)
    receiver, bounds = scenario.receiver, rms_bounds(crb(scenario))
    antennas = antenna_count(receiver)
    return Assessment(
        antennas=antennas,
        adcs=receiver.n_channels,
        total_rate_hz=receiver.n_channels * receiver.sample_rate_hz,
        nyquist_total_hz=antennas * nyquist_rate_hz(receiver, scenario.real_samples),
        observation_s=scenario.n_samples / receiver.sample_rate_hz,
        delay_span_s=float(np.ptp(receiver.delays_s)),
        sidelobe=peak_sidelobe(receiver, scenario.real_samples),
        carrier_bound_hz=bounds["carrier_hz"],
        doa_bound_deg=bounds["doa_deg"],
    )
