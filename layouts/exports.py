"""The entries of the export menu."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from passat import InputError, Scenario
from passat.io.csv.tables import rows_to_csv
from passat.io.documents import dumps, to_document
from passat.performance.outcome import Outcome, run_scene
from passat.reports.comparison import comparison_rows

from .shared.scene import Options
from .views.learn.exports import report, script


@dataclass(frozen=True)
class Export:
    """A file made from the scene. `write` runs in another process, so it is a module-level function."""

    name: str
    title: str
    filename: str
    write: Callable[[Scenario, Options], str]


def _scenario_json(scenario: Scenario, _: Options) -> str:
    return dumps(scenario)


def _outcome(scenario: Scenario, options: Options) -> Outcome:
    outcome = run_scene(scenario, options.methods, options.n_sources(scenario), options.max_lag)
    if not outcome.estimates:
        raise InputError(f"there are no results to export: {next(iter(outcome.refusals.values()))}")
    return outcome


def _results_csv(scenario: Scenario, options: Options) -> str:
    return rows_to_csv(comparison_rows(_outcome(scenario, options)))


def _results_json(scenario: Scenario, options: Options) -> str:
    outcome = _outcome(scenario, options)
    document = {
        "scenario": to_document(scenario),
        "options": options.model_dump(),
        "comparison": comparison_rows(outcome),
        "estimates": [estimate.to_dict() for estimate in outcome.estimates],
    }
    return json.dumps(document, indent=2)


EXPORTS: tuple[Export, ...] = (
    Export("scenario", "Scenario (JSON)", "passat-scenario.json", _scenario_json),
    Export("results-csv", "Results (CSV)", "passat-results.csv", _results_csv),
    Export("results-json", "Results and spectra (JSON)", "passat-results.json", _results_json),
    Export("report", "Report (HTML)", "passat-report.html", report),
    Export("script", "Script (Python)", "passat_scene.py", script),
)
