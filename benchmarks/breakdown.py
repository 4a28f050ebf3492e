"""Where the estimators break: low SNR, close sources, and fs near B.

Two sources of equal power, 16 and 10 MHz wide, face the starter receiver: 8,192 samples at 10 dB, with true
envelope delays and K unknown. A trial is right if it has the count, and every source within 2° and 5 MHz. It
is silently wrong if it is not right, gives no warning, and has the wrong count or an error of over 4 σ.
"""

from collections import Counter
from dataclasses import dataclass

import passat
from passat.estimation.methods import method_names
from passat.io.csv.tables import rows_to_csv
from passat.model.units import format_si
from passat.performance.monte_carlo import trial_estimates
from passat.performance.parameters import find_parameter
from passat.performance.scoring import pair
from passat.performance.sweep import vary
from passat.plots import style

from .charts import save_charts
from .common import RIGHT, Report, is_short, out_path

_RELIABLE = 0.95
_STARTER = passat.preset("starter")
_SCENE = _STARTER.replace(sources=_STARTER.sources[:2], n_samples=8192, delay_model="true")
_DASHES = {"right": "solid", "locked": "dash", "silently wrong": "dot"}

Shares = dict[str, float]


@dataclass(frozen=True)
class Stress:
    """A parameter, and its values from easy to hard."""

    title: str
    parameter: str
    values: tuple[float, ...]


_STRESSES = (
    Stress("Low SNR", "snr_db", (10, 5, 2.5, 0, -2.5, -5, -7.5, -10, -12.5, -15, -20)),
    Stress("Close in angle, on one carrier", "doa_separation_deg", (40, 20, 14, 10, 7, 5, 3, 2, 1)),
    Stress(
        "Close in carrier, at one angle",
        "carrier_separation_hz",
        (160e6, 80e6, 60e6, 40e6, 30e6, 20e6, 10e6, 5e6, 2e6),
    ),
    Stress("fs near B = 16 MHz", "sample_rate_hz", (32e6, 24e6, 20e6, 18e6, 17e6, 16.5e6, 16e6, 12e6, 8e6)),
)


def main() -> None:
    report, trials = Report("breakdown"), 4 if is_short() else 40
    for stress in _STRESSES:
        scenes = [vary(_SCENE, stress.parameter, value) for value in stress.values]
        results = {
            method: [_shares(scene, method, trials) for scene in scenes]
            for method in method_names(rivals=False)
        }
        for method, shares in results.items():
            report.note(f"{stress.title}: {method} is right", _limit(stress, shares, "right"))
            silent = sum(each["silently wrong"] for each in shares) / len(shares)
            report.note(f"{stress.title}: {method} is silently wrong, over all values", 100 * silent, "%")
        report.note(f"{stress.title}: both carriers are locked", _limit(stress, results["locked"], "locked"))
        name = f"breakdown-{stress.parameter}"
        rows = [
            {stress.parameter: value, "method": method, "trials": trials, **each}
            for method, shares in results.items()
            for value, each in zip(stress.values, shares, strict=True)
        ]
        out_path(f"{name}.csv").write_text(rows_to_csv(rows), "utf-8")
        report.note("Chart", save_charts(name, stress.title, _chart(stress, results)).name)


def _shares(scenario: passat.Scenario, method: str, trials: int) -> Shares:
    counts: Counter[str] = Counter()
    for estimate in trial_estimates(scenario, method, range(trials), known_count=False):
        if estimate is None:
            continue
        pairing = pair(scenario, estimate)
        errors = [
            (abs(m.carrier_error_hz), abs(m.doa_error_deg), estimate.sources[m.estimate])
            for m in pairing.matches
        ]
        counted = not pairing.missed and not pairing.extra
        right = pairing.is_right(RIGHT)
        covered = all(hz <= 4 * own.carrier_std_hz and deg <= 4 * own.doa_std_deg for hz, deg, own in errors)
        counts["right"] += right
        counts["locked"] += right and all(source.locked for source in estimate.sources)
        counts["silently wrong"] += not (right or estimate.warnings or (counted and covered))
    return {name: counts[name] / trials for name in _DASHES}


def _limit(stress: Stress, shares: list[Shares], name: str) -> str:
    """The hardest value at which, and at every easier one, this holds in 95% of trials."""
    held = next((index for index, each in enumerate(shares) if each[name] < _RELIABLE), len(shares))
    if held == 0:
        return "at no value tried"
    unit, value = find_parameter(stress.parameter).unit, stress.values[held - 1]
    text = format_si(value) if unit == "Hz" else f"{value:g} {unit}".replace(" °", "°")
    return f"down to {text}{', the least tried' if held == len(shares) else ''}"


def _chart(stress: Stress, results: dict[str, list[Shares]]) -> style.Figure:
    parameter = find_parameter(stress.parameter)
    traces = [
        {
            "x": stress.values,
            "y": [100 * each[name] for each in shares],
            "name": "both locked" if name == "locked" else f"{method} {name}",
            "mode": "lines+markers" if name == "right" else "lines",
            "line": {"color": style.method_style(method, list(results)).colour, "dash": dash},
        }
        for name, dash in _DASHES.items()
        for method, shares in results.items()
        if name != "locked" or method == "locked"
    ]
    across = style.axis(
        f"{parameter.label} ({parameter.unit})",
        type="log" if parameter.logarithmic else "linear",
        exponentformat="SI",
    )
    return style.figure(traces, xaxis=across, yaxis=style.axis("Trials (%)", range=[-3, 103]))


if __name__ == "__main__":
    main()
