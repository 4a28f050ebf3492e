"""Which conditions a scene breaks, and which of the registered methods suffer for it."""

from ..estimation.methods import ESTIMATORS
from ..model.checks import require_kind
from ..model.conditions import Condition, judge_scene
from ..model.scenario import Scenario


def check_conditions(scenario: Scenario) -> tuple[Condition, ...]:
    """Check a scene against the paper's assumptions. One that breaks some can still be simulated.

    Args:
        scenario: the scene.

    Returns:
        Conditions "A1" to "A6" and "kruskal", then "real" if the samples are real.

    Raises:
        InputError: `scenario` is not a `Scenario`.

    Examples:
        >>> all(each.ok for each in passat.check_conditions(passat.preset("starter")))
        True
    """
    require_kind(scenario, "scenario", Scenario)
    return judge_scene(scenario, {each.name: each.assumes for each in ESTIMATORS if not each.rival})
