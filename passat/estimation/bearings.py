"""Carriers and angles alone, for many captures at once: what a Monte Carlo trial is scored on.

Short captures cost more in Python than in arithmetic. So `ml` trials are carried from samples to angles as
one array, and only those that need a closer look go through `estimate`. Both routes give the same numbers.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from ..model.capture import Capture
from ..model.manifold import manifold_of
from ..model.results import Locations
from .covariance import binned_sums, binning, dft_lines, fine_bins, summarise
from .ml.estimator import estimate_ml
from .ml.fisher_scoring import maximise
from .ml.fold_lock import cosines, plainly_placed
from .ml.initialisation import algebraic_start
from .ml.likelihood import Data, fitted_bins
from .ml.source_number import PLAUSIBLE_LOBE, plainly_right
from .ml.uncertainty import Diagnosis
from .preprocessing import dc_offsets, live_channels, mean_level, unequal_gains

_SHORT = 1 << 16  # values in a capture; no more than any block of the statistics holds


def locate_ml(captures: Iterable[Capture], n_sources: int | None) -> list[Locations]:
    """What "ml" would find in one or more captures of one length. Long ones are held one at a time."""
    rest = iter(captures)
    first = next(rest)
    receiver, captures = first.receiver, chain([first], rest)
    simple = np.iscomplexobj(first.samples) and receiver.gains_db is None and receiver.phases_deg is None
    if not (simple and first.samples.size <= _SHORT and 0 < (n_sources or 0) < receiver.n_channels):
        return [Locations.of(one) for one in estimate_ml(list(map(summarise, captures)), n_sources)]

    held = list(captures)
    found = _plain_bearings(held, n_sources or 0) if all(one.receiver == receiver for one in held) else {}
    others = [index for index in range(len(held)) if index not in found]
    estimates = estimate_ml([summarise(held[index]) for index in others], n_sources)
    found.update(zip(others, map(Locations.of, estimates), strict=True))
    return [found[index] for index in range(len(held))]


def _plain_bearings(captures: list[Capture], n_sources: int) -> dict[int, Locations]:
    """By position, the bearings of those captures in which nothing needs mending."""
    receiver, length = captures[0].receiver, captures[0].n_samples
    lines = dft_lines(np.array([capture.samples for capture in captures], dtype=complex))
    bins = fine_bins(receiver.n_channels, length)
    members, counts, _ = binning(length, bins)
    line_powers = lines.real**2 + lines.imag**2
    dc_powers = line_powers[:, 0].copy()
    line_powers[:, 0] = 0
    powers = np.add.reduceat(line_powers, members[:, 0], axis=1)
    sound = live_channels(powers, dc_powers) & ~dc_offsets(powers, counts, dc_powers, 1, real=False)
    trials = np.flatnonzero((sound & (unequal_gains(powers, counts) == 1)).all(axis=1))
    if not len(trials):
        return {}

    levels, bins = mean_level(powers[trials], counts), fitted_bins(length, bins)
    _, counts, positions = binning(length, bins)
    covariances = binned_sums(lines[trials], bins)[0] * (1 / np.outer(levels, counts))[..., None, None]
    manifold = manifold_of(receiver, False)
    data = Data(manifold, covariances, counts, positions)
    diagnosis = Diagnosis(data, maximise(data, algebraic_start(data, n_sources)))
    points = diagnosis.fit.points[..., :2]
    covariance = diagnosis.statistical_covariance + diagnosis.systematic_covariance
    placed = plainly_placed(manifold, points, covariance) & (diagnosis.rival_scores <= PLAUSIBLE_LOBE).all(
        axis=2
    )
    plain = plainly_right(diagnosis) & placed.all(axis=1)
    points = np.take_along_axis(points, points[..., 1].argsort(axis=1)[..., None], axis=1)[plain]
    doas_deg = np.degrees(np.arccos(cosines(manifold, points)))
    return dict(
        zip(trials[plain].tolist(), map(Locations, points[..., 1] * manifold.span_hz, doas_deg), strict=True)
    )
