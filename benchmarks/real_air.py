"""Random scenes that the paper's model does not cover: crowded, close, coherent, recorded and uneven."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

import passat
from passat.model.arrays import ComplexArray
from passat.model.geometry import arrival_delays_s

from .common import OUTSIDE_DATA

SPREAD = passat.preset("starter").receiver.replace(
    delays_s=np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0]) * 1e-9
)
DELAY_MODELS = ("narrowband", "true")

Draw = np.random.Generator
Envelope = Callable[[Draw, int], ComplexArray]


def spread_receiver(channels: int, draw: Draw) -> passat.Receiver:
    """`SPREAD`, or its first channels, or it and more with random delays of the same range."""
    return SPREAD.replace(
        delays_s=[*SPREAD.delays_s, *draw.uniform(0, 5e-9, max(channels - 8, 0))][:channels]
    )


def _sources(draw: Draw, count: int, widths_hz: tuple[float, float]) -> list[passat.Source]:
    rows = zip(
        *(draw.uniform(low, high, count) for low, high in ((40e6, 480e6), widths_hz, (20, 160))), strict=True
    )
    return [passat.Source(carrier_hz=f, bandwidth_hz=b, doa_deg=a) for f, b, a in rows]


def _scene(seed: int, sources: list[passat.Source], **fields: Any) -> passat.Scenario:
    usual = {"receiver": SPREAD, "snr_db": 10, "n_samples": 8192, "delay_model": DELAY_MODELS[seed % 2]}
    return passat.preset("starter").replace(sources=sources, seed=seed, **usual | fields)


def crowded(seed: int, count: int) -> passat.Scenario:
    """Sources 1 to 4 MHz wide, anywhere; 65,536 samples at 20 dB. Even seeds have narrowband delays."""
    sources = _sources(np.random.default_rng([30, count, seed]), count, (1e6, 4e6))
    return _scene(seed, sources, snr_db=20, n_samples=65_536)


def close_pair(seed: int, apart_deg: float | None) -> passat.Scenario:
    """16 and 10 MHz wide on one carrier, at 150 to 480 MHz and 50° to 130°. Or the first alone."""
    draw = np.random.default_rng([31, seed])
    first = passat.Source(
        carrier_hz=draw.uniform(150e6, 480e6), bandwidth_hz=16e6, doa_deg=draw.uniform(50, 130)
    )
    second = first.replace(bandwidth_hz=10e6, doa_deg=first.doa_deg + draw.choice([-1, 1]) * (apart_deg or 0))
    return _scene(seed, [first, second] if apart_deg else [first])


def coherent_pair(seed: int, channels: int, apart_deg: float) -> tuple[passat.Scenario, passat.Scenario]:
    """A source and its equal copy, with any phase between them and 2° RMS of phase errors; and the truth."""
    draw = np.random.default_rng([32, seed])
    first = passat.Source(
        carrier_hz=draw.uniform(200e6, 480e6),
        bandwidth_hz=draw.uniform(4e6, 16e6),
        doa_deg=draw.uniform(60, 120),
    )
    second = first.replace(doa_deg=first.doa_deg + draw.choice([-1, 1]) * apart_deg)
    faults = passat.Impairments(
        echo_db=0,
        echo_doa_deg=second.doa_deg,
        echo_delay_s=draw.random() / first.carrier_hz,
        phase_error_deg=2,
    )
    scene = _scene(seed, [first], receiver=spread_receiver(channels, draw), impairments=faults, snr_db=15)
    return scene, scene.replace(sources=[first, second])


def white(draw: Draw, *shape: int) -> ComplexArray:
    return draw.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def uneven_noise(seed: int, channels: int) -> tuple[passat.Capture, passat.Scenario]:
    """One source at 10 dB, on channels whose noise differs by up to ±6 dB."""
    draw = np.random.default_rng([33, seed])
    scene = _scene(seed, _sources(draw, 1, (2e6, 22e6)), receiver=spread_receiver(channels, draw), snr_db=200)
    noise = white(draw, channels, scene.n_samples) * 10 ** (draw.uniform(-16, -4, (channels, 1)) / 20)
    return passat.Capture(passat.simulate(scene).samples + noise, scene.receiver), scene


def _television(draw: Draw, count: int) -> ComplexArray:
    """A picture carrier with one whole sideband and the vestige of the other, and a sound carrier."""
    offsets, time = fft.fftfreq(count) + 0.29, np.arange(count)
    sidebands = fft.ifft(white(draw, count) * (offsets > -0.15) * (offsets < 0.68) / np.hypot(0.03, offsets))
    sound = np.exp(1j * (2 * np.pi * 0.45 * time + 0.01 * draw.standard_normal(count).cumsum()))
    return np.exp(-2j * np.pi * 0.29 * time) + 0.6 * sidebands / sidebands.std() + 0.3 * sound


def _faded_bursts(draw: Draw, count: int) -> ComplexArray:
    """Noise that is on a fifth of the time, through two paths."""
    bursts = white(draw, count) * np.repeat(draw.permutation(np.arange(40) < 8), count // 40 + 1)[:count]
    return bursts + 0.7 * np.exp(2j * np.pi * draw.random()) * np.roll(bursts, draw.integers(1, 4))


def _frequency_shift_keying(draw: Draw, count: int) -> ComplexArray:
    return np.exp(2j * np.pi * 0.15 * np.repeat(draw.choice([-1, 1], count // 8 + 1), 8)[:count].cumsum())


@cache
def _recording(name: str) -> ComplexArray:
    values = np.fromfile(OUTSIDE_DATA / "waveforms" / name, dtype="<i2" if name.endswith("16") else "u1")
    pairs = values.astype(float).view(complex)
    return pairs - pairs.mean()


def _cut_from(name: str) -> Envelope:
    def envelope(draw: Draw, count: int) -> ComplexArray:
        """The busiest of a few stretches, since the recordings hold long silences."""
        whole = _recording(name)
        return max((whole[at : at + count] for at in draw.integers(0, len(whole) - count, 4)), key=np.var)

    return envelope


GENERATED: tuple[Envelope, ...] = (_television, _faded_bursts, _frequency_shift_keying)
RECORDED = tuple(map(_cut_from, ("wifi.cs16", "adsb.cu8"))) if OUTSIDE_DATA.is_dir() else ()


def played(draw: Draw, scene: passat.Scenario, envelopes: list[Envelope]) -> passat.Capture:
    """The scene with each source's signal taken from an envelope, sampled at its bandwidth. True delays."""
    receiver, count = scene.receiver, scene.n_samples
    lines = np.zeros((receiver.n_channels, count), dtype=complex)
    for source, envelope in zip(scene.sources, envelopes, strict=True):
        own = round(source.bandwidth_hz / receiver.sample_rate_hz * count)
        amplitudes = fft.fftshift(fft.fft(envelope(draw, own)))
        places = round(source.carrier_hz / receiver.sample_rate_hz * count) + np.arange(own) - own // 2
        delays_s = arrival_delays_s(receiver, np.radians([source.doa_deg]))
        steering = np.exp(-2j * np.pi * delays_s * places * receiver.sample_rate_hz / count)
        np.add.at(
            lines.T,
            places % count,
            (steering * amplitudes * np.sqrt(source.power) / np.linalg.norm(amplitudes)).T,
        )
    noise = np.sqrt(scene.noise_power) * white(draw, *lines.shape)
    return passat.Capture(fft.ifft(lines, norm="forward") + noise, receiver)


def ten_signals(seed: int, kinds: tuple[Envelope, ...]) -> tuple[passat.Capture, passat.Scenario]:
    """Ten signals of these kinds, played 2 to 6 MHz wide; 65,536 samples at 20 dB."""
    draw = np.random.default_rng([34, seed])
    scene = _scene(seed, _sources(draw, 10, (2e6, 6e6)), snr_db=20, n_samples=65_536)
    return played(draw, scene, [kinds[index] for index in draw.integers(0, len(kinds), 10)]), scene
