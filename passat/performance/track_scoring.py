"""Tracks against the truth of a scene that changes in time."""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import FloatArray, IntArray
from ..model.geometry import steering_matrix, wrap
from ..model.scenario import Scenario
from ..model.trajectory import true_track
from ..survey.results import Survey, Track
from .averaging import moments_s
from .scoring import AT_SOURCE

_FOUND_SHARE = 0.8  # of the time for which a source is on


@dataclass(frozen=True)
class Followed:
    """How the tracks follow one source.

    Attributes:
        tracks: how many have most of their points on it.
        coverage: the share of its time on the air that is near a right point; NaN if it is never on.
        carrier_rms_hz: over its right points; NaN if there are none.
        doa_rms_deg: likewise.
    """

    tracks: int
    coverage: float
    carrier_rms_hz: float
    doa_rms_deg: float

    @property
    def on_air(self) -> bool:
        return not np.isnan(self.coverage)

    @property
    def found(self) -> bool:
        return self.coverage >= _FOUND_SHARE


@dataclass(frozen=True, eq=False)
class TrackScore:
    """`owners` gives each track's source, or None if most of its points are on no source."""

    survey: Survey
    sources: tuple[Followed, ...]
    owners: tuple[int | None, ...]


def score_tracks(scenario: Scenario, survey: Survey) -> TrackScore:
    """A point is right if, at its own time, it would be a right estimate of a source that is on."""
    judged = [_judged(scenario, one) for one in survey.tracks]
    leads = [int(np.bincount(own + 1).argmax()) - 1 for own, _ in judged]
    owners = np.concatenate([np.zeros(0, int), *(own for own, _ in judged)])
    errors = np.hstack([np.zeros((2, 0)), *(each for _, each in judged)])
    times_s = np.concatenate([np.zeros(0), *(one.times_s for one in survey.tracks)])
    moments, followed = moments_s(scenario), []
    for index, source in enumerate(scenario.sources):
        own, on_s = owners == index, moments[true_track(source, moments, scenario.receiver).on]
        seen = (np.abs(on_s[:, None] - times_s[own]) <= survey.window_s / 2).any(axis=1)
        rms = np.sqrt((errors[:, own] ** 2).mean(axis=1)) if own.any() else (np.nan, np.nan)
        followed.append(Followed(leads.count(index), float(seen.mean()) if len(seen) else np.nan, *rms))
    return TrackScore(survey, tuple(followed), tuple(None if lead < 0 else lead for lead in leads))


def _judged(scenario: Scenario, track: Track) -> tuple[IntArray, FloatArray]:
    """Each point's source, or −1; and its errors of carrier and angle, shape (2, points)."""
    receiver, count = scenario.receiver, len(track.times_s)
    doas, width = np.radians(track.doa_deg), receiver.band_hz[1] - receiver.band_hz[0]
    columns = steering_matrix(receiver, track.carrier_hz, doas).conj()
    owners, errors, least = np.full(count, -1), np.zeros((2, count)), np.full(count, AT_SOURCE.offset)
    for index, source in enumerate(scenario.sources):
        truth = true_track(source, track.times_s, receiver)
        error = np.array([track.carrier_hz - truth.carrier_hz, wrap(track.doa_deg - truth.doa_deg, 360)])
        true_doas = np.radians(truth.doa_deg)
        likeness = np.abs((columns * steering_matrix(receiver, truth.carrier_hz, true_doas)).mean(axis=0))
        offset = np.maximum(np.abs(error[0]) / width, np.abs(np.cos(doas) - np.cos(true_doas)) / 2)
        nearer = truth.on & (likeness >= AT_SOURCE.likeness) & (offset <= least)
        owners[nearer], errors[:, nearer], least[nearer] = index, error[:, nearer], offset[nearer]
    return owners, errors
