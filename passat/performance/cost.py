"""How much work a scene is, judged from the scene alone so that every machine judges it alike."""

from ..model.scenario import Scenario

_WORK_PER_TRIAL = 30_000


def scene_work(scenario: Scenario) -> float:
    """The cost of simulating and summarising one capture, in units of one sample of one channel."""
    receiver = scenario.receiver
    channels = receiver.n_channels
    folds = [source.bandwidth_hz / receiver.sample_rate_hz for source in scenario.sources]
    return scenario.n_samples * (channels + sum(1 + fold * (1 + channels / 2) for fold in folds))


def batch_size(scenario: Scenario, work: float = 1_000_000) -> int:
    """How many trials make about this much work. The default is of the order of a tenth of a second."""
    fitting = _WORK_PER_TRIAL * (scenario.receiver.n_channels / 8) ** 2 * max(len(scenario.sources), 2) / 2
    return max(1, int(work / (scene_work(scenario) + max(fitting, _WORK_PER_TRIAL / 2))))
