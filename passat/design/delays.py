"""Choosing the delay lines."""

from math import ceil, floor, log10

import numpy as np
from pydantic import Field

from ..model.ambiguity import direction_gaps, peak_sidelobe
from ..model.arrays import FloatArray
from ..model.base import Frozen
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.geometry import detrended_delays
from ..model.receiver import Receiver
from ..model.scenario import Scenario
from ..model.units import format_si
from ..performance.crb import crb
from .delay_search import PITCH_RAD, DelaySearch

DEFAULT_SIDELOBE = 0.75
ENVELOPE_SHARE = 0.25
"""Under true delays, the longest delay used, as a share of 1/B for the widest source."""

_USUAL_CYCLES = 2.5
_WORK = 7e7
_MAX_CYCLES = 100
_MAX_TERMS = 1e6
_FIRST_CYCLES = 3
_GROWTH = 1.6
_FINALISTS = 24
_SHORTENINGS = (0.97, 0.94, 0.9, 0.85, 0.75, 0.6, 0.4, 0.2)
_AMBIGUOUS = 0.99


class _Limits(Frozen):
    max_delay_s: float = Field(gt=0, le=1e6)
    step_s: float | None = Field(gt=0, le=1e6)
    max_sidelobe: float | None = Field(ge=0.3, le=0.98)
    effort: float = Field(gt=0, le=1000)


def design_delays(
    scenario: Scenario,
    max_delay_s: float | None = None,
    step_s: float | None = None,
    max_sidelobe: float | None = None,
    effort: float = 1.0,
) -> Receiver:
    """The scenario's receiver, with delays that minimise its carrier bound and keep sidelobes down.

    The same arguments always give the same delays. They may stay well short of `max_delay_s`, since few
    antennas cannot hold down the sidelobes of long lines; see also `usable_delay_s`.

    Args:
        scenario: the scene.
        max_delay_s: the longest line allowed; by default 2.5 over the width of the band.
        step_s: if given, every delay is a whole multiple of it.
        max_sidelobe: the greatest likeness allowed between two distant carriers, over the whole band. If it
            is not given, the aim is 0.75, or as near to that as coarse steps allow.
        effort: scales the time spent searching.

    Returns:
        The receiver with new `delays_s`.

    Raises:
        InputError: no delays can meet the limits.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> max(passat.design_delays(scene, max_delay_s=2e-9, effort=0.02).delays_s) <= 2e-9
        True
    """
    require_kind(scenario, "scenario", Scenario)
    max_delay_s = usual_delay_s(scenario.receiver) if max_delay_s is None else max_delay_s
    limits = _Limits(max_delay_s=max_delay_s, step_s=step_s, max_sidelobe=max_sidelobe, effort=effort)
    receiver, limit = scenario.receiver, limits.max_sidelobe or DEFAULT_SIDELOBE
    _require_possible(receiver, limits)
    longest_s = min(limits.max_delay_s, max(usable_delay_s(scenario), limits.step_s or 0))
    candidates = _search(scenario, longest_s, limits.step_s, limit, limits.effort)
    if _within(np.array(receiver.delays_s), limits):
        candidates.insert(0, np.array(receiver.delays_s))

    ranked = sorted(
        (receiver.replace(delays_s=delays) for delays in candidates),
        key=lambda candidate: _carrier_variance(scenario.replace(receiver=candidate)),
    )
    sidelobes = []
    for candidate in ranked:
        sidelobes.append(peak_sidelobe(candidate, scenario.real_samples))
        if sidelobes[-1] <= limit:
            return candidate
    if limits.max_sidelobe is None and min(sidelobes) < _AMBIGUOUS:
        return ranked[int(np.argmin(sidelobes))]
    raise InputError(
        f"the lowest sidelobe found is {min(sidelobes):.2f}, which is over the limit of {limit:g}; "
        "take finer steps or more antennas, or allow a higher sidelobe",
        "max_sidelobe",
    )


def usual_delay_s(receiver: Receiver) -> float:
    """A longest line that suits the band: 2.5 over its width, which is 5 ns for 500 MHz."""
    return _USUAL_CYCLES / _band_width_hz(receiver)


def usable_delay_s(scenario: Scenario) -> float:
    """The longest delay that the search will try, however much is allowed.

    That is 100 cycles of the band's width, and fewer for arrays of more than about 40 antennas. Under true
    delays it is also short enough that the widest source's envelope is still alike in every channel.
    """
    receiver = scenario.receiver
    terms = direction_gaps(receiver, PITCH_RAD).size
    longest_s = min(max(_MAX_TERMS / terms, _FIRST_CYCLES), _MAX_CYCLES) / _band_width_hz(receiver)
    widest_hz = max((source.occupied_hz for source in scenario.sources), default=0)
    if scenario.delay_model == "true" and widest_hz:
        return min(longest_s, ENVELOPE_SHARE / widest_hz)
    return longest_s


