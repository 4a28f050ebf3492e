import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from passat.model.geometry import steering_matrix
from passat.model.waveforms import WAVEFORMS
from passat.performance.crb import bounds_from_information, crb_of_each
from passat.performance.fisher_information import whittle_information
from tests.folding import aliased_spectrum

STARTER = passat.preset("starter")
FIELDS = ("xi", "psi", "theta", "carrier_std_hz", "doa_std_deg", "correlation")


def with_receiver(scenario, **changes):
    return scenario.replace(receiver=scenario.receiver.replace(**changes))


def with_source(scenario, index, **changes):
    sources = list(scenario.sources)
    sources[index] = sources[index].replace(**changes)
    return scenario.replace(sources=sources)


@pytest.mark.parametrize(
    ("name", "xi", "psi"),
    [
        ("narrowband", 2.11e-5, 4.43e-4),
        ("three-sources", 1.61e-6, 4.09e-5),
        ("overlap", 2.01e-8, 4.46e-7),
    ],
)
def test_the_papers_scenes(name, xi, psi):
    bound = passat.crb(passat.preset(name))
    assert (bound.xi.sum(), bound.psi.sum()) == pytest.approx((xi, psi), rel=3e-3)
    assert bound.identifiable
    assert bound.reason == ""


@pytest.mark.parametrize("snr_db", [-60, -10, 20, 150])
@pytest.mark.parametrize("occupancy", [1e-3, 0.3, 1, 3, 1000])
def test_one_source_against_its_closed_form(snr_db, occupancy):
    receiver = STARTER.receiver.replace(
        antenna_slots=(0, 0, 1, 2.5, 4, 7, 8, 11),
        delays_s=np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0]) * 1e-9,
    )
    source = passat.Source(carrier_hz=3e8, bandwidth_hz=occupancy * 28e6, doa_deg=50, power_db=-7)
    bound = passat.crb(passat.Scenario(receiver=receiver, sources=[source], snr_db=snr_db, n_samples=5000))
    share = min(occupancy, 1)
    level = 8 * 10 ** (snr_db / 10) / share
    ramps = np.array([receiver.slots, np.array(receiver.delays_s) * 1e9])
    expected = np.linalg.inv(2 * 5000 * share * level**2 / (1 + level) * np.cov(ramps, bias=True))
    assert (bound.xi[0], bound.psi[0]) == pytest.approx(expected.diagonal(), rel=1e-6, abs=0)


def finite_difference_bound(scenario, n_bins, known_bands=False):
    """The covariance of (carriers, angles), with every unknown in one Fisher matrix and no algebra."""
    receiver, count = scenario.receiver, len(scenario.sources)
    levels = np.array([aliased_spectrum(source, receiver, n_bins) * n_bins for source in scenario.sources])
    carriers = np.array([source.carrier_hz for source in scenario.sources])
    truth = np.r_[carriers / 1e8, [s.doa_deg for s in scenario.sources], scenario.noise_power, levels.ravel()]

    def covariances(values):
        columns = steering_matrix(receiver, values[:count] * 1e8, np.radians(values[count : 2 * count]))
        columns = columns * receiver.channel_response[:, None]
        blocks = np.einsum(
            "kb,mk,nk->bmn", values[2 * count + 1 :].reshape(count, -1), columns, columns.conj()
        )
        if scenario.real_samples:
            blocks = (blocks + blocks[::-1].conj()) / 2
        return blocks + values[2 * count] * np.eye(receiver.n_channels)

    inverse = np.linalg.inv(covariances(truth))
    unknown = np.r_[np.ones(2 * count + 1, bool), (levels.ravel() > 1e-9) | (not known_bands)]
    steps = 1e-5 * np.eye(len(truth))[unknown]
    slopes = np.array([inverse @ (covariances(truth + h) - covariances(truth - h)) / 2e-5 for h in steps])
    fisher = (slopes.reshape(len(steps), -1) @ slopes.mT.reshape(len(steps), -1).T).real
    fisher *= scenario.n_samples / n_bins / (2 if scenario.real_samples else 1)
    return np.linalg.inv(fisher)[: 2 * count, : 2 * count]


