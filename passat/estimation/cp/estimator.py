"""The paper's estimates, with standard errors and warnings that the paper itself does not give.

A likelihood fit started from the same CP columns supplies them: each error is that fit's own, widened by
how far the paper's estimate lies from it.
"""

from dataclasses import replace

import numpy as np

from ...model.ambiguity import visible_angles_deg
from ...model.arrays import ComplexArray
from ...model.geometry import axis_rad, phase_step, slot_period, steering_matrix
from ...model.receiver import Receiver
from ...model.results import Estimate, EstimateWarning
from ..covariance import Statistics
from ..ml.binned_covariance import BinnedCovariance
from ..ml.fisher_scoring import begin, maximise
from ..ml.goodness_of_fit import GoodnessOfFit
from ..ml.initialisation import dominant_rank, nearest_points
from ..ml.pruning import ALIKE
from ..ml.report import report
from ..ml.source_number import Selection, adequate, select
from ..ml.sources import Detection, read_sources
from ..preprocessing import Screened, screen
from ..spectra import Band, linear_power
from .als import decompose_tensor
from .phase_differences import carrier_and_angle, require_even_slots, usable_bends
from .tensor import lag_spectrum


def estimate_paper(statistics: Statistics, n_sources: int | None, max_lag: int | None = None) -> Estimate:
    """The paper's method: correlation tensor, CP decomposition, phase differences."""
    screened = screen(statistics)
    require_even_slots(screened.receiver)
    factors, data = decompose_tensor(screened, n_sources, max_lag), BinnedCovariance.pooled([screened])
    columns = factors.columns.T
    values = data.eigen[0]
    noise = values[:, : max(data.n_channels - len(columns), 1)].mean(axis=1)
    model = GoodnessOfFit(data, maximise(data, begin(data, nearest_points(data, columns[None]), noise)))
    selection = Selection(screened, model, faint=_unsupported(screened, model))
    detections, worst = [], 1.0
    for found in read_sources(selection, lock=False, wanted=0):
        column, correlation = columns[found.component], factors.correlations[:, found.component]
        readings = [_read(screened.receiver, column)]
        if screened.real:
            readings.append(_read(screened.receiver, column.conj()))
        mirrored = bool(np.argmax([likeness for _, _, likeness in readings]))
        carrier, angle, likeness = readings[mirrored]
        detections.append(_restated(screened, found, carrier, angle, correlation, mirrored))
        worst = min(worst, 1.0 if found.faint else likeness)

    warnings = []
    if detections and not usable_bends(screened.receiver)[1] and data.manifold.tells_carrier:
        text = "No three neighbouring delays meet condition A4, so the paper's method may wrap the carrier."
        warnings.append(EstimateWarning("ambiguous_carrier", text))
    if worst < 0.9:
        text = "A CP column is unlike the steering vector read from it, so it may be a mix of sources."
        warnings.append(EstimateWarning("poor_fit", text))
    if not factors.converged:
        warnings.append(EstimateWarning("no_convergence", "The CP decomposition did not settle."))
    return report(selection, detections, n_sources, warnings)


def _unsupported(screened: Screened, model: GoodnessOfFit) -> tuple[int, ...]:
    """The components that are no sources. With too high a rank, CP shares a true source out among several."""
    supported = model.scores[0] >= model.threshold
    if model.fit.size > dominant_rank(model.data) and not adequate(model)[0]:
        counted, respond = select(screened, None).model, model.data.manifold.response
        likeness = np.abs(respond(counted.locations[0]) @ respond(model.locations[0]).conj().T)
        claims = np.where(likeness > ALIKE * model.data.n_channels, model.powers[0], 0)
        supported &= ((claims > 0) & (claims == claims.max(axis=1, keepdims=True))).any(axis=0)
    return tuple(np.flatnonzero(~supported).tolist())


def _read(receiver: Receiver, column: ComplexArray) -> tuple[float, float, float]:
    carrier, angle = carrier_and_angle(receiver, column)
    return (
        carrier,
        angle,
        float(abs(column.conj() @ steering_matrix(receiver, [carrier], [angle])[:, 0]) / len(column)),
    )


def _restated(
    screened: Screened,
    found: Detection,
    carrier: float,
    angle: float,
    correlation: ComplexArray,
    mirrored: bool,
) -> Detection:
    receiver, fitted = screened.receiver, found.source
    rate, doa_deg = receiver.sample_rate_hz, float(np.degrees(angle))
    centre, offsets, levels = lag_spectrum(correlation)
    power = correlation[len(correlation) // 2].real
    inside = offsets[levels > 0.4 * levels.max()]
    edges, width = (float(inside[0]), float(inside[-1])), len(inside) / len(offsets)
    band = Band(centre, 0.0, False, centre, 0.0, edges, width, power, found.fills, offsets, levels)
    power_db = screened.power_db(power)
    spectrum, edges_hz = band.place(receiver, carrier, linear_power(power_db), mirrored)

    axis = axis_rad(receiver)
    xi, endfire = (float(phase_step(receiver, carrier, at)) for at in (angle, axis))
    aliases = np.degrees(axis) + np.sort(visible_angles_deg(xi, endfire, slot_period(receiver))[1:])
    source = replace(
        fitted,
        carrier_hz=carrier,
        doa_deg=doa_deg,
        carrier_std_hz=float(np.hypot(fitted.carrier_std_hz, carrier - fitted.carrier_hz)),
        doa_std_deg=float(np.hypot(fitted.doa_std_deg, doa_deg - fitted.doa_deg)),
        bandwidth_hz=band.width * rate,
        power_db=power_db,
        spectrum=spectrum,
        band_edges_hz=edges_hz,
        carrier_from="power",
        other_doas_deg=tuple(aliases.tolist()),
    )
    known = (
        found.placement.fold_known
        and abs(source.spectrum.frequencies_hz.mean() - fitted.carrier_hz) < rate / 2
    )
    return replace(found, source=source, placement=replace(found.placement, fold_known=known))
