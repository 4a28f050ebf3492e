import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from passat import InputError
from passat.performance.scoring import Scores
from passat.performance.totals import Totals


def totals(errors, succeeded=True):
    flags = np.full(len(errors), succeeded)
    return Totals.of(Scores(np.tile(errors, (4, 1)), flags, flags, flags))


@given(st.lists(st.floats(0, 1e30), max_size=20), st.integers(0, 20))
def test_sums_are_exact_and_survive_json(errors, cut):
    whole = totals(errors)
    assert totals(errors[cut:]) + totals(errors[:cut]) == whole
    assert Totals.from_json(json.loads(json.dumps(whole.to_json()))) == whole


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e12])
def test_the_mean_holds_at_any_scale(scale):
    assert totals([scale, 2 * scale, 6 * scale]).mse("psi").value == pytest.approx(
        3 * scale, rel=1e-14, abs=0
    )


@pytest.mark.parametrize("trials", [3, 20, 100])
@pytest.mark.parametrize("sources", [1, 3])
def test_intervals_cover_the_true_mean(trials, sources):
    draws = np.random.default_rng(0).chisquare(sources, (1500, trials))
    intervals = [totals(row).mse("xi") for row in draws.tolist()]
    covered = np.mean([interval.low <= sources <= interval.high for interval in intervals])
    assert 0.92 <= covered <= (0.98 if trials == 100 else 1)


def test_failures_are_counted_and_kept_out_of_the_mean():
    failed = totals([1.0, 9.0], succeeded=False)
    assert (failed.trials, failed.failed, failed.mse("xi")) == (2, 2, None)
    both = failed + totals([4.0])
    assert (both.mse("xi").value, both.detection.value) == (4.0, 1 / 3)


@pytest.mark.parametrize("detected", [0, 7, 40])
def test_probabilities_have_wilson_intervals(detected):
    interval = Totals(trials=40, detected=detected).detection
    assert (interval.low, interval.high) == pytest.approx(
        binomtest(detected, 40).proportion_ci(method="wilson")
    )


JUNK = (
    st.none()
    | st.integers()
    | st.floats()
    | st.text()
    | st.lists(st.text("0123456789abcdef", max_size=300), min_size=4, max_size=4)
)


@given(st.sampled_from(list(Totals().to_json())), JUNK)
def test_damaged_totals_are_refused_or_usable(name, junk):
    try:
        parsed = Totals.from_json(totals([1.0, 2.0]).to_json() | {name: junk})
    except InputError:
        return
    interval = parsed.mse("xi")
    assert 0 <= interval.low <= interval.value <= interval.high < np.inf
