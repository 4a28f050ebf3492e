"""The picture of the array, its delay lines and the angle convention."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.ambiguity import visible_angles_deg
from ...model.arrays import FloatArray
from ...model.geometry import aperture_m, mirror_images_deg, phase_step, slot_period
from ...model.receiver import Receiver
from ...model.scenario import Scenario
from ...model.source import Source
from ...model.units import format_si, si_scale
from ...plots.polar import antenna_notes, antenna_places, point
from ...plots.scatter import MANY_SOURCES
from ...plots.style import ACCENT, INK, MUTED, PAPER, Figure, Trace, figure, source_colour, translucent
from .parts import Layout, label, line, marks

_HALF_LENGTH = 0.72
_LINES_TOP, _LINES_BOTTOM, _ADC = -0.13, -0.33, -0.39
_MOST_LABELS = 12
_LAYOUT_RADIUS = 0.36
_BEHIND_TEXT = translucent(PAPER, 0.85)  # where a ray may cross it


def other_angles_deg(receiver: Receiver, source: Source) -> list[float]:
    """Other angles at which this carrier gives exactly the same phases. With positions, the mirror image."""
    if receiver.positions_m:
        return mirror_images_deg(receiver, [source.doa_deg])
    xi, endfire = phase_step(receiver, source.carrier_hz, np.radians([source.doa_deg, 0]))
    return visible_angles_deg(xi, endfire, slot_period(receiver))[1:]


def array_figure(scenario: Scenario, focus: int = 0) -> Figure:
    """The sources' directions over the antennas. Source `focus` has its angle and its wavefronts drawn."""
    receiver = scenario.receiver
    dial = _Dial(1, _LAYOUT_RADIUS + 0.1) if receiver.positions_m else _Dial(-1, 0)
    traces, notes = _compass() if receiver.positions_m else _protractor(dial)
    for index, source in enumerate(scenario.sources):
        colour, angle = source_colour(index), source.doa_deg
        if index != focus and len(scenario.sources) > MANY_SOURCES:
            traces.append(marks(*dial.at([angle], 1), colour, hoverinfo="skip"))
            continue
        traces.append(line(*dial.at(angle, [0, 1]), colour, 2.5 if index == focus else 1.2))
        traces.append(marks(*dial.at([angle], 1), colour, size=13, hoverinfo="skip"))
        # Near the axis, a phone has room for the carrier alone on a line.
        gap = "<br>" if abs(dial.at(angle, 1)[0]) > 0.75 else " · "
        notes.append(dial.rim_label(angle, f"<b>{index + 1}</b>{gap}{format_si(source.carrier_hz)}", colour))
        others = other_angles_deg(receiver, source)
        for other in others[:6]:
            traces.append(line(*dial.at(other, [0, 1]), colour, 2, "dash", name="other angle"))
            traces.append(marks(*dial.at([other], 1), colour, "circle-open", 12, hoverinfo="skip"))
            notes += [dial.rim_label(other, f"or {other:.0f}°?", colour)] if len(others) < 4 else []
        if index == focus:
            traces += dial.wavefronts(angle, colour)
            notes.append(dial.angle_label(angle, colour))
    hardware, captions = _layout(receiver) if receiver.positions_m else _hardware(receiver)
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    across, down = (1.6, -1.3) if receiver.positions_m else (1.35, -0.52)
    return figure(
        traces + hardware,
        annotations=notes + captions,
        xaxis={**hidden, "range": [-across, across]},
        yaxis={**hidden, "range": [down, 1.15], "scaleanchor": "x"},
        margin={"l": 0, "r": 0, "t": 6, "b": 0},
    )


