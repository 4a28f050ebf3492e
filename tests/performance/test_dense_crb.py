import numpy as np
import pytest

import passat

NARROWBAND = passat.preset("narrowband")


@pytest.mark.parametrize(("snr_db", "xi", "psi"), [(5, 6.378e-4, 1.342e-2), (15, 6.334e-5, 1.334e-3)])
def test_both_forms_agree_on_the_papers_scene(snr_db, xi, psi):
    scenario = NARROWBAND.replace(n_samples=100, snr_db=snr_db)
    dense, fast = passat.dense_crb(scenario, max_lag=3), passat.crb(scenario)
    assert (dense.xi.sum(), dense.psi.sum()) == pytest.approx((xi, psi), rel=5e-4)
    assert (fast.xi.sum(), fast.psi.sum()) == pytest.approx((dense.xi.sum(), dense.psi.sum()), rel=0.01)


@pytest.mark.parametrize("real_samples", [False, True])
def test_the_forms_are_identical_for_white_sources(real_samples):
    sources = [source.replace(bandwidth_hz=1.26e6) for source in NARROWBAND.sources]
    scenario = NARROWBAND.replace(sources=sources, n_samples=16, snr_db=-3, real_samples=real_samples)
    assert passat.dense_crb(scenario).theta == pytest.approx(
        passat.crb(scenario).theta, rel=1e-2 if real_samples else 1e-8
    )


def test_an_unidentifiable_scene_says_so():
    scenario = NARROWBAND.replace(
        n_samples=16, receiver=NARROWBAND.receiver.replace(delays_s=np.arange(8) * 1e-9)
    )
    assert "straight line" in passat.dense_crb(scenario).reason


def test_no_sources():
    assert passat.dense_crb(NARROWBAND.replace(n_samples=16, sources=[])).xi.shape == (0,)


def test_refuses_what_would_exhaust_memory():
    with pytest.raises(passat.InputError, match=r"up to \d+ samples"):
        passat.dense_crb(passat.preset("three-sources"))
    with pytest.raises(passat.InputError, match="max_lag"):
        passat.dense_crb(NARROWBAND, max_lag=-1)
