import numpy as np
import pytest

import passat
from passat.io.documents import to_document
from passat.io.links import decode_scenario, encode_scenario
from passat.model.converter import fold_gains, level_sequence

PLAIN = passat.preset("starter")
CHIPS = np.random.default_rng(4).choice([-1, 1], 41)
SCENE = PLAIN.replace(receiver=PLAIN.receiver.replace(mixing_sequence=CHIPS))
RATE = 28e6


def mixed_in_time(frequency_hz):
    """What a tone leaves within ±fs / 2, found by multiplying it by the waveform on a fine grid."""
    times = (np.arange(41 * 400) + 0.5) / (41 * 400 * RATE)
    baseband_hz = frequency_hz - RATE * round(frequency_hz / RATE)
    return np.mean(np.repeat(CHIPS, 400) * np.exp(2j * np.pi * (frequency_hz - baseband_hz) * times))


def gain_of(frequency_hz):
    # The band of 0 to 500 MHz touches folds 0 to 18, and noise comes down from them all.
    noise = np.mean([abs(mixed_in_time(fold * RATE)) ** 2 for fold in range(19)])
    return mixed_in_time(frequency_hz) / noise**0.5


@pytest.mark.parametrize("changes", [{}, {"doa_rate_deg_s": 1}])
@pytest.mark.parametrize("carrier_hz", [5e6, 153e6, 155e6, 495e6])
def test_a_tone_has_the_gain_that_mixing_in_time_gives(carrier_hz, changes):
    tone = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=1, doa_deg=50, waveform="tone", **changes)
    mixed, plain = (
        passat.simulate(each.replace(sources=[tone], snr_db=200, n_samples=32)).samples
        for each in (SCENE, PLAIN)
    )
    np.testing.assert_allclose(mixed / plain, gain_of(carrier_hz), rtol=1e-4)


def test_the_bound_is_that_of_a_source_with_the_folds_gain():
    source = PLAIN.sources[0].replace(carrier_hz=140e6)
    louder = PLAIN.replace(sources=[source], snr_db=PLAIN.snr_db + 20 * np.log10(abs(gain_of(140e6))))
    assert passat.crb(SCENE.replace(sources=[source])).theta == pytest.approx(passat.crb(louder).theta, 1e-4)


def test_a_band_across_two_folds_adds_the_information_of_its_halves():
    def information(carrier_hz, bandwidth_hz, snr_db):
        source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=bandwidth_hz, doa_deg=70)
        return 1 / passat.crb(SCENE.replace(sources=[source], snr_db=snr_db)).xi[0]

    halves = [information(carrier_hz, 5e6, -10) for carrier_hz in (151.5e6, 156.5e6)]
    assert information(154e6, 10e6, -10 + 10 * np.log10(2)) == pytest.approx(sum(halves), rel=1e-6)


@pytest.mark.parametrize("method", ["locked", "ml", "paper", "music"])
def test_powers_behind_the_converter_are_those_at_the_antennas(method):
    sources = [
        each.replace(bandwidth_hz=4e6, carrier_hz=f)
        for each, f in zip(PLAIN.sources, (144e6, 300e6, 425e6), strict=True)
    ]
    assert max(abs(20 * np.log10(abs(gain_of(each.carrier_hz)))) for each in sources) > 3
    found = passat.estimate(passat.simulate(SCENE.replace(sources=sources, snr_db=25)), 3, method)
    assert [each.power_db for each in found.sources] == pytest.approx([0] * 3, abs=0.6)


def test_a_level_sequence_is_level():
    receiver = PLAIN.receiver.replace(mixing_sequence=level_sequence(18))
    assert np.ptp(20 * np.log10(np.abs(fold_gains(receiver, RATE * np.arange(1, 19))))) < 4


@pytest.mark.parametrize("suffix", ["npz", "mat", "sigmf"])
def test_files_hold_the_sequence_only_if_there_is_one(suffix, tmp_path):
    assert "mixing_sequence" not in to_document(PLAIN.receiver)
    assert decode_scenario(encode_scenario(SCENE)) == SCENE
    for name, scene in (("plain", PLAIN), ("mixed", SCENE)):
        passat.save_capture(passat.simulate(scene.replace(n_samples=64)), tmp_path / f"{name}.{suffix}")
        assert passat.load_capture(tmp_path / f"{name}.{suffix}").receiver == scene.receiver


@pytest.mark.parametrize(("chips", "said"), [([1, -1, 1], "3 chips are too few"), ([0] * 41, "no harmonics")])
def test_a_sequence_that_cannot_reach_the_band_is_refused(chips, said):
    with pytest.raises(passat.InputError, match=said):
        PLAIN.receiver.replace(mixing_sequence=chips)
