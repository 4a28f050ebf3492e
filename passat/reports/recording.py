"""A recording's results as one HTML file."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model.receiver import Receiver
from ..model.results import SOURCE_HEADER, Estimate, source_rows
from ..plots.evidence import evidence_figure
from ..plots.recording import channels_figure, sources_map
from ..plots.scatter import scatter_figure
from ..plots.spectra import spectra_figure
from ..plots.style import Figure
from ..plots.survey import bearings_figure, waterfall_figure
from ..survey.power_map import PowerMap
from ..survey.results import TRACK_HEADER, Survey
from .pages import render
from .summaries import geometry_caveat, receiver_summary

_MOST_TRACKS = 500


@dataclass(frozen=True)
class Analysis:
    """What was read, in a line, and what was found in it. A very short recording has no `picture`."""

    summary: str
    receiver: Receiver
    estimate: Estimate
    picture: PowerMap | None

    def figures(self) -> dict[str, Figure]:
        receiver, estimate, picture = self.receiver, self.estimate, self.picture
        scatter = scatter_figure(receiver, [estimate])
        return {
            "map": sources_map(picture, estimate) if picture else scatter,
            **({"polar": scatter} if picture and receiver.planar else {}),
            "spectra": spectra_figure(receiver, estimate),
            "channels": channels_figure(estimate),
            "evidence": evidence_figure(estimate),
        }


def recording_report(name: str, analysis: Analysis, survey: Survey | None, notes: Sequence[str] = ()) -> str:
    """`notes` say what the survey leaves out, or why there is none."""
    figures = analysis.figures()
    if survey:
        figures |= {"waterfall": waterfall_figure(survey), "bearings": bearings_figure(survey)}
    return render(
        "recording.html",
        figures,
        name=name,
        analysis=analysis,
        receiver=receiver_summary(analysis.receiver),
        caveat=geometry_caveat(analysis.receiver),
        has_polar="polar" in figures,
        sources=(SOURCE_HEADER, source_rows(analysis.estimate)),
        survey=survey,
        tracks=(TRACK_HEADER, survey.rows(_MOST_TRACKS) if survey else []),
        notes=notes,
    )
