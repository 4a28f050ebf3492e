"""Power spectra over the whole band, with a close-up of each source."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays import FloatArray
from ..model.caching import cached_property
from ..model.receiver import Receiver
from ..model.results import Estimate, SourceEstimate, Spectrum
from ..model.scenario import Scenario
from ..model.source import Source, true_spectrum
from ..model.units import format_si
from . import style
from .scatter import MANY_SOURCES, estimate_labels
from .style import Figure, Trace

_DEPTH_DB = 25
_GAP_STEPS = 8
_COLUMNS = 600  # about the pixels across the whole band


@dataclass(frozen=True, eq=False)
class _Subject:
    """A source, its estimate, or both. `label` is None for an estimate that matches no source."""

    label: int | None
    source: Source | None
    found: SourceEstimate | None

    @property
    def recovered(self) -> Spectrum | None:
        """None too if the method gives no spectra."""
        return self.found.spectrum if self.found and len(self.found.spectrum.power_per_hz) else None

    @cached_property
    def spectra(self) -> list[Spectrum]:
        true = [true_spectrum(self.source)] if self.source else []
        return true + ([self.recovered] if self.recovered else [])


def spectra_figure(receiver: Receiver, estimate: Estimate | None, scenario: Scenario | None = None) -> Figure:
    """Recovered spectra as lines and true ones shaded, in dB/Hz.

    The close-ups keep a source readable however narrow it is. A recovered spectrum in the wrong fold is
    moved into its close-up, and the caption says by how much. Many sources get no close-ups: the whole band
    takes the room, and each has its number above it.
    """
    everything = _subjects(estimate, scenario)
    subjects = [subject for subject in everything if subject.spectra]
    peaks_db = _decibels(
        [subject.spectra[0].power_per_hz.max(initial=0) for subject in subjects] or [1.0]
    ).tolist()
    floor, top = min(peaks_db) - _DEPTH_DB, max(peaks_db) + 8
    numbered = [subject for subject in subjects if subject.label is not None]
    close_ups = numbered if len(numbered) <= MANY_SOURCES else []
    edges = [*receiver.band_hz, *(each for subject in numbered for each in _window(receiver, subject, 0.5))]
    scale, unit = style.frequency_unit(receiver.band_hz[1])
    curves = {subject: _curves(subject, scale, unit, floor) for subject in subjects}
    traces = [
        _thinned(trace, (max(edges) - min(edges)) / scale / _COLUMNS) if subject in close_ups else trace
        for subject, own in curves.items()
        for trace in own
    ]
    margin = (max(edges) - min(edges)) / 200
    whole_band = style.spanning((min(edges) - margin) / scale, (max(edges) + margin) / scale)
    level = style.spanning(floor, top)
    layout: dict[str, Any] = {
        "xaxis": {
            **whole_band,
            "ticksuffix": f" {unit}",
            "showticksuffix": "last",
            "nticks": 6,
            "tickangle": 0,
        },
        "yaxis": {**level, "domain": [0.76, 1], "showticklabels": False, "showgrid": False},
        "yaxis2": style.axis("Power (dB/Hz)", **level, domain=[0, 0.6], anchor="x2", nticks=5),
        # One title serves all the close-ups.
        "annotations": [_axis_title(f"Frequency ({unit})")],
    }
    if not close_ups:
        layout["xaxis"] = whole_band
        layout["yaxis"] = style.axis("Power (dB/Hz)", **level, nticks=5)
        layout["annotations"] += [_number(subject, scale) for subject in numbered]
    if not numbered:
        absent = "This method gives no spectra" if len(subjects) < len(everything) else "No source to show"
        layout["annotations"].append(style.caption(absent, 0.5, 0.5))
    for place, subject in enumerate(close_ups):
        name = str(place + 2)
        low, high = _window(receiver, subject, 0.95)
        moved_hz = _folds_astray(receiver, subject) * receiver.sample_rate_hz
        close_up = _curves(subject, scale, unit, floor, moved_hz) if moved_hz else curves[subject]
        traces += [{**trace, "xaxis": f"x{name}", "yaxis": "y2"} for trace in close_up]
        layout[f"xaxis{name}"] = {
            **style.spanning(low / scale, high / scale),
            "domain": [place / (len(close_ups) - 0.05), min((place + 0.95) / (len(close_ups) - 0.05), 1)],
            "anchor": "y2",
            # A window that is narrow for its height has long labels, and so room for fewer.
            "nticks": 4 if len(close_ups) <= (4 if high - low > high / 300 else 2) else 3,
            "tickangle": 0,
            "ticklabeloverflow": "hide past domain",  # The next close-up's labels begin there.
        }
        where = {"xref": f"x{name} domain", "yref": "y2 domain", "xanchor": "left", "yanchor": "top"}
        layout["annotations"].append(style.caption(_caption(subject, moved_hz), 0, 1, align="left", **where))
    return style.figure(
        traces or [{"x": [0], "y": [floor], "mode": "lines"}],
        showlegend=False,
        margin={"t": 4, "b": 40, "r": 26},
        uirevision=str(receiver.band_hz),
        **layout,
    )


def with_places(trace: Trace) -> Trace:
    """With `x` written out, if the trace holds only a start and a step."""
    if "x" in (rest := dict(trace)):
        return trace
    places = rest.pop("x0") + rest.pop("dx") * np.arange(len(trace["y"]))
    return {**rest, "x": _rounded(places)}


def _axis_title(text: str) -> dict[str, Any]:
    font = {"size": 12, "color": style.MUTED}
    return style.caption(text, 0.5, 0, xanchor="center", yanchor="top", yshift=-19, font=font)


def _number(subject: _Subject, scale: float) -> dict[str, Any]:
    spectrum = subject.spectra[0]
    peak_db = float(_decibels(spectrum.power_per_hz.max()))
    middle = float(spectrum.frequencies_hz[[0, -1]].mean() / scale)
    return style.caption(str((subject.label or 0) + 1), middle, peak_db, xref="x", yref="y", yanchor="bottom")


def _subjects(estimate: Estimate | None, scenario: Scenario | None) -> list[_Subject]:
    labelled = (
        list(zip(estimate_labels(estimate, scenario), estimate.sources, strict=True)) if estimate else []
    )
    if scenario is None:
        return [_Subject(label, None, found) for label, found in labelled]
    matched = dict(labelled)
    return [
        *(_Subject(index, source, matched.get(index)) for index, source in enumerate(scenario.sources)),
        *(_Subject(None, None, found) for label, found in labelled if label is None),
    ]


def _window(receiver: Receiver, subject: _Subject, bandwidths: float) -> tuple[float, float]:
    centre = subject.source or subject.found
    assert centre is not None
    least = 0.0 if subject.source else receiver.sample_rate_hz / 100
    width = (
        np.ptp(subject.spectra[0].frequencies_hz) if math.isnan(centre.bandwidth_hz) else centre.bandwidth_hz
    )
    half = bandwidths * max(width, least, centre.carrier_hz * 1e-10)
    # A carrier that was not locked may lie well outside the spectrum that was recovered for it.
    edges = isinstance(centre, SourceEstimate) and centre.band_edges_hz
    middle = sum(edges) / 2 if edges else centre.carrier_hz
    return middle - half, middle + half


def _folds_astray(receiver: Receiver, subject: _Subject) -> int:
    """By how many multiples of fs the recovered spectrum misses the true one."""
    if not subject.source or not subject.found or not subject.found.spectrum.power_per_hz.any():
        return 0
    frequencies, powers = subject.found.spectrum.frequencies_hz, subject.found.spectrum.power_per_hz
    miss_hz = float(frequencies @ powers / powers.sum()) - subject.source.carrier_hz
    return round(miss_hz / receiver.sample_rate_hz) if abs(miss_hz) > subject.source.bandwidth_hz / 2 else 0


def _caption(subject: _Subject, moved_hz: float) -> str:
    number = f"<b>{(subject.label or 0) + 1}</b>"
    if subject.found is None:
        return f"{number} not found"
    side = "higher" if moved_hz > 0 else "lower"
    return f"{number} found {format_si(abs(moved_hz), digits=2)} {side}" if moved_hz else number


def _decibels(power_per_hz: Any) -> Any:
    return 10 * np.log10(np.maximum(power_per_hz, 1e-300))


def _curves(
    subject: _Subject, scale: float, unit: str, floor_db: float, moved_hz: float = 0.0
) -> list[Trace]:
    colour = style.source_colour(subject.label)
    name = "extra" if subject.label is None else f"source {subject.label + 1}"
    hover = f"%{{x:.7~g}} {unit}, %{{y:.1f}} dB/Hz<extra>%{{fullData.name}}</extra>"
    traces = []
    if subject.source:
        line = {"color": style.translucent(colour, 0.45), "width": 1}
        shade = {"fill": "toself", "fillcolor": style.translucent(colour, 0.2), "hoveron": "points"}
        curve = _curve(subject.spectra[0], scale, floor_db, 0.0)
        traces.append({**curve, **shade, "line": line, "name": f"{name}, true"})
    if subject.recovered:
        curve = _curve(_with_gaps(subject.recovered), scale, floor_db, moved_hz)
        told = "recovered and moved" if moved_hz else "recovered"
        traces.append({**curve, "line": {"color": colour, "width": 1.6}, "name": f"{name}, {told}"})
    return [{**trace, "mode": "lines", "hovertemplate": hover} for trace in traces]


def _thinned(trace: Trace, column: float) -> Trace:
    """Of the points in each column of this width, the first, last, lowest and highest."""
    if len(levels := trace["y"]) <= 4:
        return trace
    places = (trace := with_places(trace))["x"]
    columns = ((places - places[0]) / column).astype(int)
    ends = np.ones(len(places), dtype=bool)
    changes = columns[1:] != columns[:-1]
    ends[1:-1] = changes[1:] | changes[:-1]
    kept = ends.copy()
    kept[np.lexsort((levels, columns))[ends]] = True
    return {**trace, "x": places[kept], "y": levels[kept]}


def _with_gaps(spectrum: Spectrum) -> Spectrum:
    """A hopper's spectrum has no points between its hops. Zeros there keep a line from joining them."""
    frequencies = spectrum.frequencies_hz
    steps = frequencies[1:] - frequencies[:-1]
    if not len(steps) or steps.max() <= _GAP_STEPS * steps.min():
        return spectrum
    gaps = np.flatnonzero(steps > _GAP_STEPS * np.median(steps))
    at, ends = np.repeat(gaps + 1, 2), np.column_stack([frequencies[gaps], frequencies[gaps + 1]]).ravel()
    return Spectrum(np.insert(frequencies, at, ends), np.insert(spectrum.power_per_hz, at, 0))


