import itertools
import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.model.results import Locations
from passat.performance.scoring import Scorer, Tolerance, pair

SCENE = passat.preset("three-sources")
TRUTH = [(source.carrier_hz, source.doa_deg) for source in SCENE.sources]


def estimate(*rows):
    return SimpleNamespace(sources=[SimpleNamespace(carrier_hz=f, doa_deg=angle) for f, angle in rows])


def score(scene, *trials):
    return Scorer(scene).score([Locations.of(estimate(*rows)) for rows in trials])


def xi(carrier_hz, doa_deg):
    return 2 * math.pi * carrier_hz * 0.8e-9 * math.cos(math.radians(doa_deg))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_errors_follow_the_papers_definitions_in_any_order(order):
    rows = [(f + 1e6, angle - 0.5) for f, angle in TRUTH]
    pairing = pair(SCENE, estimate(*(rows[index] for index in order)))
    scores = score(SCENE, [rows[index] for index in order])
    assert [order[match.estimate] for match in pairing.matches] == [0, 1, 2]
    assert [match.doa_error_deg for match in pairing.matches] == pytest.approx([-0.5] * 3)
    assert scores.squared_errors[:, 0] == pytest.approx(
        [
            sum((xi(*row) - xi(*true)) ** 2 for row, true in zip(rows, TRUTH, strict=True)),
            3 * (2 * math.pi * 1e-3) ** 2,
            3 * math.radians(0.5) ** 2,
            sum((1e6 / f) ** 2 for f, _ in TRUTH),
        ]
    )
    assert pairing.detected
    assert scores.resolved[0]


def test_pairing_is_optimal_where_nearest_first_is_not():
    scene = SCENE.replace(sources=[SCENE.sources[0].replace(doa_deg=angle) for angle in (90, 94)])
    pairing = pair(scene, estimate((152e6, 91), (152e6, 87)))
    assert [match.estimate for match in pairing.matches] == [1, 0]
    assert pairing.detected
    assert not score(scene, [(152e6, 91), (152e6, 87)]).resolved[0]


def test_missed_extra_and_misplaced_sources_are_not_detections():
    missing, extra = pair(SCENE, estimate(*TRUTH[1:])), pair(SCENE, estimate((50e6, 10), *TRUTH))
    assert (missing.missed, missing.extra, missing.detected) == ((0,), (), False)
    assert (extra.missed, extra.extra, extra.detected) == ((), (0,), False)
    assert score(SCENE, TRUTH[1:], [(50e6, 10), *TRUTH]).resolved.tolist() == [False, True]
    assert not pair(SCENE, estimate(*TRUTH[:2], (432e6, 70))).detected


def test_noise_alone_is_detected_by_finding_nothing():
    assert pair(SCENE.replace(sources=[]), estimate()).detected
    assert not pair(SCENE.replace(sources=[]), estimate(TRUTH[0])).detected


@given(st.lists(st.tuples(st.floats(0, 500e6), st.floats(0, 180)), max_size=6))
def test_every_source_and_estimate_is_accounted_for_once(rows):
    pairing = pair(SCENE, estimate(*rows))
    assert sorted([match.source for match in pairing.matches] + list(pairing.missed)) == [0, 1, 2]
    assert sorted([match.estimate for match in pairing.matches] + list(pairing.extra)) == list(
        range(len(rows))
    )
    assert all(abs(match.xi_error) <= math.pi for match in pairing.matches)


PLACES = st.sampled_from(TRUTH) | st.tuples(st.floats(0, 500e6), st.floats(0, 180))


@given(st.lists(st.just(TRUTH) | st.lists(PLACES, max_size=5), max_size=4), st.integers(0, 3))
def test_trials_scored_together_come_out_as_when_paired_singly(trials, n_sources):
    scene = SCENE.replace(sources=SCENE.sources[:n_sources])
    scores = score(scene, *trials)
    pairings = [pair(scene, estimate(*rows)) for rows in trials]
    assert scores.complete.tolist() == [not one.missed for one in pairings]
    assert scores.detected.tolist() == [one.detected for one in pairings]
    assert scores.resolved.tolist() == [score(scene, rows).resolved[0] for rows in trials]
    assert scores.squared_errors[0] == pytest.approx(
        [sum(match.xi_error**2 for match in one.matches) for one in pairings]
    )


def test_a_grating_lobe_is_in_the_main_lobe_but_not_at_the_source():
    source = SCENE.sources[0].replace(carrier_hz=425e6, doa_deg=40)
    scene = SCENE.replace(receiver=SCENE.receiver.replace(spacing_m=0.7), sources=[source])
    cosine = math.cos(math.radians(40)) - scene.receiver.wave_speed_m_s / 425e6 / 0.7
    pairing = pair(scene, estimate((425e6, math.degrees(math.acos(cosine)))))
    assert pairing.matches[0].likeness == pytest.approx(1)
    assert pairing.detected
    assert not pairing.is_right()


def test_a_stated_tolerance_replaces_the_default():
    pairing = pair(SCENE, estimate(*((f + 1e6, angle - 0.5) for f, angle in TRUTH)))
    assert pairing.is_right(Tolerance(carrier_hz=1.1e6, doa_deg=0.6))
    assert not pairing.is_right(Tolerance(carrier_hz=0.9e6))
    assert not pairing.is_right(Tolerance(doa_deg=0.4))
