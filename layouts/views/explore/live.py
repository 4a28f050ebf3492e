"""The live plot of error against SNR: the bound comes with each redraw, and trials then fill in."""

import math
from collections.abc import Sequence
from typing import Any

from passat import Scenario
from passat.performance.cost import batch_size
from passat.performance.sweep import Sweep
from passat.plots import style
from passat.plots.accuracy import accuracy_figure

from ...server.settings import get_settings
from ...shared.runner import Progress
from ...shared.scene import Options
from ...shared.sweeping import advance, read_sweeps, sweep_job, sweep_progress

TRIALS = 30
_FEWEST_TRIALS = 3
_WORK_PER_POINT = 1.2e7  # a large scene gets fewer trials, so that its plot is done in about a minute
_STEP_DB = 5
_SPAN_DB = 30


def start(scenario: Scenario, options: Options, serial: Any) -> dict[str, dict[str, Any]]:
    """The plot without trials, and the job that fills it. `serial` makes every job a new one."""
    if not scenario.sources or scenario.changing:
        note = "The bound is for steady sources" if scenario.sources else "Add a source to measure an error"
        empty = style.figure(
            [],
            xaxis={"visible": False},
            yaxis={"visible": False},
            annotations=[style.caption(note, 0.5, 0.5)],
        )
        return {"explore-trials": {"job": None}, "explore-mse": {"figure": empty}}
    affordable = max(batch_size(scenario, _WORK_PER_POINT), _FEWEST_TRIALS)
    trials = min(TRIALS, affordable, get_settings().max_trials)
    job = sweep_job(scenario, options, "snr_db", _snrs_db(scenario.snr_db), trials)
    return {"explore-trials": {"job": {**job, "serial": serial}}, **_plot(read_sweeps(job))}


def step(job: Any, state: Any) -> Progress:
    sweeps = advance(read_sweeps(job, state), live=True)
    return sweep_progress(sweeps, _plot(sweeps))


def _snrs_db(snr_db: float) -> list[int]:
    """From −10 to 20 dB, moved only as far as is needed to take in the scene's own SNR."""
    steps = snr_db / _STEP_DB
    lowest = min(max(-10, _STEP_DB * math.ceil(steps) - _SPAN_DB), _STEP_DB * math.floor(steps))
    return list(range(lowest, lowest + _SPAN_DB + 1, _STEP_DB))[: get_settings().max_points]


def _plot(sweeps: Sequence[Sweep]) -> dict[str, dict[str, Any]]:
    return {"explore-mse": {"figure": accuracy_figure(sweeps, ("theta", "psi"), sweeps[0].scenario.snr_db)}}
