"""Direction against carrier: the truth, the estimates, and how sure each can be."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.arrays import FloatArray
from ..model.geometry import greatest_doa_deg
from ..model.manifold import manifold_of
from ..model.receiver import Receiver
from ..model.results import Estimate, SourceEstimate
from ..model.scenario import Scenario
from ..model.units import format_si
from ..performance.averaging import time_averaged
from ..performance.crb import Bound
from ..performance.scoring import Match, pair
from ..survey.power_map import PowerMap
from ..survey.results import Survey
from . import paths, polar, style
from .regions import ambiguous_regions, ellipse, joined
from .style import Figure, Trace

_INSET: Trace = {"xaxis": "x2", "yaxis": "y2", "showlegend": False}
MANY_SOURCES = len(style.SOURCE_COLOURS)
"""With more than this, colours repeat, and figures leave out what would become a tangle."""


def scatter_figure(
    receiver: Receiver,
    estimates: Sequence[Estimate],
    scenario: Scenario | None = None,
    bound: Bound | None = None,
    picture: PowerMap | None = None,
    tracks: tuple[Survey, Sequence[int | None]] | None = None,
    handles: bool = False,
) -> Figure:
    """Each estimate with its own 95% ellipse, over the regions in which the array is ambiguous.

    Given the scenario and its bound, the truth and the bound's ellipses are drawn too. Both kinds of
    ellipse are often smaller than a marker, so a second panel shows the errors magnified. A source that
    changes is drawn as its path, under any `tracks`: a survey, and the source of each of its tracks. The
    power map `picture` goes behind them all. Where `is_polar`, the first panel is bent round the antennas.
    With `handles`, the true sources tell the page how to place handles on them, and a drag does not zoom.
    """
    truth = scenario.sources if scenario else ()
    carriers = [*receiver.band_hz, *(source.carrier_hz for source in truth)]
    low, high = min(carriers), max(carriers)
    scale, unit = style.frequency_unit(high)
    bounds = _bound_ellipses(bound) if bound else {}
    found = [source for estimate in estimates for source in estimate.sources]
    aliased = (
        not manifold_of(receiver, scenario.real_samples).ordinary
        if scenario
        else not manifold_of(receiver).ordinary or any(estimate.aliased for estimate in estimates)
    )
    bent = is_polar(receiver, scenario, picture)
    frame = polar.handle_frame(low, high) if bent else {"unit_hz": scale}
    offer: Trace = {"meta": {"handles": frame}} if handles else {}
    shaded = joined(ambiguous_regions(receiver, aliased))
    around_truth = joined(ring + _place(truth[index]) for index, ring in bounds.items())
    around_found = joined(_own_ellipse(source) + _place(source) for source in found if source.has_errors)
    traces = [
        _outline(shaded, scale, style.MUTED, name="ambiguous", line={"width": 0}, **_filled(style.MUTED)),
        *([*paths.true_paths(scenario, scale), _truth(scenario, scale) | offer] if scenario else []),
        *(paths.tracked_points(*tracks, scale) if tracks else []),
        *(paths.true_moments(scenario, scale) if scenario and tracks else []),
        *(_estimated(estimate, scenario, scale, estimates) for estimate in estimates),
        _outline(around_truth, scale, style.MUTED, "dot", name="CRB"),
        _outline(around_found, scale, style.MUTED, name="own 95%"),
        _other_angles(found, scale),
    ]
    margin = (high - low) / 50
    layout: dict[str, Any] = {
        "xaxis": style.axis(
            f"Carrier ({unit})", **style.spanning((low - margin) / scale, (high + margin) / scale)
        ),
        "yaxis": style.axis("Angle (°)", **style.spanning(-6, greatest_doa_deg(receiver) + 6), nticks=12),
        # Starting in the margin lets the legend use its width too, and so keep to one line.
        "legend": {"x": -0.06, "xanchor": "left"},
    }
    if bent:
        dial, layout = polar.dial(receiver, low, high)
        dial += [
            polar.bearing_line(source.doa_deg, style.source_colour(label))
            for estimate in estimates[:1]
            for source, label in zip(estimate.sources, estimate_labels(estimate, scenario), strict=True)
        ]
        traces = [*dial, *(polar.wrapped(trace, low / scale, high / scale) for trace in traces)]
    if scenario and truth and not scenario.changing:
        inset, axes = _errors(scenario, estimates, bounds)
        layout["xaxis"]["domain"] = [0, 0.67]
        traces += inset
        layout |= {**axes, "margin": {**layout.get("margin", {"l": 48}), "r": 52}}
    traces = [trace for trace in traces if len(trace["x"])]
    if picture:
        traces.insert(0, paths.map_backdrop(picture, scale))
        for name in ("xaxis", "yaxis"):  # A heat map would otherwise change their look.
            layout[name] |= {"ticks": "", "showgrid": True}
    if not (truth or found or bent):
        # Without a trace, Plotly would ignore the axes' limits.
        corners = {"x": [low / scale, high / scale], "y": [0, greatest_doa_deg(receiver)]}
        traces.append({**corners, "mode": "none", "hoverinfo": "skip", "showlegend": False})
        layout["annotations"] = [style.caption("No source to show", 0.5, 0.5)]
    if handles:
        layout["dragmode"] = False
    return style.figure(traces, showlegend=True, uirevision=f"{receiver.band_hz} {bent}", **layout)


def is_polar(receiver: Receiver, scenario: Scenario | None, picture: PowerMap | None) -> bool:
    """A planar array's sources go on a polar plot. A power map and paths in time need straight axes."""
    return receiver.planar and not picture and not (scenario and scenario.changing)


