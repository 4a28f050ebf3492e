"""Ready-made scenes: the paper's three, and one to start from."""

from math import degrees, pi

from .errors import InputError
from .receiver import SPEED_OF_LIGHT_M_S, Receiver
from .scenario import Scenario
from .source import Source

_PAPER_RECEIVER = Receiver(
    delays_s=(0, 0, 0, 0, 1e-9, 1e-9, 1e-9, 1e-9),
    spacing_m=0.8 * SPEED_OF_LIGHT_M_S / 1e9,
    sample_rate_hz=28e6,
    band_hz=(0, 500e6),
)


def _sources(*rows: tuple[float, float, float]) -> tuple[Source, ...]:
    return tuple(Source(carrier_hz=f, bandwidth_hz=b, doa_deg=degrees(rad)) for f, b, rad in rows)


PRESETS: dict[str, Scenario] = {
    "starter": Scenario(
        receiver=_PAPER_RECEIVER.replace(delays_s=(1e-9, 0, 0, 1e-9, 1e-9, 0, 0, 1e-9)),
        sources=(
            Source(carrier_hz=152e6, bandwidth_hz=16e6, doa_deg=118),
            Source(carrier_hz=300e6, bandwidth_hz=10e6, doa_deg=80),
            Source(carrier_hz=425e6, bandwidth_hz=14e6, doa_deg=40),
        ),
        snr_db=10,
        n_samples=4096,
    ),
    "three-sources": Scenario(
        receiver=_PAPER_RECEIVER,
        sources=_sources((152e6, 20e6, 2.051), (323e6, 20e6, 1.447), (432e6, 15e6, 0.361)),
        snr_db=5,
        n_samples=100_000,
    ),
    "overlap": Scenario(
        receiver=_PAPER_RECEIVER,
        sources=_sources((151.36e6, 20e6, 2.064), (161.36e6, 10e6, 0.968)),
        snr_db=20,
        n_samples=100_000,
    ),
    "narrowband": Scenario(
        receiver=_PAPER_RECEIVER.replace(sample_rate_hz=1.26e6),
        sources=_sources((152e6, 126e3, pi / 4), (437e6, 63e3, pi / 3)),
        snr_db=15,
        n_samples=300,
    ),
}


def preset(name: str) -> Scenario:
    """The scene called "starter", or the paper's "three-sources", "overlap" or "narrowband".

    Args:
        name: one of those four.

    Returns:
        The scenario. Change it with `replace`.

    Raises:
        InputError: there is no such preset.

    Examples:
        >>> passat.preset("starter").replace(snr_db=0).snr_db
        0.0
    """
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}; choose from {', '.join(PRESETS)}")
    return PRESETS[name]
