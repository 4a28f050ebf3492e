"""How much work a scene is, judged from the scene alone so that every machine judges it alike.

The unit is the cost of simulating and summarising one sample of one channel. The weights are rough.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

from ..estimation.methods import Method, find_estimator
from ..model.geometry import aperture_m
from ..model.scenario import Scenario
from ..model.source import Source
from ..model.waveforms import WAVEFORMS
from ..simulation.waveforms import MAX_FOLDS

_WORK_PER_BATCH = 2_500_000
_JITTER_PEAK = 5  # in standard deviations
_FEWEST_NODES, _MOST_NODES = 5, 64


@lru_cache(maxsize=16)  # every limit and every method asks
def scene_work(scenario: Scenario) -> float:
    """The cost of simulating and summarising one capture."""
    arrivals = 1 if scenario.impairments.echo_db is None else 2
    sources = sum(
        _source_work(source, scenario) + _change_work(source, scenario) for source in scenario.sources
    )
    return scenario.n_samples * (scenario.receiver.n_channels + arrivals * sources)


def _source_work(source: Source, scenario: Scenario) -> float:
    receiver, true_delays = scenario.receiver, scenario.delay_model == "true"
    channels = receiver.n_channels
    folds = min(source.occupied_hz / receiver.sample_rate_hz, MAX_FOLDS)
    lines = 1 + folds * (1 + true_delays * channels / 4)
    waveform = WAVEFORMS[source.waveform].work * (1 + folds) * (5 + true_delays * 2 * channels)
    if not scenario.impairments.jitter_s:
        return lines + waveform
    # Under jitter, each run of lines at about the same frequency is sampled apart.
    relative_width = source.occupied_hz / max(abs(source.carrier_hz - receiver.tuned_hz), 1e-9)
    runs = max(1, folds / 2, min(3 * relative_width, 12))
    return lines + runs * (waveform + 2 * channels)


def _change_work(source: Source, scenario: Scenario) -> float:
    """A changing source is made channel by channel, at each node over which its delay is interpolated.

    Coupling repeats that for each antenna, at twice the cost, since each path has a phase of its own.
    """
    if not source.changes:
        return 0
    receiver, faults = scenario.receiver, scenario.impairments
    reach_s = _JITTER_PEAK * faults.jitter_s
    if scenario.delay_model == "true":
        turn_rad = math.radians(abs(source.doa_rate_deg_s)) * scenario.n_samples / receiver.sample_rate_hz
        reach_s += min(turn_rad / 2, 1) * aperture_m(receiver) / receiver.wave_speed_m_s
    phase = math.pi * source.occupied_hz * reach_s
    nodes = min(_FEWEST_NODES + 1.5 * phase, _MOST_NODES) if phase else 1
    passes = 1 if faults.coupling_db is None else 2 * receiver.n_channels + 1
    return receiver.n_channels * nodes * passes


def trial_work(scenario: Scenario, method: Method = "locked", known_count: bool = False) -> float:
    """The cost of simulating one capture and estimating from it."""
    size = max(scenario.receiver.n_channels / 8, 1) ** 1.5 * max(len(scenario.sources) / 2, 1)
    estimator = find_estimator(method)
    fit = (known_count and estimator.locate_work) or estimator.work
    return scene_work(scenario) + fit * size


def shared_trial_work(scenario: Scenario, methods: Sequence[Method], known_count: bool = False) -> float:
    """The cost of simulating one capture, and estimating from it by each of these methods."""
    each = sum(trial_work(scenario, method, known_count) for method in methods)
    return each - (len(methods) - 1) * scene_work(scenario)


def costliest(scenario: Scenario, methods: Sequence[Method], known_count: bool = False) -> Method:
    """Of methods that share their trials, the one that sets the size of a batch."""
    return max(methods, key=lambda method: trial_work(scenario, method, known_count))


def batch_size(
    scenario: Scenario, work: float = _WORK_PER_BATCH, method: Method = "locked", known_count: bool = False
) -> int:
    """How many trials make this much work, and at least one. The default is about a tenth of a second."""
    return max(1, int(work / trial_work(scenario, method, known_count)))
