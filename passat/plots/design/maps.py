"""Maps over carrier and angle."""

from typing import Any

import numpy as np

from ...design.wording import UNITS
from ...model.ambiguity import ambiguity_surface
from ...model.arrays import FloatArray
from ...model.geometry import aperture_m, greatest_doa_deg
from ...model.scenario import Scenario
from ...model.units import error_text
from ...performance.bound_map import BoundMap
from .. import style
from ..style import Figure, Trace
from .parts import log_ticks

_POINTS_PER_CYCLE = 12
_FEWEST_CARRIERS, _MOST_CARRIERS = 160, 1200
_MOST_DECADES = 3
# These lie on the colour scale, so they are the same in both themes.
_ON_DARK, _ON_BRIGHT = "white", "black"


def ambiguity_figure(scenario: Scenario, source: int = 0) -> Figure:
    """How alike each carrier and angle looks to one of the scene's sources.

    Args:
        scenario: the scene.
        source: a position in the scene's sources, from 0.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import ambiguity_figure
        >>> scene = passat.preset("starter")
        >>> figure = ambiguity_figure(scene).to_plotly()
    """
    receiver, own = scenario.receiver, scenario.sources[source]
    low, high = receiver.band_hz
    crossing_s = aperture_m(receiver) / receiver.wave_speed_m_s
    cycles = (high - low) * (np.ptp(receiver.delays_s) + crossing_s)
    count = int(np.clip(cycles * _POINTS_PER_CYCLE, _FEWEST_CARRIERS, _MOST_CARRIERS))
    carriers, doas = (
        np.linspace(low, high, count),
        np.linspace(0, greatest_doa_deg(receiver), 121 if receiver.n_channels < 16 else 241),
    )
    surface = ambiguity_surface(receiver, own.carrier_hz, own.doa_deg, carriers, doas)
    heat = {"z": surface.round(2), "zmin": 0, "zmax": 1, "zsmooth": "best"}
    return _map(scenario, carriers, doas, heat, "likeness %{z:.2f}", {"dtick": 0.25}, [source], _ON_BRIGHT)


def bound_map_figure(
    scenario: Scenario, found: BoundMap, quantity: str = "doa_deg", source: int = 0
) -> Figure:
    """The bound on "carrier_hz" or "doa_deg" for a moving source. It is brightest where there is none.

    Args:
        scenario: the scene.
        found: what `bound_map` returned.
        quantity: "carrier_hz" or "doa_deg".
        source: the one that moved, counted from 0.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import bound_map_figure
        >>> scene = passat.preset("starter")
        >>> found = passat.bound_map(scene, 0, [100e6, 200e6], [45, 90])
        >>> figure = bound_map_figure(scene, found).to_plotly()
    """
    values = found.carrier_std_hz if quantity == "carrier_hz" else found.doa_std_deg
    bounded, unit = values[np.isfinite(values)], UNITS[quantity]
    if not len(bounded):
        empty = {"visible": False}
        note = style.caption("There is no bound anywhere", 0.5, 0.5)
        return style.figure([], xaxis=empty, yaxis=empty, annotations=[note])
    low = float(bounded.min())
    high = float(np.clip(np.quantile(bounded, 0.995), 3 * low, 10**_MOST_DECADES * low))
    ticks = log_ticks(low, high, unit)
    heat = {
        "z": np.log10(np.minimum(values, high)).round(3),
        "text": [[error_text(quantity, value) for value in row] for row in values.tolist()],
        "zmin": np.log10(low),
        "zmax": np.log10(high),
    }
    bar = {"tickvals": np.log10(list(ticks)), "ticktext": list(ticks.values())}
    others = [index for index in range(len(scenario.sources)) if index != source]
    return _map(scenario, found.carriers_hz, found.doas_deg, heat, "bound %{text}", bar, others, _ON_DARK)


def _map(
    scenario: Scenario,
    carriers_hz: FloatArray,
    doas_deg: FloatArray,
    heat: Trace,
    hover: str,
    bar: dict[str, Any],
    marked: list[int],
    marker_colour: str,
) -> Figure:
    low, high = scenario.receiver.band_hz
    scale, unit = style.frequency_unit(high)
    surface = {
        "type": "heatmap",
        "x": carriers_hz / scale,
        "y": doas_deg,
        "colorscale": style.HEAT,
        "colorbar": {
            "thickness": 10,
            "outlinewidth": 0,
            "xpad": 2,
            "ypad": 0,
            "tickfont": {"size": 11},
            **bar,
        },
        "hovertemplate": f"%{{x:.5g}} {unit}, %{{y:.0f}}°: {hover}<extra></extra>",
        **heat,
    }
    sources = {
        "x": [scenario.sources[index].carrier_hz / scale for index in marked],
        "y": [scenario.sources[index].doa_deg for index in marked],
        "text": [str(index + 1) for index in marked],
        "mode": "markers+text",
        "marker": {"symbol": "square-open", "size": 13, "color": marker_colour, "line": {"width": 2}},
        "textposition": "top right",
        "textfont": {"color": marker_colour},
        "hovertemplate": "Source %{text}<extra></extra>",
    }
    last_deg = greatest_doa_deg(scenario.receiver)
    return style.figure(
        [surface, sources],
        showlegend=False,
        margin={"t": 8},
        xaxis=style.axis(f"Carrier ({unit})", showgrid=False, **style.spanning(low / scale, high / scale)),
        yaxis=style.axis("Angle (°)", showgrid=False, dtick=last_deg // 6, **style.spanning(0, last_deg)),
    )
