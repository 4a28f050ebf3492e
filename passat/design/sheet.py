"""A checked design as tables, which the terminal, the page and the report all show."""

from math import floor, log10

import numpy as np

from ..model.receiver import SPEED_OF_LIGHT_M_S, Receiver
from ..model.tables import NOT_GIVEN, Table
from ..model.units import format_si, rounded, si_scale
from ..model.wording import join_words
from .assessment import Assessment
from .budget import Budget
from .scenes import locks
from .search import Brief, Candidate
from .tolerances import CALIBRATED, PARTS, ordinary_parts, stated_parts, tolerance_text
from .trials import CONFIDENCE, miscounts, most_miscounted
from .verdict import assured_text, target_text
from .wording import NOUNS, TERMS, asked_text, share_text

UNMET = "NOT MET"
_LONGEST_CABLE_M = 100
_LEAST_SHARE = 0.005
_MEANINGS = {"coupling": "at most", "bits": "at least"}


def asked(brief: Brief) -> Table:
    wanted = brief.requirement
    (low_hz, high_hz), (apart_hz, apart_deg) = wanted.band_hz, wanted.separations
    carriers = f"{format_si(wanted.hardest_carrier_hz)} to {format_si(high_hz)}"
    each = f"{format_si(wanted.bandwidth_hz)} wide, at {wanted.snr_db:g} dB SNR"
    rows = [
        ("Band", f"{format_si(low_hz)} to {format_si(high_hz)}"),
        ("Accuracy holds over", f"{carriers}, {wanted.sector_deg[0]:g}° to {wanted.sector_deg[1]:g}°"),
        ("Sources", f"{wanted.n_sources}, {'each ' * (wanted.n_sources > 1)}{each}"),
        *[("Closest pair", f"{format_si(apart_hz)} and {apart_deg:g}° apart")] * (wanted.n_sources > 1),
        *((f"RMS {NOUNS[name]} error", target_text(wanted, name)) for name in wanted.targets),
        ("Time allowed", asked_text(brief.observation_s, "s"))
        if brief.observation_s
        else ("Antennas", str(brief.fixed_antennas)),
        ("Wave speed", f"{rounded(wanted.wave_speed_m_s, 9)} m/s"),
        ("Method", brief.method),
    ]
    return Table("The requirement", ("Item", "Asked"), rows)


def check(candidate: Candidate) -> Table:
    """Errors count for nothing where sources go astray, so then none is shown."""
    brief, search = candidate.brief, candidate.search
    rows = [
        (
            f"{NOUNS[name].capitalize()} error",
            assured_text(candidate, name),
            target_text(brief.requirement, name),
            _result(name not in candidate.missed_targets) if name in brief.requirement.targets else NOT_GIVEN,
        )
        for name in ([] if candidate.miscounts_too_often else NOUNS)
    ]
    tried = len(search.trials)
    decided = candidate.miscounts_too_often or tried >= brief.trials
    rows.append(
        (
            "Miscounted",
            share_text(miscounts(search.trials), tried),
            share_text(brief.miscounts_allowed, brief.trials),
            _result(not candidate.miscounts_too_often) if decided else "undecided",
        )
    )
    notes = [_miscount_note(candidate)]
    if not candidate.miscounts_too_often:
        notes.append(
            "Each RMS error is for the trials that were counted right. It is an upper limit at "
            f"{CONFIDENCE:.0%} confidence, for the worst of the lowest carrier, the highest, and random "
            "scenes."
        )
    if locks(brief.requirement, brief.method):
        notes.append(
            "The method takes each band to be flat and centred on its carrier. If not, design for ml."
        )
    if candidate.tried_samples < search.n_samples:
        notes.append(
            f"Trials were cut to {candidate.tried_samples:,} samples, and their errors scaled by theory."
        )
    title = "Checked by Monte Carlo" if candidate.passes else "The nearest design, by Monte Carlo"
    return Table(title, ("Measure", "Found", "Allowed", "Result"), rows, notes)


def _miscount_note(candidate: Candidate) -> str:
    trials = candidate.search.trials
    note = "Each trial builds a new unit, and the estimator counts the sources."
    if len(trials) < candidate.brief.trials:
        note += f" The trials were stopped after {len(trials)}, since the design had plainly failed."
    if not miscounts(trials):
        return f"{note} None missed a source or reported a false one."
    place, there = most_miscounted(trials)
    return (
        f"{note} {miscounts(trials)} of {len(trials)} missed a source or reported a false one, and "
        f"{miscounts(there)} of the {len(there)} {place}."
    )


def _result(met: bool) -> str:
    return "met" if met else UNMET


def budget(candidate: Candidate, terms: Budget) -> Table:
    """Each term's share of the squared error. In hertz or degrees, one alone might pass for the whole."""
    title, header = "Error budget", ("Term", *(noun.capitalize() for noun in NOUNS.values()))
    if candidate.miscounts_too_often:
        return Table(title, header, (), ["There is none until the sources are found and counted."])
    shares = [
        {name: (value / (candidate.assured(quantity) or 1)) ** 2 for name, value in terms[quantity].items()}
        for quantity in NOUNS
    ]
    rows = [
        (label, *(f"{each[name]:.0%}" if each.get(name, 0) >= _LEAST_SHARE else NOT_GIVEN for each in shares))
        for name, label in TERMS.items()
        if any(each.get(name, 0) >= _LEAST_SHARE for each in shares)
    ]
    rows.append(("In all", *(assured_text(candidate, quantity) for quantity in NOUNS)))
    return Table(
        title, header, rows, ["Shares of the squared error. Trials give the whole, and theory the split."]
    )


