"""The sampled array, built directly at the ADC rate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..model.arrays import ComplexArray, FloatArray
from ..model.capture import Capture
from ..model.checks import require_kind
from ..model.converter import adc_frequencies_hz, fold_gains
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.source import Source
from .changing import changing_samples
from .draws import Draws, Stream
from .hardware import Hardware, build, digitise, sampling_errors_s, varies_with_seed
from .lines import Lines, to_time
from .waveforms import source_lines

MAX_VALUES = 1 << 29

_VALUES_PER_PASS = 1 << 17


@dataclass(frozen=True, eq=False)
class _Arrival:
    """A source or its echo, as it passes the origin of the array."""

    lines: Lines
    carrier_hz: float
    doa_deg: float
    source: Source
    is_echo: bool = False


def simulate(scenario: Scenario) -> Capture:
    """Sample the scene. The same scenario always gives the same samples.

    Each source is a set of spectral lines across its own band, which are delayed, filtered and folded to
    the ADC rate, so no Nyquist-rate signal is built. Every source and channel has a random stream of its
    own: changing one value leaves the other draws alone.

    The capture's receiver is what the estimator may know. It holds the delay errors if
    `impairments.delay_error_known` is set, and no other impairment.

    Args:
        scenario: the scene.

    Returns:
        Samples of shape (channels, `n_samples`), and their receiver.

    Raises:
        InputError: `scenario` is not a `Scenario`, or cannot be simulated.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.simulate(scene).samples.shape
        (8, 4096)
    """
    require_kind(scenario, "scenario", Scenario)
    (capture,) = simulate_each(scenario, [scenario.seed])
    return capture


def simulate_each(scenario: Scenario, seeds: Sequence[int]) -> Iterator[Capture]:
    """What `simulate` gives for the scene with each of these seeds.

    Short captures cost more in Python than in arithmetic, so seeds that share their hardware are sampled
    together, a few megabytes at a time, along the first axis of every array.
    """
    channels, count = scenario.receiver.n_channels, scenario.n_samples
    if count * channels > MAX_VALUES:
        raise InputError(
            f"at most {MAX_VALUES // channels:,} samples of {channels} channels fit", "n_samples"
        )
    # The spare length keeps the capture from being one whole period of a periodic signal.
    length = fft.next_fast_len(count + max(64, count // 16), real=True)
    fitting = _VALUES_PER_PASS // (length * (channels + len(scenario.sources)))
    together = 1 if varies_with_seed(scenario) else max(fitting, 1)
    for first in range(0, len(seeds), together):
        hardware = build(scenario, seeds[first])
        draws = Draws(seeds[first : first + together], remember=len(seeds) == 1)
        # Unnamed, the samples of one pass can be freed before those of the next are made.
        yield from map(Capture, _sampled(scenario, hardware, length, draws), repeat(hardware.believed))


def _sampled(scenario: Scenario, hardware: Hardware, length: int, draws: Draws) -> NDArray[Any]:
    """Shape (seeds, channels, time)."""
    changing = scenario.changing
    steady = [index for index in range(len(scenario.sources)) if index not in changing]
    arrivals, late_s = _arrivals(scenario, steady, length, draws), sampling_errors_s(scenario, draws)
    if scenario.impairments.jitter_s:
        samples = _jittered(arrivals, scenario, hardware, length, late_s)
    elif scenario.delay_model == "true":
        samples = _with_true_delays(arrivals, scenario, hardware, length, len(draws))
    else:
        samples = _narrowband(arrivals, len(steady), scenario, hardware, len(draws))
    for each in _arrivals(scenario, changing, length, draws):
        for index, amplitudes in enumerate(each.lines.amplitudes):
            lines = replace(each.lines, amplitudes=amplitudes)
            samples[index] += changing_samples(
                lines, each.source, each.is_echo, scenario, hardware, late_s[index]
            )
    draws.add_white(samples, scenario.noise_power, Stream.NOISE, range(scenario.receiver.n_channels))
    if hardware.response is not None:
        samples *= hardware.response[:, None]
    return digitise(samples, scenario)


def _arrivals(scenario: Scenario, chosen: Iterable[int], length: int, draws: Draws) -> Iterator[_Arrival]:
    receiver, faults = scenario.receiver, scenario.impairments
    for index in chosen:
        source = scenario.sources[index]
        lines = source_lines(source, receiver, length, draws, index)
        if receiver.mixing_sequence and not source.changes:
            lines = lines.times(fold_gains(receiver, source.carrier_hz + lines.offsets_hz))
        if faults.adc_bandwidth_hz is not None:
            at_adc_hz = adc_frequencies_hz(receiver, source.carrier_hz + lines.offsets_hz)
            lines = lines.times(1 / (1 + 1j * at_adc_hz / faults.adc_bandwidth_hz))
        yield _Arrival(lines, source.carrier_hz, source.doa_deg, source)
        if faults.echo_db is not None:
            # Past half a period, a longer delay would bring the envelope back into step with itself.
            envelope_s = min(faults.echo_delay_s, 0.5 / lines.step_hz)
            gain = 10 ** (faults.echo_db / 20) * np.exp(-2j * np.pi * source.carrier_hz * faults.echo_delay_s)
            echo = lines.times(gain * lines.delay_factors(np.array([envelope_s]), 0.0)[0])
            yield _Arrival(echo, source.carrier_hz, faults.echo_doa_deg, source, is_echo=True)


def _steering(arrival: _Arrival, hardware: Hardware) -> ComplexArray:
    """Each channel's response at the carrier."""
    per_second = -2j * np.pi * arrival.carrier_hz
    antennas = hardware.coupled(np.exp(per_second * hardware.travel_s(arrival.doa_deg)), arrival.carrier_hz)
    return antennas * np.exp(per_second * hardware.delays_s)


