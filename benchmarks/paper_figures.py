"""All five of the paper's result figures, and the targets for the method "paper"."""

import numpy as np

import passat
from passat.io.csv.tables import rows_to_csv
from passat.performance.monte_carlo import trial_estimates
from passat.performance.outcome import run_scene
from passat.performance.scoring import pair
from passat.plots.accuracy import accuracy_figure
from passat.plots.scatter import scatter_figure
from passat.plots.spectra import spectra_figure

from .charts import save_charts
from .common import Report, is_short, out_path

_METHODS: tuple[str, ...] = ("paper", "ml")
_SAMPLES = (50, 100, 200, 300, 500, 1000)
_SNRS_DB = (-10, -5, 0, 5, 10, 15, 20)


def main() -> None:
    report, trials = Report("paper_figures"), 10 if is_short() else 1000
    narrowband = passat.preset("narrowband")
    _scene_figure(report, "paper-1-three-sources", "Three sources at 5 dB", passat.preset("three-sources"))
    _scene_figure(report, "paper-2-overlap", "Overlapping spectra at 20 dB", passat.preset("overlap"))
    for name, title, scenario, parameter, values in (
        (
            "paper-3-samples-5dB",
            "Error against samples, 5 dB",
            narrowband.replace(snr_db=5),
            "n_samples",
            _SAMPLES,
        ),
        ("paper-4-samples-15dB", "Error against samples, 15 dB", narrowband, "n_samples", _SAMPLES),
        ("paper-5-snr", "Error against SNR, 300 samples", narrowband, "snr_db", _SNRS_DB),
    ):
        sweeps = [passat.sweep(scenario, parameter, values, trials=trials, method=each) for each in _METHODS]
        out_path(f"{name}.csv").write_text(
            rows_to_csv([row for each in sweeps for row in each.rows()]), "utf-8"
        )
        panels = [accuracy_figure(sweeps, measures) for measures in (("xi", "psi"), ("theta", "omega"))]
        report.note(title, save_charts(name, title, *panels).name)

    (point,) = passat.sweep(narrowband, "snr_db", [15], trials=max(trials, 100), method="paper").points
    for measure, symbol in (("xi", "ξ"), ("psi", "ψ")):
        error = point.totals.mse(measure)
        ratio = error.value / point.bound[measure] if error else np.inf
        report.at_most(f"narrowband, 300 samples, 15 dB: MSE({symbol}) / CRB", ratio, 3)
    report.at_most(f"Failed trials among those {point.totals.trials}", point.totals.failed, 0)
    _check_overlap(report, 3 if is_short() else 50)


def _scene_figure(report: Report, name: str, title: str, scenario: passat.Scenario) -> None:
    outcome, receiver = run_scene(scenario, ["paper"], len(scenario.sources)), scenario.receiver
    scatter = scatter_figure(receiver, outcome.estimates, scenario, outcome.bound)
    spectra = spectra_figure(receiver, outcome.estimates[0], scenario)
    report.note(title, save_charts(name, title, scatter, spectra).name)


def _check_overlap(report: Report, trials: int) -> None:
    scenario = passat.preset("overlap")
    angle_errors, shares = [], []
    for estimate in trial_estimates(scenario, "paper", range(trials)):
        if estimate is None or (pairing := pair(scenario, estimate)).missed:
            angle_errors.append(np.inf)
            shares.append(0.0)
            continue
        for match in pairing.matches:
            angle_errors.append(abs(match.doa_error_deg))
            shares.append(
                _shared_power(scenario.sources[match.source], estimate.sources[match.estimate].spectrum)
            )
    report.at_most(f"overlap, {trials} captures: worst angle error", max(angle_errors), 0.5, "°")
    # Left mixed, the sum of the two would score 50% against either.
    report.at_least(
        "The least that a recovered spectrum has in common with its source's", 100 * min(shares), 90, "%"
    )


def _shared_power(source: passat.Source, found: passat.Spectrum) -> float:
    """The area under both spectra, over that under the larger: 1 only if place, shape and level all agree."""
    true = passat.true_spectrum(source)
    expected = np.interp(found.frequencies_hz, true.frequencies_hz, true.power_per_hz, left=0, right=0)
    shared = np.trapezoid(np.minimum(expected, found.power_per_hz), found.frequencies_hz)
    return float(shared / max(np.trapezoid(found.power_per_hz, found.frequencies_hz), source.power))


if __name__ == "__main__":
    main()
