"""Sources that move, hop, sweep or come in bursts.

With s(t) the signal that the source would send if it were steady, τ_n(t) its delay to channel n, f(t) its
carrier and φ(t) the turns that the carrier has gained on its first value,

    x_n(t) = on(t) s̃(t − τ_n(t)) exp(j 2π (φ(t) − f(t) τ_n(t))),

where s̃ has its envelope delayed under true delays, and is s otherwise. Hops and bursts switch at the same
sample in every channel.
"""

from math import ceil

import numpy as np

from ..model.arrays import ComplexArray, FloatArray
from ..model.converter import adc_frequencies_hz, fold_gains
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.source import Source
from ..model.trajectory import azimuth_deg, carrier_shift, is_on
from .hardware import Hardware
from .lines import Lines

_SPARE_NODES = 4  # with these, interpolation errs by less than −80 dB
_MAX_NODES = 64


def changing_samples(
    lines: Lines, source: Source, is_echo: bool, scenario: Scenario, hardware: Hardware, late_s: FloatArray
) -> ComplexArray:
    """What the source, or its echo, adds to each channel. `lines` are one seed's, of the steady arrival."""
    receiver, faults, count = scenario.receiver, scenario.impairments, scenario.n_samples
    times_s = np.arange(count) / receiver.sample_rate_hz - is_echo * faults.echo_delay_s
    shift_hz, turns = carrier_shift(source, times_s)
    carrier_hz = source.carrier_hz + shift_hz
    at_adc_hz = adc_frequencies_hz(receiver, carrier_hz)
    common = is_on(source, times_s) * _turned(turns) * fold_gains(receiver, carrier_hz)
    if corner_hz := faults.adc_bandwidth_hz:
        # The lines have passed the filter at the first carrier.
        first_hz = adc_frequencies_hz(receiver, source.carrier_hz)
        common *= (corner_hz + 1j * first_hz) / (corner_hz + 1j * at_adc_hz)

    angles = np.radians([faults.echo_doa_deg] if is_echo else azimuth_deg(source, times_s))
    travel_s = np.outer(hardware.travel_s(0), np.cos(angles)) + np.outer(
        hardware.travel_s(90), np.sin(angles)
    )

    def received(antenna_s: FloatArray) -> ComplexArray:
        delays_s = antenna_s + hardware.delays_s[:, None]
        envelope_s = delays_s - late_s if scenario.delay_model == "true" else -late_s
        return _delayed(lines, envelope_s, count) * _turned(at_adc_hz * late_s - carrier_hz * delays_s)

    samples = received(travel_s)
    if hardware.coupling is not None:
        for other, (strengths, crossing_s) in enumerate(
            zip(hardware.coupling.T, hardware.crossing_s, strict=True)
        ):
            samples += (
                strengths[:, None] * _turned(-np.outer(crossing_s, carrier_hz)) * received(travel_s[other])
            )
    return samples * common


def _turned(turns: FloatArray) -> ComplexArray:
    return np.exp(2j * np.pi * turns)


def _delayed(lines: Lines, delays_s: FloatArray, count: int) -> ComplexArray:
    """The envelope under varying delays (rows, time), interpolated between fixed ones at Chebyshev nodes."""
    middle_s, reach_s = (delays_s.max(axis=1) + delays_s.min(axis=1)) / 2, np.ptp(delays_s, axis=1) / 2
    phase = 2 * np.pi * np.abs(lines.offsets_hz[[0, -1]]).max() * reach_s.max()
    n_nodes = ceil(1.5 * phase) + _SPARE_NODES if phase > 1e-9 else 1
    if n_nodes > _MAX_NODES:
        raise InputError(
            "the delay of a changing source varies by too many cycles of its bandwidth to simulate; narrow "
            "the source, or reduce its movement or the jitter",
            "sources",
        )
    nodes = np.cos(np.pi * (np.arange(n_nodes) + 0.5) / n_nodes)
    places = (delays_s - middle_s[:, None]) / np.maximum(reach_s, 1e-300)[:, None]
    samples = np.zeros((len(delays_s), count), dtype=complex)
    for node, weights in zip(
        nodes, np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, n_nodes - 1)).T, strict=True
    ):
        fixed = lines.times(lines.delay_factors(middle_s + node * reach_s, 0.0)).sample(count)
        samples += fixed * (np.polynomial.chebyshev.chebval(places, weights) if n_nodes > 1 else 1)
    return samples