def to_calibrate(candidate: Candidate) -> list[str]:
    """The parts that calibration can mend, and that must be better than ordinary ones."""
    wanted, tolerances = candidate.brief.requirement, candidate.tolerances
    ordinary = ordinary_parts(wanted.band_hz[1], wanted.wave_speed_m_s)
    return [
        part
        for part in CALIBRATED
        if getattr(tolerances, PARTS[part]) < getattr(ordinary, PARTS[part])
        or (part == "delay" and tolerances.delay_error_known)
    ]


def receiver(candidate: Candidate, found: Assessment) -> Table:
    built, count = candidate.scenes[0].receiver, candidate.search.n_samples
    wavelengths = built.spacing_m * built.band_hz[1] / built.wave_speed_m_s
    parts, top_hz = to_calibrate(candidate), built.band_hz[1] + candidate.brief.requirement.bandwidth_hz / 2
    rows = [
        (
            "Antennas",
            f"{found.antennas} on a line, {format_si((found.antennas - 1) * built.spacing_m, 'm')} long",
        ),
        ("Spacing", f"{format_si(built.spacing_m, 'm')}, or {wavelengths:.2f} of the shortest wavelength"),
        ("ADCs", f"{found.adcs} of {candidate.tolerances.adc_bits} bits, in I and Q, on one clock"),
        ("Rate of each ADC", format_si(built.sample_rate_hz)),
        ("Total sample rate", format_si(found.total_rate_hz)),
        ("Against Nyquist sampling", f"{rounded(100 * found.nyquist_share)}%"),
        ("ADC input", f"must pass up to {format_si(top_hz)}; filter out other bands"),
        ("Observation time", f"{format_si(found.observation_s, 's', 3)}, or {count:,} samples a channel"),
        (
            "Calibration",
            f"needed: ordinary parts do not hold this {join_words(parts)}"
            if parts
            else "not needed, if the parts keep their tolerances",
        ),
    ]
    return Table("Receiver", ("Item", "Build"), rows)


def _cable_m_per_s(built: Receiver, velocity_factor: float) -> float | None:
    """None where there are no delays, or cable for them would be too long, as it is for sound."""
    speed = velocity_factor * SPEED_OF_LIGHT_M_S
    return speed if 0 < max(built.delays_s) * speed <= _LONGEST_CABLE_M else None


def channels(built: Receiver, velocity_factor: float) -> Table:
    delays, speed = np.array(built.delays_s), _cable_m_per_s(built, velocity_factor)
    columns = {"Antenna": [str(number + 1) for number in range(built.n_channels)]}
    columns |= _column("Position", built.slots * built.spacing_m, "m")
    notes = ["Angles are from the line: 0° lies beyond antenna 1, and 90° is broadside."]
    if not delays.any():
        notes.append("No delays are needed: at this rate nothing folds, and the spectrum tells the carrier.")
    elif speed:
        columns |= _column("Delay", delays, "s") | _column("Cable", delays * speed, "m")
        notes.append(
            f"Add each cable, at a velocity factor of {velocity_factor:g}, to feeds of equal length."
        )
    else:
        columns |= _column("Delay", delays, "s")
        longest = format_si(delays.max() * velocity_factor * SPEED_OF_LIGHT_M_S, "m", 2)
        notes.append(
            f"These delays would take up to {longest} of cable. Trigger each ADC earlier by its delay "
            "instead, which gives the same samples."
        )
    return Table("Channels", tuple(columns), list(zip(*columns.values(), strict=True)), notes)


def _column(name: str, values: np.ndarray, unit: str) -> dict[str, list[str]]:
    """In one unit, with five figures of the largest: finer than any tolerance."""
    scale, prefix = si_scale(values.max() / 10 if unit == "m" else values.max())
    decimals = max(4 - floor(log10(values.max() / scale)), 0)
    return {f"{name} ({prefix}{unit})": [f"{value / scale:.{decimals}f}" for value in values]}


def tolerances(candidate: Candidate) -> Table:
    wanted, limits = candidate.brief.requirement, candidate.tolerances
    stated, texts = stated_parts(wanted.tolerances), {part: tolerance_text(limits, part) for part in PARTS}
    if speed := _cable_m_per_s(candidate.scenes[0].receiver, wanted.velocity_factor):
        texts["delay"] += f", or {format_si(limits.delay_error_s * speed, 'm', 2)} of cable"
    if limits.delay_error_known:
        texts["delay"] += ", then measured"
    rows = [
        (TERMS[part], f"{_MEANINGS.get(part, '')} {text}".strip(), "given" if part in stated else "chosen")
        for part, text in texts.items()
    ]
    notes = [
        "Errors are RMS, of each channel; that of position is along the line and across it. The trials had "
        "all of these at once, and their result holds over a production run."
    ]
    return Table("Tolerances", ("Part", "May have", "Origin"), rows, notes)
