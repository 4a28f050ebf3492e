"""What should meet a requirement that no design does.

To try a remedy costs as much as the design did, so each is sized by the budget and says that it is untried.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil

from ..model.errors import InputError
from ..model.units import error_text, format_si
from ..model.wording import join_words
from .budget import predict, total
from .delays import usable_delay_s, usual_delay_s
from .requirement import FEWEST_SAMPLES
from .scenes import locks
from .search import Brief, Candidate, first_candidate, longest_trial
from .sizing import least_samples
from .tolerances import CALIBRATED, stated_parts, tightened, tolerance_text
from .verdict import deciding_quantity, deciding_term
from .wording import NOUNS, TERMS, rounded_up

_STEPS = 6
_MATTERS = 0.25  # of a target: a smaller term adds 3% to it
_MOST_ANTENNAS = 64
MOST_REMEDIES = 5


@dataclass(frozen=True)
class Remedy:
    """Advice, and the `brief` that follows it if it gives a figure."""

    text: str
    brief: Brief | None = None
    calibrates: bool = False


@dataclass(frozen=True)
class Change(Remedy):
    """A remedy that gives a figure, so that the budget can weigh it."""

    brief: Brief


def remedies(candidate: Candidate) -> list[Remedy]:
    """Of each kind of change, the least that should do. Failing any, those that do with more time too."""
    unforeseen = candidate.miscounts_too_often and not candidate.below_threshold
    if unforeseen or (candidate.hopeless and deciding_term(candidate) == "resolution"):
        return _against_miscounts(candidate)
    found = list(_least_of_each_kind(candidate)) or list(_least_of_each_kind(candidate, with_more_time=True))
    sized: list[Remedy] = [_sized(each) for each in found[: MOST_REMEDIES - 1]]
    if candidate.miscounts_too_often:
        return [*sized, *_against_miscounts(candidate)]
    return [*sized, *map(_sized, _asking_less(candidate))]


def _least_of_each_kind(candidate: Candidate, with_more_time: bool = False) -> Iterator[Change]:
    aim = candidate.brief.aim / _shortfall(candidate)
    cheap_first = (_another_method, _longer_delays, _calibration, _more_room, _faster_adcs, _better_parts)
    for changes in (*cheap_first, _narrower_sector):
        for change in changes(candidate):
            brief, wanted = change.brief, change.brief.requirement
            most = predict(wanted, brief.fixed_antennas or wanted.max_antennas, brief.method)
            if most.threshold_samples > longest_trial(most.n_antennas):
                continue
            needed = least_samples(most, aim)
            if needed <= brief.most_samples:
                yield change
                break
            if with_more_time and needed <= wanted.max_samples:
                time_s = rounded_up(needed / wanted.sample_rate_hz)
                text = f"{change.text}, and listen for {format_si(time_s, 's')}"
                yield replace(change, text=text, brief=brief.replace(observation_s=time_s))
                break


def _sized(change: Change) -> Change:
    """With the size at which a new search would start."""
    brief, start = change.brief, first_candidate(change.brief)
    time = format_si(start.n_samples / brief.requirement.sample_rate_hz, "s", 2)
    size = time if brief.fixed_antennas else f"{start.n_antennas} antennas"
    return replace(change, text=f"{change.text}. Untried: in theory it then takes {size}.")


def _shortfall(candidate: Candidate) -> float:
    """How many times the trials' error plainly exceeded the budget's."""
    quantity = deciding_quantity(candidate)
    found = None if candidate.miscounts_too_often else candidate.measured(quantity)
    expected = total(candidate.prediction.budget(candidate.search.n_samples, candidate.tolerances)[quantity])
    return found.rms / expected if found and found.low > expected else 1.0


def _with(candidate: Candidate, text: str, calibrates: bool = False, **changes: object) -> Iterator[Change]:
    """The change to the requirement, unless it makes no sense."""
    try:
        requirement = candidate.brief.requirement.replace(**changes)
    except InputError:
        return
    yield Change(text, candidate.brief.replace(requirement=requirement), calibrates)


def _costly_parts(candidate: Candidate) -> list[str]:
    wanted = candidate.brief.requirement
    if deciding_term(candidate) == "fold":
        return [part for part in stated_parts(wanted.tolerances) if part not in ("gain", "bits", "clock")]
    budget = candidate.prediction.budget(candidate.search.n_samples, candidate.tolerances)
    return [
        part
        for part in stated_parts(wanted.tolerances)
        if any(budget[name].get(part, 0) > _MATTERS * target for name, target in wanted.targets.items())
    ]


def _tightening(candidate: Candidate, verb: str, parts: list[str]) -> Iterator[Change]:
    tolerances, calibrates = candidate.brief.requirement.tolerances, bool(set(parts) & set(CALIBRATED))
    for _ in range(_STEPS if parts else 0):
        tolerances = tightened(tolerances, *parts)
        limits = join_words(f"{TERMS[part].lower()} to {tolerance_text(tolerances, part)}" for part in parts)
        yield from _with(candidate, f"{verb} {limits}", calibrates, tolerances=tolerances)


def _calibration(candidate: Candidate) -> Iterator[Change]:
    parts = [part for part in _costly_parts(candidate) if part in CALIBRATED]
    return _tightening(candidate, "Calibrate, to bring", parts)


def _better_parts(candidate: Candidate) -> Iterator[Change]:
    parts = _costly_parts(candidate)
    return _tightening(candidate, "Hold", parts if set(parts) - set(CALIBRATED) else [])


def _more_room(candidate: Candidate) -> Iterator[Change]:
    brief, wanted = candidate.brief, candidate.brief.requirement
    if brief.observation_s:
        least_s = max(brief.observation_s, FEWEST_SAMPLES / wanted.sample_rate_hz)
        for factor in (2, 5, 10, 100, 1000, 10_000):
            time_s = rounded_up(factor * least_s)
            yield Change(f"Listen for {format_si(time_s, 's')}", brief.replace(observation_s=time_s))
        if wanted.max_antennas < _MOST_ANTENNAS:
            yield from _with(
                candidate, f"Allow more than {wanted.max_antennas} antennas", max_antennas=_MOST_ANTENNAS
            )
        return
    count = candidate.search.n_antennas
    while count < max(wanted.max_antennas, _MOST_ANTENNAS):
        count = min(ceil(1.25 * count), max(wanted.max_antennas, _MOST_ANTENNAS))
        allowing = wanted.replace(max_antennas=max(count, wanted.max_antennas))
        yield Change(f"Take {count} antennas", brief.replace(requirement=allowing, n_antennas=count))


def _another_method(candidate: Candidate) -> Iterator[Change]:
    brief = candidate.brief
    if brief.method != "locked" and locks(brief.requirement, "locked"):
        yield Change(
            "Use the method locked, if each band is centred on its carrier", brief.replace(method="locked")
        )


def _longer_delays(candidate: Candidate) -> Iterator[Change]:
    """They sharpen the array's carrier, until they smear the source."""
    wanted, scene = candidate.brief.requirement, candidate.scenes[0]
    if "carrier_hz" in candidate.missed_targets or deciding_term(candidate) == "fold":
        allowed_s = wanted.max_delay_s or usual_delay_s(scene.receiver)
        for longest_s in (rounded_up(factor * allowed_s) for factor in (4, 16)):
            if longest_s <= usable_delay_s(scene):
                text = f"Allow delays of up to {format_si(longest_s, 's')}"
                yield from _with(candidate, text, max_delay_s=longest_s)


