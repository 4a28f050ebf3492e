import numpy as np
import pytest

import passat
from passat import InputError
from passat.io import recording

RATE_HZ = 48_000
RECEIVER = passat.Receiver(
    delays_s=np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0]) * 91e-6,
    spacing_m=0.03,
    sample_rate_hz=600,
    band_hz=(0, 5500),
    wave_speed_m_s=343,
)
TRAVEL_S = np.arange(8)[:, None] * 0.03 * np.cos(np.radians(60)) / 343


@pytest.mark.parametrize("rate_hz", [600, 700, 48_000])
@pytest.mark.parametrize(
    ("real", "tuned_hz", "tone_hz"),
    [(True, 0, 3210), (False, 0, 3210), (False, 1e6, 996_790), (True, 0, 30_000)],
)
def test_a_tone_comes_out_as_the_model_says(real, tuned_hz, tone_hz, rate_hz, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_VALUES", 30_000)
    receiver = RECEIVER.replace(
        sample_rate_hz=rate_hz, tuned_hz=tuned_hz, band_hz=(tone_hz - 2000, tone_hz + 1000)
    )
    tone = np.exp(2j * np.pi * ((tone_hz - tuned_hz) * np.arange(9000) / RATE_HZ - tone_hz * TRAVEL_S))
    found = passat.subsample(np.sqrt(2) * tone.real if real else tone, RATE_HZ, receiver).samples
    times = np.arange(found.shape[1]) / rate_hz
    late_s = TRAVEL_S + np.array(receiver.delays_s)[:, None]
    ratio = found / np.exp(2j * np.pi * ((tone_hz - tuned_hz) * times - tone_hz * late_s))
    # All that may differ is the instant at which the capture starts.
    np.testing.assert_allclose(ratio, ratio[0, 0] / abs(ratio[0, 0]), atol=1e-3)


def test_a_microphone_recording_gives_its_source(npy):
    frequencies = np.fft.rfftfreq(96_000, 1 / RATE_HZ)
    random = np.random.default_rng(0)
    lines = np.fft.rfft(random.normal(size=96_000)) * (abs(frequencies - 4000) < 150)
    sound = np.fft.irfft(lines * np.exp(-2j * np.pi * frequencies * TRAVEL_S)) + 0.03 * random.normal(
        size=(8, 96_000)
    )
    (source,) = passat.estimate_file(npy(sound), RECEIVER, recording_rate_hz=RATE_HZ).sources
    assert source.carrier_hz == pytest.approx(4000, abs=15)
    assert source.doa_deg == pytest.approx(60, abs=0.5)
    assert source.power_db == pytest.approx(10 * np.log10(300 / 24_000), abs=0.7)


def test_an_unreachable_rate_is_rounded_aloud():
    with pytest.warns(UserWarning, match="sample rate became"):
        capture = passat.subsample(np.ones((8, 4000)), RATE_HZ, RECEIVER.replace(sample_rate_hz=200 * np.pi))
    assert capture.receiver.sample_rate_hz == pytest.approx(200 * np.pi, rel=1e-5)


@pytest.mark.parametrize(
    ("rate_hz", "cause"), [(8000, "does not fit"), (500, "should be 1 to"), (480_000, "fewer than 16")]
)
def test_an_unsuitable_recording(rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        passat.subsample(np.ones((8, 4000)), rate_hz, RECEIVER)
