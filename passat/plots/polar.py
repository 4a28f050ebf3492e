"""The polar plot of a planar array: azimuth round the rim, carrier along the radius, antennas in the middle.

It is drawn on Cartesian axes, so that it zooms like every other figure.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import FloatArray
from ..model.geometry import antenna_positions_m, aperture_m
from ..model.receiver import Receiver
from ..model.units import format_si
from . import style
from .style import Trace

_ANTENNAS, _HUB = 0.27, 0.46  # radii: of the furthest antenna, and of the lowest carrier
_ROOM_FOR_NUMBERS = 1 / 3  # the smallest gap, as a share of the aperture
_GRID = style.translucent(style.MUTED, 0.25)


def point(doas_deg: ArrayLike, radius: ArrayLike) -> tuple[FloatArray, FloatArray]:
    angles = np.radians(doas_deg)
    return np.multiply(radius, np.cos(angles)), np.multiply(radius, np.sin(angles))


def antenna_places(receiver: Receiver, radius: float) -> FloatArray:
    """Rows of x and y: the layout to scale, centred, with its furthest antenna at this radius."""
    places = antenna_positions_m(receiver)
    places -= places.mean(axis=0)
    return (places * radius / np.linalg.norm(places, axis=1).max()).T


def antenna_notes(receiver: Receiver) -> list[str]:
    return [
        f"Antenna {index + 1}, channel {index}: ({x:z.4g}, {y:z.4g}) m, "
        f"delay {format_si(receiver.delays_s[index], 's')}"
        for index, (x, y) in enumerate(antenna_positions_m(receiver))
    ]


def wrapped(trace: Trace, low: float, high: float) -> Trace:
    """A trace of azimuth against carrier, bent round the hub. `low` and `high` are in the unit of its x."""
    share = (np.asarray(trace["x"], dtype=float) - low) / (high - low)
    x, y = point(trace["y"], _HUB + (1 - _HUB) * np.clip(share, 0, 1))
    bent = {**trace, "x": x.round(9), "y": y.round(9)}
    if "textposition" in trace:  # Towards the middle ring, away from the antennas and the rim's labels.
        bent["textposition"] = np.where((y > 0) == (share < 0.5), "top center", "bottom center").tolist()
    return bent


def handle_frame(low_hz: float, high_hz: float) -> dict[str, Any]:
    """What the page needs to undo `wrapped`."""
    return {"hub": _HUB, "rings_hz": [low_hz, high_hz]}


def bearing_line(doa_deg: float, colour: str) -> Trace:
    return _line(*point(doa_deg, [_HUB, 1]), style.translucent(colour, 0.55), 1.5)


def dial(receiver: Receiver, low_hz: float, high_hz: float) -> tuple[list[Trace], dict[str, Any]]:
    """The rings, the spokes and the antennas, with their axes and labels."""
    turn = np.r_[np.linspace(0, 360, 91), np.nan]
    rings = point(np.tile(turn, 3), np.repeat(np.linspace(_HUB, 1, 3), len(turn)))
    spokes = point(np.repeat(np.arange(0, 360, 45), 3), np.tile([_HUB, 1, np.nan], 8))
    x, y = antenna_places(receiver, _ANTENNAS)
    few = receiver.spacing_m >= _ROOM_FOR_NUMBERS * aperture_m(receiver)
    antennas = {
        "x": x,
        "y": y,
        "name": "antennas",
        "mode": "markers+text" if few else "markers",
        "text": [str(index + 1) for index in range(len(x))],
        "textfont": {"size": 9, "color": style.PAPER},
        "marker": {"size": 12 if few else 5, "color": style.MUTED},
        "hovertext": antenna_notes(receiver),
        "hoverinfo": "text",
        "showlegend": False,
    }
    labels = [
        style.caption(
            f"{angle}°",
            *map(float, point(angle, 1.16 + 0.08 * abs(np.cos(np.radians(angle))))),
            xref="x",
            yref="y",
        )
        for angle in range(0, 360, 45)
    ]
    scale, unit = style.frequency_unit(high_hz)
    key = (
        f"Rings: {low_hz / scale:.6g} to {high_hz / scale:.6g} {unit}"
        f"<br>Array: {format_si(aperture_m(receiver), 'm', 3)} across"
    )
    labels.append(style.caption(key, 0.5, 0, xref="x domain", yref="y domain", yanchor="top"))
    return [_line(*rings, _GRID, 1), _line(*spokes, _GRID, 1), antennas], {
        "xaxis": {"visible": False, "range": [-1.42, 1.42]},
        "yaxis": {"visible": False, "range": [-1.27, 1.27], "scaleanchor": "x"},
        "annotations": labels,
        "margin": {"l": 8, "r": 8, "t": 24, "b": 36},
        "legend": {"x": 0, "xanchor": "left"},
    }


def _line(x: FloatArray, y: FloatArray, colour: str, width: float) -> Trace:
    look = {"mode": "lines", "line": {"color": colour, "width": width}}
    return {"x": x.round(4), "y": y.round(4), **look, "hoverinfo": "skip", "showlegend": False}
