"""The truth of a scene that changes in time, averaged over its capture."""

import numpy as np

from ..model.arrays import FloatArray
from ..model.scenario import Scenario
from ..model.trajectory import true_track

_MOMENTS = 2048


def moments_s(scenario: Scenario, count: int = _MOMENTS) -> FloatArray:
    """The middles of equal parts of the capture."""
    return (np.arange(count) + 0.5) / count * scenario.n_samples / scenario.receiver.sample_rate_hz


def time_averaged(scenario: Scenario) -> Scenario:
    """Each source held at its mean carrier and angle: what one estimate of the whole capture should give."""
    if not (changing := scenario.changing):
        return scenario
    sources = list(scenario.sources)
    for index in changing:
        truth = true_track(sources[index], moments_s(scenario), scenario.receiver)
        steady = sources[index].steady()
        if truth.on.any():
            # A sweep may leave the frequencies that a source can be given.
            carrier_hz = np.clip(truth.carrier_hz[truth.on].mean(), 1e-9, 1e15)
            doa_deg = np.unwrap(truth.doa_deg, period=360)[truth.on].mean() % 360
            steady = steady.replace(carrier_hz=carrier_hz, doa_deg=doa_deg)
        sources[index] = steady
    return scenario.replace(sources=sources)
