"""A4 and A6: what the delays and the spacing must allow."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..ambiguity import source_sidelobes
from ..errors import InputError
from ..geometry import axis_rad, detrended_delays, phase_step, slot_period, with_spacing
from ..manifold import manifold_of
from ..receiver import Receiver
from ..scenario import Scenario
from ..units import format_si, si_scale
from ..wording import name_sources
from .planar import DECEPTIVE_LIKENESS, plane_tells_the_angle, plane_tells_the_carrier
from .verdict import Fault, Remedies, rounded, with_receiver


def is_ordinary(scenario: Scenario) -> bool:
    """Whether the samples hold the whole band, so that a carrier can be read from the spectrum."""
    return manifold_of(scenario.receiver, scenario.real_samples).ordinary


def delays_tell_the_carrier(scenario: Scenario) -> Fault | None:
    """A4: 0 < |Δ_{n+2} − 2Δ_{n+1} + Δ_n| × band < 1 for some n, on evenly spaced antennas."""
    receiver = scenario.receiver
    if receiver.planar:
        return plane_tells_the_carrier(scenario)
    width = receiver.band_hz[1] - receiver.band_hz[0]
    advice = "Use three or more evenly spaced antennas, with delays that do not lie on a straight line."
    if not detrended_delays(receiver)[1].any():
        if is_ordinary(scenario):
            return Fault(
                "This is an ordinary array: its samples hold the whole band, so it needs no delays.",
                "ml and locked read each carrier from the spectrum. The paper's method reads it from the "
                "delays alone, so it cannot use this array.",
                ((f"For the paper's method: {text}", mended) for text, mended in _fresh_delays(scenario)),
                "Choose ml or locked.",
                harms="assuming",
            )
        return Fault(
            "Two channels give no second difference."
            if receiver.n_channels < 3
            else "The delays lie on a straight line along the array: every second difference is zero.",
            "A change of carrier then looks exactly like a change of angle. No method can find either, and "
            "the bound is infinite.",
            _fresh_delays(scenario),
            advice,
        )
    if not _evenly_spaced(receiver):
        problem = "The antennas are not evenly spaced, so second differences do not cancel the angle."
        outcome, remedies = "The paper's method cannot run.", _even_slots(scenario)
    else:
        least = _least_second_difference(receiver)
        if least * width < 1 - 1e-9:
            return None
        problem = (
            f"The delays' smallest second difference, {format_si(least, 's')}, times the band, "
            f"{format_si(width)}, is {least * width:.3g}. It must be below 1."
        )
        outcome = (
            f"The paper's method cannot tell carriers {format_si(1 / least)} apart, and may pick wrongly."
        )
        remedies = _shorter_delays(scenario, rounded(0.8 / (least * width), math.floor, digits=2))
    if is_ordinary(scenario):
        consequence = f"{outcome} ml and locked do not need A4: they read each carrier from the spectrum."
        return Fault(problem, consequence, remedies, advice, harms="assuming")
    sidelobes, deceptive = _highest_sidelobe(scenario)
    consequence = f"{outcome} ml and locked do not need A4: the array's sidelobes limit them. {sidelobes}"
    return Fault(problem, consequence, remedies, advice, harms="all" if deceptive else "assuming")


def _highest_sidelobe(scenario: Scenario) -> tuple[str, bool]:
    """A sentence on the likeliest wrong carrier of any source, and whether it will deceive every method."""
    try:
        found = [
            (rival, index)
            for index, source in enumerate(scenario.sources)
            for rival in source_sidelobes(scenario.receiver, source.carrier_hz, source.doa_deg)
            if rival.carrier_hz != source.carrier_hz
        ]
    except InputError:
        return "Here there are too many of those to search.", True
    if not found:
        return "Here none is higher than 0.5, so they are safe.", False
    rival, index = max(found, key=lambda pair: pair[0].likeness)
    deceptive = rival.likeness > DECEPTIVE_LIKENESS
    return (
        f"Here the highest is {rival.likeness:.2f}: source {index + 1} resembles "
        f"{format_si(rival.carrier_hz)} at {rival.doa_deg:.0f}°, which "
        f"{'can deceive them too' if deceptive else 'matters only at low SNR'}.",
        deceptive,
    )


def _differences(values: Iterable[float]) -> list[float]:
    return [later - earlier for earlier, later in pairwise(values)]


def _evenly_spaced(receiver: Receiver) -> bool:
    gaps = _differences(receiver.slots.tolist())
    return max(gaps) - min(gaps) <= 1e-9 * max(map(abs, gaps))


def _least_second_difference(receiver: Receiver) -> float:
    """Of those that are not zero."""
    zero = 1e-10 * max(map(abs, receiver.delays_s))
    return min(abs(bend) for bend in _differences(_differences(receiver.delays_s)) if abs(bend) > zero)


def _even_slots(scenario: Scenario) -> Remedies:
    if scenario.receiver.antenna_slots is not None:
        yield (
            f"For the paper's method, put the antennas in slots 0 to {scenario.receiver.n_channels - 1}.",
            with_receiver(scenario, antenna_slots=None),
        )
    yield from _fresh_delays(scenario)


def _shorter_delays(scenario: Scenario, factor: float) -> Remedies:
    delays = np.array(scenario.receiver.delays_s) * factor
    yield (
        f"Multiply the delays by {factor:g}, so that the longest is {format_si(np.abs(delays).max(), 's')}.",
        with_receiver(scenario, delays_s=delays),
    )


def _fresh_delays(scenario: Scenario) -> Remedies:
    """The pattern 1, 0, 0, 1, whose every second difference is of use, at half the longest step allowed."""
    receiver = scenario.receiver
    step = rounded(0.5 / (receiver.band_hz[1] - receiver.band_hz[0]), math.floor, digits=2)
    delays = np.resize([step, 0, 0, step], max(receiver.n_channels, 3))
    scale, prefix = si_scale(step)
    listed = ", ".join(f"{delay / scale:g}" for delay in delays[:8]) + (", …" if len(delays) > 8 else "")
    changes: dict[str, object] = {"delays_s": delays}
    lead = "Set the delays to"
    if receiver.n_channels < 3 or not _evenly_spaced(receiver):
        lead = f"Use {len(delays)} evenly spaced antennas, with delays of"
        changes["antenna_slots"] = None
    if receiver.n_channels < 3:
        changes |= {"gains_db": None, "phases_deg": None}
    yield f"{lead} ({listed}) {prefix}s.", with_receiver(scenario, **changes)


def spacing_tells_the_angle(scenario: Scenario) -> Fault | None:
    """A6: d ≤ c / (2f) over the whole band, where d is the grid that the antennas stand on."""
    receiver = scenario.receiver
    if receiver.planar:
        return plane_tells_the_angle(scenario)
    carriers = [source.carrier_hz for source in scenario.sources]
    highest, period = max([receiver.band_hz[1], *carriers]), slot_period(receiver)
    widest = period * receiver.wave_speed_m_s / (4 * np.pi * highest)
    if receiver.spacing_m <= widest * (1 + 1e-9):
        return None
    doas = np.radians([source.doa_deg for source in scenario.sources])
    reach = np.abs(phase_step(receiver, carriers, doas)) + phase_step(receiver, carriers, axis_rad(receiver))
    hit = np.flatnonzero(reach >= period)

    def remedies() -> Remedies:
        spacing = rounded(widest, math.floor)
        yield (
            f"Set the spacing to {format_si(spacing, 'm')} or less.",
            scenario.replace(receiver=with_spacing(receiver, spacing)),
        )

    return Fault(
        f"A spacing of {format_si(receiver.spacing_m, 'm')} gives unique angles only up to "
        f"{format_si(highest * widest / receiver.spacing_m)}, and carriers may reach {format_si(highest)}.",
        f"Another angle gives exactly the same phases for {name_sources(hit)}. No method can choose between "
        "them, so each reports one angle and lists the others."
        if len(hit)
        else "No source here has a second angle, but one higher in the band or nearer the axis would.",
        remedies(),
        "Move the antennas closer together.",
        harms="all" if len(hit) else "none",
    )
