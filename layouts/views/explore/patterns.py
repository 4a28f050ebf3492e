"""Named arrangements of the delay lines, each scaled by its longest delay."""

from functools import lru_cache

import numpy as np

from passat import Receiver
from passat.model.arrays import FloatArray

OWN, NONE = "own", "none"
PATTERNS = {
    "step": "Step, as in the paper",
    "pairs": "Alternating pairs",
    "spread": "Spread unevenly",
    "linear": "Linear (tells no carrier)",
}
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def pattern_delays(name: str, n_channels: int, scale_s: float) -> FloatArray:
    index = np.arange(n_channels)
    shape = {
        "step": index >= n_channels // 2,
        "pairs": (index + 1) % 4 < 2,
        "spread": np.round(index**2 * _GOLDEN_RATIO % 1, 2),
        "linear": index,
    }[name].astype(float)
    return scale_s * (shape / shape.max())


def delay_scale(receiver: Receiver) -> float:
    """The longest delay or, where there is none, one that suits the band."""
    return max(map(abs, receiver.delays_s)) or 0.5 / (receiver.band_hz[1] - receiver.band_hz[0])


@lru_cache(maxsize=16)
def pattern_of(receiver: Receiver) -> str:
    """The pattern that the delays follow, `NONE` or `OWN`."""
    if not any(receiver.delays_s):
        return NONE
    scale = delay_scale(receiver)
    for name in PATTERNS:
        expected = pattern_delays(name, receiver.n_channels, scale)
        if np.abs(expected - receiver.delays_s).max() <= 1e-9 * scale:
            return name
    return OWN
