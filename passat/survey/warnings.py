"""What to beware of in a survey."""

from dataclasses import astuple, dataclass
from typing import Literal

from ..model.ambiguity import peak_sidelobe
from ..model.manifold import manifold_of
from ..model.receiver import Receiver
from ..model.results import EstimateWarning
from ..model.units import format_si

_ALIKE = 0.99  # the likeness of two responses that noise or 8° of phase error confuses
_NOTABLE_SHARE = 0.01
_POOR_SHARE = 0.25


@dataclass
class Powers:
    """That above the noise, the part that was placed, and the parts of that which are faint or unsure."""

    above_noise: float = 0.0
    placed: float = 0.0
    faint: float = 0.0
    unsure: float = 0.0


def survey_warnings(
    receiver: Receiver, real: bool, powers: Powers, span: Literal["capture", "window"]
) -> list[EstimateWarning]:
    """`span` is the stretch of samples that was searched at once."""
    above_noise, placed, faint, unsure = astuple(powers)
    warnings, manifold, rate = [], manifold_of(receiver, real), format_si(receiver.sample_rate_hz)
    longer = f"A much longer {span} shows weaker sources, if they hold still for it."
    if not placed:
        message = f"Nothing that fits a plane wave on this receiver stands out from the noise. {longer}"
        return [EstimateWarning("no_sources", message)]
    if faint > _POOR_SHARE * placed:
        message = (
            f"{faint / placed:.0%} of the power barely stands out from the noise, so a source may be shown "
            f"in pieces, or too weak. {longer}"
        )
        warnings.append(EstimateWarning("weak_sources", message))
    if unsure > _NOTABLE_SHARE * placed:
        cause, remedy = "say nothing of the carrier", "Spread the delays further"
        if manifold.tells_carrier:
            cause = "are too short for this much noise or for the array's own errors"
            remedy = "Calibrate the array, spread the delays further"
        message = (
            f"For {unsure / placed:.0%} of the power the folds cannot be told apart: the delays {cause}, or "
            f"the source lies outside the band. Its frequency may be off by a multiple of {rate}, and its "
            f"angle with it. {remedy}, or narrow the band."
        )
        warnings.append(EstimateWarning("fold_unsure", message))
    elif _has_twins(receiver, real):
        message = (
            "This receiver responds almost alike to different carriers in its band, so a source may be "
            "shown at the wrong frequency and angle. Choose other delays, or narrow the band."
        )
        warnings.append(EstimateWarning("fold_unsure", message))
    if placed < (1 - _POOR_SHARE) * above_noise:
        message = (
            f"{1 - placed / above_noise:.0%} of the power above the noise fits no plane wave, and is left "
            "out. Check the receiver's description and its calibration; echoes, too many sources at "
            "one frequency, and sources that barely stand out of the noise do this too."
        )
        warnings.append(EstimateWarning("poor_fit", message))
    return warnings


def crowded_bins(n_channels: int) -> EstimateWarning:
    message = (
        f"More sources fold onto one frequency than {n_channels} channels can place, so some are missing "
        "there or too weak. Raise the sample rate, or add antennas."
    )
    return EstimateWarning("crowded_bins", message)


def _has_twins(receiver: Receiver, real: bool) -> bool:
    low, high = ((edge - receiver.tuned_hz) / receiver.sample_rate_hz * 2 for edge in receiver.band_hz)
    unfolded = high <= (low + 1e-9) // 1 + 1 + 1e-9 if real else manifold_of(receiver).ordinary
    return not unfolded and peak_sidelobe(receiver, real) > _ALIKE
