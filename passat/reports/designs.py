"""Designs in words and rounded figures, for the command line and the dashboard alike."""

from collections.abc import Callable, Sequence
from math import isfinite

from ..design.comparison import ComparedDesign, under_method
from ..design.delays import usable_delay_s
from ..design.wording import NOUNS
from ..estimation.methods import named_estimator
from ..model.conditions.array import is_ordinary
from ..model.scenario import Scenario
from ..model.tables import NOT_GIVEN
from ..model.units import error_text, format_si, rounded, si_scale
from ..model.wording import join_words
from ..performance.conditions import check_conditions

Lines = dict[str, Callable[[ComparedDesign], str]]

_LEVEL = 0.95  # bounds nearer than this count as level


def _bound(quantity: str) -> Callable[[ComparedDesign], str]:
    return lambda each: error_text(quantity, each.method_bound(quantity))


def _measured(quantity: str) -> Callable[[ComparedDesign], str]:
    return lambda each: error_text(quantity, error.value if (error := each.error(quantity)) else None)


def _of_trials(name: str) -> Callable[[ComparedDesign], str]:
    return lambda each: (
        f"{getattr(each.totals, name):,} of {each.totals.trials:,}" if each.totals.trials else NOT_GIVEN
    )


COST: Lines = {
    "Antennas": lambda each: str(each.assessment.antennas),
    "ADCs": lambda each: str(each.assessment.adcs),
    "Rate of each ADC": lambda each: format_si(each.assessment.total_rate_hz / each.assessment.adcs),
    "Total sample rate": lambda each: format_si(each.assessment.total_rate_hz),
    "Against Nyquist sampling": lambda each: f"{rounded(100 * each.assessment.nyquist_share)}%",
    "Observation time": lambda each: format_si(each.assessment.observation_s, "s", 3),
}
DELAYS: Lines = {
    "Span of the delays": lambda each: format_si(each.assessment.delay_span_s, "s", 3),
    "Highest sidelobe": lambda each: (
        f"{each.assessment.sidelobe:.2f}" if each.assessment.sidelobe else "none"
    ),
}
BOUNDS: Lines = {
    "Carrier bound": _bound("carrier_hz"),
    "Angle bound": _bound("doa_deg"),
}
MEASURED: Lines = {
    "Carrier error": _measured("carrier_hz"),
    "Angle error": _measured("doa_deg"),
    "Detected": _of_trials("detected"),
    "Failed": _of_trials("failed"),
}


def under_both(method: str) -> Lines:
    """What was measured under each design's own algorithm, and then under the one that all share."""

    def own(describe: Callable[[ComparedDesign], str]) -> Callable[[ComparedDesign], str]:
        return lambda each: describe(each.own)

    lines: Lines = {"Own algorithm": lambda each: each.own_method or NOT_GIVEN}
    lines |= {f"{label}, own": own(describe) for label, describe in MEASURED.items()}
    return lines | {f"{label}, {method}": describe for label, describe in MEASURED.items()}


def standing(designs: Sequence[ComparedDesign]) -> list[str]:
    """Where the first design loses, in bounds and under their own algorithms, and what it saves."""
    first, *others = designs
    notes = []
    for quantity, noun in NOUNS.items():
        bound = first.method_bound(quantity)
        lower = [
            f"{each.name} ({_times(bound, each.method_bound(quantity))})"
            for each in others
            if each.method_bound(quantity) < _LEVEL * bound
        ]
        notes.append(
            f"On the {noun}, {first.name}'s bound is higher than that of {join_words(lower)}."
            if lower
            else f"On the {noun}, no receiver has a bound clearly lower than {first.name}'s."
        )
        ours = first.own.error(quantity)
        better = [
            each.name for each in others if ours and (own := each.own.error(quantity)) and own.high < ours.low
        ]
        if better:
            notes[-1] += f" Each under its own algorithm, it loses to {join_words(better)}."
    rate = first.assessment.total_rate_hz
    dearer = [
        f"{each.name} ({_times(each.assessment.total_rate_hz, rate)})"
        for each in others
        if _LEVEL * each.assessment.total_rate_hz > rate
    ]
    return notes + [f"Its total sample rate is lower than that of {join_words(dearer)}."] * bool(dearer)


