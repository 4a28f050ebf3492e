"""The paper's assumptions A1 to A6, as corrected, and Kruskal's condition, checked on a scene."""

from ..scenario import Scenario
from .array import delays_tell_the_carrier, spacing_tells_the_angle
from .sampling import images_stay_apart, rate_covers_the_bandwidth
from .sources import sources_are_distinct, sources_fit_the_model, sources_lie_in_band
from .uniqueness import decomposition_is_unique
from .verdict import Assumptions, Condition, judge

__all__ = ["Condition", "judge_scene"]

_CHECKS = (
    ("A1", "signal model", sources_fit_the_model),
    ("A2", "distinct sources", sources_are_distinct),
    ("A3", "in band", sources_lie_in_band),
    ("A4", "delays", delays_tell_the_carrier),
    ("A5", "fs ≥ B", rate_covers_the_bandwidth),
    ("A6", "spacing", spacing_tells_the_angle),
    ("kruskal", "uniqueness", decomposition_is_unique),
)
_REAL_CHECK = ("real", "real samples", images_stay_apart)


def judge_scene(scenario: Scenario, methods: Assumptions) -> tuple[Condition, ...]:
    """Each condition's verdict, and which of these methods it harms."""
    checks = (*_CHECKS, _REAL_CHECK) if scenario.real_samples else _CHECKS
    return tuple(judge(code, title, check, scenario, methods) for code, title, check in checks)
