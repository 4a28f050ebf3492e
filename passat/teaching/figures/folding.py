"""Pictures of the wide band, and of how sampling folds it."""

import numpy as np

from ...estimation.covariance import Statistics
from ...model.arrays import FloatArray
from ...model.scenario import Scenario
from ...model.segments import spectral_segments
from ...model.source import true_spectrum
from ...model.units import format_si
from ...plots.style import INK, MUTED, Figure, Trace, axis, figure, frequency_unit, source_colour, translucent
from .parts import LEGEND_BELOW, Layout, heading, key, label, line, on, panels

_MOST_ZONES = 60
_MOST_BINS = 128
_GAP = 0.3


def band_figure(scenario: Scenario) -> Figure:
    """Every source's true spectrum across the monitored band."""
    low, high = _extent(scenario)
    scale, unit = frequency_unit(high)
    traces, notes, levels = _wide_band(scenario, scale, described=True)
    return figure(
        traces,
        annotations=notes,
        xaxis=axis(f"Frequency ({unit})", range=[low / scale, high / scale]),
        yaxis=axis("Power density over the sampled noise (dB)", range=levels),
        uirevision=f"band {low} {high}",
    )


def fold_figure(scenario: Scenario, statistics: Statistics) -> Figure:
    """The wide band above what the ADCs see of it, with a ribbon from each source to its alias."""
    receiver, (low, high) = scenario.receiver, _extent(scenario)
    rate = receiver.sample_rate_hz
    (scale, unit), (slow_scale, slow_unit) = frequency_unit(high), frequency_unit(rate)
    traces, notes, levels = _wide_band(scenario, scale, described=False)
    segments = spectral_segments(scenario)
    images = [("solid", segments.densities)]
    if scenario.real_samples:
        images = [("solid", segments.densities / 2), ("dot", segments.densities[::-1] / 2)]
    edges = np.repeat(segments.edges, 2)[1:-1] * rate / slow_scale
    for dash, densities in images:
        for index, density in enumerate(densities.T):
            heights = np.repeat(_decibels(density / scenario.noise_power), 2)
            traces.append(_block(edges, heights, levels[0], index, dash) | on(2))
    positions, measured = _measured(statistics)
    seen = line(positions * rate / slow_scale, _decibels(measured / scenario.noise_power), INK, 1.2, **on(2))
    traces += [seen, key(seen, "measured: the sum of all, plus noise")]

    first, last = np.ceil((low - receiver.tuned_hz) / rate), np.floor((high - receiver.tuned_hz) / rate)
    if last - first <= _MOST_ZONES:
        cuts = np.repeat(receiver.tuned_hz + rate * np.arange(first, last + 1), 3) / scale
        zones = line(cuts, np.resize([*levels, np.nan], len(cuts)), MUTED, 1, "dot")
        traces = [zones, key(zones, "multiples of fs"), *traces]
    fixed = {"fixedrange": True}
    level_axis = axis("dB over noise", range=levels, **fixed)
    wide = {"range": [low / scale, high / scale], "showgrid": False, "ticksuffix": f" {unit}", **fixed}
    slow = {"range": [0, rate / slow_scale], "showgrid": False, "ticksuffix": f" {slow_unit}", **fixed}
    return figure(
        traces,
        annotations=[
            *notes,
            heading(1, "At the antennas"),
            heading(2, f"After sampling at {format_si(rate)}"),
        ],
        shapes=_ribbons(scenario, low, high),
        legend=LEGEND_BELOW,
        margin={"b": 56},
        **panels((wide, level_axis), (slow, level_axis), stacked=True, gap=_GAP),
    )


def _extent(scenario: Scenario) -> tuple[float, float]:
    edges = [s.carrier_hz + side * s.occupied_hz / 2 for s in scenario.sources for side in (-1, 1)]
    return min([*scenario.receiver.band_hz, *edges]), max([*scenario.receiver.band_hz, *edges])


def _decibels(ratios: FloatArray) -> FloatArray:
    return np.round(10 * np.log10(np.maximum(ratios, 1e-45)), 2)


