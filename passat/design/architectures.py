"""The systems that the paper sets itself against, as receivers facing one scene."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor
from typing import Literal

import numpy as np

from ..model.checks import require_kind
from ..model.converter import MAX_CHIPS, level_sequence
from ..model.errors import InputError
from ..model.geometry import antenna_count, antenna_indices, with_channels
from ..model.impairments import Impairments
from ..model.receiver import MAX_CHANNELS, Receiver
from ..model.scenario import MIN_SAMPLES, Scenario
from ..model.units import format_si
from .assessment import nyquist_rate_hz
from .comparison import ComparedDesign, assessed_designs
from .requirement import FEWEST_SAMPLES
from .scenes import SPACING_WAVELENGTHS

PASSAT, DIRECT_AND_DELAYED, MULTICOSET = "PASSAT", "Direct and delayed", "Multicoset"
NYQUIST, L_SHAPED = "Nyquist rate", "L-shaped MWC"
OWN_METHODS = {
    PASSAT: "paper",
    DIRECT_AND_DELAYED: "dual_path_esprit",
    MULTICOSET: "multicoset_spectrum",
    NYQUIST: "jafe_esprit",
    L_SHAPED: "l_shaped_esprit",
}

Budget = Literal["antennas", "adcs"]
BUDGETS: dict[Budget, str] = {"antennas": "antennas", "adcs": "ADCs"}

# Sparse rulers, by the most folds whose lags their differences cover.
_RULERS = {3: (0, 1), 7: (0, 1, 3), 13: (0, 1, 4, 6)}


def rival_receivers(
    scenario: Scenario, max_values: int | None = 2_000_000, *, equal: Budget | None = None
) -> tuple[ComparedDesign, ...]:
    """PASSAT and its rivals on this scene, ready for `compare`. T is the Nyquist interval.

    - A direct channel and one delayed by T on every antenna, after Kumar, Razul and See.
    - Multicoset sampling on every antenna, after Ariananda and Leus.
    - Nyquist-rate sampling. Its samples are dealt alternately into two channels T apart, which loses
      nothing and lets the same model serve; the assessment counts one ADC for each antenna.
    - With `equal`, an L of modulated wideband converters, after Stein, Yair, Cohen and Eldar.

    All listen for the same time. It is cut short, to no fewer than 128 of PASSAT's samples, if the
    Nyquist-rate capture would otherwise hold more than `max_values` values.

    Args:
        scenario: the scene.
        max_values: the most values in any one capture; None for no limit.
        equal: "antennas" or "adcs" gives the five systems with as many of those as the scene's receiver, each
            built as its own algorithm needs. None gives the first four on the scene's own antennas, with
            cosets at 0, T and 3T, and no algorithms of their own.

    Returns:
        The designs, assessed but without trials.

    Raises:
        InputError: `scenario` is not a `Scenario`, or a receiver cannot be built for it.

    Examples:
        >>> scene = passat.preset("starter")
        >>> [each.assessment.antennas for each in passat.rival_receivers(scene, equal="adcs")]
        [8, 4, 2, 8, 8]
    """
    require_kind(scenario, "scenario", Scenario)
    if equal not in (None, *BUDGETS):
        raise InputError(f"choose from {', '.join(BUDGETS)}", "equal")
    receiver = scenario.receiver.replace(gains_db=None, phases_deg=None)
    antennas, nyquist_hz = antenna_count(receiver), nyquist_rate_hz(receiver, scenario.real_samples)
    ratio, count = nyquist_hz / receiver.sample_rate_hz, scenario.n_samples
    if max_values is not None:
        fast = receiver.n_channels if equal == "adcs" else antennas
        count = min(count, max(int(max_values / (fast * ratio)), FEWEST_SAMPLES))
    ours = scenario.replace(receiver=receiver, impairments=Impairments(), n_samples=count)
    rivals = _systems(receiver, nyquist_hz, equal) if equal else _on_own_antennas(receiver, nyquist_hz)
    scenes = {PASSAT: ours} | {name: _facing(ours, each) for name, each in rivals.items()}

    designs = []
    for design in assessed_designs(scenes):
        if design.name == NYQUIST:
            undealt = replace(design.assessment, adcs=design.assessment.antennas, delay_span_s=0.0)
            design = replace(design, assessment=undealt)
        designs.append(replace(design, own_method=OWN_METHODS[design.name] if equal else None))
    return tuple(designs)


def _on_own_antennas(receiver: Receiver, nyquist_hz: float) -> dict[str, Receiver]:
    array = with_channels(receiver, np.unique(antenna_indices(receiver), return_index=True)[1])
    return {
        DIRECT_AND_DELAYED: _with_cosets(array, (0, 1), nyquist_hz, receiver.sample_rate_hz),
        MULTICOSET: _with_cosets(array, _RULERS[7], nyquist_hz, receiver.sample_rate_hz),
        NYQUIST: _with_cosets(array, (0, 1), nyquist_hz, nyquist_hz / 2),
    }


def _systems(receiver: Receiver, nyquist_hz: float, equal: Budget) -> dict[str, Receiver]:
    """Each rival on the array that its algorithm needs, and with no fewer antennas than make one."""
    rate_hz, spacing_m = receiver.sample_rate_hz, _spacing_m(receiver)

    def antennas(adcs_on_each: int) -> int:
        return max(antenna_count(receiver) if equal == "antennas" else receiver.n_channels // adcs_on_each, 2)

    def line(count: int) -> Receiver:
        bare = {"positions_m": None, "antenna_slots": None}
        return receiver.replace(**bare, spacing_m=spacing_m, delays_s=np.zeros(count))

    folds = min(max(floor(nyquist_hz / rate_hz), 2), max(_RULERS))
    ruler = next(marks for most, marks in _RULERS.items() if most >= folds)
    return {
        DIRECT_AND_DELAYED: _with_cosets(line(antennas(2)), (0, 1), nyquist_hz, rate_hz),
        MULTICOSET: _with_cosets(line(antennas(len(ruler))), ruler, nyquist_hz, nyquist_hz / folds),
        NYQUIST: _with_cosets(line(antennas(1)), (0, 1), nyquist_hz, nyquist_hz / 2),
        L_SHAPED: _converter_l(receiver, max(antennas(1), 3), spacing_m),
    }


def _spacing_m(receiver: Receiver) -> float:
    """That of the scene's own line, if it is uniform and free of grating lobes."""
    wavelength_m = receiver.wave_speed_m_s / receiver.band_hz[1]
    gaps_m = np.diff(np.unique(receiver.slots)) * receiver.spacing_m
    kept = not receiver.planar and np.allclose(gaps_m / gaps_m[0], 1) and gaps_m[0] <= wavelength_m / 2
    return float(gaps_m[0]) if kept else SPACING_WAVELENGTHS * wavelength_m


