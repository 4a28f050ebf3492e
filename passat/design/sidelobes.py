"""How much one source can look like another at a different carrier, anywhere in the band.

The likeness |aᴴ b| / N of two responses depends only on their differences in ξ and in carrier, so one
surface over those differences covers every pair of sources.
"""

from math import ceil, pi

import numpy as np

from ..model.arrays import FloatArray
from ..model.geometry import detrended_delays, slot_period, wrap
from ..model.receiver import Receiver

_FINE_PITCH_RAD = 0.08
_MAX_POINTS_PER_AXIS = 4096
_CELLS_AT_ONCE = 1 << 18
_RIPPLE = 0.003


def visible_xi_gap(receiver: Receiver) -> float:
    """The most by which two sources' ξ can differ."""
    return 4 * pi * receiver.band_hz[1] * receiver.spacing_m / receiver.wave_speed_m_s


def phase_gaps(receiver: Receiver, reach: float, pitch_rad: float) -> FloatArray:
    """Differences in the phase per slot, out to ±`reach` or over one period, `pitch_rad` RMS apart."""
    reach = min(reach, slot_period(receiver) / 2)
    half = min(ceil(reach * receiver.slots.std() / pitch_rad), _MAX_POINTS_PER_AXIS // 2)
    return np.linspace(-reach, reach, 2 * half + 1)


def carrier_gaps_hz(
    receiver: Receiver, real_samples: bool, rms_delay_s: float, pitch_rad: float
) -> FloatArray:
    """Rising differences of carrier. Real samples show each source at −f too, which adds the sums."""
    low, high = receiver.band_hz
    spans = [(0.0, high - low), (max(2 * low, high - low), 2 * high)][: 1 + real_samples]
    per_hz = 2 * pi * rms_delay_s / pitch_rad
    return np.concatenate(
        [np.linspace(a, b, min(ceil((b - a) * per_hz), _MAX_POINTS_PER_AXIS) + 2) for a, b in spans]
    )


def sidelobe_profile(receiver: Receiver, real_samples: bool = False) -> tuple[FloatArray, FloatArray]:
    """Differences of carrier, and at each the greatest likeness over all angles."""
    slope, remainder = detrended_delays(receiver)
    gaps_hz = carrier_gaps_hz(receiver, real_samples, float(remainder.std()), _FINE_PITCH_RAD)
    visible, tilts = visible_xi_gap(receiver), 2 * pi * slope * gaps_hz
    etas = phase_gaps(receiver, visible + abs(tilts[-1]), _FINE_PITCH_RAD)
    across = np.exp(-1j * np.outer(receiver.slots, etas)).astype(np.complex64)
    period, profile = slot_period(receiver), np.empty(len(gaps_hz))
    height = max(1, _CELLS_AT_ONCE // len(etas))
    for rows in (slice(top, top + height) for top in range(0, len(gaps_hz), height)):
        sums = np.abs(np.exp(-2j * pi * np.outer(gaps_hz[rows], remainder)).astype(np.complex64) @ across)
        if visible < period / 2:
            sums *= np.abs(wrap(etas - tilts[rows, None], period)) <= visible + (etas[1] - etas[0]) / 2
        profile[rows] = sums.max(axis=1)
    return gaps_hz, np.minimum(profile / receiver.n_channels, 1)


def peak_sidelobe(receiver: Receiver, real_samples: bool = False) -> float:
    """The greatest likeness between two carriers once the main lobe has been left behind.

    It is 0 if the main lobe fills the band, and 1 if two carriers can look exactly alike. Grating lobes at
    one carrier do not count: they come of the spacing, and no delays move them.
    """
    if not detrended_delays(receiver)[1].any():
        return 1.0
    _, profile = sidelobe_profile(receiver, real_samples)
    risen = profile > np.minimum.accumulate(profile) + _RIPPLE
    return float(profile[risen].max(initial=0))
