"""A wide source, such as speech, as one source with its whole spectrum.

A source wider than fs puts several of its own folds into each bin, so the fit sees several components. The
model here is one direction θ with a free level at every frequency of the band,

    R_b = Σ_m S(ν_b + m fs) a(ν_b + m fs, θ) a(ν_b + m fs, θ)ᴴ + the other components + σ²(b) I,

fitted by non-negative least squares to the whitened covariances. It replaces the components that it makes
needless. Where it fits, it gives θ too; in a room, θ comes from `phase_votes`.

B. Ottersten, P. Stoica and R. Roy, "Covariance matching estimation techniques for array signal processing
applications".
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import FloatArray
from ...model.geometry import held_in_view_rad, wrap
from ..band_edges import OUTSIDE_SHARE
from ..runs import best_straight_run
from ..spectra import linear_power, scaled_spectrum
from .evidence import BEYOND_CHANCE
from .phase_votes import PhaseVotes
from .small_matrices import hermitian
from .source_number import Selection
from .sources import Detection, mean_direction, same_direction, total_power

_MAX_FOLDS = 48
_DYNAMIC_RANGE = 1e-3  # within one bin, across which a wide source's phases turn
_MOST_OF_RATE = 0.85
_MOST_OF_CARRIER = 0.5  # a band this wide for its carrier is no narrow one either, whatever the rate
_SLACK_DEG = 1.0  # the parts of a wide source pull on each other by more than their standard errors say
_BY_PRODUCT_DB = 15  # a component this far down may be distortion, which is wide whatever its source is


def with_wide_sources(selection: Selection, detections: list[Detection]) -> list[Detection]:
    """With the detections that make up one wide source replaced by it."""
    model = selection.model
    if 1 / model.data.manifold.fold_pitch > _MAX_FOLDS:
        return detections
    strays = model.misfit.any() or model.bin_misfit.any() or model.residual_excess[0][0] > BEYOND_CHANCE
    explained = model.fit.converged[0] and not strays
    for group in same_direction([one for one in detections if one.nature is None], _SLACK_DEG):
        # One component that explains a full band has an envelope that is not delayed, so no folds to tell.
        if len(group) > 1 or (group[0].fills and not explained):
            detections = _with_fitted_source(selection, detections, group)
    return _with_voted_source(selection, detections, explained)


def _with_fitted_source(
    selection: Selection, detections: list[Detection], group: list[Detection]
) -> list[Detection]:
    others = [one for one in detections if one not in group]
    settled = all(one.compact or one.nature for one in others)
    if not (settled and _are_wide(selection, group) and _adjoin(selection, group)):
        return detections
    ray = _Ray(selection, others)
    if not (direction := ray.refined(*np.radians(mean_direction(group)))):
        return detections
    whole = ray.source(group, *direction)
    return [*others, whole] if _are_wide(selection, [whole]) else detections


def _with_voted_source(selection: Selection, detections: list[Detection], explained: bool) -> list[Detection]:
    parts = [one for one in detections if one.nature is None and not one.interference]
    compact = all(one.compact for one in parts)
    if (explained and compact) or not _are_wide(selection, parts):
        return detections
    votes = PhaseVotes(selection)
    # On a few microphones, a few components can explain the covariances of speech and still mean nothing.
    if ((explained or compact) and not votes.sparse) or not (direction := votes.direction()):
        return detections
    doa_deg, std_deg = np.degrees(direction)
    own, strays = [], []
    for one in (one for one in parts if votes.explains(one.component, direction[0])):
        if abs(wrap(one.source.doa_deg - doa_deg, 360)) < BEYOND_CHANCE * np.hypot(
            one.source.doa_std_deg, std_deg
        ):
            own.append(one)
        # A steady channel from elsewhere is a source even if it is too weak to win cells.
        elif votes.sparse or not one.compact:
            strays.append(one)
    wide = _are_wide(selection, own, votes.sparse) and (votes.sparse or _adjoin(selection, own))
    if not wide or total_power(own) < total_power(strays):
        return detections
    ray = _Ray(selection, [one for one in detections if one not in own + strays])
    whole = replace(ray.source(own + strays, *direction), echoic=True)
    return [*ray.others, whole] if _are_wide(selection, [whole], votes.sparse) else detections


def _are_wide(selection: Selection, group: list[Detection], for_carrier: bool = True) -> bool:
    """Whether the bands that hold the power cover one as wide as fs, or wide `for_carrier`."""
    if not group:
        return False
    strongest, rate = max(one.source.power_db for one in group), selection.screened.receiver.sample_rate_hz
    edges = np.array([one.edges_hz for one in group if one.source.power_db > strongest - _BY_PRODUCT_DB])
    lows, highs = np.sort(edges, axis=0).T
    covered = (highs - np.maximum(lows, [-np.inf, *highs[:-1]])).sum()
    return bool(
        covered > min(_MOST_OF_RATE * rate, _MOST_OF_CARRIER * edges.mean() if for_carrier else np.inf)
    )


def _adjoin(selection: Selection, group: list[Detection]) -> bool:
    """Whether the bands leave no gap between them, as far as their places are known."""
    rate = selection.screened.receiver.sample_rate_hz
    slack = [
        rate / 32 if one.compact else rate / (8 if one.source.locked else 2) + one.source.carrier_std_hz
        for one in group
    ]
    lows, highs = np.sort(np.array([one.edges_hz for one in group]) + np.outer(slack, [-1, 1]), axis=0).T
    return bool((lows[1:] <= highs[:-1]).all())


class _Ray:
    """Covariance matching of a wave from one direction, beside the components of some other detections."""

    def __init__(self, selection: Selection, others: list[Detection]) -> None:
        self.selection, self.others, self.data = selection, others, selection.model.unloaded[0]
        self.frequencies, self.inside = self.data.manifold.unaliased(self.data.positions)
        steering = selection.model.slots.by_component(selection.model.steering)[0]
        self.steering = steering[:, sorted({one.component for one in others})]
        values, vectors = np.linalg.eigh(self.data.covariances[0])
        self.values = np.maximum(values, 0) + _DYNAMIC_RANGE * values[:, -1:] + 1e-30
        self.whitener = hermitian(vectors) / np.sqrt(self.values)[..., None]

    def fitted(self, doa: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each bin's levels in its folds, the level of everything else, and χ²."""
        from scipy.optimize import nnls  # slow to import, and seldom needed

        data, identity = self.data, np.eye(self.data.n_channels)
        own = data.response(data.manifold.point(self.frequencies, doa)) * self.inside[..., None]
        white = np.concatenate([own, self.steering], axis=1) @ self.whitener.swapaxes(1, 2)
        terms = white[..., :, None] * white[..., None, :].conj()
        terms = np.concatenate([terms, identity / self.values[:, None, None, :]], axis=1)
        rows = (terms.real + terms.imag).reshape(*terms.shape[:2], -1)  # as long as the Hermitian matrix
        sizes = np.linalg.norm(rows, axis=2) + 1e-300
        solutions = [nnls(each.T, identity.ravel(), maxiter=1000) for each in rows / sizes[..., None]]
        levels, folds = np.array([each[0] for each in solutions]) / sizes, own.shape[1]
        return (
            levels[:, :folds],
            levels[:, folds:].sum(axis=1),
            data.counts * [each[1] ** 2 for each in solutions],
        )

    def refined(self, doa: float, std: float) -> tuple[float, float] | None:
        """The best angle near this one and its standard error, if the model then fits."""
        step = min(2 * std, 0.02)
        fits = [self.fitted(doa + side * step) for side in (-1, 0, 1)]
        below, at, above = (each[2].sum() for each in fits)
        if (curvature := below - 2 * at + above) <= 0:
            return None
        shift = np.clip((below - above) / (2 * curvature), -3, 3)
        freedom = self.data.n_bins * (self.data.n_channels**2 - 1) - np.count_nonzero(fits[1][0])
        if at - curvature * shift**2 / 2 > freedom + BEYOND_CHANCE * np.sqrt(2.0 * np.maximum(freedom, 0)):
            return None
        return float(held_in_view_rad(self.data.manifold.receiver, doa + shift * step)), float(
            step * np.sqrt(2 / curvature)
        )

    def source(self, group: list[Detection], doa: float, std: float) -> Detection:
        screened, (levels, rest, _) = self.selection.screened, self.fitted(doa)
        # Whitening by the samples biases the levels down, so they are scaled to the power that is there.
        levels = (
            levels
            * (self.data.traces[0] / self.data.n_channels / (levels.sum(axis=1) + rest + 1e-300))[:, None]
        )
        frequencies, order = np.unique(np.abs(self.frequencies[self.inside]), return_index=True)
        levels = levels[self.inside][order] + 1e-9 * levels.max() + 1e-30
        low, high = _occupied(
            frequencies,
            levels,
            np.median(self.data.traces) / self.data.n_channels / np.sqrt(self.data.counts.mean()) / 2,
        )
        shown, rate = (frequencies >= low) & (frequencies <= high), screened.receiver.sample_rate_hz
        carrier = float(np.average(frequencies[shown], weights=levels[shown]))
        power_db = screened.power_db(levels.sum() / self.data.n_bins * (2 if screened.real else 1))
        shown = (frequencies >= low - rate / 4) & (frequencies <= high + rate / 4)
        return max(group, key=lambda one: one.source.power_db).standing_for_several(
            "wide",
            carrier_hz=carrier,
            carrier_std_hz=float(np.hypot(carrier - (low + high) / 2, (high - low) / 50)),
            doa_deg=float(np.degrees(doa)),
            doa_std_deg=float(np.degrees(std)),
            bandwidth_hz=high - low,
            power_db=power_db,
            spectrum=scaled_spectrum(frequencies[shown], levels[shown], linear_power(power_db)),
            band_edges_hz=(low, high),
            other_doas_deg=(),
        )


def _occupied(frequencies: FloatArray, levels: FloatArray, spread: float) -> tuple[float, float]:
    """The occupied band, without the levels of about `spread` that noise puts in empty folds."""
    best = best_straight_run(levels - spread)
    run = slice(max(best.start - 1, 0), best.stop + 1)
    below = (levels[run].cumsum() - levels[run] / 2) / levels[run].sum()
    low, high = np.interp([OUTSIDE_SHARE, 1 - OUTSIDE_SHARE], below, frequencies[run]).tolist()
    return low, high
