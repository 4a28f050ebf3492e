"""What the dashboard needs to know of a figure's time axis, to mark a moment or a span on it."""

from typing import Literal

from ..survey.results import Survey
from .style import Figure


def timed(figure: Figure, survey: Survey, axis: Literal["x", "y"]) -> Figure:
    """The figure, with its time axis and the seconds in a unit of it under `layout.meta`."""
    layout = figure["layout"]
    unit_s = survey.end_s / max(layout[f"{axis}axis"]["range"])
    meta = {"axis": axis, "unit_s": unit_s, "start_s": survey.start_s, "end_s": survey.end_s}
    named = {"meta": meta, "uirevision": f"{axis} {survey.start_s} {survey.end_s} {survey.receiver.band_hz}"}
    return Figure(data=figure["data"], layout={**layout, **named})
