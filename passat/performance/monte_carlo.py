"""Monte Carlo trials of one scene."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ..estimation.estimate import estimate_batch, locate_batch
from ..estimation.methods import Method
from ..model.capture import Capture
from ..model.errors import InputError
from ..model.results import Estimate, Locations
from ..model.scenario import Scenario
from ..simulation.array import simulate_each
from .cost import batch_size, costliest
from .scoring import Scorer
from .totals import Totals

Result = TypeVar("Result")

MAX_TRIALS = 1 << 32


def trial_scenario(scenario: Scenario, trial: int) -> Scenario:
    """The scene with this trial's own seed, which no other trial of any scene's seed shares."""
    return scenario.model_copy(update={"seed": _seed(scenario, trial)})


def trial_captures(scenario: Scenario, trials: range) -> Iterator[Capture]:
    """The capture of each trial's `trial_scenario`, made when it is about to be needed."""
    return simulate_each(scenario, [_seed(scenario, trial) for trial in trials])


def batches(
    scenario: Scenario, trials: range, method: Method = "locked", known_count: bool = False
) -> Iterator[range]:
    """These trials in short runs. The cuts depend on the arguments alone, and not on any machine's speed."""
    if not isinstance(trials, range) or trials.step != 1 or trials.start < 0 or trials.stop > MAX_TRIALS:
        raise InputError("should be a range of trial numbers, such as range(100)", "trials")
    size, start = batch_size(scenario, method=method, known_count=known_count), trials.start
    while start < trials.stop:
        stop = min(start - start % size + size, trials.stop)
        yield range(start, stop)
        start = stop


def trial_estimates(
    scenario: Scenario, method: Method, trials: range, known_count: bool = True, max_lag: int | None = None
) -> Iterator[Estimate | None]:
    """Each trial's whole estimate, or None where the arithmetic broke down."""
    n_sources = len(scenario.sources) if known_count else None

    def solve(batch: range) -> list[Estimate]:
        return estimate_batch(trial_captures(scenario, batch), n_sources, method, max_lag)

    for batch in batches(scenario, trials, method):
        yield from _surviving(solve, batch)


def run_trials(
    scenario: Scenario, method: Method, trials: range, known_count: bool = True, max_lag: int | None = None
) -> Totals:
    """Simulate, estimate and score the numbered trials, in this process and on one thread."""
    return run_methods(scenario, [method], trials, known_count, max_lag)[0]


def run_methods(
    scenario: Scenario,
    methods: Sequence[Method],
    trials: range,
    known_count: bool = True,
    max_lag: int | None = None,
) -> list[Totals]:
    """`run_trials` for each method, with every capture simulated once for them all."""
    scorer, n_sources = Scorer(scenario), len(scenario.sources) if known_count else None

    @lru_cache(maxsize=1)
    def kept(batch: range) -> list[Capture]:
        return list(trial_captures(scenario, batch))

    def locate(method: Method, batch: range) -> list[Locations]:
        captures = kept(batch) if len(methods) > 1 else trial_captures(scenario, batch)
        return locate_batch(captures, n_sources, method, max_lag)

    totals = [Totals()] * len(methods)
    with _thread_pools().limit(limits=1):
        for batch in batches(scenario, trials, costliest(scenario, methods, known_count), known_count):
            for index, method in enumerate(methods):
                found = [one for one in _surviving(partial(locate, method), batch) if one]
                broken = len(batch) - len(found)
                totals[index] += Totals.of(scorer.score(found)) + Totals(trials=broken, failed=broken)
    return totals


def _seed(scenario: Scenario, trial: int) -> int:
    return (scenario.seed + 1) * MAX_TRIALS + trial


def _surviving(solve: Callable[[range], list[Result]], batch: range) -> list[Result | None]:
    """A breakdown of the arithmetic costs its own trial alone."""
    try:
        return list(solve(batch))
    except (np.linalg.LinAlgError, ArithmeticError):
        if len(batch) == 1:
            return [None]
        return [_surviving(solve, range(trial, trial + 1))[0] for trial in batch]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
