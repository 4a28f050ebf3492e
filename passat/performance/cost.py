"""How much work a scene is, judged from the scene alone so that every machine judges it alike.

The unit is the cost of simulating and summarising one sample of one channel. The weights are rough.
"""

from ..model.scenario import Scenario
from ..model.source import Source
from ..simulation.waveforms import MAX_FOLDS

_WORK_PER_BATCH = 2_500_000
_WORK_PER_FIT = 80_000


def scene_work(scenario: Scenario) -> float:
    """The cost of simulating and summarising one capture."""
    arrivals = 1 if scenario.impairments.echo_db is None else 2
    sources = sum(_source_work(source, scenario) for source in scenario.sources)
    return scenario.n_samples * (scenario.receiver.n_channels + arrivals * sources)


def _source_work(source: Source, scenario: Scenario) -> float:
    receiver, true_delays = scenario.receiver, scenario.delay_model == "true"
    channels = receiver.n_channels
    folds = min(source.occupied_hz / receiver.sample_rate_hz, MAX_FOLDS)
    work = 1 + folds * (1 + true_delays * channels / 4)
    if source.waveform != "gaussian":
        work += (1 + folds) * (4 + true_delays * 2 * channels)
    if scenario.impairments.jitter_s:
        # Each run of lines at about the same frequency is sampled apart.
        relative_width = source.occupied_hz / max(abs(source.carrier_hz - receiver.tuned_hz), 1e-9)
        work += 1.5 * channels * max(1, folds / 2, min(3 * relative_width, 12))
    return work


def batch_size(scenario: Scenario, work: float = _WORK_PER_BATCH) -> int:
    """How many trials make this much work, and at least one. The default is about a tenth of a second."""
    size = max(scenario.receiver.n_channels / 8, 1) ** 1.5 * max(len(scenario.sources) / 2, 1) ** 2
    return max(1, int(work / (scene_work(scenario) + _WORK_PER_FIT * size)))
