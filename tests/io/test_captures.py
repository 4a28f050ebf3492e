import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.io import wavfile

import passat
from passat import InputError


@pytest.mark.parametrize("name", ["x.sigmf", "x.sigmf-data", "x.NPZ", "x.mat"])
@pytest.mark.parametrize("real", [False, True])
def test_exports_read_back_to_the_same_estimates(name, real, scene, tmp_path):
    hardware = {"antenna_slots": (0, 1, 2, 3, 4, 5, 6, 8.5), "gains_db": range(8), "phases_deg": range(8)}
    receiver = scene.receiver.replace(tuned_hz=0 if real else 2e8, wave_speed_m_s=2.9e8, **hardware)
    capture = passat.simulate(scene.replace(receiver=receiver, real_samples=real))
    passat.save_capture(capture, tmp_path / name)
    again = passat.load_capture(tmp_path / name)
    assert again.receiver == receiver
    assert np.array_equal(again.samples, capture.samples)
    assert (
        passat.estimate_file(tmp_path / name, n_sources=2).to_dict() == passat.estimate(capture, 2).to_dict()
    )


def test_streaming_holds_a_block_at_a_time(npy, samples, receiver):
    path = npy(np.tile(samples.astype(np.complex64), 2500))
    tracemalloc.start()
    try:
        passat.estimate_file(path, receiver, n_sources=1, max_bytes=1000)
        assert tracemalloc.get_traced_memory()[1] < 0.6 * path.stat().st_size
    finally:
        tracemalloc.stop()
    with pytest.raises(InputError, match="would take 64 MB"):
        passat.load_capture(path, receiver, max_bytes=1000)


def test_only_what_is_missing_is_asked_for(samples, tmp_path):
    wavfile.write(tmp_path / "x.wav", 600, samples.real.T)
    with pytest.raises(InputError, match=r"`receiver`, or `delays_s`, `band_hz`$") as raised:
        passat.load_capture(tmp_path / "x.wav", spacing_m=0.03)
    assert pickle.loads(pickle.dumps(raised.value)).options == ("delays_s", "band_hz")


def test_a_contradicted_rate_must_be_settled(capture, read, tmp_path):
    (path,) = passat.save_capture(capture, tmp_path / "x.sigmf")
    slower = capture.receiver.replace(sample_rate_hz=14e6)
    with pytest.raises(
        InputError, match=r"28 MHz, but the receiver has 14 MHz.*`sample_rate_hz` or `nyquist`"
    ):
        read(path, slower)
    assert read(path, slower, sample_rate_hz=14e6).receiver == slower


def test_a_given_receiver_beats_the_files_and_says_so(capture, tmp_path):
    own = capture.receiver.replace(phases_deg=range(8))
    (path,) = passat.save_capture(passat.Capture(capture.samples, own), tmp_path / "x.npz")
    given = capture.receiver.replace(spacing_m=0.2)
    with pytest.warns(UserWarning, match="spacing_m and phases_deg"):
        assert passat.load_capture(path, given).receiver == given


def test_chosen_channels_keep_their_places(capture, npy, read, samples, receiver, tmp_path):
    (own,) = passat.save_capture(capture, tmp_path / "x.sigmf")
    kept = [1, 2, 4, 5, 6, 7]
    for found in (read(npy(samples), receiver, channels="1,2,4-7"), read(own, channels=kept)):
        assert found.receiver.antenna_slots == tuple(kept)
        assert found.receiver.delays_s == tuple(np.array(receiver.delays_s)[kept])
        assert np.array_equal(found.samples, samples[kept])


def test_a_receiver_of_the_chosen_channels_is_taken_as_it_is(npy, read, samples, receiver):
    found = read(npy(np.vstack([samples[:2], samples[::-1]])), receiver, channels="9-2")
    assert found.receiver == receiver
    assert np.array_equal(found.samples, samples)


def test_swapping_i_and_q(npy, read, samples, receiver):
    assert np.array_equal(
        read(npy(samples.imag + 1j * samples.real), receiver, swap_iq=True).samples, samples
    )


def test_reversing_the_array_mirrors_the_angles(npy, samples, receiver):
    plain, mirrored = (passat.estimate_file(npy(samples), receiver, 3, reverse=way) for way in (False, True))
    for one, other in zip(plain.sources, mirrored.sources, strict=True):
        assert one.doa_deg + other.doa_deg == pytest.approx(180, abs=0.01)
        assert one.carrier_hz == pytest.approx(other.carrier_hz, rel=1e-4)