def _block(x: FloatArray, heights: FloatArray, floor: float, index: int, dash: str = "solid") -> Trace:
    """A filled outline that rises from just under the floor of the plot."""
    colour = source_colour(index)
    y = np.concatenate([[floor - 5], np.maximum(heights, floor - 5), [floor - 5]])
    outline = np.concatenate([x[:1], x, x[-1:]])
    return line(outline, y, colour, 2, dash, fill="toself", fillcolor=translucent(colour, 0.25))


def _wide_band(
    scenario: Scenario, scale: float, described: bool
) -> tuple[list[Trace], list[Layout], list[float]]:
    """The sources' spectra, their labels, and the range of levels that holds them."""
    noise_per_hz = scenario.noise_power / scenario.receiver.sample_rate_hz
    spectra = [true_spectrum(source) for source in scenario.sources]
    heights = [_decibels(spectrum.power_per_hz / noise_per_hz) for spectrum in spectra]
    peaks = [float(height.max()) for height in heights]
    folded = float(
        _decibels(1 + spectral_segments(scenario).densities.sum(axis=1) / scenario.noise_power).max()
    )
    floor, top = min([0, *peaks]) - 5, max([folded, 3, *peaks])
    traces, notes = [], []
    for index, (source, spectrum) in enumerate(zip(scenario.sources, spectra, strict=True)):
        traces.append(_block(spectrum.frequencies_hz[::2] / scale, heights[index][::2], floor, index))
        text = f"<b>{index + 1}</b>"
        if described and len(spectra) <= 4:
            width = f"{format_si(source.occupied_hz, digits=3)} wide" if source.occupied_hz else "a tone"
            text += f" · {format_si(source.carrier_hz)}<br>{width}"
        notes.append(
            label(source.carrier_hz / scale, peaks[index], text, source_colour(index), yanchor="bottom")
        )
    return traces, notes, [floor, top + 0.25 * (top - floor)]


def _measured(statistics: Statistics) -> tuple[FloatArray, FloatArray]:
    """The channels' mean periodogram, in bins that are few enough to be smooth."""
    gains = np.abs(statistics.receiver.channel_response) ** 2
    power = (statistics.sums.diagonal(axis1=1, axis2=2).real / gains).mean(axis=1) * statistics.scale**2
    starts = np.arange(0, len(power), max(len(power) // _MOST_BINS, 1))
    counts = np.add.reduceat(statistics.counts, starts)
    positions = np.add.reduceat(statistics.positions * statistics.counts, starts)
    return positions / counts, np.add.reduceat(power, starts) / counts


def _ribbons(scenario: Scenario, low: float, high: float) -> list[Layout]:
    """Bands across the gap between the panels, one for each piece that a source is cut into."""
    rate, tuned = scenario.receiver.sample_rate_hz, scenario.receiver.tuned_hz
    top, bottom, shapes = (1 + _GAP) / 2, (1 - _GAP) / 2, []
    for index, source in enumerate(scenario.sources):
        start, stop = ((source.carrier_hz + side * source.occupied_hz / 2 - tuned) / rate for side in (-1, 1))
        for zone in np.floor(start) + np.arange(min(max(np.ceil(stop) - np.floor(start), 1), 4)):
            left, right = max(start - zone, 0), min(stop - zone, 1)
            a, b = (((zone + edge) * rate + tuned - low) / (high - low) for edge in (left, right))
            path = (
                f"M{a:.4f},{top} C{a:.4f},0.5 {left:.4f},0.5 {left:.4f},{bottom} L{right:.4f},{bottom} "
                f"C{right:.4f},0.5 {b:.4f},0.5 {b:.4f},{top} Z"
            )
            colour = source_colour(index)
            shapes.append(
                {
                    "type": "path",
                    "path": path,
                    "xref": "paper",
                    "yref": "paper",
                    "layer": "below",
                    "fillcolor": translucent(colour, 0.13),
                    "line": {"color": translucent(colour, 0.35), "width": 1},
                }
            )
    return shapes
