"""A sweep of one parameter as a runner's job: its plan, and its next batch of trials."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from passat import InputError, Scenario
from passat.model.conditions.array import is_ordinary
from passat.performance.cost import costliest
from passat.performance.crb import Bound, crb_of_each
from passat.performance.locked_bound import knows_centres
from passat.performance.monte_carlo import batches, run_methods
from passat.performance.sweep import Sweep, for_method, plan_points, vary
from passat.performance.totals import Totals

from ..server.jobs import run_anywhere, waiting_jobs
from ..server.limits import check_points, check_scenario, check_trials
from .runner import Progress
from .scene import Options, read_options, read_scene, refusals, scene_data

_MOST_BATCHES_AT_ONCE = 3
_PAPERS_STORY = ("paper", "ml")


def opening_methods(options: Options) -> tuple[str, ...]:
    """What an error plot opens on: the paper's method and ml, and any that the visitor has asked for."""
    asked = () if options.method == Options().method else options.methods
    return tuple(dict.fromkeys([*_PAPERS_STORY, *asked]))


def sweep_job(
    scenario: Scenario, options: Options, parameter: str, values: Sequence[float], trials: int
) -> dict[str, Any]:
    plan = {"parameter": parameter, "values": list(values), "trials": trials}
    return {"scene": scene_data(scenario), "options": options.model_dump(), **plan}


def plan_sweeps(
    scenario: Scenario,
    options: Options,
    parameter: str,
    values: Sequence[float],
    trials: int,
    bounds: Sequence[Bound] = (),
) -> tuple[Sweep, ...]:
    """One sweep for each method, with its bounds and no trials.

    `bounds` are the Cramér-Rao bound at each value, if the server has worked them out already.
    """
    if not scenario.sources:
        raise InputError("a scene without sources has no error to measure")
    unsuited = refusals(scenario)
    # If no method suits the scene, the first says why when it is run.
    methods = [name for name in options.methods if name not in unsuited] or options.methods[:1]
    scenes = [vary(scenario, parameter, value) for value in values]
    bounds = bounds or crb_of_each([check_scenario(scene) for scene in scenes])
    points = plan_points(parameter, values, scenes, bounds)
    plan = Sweep(scenario, parameter, methods[0], trials, options.known_count, options.max_lag, points)
    return tuple(for_method(plan, method, scenes) for method in methods)


_remembered_plan = lru_cache(maxsize=256)(plan_sweeps)  # Every batch of a job needs the same bounds.


def read_sweeps(job: Any, state: Any = None) -> list[Sweep]:
    """One sweep for each of a job's methods, holding the trials in `state`, within the server's limits."""
    if not isinstance(job, dict):
        raise InputError("there is no sweep yet; run one first")
    scenario, options = read_scene(job.get("scene")), read_options(job.get("options"))
    parameter, values = job.get("parameter"), check_points(job.get("values"))
    if not isinstance(parameter, str) or not all(isinstance(value, int | float) for value in values):
        raise InputError("a sweep takes the name of a parameter and a list of numbers")
    sweeps = list(
        _remembered_plan(scenario, options, parameter, tuple(values), check_trials(job.get("trials")))
    )
    if state is None:
        return sweeps
    count = len(values)
    if not isinstance(state, list) or len(state) != len(sweeps) * count:
        raise InputError("the totals of the trials so far are damaged")
    for position, totals in enumerate(state):
        sweeps[position // count] = sweeps[position // count].added(
            position % count, Totals.from_json(totals)
        )
    return sweeps


def advance(sweeps: Sequence[Sweep], live: bool = False) -> list[Sweep]:
    """Run a short batch at the point that has had the fewest trials, so that all fill in together.

    The sweeps that are due the same captures share them.

    A `live` plot is out of date within seconds. Its batches shrink as the queue grows, so that in a full
    class every visitor still gets a turn before the scene changes.
    """
    done, place, which = min(
        (point.totals.trials, place, which)
        for which, sweep in enumerate(sweeps)
        for place, point in enumerate(sweep.points)
    )
    sweep = sweeps[which]
    if done >= sweep.trials:
        return list(sweeps)
    scene = vary(sweep.scenario, sweep.parameter, sweep.points[place].value)
    sharing = [at for at, each in enumerate(sweeps) if _next_trial(each, place) == _next_trial(sweep, place)]
    methods, waiting = [sweeps[at].method for at in sharing], waiting_jobs()
    left = batches(
        scene, range(done, sweep.trials), costliest(scene, methods, sweep.known_count), sweep.known_count
    )
    # Once every point shows and nobody waits, longer batches spare the round trips.
    taken = list(islice(left, _MOST_BATCHES_AT_ONCE if done and not waiting else 1))
    trials = range(done, taken[-1].stop)
    if live:
        trials = trials[: math.ceil(len(trials) / (1 + waiting))]
    results = run_anywhere(run_methods, scene, methods, trials, sweep.known_count, sweep.max_lag)
    totals = dict(zip(sharing, results, strict=True))
    return [each.added(place, totals[at]) if at in totals else each for at, each in enumerate(sweeps)]


def _next_trial(sweep: Sweep, place: int) -> tuple[Any, ...]:
    """All that decides a point's next trial, but the method."""
    point = sweep.points[place]
    settings = (sweep.scenario, sweep.parameter, sweep.trials, sweep.known_count, sweep.max_lag)
    return *settings, point.value, point.totals.trials


def sweep_progress(sweeps: Sequence[Sweep], show: dict[str, dict[str, Any]]) -> Progress:
    totals = [point.totals for sweep in sweeps for point in sweep.points]
    done, wanted = sum(each.trials for each in totals), len(totals) * sweeps[0].trials
    failed = sum(each.failed for each in totals)
    text = f"{done:,} of {wanted:,} trials" if done < wanted else f"{done:,} trials"
    text += f", {failed:,} failed" if failed else ""
    return Progress([each.to_json() for each in totals], done / wanted, text, show)


def bound_note(scenario: Scenario, methods: Sequence[str]) -> str:
    """Which bound each of these methods is set against."""
    knowing = " and ".join(f"“{name}”" for name in methods if knows_centres(name, scenario))
    if knowing and is_ordinary(scenario):
        return "The samples hold the whole band, and the dotted bound knows it."
    note = (
        f"{knowing} and its bound also know that each band is centred on its carrier."
        if knowing
        else "CRB: the least error from the phases, if the spectra are unknown."
    )
    if "ml" in methods and len(scenario.sources) >= scenario.receiver.n_channels:
        note += " In a crowd “ml” can beat the CRB, as it finds where each spectrum is empty."
    return note
