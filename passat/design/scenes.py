"""The receiver that a requirement gets, and the scenes that it must cope with."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..model.arrays import FloatArray
from ..model.receiver import Receiver
from ..model.scenario import Scenario
from ..model.source import Source
from .delays import design_delays
from .requirement import Requirement

SPACING_WAVELENGTHS = 0.45  # at the top of the band
_SEARCH_EFFORT = 0.2
_WIDEST_WITH_EDGES = 0.9  # of the ADC rate: a wider source leaves no gap in the aliased spectrum


def locks(requirement: Requirement, method: str) -> bool:
    """Whether carriers are read from the edges of their bands, so that the array need only pick the fold."""
    return method == "locked" and requirement.bandwidth_hz <= _WIDEST_WITH_EDGES * requirement.sample_rate_hz


def lay_out(requirement: Requirement, n_antennas: int, method: str) -> Receiver:
    """An even line with designed delays, or with none if the spectrum alone tells the carrier."""
    receiver = Receiver(
        delays_s=(0,) * n_antennas,
        spacing_m=float(f"{SPACING_WAVELENGTHS * requirement.wave_speed_m_s / requirement.band_hz[1]:.3g}"),
        sample_rate_hz=requirement.sample_rate_hz,
        band_hz=requirement.band_hz,
        wave_speed_m_s=requirement.wave_speed_m_s,
    )
    if locks(requirement, method) and requirement.sample_rate_hz >= requirement.unfolded_rate_hz:
        return receiver
    return _with_delays(receiver, requirement.bandwidth_hz, requirement.max_delay_s)


@lru_cache(maxsize=256)
def _with_delays(receiver: Receiver, bandwidth_hz: float, max_delay_s: float | None) -> Receiver:
    source = Source(carrier_hz=receiver.band_hz[1], bandwidth_hz=bandwidth_hz, doa_deg=90)
    lone = Scenario(receiver=receiver, sources=(source,), snr_db=0, n_samples=1000, delay_model="true")
    return design_delays(lone, max_delay_s, effort=_SEARCH_EFFORT)


def corner_scene(requirement: Requirement, receiver: Receiver, at_top: bool, far_end: bool) -> Scenario:
    """The first source in a corner of band and sector, the second as near as it may come, the rest spread."""
    carrier_hz, doa_deg = requirement.separations
    count, low, high = requirement.n_sources, requirement.hardest_carrier_hz, requirement.band_hz[1]
    # Estimates are clipped to the band, which would flatter a carrier on its very edge.
    high -= min(requirement.bandwidth_hz / 2, max(high - low - (count - 1) * carrier_hz, 0))
    near, far = requirement.sector_deg
    carriers, doas = (high, low) if at_top else (low, high), (far, near) if far_end else (near, far)
    return _scene(requirement, receiver, _from(*carriers, carrier_hz, count), _from(*doas, doa_deg, count))


def _from(start: float, end: float, gap: float, count: int) -> list[float]:
    second = start + np.copysign(gap, end - start)
    return [start, *np.linspace(second, end, count - 1).clip(min(start, end), max(start, end))]


def random_scene(requirement: Requirement, receiver: Receiver, random: np.random.Generator) -> Scenario:
    """Sources anywhere that keep their distance, the first two as near as they may come."""
    carrier_hz, doa_deg = requirement.separations
    count = requirement.n_sources
    carriers = _scattered(requirement.hardest_carrier_hz, requirement.band_hz[1], carrier_hz, count, random)
    return _scene(
        requirement, receiver, carriers, _scattered(*requirement.sector_deg, doa_deg, count, random)
    )


def _scattered(low: float, high: float, gap: float, count: int, random: np.random.Generator) -> FloatArray:
    """Uniform draws over the room that the gaps leave, which are then put back between them."""
    offsets = random.uniform(0, max(high - low - (count - 1) * gap, 0), count)
    offsets[:2] = offsets[0]
    ranks = np.lexsort((random.random(count), offsets)).argsort()
    return (low + offsets + gap * ranks).clip(low, high)


def _scene(
    requirement: Requirement, receiver: Receiver, carriers_hz: Iterable[float], doas_deg: Iterable[float]
) -> Scenario:
    sources = tuple(
        Source(carrier_hz=carrier, bandwidth_hz=requirement.bandwidth_hz, doa_deg=doa)
        for carrier, doa in zip(carriers_hz, doas_deg, strict=True)
    )
    return Scenario(
        receiver=receiver,
        sources=sources,
        snr_db=requirement.total_snr_db,
        n_samples=1000,
        delay_model="true",
        impairments=requirement.tolerances,
    )
