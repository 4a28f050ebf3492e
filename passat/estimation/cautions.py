"""The coded warnings of an estimate, and their wording."""

from collections.abc import Callable, Iterator, Sequence

from ..model.result import EstimateWarning
from ..model.units import format_si
from .counting import Count
from .findings import Finding

_STRAINED_ABOVE = 4.0
_NEGLIGIBLE_RESIDUAL = 1e-3  # of the total power

# Each rule: a code, which sources it is about, and what to say after naming them.
_RULES: tuple[tuple[str, Callable[[Finding], bool], str], ...] = (
    (
        "doubtful_source",
        lambda found: found.source.doubtful and not found.copy,
        "too faint, or too far below a stronger source, to be sure of. It may be noise, an echo or distortion.",
    ),
    (
        "not_separable",
        lambda found: found.copy,
        "a coherent copy of a stronger source, such as its echo, and no source of its own.",
    ),
    (
        "fills_sample_rate",
        lambda found: found.fills and not found.faint,
        "the band fills the whole sample rate, so it may overlap itself. Its spectrum and bandwidth cannot be "
        "trusted, and its carrier cannot be locked. Sample faster than the widest source.",
    ),
    (
        "image_overlap",
        lambda found: found.has_image,
        "the band straddles a multiple of half the sample rate, where real samples fold it onto its own "
        "image. The two were told apart by direction; another sample rate would avoid the risk.",
    ),
    (
        "unresolved_fold",
        lambda found: not (found.placement.fold_known or found.fills or found.faint),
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


def cautions(findings: Sequence[Finding], count: Count, left_out: int) -> Iterator[EstimateWarning]:
    """Warnings for the findings as they will be reported. `left_out` plain sources were not asked for."""
    for code, applies, text in _RULES:
        if about := tuple(index for index, found in enumerate(findings) if applies(found)):
            yield _about(code, findings, about, text)
    yield from _ambiguities(findings)
    yield from _misfits(findings, count)
    yield from _counts(findings, left_out)
    if len(findings) >= count.diagnosis.data.n_channels:
        text = (
            "There are as many sources as channels, or more. Some may be merged, or hidden behind the others."
        )
        yield EstimateWarning("crowded", text)
    if not count.diagnosis.fit.converged[count.trial] and not any(found.faint for found in findings):
        yield EstimateWarning(
            "no_convergence", "The fit did not settle, so its errors may be larger than stated."
        )


def _about(code: str, findings: Sequence[Finding], about: tuple[int, ...], text: str) -> EstimateWarning:
    names = " and ".join(", ".join(format_si(findings[i].source.carrier_hz) for i in about).rsplit(", ", 1))
    return EstimateWarning(code, f"The source{'s' * (len(about) > 1)} at {names}: {text}", about)


def _ambiguities(findings: Sequence[Finding]) -> Iterator[EstimateWarning]:
    for index, found in enumerate(findings):
        if found.faint:
            continue
        if angles := found.source.other_doas_deg:
            listed = " or ".join(f"{angle:.1f}°" for angle in angles[:4]) + " and others" * (len(angles) > 4)
            text = f"the antennas are too far apart to tell {found.source.doa_deg:.1f}° from {listed}."
            yield _about("ambiguous_angle", findings, (index,), text)
        if carriers := found.placement.other_carriers_hz:
            listed = " or ".join(format_si(carrier) for carrier in carriers)
            text = f"a sidelobe of the array, at {listed}, fits nearly as well. Other delays would settle it."
            yield _about("ambiguous_carrier", findings, (index,), text)


def _misfits(findings: Sequence[Finding], count: Count) -> Iterator[EstimateWarning]:
    diagnosis = count.diagnosis
    deviations, mean_square = (values[count.trial] for values in diagnosis.residual_excess)
    negligible = (_NEGLIGIBLE_RESIDUAL / diagnosis.fit.noise[count.trial].mean()) ** 2
    if findings and not diagnosis.data.manifold.basis[1].any():
        about = tuple(index for index, found in enumerate(findings) if not found.source.locked)
        text = "delays on a straight line cannot tell carrier from angle, so neither is known."
        if about:
            yield _about("ambiguous_carrier", findings, about, text)
    if about := tuple(index for index, found in enumerate(findings) if found.misfit_rad):
        worst = max(found.misfit_rad for found in findings) * 57.3
        text = (
            f"the channels stray from the model by up to {worst:.2g}° RMS, so the standard errors were widened. "
            "Calibration, echoes or a nearby source may be the cause."
        )
        yield _about("poor_fit", findings, about, text)
    elif deviations > 8 and mean_square > max(0.05, negligible) and not any(found.copy for found in findings):
        text = "The sources and white noise leave part of the samples unexplained; errors may be larger than stated."
        yield EstimateWarning("poor_fit", text)
    if count.echoes and not any(found.copy for found in findings):
        text = "Weaker copies of the sources arrive from other directions. They were taken as echoes and not counted."
        yield EstimateWarning("echoes", text)


def _counts(findings: Sequence[Finding], left_out: int) -> Iterator[EstimateWarning]:
    components = [found.component for found in findings]
    if about := tuple(index for index, one in enumerate(components) if components.count(one) > 1):
        text = "separate bands from one direction. They may be two halves of one signal."
        yield _about("not_separable", findings, about, text)
    plain = sum(not found.faint for found in findings)
    if not findings:
        yield EstimateWarning("no_sources", "Nothing stands out from the noise.")
    elif 0 < plain < len(findings):
        text = (
            f"Only {plain} of the {len(findings)} sources asked for can be told apart. The rest are absent, too "
            "weak, or share a band and an angle with another."
        )
        yield EstimateWarning("not_separable", text)
    if left_out:
        text = f"The samples hold {left_out} more source{'s' * (left_out > 1)} than asked for; the strongest are given."
        yield EstimateWarning("more_sources", text)