def _times(higher: float, lower: float) -> str:
    return f"{rounded(higher / lower)} times" if isfinite(higher) else "which has one"


def unsuited_notes(designs: Sequence[ComparedDesign], method: str) -> list[str]:
    """Why a design with an algorithm of its own has no trials under that, or under the shared one."""
    return [
        f"{each.name} has no trials under {name}: {reason}."
        for each in designs
        if each.own_method
        for name in dict.fromkeys([each.own_method, method])
        if (reason := named_estimator(name).refusal(each.scenario))
    ]


def readout(designs: Sequence[ComparedDesign], lines: Lines) -> list[list[str]]:
    """A table with a column for each design, header first. `lines` is drawn from those above."""
    rows = [[label, *map(describe, designs)] for label, describe in lines.items()]
    return [["Design", *(each.name for each in designs)], *rows]


def delays_text(scenario: Scenario) -> str:
    delays = scenario.receiver.delays_s
    scale, prefix = si_scale(max(map(abs, delays)))
    return f"{', '.join(f'{delay / scale:.6g}' for delay in delays)} {prefix}s"


def _bound_gain(before: ComparedDesign, after: ComparedDesign) -> float | None:
    """How many times lower the carrier's CRB, a variance, has become; None unless both are finite."""
    old, new = before.bound("carrier_hz"), after.bound("carrier_hz")
    return (old / new) ** 2 if isfinite(old + new) else None


def _locked_change(before: ComparedDesign, after: ComparedDesign) -> str:
    old, new = map(BOUNDS["Carrier bound"], under_method([before, after], "locked"))
    return f"stays at {old}" if old == new else f"goes from {old} to {new}"


def delay_notes(before: ComparedDesign, after: ComparedDesign, max_delay_s: float) -> list[str]:
    """What a designer should know of designed delays, the gain first."""
    scenario, gain = after.scenario, _bound_gain(before, after)
    if is_ordinary(scenario) and scenario.sources:
        return [
            "This array needs no delays: its samples hold the whole band, so carriers come from the "
            "spectrum. The CRB leaves that out, and overstates the gain. The bound that counts it "
            f"{_locked_change(before, after)}."
        ]
    if gain is None:
        known = isfinite(after.bound("carrier_hz"))
        notes = [
            "The old delays gave no bound on the carrier." if known else "This scene has no carrier bound."
        ]
    elif scenario.receiver == before.scenario.receiver:
        notes = ["The search found nothing better than the delays in use."]
    elif gain >= 1:
        smaller = f"a standard error {rounded(gain**0.5)} times smaller"
        notes = [f"The carrier CRB is {rounded(gain)} times lower: {smaller}."]
    else:
        notes = [f"The old delays break these limits. The new ones' CRB is {rounded(1 / gain)} times higher."]
    if after.knows_centres and scenario.sources:
        notes.append(
            f"“{after.method}” needs the delays only to pick the fold. Its own bound "
            f"{_locked_change(before, after)}."
        )
    usable_s = usable_delay_s(scenario)
    if after.assessment.delay_span_s < 0.7 * min(max_delay_s, usable_s):
        notes.append("These antennas and steps cannot use the whole length without raising the sidelobes.")
    elif usable_s < max_delay_s:
        notes.append(
            f"The search stops at {format_si(usable_s, 's', 3)}: longer delays are too many to "
            "search or, under true delays, smear the widest source."
        )
    if any(not each.ok for each in check_conditions(scenario) if each.code == "A4"):
        notes.append(
            "These delays suit the methods ml and locked. They break A4, which the paper's method needs."
        )
    return notes