def _with_cosets(array: Receiver, cosets: Sequence[int], nyquist_hz: float, rate_hz: float) -> Receiver:
    """An array of one channel on each antenna, with these cosets in place of each channel."""
    if array.n_channels * len(cosets) > MAX_CHANNELS:
        raise InputError(f"receivers can be compared on at most {MAX_CHANNELS // len(cosets)} antennas")
    return with_channels(array, np.repeat(np.arange(array.n_channels), len(cosets))).replace(
        delays_s=np.tile(cosets, array.n_channels) / nyquist_hz, sample_rate_hz=rate_hz, mixing_sequence=None
    )


def _converter_l(receiver: Receiver, count: int, spacing_m: float) -> Receiver:
    """Two arms from a shared corner. The band is first moved down to start at zero."""
    low, high = receiver.band_hz
    steps = [(n, 0) for n in range(count // 2 + 1)] + [(0, n) for n in range(1, (count + 1) // 2)]
    rate_hz = max(receiver.sample_rate_hz, (high - low) / (MAX_CHIPS // 4))
    return receiver.replace(
        positions_m=np.array(steps) * spacing_m,
        delays_s=np.zeros(count),
        sample_rate_hz=rate_hz,
        tuned_hz=low,
        mixing_sequence=level_sequence(ceil((high - low) / rate_hz)),
    )


def _facing(scene: Scenario, receiver: Receiver) -> Scenario:
    """The scene before another receiver, for the same time. A line sees a source behind it as in front."""
    samples = ceil(scene.n_samples * receiver.sample_rate_hz / scene.receiver.sample_rate_hz - 1e-6)
    sources = [
        each if receiver.positions_m else each.replace(doa_deg=min(each.doa_deg, 360 - each.doa_deg))
        for each in scene.sources
    ]
    return scene.replace(receiver=receiver, sources=sources, n_samples=max(samples, MIN_SAMPLES))


def rival_notes(scenario: Scenario, rivals: Sequence[ComparedDesign]) -> list[str]:
    """What must be said wherever the comparison is shown."""
    ours = rivals[0]
    notes = [
        "The rivals' algorithms are our own versions of them, so the authors' may do better. All have ideal "
        "hardware, and the same observation time and noise in each sample."
        if ours.own_method
        else "This compares receivers under our estimator, not the algorithms of Kumar, Razul and See or of "
        "Ariananda and Leus. All have ideal hardware, and the same antennas, observation time and noise in "
        "each sample."
    ]
    if ours.scenario.n_samples != scenario.n_samples:
        cut = format_si(ours.assessment.observation_s, "s", 3)
        notes.append(
            f"All listen for only {cut}, which keeps the Nyquist-rate capture small enough to simulate."
        )
    if ours.own_method:
        notes.append(
            "An algorithm that also reads the carrier from the spectrum, as jafe_esprit and "
            "multicoset_spectrum do, can fall below the Cramér-Rao bound."
        )
    if ours.own_method and scenario.receiver.planar:
        notes.append("Three rivals need a line, which cannot tell its two sides apart. That is not counted.")
    return notes