@pytest.mark.parametrize("axis", [0, 1], ids=["halves", "pairs"])
def test_unlabelled_i_and_q_are_told_by_their_correlations(axis, npy, samples, receiver):
    with pytest.warns(UserWarning, match="16 real columns were read as"):
        found = passat.load_capture(
            npy(np.stack([samples.real, samples.imag], axis).reshape(16, -1)), receiver
        )
    assert np.array_equal(found.samples, samples)


def test_twice_as_many_antennas_are_not_taken_for_i_and_q(npy, scene):
    longer = scene.replace(receiver=scene.receiver.replace(delays_s=(0,) * 16), real_samples=True)
    with pytest.raises(InputError, match="iq='pairs'"):
        passat.load_capture(npy(passat.simulate(longer).samples), scene.receiver)


def test_a_square_matrix_asks_which_way_it_lies(npy, read, samples, receiver):
    wide, square = receiver.replace(delays_s=(0,) * 16), samples.reshape(16, -1)[:, :16]
    with pytest.raises(InputError, match="layout="):
        read(npy(square), wide)
    assert np.array_equal(read(npy(square), wide, layout="time-by-channels").samples, square.T)


@pytest.mark.parametrize(
    ("count", "choices", "cause"),
    [
        (6, {}, "has 6 channels, but the receiver has 8"),
        (9, {}, "has 9 channels, but the receiver has 8; settle this with `channels`"),
        (8, {"channels": "0-8"}, "channels are 0 to 7"),
        (8, {"channels": "0,0,1"}, "chosen once"),
        (8, {"start_s": 1}, "lasts only 14.29 µs"),
        (8, {"duration_s": 1e-7}, "at least 16"),
        (8, {"varaible": "x"}, "did you mean variable"),
    ],
)
def test_what_does_not_fit_is_named(count, choices, cause, npy, samples, receiver):
    with pytest.raises(InputError, match=cause):
        passat.load_capture(npy(np.resize(samples, (count, 400))), receiver, **choices)


def test_nan_is_placed_and_can_be_avoided(npy, read, samples, receiver):
    spoilt = samples.copy()
    spoilt[5, 300] = np.nan
    with pytest.raises(
        InputError, match=r"channel 5 holds NaN or infinity at sample 300.*`channels` or `start_s`"
    ):
        read(npy(spoilt), receiver, channels="2-7", start_s=1e-6)
    assert read(npy(spoilt), receiver, channels="0-4").n_samples == 400
    assert read(npy(spoilt), receiver, duration_s=1e-5).n_samples == 280


def test_a_clocks_true_rate_beats_the_nominal_one(capture, tmp_path):
    actual = capture.receiver.replace(sample_rate_hz=28e6 - 3.5)
    (path,) = passat.save_capture(passat.Capture(capture.samples, actual), tmp_path / "x.sigmf")
    with pytest.warns(UserWarning, match=r"27.9999965 MHz, was used in place of the receiver's 28 MHz"):
        assert passat.load_capture(path, capture.receiver).receiver == actual


def test_noise_alone_is_paired_in_the_usual_order(npy, receiver):
    noise = np.random.default_rng(0).normal(size=(1000, 16))
    with pytest.warns(UserWarning, match="which is the usual order"):
        assert np.array_equal(passat.load_capture(npy(noise), receiver).samples, noise.view(complex).T)


@pytest.mark.parametrize("axis", [0, 1], ids=["halves", "pairs"])
@pytest.mark.parametrize(("snr_db", "q_gain"), [(-12, 1), (30, 1.15)], ids=["weak", "unbalanced"])
def test_i_and_q_are_told_in_a_poor_capture(axis, snr_db, q_gain, npy, scene):
    samples = passat.simulate(scene.replace(snr_db=snr_db, n_samples=8000)).samples
    path = npy(np.stack([samples.real, q_gain * samples.imag], axis).reshape(16, -1))
    with pytest.warns(UserWarning, match="as their correlations show"):
        assert np.array_equal(passat.load_capture(path, scene.receiver).samples.real, samples.real)


def test_a_mirrored_spectrum_names_the_option_that_mends_it(npy, samples, receiver):
    warnings = passat.estimate_file(npy(samples.conj()), receiver).warnings
    assert any("`swap_iq`" in each.message and "swap_iq" in each.remedy.options for each in warnings)