def _delayed(lines: Lines, arrival: _Arrival, hardware: Hardware) -> Lines:
    """The lines in each channel, every one delayed at its own frequency."""
    travel_s, carrier_hz = hardware.travel_s(arrival.doa_deg), arrival.carrier_hz
    if hardware.coupling is None:
        return lines.times(lines.delay_factors(travel_s + hardware.delays_s, carrier_hz))
    antennas = hardware.coupled(lines.delay_factors(travel_s, carrier_hz), carrier_hz)
    return lines.times(antennas * lines.delay_factors(hardware.delays_s, carrier_hz))


def _narrowband(
    arrivals: Iterable[_Arrival], n_sources: int, scenario: Scenario, hardware: Hardware, n_seeds: int
) -> ComplexArray:
    count = n_sources * (1 if scenario.impairments.echo_db is None else 2)
    steering = np.empty((scenario.receiver.n_channels, count), dtype=complex)
    envelopes = np.empty((n_seeds, count, scenario.n_samples), dtype=complex)
    for index, arrival in enumerate(arrivals):
        steering[:, index] = _steering(arrival, hardware)
        envelopes[:, index : index + 1] = arrival.lines.sample(scenario.n_samples)
    return steering @ envelopes


def _with_true_delays(
    arrivals: Iterable[_Arrival], scenario: Scenario, hardware: Hardware, length: int, n_seeds: int
) -> ComplexArray:
    bins = np.zeros((n_seeds, scenario.receiver.n_channels, length), dtype=complex)
    off_grid: ComplexArray | None = None
    for arrival in arrivals:
        for run in arrival.lines.split(2 * length):
            lines = _delayed(run, arrival, hardware)
            if lines.on_grid:
                lines.fold_into(bins)
            else:
                off_grid = lines.sample(scenario.n_samples) + (0 if off_grid is None else off_grid)
    samples = to_time(bins, scenario.n_samples)
    return samples if off_grid is None else samples + off_grid


def _jittered(
    arrivals: Iterable[_Arrival], scenario: Scenario, hardware: Hardware, length: int, late_s: FloatArray
) -> ComplexArray:
    """Sampling late by ε turns a line at f by 2π f ε. Lines of about the same frequency turn together."""
    count, samples = scenario.n_samples, np.zeros(late_s.shape, dtype=complex)
    for arrival in arrivals:
        at_adc_hz = float(adc_frequencies_hz(scenario.receiver, arrival.carrier_hz))
        span_hz = arrival.lines.size * arrival.lines.step_hz
        # Runs this narrow leave out about a hundredth of the jitter's noise at most.
        runs = ceil(span_hz / max(0.35 * abs(at_adc_hz), span_hz / 12))
        for run in arrival.lines.split(min(ceil(arrival.lines.size / runs), 2 * length)):
            if scenario.delay_model == "true":
                clean = _delayed(run, arrival, hardware).sample(count)
            else:
                clean = _steering(arrival, hardware)[:, None] * run.sample(count)
            run_hz = adc_frequencies_hz(scenario.receiver, arrival.carrier_hz + run.offsets_hz.mean())
            # NumPy puts a large temporary first in any case, and the order changes the rounding.
            samples += np.exp(2j * np.pi * run_hz * late_s) * clean
    return samples
