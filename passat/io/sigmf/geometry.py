"""A line's spacing and slots, or a planar array's positions, from the antennas' places in space."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.positions import as_positions, smallest_gap_m
from ...model.units import format_si
from ..options import MissingOptionError
from ..recording import Point

_OFF_LINE = 0.05
"""How far an antenna may stand from the array's axis, or from its plane, in spacings."""


def array_geometry(points: Sequence[Point], first: int = 0) -> dict[str, Any]:
    """The receiver's fields that place these antennas.

    A line may lie in any direction, and its axis runs from point `first` to the point farthest from it. A
    planar array must be level, and keeps the file's x and y.
    """
    offsets = np.array(points) - points[first]
    centred = offsets - offsets.mean(axis=0)
    axis = np.linalg.svd(centred, full_matrices=False)[2][0]
    along = offsets @ axis
    along *= np.sign(along[np.argmax(np.abs(along))])
    gaps = np.diff(np.sort(along))
    gaps = np.sort(gaps[gaps > 1e-6 * np.ptp(along)])
    if not gaps.size:
        return {}
    spacing_m = float(f"{gaps[(gaps.size - 1) // 2]:.12g}")
    astray_m = np.linalg.norm(centred - np.outer(centred @ axis, axis), axis=1).max()
    if astray_m > _OFF_LINE * spacing_m:
        positions, height_m = as_positions(np.array(points)[:, :2]), np.ptp(centred[:, 2])
        if height_m <= 2 * _OFF_LINE * smallest_gap_m(positions):
            return {"positions_m": positions}
        raise MissingOptionError(
            f"the file's antennas stand up to {format_si(astray_m, 'm', 2)} off a straight line and differ "
            f"in height by {format_si(height_m, 'm', 2)}, and PASSAT needs a line or a level plane",
            ("channels", "spacing_m", "positions_m"),
        )
    slots = np.round(along / spacing_m, 8) + 0.0
    uniform = np.array_equal(slots, np.arange(len(slots)))
    return {"spacing_m": spacing_m, "antenna_slots": None if uniform else slots.tolist()}
