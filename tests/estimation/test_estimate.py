import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from passat.estimation.estimate import locate_batch
from passat.model.results import Locations

METHODS = ["locked", "ml", "paper"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["starter", "three-sources", "overlap", "narrowband"])
def test_every_method_counts_and_finds_every_preset(name, method, assert_recovers):
    scene = passat.preset(name)
    result = passat.estimate(passat.simulate(scene), method=method)
    assert_recovers(result, scene.sources, doa_deg=4 if method == "paper" or name == "narrowband" else 0.8)
    assert [one.carrier_hz for one in result.sources] == sorted(one.carrier_hz for one in result.sources)
    assert result.noise_power_db == pytest.approx(10 * np.log10(scene.noise_power), abs=0.5)


def test_a_capture_made_without_the_simulator(microphones, assert_recovers):
    capture, sources = microphones
    result = passat.estimate(capture)
    assert_recovers(result, sources, carrier_hz=6, doa_deg=0.3)
    assert result.warnings == ()
    for found, source in zip(result.sources, sources, strict=True):
        assert found.locked
        assert found.power_db == pytest.approx(source.power_db, abs=0.2)
        assert found.bandwidth_hz == pytest.approx(source.bandwidth_hz, rel=0.06)


@pytest.mark.parametrize("method", METHODS)
def test_overlapping_spectra_come_apart_at_their_true_place_and_level(method):
    scene = passat.preset("overlap")
    result = passat.estimate(passat.simulate(scene), 2, method)
    for found, source in zip(result.sources, scene.sources, strict=True):
        frequencies, levels = found.spectrum.frequencies_hz, found.spectrum.power_per_hz
        offsets = np.abs(frequencies - source.carrier_hz) / source.bandwidth_hz
        np.testing.assert_allclose(levels[offsets < 0.35] * source.bandwidth_hz, 1, rtol=0.2)
        assert levels[offsets > 0.6].max() * source.bandwidth_hz < 0.05
        assert levels.min() >= 0
        assert np.trapezoid(levels, frequencies) == pytest.approx(10 ** (found.power_db / 10))


def test_ml_reaches_the_bound():
    scene = passat.preset("narrowband").replace(n_samples=1000, snr_db=5)
    found = locate_batch((passat.simulate(scene.replace(seed=seed)) for seed in range(400)), 2, "ml")
    errors = np.array([one.carriers_hz for one in found]) - [152e6, 437e6]
    assert 0.85 < np.mean((errors / passat.crb(scene).carrier_std_hz) ** 2) < 1.2


@pytest.mark.parametrize("snr_db", [15, -4, -10])
@pytest.mark.parametrize("band_hz", [(0, 500e6), (140e6, 450e6), (400e6, 470e6)])
def test_a_batch_gives_what_each_capture_gives_alone(snr_db, band_hz):
    scene = passat.preset("narrowband")
    sources = [one.replace(carrier_hz=max(one.carrier_hz, band_hz[0] + 25e6)) for one in scene.sources]
    scene = scene.replace(snr_db=snr_db, sources=sources, receiver=scene.receiver.replace(band_hz=band_hz))
    captures = [passat.simulate(scene.replace(seed=seed)) for seed in range(12)]
    captures[3] = passat.Capture(captures[3].samples + 5, scene.receiver)
    for capture, together in zip(captures, locate_batch(captures, 2, "ml"), strict=True):
        alone = Locations.of(passat.estimate(capture, 2, "ml"))
        np.testing.assert_allclose(together.carriers_hz, alone.carriers_hz, rtol=1e-9)
        np.testing.assert_allclose(together.doas_deg, alone.doas_deg, atol=1e-6)


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_the_lock_beats_the_array_alone(starter, assert_recovers, delay_model):
    result = passat.estimate(passat.simulate(starter.replace(n_samples=30_000, delay_model=delay_model)))
    assert_recovers(result, starter.sources, carrier_hz=100e3)
    assert all(source.locked for source in result.sources)


def test_no_lock_where_the_fold_is_unknown(codes):
    capture = passat.simulate(passat.preset("narrowband"))
    locked, ml = passat.estimate(capture), passat.estimate(capture, method="ml")
    assert [one.carrier_hz for one in locked.sources] == [one.carrier_hz for one in ml.sources]
    assert not any(source.locked for source in locked.sources)
    assert codes(locked) == {"unresolved_fold"}


@settings(max_examples=12)
@given(st.integers(-200, 200), st.integers(-6, 2), st.sampled_from(METHODS))
def test_neither_the_samples_scale_nor_the_frequency_scale_matters(decades, frequency_decades, method):
    capture, factor = passat.simulate(passat.preset("starter")), 10.0**frequency_decades
    receiver = capture.receiver.replace(
        delays_s=np.array(capture.receiver.delays_s) / factor,
        spacing_m=capture.receiver.spacing_m / factor,
        sample_rate_hz=28e6 * factor,
        band_hz=(0, 500e6 * factor),
    )
    scaled = passat.estimate(passat.Capture(capture.samples * 10.0**decades, receiver), None, method)
    for one, other in zip(passat.estimate(capture, None, method).sources, scaled.sources, strict=True):
        assert other.carrier_hz == pytest.approx(one.carrier_hz * factor, rel=1e-7)
        assert other.doa_deg == pytest.approx(one.doa_deg, abs=1e-5)
        assert other.power_db == pytest.approx(one.power_db + 20 * decades, abs=1e-4)


