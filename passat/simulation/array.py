"""The sampled array, built directly at the ADC rate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import fft

from ..model.arrays import ComplexArray
from ..model.capture import Capture
from ..model.checks import require_kind
from ..model.converter import adc_frequencies_hz, fold_gains
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.source import Source
from .changing import changing_samples
from .draws import Draws, Stream
from .hardware import Hardware, build, digitise, sampling_errors_s
from .lines import Lines, to_time
from .waveforms import source_lines

MAX_VALUES = 1 << 29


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
    channels, count = scenario.receiver.n_channels, scenario.n_samples
    if count * channels > MAX_VALUES:
        raise InputError(
            f"at most {MAX_VALUES // channels:,} samples of {channels} channels fit", "n_samples"
        )
    draws, hardware = Draws(scenario.seed), build(scenario)
    # The spare length keeps the capture from being one whole period of a periodic signal.
    length = fft.next_fast_len(count + max(64, count // 16), real=True)
    steady = [index for index, source in enumerate(scenario.sources) if not source.changes]
    arrivals = _arrivals(scenario, steady, length, draws)
    if scenario.impairments.jitter_s:
        samples = _jittered(arrivals, scenario, hardware, length, draws)
    elif scenario.delay_model == "true":
        samples = _with_true_delays(arrivals, scenario, hardware, length)
    else:
        samples = _narrowband(arrivals, len(steady), scenario, hardware)
    for each in _arrivals(scenario, scenario.changing, length, draws):
        samples += changing_samples(each.lines, each.source, each.is_echo, scenario, hardware, draws)
    draws.add_white(samples, scenario.noise_power, Stream.NOISE, range(channels))
    if hardware.response is not None:
        samples *= hardware.response[:, None]
    return Capture(digitise(samples, scenario), hardware.believed)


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
    arrivals: Iterable[_Arrival], n_sources: int, scenario: Scenario, hardware: Hardware
) -> ComplexArray:
    count = n_sources * (1 if scenario.impairments.echo_db is None else 2)
    steering = np.empty((scenario.receiver.n_channels, count), dtype=complex)
    envelopes = np.empty((count, scenario.n_samples), dtype=complex)
    for index, arrival in enumerate(arrivals):
        steering[:, index] = _steering(arrival, hardware)
        envelopes[index] = arrival.lines.sample(scenario.n_samples)
    return steering @ envelopes


def _with_true_delays(
    arrivals: Iterable[_Arrival], scenario: Scenario, hardware: Hardware, length: int
) -> ComplexArray:
    bins = np.zeros((scenario.receiver.n_channels, length), dtype=complex)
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
    arrivals: Iterable[_Arrival], scenario: Scenario, hardware: Hardware, length: int, draws: Draws
) -> ComplexArray:
    """Sampling late by ε turns a line at f by 2π f ε. Lines of about the same frequency turn together."""
    channels, count = scenario.receiver.n_channels, scenario.n_samples
    late_s = sampling_errors_s(scenario, draws)
    samples = np.zeros((channels, count), dtype=complex)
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
            samples += clean * np.exp(2j * np.pi * run_hz * late_s)
    return samples
