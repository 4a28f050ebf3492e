"""The sampled array, built directly at the ADC rate."""

import numpy as np
from scipy import fft

from ..model.arrays import ComplexArray
from ..model.capture import Capture
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.steering import arrival_delays_s, wrap

_SOURCE_STREAM, _NOISE_STREAM = 0, 1
MAX_FOLDS = 64
MAX_VALUES = 1 << 29


def simulate(scenario: Scenario) -> Capture:
    """Sample the scene. The same scenario always gives the same samples.

    Each source is white noise filtered to its aliased band, so no Nyquist-rate signal is built. Every
    source and channel has a random stream of its own: changing one value leaves the other draws alone.
    """
    receiver, count = scenario.receiver, scenario.n_samples
    if count * receiver.n_channels > MAX_VALUES:
        limit = MAX_VALUES // receiver.n_channels
        raise InputError(f"at most {limit:,} samples of {receiver.n_channels} channels fit", "n_samples")
    # The spare length keeps the capture from being one whole period of a periodic signal.
    length = fft.next_fast_len(count + max(64, count // 16))
    lines = np.zeros((receiver.n_channels, length), dtype=complex)
    for index in range(len(scenario.sources)):
        _add_source(lines, scenario, index)
    samples = fft.ifft(lines, norm="ortho", overwrite_x=True)[:, :count]
    for channel, row in enumerate(samples):
        row += np.sqrt(scenario.noise_power) * _white(count, scenario.seed, _NOISE_STREAM, channel)
    samples = samples * receiver.channel_response[:, None]
    # √2 keeps each source's power, and so the SNR, as stated.
    return Capture(np.sqrt(2) * samples.real if scenario.real_samples else samples, receiver)


def _white(count: int, seed: int, *stream: int) -> ComplexArray:
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))
    return generator.standard_normal(2 * count).view(complex) * np.sqrt(0.5)


def _add_source(lines: ComplexArray, scenario: Scenario, index: int) -> None:
    source, receiver = scenario.sources[index], scenario.receiver
    rate, length = receiver.sample_rate_hz, lines.shape[1]
    step, half = rate / length, source.bandwidth_hz / 2
    nearest = wrap(np.arange(length) * step - (source.carrier_hz - receiver.tuned_hz) % rate, rate)
    delays = arrival_delays_s(receiver, np.radians([source.doa_deg]))
    reach = int((half + step / 2) / rate + 0.5)
    if 2 * reach > MAX_FOLDS:
        raise InputError(f"may be at most {MAX_FOLDS} times the sample rate", f"sources.{index}.bandwidth_hz")
    for stream, fold in enumerate(sorted(range(-reach, reach + 1), key=abs)):
        offsets = nearest + fold * rate
        covered = np.minimum(offsets + step / 2, half) - np.maximum(offsets - step / 2, -half)
        used = np.flatnonzero(covered > 0)
        white = fft.fft(_white(length, scenario.seed, _SOURCE_STREAM, index, stream), norm="ortho")
        amplitudes = white[used] * np.sqrt(source.power * length * covered[used] / source.bandwidth_hz)
        frequencies = source.carrier_hz + (offsets[used] if scenario.delay_model == "true" else 0.0)
        lines[:, used] += amplitudes * np.exp(-2j * np.pi * frequencies * delays)