FIVE = [
    passat.Source(carrier_hz=f * 1e6, bandwidth_hz=b * 1e6, doa_deg=angle, power_db=power)
    for f, b, angle, power in [
        (152, 8, 118, 0),
        (300, 6, 80, -5),
        (425, 4, 40, 3),
        (77, 2, 20, 0),
        (210, 4, 150, 0),
    ]
]
SCENES = {
    "plain": STARTER,
    "low SNR, close": with_source(STARTER, 1, carrier_hz=160e6, doa_deg=110).replace(snr_db=-15),
    "wider than fs": with_source(STARTER, 0, bandwidth_hz=40e6),
    "real": STARTER.replace(real_samples=True),
    "real, tuned, phased": with_receiver(STARTER, tuned_hz=101e6, phases_deg=np.arange(8) ** 2 * 9).replace(
        real_samples=True
    ),
    "shared slots": with_receiver(STARTER, antenna_slots=(0, 0, 1, 1, 2, 2, 5, 5)),
    "more sources than channels": with_receiver(STARTER, delays_s=(0, 1.3e-9, 0.2e-9, 0.9e-9)).replace(
        sources=FIVE
    ),
}


def bound_with_known_bands(scenario):
    information = whittle_information(scenario, [scenario.snr_db], known_bands=True)
    return bounds_from_information(scenario, *information)[0]


@pytest.mark.parametrize("known_bands", [False, True])
@pytest.mark.parametrize("name", SCENES)
def test_against_finite_differences(name, known_bands):
    scenario = SCENES[name]
    covariance = finite_difference_bound(scenario, 28, known_bands)
    bound = bound_with_known_bands(scenario) if known_bands else passat.crb(scenario)
    carrier_std, doa_std = np.sqrt(covariance.diagonal()).reshape(2, -1)
    assert bound.carrier_std_hz == pytest.approx(carrier_std * 1e8, rel=1e-4)
    assert bound.doa_std_deg == pytest.approx(doa_std, rel=1e-4)
    assert bound.theta == pytest.approx(np.radians(doa_std) ** 2, rel=2e-4)
    correlation = covariance.diagonal(len(doa_std)) / carrier_std / doa_std
    assert bound.correlation == pytest.approx(correlation, abs=1e-4)


@pytest.mark.parametrize("waveform", ["qpsk", "ofdm", "fm"])
@pytest.mark.parametrize("snr_db", [-20, 10])
def test_shaped_spectra_against_fine_bins(waveform, snr_db):
    scenario = with_source(STARTER.replace(sources=STARTER.sources[:2], snr_db=snr_db), 0, waveform=waveform)
    expected = np.sqrt(finite_difference_bound(scenario, 168).diagonal()[2:])
    assert passat.crb(scenario).doa_std_deg == pytest.approx(expected, rel=0.01)


def test_a_band_too_narrow_to_resolve_is_a_tone():
    tone = passat.crb(with_source(STARTER, 0, waveform="tone"))
    assert tone.identifiable
    assert passat.crb(with_source(STARTER, 0, bandwidth_hz=1e-9)).psi == pytest.approx(tone.psi)


@pytest.mark.parametrize("scale", [1e-7, 56])
def test_the_frequency_scale_does_not_matter(scale):
    receiver = STARTER.receiver
    scaled = STARTER.replace(
        receiver=receiver.replace(
            delays_s=np.array(receiver.delays_s) / scale,
            wave_speed_m_s=receiver.wave_speed_m_s * scale,
            sample_rate_hz=28e6 * scale,
        ),
        sources=[
            s.replace(carrier_hz=s.carrier_hz * scale, bandwidth_hz=s.bandwidth_hz * scale, power_db=-120)
            for s in STARTER.sources
        ],
    )
    assert passat.crb(scaled).doa_std_deg == pytest.approx(passat.crb(STARTER).doa_std_deg)
    assert passat.crb(scaled).carrier_std_hz == pytest.approx(passat.crb(STARTER).carrier_std_hz * scale)


def test_no_sources():
    bound = passat.crb(STARTER.replace(sources=[]))
    assert bound.identifiable
    assert all(getattr(bound, name).shape == (0,) for name in FIELDS)


@pytest.mark.parametrize(("slope", "xi_is_bounded"), [(0, True), (0.37e-9, False)])
def test_linear_delays_hide_the_carrier(slope, xi_is_bounded):
    bound = passat.crb(with_receiver(STARTER, delays_s=2e-9 + slope * np.arange(8)))
    assert not bound.identifiable
    assert "straight line" in bound.reason
    assert np.isinf([bound.psi, bound.theta]).all()
    assert (np.isfinite(bound.xi) == xi_is_bounded).all()