def estimate_labels(estimate: Estimate, scenario: Scenario | None) -> list[int | None]:
    """The source that lends each estimate its number and colour; None for one that matches no source."""
    if scenario is None:
        return list(range(len(estimate.sources)))
    owners = {match.estimate: match.source for match in pair(time_averaged(scenario), estimate).matches}
    return [owners.get(index) for index in range(len(estimate.sources))]


def _place(source: Any) -> FloatArray:
    return np.array([source.carrier_hz, source.doa_deg])


def _own_ellipse(source: SourceEstimate) -> FloatArray:
    """Without standard errors, it shrinks to the estimate itself."""
    if not source.has_errors:
        return np.zeros((1, 2))
    return ellipse(source.carrier_std_hz, source.doa_std_deg, source.correlation)


def _symbol(estimate: Estimate, among: Sequence[Estimate]) -> str:
    names = [each.method for each in among]
    return style.method_style(estimate.method, names).thin if len(among) > 1 else "cross-thin"


def _described(source: SourceEstimate) -> str:
    carrier, angle = format_si(source.carrier_hz, digits=6), f"{source.doa_deg:.2f}°"
    if source.has_errors:
        carrier += f" ± {format_si(source.carrier_std_hz, digits=2)}"
        angle += f" ± {source.doa_std_deg:.2g}°"
    return f"{carrier}<br>{angle}{', doubtful' if source.doubtful else ''}"


def _bound_ellipses(bound: Bound) -> dict[int, FloatArray]:
    spreads = np.array([bound.carrier_std_hz, bound.doa_std_deg, bound.correlation]).T.tolist()
    return {at: ellipse(*spread) for at, spread in enumerate(spreads) if all(map(math.isfinite, spread))}


def _filled(colour: str) -> dict[str, str]:
    return {"fill": "toself", "fillcolor": style.translucent(colour, 0.16)}


def _outline(points: FloatArray, scale: float, colour: str, dash: str = "solid", **settings: Any) -> Trace:
    line = {"color": colour, "width": 1.2, "dash": dash, "simplify": False}
    x, y = (points[:, 0] / scale).round(9), points[:, 1].round(7)
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip", **settings}


def _markers(
    points: Sequence[Sequence[float]],
    scale: float,
    symbol: str,
    colours: Any,
    size: int = 11,
    **settings: Any,
) -> Trace:
    return {
        "x": [float(point[0] / scale) for point in points],
        "y": [float(point[1]) for point in points],
        "mode": "markers",
        "marker": {"symbol": f"{symbol}-open", "size": size, "color": colours, "line": {"width": 1.8}},
        "hoverinfo": "text",
        **settings,
    }


def _truth(scenario: Scenario, scale: float) -> Trace:
    sources = scenario.sources
    colours = [style.source_colour(index) for index in range(len(sources))]
    return _markers(
        [(source.carrier_hz, source.doa_deg) for source in sources],
        scale,
        "square",
        colours,
        size=10 if len(sources) > MANY_SOURCES else 14,
        name="true at first" if scenario.changing else "true",
        mode="markers+text",
        text=[str(index + 1) for index in range(len(sources))],
        textposition=[
            "top center" if each.doa_deg < 160 and each.doa_rate_deg_s <= 0 else "bottom center"
            for each in sources
        ],
        hovertext=[f"True: {format_si(each.carrier_hz, digits=6)}, {each.doa_deg:.2f}°" for each in sources],
    )