def _faster_adcs(candidate: Candidate) -> Iterator[Change]:
    """A faster ADC has fewer folds to choose from, and at last none. It leaves the band's edges in view."""
    wanted = candidate.brief.requirement
    if deciding_term(candidate) == "fold" or not locks(wanted, "locked"):
        least_hz = max(wanted.sample_rate_hz, 0.7 * wanted.bandwidth_hz)
        rates_hz = (factor * least_hz for factor in (2, 5, 20, 100))
        unfolded_hz = wanted.unfolded_rate_hz
        for rate_hz in map(rounded_up, (*(each for each in rates_hz if each < unfolded_hz), unfolded_hz)):
            yield from _with(candidate, f"Sample at {format_si(rate_hz)}", adc_rate_hz=rate_hz)


def _narrower_sector(candidate: Candidate) -> Iterator[Change]:
    wanted = candidate.brief.requirement
    if not wanted.doa_std_deg:
        return
    for reach in (75, 60, 45, 30):
        low, high = max(wanted.sector_deg[0], 90 - reach), min(wanted.sector_deg[1], 90 + reach)
        if (low, high) != wanted.sector_deg:
            yield from _with(candidate, f"Keep to {low:g}° to {high:g}°", sector_deg=(low, high))
    for factor in (2, 4):
        lowest_hz = rounded_up(factor * wanted.hardest_carrier_hz)
        yield from _with(
            candidate, f"Keep to carriers above {format_si(lowest_hz)}", lowest_carrier_hz=lowest_hz
        )


def _asking_less(candidate: Candidate) -> Iterator[Change]:
    limits = {
        name: rounded_up(assured / candidate.brief.aim)
        for name in candidate.missed_targets
        if (assured := candidate.assured(name))
    }
    if limits:
        text = join_words(f"{error_text(name, limit)} of the {NOUNS[name]}" for name, limit in limits.items())
        fields = {name.replace("_", "_std_"): limit for name, limit in limits.items()}
        yield from _with(candidate, f"Ask only {text}", False, **fields)


def _against_miscounts(candidate: Candidate) -> list[Remedy]:
    """The budget does not foresee a wrong count, so these have no figures."""
    term = deciding_term(candidate)
    if term == "noise":
        texts = ["Raise the SNR, so that the source is found"]
    elif term == "resolution":
        texts = [
            "Keep the sources further apart, or have fewer at once",
            "Take more antennas or raise the lowest carrier, so that the beam is narrower",
        ]
    else:
        mend = "Calibrate" if term in CALIBRATED else "Use better parts"
        why = ": a strong source shows the mismatch as a second source" * candidate.sees_false_sources
        texts = [f"{mend} to cut {TERMS[term].lower()}{why}"]
    return [Remedy(f"{text}. Untried.") for text in texts]