def _band_width_hz(receiver: Receiver) -> float:
    return receiver.band_hz[1] - receiver.band_hz[0]


def _require_possible(receiver: Receiver, limits: _Limits) -> None:
    if receiver.n_channels < 3:
        raise InputError("any two delays lie on a straight line, so telling the carrier takes three channels")
    if receiver.planar and receiver.n_channels < 4:
        raise InputError("any three delays lie on a plane, so a planar array's delays take four channels")
    if receiver.planar and direction_gaps(receiver, PITCH_RAD).size > _MAX_TERMS / _FIRST_CYCLES:
        raise InputError(
            "this planar array is too many wavelengths across to search for delays; its size alone tells the "
            "carrier",
            "positions_m",
        )
    step_s, width_hz = limits.step_s or 0, _band_width_hz(receiver)
    if step_s > limits.max_delay_s * (1 + 1e-9):
        raise InputError(
            f"the step is longer than the longest delay, {format_si(limits.max_delay_s, 's')}", "step_s"
        )
    if step_s * width_hz >= 1:
        raise InputError(
            f"with steps of {format_si(step_s, 's')}, carriers {format_si(1 / step_s)} apart look exactly "
            f"alike; this band needs steps shorter than {format_si(1 / width_hz, 's')}",
            "step_s",
        )


def _within(delays_s: FloatArray, limits: _Limits) -> bool:
    steps = delays_s / limits.step_s if limits.step_s else np.zeros(1)
    on_steps = np.allclose(steps, steps.round(), rtol=0, atol=1e-9)
    return bool(on_steps and delays_s.min() >= 0 and delays_s.max() <= limits.max_delay_s)


def _search(
    scenario: Scenario, longest_s: float, step_s: float | None, limit: float, effort: float
) -> list[FloatArray]:
    """Good delays, from searches over ever longer lines until length no longer helps."""
    receiver = scenario.receiver
    cycles = longest_s * _band_width_hz(receiver)
    finest_s = longest_s / 10 ** max(3, ceil(log10(cycles) + 2.5))
    step_s = finest_s if step_s is None else step_s * max(1, floor(finest_s / step_s))
    most = floor(longest_s / step_s * (1 + 1e-9))
    # Three or four antennas run out of patterns within a cycle or two.
    first_cycles = min(_FIRST_CYCLES, (receiver.n_channels / 5) ** 3) / (1 + scenario.real_samples)
    first_cycles *= min(1, limit / DEFAULT_SIDELOBE) ** 4
    growth = _GROWTH if receiver.n_channels < 12 else _GROWTH**3
    tops = [most]
    while tops[0] > 1 and tops[0] / most * cycles > first_cycles:
        tops.insert(0, max(1, floor(tops[0] / growth)))

    found: list[tuple[float, np.ndarray]] = []
    stalls = 0
    for top in tops:
        best = min(found, key=lambda item: item[0], default=(np.inf, None))
        search = DelaySearch(receiver, scenario.real_samples, step_s, top, limit)
        found += search.run(best[1], effort * _WORK / min(len(tops), 5))
        stalls = stalls + 1 if min(cost for cost, _ in found) > best[0] - 0.02 else 0
        if stalls == 2:
            break
    distinct = list(dict.fromkeys(tuple(levels) for _, levels in sorted(found, key=lambda item: item[0])))
    finalists = np.array(distinct[: ceil(_FINALISTS * min(effort, 1))])
    # Turning the delays upside down keeps one source's bound, but changes how the scene's sources interfere.
    upside_down = finalists.max(axis=1, keepdims=True) - finalists
    # Shorter copies of the best stand by, in case the finer check of the sidelobes fails them all.
    levels = np.vstack([finalists, upside_down, np.outer(_SHORTENINGS, finalists[0]).round()])
    return [np.array([min(float(f"{n * step_s:.12g}"), longest_s) for n in row]) for row in levels]


def _carrier_variance(scenario: Scenario) -> tuple[float, float]:
    """The scene's own bound; then, for a scene that has none, that of a lone source."""
    remainder = detrended_delays(scenario.receiver)[1]
    return float(f"{crb(scenario).psi.sum():.9g}"), -float(remainder @ remainder)
