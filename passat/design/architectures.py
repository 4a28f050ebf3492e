"""The receivers that the paper sets itself against, each written as delays on shared antenna slots."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.impairments import Impairments
from ..model.receiver import MAX_CHANNELS
from ..model.scenario import MIN_SAMPLES, Scenario
from ..model.units import format_si
from .assessment import nyquist_rate_hz
from .comparison import ComparedDesign, assessed_designs

PASSAT, DIRECT_AND_DELAYED, MULTICOSET, NYQUIST = "PASSAT", "Direct and delayed", "Multicoset", "Nyquist rate"
_CAVEAT = (
    "This compares receivers under our estimator, not the algorithms of Kumar, Razul and See or of Ariananda "
    "and Leus. All have ideal hardware, and the same antennas, observation time and noise in each sample."
)
# The shortest ruler on which three marks measure every distance up to its length.
COSETS = (0, 1, 3)
_FEWEST_SAMPLES = 128


def rival_receivers(scenario: Scenario, max_values: int | None = 2_000_000) -> tuple[ComparedDesign, ...]:
    """PASSAT and three other receivers on this scene, ready for `compare`. T is the Nyquist interval.

    - A direct channel and one delayed by T on every antenna, after Kumar, Razul and See.
    - Multicoset sampling at 0, T and 3T on every antenna, after Ariananda and Leus.
    - Nyquist-rate sampling. Its samples are dealt alternately into two channels T apart, which loses
      nothing and lets the same model serve; the assessment counts one ADC for each antenna.

    All listen for the same time. It is cut short, to no fewer than 128 of PASSAT's samples, if the
    Nyquist-rate capture would otherwise hold more than `max_values` values.

    Args:
        scenario: the scene.
        max_values: the most values in any one capture; None for no limit.

    Returns:
        The four designs, assessed but without trials.

    Raises:
        InputError: `scenario` is not a `Scenario`, or a receiver cannot be built for it.

    Examples:
        >>> scene = passat.preset("starter")
        >>> len(passat.rival_receivers(scene))
        4
    """
    require_kind(scenario, "scenario", Scenario)
    receiver = scenario.receiver.replace(gains_db=None, phases_deg=None)
    antennas, nyquist_hz = np.unique(receiver.slots), nyquist_rate_hz(receiver, scenario.real_samples)
    if len(antennas) * len(COSETS) > MAX_CHANNELS:
        raise InputError(f"receivers can be compared on at most {MAX_CHANNELS // len(COSETS)} antennas")
    ratio, count = nyquist_hz / receiver.sample_rate_hz, scenario.n_samples
    if max_values is not None:
        count = min(count, max(int(max_values / (len(antennas) * ratio)), _FEWEST_SAMPLES))
    ours = scenario.replace(receiver=receiver, impairments=Impairments(), n_samples=count)

    def on_every_antenna(cosets: tuple[int, ...], rate_hz: float) -> Scenario:
        other = receiver.replace(
            delays_s=np.tile(cosets, len(antennas)) / nyquist_hz,
            antenna_slots=np.repeat(antennas, len(cosets)),
            sample_rate_hz=rate_hz,
        )
        samples = ceil(count * rate_hz / receiver.sample_rate_hz - 1e-6)
        return ours.replace(receiver=other, n_samples=max(samples, MIN_SAMPLES))

    *slow, fast = assessed_designs(
        {
            PASSAT: ours,
            DIRECT_AND_DELAYED: on_every_antenna((0, 1), receiver.sample_rate_hz),
            MULTICOSET: on_every_antenna(COSETS, receiver.sample_rate_hz),
            NYQUIST: on_every_antenna((0, 1), nyquist_hz / 2),
        }
    )
    undealt = replace(fast.assessment, adcs=len(antennas), delay_span_s=0.0)
    return (*slow, replace(fast, assessment=undealt))


def rival_notes(scenario: Scenario, rivals: Sequence[ComparedDesign]) -> list[str]:
    """What must be said wherever the comparison is shown."""
    ours = rivals[0]
    if ours.scenario.n_samples == scenario.n_samples:
        return [_CAVEAT]
    cut = format_si(ours.assessment.observation_s, "s", 3)
    return [
        _CAVEAT,
        f"All listen for only {cut}, which keeps the Nyquist-rate capture small enough to simulate.",
    ]
