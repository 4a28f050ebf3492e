"""The picture of the array, its delay lines and the angle convention."""

import numpy as np

from ...model.ambiguity import visible_angles_deg
from ...model.arrays import FloatArray
from ...model.geometry import phase_step, slot_period
from ...model.receiver import Receiver
from ...model.scenario import Scenario
from ...model.source import Source
from ...model.units import format_si, si_scale
from ...plots.scatter import MANY_SOURCES
from ...plots.style import ACCENT, INK, MUTED, Figure, Trace, figure, source_colour, translucent
from .parts import Layout, label, line, marks

_HALF_LENGTH = 0.72
_LINES_TOP, _LINES_BOTTOM, _ADC = -0.13, -0.33, -0.39
_MOST_LABELS = 12


def other_angles_deg(receiver: Receiver, source: Source) -> list[float]:
    """The other angles at which this carrier would give exactly the same phases."""
    if receiver.positions_m:
        return []
    xi, endfire = phase_step(receiver, source.carrier_hz, np.radians([source.doa_deg, 0]))
    return visible_angles_deg(xi, endfire, slot_period(receiver))[1:]


def array_figure(scenario: Scenario, focus: int = 0) -> Figure:
    """The sources' directions over the antennas. Source `focus` has its angle and its wavefronts drawn."""
    traces = [
        line(*_polar(np.linspace(0, 180, 91), 1), translucent(MUTED, 0.5), 1),
        line([-1, 1, np.nan, 0, 0], [0, 0, np.nan, 0, 1], translucent(MUTED, 0.5), 1, "dot"),
    ]
    notes = [
        label(-1, 0, "<b>0°</b>", MUTED, 12, yanchor="top"),
        label(1, 0, "<b>180°</b>", MUTED, 12, yanchor="top"),
        label(0, 0.95, "<b>90°</b> broadside", MUTED, 12, yanchor="top"),
    ]
    for index, source in enumerate(scenario.sources):
        colour, angle = source_colour(index), source.doa_deg
        if index != focus and len(scenario.sources) > MANY_SOURCES:
            traces.append(marks(*_polar([angle], 1), colour, hoverinfo="skip"))
            continue
        traces.append(line(*_polar(angle, np.array([0, 1])), colour, 2.5 if index == focus else 1.2))
        traces.append(marks(*_polar([angle], 1), colour, size=13, hoverinfo="skip"))
        notes.append(_rim_label(angle, f"<b>{index + 1}</b> · {format_si(source.carrier_hz)}", colour))
        others = other_angles_deg(scenario.receiver, source)
        for other in others[:6]:
            traces.append(line(*_polar(other, np.array([0, 1])), colour, 2, "dash", name="other angle"))
            traces.append(marks(*_polar([other], 1), colour, "circle-open", 12, hoverinfo="skip"))
            notes += [_rim_label(other, f"or {other:.0f}°?", colour)] if len(others) < 4 else []
        if index == focus:
            traces += _wavefronts(angle, colour)
            notes.append(_label_at(max(angle / 2, 9), 0.36, f"θ = {angle:.4g}°", colour, 14))
    hardware, captions = _hardware(scenario.receiver)
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    return figure(
        traces + hardware,
        annotations=notes + captions,
        xaxis={**hidden, "range": [-1.35, 1.35]},
        yaxis={**hidden, "range": [-0.52, 1.13], "scaleanchor": "x"},
        margin={"l": 0, "r": 0, "t": 6, "b": 0},
    )


def _polar(
    angles_deg: float | list[float] | FloatArray, radius: float | FloatArray
) -> tuple[FloatArray, FloatArray]:
    """0° points left, past the first antenna, which a wave from there reaches first."""
    angles = np.radians(angles_deg)
    return -radius * np.cos(angles), radius * np.sin(angles)


def _label_at(
    angle_deg: float, radius: float, text: str, colour: str, size: float = 13, **more: str
) -> Layout:
    x, y = _polar(angle_deg, radius)
    return label(float(x), float(y), text, colour, size, **more)


def _rim_label(angle_deg: float, text: str, colour: str) -> Layout:
    side = "right" if angle_deg < 70 else "left" if angle_deg > 110 else "center"
    return _label_at(angle_deg, 1.03, text, colour, xanchor=side, yanchor="bottom")


def _wavefronts(angle_deg: float, colour: str) -> list[Trace]:
    across = np.array(_polar(angle_deg + 90, np.array([-0.16, 0.16])))
    fronts = [across + np.array(_polar([angle_deg], radius)) for radius in (0.58, 0.7, 0.82)]
    arc = line(*_polar(np.linspace(0, angle_deg, 40), 0.2), colour)
    return [arc, *(line(x, y, translucent(colour, 0.5)) for x, y in fronts)]


def _hardware(receiver: Receiver) -> tuple[list[Trace], list[Layout]]:
    """Antennas to scale, a bar for each delay, and the ADCs in a row."""
    slots, delays, count = receiver.slots, np.array(receiver.delays_s), receiver.n_channels
    antennas = _HALF_LENGTH * (2 * (slots - slots.min()) / np.ptp(slots) - 1)
    channels = np.linspace(-_HALF_LENGTH, _HALF_LENGTH, count)
    lengths = (delays - delays.min()) / (np.ptp(delays) or 1) * (_LINES_TOP - _LINES_BOTTOM)
    gaps, size = np.full(count, np.nan), min(16, 200 / count)
    wires = np.column_stack([antennas, antennas, channels, channels, gaps]).ravel()
    bars = np.column_stack([np.full(count, _LINES_BOTTOM), _LINES_BOTTOM + lengths, gaps]).ravel()
    traces = [
        line(wires, np.tile([0, -0.05, _LINES_TOP, _ADC, np.nan], count), MUTED, 1),
        line(np.repeat(channels, 3), bars, ACCENT, size / 2.5),
        marks(antennas, np.full(count, -0.012), INK, "triangle-down", size, hoverinfo="skip"),
        marks(channels, np.full(count, _ADC), MUTED, "square", size, hoverinfo="skip"),
    ]
    scale, prefix = si_scale(np.abs(delays).max() or 1e-9)
    side = _HALF_LENGTH + 0.14
    notes = [
        label(-side, -0.26, f"delay, {prefix}s", ACCENT, 12, xanchor="right"),
        label(-side, _ADC, "ADCs", MUTED, 12, xanchor="right"),
        label(side, _ADC, format_si(receiver.sample_rate_hz), MUTED, 12, xanchor="left"),
    ]
    for index, x in enumerate(channels):
        if count <= _MOST_LABELS:
            notes.append(
                label(x, -0.26, f"{delays[index] / scale:.2g}", ACCENT, 11, xanchor="left", xshift=7)
            )
        if count <= _MOST_LABELS or index in (0, count - 1):
            notes.append(label(x, _ADC - 0.08, str(index + 1), MUTED, 11))
    return traces, notes
