"""Sources that change in time, against steady ones and closed forms."""

import numpy as np
import pytest

import passat
from passat.io.documents import to_document
from passat.io.links import decode_scenario, encode_scenario

RECEIVER = passat.preset("changing").receiver
RATE = RECEIVER.sample_rate_hz
STEADY = passat.Source(carrier_hz=310e6, bandwidth_hz=9e6, doa_deg=50)
FAULTS = {"coupling_db": -12, "echo_db": -6, "echo_delay_s": 3e-8, "position_error_m": 0.01}


def samples(source, **changes):
    scene = passat.Scenario(receiver=RECEIVER, sources=[source], snr_db=200, n_samples=1000, **changes)
    return passat.simulate(scene).samples


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("faults", [{}, FAULTS, {"adc_bandwidth_hz": 2e8}])
def test_a_mover_is_at_each_instant_the_steady_source_at_its_angle(delay_model, real, faults):
    scene = {"delay_model": delay_model, "real_samples": real, "impairments": faults}
    moving = samples(STEADY.replace(doa_rate_deg_s=0.1 * RATE), **scene)
    for index in (0, 333, 999):
        still = samples(STEADY.replace(doa_deg=50 + 0.1 * index), **scene)
        assert moving[:, index] == pytest.approx(still[:, index], abs=2e-4)


def test_jitter_is_that_of_a_steady_source():
    scene = {"impairments": {"jitter_s": 2e-11}}
    tone = STEADY.replace(waveform="tone")
    assert samples(tone.replace(burst_s=1), **scene) == pytest.approx(samples(tone, **scene), abs=1e-6)


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_a_tone_that_does_everything_follows_its_true_track(delay_model):
    source = STEADY.replace(
        waveform="tone",
        hops_hz=[77e6, 431e6],
        hop_s=100 / RATE,
        sweep_hz_s=2e3 * RATE,
        doa_rate_deg_s=0.2 * RATE,
        burst_s=150 / RATE,
        burst_start_s=20 / RATE,
        burst_period_s=400 / RATE,
    )
    index, taken = np.arange(1000), samples(source, delay_model=delay_model)
    truth = passat.true_track(source, index / RATE)
    assert truth.carrier_hz == pytest.approx(np.array([310e6, 77e6, 431e6])[index // 100 % 3] + 2e3 * index)
    assert truth.doa_deg == pytest.approx(np.degrees(np.arccos(np.cos(np.radians(50 + 0.2 * index)))))
    assert (truth.on == ((index >= 20) & ((index - 20) % 400 < 150))).all()
    steering = passat.steering_matrix(RECEIVER, truth.carrier_hz, truth.doa_deg)
    assert taken == pytest.approx(steering * taken[0], abs=1e-6)
    assert np.abs(taken[0]) == pytest.approx(1.0 * truth.on, abs=1e-6)
    step = np.exp(2j * np.pi * (truth.carrier_hz[130] + 1e3) / RATE)
    assert taken[0, 131] / taken[0, 130] == pytest.approx(step, abs=1e-6)


def test_a_steady_source_is_written_without_the_fields_of_change():
    written = to_document(passat.preset("starter"))["sources"][0]
    assert list(written) == ["carrier_hz", "bandwidth_hz", "doa_deg", "power_db", "waveform"]
    assert "hop" not in passat.preset("starter").model_dump_json()


def test_links_and_scripts_keep_the_changes():
    scene = passat.preset("changing")
    assert decode_scenario(encode_scenario(scene)) == scene
    names = {}
    exec(passat.python_script(scene).partition("capture =")[0], names)
    assert names["scenario"] == scene


def test_the_bound_and_the_conditions_say_that_they_do_not_apply():
    scene = passat.preset("changing")
    for bound in (passat.crb(scene), passat.dense_crb(scene.replace(n_samples=16))):
        assert "does not apply" in bound.reason
        assert np.isinf(bound.doa_std_deg).all()
    broken = [each for each in passat.check_conditions(scene) if not each.ok]
    assert [each.code for each in broken] == ["A1"]
    assert passat.crb(broken[0].mended).identifiable


@pytest.mark.parametrize(
    ("fields", "culprit"),
    [
        ({"hops_hz": [1e8]}, "hop_s"),
        ({"hop_s": 1}, "hops_hz"),
        ({"burst_start_s": 1}, "burst_s"),
        ({"burst_s": 2, "burst_period_s": 1}, "burst_period_s"),
    ],
)
def test_half_a_change_is_refused(fields, culprit):
    with pytest.raises(passat.InputError) as caught:
        STEADY.replace(**fields)
    assert caught.value.field == culprit
