"""The coded warnings of an estimate, and their wording."""

from collections.abc import Callable, Iterator, Sequence
from math import degrees

from ...model.geometry import antenna_count, field_of_view_deg
from ...model.results import EstimateWarning
from ...model.units import format_si
from ...model.wording import join_words
from .evidence import BEYOND_CHANCE
from .source_number import Selection
from .sources import Detection

_MOST_NAMED = 6
_STRAINED_ABOVE = 4.0
_NEGLIGIBLE_RESIDUAL = 1e-3  # of the total power

# Each rule: a code, which sources it is about, and what to say after naming them.
_RULES: tuple[tuple[str, Callable[[Detection], bool], str], ...] = (
    (
        "doubtful_source",
        lambda found: found.source.doubtful and found.copy_of is None,
        "too faint, or too far below a stronger source, to be sure of. Noise, an echo or distortion could "
        "look the same.",
    ),
    (
        "not_separable",
        lambda found: found.copy_of is not None and found.source.doubtful,
        "a coherent copy of a stronger source, such as its echo, and no source of its own.",
    ),
    (
        "not_separable",
        lambda found: found.twin and not found.source.doubtful,
        "so close to another in angle and carrier that the two may be parts of one wide source.",
    ),
    (
        "not_separable",
        lambda found: found.unresolved_pair and not found.source.doubtful,
        "the direction changes across the band, as it does for two sources too close to tell apart. The "
        "estimate and its errors then describe their centre.",
    ),
    (
        "fills_sample_rate",
        lambda found: found.fills and not found.faint,
        "the band fills the whole sample rate, so it may overlap itself. Spectrum and bandwidth cannot be "
        "trusted, and the carrier cannot be locked. Sample faster than the widest source.",
    ),
    (
        "fills_sample_rate",
        lambda found: found.nature == "wide",
        "wider than the sample rate, so its spectrum was put together from several folds and its carrier is "
        "the centre of its power. A much weaker source under it may be missed.",
    ),
    (
        "moving_source",
        lambda found: found.nature == "moving",
        "it moves during the capture. The angle is its mean, and the standard error covers its path. Track "
        "it, or choose a shorter time span.",
    ),
    (
        "hopping_source",
        lambda found: found.nature == "hopping",
        "it hops or sweeps in frequency. Carrier and band describe all that it visits."
        " Track it, or choose a shorter time span.",
    ),
    (
        "image_overlap",
        lambda found: found.has_image,
        "the band straddles a multiple of half the sample rate, where real samples fold it onto its own "
        "image. The two were told apart by direction; another sample rate would avoid the risk.",
    ),
    (
        "unresolved_fold",
        lambda found: found.source.locked and not found.placement.fold_known,
        "locked to the fold that is likely by far, but a neighbouring fold is not ruled out. The standard "
        "errors allow for it.",
    ),
    (
        "unresolved_fold",
        lambda found: not (found.placement.fold_known or found.source.locked or found.fills or found.faint),
        "the array does not fix the carrier well enough to be sure of its fold, so the spectrum may be drawn "
        "a multiple of the sample rate from its true place. More samples or more spread in the delays help.",
    ),
    (
        "out_of_range",
        lambda found: found.placement.strain > _STRAINED_ABOVE and not found.faint,
        "the best fit lies outside the band or beyond endfire, and was moved to the edge. "
        "Check the band, the spacing and the wave speed.",
    ),
    (
        "poor_fit",
        lambda found: found.placement.off_comb and not (found.faint or found.misfit_rad),
        "the array and the centre of the spectrum disagree on the carrier, so the standard errors were "
        "widened. Check the delays.",
    ),
)
_OUT_OF_PLANE = (
    "the best fit is no wave in the band and in the array's plane, and was moved to the nearest. The source "
    "may lie above the plane; or else check the band, the positions and the wave speed."
)


def warnings_for(
    selection: Selection, kept: Sequence[Detection], wanted: int | None, dropped: Sequence[Detection]
) -> Iterator[EstimateWarning]:
    """Warnings for the detections that will be reported, and for those `dropped` from the report."""
    manifold = selection.model.data.manifold
    for code, applies, text in _RULES:
        if manifold.receiver.planar and code == "out_of_range":
            text = _OUT_OF_PLANE
        if not (manifold.ordinary and code in ("unresolved_fold", "fills_sample_rate")):
            yield from _about(code, kept, [i for i, found in enumerate(kept) if applies(found)], text)
    yield from _coherent(kept)
    yield from _ambiguities(selection, kept)
    yield from _misfits(selection, kept, dropped)
    yield from _counts(selection, kept, wanted, dropped)
    if not selection.model.fit.converged[0] and not any(found.faint or found.nature for found in kept):
        yield EstimateWarning("no_convergence", "The fit did not settle; errors may be larger than stated.")


def _about(code: str, kept: Sequence[Detection], about: list[int], text: str) -> Iterator[EstimateWarning]:
    """One warning that names these sources, if there are any."""
    if about:
        names = [format_si(kept[index].source.carrier_hz) for index in about]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
        message = f"The source{'s' * (len(about) > 1)} at {join_words(names)}: {text}"
        yield EstimateWarning(code, message, tuple(about))


def _unexplained(selection: Selection) -> bool:
    """Whether the best candidate left out is far more than noise."""
    return (selection.next_score or 0) > 2 * selection.model.threshold


