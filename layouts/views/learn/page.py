"""Learn's layout, and the parts of it that change."""

import re
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat.teaching.experiments import EXPERIMENTS, Experiment
from passat.teaching.walkthrough import STAGES, Step, typeset

from ...shared.components import SceneEditor, Static
from ...shared.widgets import card, figure_card, hint, notice
from .components import Formula, Pick, Stepper

_INSIDE_QUANTITY = re.compile(r"(?<=\d) (?=(?:[kMGT]?Hz|[nµm]?m|[pnµm]?s|dB|rad)\b)| (?=[≥×=] )|(?<= [≥×=]) ")


def layout() -> Component:
    steps = [
        Pick(children=[html.B(number), stage.label], field="learn.step", value=name, className="learn-stop")
        for number, (name, stage) in enumerate(STAGES.items(), start=1)
    ]
    experiments = [
        Pick(children=item.title, field="learn.experiment", value=item.name, className="plain-button")
        for item in EXPERIMENTS
    ]
    text = html.Section(
        [html.Div(id="learn-text"), html.Div(id="learn-controls"), Stepper()], className="card learn-text"
    )
    findings = card("What the estimator makes of it", Static(id="learn-findings", className="stack findings"))
    return html.Div(
        [
            _group("Steps", steps, "learn-stops"),
            _group("Experiments", [html.H2("Experiments"), *experiments], "row learn-experiments"),
            html.Div(id="learn-experiment", className="stack"),
            SceneEditor(id="learn-editor", pageField="learn.step", pages=list(STAGES)),
            html.Div(
                [figure_card("learn-picture", "Picture", "var(--learn-picture)"), text],
                className="learn-pair learn-step",
            ),
            html.Div(
                [findings, figure_card("learn-scatter", "Direction against carrier", "17rem")],
                className="learn-pair",
            ),
        ],
        className="stack learn",
    )


def _group(name: str, children: list[Any], css: str) -> Component:
    named: dict[str, Any] = {"aria-label": name}
    return html.Div(children, className=css, role="group", **named)


def step_text(step: Step) -> list[Component]:
    return [
        html.P(_unbroken(step.text)),
        html.Div([Formula(mathml=typeset(formula)) for formula in step.formulas], className="learn-formulas"),
        notice(_unbroken(step.remark), title="In this scene."),
    ]


def _unbroken(text: str) -> str:
    """Text in which no line ends inside "28 MHz" or "fs ≥ B"."""
    return _INSIDE_QUANTITY.sub("\N{NO-BREAK SPACE}", text)


def experiment_card(item: Experiment, edited: bool) -> Component:
    """The question for the class. The answer stays folded away until the lecturer opens it."""
    sides = [
        Pick(children=side.title(), field="learn.side", value=side, className="plain-button")
        for side in ("before", "after")
    ]
    leave = Pick(children="Back to my scene", field="learn.experiment", className="quiet-button")
    change = "The scene has been changed since. Before and After bring it back." if edited else item.change
    return html.Section(
        [
            html.Div([html.H2(item.question), html.Div([*sides, hint(change), leave], className="row")]),
            html.Div(
                [
                    html.P([html.Strong("Watch. "), item.watch]),
                    html.Details([html.Summary("The answer"), html.P(item.answer)], key=item.name),
                ]
            ),
        ],
        className="card learn-pair learn-question",
    )
