"""Monte Carlo trials of one scene."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ..estimation.estimate import estimate_batch
from ..estimation.statistics import Statistics, summarise
from ..model.errors import InputError
from ..model.result import METHODS, Estimate, Method
from ..model.scenario import Scenario
from ..simulation.array import simulate
from .cost import batch_size
from .scoring import Scorer
from .totals import Totals

MAX_TRIALS = 1 << 32


def trial_scenario(scenario: Scenario, trial: int) -> Scenario:
    """The scene with this trial's own seed, which no other trial of any scene's seed shares."""
    return scenario.model_copy(update={"seed": (scenario.seed + 1) * MAX_TRIALS + trial})


def batches(scenario: Scenario, trials: range) -> Iterator[range]:
    """These trials in short runs. The cuts depend on the scene alone, so even the rounding is repeatable."""
    if not isinstance(trials, range) or trials.step != 1 or trials.start < 0 or trials.stop > MAX_TRIALS:
        raise InputError("should be a range of trial numbers, such as range(100)", "trials")
    size, start = batch_size(scenario), trials.start
    while start < trials.stop:
        stop = min(start - start % size + size, trials.stop)
        yield range(start, stop)
        start = stop


def check_method(method: Any) -> Method:
    if method not in METHODS:
        raise InputError(f"choose from {', '.join(METHODS)}", "method")
    return method


def trial_estimates(
    scenario: Scenario, method: Method, trials: range, known_count: bool = True, max_lag: int | None = None
) -> Iterator[Estimate | None]:
    """Each trial's estimate, or None where the arithmetic broke down. One capture is held at a time."""
    check_method(method)
    n_sources = len(scenario.sources) if known_count else None
    for batch in batches(scenario, trials):
        summaries = [summarise(simulate(trial_scenario(scenario, trial))) for trial in batch]
        yield from _estimates(summaries, n_sources, method, max_lag)


def _estimates(
    summaries: list[Statistics], n_sources: int | None, method: Method, max_lag: int | None
) -> list[Estimate | None]:
    try:
        return list(estimate_batch(summaries, n_sources, method, max_lag=max_lag))
    except (np.linalg.LinAlgError, ArithmeticError):
        if len(summaries) == 1:
            return [None]
        return [_estimates([summary], n_sources, method, max_lag)[0] for summary in summaries]


def run_trials(
    scenario: Scenario, method: Method, trials: range, known_count: bool = True, max_lag: int | None = None
) -> Totals:
    """Simulate, estimate and score the numbered trials, in this process and on one thread."""
    scorer = Scorer(scenario)
    with _thread_pools().limit(limits=1):
        estimates = trial_estimates(scenario, method, trials, known_count, max_lag)
        return Totals.of(estimate and scorer.pair(estimate) for estimate in estimates)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
