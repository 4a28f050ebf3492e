"""One built unit: the receiver with its errors drawn, and its ADCs."""

from dataclasses import dataclass
from math import cos, radians, sin, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import ComplexArray, FloatArray
from ..model.geometry import antenna_indices, antenna_positions_m
from ..model.positions import distances
from ..model.receiver import Receiver
from ..model.scenario import Scenario
from .draws import Draws, Stream

DEFAULT_HEADROOM_DB = 12.0


@dataclass(frozen=True, eq=False)
class Hardware:
    """What the receiver really is, channel by channel.

    Attributes:
        believed: the receiver that the estimator is told of.
        along_m, across_m: each channel's antenna, along −x, which is a line's axis, and along y.
        response: the complex gain, known and unknown parts together; None where it is one throughout.
        coupling: the strength with which each channel's antenna picks up each other's; None if it does not.
    """

    believed: Receiver
    delays_s: FloatArray
    along_m: FloatArray
    across_m: FloatArray
    response: ComplexArray | None
    coupling: FloatArray | None

    def travel_s(self, doa_deg: float) -> FloatArray:
        """When a wave reaches each channel's antenna."""
        angle = radians(doa_deg)
        return (self.along_m * cos(angle) - self.across_m * sin(angle)) / self.believed.wave_speed_m_s

    @property
    def crossing_s(self) -> FloatArray:
        """How long a wave takes between each two channels' antennas."""
        across_m = self.across_m * bool(self.believed.positions_m)
        return distances(np.column_stack([self.along_m, across_m])) / self.believed.wave_speed_m_s

    def coupled(self, signals: ComplexArray, carrier_hz: float) -> ComplexArray:
        """The antennas' signals after each has passed some on, late by the distance between them."""
        if self.coupling is None:
            return signals
        return signals + (self.coupling * np.exp(-2j * np.pi * carrier_hz * self.crossing_s)) @ signals


def varies_with_seed(scenario: Scenario) -> bool:
    """Whether each seed of the scene has a unit of its own."""
    faults = scenario.impairments
    errors = faults.delay_error_s, faults.gain_error_db, faults.phase_error_deg, faults.position_error_m
    return faults.hardware_seed is None and any(errors)


def build(scenario: Scenario, seed: int | None = None) -> Hardware:
    """Draw the scenario's hardware errors. Channels that share a place share an antenna and its errors.

    `seed` stands in for the scenario's own.
    """
    receiver, faults = scenario.receiver, scenario.impairments
    positions, delays = antenna_positions_m(receiver), np.array(receiver.delays_s)
    along, across = -positions[:, 0], positions[:, 1].copy()
    response = receiver.channel_response if receiver.gains_db or receiver.phases_deg else None
    if not faults.active:
        return Hardware(receiver, delays, along, across, response, None)

    seed = scenario.seed if seed is None else seed
    draws = Draws([seed if faults.hardware_seed is None else faults.hardware_seed])
    late, gain, phase, slip, sway = draws.normal(Stream.HARDWARE, range(5), receiver.n_channels)[0]
    antenna = antenna_indices(receiver)
    delays += faults.delay_error_s * late
    along += faults.position_error_m * slip[antenna]
    across += faults.position_error_m * sway[antenna]
    mismatch = 10 ** (faults.gain_error_db * gain / 20) * np.exp(1j * radians(faults.phase_error_deg) * phase)
    coupling = None
    if faults.coupling_db is not None:
        gaps = distances(positions) / receiver.spacing_m
        strength = 10 ** (faults.coupling_db / 20) / np.where(gaps > 0, gaps, np.inf)
        coupling = np.minimum(strength, 1) / np.bincount(antenna)[antenna]
    believed = receiver.replace(delays_s=delays) if faults.delay_error_known else receiver
    return Hardware(believed, delays, along, across, receiver.channel_response * mismatch, coupling)


def sampling_errors_s(scenario: Scenario, draws: Draws) -> FloatArray:
    """How late each ADC takes each sample, shape (seeds, channels, time), or (seeds, 1, 1) if none is."""
    if not scenario.impairments.jitter_s:
        return np.zeros((len(draws), 1, 1))
    rows = range(scenario.receiver.n_channels)
    return scenario.impairments.jitter_s * draws.normal(Stream.JITTER, rows, scenario.n_samples)


def digitise(samples: ComplexArray, scenario: Scenario) -> NDArray[Any]:
    """What the ADCs put out: the real part if they have no quadrature branch, clipped and rounded."""
    faults = scenario.impairments
    # √2 keeps each source's power, and so the SNR, as stated.
    output = sqrt(2) * samples.real if scenario.real_samples else samples
    if faults.adc_bits is None and faults.adc_headroom_db is None:
        return output
    power = sum(source.power for source in scenario.sources) + scenario.noise_power
    rms = sqrt(power if scenario.real_samples else power / 2) * np.abs(scenario.receiver.channel_response)
    headroom_db = DEFAULT_HEADROOM_DB if faults.adc_headroom_db is None else faults.adc_headroom_db
    full_scale = rms[:, None] * 10 ** (headroom_db / 20)
    parts = np.ascontiguousarray(output).view(float)
    if faults.adc_bits is None:
        return parts.clip(-full_scale, full_scale).view(output.dtype)
    levels = 2 ** (faults.adc_bits - 1)
    codes = np.floor(parts * (levels / full_scale)).clip(-levels, levels - 1)
    return ((codes + 0.5) * (full_scale / levels)).view(output.dtype)