def test_twins_are_unbounded_and_leave_the_others_alone():
    bound = passat.crb(with_source(STARTER, 2, carrier_hz=152e6, doa_deg=118))
    assert "sources 1 and 3" in bound.reason
    assert np.isfinite(bound.psi).tolist() == [False, True, False]


@pytest.mark.parametrize("doa_deg", [0, 180])
def test_at_endfire_only_the_angle_is_unbounded(doa_deg):
    bound = passat.crb(with_source(STARTER, 1, doa_deg=doa_deg))
    assert np.isfinite(bound.doa_std_deg).tolist() == [True, False, True]
    assert np.isfinite([bound.xi, bound.psi]).all()
    assert "source 2" in bound.reason


def test_too_many_sources_for_the_array():
    sources = [source.replace(bandwidth_hz=28e6) for source in FIVE]
    bound = passat.crb(with_receiver(STARTER, delays_s=(0, 1e-9, 0)).replace(sources=sources))
    assert "too few channels" in bound.reason
    assert np.isinf(bound.psi).all()


SOURCES = st.builds(
    passat.Source,
    carrier_hz=st.floats(1e-9, 1e15) | st.sampled_from([28e6, 14e6, 5e8]),
    bandwidth_hz=st.floats(1e-9, 1e15) | st.floats(1e3, 3e7),
    doa_deg=st.floats(0, 180),
    power_db=st.floats(-200, 200),
    waveform=st.sampled_from(list(WAVEFORMS)),
)


@settings(max_examples=150)
@given(
    st.lists(SOURCES, min_size=1, max_size=5),
    st.lists(st.floats(0, 5e-9), min_size=2, max_size=9),
    st.floats(-200, 200),
    st.integers(16, 10**12),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_scene_gives_a_positive_bound_or_a_reason(sources, delays, snr_db, n_samples, real):
    scenario = with_receiver(STARTER, delays_s=delays).replace(
        sources=sources, snr_db=snr_db, n_samples=n_samples, real_samples=real
    )
    bound = passat.crb(scenario)
    assert all((getattr(bound, name) > 0).all() for name in FIELDS[:-1])
    assert (np.abs(bound.correlation) <= 1).all()
    assert bound.identifiable == all(np.isfinite(getattr(bound, name)).all() for name in FIELDS)
    assert bound.identifiable == (not bound.reason)
    conditions = passat.check_conditions(scenario)
    assert all(condition.ok or condition.remedy for condition in conditions)


@pytest.mark.parametrize(("rate_hz", "cause"), [(28e6, "straight line"), (500e6, "from the spectrum")])
def test_a_line_without_delays_is_blamed_only_below_the_nyquist_rate(rate_hz, cause):
    scene = passat.preset("starter")
    receiver = scene.receiver.replace(delays_s=[0] * 8, sample_rate_hz=rate_hz)
    assert cause in passat.crb(scene.replace(receiver=receiver)).reason


@pytest.mark.parametrize("name", ["starter", "circle", "crowded"])
@pytest.mark.parametrize("real", [False, True])
def test_scenes_that_share_their_work_get_the_bounds_that_they_would_alone(name, real):
    scene = passat.preset(name).replace(real_samples=real)
    highest_db = 50 if name == "crowded" else 120  # See the limit in `crb`'s docstring.
    scenes = [*(scene.replace(snr_db=snr) for snr in (-20, 5, highest_db)), scene.replace(n_samples=500)]
    for shared, alone in zip(crb_of_each(scenes), map(passat.crb, scenes), strict=True):
        np.testing.assert_allclose([shared.psi, shared.theta], [alone.psi, alone.theta], rtol=1e-4)
        assert shared.reason == alone.reason


def test_the_most_crowded_scene_keeps_its_digits_to_50_db():
    """The values come from the Slepian-Bangs formula, inverted directly in 400-bit arithmetic."""
    stds_hz = passat.crb(passat.preset("crowded").replace(real_samples=True, snr_db=50)).carrier_std_hz
    exact_hz = [90970.07, 13498.32, 18172.85, 3089.731, 1444950]
    assert [*stds_hz[:3], stds_hz.min(), stds_hz.max()] == pytest.approx(exact_hz, rel=1e-4)
