"""From detections to an `Estimate`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import median
from ...model.geometry import mirror_images_deg
from ...model.receiver import Receiver
from ...model.results import ChannelEstimate, CountEvidence, Echo, Estimate, EstimateWarning, SourceEstimate
from .multipath import echo_paths
from .source_number import Selection
from .sources import Detection
from .warnings import warnings_for


def report(
    selection: Selection,
    detections: list[Detection],
    wanted: int | None,
    more: Sequence[EstimateWarning] = (),
) -> Estimate:
    """The `wanted` most credible detections, or all that are not set aside, with their warnings."""
    screened, (data, fit) = selection.screened, selection.model.unloaded
    ranked = sorted(
        detections, key=lambda one: (one.faint, one.set_aside, one.source.doubtful, -one.source.power_db)
    )
    count = sum(not one.set_aside for one in detections) if wanted is None else wanted
    kept, dropped = sorted(ranked[:count], key=lambda one: one.source.carrier_hz), ranked[count:]
    noise = float(median(fit.noise[0]))
    eigenvalues = np.maximum(data.eigen[0][0, ::-1] / noise, 1e-12)
    return Estimate(
        sources=tuple(_with_mirror_images(screened.receiver, one.source) for one in kept),
        warnings=(*screened.warnings, *warnings_for(selection, kept, wanted, dropped), *more),
        echoes=tuple(_echoes(selection, kept, dropped)),
        channels=tuple(_channels(selection, noise)),
        aliased=not data.manifold.ordinary,
        noise_power_db=screened.power_db(noise * (screened.amplitudes**-2.0).mean()),
        evidence=CountEvidence(
            scores=tuple(one.score for one in kept),
            next_score=max((one.score for one in dropped if not one.set_aside), default=selection.next_score),
            threshold=selection.model.threshold,
            eigenvalues_db=tuple((10 * np.log10(eigenvalues)).tolist()),
        ),
    )


def _with_mirror_images(receiver: Receiver, source: SourceEstimate) -> SourceEstimate:
    images = mirror_images_deg(receiver, (source.doa_deg, *source.other_doas_deg))
    return (
        replace(source, other_doas_deg=tuple(sorted((*source.other_doas_deg, *images)))) if images else source
    )


def _echoes(selection: Selection, kept: list[Detection], dropped: list[Detection]) -> Iterator[Echo]:
    for index, one in enumerate(kept):
        carrier_hz, power_db = one.source.carrier_hz, one.source.power_db
        for copy in (other.source for other in dropped if other.copy_of == one.component):
            yield Echo(carrier_hz, copy.doa_deg, copy.power_db, index)
        if one.echoic and one.nature is None:
            for doa, power in echo_paths(selection.model, one.component, one.placement.carrier_hz):
                yield Echo(carrier_hz, math.degrees(doa), power_db + 10 * math.log10(power), index)


def _channels(selection: Selection, noise: float) -> Iterator[ChannelEstimate]:
    screened, statistics = selection.screened, selection.screened.statistics
    levels = 10 * np.log10(screened.powers / statistics.n_samples + 1e-30) + 20 * math.log10(statistics.scale)
    noises = 10 * np.log10(noise / np.abs(screened.factors) ** 2) + 20 * math.log10(statistics.scale)
    # What screening levelled out is a gain error too, unless calibration already knew of it.
    known = statistics.receiver.channel_response[screened.live]
    errors = (1 + selection.model.channel_errors[0]) * screened.amplitudes / np.abs(screened.factors * known)
    gains, phases = 20 * np.log10(np.abs(errors) + 1e-15), np.angle(errors, deg=True)
    measured = np.array([noises, gains - gains.sum() / len(gains), phases]).T.tolist()
    live = dict(zip(screened.live.tolist(), measured, strict=True))
    return (
        ChannelEstimate(channel, level, *live.get(channel, ()))
        for channel, level in enumerate(levels.tolist())
    )
