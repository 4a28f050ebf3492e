"""Edits to where the antennas stand: the layout, its size, and how many there are."""

import math
from typing import Any

import numpy as np

from passat import InputError, Receiver, Scenario
from passat.io.positions import parse_positions
from passat.model.geometry import antenna_positions_m, with_spacing
from passat.model.positions import Positions, as_positions, circle_positions, l_positions, resized

from ...server.settings import get_settings
from .patterns import NONE, OWN, delay_scale, pattern_delays, pattern_of

MIN_CHANNELS = 3
LINE, CIRCLE, ELL, TYPED = "line", "circle", "L", "typed"
LAYOUTS = {LINE: "Line", CIRCLE: "Circle", ELL: "L", TYPED: "Typed positions"}


def radius_m(receiver: Receiver) -> float:
    """Of the uniform circle that has this many antennas, at this spacing."""
    return float(f"{receiver.spacing_m / (2 * math.sin(math.pi / receiver.n_channels)):.10g}")


def _laid_out(receiver: Receiver, layout: str) -> Positions:
    if layout == CIRCLE:
        return circle_positions(receiver.n_channels, radius_m(receiver))
    if layout == ELL:
        return l_positions(receiver.n_channels, receiver.spacing_m)
    return as_positions(antenna_positions_m(receiver))


def layout_of(receiver: Receiver) -> str:
    if not receiver.positions_m:
        return LINE
    for layout in (CIRCLE, ELL) if receiver.planar else ():
        if np.allclose(_laid_out(receiver, layout), receiver.positions_m, 0, 1e-6 * receiver.spacing_m):
            return layout
    return TYPED


def positions_text(positions: Positions) -> str:
    return " ".join(f"({x:z.6g}, {y:z.6g})" for x, y in positions) + " m"


def with_layout(scenario: Scenario, layout: str) -> Scenario:
    """The same antennas at the same spacing. On a line, what lay behind it moves to its mirror image."""
    receiver, faults = scenario.receiver, scenario.impairments
    if layout in (CIRCLE, ELL) and receiver.n_channels < MIN_CHANNELS:
        raise InputError(f"this layout needs at least {MIN_CHANNELS} antennas")
    if layout != LINE:
        return scenario.replace(receiver=receiver.replace(positions_m=_laid_out(receiver, layout)))
    return scenario.replace(
        receiver=receiver.replace(positions_m=None, spacing_m=receiver.spacing_m),
        sources=[
            each.replace(doa_deg=360 - each.doa_deg, doa_rate_deg_s=-each.doa_rate_deg_s or 0.0)
            if each.doa_deg > 180
            else each
            for each in scenario.sources
        ],
        impairments=faults.replace(echo_doa_deg=min(faults.echo_doa_deg, 360 - faults.echo_doa_deg)),
    )


def with_radius(receiver: Receiver, wanted_m: float) -> Receiver:
    return with_spacing(receiver, receiver.spacing_m * wanted_m / radius_m(receiver))


def with_typed_positions(receiver: Receiver, text: Any) -> Receiver:
    """The receiver gains or loses channels to match."""
    if not isinstance(text, str):
        raise InputError("should be a list of positions")
    positions, most = parse_positions(text), get_settings().max_antennas
    if not MIN_CHANNELS <= len(positions) <= most:
        raise InputError(f"this server takes from {MIN_CHANNELS} to {most} positions")
    return receiver.replace(**_channels(receiver, len(positions)), positions_m=positions)


def with_count(receiver: Receiver, count: int) -> Receiver:
    """A circle keeps its radius and an L its spacing. Any other array is cut short, or extended in a line."""
    steps = 1 + np.arange(max(count - receiver.n_channels, 0))
    places: dict[str, Any] = {}
    if positions := receiver.positions_m:
        x, y = max(positions)
        extended = [*positions, *((x + step * receiver.spacing_m, y) for step in steps)]
        places["positions_m"] = resized(positions, count) or extended[:count]
    elif slots := receiver.antenna_slots:
        places["antenna_slots"] = [*slots, *(max(slots) + steps)][:count]
    return receiver.replace(**_channels(receiver, count), **places)


def _channels(receiver: Receiver, count: int) -> dict[str, Any]:
    """A pattern of delays is laid out afresh. Otherwise channels keep their values."""
    pattern = pattern_of(receiver)
    calibration = {name: getattr(receiver, name) for name in ("gains_db", "phases_deg")}
    return {
        "delays_s": np.resize(receiver.delays_s, count)
        if pattern in (OWN, NONE)
        else pattern_delays(pattern, count, delay_scale(receiver)),
        **{name: [*old, *[0.0] * count][:count] for name, old in calibration.items() if old},
    }
