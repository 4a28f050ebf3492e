"""Why the estimator reports this many sources."""

import math

from ..model.results import Estimate
from ..model.scenario import Scenario
from . import style
from .scatter import estimate_labels
from .style import Figure


def evidence_figure(estimate: Estimate, scenario: Scenario | None = None) -> Figure:
    """Each source's score against the threshold that noise seldom reaches, and the eigenvalues beside it."""
    evidence = estimate.evidence
    if math.isnan(evidence.threshold):
        hidden = {"visible": False}
        note = style.caption("This method gives no evidence for its count", 0.5, 0.5)
        return style.figure([], xaxis=hidden, yaxis=hidden, annotations=[note])
    labels = estimate_labels(estimate, scenario)
    paired = sorted(zip(labels, evidence.scores, strict=True), key=lambda bar: (bar[0] is None, bar[0] or 0))
    bars = [("extra" if label is None else str(label + 1), label, score) for label, score in paired]
    if evidence.next_score is not None:
        bars.append(("next", None, evidence.next_score))
    scores = {
        "type": "bar",
        "x": list(range(len(bars))),
        # A logarithmic axis has no place for a score of zero.
        "y": [max(score, 1.1) for _, _, score in bars],
        "hovertext": [f"{score:.4g}" for _, _, score in bars],
        "hoverinfo": "text",
        "width": 0.5,
        "marker": {"color": [style.source_colour(label) for _, label, _ in bars]},
        "showlegend": False,
    }
    threshold = {
        "x": [-0.5, max(len(bars), 1) - 0.5],
        "y": [evidence.threshold] * 2,
        "mode": "lines",
        "line": {"color": style.INK, "dash": "dash", "width": 1.2},
        "name": "threshold",
    }
    eigenvalues = {
        "x": list(range(1, len(evidence.eigenvalues_db) + 1)),
        "y": list(evidence.eigenvalues_db),
        "xaxis": "x2",
        "yaxis": "y2",
        "mode": "lines+markers",
        "line": {"color": style.MUTED, "width": 1},
        "marker": {"color": style.INK, "size": 7},
        "hovertemplate": "%{y:.1f} dB<extra></extra>",
        "showlegend": False,
    }
    ticks = {"tickvals": scores["x"], "ticktext": [name for name, _, _ in bars]}
    return style.figure(
        [scores, threshold, eigenvalues],
        showlegend=True,
        xaxis=style.axis("Source", domain=[0, 0.48], **ticks),
        yaxis=style.axis("Log-likelihood ratio", type="log", dtick=1, autorangeoptions={"minallowed": 0}),
        xaxis2=style.axis("Eigenvalue", domain=[0.52, 1], anchor="y2", tickformat="d"),
        yaxis2=style.axis("Over the noise (dB)", anchor="x2", side="right"),
    )