def _curve(spectrum: Spectrum, scale: float, floor_db: float, moved_hz: float) -> Trace:
    """A spectrum that drops out of sight at both ends."""
    hidden = floor_db - 5
    levels = np.concatenate([[hidden], np.maximum(_decibels(spectrum.power_per_hz), hidden), [hidden]])
    return _shortest_form((spectrum.frequencies_hz - moved_hz) / scale, levels.round(2))


def _shortest_form(inside: FloatArray, levels: FloatArray) -> Trace:
    """Without the points inside level stretches, or with a start and a step for evenly spaced places.

    `levels` has one more at each end than there are places `inside`.
    """
    changes, count = levels[1:] != levels[:-1], len(inside)
    if count > 2 and 2 * np.count_nonzero(changes) > count:
        first, step = inside.item(0), (inside.item(-1) - inside.item(0)) / (count - 1)
        if np.abs(inside - step * np.arange(count) - first).max() < step / 2:
            return {"x0": first - step, "dx": step, "y": levels}
    kept = np.concatenate([[True], changes[1:] | changes[:-1], [True]])
    return {"x": _rounded(np.concatenate([inside[:1], inside, inside[-1:]])[kept]), "y": levels[kept]}


def _rounded(places: FloatArray) -> FloatArray:
    return places.round(4 - math.floor(math.log10(abs(places.item(-1) - places.item(0)) or 1)))
