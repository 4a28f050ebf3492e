"""The coded warnings of an estimate, and their wording."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import degrees

from ...model.results import EstimateWarning
from ...model.units import format_si
from .source_number import Count
from .sources import Finding
from .uncertainty import detection_threshold

_STRAINED_ABOVE = 4.0
_NEGLIGIBLE_RESIDUAL = 1e-3  # of the total power

# Each rule: a code, which sources it is about, and what to say after naming them.
_RULES: tuple[tuple[str, Callable[[Finding], bool], str], ...] = (
    (
        "doubtful_source",
        lambda found: found.source.doubtful and not found.copy,
        "too faint, or too far below a stronger source, to be sure of. Noise, an echo or distortion could "
        "look the same.",
    ),
    (
        "not_separable",
        lambda found: found.copy,
        "a coherent copy of a stronger source, such as its echo, and no source of its own.",
    ),
    (
        "not_separable",
        lambda found: found.twin and not found.source.doubtful,
        "so close to another in angle and carrier that the two may be parts of one wide source.",
    ),
    (
        "fills_sample_rate",
        lambda found: found.fills and not found.faint,
        "the band fills the whole sample rate, so it may overlap itself. Spectrum and bandwidth cannot be "
        "trusted, and the carrier cannot be locked. Sample faster than the widest source.",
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


def cautions(
    findings: Sequence[Finding], count: Count, wanted: int | None, dropped: Sequence[Finding]
) -> Iterator[EstimateWarning]:
    """Warnings for the findings as they will be reported, and for those `dropped` from the report."""
    for code, applies, text in _RULES:
        yield from _about(code, findings, [i for i, found in enumerate(findings) if applies(found)], text)
    yield from _ambiguities(findings, count)
    yield from _misfits(findings, replace(count, echoes=count.echoes or any(one.copy for one in dropped)))
    yield from _counts(findings, count, wanted, dropped)
    if not count.diagnosis.fit.converged[count.trial] and not any(found.faint for found in findings):
        yield EstimateWarning("no_convergence", "The fit did not settle; errors may be larger than stated.")


def _about(code: str, findings: Sequence[Finding], about: list[int], text: str) -> Iterator[EstimateWarning]:
    """One warning that names these sources, if there are any."""
    if about:
        carriers = ", ".join(format_si(findings[index].source.carrier_hz) for index in about)
        names = " and ".join(carriers.rsplit(", ", 1))
        yield EstimateWarning(code, f"The source{'s' * (len(about) > 1)} at {names}: {text}", tuple(about))


def _unexplained(count: Count) -> bool:
    """Whether the best candidate left out is far more than noise."""
    return (count.next_score or 0) > 2 * detection_threshold(count.diagnosis.data)


def _ambiguities(findings: Sequence[Finding], count: Count) -> Iterator[EstimateWarning]:
    if not count.diagnosis.data.manifold.basis[1].any():
        unlocked = [index for index, found in enumerate(findings) if not found.source.locked]
        text = "delays on a straight line cannot tell carrier from angle, so neither is known."
        yield from _about("ambiguous_carrier", findings, unlocked, text)
    for index, found in enumerate(findings):
        if (angles := found.source.other_doas_deg) and not found.faint:
            listed = " or ".join(f"{angle:.1f}°" for angle in angles[:4]) + " and others" * (len(angles) > 4)
            text = f"the antennas are too far apart to tell {found.source.doa_deg:.1f}° from {listed}."
            yield from _about("ambiguous_angle", findings, [index], text)
        if (carriers := found.placement.other_carriers_hz) and not found.faint:
            listed = " or ".join(format_si(carrier) for carrier in carriers)
            text = f"a sidelobe of the array, at {listed}, fits nearly as well. Other delays would settle it."
            yield from _about("ambiguous_carrier", findings, [index], text)


def _misfits(findings: Sequence[Finding], count: Count) -> Iterator[EstimateWarning]:
    deviations, mean_square = (values[count.trial] for values in count.diagnosis.residual_excess)
    negligible = (_NEGLIGIBLE_RESIDUAL / count.diagnosis.fit.noise[count.trial].mean()) ** 2
    named_copy = any(found.copy for found in findings)
    if about := [index for index, found in enumerate(findings) if found.misfit_rad]:
        worst = degrees(max(found.misfit_rad for found in findings))
        text = (
            f"the channels stray from the model by up to {worst:.2g}° RMS, so the standard errors were "
            "widened. An uncalibrated array, echoes or a nearby source may be the cause."
        )
        yield from _about("poor_fit", findings, about, text)
    elif deviations > 8 and mean_square > max(0.05, negligible) and not named_copy:
        text = "Sources and white noise do not explain all of the samples; errors may be larger than stated."
        yield EstimateWarning("poor_fit", text)
    elif findings and _unexplained(count) and not count.echoes:
        text = "Something more stands out from the noise but could not be told apart: perhaps a close source."
        yield EstimateWarning("not_separable", text)
    if count.echoes and not named_copy:
        text = "Weaker copies of the sources arrive from other directions. They were set aside as echoes."
        yield EstimateWarning("echoes", text)


def _counts(
    findings: Sequence[Finding], count: Count, wanted: int | None, dropped: Sequence[Finding]
) -> Iterator[EstimateWarning]:
    components = [found.component for found in findings]
    halves = [index for index, component in enumerate(components) if components.count(component) > 1]
    text = "separate bands from one direction. They may be two halves of one signal."
    yield from _about("not_separable", findings, halves, text)
    if any(found.interference for found in dropped):
        text = (
            "Weak signals that are no plane waves were set aside: spurs, images, or noise that is uneven or "
            "shared between channels."
        )
        yield EstimateWarning("interference", text)
    plain = sum(not found.faint for found in findings)
    left_out = sum(not found.source.doubtful for found in dropped)
    if not plain and not left_out:
        text = "Nothing stands out from the noise."
        if _unexplained(count):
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
    if plain >= count.diagnosis.data.n_channels:
        text = "There are at least as many sources as channels, so some may be merged or hidden."
        yield EstimateWarning("crowded", text)
