"""What Explore says in words: the summary, the table, the warnings and the conditions."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import Condition, Scenario
from passat.design.assessment import nyquist_rate_hz
from passat.estimation.methods import named_estimator
from passat.model.units import format_si
from passat.model.wording import join_words
from passat.performance.outcome import Outcome
from passat.performance.scoring import pair
from passat.reports.comparison import comparison_table

from ...shared.phrases import counted
from ...shared.widgets import hint, notice, swatch, table


def summary(outcome: Outcome, conditions: Sequence[Condition]) -> list[Component]:
    scenario = outcome.scenario
    share = 100 * scenario.receiver.sample_rate_hz / nyquist_rate_hz(scenario.receiver, scenario.real_samples)
    parts = [*_verdict(outcome), html.Span(f"samples at {float(f'{share:.2g}'):g}% of the Nyquist rate")]
    warnings = len(_warnings(outcome)) + len(outcome.refusals)
    broken = sum(not condition.ok for condition in conditions)
    for count, noun in ((warnings, "warning"), (broken, "broken condition")):
        if count:
            parts.append(html.Span(counted(count, noun), className="flag"))
    if scenario.impairments.active:
        parts.append(html.Span("hardware not ideal", className="aside"))
    return parts


def _warnings(outcome: Outcome) -> dict[str, list[str]]:
    """Each warning once, with the methods that gave it."""
    methods: dict[str, list[str]] = {}
    for estimate in outcome.estimates:
        for warning in estimate.warnings:
            methods.setdefault(warning.message, []).append(estimate.method)
    return methods


def _verdict(outcome: Outcome) -> list[Component]:
    if not outcome.estimates:
        return [html.Strong("No estimate", className="bad")]
    pairing = pair(outcome.scenario, outcome.estimates[0])
    found = sum(match.is_right() for match in pairing.matches)
    count = len(outcome.scenario.sources)
    text = f"{found} of {count} found" if count else "Noise alone"
    text += f", {len(pairing.extra)} extra" if pairing.extra else ""
    text += f" by {outcome.estimates[0].method}" if len(outcome.estimates) > 1 else ""
    parts: list[Component] = [
        html.Strong(text, className="good" if pairing.detected and found == len(pairing.matches) else "bad")
    ]
    if pairing.matches:
        angle = max(abs(match.doa_error_deg) for match in pairing.matches)
        carrier = max(abs(match.carrier_error_hz) for match in pairing.matches)
        parts.append(html.Span(f"worst error {float(f'{angle:.2g}'):g}°, {format_si(carrier, digits=2)}"))
    return parts


def comparison(outcome: Outcome) -> list[Component]:
    """The table of sources, then whatever the estimators and the bound warn of."""
    header, cells = comparison_table(outcome)
    rows: list[list[Any]] = [
        [swatch(name, row["source"] - 1) if row["source"] else name, *rest]
        for row, (name, *rest) in zip(outcome.rows(), cells, strict=True)
    ]
    parts = [table(header, rows, "True and estimated sources")] if rows else []
    parts += [notice(reason, "error", f"{method} cannot run:") for method, reason in outcome.refusals.items()]
    for warning, methods in _warnings(outcome).items():
        title = f"{join_words(methods)}:" if len(outcome.estimates) > 1 else None
        parts.append(notice(warning, "warning", title))
    if not outcome.bound.identifiable:
        parts.append(notice(outcome.bound.reason, "warning", "No finite bound."))
    return parts


def condition_list(scenario: Scenario, conditions: Sequence[Condition], methods: Sequence[str]) -> list[Any]:
    """A tick or a cross for each condition, and for each cross the cause, the effect and the remedy."""
    ticks, explanations = [], []
    for condition in conditions:
        harmful = any(method in condition.harms for method in methods)
        mark, kind = ("✓", "good") if condition.ok else ("✕", "bad") if harmful else ("!", "flag")
        ticks.append(html.Li([html.B(mark, className=kind), f" {condition.title}"], title=condition.code))
        if not condition.ok:
            mend: dict[str, Any] = {"className": "plain-button", "data-mend": condition.code}
            body = [
                f"{condition.problem} {condition.consequence} ",
                html.Em(condition.remedy),
                html.Button("Mend it", **mend) if condition.mended else None,
            ]
            title = f"{condition.code}." if condition.code.startswith("A") else None
            explanations.append(notice(html.Span(body), "error" if harmful else "warning", title))
    if rivals := [name for name in methods if named_estimator(name).rival]:
        explanations.append(
            hint(f"These are the paper's conditions. They do not judge {join_words(rivals)}.")
        )
    return [html.Ul(ticks, className="ticks"), *explanations, hint(_hardware_note(scenario))]


def _hardware_note(scenario: Scenario) -> str:
    receiver = scenario.receiver
    carried = {
        "impairments": scenario.impairments.active,
        "its own antenna positions": receiver.antenna_slots,
        "a calibration": receiver.gains_db or receiver.phases_deg,
        "a modulated wideband converter": receiver.mixing_sequence,
        f"a mixer at {format_si(receiver.tuned_hz)}": receiver.tuned_hz,
    }
    present = [name for name, value in carried.items() if value]
    note = f"This scene also has {join_words(present)}, which every edit keeps." if present else ""
    return note + (" The bound assumes ideal hardware." if scenario.impairments.active else "")
