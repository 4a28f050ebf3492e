import numpy as np
import pytest

import passat
from passat.estimation.estimate import locate_batch

NOMINAL = passat.preset("starter").receiver
draw = np.random.default_rng(3)
ACTUAL = NOMINAL.replace(
    delays_s=np.array(NOMINAL.delays_s) + draw.normal(0, 0.2e-9, 8),
    gains_db=draw.normal(0, 1.5, 8),
    phases_deg=draw.uniform(-180, 180, 8),
)


def recorded(scene, believed=NOMINAL):
    return passat.Capture(passat.simulate(scene).samples, believed.replace(tuned_hz=scene.receiver.tuned_hz))


def reference(carrier_hz, doa_deg, **changes):
    source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=4e6, doa_deg=doa_deg)
    scene = passat.Scenario(receiver=ACTUAL, sources=[source], snr_db=25, n_samples=30_000, seed=doa_deg)
    return recorded(scene.replace(**changes)), source


@pytest.mark.parametrize(
    "changes",
    [{}, {"delay_model": "true"}, {"real_samples": True}, {"receiver": ACTUAL.replace(tuned_hz=5e6)}],
)
def test_the_errors_are_measured(changes):
    found = passat.calibrate(
        [reference(90e6, 70, **changes), reference(245e6, 90), reference(470e6, 120, **changes)]
    )
    delays, gains = (
        np.subtract(getattr(found, name), getattr(ACTUAL, name)) for name in ("delays_s", "gains_db")
    )
    assert np.ptp(delays) < 3e-12
    assert np.ptp(gains) < 0.02
    assert (
        np.ptp(np.angle(found.channel_response / ACTUAL.channel_response * ACTUAL.channel_response[0])) < 0.01
    )
    assert found.tuned_hz == 0


def test_calibration_restores_the_array_to_within_twice_the_bound(starter):
    calibrated = passat.calibrate([reference(90e6, 70), reference(470e6, 120)])
    bound = passat.crb(starter)

    def ratios(believed, trials):
        captures = (recorded(starter.replace(receiver=ACTUAL, seed=seed), believed) for seed in range(trials))
        found = locate_batch(captures, 3, "ml")
        carriers = np.array([one.carriers_hz for one in found]) - [one.carrier_hz for one in starter.sources]
        angles = np.array([one.doas_deg for one in found]) - [one.doa_deg for one in starter.sources]
        return np.mean((carriers / bound.carrier_std_hz) ** 2), np.mean((angles / bound.doa_std_deg) ** 2)

    assert min(ratios(NOMINAL, 1)) > 100
    assert max(ratios(calibrated, 60)) < 2


def test_one_carrier_keeps_the_delays_and_a_second_pass_changes_nothing():
    capture, source = reference(245e6, 90)
    once = passat.calibrate([(capture, source)])
    twice = passat.calibrate([(passat.Capture(capture.samples, once), source)])
    assert once.delays_s == NOMINAL.delays_s
    np.testing.assert_allclose(twice.channel_response, once.channel_response, atol=1e-6)


def test_bad_references_are_named(starter):
    good, (capture, source) = reference(90e6, 70), reference(245e6, 90)
    for bad, words in (
        ((capture, source.replace(carrier_hz=255e6)), "would alias"),
        ((recorded(starter.replace(sources=[])), source), "no source stands out"),
        (
            (recorded(starter.replace(sources=[source, source.replace(doa_deg=30)])), source),
            "more than one source",
        ),
        ((passat.Capture(capture.samples, NOMINAL.replace(spacing_m=1)), source), "another receiver"),
    ):
        with pytest.raises(passat.InputError, match=words) as caught:
            passat.calibrate([good, bad])
        assert caught.value.field == "references.1"
    with pytest.raises(passat.InputError, match="disagree"):
        passat.calibrate(
            [good, (capture, source.replace(doa_deg=20)), reference(470e6, 120), reference(330e6, 60)]
        )
