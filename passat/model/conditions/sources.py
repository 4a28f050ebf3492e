"""A1 to A3: what the paper assumes of the sources."""

import math

import numpy as np

from ..geometry import arrival_delays_s, axis_rad, greatest_doa_deg
from ..scaling import Band, carried_to_band
from ..scenario import Scenario
from ..units import format_si
from ..wording import join_words, name_sources
from .array import delays_tell_the_carrier, spacing_tells_the_angle
from .verdict import Fault, Remedies, rounded, with_receiver, with_sources

# Bandwidth times delay spread at which a band's edges turn a quarter cycle from its centre.
_MAX_DISPERSION = 0.5
_SAME_PHASE_RAD = 1e-3


def sources_fit_the_model(scenario: Scenario) -> Fault | None:
    """A1: steady, uncorrelated sources, whose envelopes barely change while they cross the array."""
    if not scenario.changing:
        return _echo_or_dispersion(scenario)
    steady = scenario.replace(sources=[source.steady() for source in scenario.sources])
    other = _echo_or_dispersion(steady)

    def remedies() -> Remedies:
        yield "Hold the sources steady, or follow them with tracks.", steady
        for text, mended in other.remedies if other else ():
            yield f"Hold the sources steady. {text}", mended

    return Fault(
        f"The scene changes in time, through {name_sources(scenario.changing)}. "
        f"{other.problem if other else ''}".strip(),
        "An estimate averages over the capture, so it may report carriers and angles that were never used. "
        "The bound does not apply, and the other conditions judge only the first carriers and angles.",
        remedies(),
        "Hold the sources steady, or follow them with tracks.",
    )


def _echo_or_dispersion(scenario: Scenario) -> Fault | None:
    dispersion, echo_db = _dispersion(scenario), scenario.impairments.echo_db
    if echo_db is None or not scenario.sources:
        return dispersion

    def remedies() -> Remedies:
        clear = scenario.replace(impairments=scenario.impairments.replace(echo_db=None))
        yield "Remove the echo.", clear
        for text, narrowed in dispersion.remedies if dispersion else ():
            yield f"Remove the echo. {text}", clear.replace(sources=narrowed.sources)

    return Fault(
        f"An echo at {echo_db:g} dB adds a correlated copy of every source. "
        f"{dispersion.problem if dispersion else ''}".strip(),
        "An early echo bends the steering vector, and so biases angle and carrier in every method. One later "
        "than 1/B may show as an extra source. The bound leaves echoes out.",
        remedies(),
        "Remove the echo.",
    )


def _dispersion(scenario: Scenario) -> Fault | None:
    if scenario.delay_model != "true" or not scenario.sources:
        return None
    doas = np.radians([source.doa_deg for source in scenario.sources])
    spreads = np.ptp(arrival_delays_s(scenario.receiver, doas), axis=0)
    dispersions = spreads * [source.occupied_hz for source in scenario.sources]
    wide = np.flatnonzero(dispersions > _MAX_DISPERSION * (1 + 1e-9)).tolist()
    if not wide:
        return None

    def remedies() -> Remedies:
        widths = {index: rounded(_MAX_DISPERSION / spreads[index], math.floor) for index in wide}
        changes = join_words(f"source {index + 1} to {format_si(width)}" for index, width in widths.items())
        yield f"Narrow {changes}, or shorten the array.", with_sources(scenario, "bandwidth_hz", widths)

    return Fault(
        f"The envelope of {name_sources(wide)} changes while it crosses the array and its delay lines: "
        f"bandwidth × delay spread is {dispersions.max():.2g}, above {_MAX_DISPERSION}.",
        "One steering vector no longer describes the whole band. The paper's method may split such a source "
        "in two; ml and locked allow for it. The bound assumes the narrowband model, and is only a guide.",
        remedies(),
        "Narrow the sources, or shorten the array and its delays.",
        harms="decomposing",
    )


def sources_are_distinct(scenario: Scenario) -> Fault | None:
    """A2: no two sources share both carrier and angle, to within a milliradian across the array.

    Equal phases from unequal values are the array's fault, and fall under uniqueness.
    """
    sources = scenario.sources
    carriers = np.array([source.carrier_hz for source in sources])
    same = np.abs(carriers[:, None] - carriers) < 1e-3 * carriers
    if same.sum() == len(sources):
        return None
    delays = arrival_delays_s(scenario.receiver, np.radians([source.doa_deg for source in sources]))
    turned = np.exp(1j * (np.radians([source.doa_deg for source in sources]) - axis_rad(scenario.receiver)))
    directions = turned if scenario.receiver.planar else turned.real
    phases = 2 * np.pi * carriers * delays
    same &= np.ptp(phases[:, :, None] - phases[:, None, :], axis=0) < _SAME_PHASE_RAD
    same &= np.abs(np.subtract.outer(directions, directions)) < 1e-3
    repeats = np.flatnonzero(np.tril(same, -1).any(axis=1)).tolist()
    if not repeats:
        return None
    return Fault(
        f"Carrier and angle are both shared among {name_sources(np.flatnonzero(same.sum(axis=1) > 1))}.",
        "They have one steering vector, so every method sees a single source with their spectra added.",
        turned_apart(scenario, repeats),
        "Give them different carriers or different angles.",
    )


