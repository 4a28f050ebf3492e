"""The bound for a source at every carrier and angle, which shows where a receiver is blind."""

from dataclasses import dataclass
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import FloatArray
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.geometry import field_of_view_deg
from ..model.scenario import Scenario
from .crb import crb

_CARRIERS, _ANGLE_STEP_DEG = 60, 4


@dataclass(frozen=True, eq=False)
class BoundMap:
    """Standard deviations of shape (angles, carriers), infinite where the source cannot be placed."""

    carriers_hz: FloatArray
    doas_deg: FloatArray
    carrier_std_hz: FloatArray
    doa_std_deg: FloatArray

    def rows(self) -> list[dict[str, float | None]]:
        """One flat row per cell, for CSV, JSON or a data frame. None stands where there is no bound."""
        places = np.meshgrid(self.carriers_hz, self.doas_deg)
        cells = np.stack([*places, self.carrier_std_hz, self.doa_std_deg], axis=-1).reshape(-1, 4)
        names = ("carrier_hz", "doa_deg", "carrier_std_hz", "doa_std_deg")
        return [
            {name: each if isfinite(each) else None for name, each in zip(names, cell, strict=True)}
            for cell in cells.tolist()
        ]


def map_axes(scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """The centres of cells that tile the band and all the angles."""
    low, high = scenario.receiver.band_hz
    first, last = field_of_view_deg(scenario.receiver)
    doas = np.linspace(first, last, round((last - first) / _ANGLE_STEP_DEG) + 1)
    return low + (high - low) * (np.arange(_CARRIERS) + 0.5) / _CARRIERS, doas


def bound_map(
    scenario: Scenario,
    source: int = 0,
    carriers_hz: ArrayLike | None = None,
    doas_deg: ArrayLike | None = None,
) -> BoundMap:
    """The bound of one of the scene's sources as it moves over a grid, while the others stay put.

    Args:
        scenario: the scene.
        source: the one that moves, counted from 0.
        carriers_hz: the grid's carriers; by default 60 across the band.
        doas_deg: the grid's angles; by default every 4°.

    Returns:
        The two axes, and `carrier_std_hz` and `doa_std_deg` of shape (angles, carriers). Its `rows()` are
        flat.

    Raises:
        InputError: the scene has no such source, or a grid value is out of range.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.bound_map(scene, 0, [100e6, 200e6], [45, 90, 135]).doa_std_deg.shape
        (3, 2)
    """
    require_kind(scenario, "scenario", Scenario)
    if not scenario.sources:
        raise InputError("the scene has no source to move")
    if isinstance(source, bool) or source not in range(len(scenario.sources)):
        raise InputError(f"should be from 0 to {len(scenario.sources) - 1}", "source")
    carriers, doas = (
        default if given is None else np.ravel(given)
        for given, default in zip((carriers_hz, doas_deg), map_axes(scenario), strict=True)
    )
    if len(doas):  # The scene says how far round its angles may go.
        scenario.replace(sources=[scenario.sources[0].replace(doa_deg=max(doas))])
    others = list(scenario.sources)
    moved = others.pop(int(source))
    deviations = np.empty((2, len(doas), len(carriers)))
    for row, column in np.ndindex(len(doas), len(carriers)):
        probe = moved.replace(carrier_hz=carriers[column], doa_deg=doas[row])
        bound = crb(scenario.model_copy(update={"sources": (probe, *others)}))
        deviations[:, row, column] = bound.carrier_std_hz[0], bound.doa_std_deg[0]
    return BoundMap(carriers.astype(float), doas.astype(float), *deviations)