def _estimated(
    estimate: Estimate, scenario: Scenario | None, scale: float, among: Sequence[Estimate]
) -> Trace:
    labels = estimate_labels(estimate, scenario)
    notes = [f"{style.plain(estimate.method)}: {_described(each)}" for each in estimate.sources]
    numbered: Trace = {"mode": "markers+text", "text": [str(index + 1) for index in range(len(labels))]}
    return _markers(
        [(source.carrier_hz, source.doa_deg) for source in estimate.sources],
        scale,
        _symbol(estimate, among),
        [style.source_colour(label) for label in labels],
        size=8 if len(labels) > MANY_SOURCES else 11,
        name=style.plain(estimate.method) if len(among) > 1 else "estimated",
        hovertext=notes,
        **({} if scenario else {**numbered, "textposition": "top right"}),
    )


def _other_angles(found: Sequence[SourceEstimate], scale: float) -> Trace:
    points = [(source.carrier_hz, angle) for source in found for angle in source.other_doas_deg]
    notes = [f"The array cannot tell {angle:.1f}° from the estimate at this carrier" for _, angle in points]
    return _markers(points, scale, "circle", style.MUTED, size=8, name="other angle", hovertext=notes)


def _errors(
    scenario: Scenario, estimates: Sequence[Estimate], bounds: dict[int, FloatArray]
) -> tuple[list[Trace], dict[str, Any]]:
    """The panel in which every true source sits at the origin. Gross errors show in the other panel."""
    near = [
        [match for match in pair(scenario, estimate).matches if match.is_right()] for estimate in estimates
    ]
    own: dict[int, list[FloatArray]] = {}
    for estimate, matches in zip(estimates, near, strict=True):
        for match in matches:
            own.setdefault(match.source, []).append(
                _own_ellipse(estimate.sources[match.estimate]) + _error(match)
            )
    if len(scenario.sources) > MANY_SOURCES:
        bounds, own = {}, {}
    errors = np.array([(0, 0), *(_error(match) for matches in near for match in matches)])
    everything = np.concatenate(
        [errors, *bounds.values(), *(ring for rings in own.values() for ring in rings)]
    )
    width = scenario.receiver.band_hz[1] - scenario.receiver.band_hz[0]
    reach_hz, reach_deg = np.minimum(1.1 * np.abs(everything).max(axis=0), (width, 180)).tolist()
    reach_hz, reach_deg = reach_hz or width, reach_deg or 180
    scale, unit = style.frequency_unit(reach_hz)
    traces = [_outline(ring, scale, style.source_colour(at), "dot", **_INSET) for at, ring in bounds.items()]
    for at, rings in own.items():
        colour = style.source_colour(at)
        traces.append(_outline(joined(rings), scale, colour, **_filled(colour), **_INSET))
    for estimate, matches in zip(estimates, near, strict=True):
        symbol = _symbol(estimate, estimates)
        colours = [style.source_colour(match.source) for match in matches]
        notes = [
            f"Source {match.source + 1}, {style.plain(estimate.method)}: off by "
            f"{format_si(match.carrier_error_hz, digits=3)} and {match.doa_error_deg:.2g}°"
            for match in matches
        ]
        traces.append(
            _markers(list(map(_error, matches)), scale, symbol, colours, 9, hovertext=notes, **_INSET)
        )
    # An empty panel still needs a trace, or Plotly would not draw its axes.
    traces.append(_markers([(0, 0)], scale, "square", style.MUTED, 5, hovertext="The truth", **_INSET))
    common = {"zeroline": True, "zerolinecolor": style.GRID, "showgrid": False, "mirror": True}
    return traces, {
        "xaxis2": style.axis(
            f"Error ({unit})",
            **_about_zero(reach_hz / scale),
            **common,
            domain=[0.72, 1],
            anchor="y2",
            uirevision=unit,
        ),
        "yaxis2": style.axis("Error (°)", **_about_zero(reach_deg), **common, anchor="x2", side="right"),
    }


def _about_zero(reach: float) -> dict[str, Any]:
    """An axis with three upright labels. More would tilt on a phone, and push the other panel about."""
    decade = 10 ** math.floor(math.log10(reach / 2))
    tick = next(step * decade for step in (1, 2, 5, 10) if step * decade >= reach / 2)
    reach = max(reach, 1.05 * tick)
    return {**style.spanning(-reach, reach), "nticks": 4, "tickangle": 0}


def _error(match: Match) -> tuple[float, float]:
    return match.carrier_error_hz, match.doa_error_deg