def turned_apart(scenario: Scenario, indices: list[int]) -> Remedies:
    """Scenes in which the chosen sources are turned, each by a different amount, towards broadside."""
    for step in (20, 13, 7):
        angles = {}
        for turn, index in enumerate(indices, start=1):
            angle = scenario.sources[index].doa_deg
            angles[index] = round(angle + math.copysign(turn * step, 90 - angle)) % greatest_doa_deg(
                scenario.receiver
            )
        changes = join_words(f"source {index + 1} to {angle}°" for index, angle in angles.items())
        yield f"Move {changes}.", with_sources(scenario, "doa_deg", angles)


def sources_lie_in_band(scenario: Scenario) -> Fault | None:
    """A3: every carrier lies in the monitored band, and no band reaches below zero frequency."""
    sources, (low, high) = scenario.sources, scenario.receiver.band_hz
    outside = [index for index, source in enumerate(sources) if not low <= source.carrier_hz <= high]
    widths = {
        index: rounded(source.carrier_hz, math.floor)
        for index, source in enumerate(sources)
        if source.occupied_hz > 2 * source.carrier_hz
    }
    if not outside and not widths:
        return None
    problems, consequences, changes = [], [], []
    carriers = [source.carrier_hz for source in sources]
    band = (
        low if low <= min(carriers) else rounded(0.95 * min(carriers), math.floor),
        high if high >= max(carriers) else rounded(1.05 * max(carriers), math.ceil),
    )
    if outside:
        problems.append(
            f"The monitored band, {format_si(low)} to {format_si(high)}, leaves out {name_sources(outside)}."
        )
        consequences.append(
            "Every method looks for carriers inside the band alone, so it reports a wrong carrier there, and "
            "with it a wrong angle."
        )
        changes.append(f"set the band from {format_si(band[0])} to {format_si(band[1])}")
    if widths:
        problems.append(f"The band of {name_sources(widths)} reaches below 0 Hz.")
        consequences.append("No analytic signal does that: the simulation runs, but models no real emitter.")
        changes += [f"narrow source {index + 1} to {format_si(width)}" for index, width in widths.items()]

    def remedies() -> Remedies:
        text = join_words(changes)
        mended = with_sources(with_receiver(scenario, band_hz=band), "bandwidth_hz", widths)
        if outside and any(fault.harms == "all" for fault in _array_faults(mended)):
            yield from (each for each in _refitted(scenario, band) if _array_suits(each[1]))
        yield f"{text[0].upper()}{text[1:]}.", mended

    return Fault(
        " ".join(problems),
        " ".join(consequences),
        remedies(),
        "Move the sources into the band.",
        harms="all" if outside else "none",
    )


def _array_faults(scenario: Scenario) -> list[Fault]:
    return list(filter(None, (delays_tell_the_carrier(scenario), spacing_tells_the_angle(scenario))))


def _array_suits(scenario: Scenario) -> bool:
    """Whether the delays and the spacing serve the whole band, at least for ml and locked."""
    return all(fault.harms == "assuming" for fault in _array_faults(scenario))


def _refitted(scenario: Scenario, wider: Band) -> Remedies:
    """For sources far from the band: scale the array to a `wider` one, or bring them into this one."""
    scaled = carried_to_band(scenario.replace(sources=()), wider).receiver
    yield (
        f"Set the band from {format_si(wider[0])} to {format_si(wider[1])}, and scale the spacing and the "
        "delays to it.",
        scenario.replace(
            receiver=scaled.replace(
                sample_rate_hz=scenario.receiver.sample_rate_hz, tuned_hz=scenario.receiver.tuned_hz
            )
        ),
    )
    theirs = (
        0.95 * min(max(source.carrier_hz - source.occupied_hz / 2, 0) for source in scenario.sources),
        1.05 * max(source.carrier_hz + source.occupied_hz / 2 for source in scenario.sources),
    )
    yield (
        "Carry the sources into the band, and scale the spacing, the delays and fs with them.",
        carried_to_band(with_receiver(scenario, band_hz=theirs), scenario.receiver.band_hz),
    )