@pytest.mark.parametrize("real_samples", [False, True])
def test_a_tuned_sparse_array_at_28_ghz(assert_recovers, real_samples):
    receiver = passat.Receiver(
        delays_s=np.array([0, 3.1, 0.4, 2.2, 4, 1.3]) * 1e-9,
        spacing_m=0.005,
        sample_rate_hz=50e6,
        band_hz=(27.5e9, 28.3e9),
        antenna_slots=[0, 1, 4, 4, 6.5, 9],
        tuned_hz=27.003e9,
    )
    sources = [
        passat.Source(carrier_hz=27.615e9, bandwidth_hz=10e6, doa_deg=130),
        passat.Source(carrier_hz=28.19e9, bandwidth_hz=6e6, doa_deg=35),
    ]
    scene = passat.Scenario(
        receiver=receiver, sources=sources, snr_db=10, n_samples=8000, real_samples=real_samples
    )
    assert_recovers(passat.estimate(passat.simulate(scene)), sources, carrier_hz=200e3, doa_deg=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_real_samples_from_odd_and_even_nyquist_zones(starter, assert_recovers, method):
    sources = [
        passat.Source(carrier_hz=147e6, bandwidth_hz=6e6, doa_deg=120),
        passat.Source(carrier_hz=330e6, bandwidth_hz=4e6, doa_deg=50, power_db=-3),
    ]
    scene = starter.replace(sources=sources, real_samples=True, n_samples=20_000)
    result = passat.estimate(passat.simulate(scene), 2, method)
    assert_recovers(result, sources)
    for found, source in zip(result.sources, sources, strict=True):
        spectrum = found.spectrum
        assert np.average(spectrum.frequencies_hz, weights=spectrum.power_per_hz) == pytest.approx(
            source.carrier_hz, abs=3e5
        )
        assert found.power_db == pytest.approx(source.power_db, abs=0.3)


def test_a_real_band_that_straddles_half_the_rate_is_unfolded(starter, assert_recovers, codes):
    source = passat.Source(carrier_hz=156e6, bandwidth_hz=10e6, doa_deg=60)
    result = passat.estimate(passat.simulate(starter.replace(sources=[source], real_samples=True)))
    assert_recovers(result, [source], carrier_hz=300e3)
    assert result.sources[0].bandwidth_hz == pytest.approx(10e6, rel=0.03)
    assert codes(result) == {"image_overlap"}


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"n_sources": -1}, "n_sources"),
        ({"n_sources": 2.5}, "n_sources"),
        ({"method": "best"}, "method"),
        ({"max_lag": 0}, "max_lag"),
    ],
)
def test_bad_arguments_are_named(starter, arguments, field):
    with pytest.raises(passat.InputError) as caught:
        passat.estimate(passat.simulate(starter), **arguments)
    assert caught.value.field == field


@st.composite
def odd_scenes(draw):
    channels = draw(st.integers(3, 9))
    pattern = draw(st.lists(st.sampled_from([0, 0.3, 1, 7]), min_size=channels, max_size=channels))
    sources = st.builds(
        passat.Source,
        carrier_hz=st.floats(1e6, 6e8),
        bandwidth_hz=st.sampled_from([1e3, 5e6, 28e6, 60e6]),
        doa_deg=st.floats(0, 180),
    )
    return passat.Scenario(
        receiver=passat.preset("starter").receiver.replace(
            delays_s=np.array(pattern) * 1e-9, spacing_m=draw(st.sampled_from([0.02, 0.24, 2]))
        ),
        sources=draw(st.lists(sources, max_size=4)),
        snr_db=draw(st.sampled_from([-30, 10, 200])),
        n_samples=draw(st.sampled_from([16, 101, 1000])),
        delay_model=draw(st.sampled_from(["narrowband", "true"])),
        real_samples=draw(st.booleans()),
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=60)
@given(odd_scenes(), st.sampled_from([None, 0, 1, 3]), st.sampled_from(METHODS))
def test_any_scene_gives_finite_numbers_inside_the_band(scene, n_sources, method):
    result = passat.estimate(passat.simulate(scene), n_sources, method)
    json.dumps(result.to_dict(), allow_nan=False)
    assert n_sources in (None, len(result.sources)) or result.warnings
    for source in result.sources:
        assert 0 <= source.carrier_hz <= 500e6
        assert 0 <= source.doa_deg <= 180
        assert min(source.carrier_std_hz, source.doa_std_deg, source.bandwidth_hz) > 0


def test_the_intervals_allow_for_a_source_that_comes_in_bursts(starter):
    scene = starter.replace(sources=starter.sources[:1], snr_db=200, n_samples=16_000)
    on, draw, deviations = np.arange(16_000) % 8000 < 600, np.random.default_rng(0), []
    for seed in range(30):
        noise = 0.01 * draw.standard_normal((8, 32_000)).view(complex)
        samples = passat.simulate(scene.replace(seed=seed)).samples * on + noise
        (found,) = passat.estimate(passat.Capture(samples, scene.receiver)).sources
        deviations.append((found.carrier_hz - 152e6) / found.carrier_std_hz)
    assert 0.6 < np.std(deviations) < 1.5


def test_a_carrier_that_could_be_zero_leaves_the_angle_unknown(starter):
    source = passat.Source(carrier_hz=5e4, bandwidth_hz=16e6, doa_deg=170)
    (found,) = passat.estimate(passat.simulate(starter.replace(sources=[source], snr_db=80))).sources
    assert abs(found.doa_deg - 170) < 2 * found.doa_std_deg
