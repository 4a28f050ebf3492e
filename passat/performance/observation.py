"""One capture of a scene and what is found in it: an estimate, or tracks if the scene changes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..model.errors import InputError
from ..model.scenario import Scenario
from ..simulation.array import simulate
from ..survey.power_map import PowerMap, power_map
from ..survey.tracking import track
from .crb import Bound, crb_at_snrs
from .outcome import Outcome, estimate_scene
from .track_scoring import TrackScore, score_tracks


@dataclass(frozen=True)
class Observation:
    """With `tracks`, the outcome holds no estimate. `bounds` are the scene's at other SNRs, by their dB."""

    outcome: Outcome
    tracks: TrackScore | None
    picture: PowerMap | None
    bounds: dict[float, Bound]


def observe(
    scenario: Scenario,
    methods: Sequence[str],
    n_sources: int | None,
    max_lag: int | None,
    with_map: bool,
    snrs_db: Sequence[float] = (),
) -> Observation:
    """A capture that is too short to map or to cut into windows is still estimated."""
    picture = tracks = None
    if with_map or scenario.changing:
        capture = simulate(scenario)
        with suppress(InputError):
            picture = power_map(capture) if with_map else None
        with suppress(InputError):
            tracks = score_tracks(scenario, track(capture)) if scenario.changing else None
    estimates, refusals = ((), {}) if tracks else estimate_scene(scenario, methods, n_sources, max_lag)
    bound, *others = crb_at_snrs(scenario, [scenario.snr_db, *snrs_db])
    outcome = Outcome(scenario, bound, estimates, refusals)
    return Observation(outcome, tracks, picture, dict(zip(snrs_db, others, strict=True)))