class _Dial(NamedTuple):
    """Where angles are drawn. For a line, 0° points left, past the antenna that it reaches first.

    Attributes:
        zero_x: the x towards which 0° points.
        hub: the radius that the antennas take up.
    """

    zero_x: int
    hub: float

    def at(self, angles_deg: ArrayLike, radius: ArrayLike) -> tuple[FloatArray, FloatArray]:
        x, y = point(angles_deg, radius)
        return self.zero_x * x, y

    def rim_label(self, angle_deg: float, text: str, colour: str) -> Layout:
        x, y = map(float, self.at(angle_deg, 1.03))
        side = "right" if x < -0.35 else "left" if x > 0.35 else "center"
        return label(x, y, text, colour, xanchor=side, yanchor="bottom" if y > -1e-9 else "top")

    def angle_label(self, angle_deg: float, colour: str) -> Layout:
        x, y = map(float, self.at(max(angle_deg / 2, 9), max(0.36, self.hub + 0.2)))
        return label(x, y, f"θ = {angle_deg:.4g}°", colour, 14, bgcolor=_BEHIND_TEXT)

    def wavefronts(self, angle_deg: float, colour: str) -> list[Trace]:
        across = np.array(self.at(angle_deg + 90, [-0.16, 0.16]))
        fronts = [across + np.array(self.at([angle_deg], radius)) for radius in (0.58, 0.7, 0.82)]
        arc = line(*self.at(np.linspace(0, angle_deg, 60), max(0.2, self.hub)), colour)
        return [arc, *(line(x, y, translucent(colour, 0.5)) for x, y in fronts)]


def _protractor(dial: _Dial) -> tuple[list[Trace], list[Layout]]:
    return [
        line(*dial.at(np.linspace(0, 180, 91), 1), translucent(MUTED, 0.5), 1),
        line([-1, 1, np.nan, 0, 0], [0, 0, np.nan, 0, 1], translucent(MUTED, 0.5), 1, "dot"),
    ], [
        label(-1, 0, "<b>0°</b>", MUTED, 12, yanchor="top"),
        label(1, 0, "<b>180°</b>", MUTED, 12, yanchor="top"),
        label(0, 0.95, "<b>90°</b> broadside", MUTED, 12, yanchor="top", bgcolor=_BEHIND_TEXT),
    ]


def _compass() -> tuple[list[Trace], list[Layout]]:
    return [
        line(*point(np.linspace(0, 360, 121), 1), translucent(MUTED, 0.5), 1),
        line([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], translucent(MUTED, 0.5), 1, "dot"),
    ], [
        label(0.98, 0, "<b>0°</b> +x", MUTED, 12, xanchor="right", yanchor="top"),
        label(0, 0.97, "<b>90°</b> +y", MUTED, 12, yanchor="top"),
        label(-0.98, 0, "<b>180°</b>", MUTED, 12, xanchor="left", yanchor="top"),
        label(0, -0.97, "<b>270°</b>", MUTED, 12, yanchor="bottom"),
    ]


def _layout(receiver: Receiver) -> tuple[list[Trace], list[Layout]]:
    """Antennas to scale, seen from above, and a line on their delays."""
    x, y = antenna_places(receiver, _LAYOUT_RADIUS)
    few = receiver.n_channels <= _MOST_LABELS
    antennas = marks(
        x, y, INK, size=16 if few else 7, name="antennas", hoverinfo="text", hovertext=antenna_notes(receiver)
    )
    scale, prefix = si_scale(np.abs(receiver.delays_s).max() or 1e-9)
    delays = ", ".join(f"{delay / scale:.2g}" for delay in receiver.delays_s[:_MOST_LABELS])
    text = f"delays {delays}{'' if few else '…'} {prefix}s" if any(receiver.delays_s) else "no delays"
    notes = [label(0, -1.23, f"{text}; ADCs at {format_si(receiver.sample_rate_hz)}", ACCENT, 12)]
    notes.append(
        label(-1.55, -1, f"{format_si(aperture_m(receiver), 'm', 3)} across", INK, 12, xanchor="left")
    )
    if few:
        notes += [label(x[index], y[index], str(index + 1), PAPER, 10) for index in range(len(x))]
    return [antennas], notes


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
        label(side, -0.2, f"d = {format_si(receiver.spacing_m, 'm', 3)}", INK, 12, xanchor="left"),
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
