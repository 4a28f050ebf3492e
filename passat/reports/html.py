"""A scene, its results and its walk-through as one HTML file."""

from collections.abc import Sequence

import numpy as np

from ..io.documents import dumps
from ..model.scenario import Scenario
from ..model.tables import NOT_GIVEN
from ..model.units import format_si
from ..performance.crb import Bound, bound_applies
from ..performance.locked_bound import knows_centres, locked_bound
from ..performance.outcome import Outcome, run_scene
from ..plots.scatter import scatter_figure
from ..plots.survey import bearings_figure
from ..teaching.lesson import Lesson, lessons_for
from ..teaching.walkthrough import STAGES, make_step
from .comparison import AVERAGED_NOTE, TRACKED_HEADER, comparison_rows, comparison_table, tracked_rows
from .designs import delays_text
from .pages import render
from .script import python_script
from .summaries import geometry_caveat, geometry_summary


def html_report(
    scenario: Scenario,
    method: str | Sequence[str] = "locked",
    *,
    known_count: bool = False,
    max_lag: int | None = None,
) -> str:
    """The text of a page that needs no server and no network. Save it as UTF-8.

    It holds the scene, each method's estimates, the bound, the conditions, the walk-through, and the script
    that gives the same numbers. Its figures can be zoomed, so it carries Plotly and is about 5 MB.

    Args:
        scenario: the scene.
        method: a method's name, or a list of names.
        known_count: whether the estimator is told the number of sources.
        max_lag: the paper's L. The other methods use no lags.

    Returns:
        The HTML.

    Raises:
        InputError: a method is unknown, or an argument is out of range.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> "</html>" in passat.html_report(scene, "ml")
        True
    """
    lessons = lessons_for(scenario, method, known_count, max_lag)
    outcome = run_scene(scenario, [lesson.method for lesson in lessons], lessons[0].n_sources, max_lag)
    main = next((lesson for lesson in lessons if lesson.method not in outcome.refusals), lessons[0])
    steps = [make_step(main, name) for name in STAGES]
    figures = {step.name: step.figure for step in steps}
    figures["scatter"] = scatter_figure(scenario.receiver, outcome.estimates, scenario, main.bound)
    if main.tracks:
        figures["bearings"] = bearings_figure(main.tracks.survey, scenario)
    centred = [lesson.method for lesson in lessons if knows_centres(lesson.method, scenario)]
    bounds = [main.bound, *([locked_bound(scenario)] if centred else [])]
    return render(
        "report.html",
        figures,
        settings=_settings(main),
        positions=scenario.receiver.positions_m and geometry_summary(scenario.receiver),
        sources=_source_rows(scenario, bounds),
        centred=centred,
        outcome=outcome,
        results=_results(outcome),
        averaged=AVERAGED_NOTE if scenario.changing else "",
        tracked=main.tracks and (TRACKED_HEADER, tracked_rows(scenario, main.tracks)),
        no_bound=main.bound.reason,
        caveat=geometry_caveat(scenario.receiver),
        conditions=main.conditions,
        methods={lesson.method for lesson in lessons},
        steps=steps,
        script=python_script(scenario, method, known_count=known_count, max_lag=max_lag),
        document=dumps(scenario),
    )


def _settings(lesson: Lesson) -> dict[str, str]:
    scenario, receiver = lesson.scenario, lesson.scenario.receiver
    rate = receiver.sample_rate_hz
    settings = {
        "Channels": f"{receiver.n_channels}, spaced by {format_si(receiver.spacing_m, 'm')}",
        "Delays": delays_text(scenario),
        "Band": " to ".join(format_si(edge) for edge in receiver.band_hz),
        "Sampling": f"{format_si(rate)}, {'real' if scenario.real_samples else 'complex'}",
        "Capture": f"{scenario.n_samples:,} samples",
        "Duration": format_si(scenario.n_samples / rate, "s"),
        "SNR": f"{scenario.snr_db:g} dB",
        "Wave speed": f"{receiver.wave_speed_m_s:,.9g} m/s",
        "Delay model": scenario.delay_model,
        "Method": lesson.method,
        "Source count": "told to the estimator" if lesson.known_count else "left to the estimator",
        "Seed": str(scenario.seed),
    }
    if receiver.positions_m:
        settings["Channels"] = f"{receiver.n_channels}, {'in a plane' if receiver.planar else 'on a line'}"
    if receiver.antenna_slots:
        settings["Antenna slots"] = ", ".join(f"{slot:g}" for slot in receiver.antenna_slots)
    if receiver.tuned_hz:
        settings["Tuned to"] = format_si(receiver.tuned_hz)
    if faults := scenario.impairments.active:
        settings["Impairments"] = ", ".join(
            f"{name} = {getattr(scenario.impairments, name):g}" for name in faults
        )
    return settings


def _source_rows(scenario: Scenario, bounds: Sequence[Bound]) -> list[list[str]]:
    absent = "unbounded" if bound_applies(scenario) else "does not apply"

    def limits(bound: Bound, index: int) -> list[str]:
        carrier_std, doa_std = bound.carrier_std_hz[index], bound.doa_std_deg[index]
        return [
            format_si(carrier_std, digits=3) if np.isfinite(carrier_std) else absent,
            f"{doa_std:.3g}°" if np.isfinite(doa_std) else absent,
        ]

    return [
        [
            str(index + 1),
            format_si(source.carrier_hz, digits=9),
            f"{source.doa_deg:.3f}°",
            format_si(source.occupied_hz),
            f"{source.power_db:z.1f} dB",
            ", ".join([source.waveform, *source.changes]),
            *(cell for bound in bounds for cell in limits(bound, index)),
        ]
        for index, source in enumerate(scenario.sources)
    ]


def _results(outcome: Outcome) -> tuple[list[str], list[list[str]]]:
    """The dashboard's table, with each estimate's bandwidth and power."""
    compared = comparison_rows(outcome, with_bounds=False)
    header, cells = comparison_table(outcome, compared)
    rows = [
        [
            *own,
            NOT_GIVEN if row.get("bandwidth_hz") is None else format_si(row["bandwidth_hz"]),
            NOT_GIVEN if row.get("power_db") is None else f"{row['power_db']:z.1f} dB",
        ]
        for own, row in zip(cells, compared, strict=True)
    ]
    return [*header, "Bandwidth", "Power"], rows
