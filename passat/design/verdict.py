"""What a finished search's trials say: the error budget, the term that decides, and the reason in words."""

from dataclasses import replace
from math import inf, isfinite, sqrt

from ..model.tables import NOT_GIVEN
from ..model.units import error_text, format_si
from .budget import Terms, largest, total
from .requirement import FEWEST_SAMPLES, Requirement
from .search import Candidate
from .sizing import least_antennas
from .tolerances import PARTS
from .trials import miscounts, usual_margin
from .wording import ALONG_THE_AXIS, NOUNS, TERMS, UNITS, asked_text, rounded_up, share_text


def measured_terms(candidate: Candidate, quantity: str) -> Terms:
    """The assured error, shared out as theory has it. A plain excess goes to its likely cause."""
    found, assured = candidate.measured(quantity), candidate.assured(quantity)
    terms = dict(candidate.prediction.budget(candidate.search.n_samples, candidate.tolerances)[quantity])
    if not found or not assured or not isfinite(total(terms)):
        return {}
    rare = terms.pop("fold", 0.0)
    expected = total(terms)
    if found.low > expected:
        cause = _unforeseen_cause(candidate, rare > expected)
        terms[cause] = sqrt(terms.get(cause, 0) ** 2 + found.rms**2 - expected**2)
    else:
        terms = {name: value * found.rms / expected for name, value in terms.items()}
    terms["fold"] = sqrt(terms.get("fold", 0) ** 2 + rare**2)
    terms["margin"] = sqrt(found.high**2 - found.rms**2)
    return {name: terms[name] for name in TERMS if terms.get(name)}


def _unforeseen_cause(candidate: Candidate, folds_expected: bool) -> str:
    if folds_expected or any(each.outcome == "fold" for each in candidate.search.trials):
        return "fold"
    if candidate.brief.requirement.n_sources > 1:
        return "resolution"
    return "other" if _has_other_faults(candidate) else "noise"


def _has_other_faults(candidate: Candidate) -> bool:
    return bool(set(candidate.tolerances.active) - set(PARTS.values()))


def deciding_quantity(candidate: Candidate) -> str:
    """The one that is nearest to its target, or furthest past it."""
    targets = candidate.brief.requirement.targets
    return max(targets, key=lambda name: (candidate.assured(name) or inf) / targets[name])


def deciding_term(candidate: Candidate) -> str:
    if candidate.hopeless:
        return "resolution" if inf in candidate.prediction.corners[0].crowding else "noise"
    if candidate.below_threshold and candidate.miscounts_too_often:
        return "noise"
    if candidate.sees_false_sources:
        return _worst_mismatch(candidate)
    terms = measured_terms(candidate, deciding_quantity(candidate))
    if candidate.miscounts_too_often or not terms:
        return "resolution" if candidate.brief.requirement.n_sources > 1 else _worst_mismatch(candidate, True)
    return largest({name: value for name, value in terms.items() if name != "margin"})


def _worst_mismatch(candidate: Candidate, or_noise: bool = False) -> str:
    """What most bends a steering vector away from the model, which the estimator patches with a source."""
    if _has_other_faults(candidate):
        return "other"
    top = candidate.prediction.corners[-1]
    errors = top.channel_errors(candidate.search.n_samples, candidate.tolerances)
    return largest({name: value for name, value in errors.items() if or_noise or name != "noise"})


def _named(candidate: Candidate, term: str) -> str:
    """A wrong fold comes of the error in the carrier that the array alone gives, which has its own cause."""
    if term != "fold":
        return TERMS[term]
    array = replace(candidate.prediction.corners[-1], locked=False)
    cause = largest(array.budget(candidate.search.n_samples, candidate.tolerances)["carrier_hz"])
    return f"{TERMS[term]}, mostly from {TERMS[cause].lower()},"


