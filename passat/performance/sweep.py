"""Monte Carlo error against one parameter, with the bound beside each point."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..estimation.methods import Estimator, Method, find_estimator, registered
from ..estimation.user_functions import fingerprint
from ..model.checks import check_whole, require_kind
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.tables import PrintsAsTable, Table
from ..model.units import error_text
from ..parallel.dispatch import can_be_sent, run_jobs
from ..parallel.jobs import Job
from .cost import batch_size
from .crb import Bound, crb_of_each
from .locked_bound import knows_centres, locked_bound
from .monte_carlo import MAX_TRIALS, batches, run_trials
from .parameters import find_parameter
from .rms import QUANTITIES, rms, rms_error
from .scoring import MEASURES
from .totals import Interval, Totals

MAX_POINTS = 10_000
_MOST_PRINTED = 30


@dataclass(frozen=True)
class SweepPoint:
    """One value of the parameter.

    Attributes:
        bound: each measure's Cramér-Rao bound, infinite where there is none.
        locked_bound: the same given that each band is centred on its carrier, if the method uses that.
    """

    value: float
    totals: Totals
    bound: dict[str, float]
    locked_bound: dict[str, float] | None = None

    @property
    def own_bound(self) -> dict[str, float]:
        """The bound that knows what the method knows."""
        return self.locked_bound or self.bound


@dataclass(frozen=True, repr=False)
class Sweep(PrintsAsTable):
    """A sweep, finished or not. It prints as a table, and `rows()` gives every number.

    Attributes:
        scenario: the scene.
        parameter: the name of what varies.
        method: the name of the method or function.
        trials: the number wanted at each point.
        known_count: whether the estimator is told the number of sources.
        max_lag: the paper's L. The other methods use no lags.
        points: for each value, the totals of its trials and the bounds.
        fingerprint: a digest of a user's function, by which a saved sweep knows it again; otherwise empty.
        estimator: that function, while the sweep still needs it.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> result = passat.sweep(scene, "snr_db", [5, 15], trials=4, method="ml")
        >>> result.finished, result.trials_done
        (True, 8)
    """

    scenario: Scenario
    parameter: str
    method: str
    trials: int
    known_count: bool
    max_lag: int | None
    points: tuple[SweepPoint, ...]
    fingerprint: str = field(default="", compare=False)
    estimator: Estimator | None = field(default=None, compare=False)

    @property
    def trials_done(self) -> int:
        return sum(point.totals.trials for point in self.points)

    @property
    def finished(self) -> bool:
        return all(point.totals.trials >= self.trials for point in self.points)

    def added(self, index: int, totals: Totals) -> "Sweep":
        """This sweep with more trials at one of its points."""
        point = replace(self.points[index], totals=self.points[index].totals + totals)
        return replace(self, points=(*self.points[:index], point, *self.points[index + 1 :]))

    def rows(self) -> list[dict[str, Any]]:
        """One flat row per point, for CSV, JSON or a data frame. None stands where there is no number."""
        rows, locked = [], any(point.locked_bound for point in self.points)
        for point in self.points:
            totals = point.totals
            row: dict[str, Any] = {self.parameter: point.value, "method": self.method}
            row |= {"trials": totals.trials, "failed": totals.failed}
            for measure, bound in point.bound.items():
                row |= _columns(f"{'nmse' if measure == 'omega' else 'mse'}_{measure}", totals.mse(measure))
                row[f"crb_{measure}"] = _finite(bound)
            row |= _columns("detection", totals.detection) | _columns("resolution", totals.resolution)
            if locked:
                row |= {
                    f"locked_bound_{measure}": _finite(bound) for measure, bound in point.own_bound.items()
                }
            rows.append(row)
        return rows

    def _table(self) -> Table:
        header = (self.parameter, "Trials", "Failed", "Detected", "Carrier", "Bound", "Angle", "Bound")
        rows = [self._cells(point) for point in self.points[:_MOST_PRINTED]]
        hidden = len(self.points) - len(rows)
        notes = [f"And {hidden:,} more points: see rows()."] if hidden else []
        if any(point.locked_bound for point in self.points):
            notes.append(f"The bound knows, as {self.method} does, that each band is centred on its carrier.")
        return Table(f"Sweep of {self.method}: RMS error against the bound", header, rows, notes)

    def _cells(self, point: SweepPoint) -> list[str]:
        totals = point.totals
        cells = [f"{point.value:.7g}", *map(str, (totals.trials, totals.failed, totals.detected))]
        for quantity, (measure, _) in QUANTITIES.items():
            error = rms_error(quantity, totals, self.scenario)
            bound = rms(quantity, point.own_bound[measure], self.scenario) if point.bound else None
            cells += [error_text(quantity, error.value if error else None), error_text(quantity, bound)]
        return cells


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _columns(name: str, interval: Interval | None) -> dict[str, Any]:
    values = (interval.value, interval.low, interval.high) if interval else (None, None, None)
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def vary(scenario: Scenario, parameter: str, value: float) -> Scenario:
    """The scene with one parameter set to a value."""
    return find_parameter(parameter).apply(scenario, _number(parameter, value))


def _number(parameter: str, value: Any) -> float:
    number = value.item() if isinstance(value, np.generic) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) < 1e300:
        raise InputError("each value should be a finite number", parameter)
    return round(number) if find_parameter(parameter).whole else float(number)


def measure_bounds(scenario: Scenario, bound: Bound) -> dict[str, float]:
    """The bound of each measure, summed over the sources as the measure is."""
    stds = zip(bound.carrier_std_hz.tolist(), scenario.sources, strict=True)
    omega = [(std / source.carrier_hz) ** 2 for std, source in stds]
    variances = (bound.xi.tolist(), bound.psi.tolist(), bound.theta.tolist(), omega)
    return dict(zip(MEASURES, map(math.fsum, variances), strict=True))


def plan_points(
    parameter: str, values: Sequence[float], scenes: Sequence[Scenario], bounds: Sequence[Bound]
) -> tuple[SweepPoint, ...]:
    """Points without trials, given the scene and its Cramér-Rao bound at each value."""
    return tuple(
        SweepPoint(_number(parameter, value), Totals(), measure_bounds(scene, bound))
        for value, scene, bound in zip(values, scenes, bounds, strict=True)
    )


def for_method(plan: Sweep, method: str, scenes: Sequence[Scenario]) -> Sweep:
    """A plan of `plan_points` for a method, with its own bound in those of the `scenes` where it has one."""
    points = (
        replace(point, locked_bound=measure_bounds(scene, locked_bound(scene)))
        if knows_centres(method, scene)
        else point
        for point, scene in zip(plan.points, scenes, strict=True)
    )
    return replace(plan, method=method, points=tuple(points))


def plan_sweep(
    scenario: Scenario,
    parameter: str,
    values: Iterable[float] | None = None,
    *,
    trials: int = 100,
    method: Method = "locked",
    known_count: bool = True,
    max_lag: int | None = None,
) -> Sweep:
    """A sweep with its bounds and no trials yet."""
    require_kind(scenario, "scenario", Scenario)
    values = find_parameter(parameter).default_values(scenario) if values is None else values
    if isinstance(values, str) or not np.iterable(values):
        raise InputError("should be a list of numbers", "values")
    numbers = [_number(parameter, value) for _, value in zip(range(MAX_POINTS + 1), values, strict=False)]
    check_whole(len(numbers), 1, MAX_POINTS, "the number of values")
    scenes = [vary(scenario, parameter, at) for at in numbers]
    points = plan_points(parameter, numbers, scenes, crb_of_each(scenes))
    trials = check_whole(trials, 1, MAX_TRIALS, "trials")
    lag = None if max_lag is None else check_whole(max_lag, 1, MAX_TRIALS, "max_lag")
    estimator = find_estimator(method)
    plan = Sweep(scenario, parameter, estimator.name, trials, bool(known_count), lag, points)
    if estimator is registered(estimator.name):
        return for_method(plan, estimator.name, scenes)
    return replace(plan, fingerprint=fingerprint(estimator.function), estimator=estimator)


def continue_sweep(
    state: Sweep,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Run the trials that a sweep still lacks. All points advance together."""
    workers = None if workers is None else check_whole(workers, 1, 1024, "workers")
    plan, method = state, state.estimator or state.method
    if plan.estimator and (scheduler or workers != 1) and not can_be_sent(method):
        if workers or scheduler:
            raise InputError(
                f"{plan.method} holds something that cannot be sent to another process, such as a lock or an "
                "open file; make that inside the function, or run with one worker",
                "method",
            )
        workers = 1
    scenes = [vary(plan.scenario, plan.parameter, point.value) for point in plan.points]
    lacking = [range(point.totals.trials, plan.trials) for point in plan.points]

    def jobs_at(index: int) -> Iterator[Job]:
        for batch in batches(scenes[index], lacking[index], method, plan.known_count):
            yield batch, index, scenes[index], method, plan.known_count, plan.max_lag

    jobs = heapq.merge(*map(jobs_at, range(len(scenes))), key=lambda job: job[0].start)
    sizes = [batch_size(scene, method=method, known_count=plan.known_count) for scene in scenes]
    count = sum(math.ceil(len(left) / size) for size, left in zip(sizes, lacking, strict=True))
    if count:
        with closing(run_jobs(_run_batch, jobs, count, workers, scheduler)) as results:
            for job, totals in results:
                state = state.added(job[1], totals)
                if progress:
                    progress(state)
    return state


