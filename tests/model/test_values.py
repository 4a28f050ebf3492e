import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.model.geometry import slot_period, steering_matrix
from passat.model.units import format_si

RECEIVER = {"delays_s": [0, 1e-9, 0], "spacing_m": 0.25, "sample_rate_hz": 28e6, "band_hz": [0, 500e6]}


def test_lists_and_numpy_values_make_the_same_frozen_receiver():
    plain = passat.Receiver(**RECEIVER)
    from_numpy = passat.Receiver(**{name: np.array(value) for name, value in RECEIVER.items()})
    assert plain == from_numpy
    assert hash(plain) == hash(from_numpy)
    assert plain.delays_s == (0, 1e-9, 0)
    with pytest.raises(ValueError, match="frozen"):
        plain.spacing_m = 1


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"spacing_m": -1}, "spacing_m", "greater than or equal to 1e-09"),
        ({"spacing_m": 1e99}, "spacing_m", r"less than or equal to 1e\+15"),
        ({"spacing_m": True}, "spacing_m", "true and false"),
        ({"sample_rate_hz": float("nan")}, "sample_rate_hz", "finite"),
        ({"band_hz": [5, 1]}, "band_hz", "upper edge"),
        ({"delays_s": [0, "soon", 0]}, "delays_s.1", "number"),
        ({"antenna_slots": [0, 1]}, "antenna_slots", "has 2 values, but delays_s has 3"),
        ({"antenna_slots": [1, 1, 1]}, "antenna_slots", "two different places"),
        ({"spacing": 1}, "spacing", "did you mean spacing_m"),
    ],
)
def test_a_bad_value_is_named_even_when_nested(change, field, words):
    with pytest.raises(passat.InputError, match=words) as caught:
        passat.Scenario(receiver=RECEIVER | change, sources=[], snr_db=0, n_samples=100)
    assert caught.value.field == f"receiver.{field}"
    assert pickle.loads(pickle.dumps(caught.value)).field == caught.value.field


def test_replace_validates():
    with pytest.raises(passat.InputError, match="doa_deg"):
        passat.preset("overlap").sources[0].replace(doa_deg=361)


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.ones((100, 3)), "transpose"),
        (np.ones((3, 5)), "at least 16"),
        ([[1, 2], [1], [1]], "differ in length"),
        (np.full((3, 20), "a"), "numbers"),
        (
            np.where(np.arange(60).reshape(3, 20) == 27, np.nan, 1),
            "channel 1 holds NaN or infinity at sample 7",
        ),
    ],
)
def test_bad_samples_are_refused(samples, words):
    with pytest.raises(passat.InputError, match=words):
        passat.Capture(samples, passat.Receiver(**RECEIVER))


def test_a_capture_is_read_only_and_leaves_the_callers_array_writable():
    samples = np.ones((3, 20), dtype=complex)
    capture = passat.Capture(samples=samples, receiver=passat.Receiver(**RECEIVER))
    assert samples.flags.writeable
    assert not capture.samples.flags.writeable


def test_at_zero_degrees_the_first_antenna_leads():
    # A quarter of a wavelength per antenna, and a quarter of a cycle of delay on the last.
    receiver = passat.Receiver(
        delays_s=[0, 0, 0.25], spacing_m=0.25, sample_rate_hz=1, band_hz=[0, 2], wave_speed_m_s=1
    )
    steering = steering_matrix(receiver, [1, 1, 1], np.radians([0, 90, 180]))
    np.testing.assert_allclose(steering.T, [[1, -1j, 1j], [1, 1, -1j], [1, 1j, 1j]], atol=1e-12)


@pytest.mark.parametrize(
    ("slots", "turns"), [([0, 1, 2], 1), ([0, 2, 6], 0.5), ([0, 1, 2.5], 2), ([0, 1, np.pi], np.inf)]
)
def test_slot_period(slots, turns):
    assert slot_period(passat.Receiver(**RECEIVER, antenna_slots=slots)) == pytest.approx(2 * np.pi * turns)


@given(st.floats(1e-9, 1e12))
def test_si_text_reads_back(value):
    number, unit = format_si(value).split()
    scale = 1000.0 ** ("pnµm kMGT".index(unit[:-2] or " ") - 4)
    assert float(number) * scale == pytest.approx(value, rel=1e-3)
    assert 1 <= float(number) < 1000


def test_a_hash_follows_the_fields_into_copies_and_stays_out_of_pickles():
    scene = passat.preset("starter").replace(seed=5)
    before = pickle.dumps(scene)
    assert hash(scene) == hash(scene.replace()) != hash(scene.replace(seed=6))
    assert hash(scene.model_copy(update={"seed": 6})) == hash(scene.replace(seed=6))
    assert pickle.dumps(scene) == before  # Another process hashes its strings differently.