def _coherent(kept: Sequence[Detection]) -> Iterator[EstimateWarning]:
    for parent, first in enumerate(kept):
        if copies := [index for index, found in enumerate(kept) if found.copy_of == first.component]:
            about = sorted([parent, *copies])
            angles = join_words(f"{kept[index].source.doa_deg:.1f}°" for index in about)
            text = (
                f"The waves at {format_si(first.source.carrier_hz)} from {angles} are coherent: one signal "
                "that arrives by more than one path, or from transmitters in step."
            )
            yield EstimateWarning("coherent", text, tuple(about))


def _ambiguities(selection: Selection, kept: Sequence[Detection]) -> Iterator[EstimateWarning]:
    manifold = selection.model.data.manifold
    if not manifold.tells_carrier and not manifold.ordinary:
        unlocked = [index for index, found in enumerate(kept) if not found.source.locked]
        text = "delays on a straight line cannot tell carrier from angle, so neither is known."
        yield from _about("ambiguous_carrier", kept, unlocked, text)
    if manifold.receiver.positions_m and not manifold.receiver.planar:
        first, last = field_of_view_deg(manifold.receiver)
        text = (
            f"the working antennas lie on a line, which cannot tell its two sides apart. Azimuths are given "
            f"from {first:.4g}° to {last:.4g}°, each with its mirror image."
        )
        yield from _about("ambiguous_angle", kept, list(range(len(kept))), text)
    for index, found in enumerate(kept):
        if (angles := found.source.other_doas_deg) and not found.faint:
            listed = " or ".join(f"{angle:.1f}°" for angle in angles[:4]) + " and others" * (len(angles) > 4)
            text = f"the antennas are too far apart to tell {found.source.doa_deg:.1f}° from {listed}."
            yield from _about("ambiguous_angle", kept, [index], text)
        if (carriers := found.placement.other_carriers_hz) and not found.faint:
            listed = " or ".join(format_si(carrier) for carrier in carriers)
            text = f"a sidelobe of the array, at {listed}, fits nearly as well. Other delays would settle it."
            yield from _about("ambiguous_carrier", kept, [index], text)


def _misfits(
    selection: Selection, kept: Sequence[Detection], dropped: Sequence[Detection]
) -> Iterator[EstimateWarning]:
    model, receiver = selection.model, selection.screened.receiver
    deviations, mean_square = (values[0] for values in model.residual_excess)
    negligible = (_NEGLIGIBLE_RESIDUAL / model.fit.noise[0].mean()) ** 2
    explained = any(found.copy_of is not None or found.nature for found in kept)
    echoes = any(found.echoic for found in kept) or any(found.copy_of is not None for found in dropped)
    if about := [index for index, found in enumerate(kept) if found.misfit_rad]:
        worst = degrees(max(found.misfit_rad for found in kept))
        text = (
            f"the channels stray from the model by up to {worst:.2g}° RMS, so the standard errors were "
            "widened. An uncalibrated array, echoes or a nearby source may be the cause."
        )
        yield from _about("poor_fit", kept, about, text)
    elif deviations > 2 * BEYOND_CHANCE and mean_square > max(0.05, negligible) and not explained:
        text = "Sources and white noise do not explain all of the samples; errors may be larger than stated."
        yield EstimateWarning("poor_fit", text)
    elif kept and _unexplained(selection) and not echoes and not explained:
        text = "Something more stands out from the noise but could not be told apart: perhaps a close source."
        yield EstimateWarning("not_separable", text)
    if echoes:
        text = "Weaker copies of the sources arrive from other directions. They were set aside as echoes."
        yield EstimateWarning("echoes", text)
    if kept and (antennas := antenna_count(receiver)) <= 3 and receiver.phases_deg is None:
        text = (
            f"With {antennas} antennas and no calibration, phase errors are invisible: they move the angle "
            "and leave a good fit, so the standard errors cannot include them. Calibrate the array."
        )
        yield EstimateWarning("uncalibrated", text)


def _counts(
    selection: Selection, kept: Sequence[Detection], wanted: int | None, dropped: Sequence[Detection]
) -> Iterator[EstimateWarning]:
    components = [found.component for found in kept]
    halves = [index for index, component in enumerate(components) if components.count(component) > 1]
    text = "separate bands from one direction. They may be parts of one signal."
    yield from _about("not_separable", kept, halves, text)
    if any(found.interference for found in dropped):
        text = (
            "Weak signals that are no plane waves were set aside: spurs, images, or noise that is shared "
            "between channels."
        )
        yield EstimateWarning("interference", text)
    plain = sum(not found.faint for found in kept)
    left_out = sum(not found.source.doubtful for found in dropped)
    if not plain and not left_out:
        text = "Nothing stands out from the noise."
        if _unexplained(selection):
            text = "The samples hold more than noise, but nothing that fits a plane wave on this receiver."
        yield EstimateWarning("no_sources", text)
    elif plain < (wanted or 0):
        text = (
            f"Only {plain} of the {wanted} sources asked for can be told apart. The rest are absent, too "
            "weak, or share a band and an angle with another."
        )
        yield EstimateWarning("not_separable", text)
    if left_out:
        text = f"The samples hold {left_out} more than the {wanted} asked for; the strongest are given."
        yield EstimateWarning("more_sources", text)
    if plain >= selection.model.data.n_channels:
        text = (
            "There are at least as many sources as channels. They are told apart by where they alias to, so "
            "where many fold onto one another some may be merged or hidden."
        )
        yield EstimateWarning("crowded", text)