def _run_batch(
    batch: range, _index: int, scene: Scenario, method: Method, known_count: bool, max_lag: int | None
) -> Totals:
    return run_trials(scene, method, batch, known_count, max_lag)


def sweep(
    scenario: Scenario,
    parameter: str,
    values: Iterable[float] | None = None,
    *,
    trials: int = 100,
    method: Method = "locked",
    known_count: bool = True,
    max_lag: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Measure the estimator's error at each value of a parameter, such as "snr_db" or "n_samples".

    The numbers depend on the scenario's seed, and not on where or in how many processes they are run.

    Args:
        scenario: the scene.
        parameter: the name of what varies.
        values: by default, a range that suits the parameter.
        trials: at each value.
        method: a method's name, or your own function `(capture, n_sources)`, as for `estimate`. It may run in
            other processes, where its side effects are lost. A trial in which it raises `ArithmeticError` or
            `LinAlgError`, or returns NaN or too few sources, counts as failed.
        known_count: whether the estimator is told the number of sources.
        max_lag: the paper's L. The other methods use no lags.
        workers: local processes. By default a long sweep uses every core, and a short one starts none.
        scheduler: the address of a Dask scheduler to run on instead.
        progress: called with the sweep so far after each batch of trials.

    Returns:
        The errors and the bound at each value. It prints as a table, and `plot_errors` draws it. "locked"
        knows more than the Cramér-Rao bound assumes, so it is set against a lower bound of its own as well.

    Raises:
        InputError: an argument is out of range, the method cannot use the receiver, or the workers fail.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> def mine(capture, n_sources):
        ...     return passat.estimate(capture, n_sources, "ml")
        >>> [row["method"] for row in passat.sweep(scene, "snr_db", [5, 15], trials=4, method=mine).rows()]
        ['mine', 'mine']
    """
    plan = plan_sweep(
        scenario, parameter, values, trials=trials, method=method, known_count=known_count, max_lag=max_lag
    )
    # Without the function, which may be a closure, the result can be pickled.
    return replace(continue_sweep(plan, workers, scheduler, progress), estimator=None)
