"""What the browser needs to draw the array from above; see `assets/dial.js`."""

from functools import lru_cache
from typing import Any

import numpy as np

from passat import Receiver
from passat.model.geometry import antenna_positions_m, aperture_m, greatest_doa_deg
from passat.model.units import format_si
from passat.performance.observation import Observation
from passat.plots.polar import antenna_places
from passat.plots.scatter import estimate_labels, is_polar

_FURTHEST_ANTENNA = 0.55  # of the rim's radius


def dial_picture(seen: Observation) -> dict[str, Any] | None:
    """None where the first plot is polar, and so is this picture already.

    Each of the `bearings` is an estimated angle with the source that it belongs to.
    """
    scenario, receiver = seen.outcome.scenario, seen.outcome.scenario.receiver
    if is_polar(receiver, scenario, seen.picture):
        return None
    bearings = [
        [round(source.doa_deg, 1), label]
        for estimate in seen.outcome.estimates[:1]
        for source, label in zip(estimate.sources, estimate_labels(estimate, scenario), strict=True)
    ]
    across = format_si(aperture_m(receiver), "m", 3)
    caption = f"{across} across, with wave crests to scale.{' Ticks are estimates.' * bool(bearings)}"
    return {**_array(receiver), "bearings": bearings, "caption": caption}


@lru_cache(maxsize=16)
def _array(receiver: Receiver) -> dict[str, Any]:
    """`unit_hz` is the frequency whose wavelength is the rim's radius."""
    positions = antenna_positions_m(receiver)
    rim_m = np.linalg.norm(positions - positions.mean(axis=0), axis=1).max() / _FURTHEST_ANTENNA
    return {
        "antennas": antenna_places(receiver, _FURTHEST_ANTENNA).T.round(3).tolist(),
        "unit_hz": float(receiver.wave_speed_m_s / rim_m),
        "greatest_deg": greatest_doa_deg(receiver),
    }