def reason(candidate: Candidate) -> str:
    search, brief, requirement = candidate.search, candidate.brief, candidate.brief.requirement
    if search.n_samples < FEWEST_SAMPLES:
        least_s = format_si(rounded_up(FEWEST_SAMPLES / requirement.sample_rate_hz, 3), "s")
        return f"The time is too short: the estimator takes {FEWEST_SAMPLES} samples, or {least_s}."
    term = deciding_term(candidate)
    if candidate.hopeless:
        return ALONG_THE_AXIS if term == "noise" else "Resolution decides it: the sources look exactly alike."
    decides = f"{_named(candidate, term)} decides it: with {_size(candidate)},"
    if candidate.miscounts_too_often:
        fault = "reporting a false one" if candidate.sees_false_sources else "missing one"
        return (
            f"{decides} {_miscounted(candidate)} miscounted the sources, most by {fault}, where "
            f"{share_text(brief.miscounts_allowed, brief.trials)} may."
        )
    quantity = deciding_quantity(candidate)
    found, target = candidate.measured(quantity), target_text(requirement, quantity)
    error, assured = f"the {NOUNS[quantity]}'s RMS error", assured_text(candidate, quantity)
    counted = (
        f"The sources were miscounted in {_miscounted(candidate)}; the errors are for the rest."
        if miscounts(search.trials)
        else f"The sources were counted right in all {len(search.trials)} trials."
    )
    if candidate.passes:
        within = f"{error} is at most {assured} of the {target} allowed"
        sizing = _sets_size(candidate, term) + _may_be_fewer(candidate)
        return f"With {_size(candidate)}, {within}. {counted} {sizing}"
    place = found.place if found else "anywhere"
    floor = " No capture is long enough to mend that." if candidate.at_its_floor else ""
    return f"{decides} {error} may reach {assured} {place}, where {target} is allowed.{floor} {counted}"


def _may_be_fewer(candidate: Candidate) -> str:
    """The search leaves room for the trials to come out worse than theory. Without it, fewer may do."""
    brief, search = candidate.brief, candidate.search
    if brief.fixed_antennas or search.rejected:
        return ""
    built = brief.requirement.replace(tolerances=candidate.tolerances)
    fewest = least_antennas(built, brief.method, brief.most_samples, 1 / usual_margin(brief.trials))
    spare = fewest and fewest < search.n_antennas
    return (
        f" It was sized with a margin, so {fewest} antennas may pass too; that is untried." if spare else ""
    )


def _size(candidate: Candidate) -> str:
    """A refusal gives the time only where it matters, and says how it stands to the time allowed."""
    brief, search = candidate.brief, candidate.search
    antennas = f"{search.n_antennas} antennas"
    time = format_si(search.n_samples / brief.requirement.sample_rate_hz, "s", 3)
    if candidate.passes:
        return f"{antennas} and {time}"
    if candidate.at_its_floor and not candidate.miscounts_too_often:
        return antennas
    if brief.observation_s and brief.most_samples == search.n_samples < brief.requirement.max_samples:
        return f"{antennas} and the full {asked_text(brief.observation_s, 's')}"
    return f"{antennas} and {time}, the longest capture tried"


def _miscounted(candidate: Candidate) -> str:
    wrong, tried = miscounts(candidate.search.trials), len(candidate.search.trials)
    return f"{wrong} of {tried} trials ({share_text(wrong, tried)})"


def target_text(requirement: Requirement, quantity: str) -> str:
    target = requirement.targets.get(quantity)
    return asked_text(target, UNITS[quantity]) if target else NOT_GIVEN


def assured_text(candidate: Candidate, quantity: str) -> str:
    """An upper limit is rounded up, but never across its target."""
    value, target = candidate.assured(quantity), candidate.brief.requirement.targets.get(quantity, inf)
    if not value or not isfinite(value):
        return error_text(quantity, value)
    shown = rounded_up(value, 3)
    return asked_text(min(shown, target) if value <= target else shown, UNITS[quantity])


def _sets_size(candidate: Candidate, term: str) -> str:
    share = f"{_named(candidate, term)} is the largest term."
    if candidate.search.rejected:
        return f"{share} Cheaper designs, which theory allowed, failed their trials."
    if candidate.search.n_antennas == candidate.brief.requirement.least_antennas:
        return f"{share} Fewer antennas cannot tell carrier from angle, and count the sources."
    return share
