"""Which broken conditions and warnings follow from which, so that one cause can come first."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model.conditions import Condition
from ..model.results import EstimateWarning
from .conditions import check_conditions

# What an estimator says when its model does not fit, whatever the reason.
_MISFIT = "poor_fit no_convergence not_separable doubtful_source more_sources out_of_range unresolved_fold"
_MISREAD = "echoes coherent interference moving_source hopping_source no_sources"
_AMBIGUOUS = "ambiguous_carrier ambiguous_angle fold_unsure"

# For each condition, upstream ones first: its failure in a few words, and the codes of the conditions and
# the warnings that may follow from it.
_CONSEQUENCES = {
    "A3": ("A source lies outside the band", f"A4 A6 A1 kruskal noise {_MISFIT} {_MISREAD} {_AMBIGUOUS}"),
    "A2": ("Two sources coincide", f"kruskal noise {_MISFIT}"),
    "A4": ("The array leaves the carrier in doubt", f"A1 kruskal noise {_MISFIT} {_AMBIGUOUS}"),
    "A6": ("The antennas are too far apart", f"A1 kruskal noise {_MISFIT} {_AMBIGUOUS}"),
    "A5": (
        "A source is wider than the sample rate",
        f"real kruskal fills_sample_rate image_overlap {_MISFIT}",
    ),
    "real": ("A band overlaps its mirror image", f"kruskal image_overlap fills_sample_rate {_MISFIT}"),
    "kruskal": ("The sources cannot all be told apart", f"noise crowded fold_unsure {_MISFIT} {_MISREAD}"),
    "A1": ("The signals depart from the model", f"{_MISFIT} {_MISREAD}"),
    "noise": (
        "A source is lost in the noise",
        f"no_sources weak_sources dead_channel {_MISFIT} {_AMBIGUOUS}",
    ),
}


@dataclass(frozen=True)
class Cause:
    """A broken condition that follows from no other, with the conditions and warnings that follow from it."""

    condition: Condition
    headline: str
    conditions: tuple[Condition, ...]
    warnings: tuple[EstimateWarning, ...]


@dataclass(frozen=True)
class Diagnosis:
    """A scene's `conditions`, as they concern these `methods`. The cause to mend first comes first."""

    conditions: tuple[Condition, ...]
    methods: tuple[str, ...]
    causes: tuple[Cause, ...]
    unexplained: tuple[EstimateWarning, ...]


def diagnose(
    conditions: Sequence[Condition], methods: Sequence[str], warnings: Sequence[EstimateWarning]
) -> Diagnosis:
    """Sort what is broken into causes and consequences. Each appears once.

    A condition follows from a cause only if that one's remedy, where it has one, mends it too. A broken
    condition that harms no method in this scene explains nothing.
    """
    order = list(_CONSEQUENCES)
    broken = [each for each in conditions if each.concerns(methods)]
    broken.sort(key=lambda each: (not each.harms, order.index(each.code)))
    causes, left = [], list(warnings)
    while broken:
        first = broken.pop(0)
        headline, codes = _CONSEQUENCES[first.code]
        follows = set(codes.split() if first.harms else ())
        if first.mended and any(each.code in follows for each in broken):
            follows -= {each.code for each in check_conditions(first.mended) if each.concerns(methods)}
        following = tuple(each for each in broken if each.code in follows)
        follows.update(code for each in following for code in _CONSEQUENCES[each.code][1].split())
        causes.append(Cause(first, headline, following, tuple(each for each in left if each.code in follows)))
        broken = [each for each in broken if each not in following]
        left = [each for each in left if each.code not in follows]
    return Diagnosis(tuple(conditions), tuple(methods), tuple(causes), tuple(left))
