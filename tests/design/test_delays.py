import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from passat.model.ambiguity import peak_sidelobe
from passat.model.geometry import steering_matrix

SCENE = passat.preset("narrowband").replace(snr_db=5)


def with_receiver(scenario=SCENE, **changes):
    return scenario.replace(receiver=scenario.receiver.replace(**changes))


def carrier_crb(scenario, receiver):
    return passat.crb(scenario.replace(receiver=receiver)).psi.sum()


def worst_likeness(receiver, apart_hz, mirrored=False):
    """By brute force over pairs of sources whose carriers are at least this far apart."""
    carriers, doas = (
        axis.ravel()
        for axis in np.meshgrid(np.linspace(*receiver.band_hz, 41), np.arccos(np.linspace(-1, 1, 31)))
    )
    responses = steering_matrix(receiver, carriers, doas).astype(np.complex64)
    likeness = abs((responses.T if mirrored else responses.conj().T) @ responses) / receiver.n_channels
    return likeness[abs(carriers[:, None] + (1 if mirrored else -1) * carriers) >= apart_hz].max()


@pytest.fixture(scope="module")
def designed():
    return passat.design_delays(SCENE, max_delay_s=5e-9)


def test_five_nanoseconds_lower_the_carrier_bound_fifty_times(designed):
    assert carrier_crb(SCENE, SCENE.receiver) / carrier_crb(SCENE, designed) > 50
    assert 0 <= min(designed.delays_s) < max(designed.delays_s) <= 5e-9
    assert designed.replace(delays_s=SCENE.receiver.delays_s) == SCENE.receiver


def test_no_two_distant_carriers_look_alike(designed):
    assert peak_sidelobe(designed) - 0.03 < worst_likeness(designed, 80e6) < 0.752


def test_monte_carlo_reaches_the_new_bound(designed):
    (result,) = passat.compare({"designed": SCENE.replace(receiver=designed)}, trials=100, method="ml")
    assert result.totals.detected == 100
    assert result.error("carrier_hz").value == pytest.approx(result.bound("carrier_hz"), rel=0.2)


def test_the_same_arguments_give_the_same_delays():
    assert passat.design_delays(SCENE, effort=0.05) == passat.design_delays(SCENE, effort=0.05)


def test_steps_of_cable_reach_the_optimum_of_an_exhaustive_search():
    scene = with_receiver(delays_s=[0] * 5).replace(sources=SCENE.sources[:1])
    every = (
        scene.receiver.replace(delays_s=np.array(n) * 1e-9) for n in itertools.product(range(4), repeat=5)
    )
    best = min(carrier_crb(scene, each) for each in every if peak_sidelobe(each) <= 0.8)
    found = passat.design_delays(scene, 3.4e-9, step_s=1e-9, max_sidelobe=0.8, effort=0.3)
    assert set(found.delays_s) <= {0, 1e-9, 2e-9, 3e-9}
    assert carrier_crb(scene, found) == pytest.approx(best)


def test_short_lines_go_to_the_ends_with_no_slope():
    delays = np.array(passat.design_delays(SCENE.replace(sources=[]), 1e-10, effort=0.2).delays_s)
    assert sorted(delays) == [0] * 4 + [1e-10] * 4
    assert delays @ (np.arange(8) - 3.5) == pytest.approx(0, abs=1e-20)


@pytest.mark.parametrize("scale", [1e-6, 60])
def test_the_gain_does_not_depend_on_the_frequency_scale(scale):
    scene = with_receiver(
        delays_s=np.array(SCENE.receiver.delays_s) / scale,
        spacing_m=SCENE.receiver.spacing_m / scale,
        sample_rate_hz=1.26e6 * scale,
        band_hz=(0, 500e6 * scale),
    ).replace(
        sources=[
            each.replace(carrier_hz=each.carrier_hz * scale, bandwidth_hz=each.bandwidth_hz * scale)
            for each in SCENE.sources
        ]
    )
    found = passat.design_delays(scene, 5e-9 / scale, effort=0.2)
    assert 70 < carrier_crb(scene, scene.receiver) / carrier_crb(scene, found) < 105


def test_real_samples_keep_each_source_from_the_images_too():
    found = passat.design_delays(SCENE.replace(real_samples=True), effort=0.3)
    assert worst_likeness(found, 80e6, mirrored=True) < 0.752


def test_true_delays_stay_short_of_smearing_the_widest_source():
    scene = with_receiver(passat.preset("three-sources"), delays_s=[0] * 12).replace(delay_model="true")
    assert max(passat.design_delays(scene, 1e-6, effort=0.1).delays_s) == pytest.approx(0.25 / 20e6)


def test_good_delays_are_never_made_worse(designed):
    again = passat.design_delays(SCENE.replace(receiver=designed), effort=0.01)
    assert carrier_crb(SCENE, again) <= carrier_crb(SCENE, designed)


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from([0, 1, 1, 1, 2, 1.5]), min_size=2, max_size=10).filter(
        lambda gaps: sum(gaps) > 1
    ),
    st.floats(-10, -7),
    st.sampled_from([0, 300e6]),
    st.sampled_from([0.6, 0.75, 0.9]),
)
def test_any_array_gets_delays_within_the_limits(gaps, decades, low_hz, limit):
    slots = np.cumsum([0, *gaps])
    scene = with_receiver(delays_s=0 * slots, antenna_slots=slots, band_hz=(low_hz, 500e6))
    found = passat.design_delays(scene, 10**decades, max_sidelobe=limit, effort=0.05)
    assert 0 <= min(found.delays_s) < max(found.delays_s) <= 10**decades
    assert peak_sidelobe(found) <= limit
    assert found.antenna_slots == scene.receiver.antenna_slots


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_delay_s": 0}, "max_delay_s"),
        ({"max_delay_s": float("nan")}, "max_delay_s"),
        ({"max_delay_s": "long"}, "max_delay_s"),
        ({"step_s": 6e-9}, "longer than the longest"),
        ({"step_s": 2.5e-9}, "400 MHz apart look exactly alike"),
        ({"step_s": 1.9e-9, "max_sidelobe": 0.7, "effort": 0.05}, "lowest sidelobe found"),
        ({"max_sidelobe": 1}, "max_sidelobe"),
        ({"scenario": with_receiver(delays_s=(0, 0))}, "three channels"),
        ({"scenario": SCENE.receiver}, "should be a Scenario"),
    ],
)
def test_an_impossible_request_says_why(arguments, message):
    with pytest.raises(passat.InputError, match=message):
        passat.design_delays(**{"scenario": SCENE} | arguments)


@pytest.mark.parametrize(
    ("delays_ns", "expected"),
    [
        ((0, 0, 0, 0, 1, 1, 1, 1), 0),
        ((0, 1, 2, 3), 1),
        ((0, 4, 4, 0), 1),
        # At the band's width the middle channel has turned by 144° against the others.
        ((0, 0.8, 0), abs(-2 + np.exp(0.8j * np.pi)) / 3),
    ],
)
def test_the_peak_sidelobe_of_simple_patterns(delays_ns, expected):
    receiver = SCENE.receiver.replace(delays_s=np.array(delays_ns) * 1e-9)
    assert peak_sidelobe(receiver) == pytest.approx(expected, abs=0.003)


def test_the_default_length_suits_the_band():
    receiver = passat.Receiver(
        delays_s=(0,) * 8, spacing_m=0.03, sample_rate_hz=600, band_hz=(0, 5000), wave_speed_m_s=343
    )
    source = passat.Source(carrier_hz=1200, bandwidth_hz=200, doa_deg=50)
    scene = passat.Scenario(receiver=receiver, sources=[source], snr_db=10, n_samples=1000)
    assert 0.25e-3 < max(passat.design_delays(scene, effort=0.1).delays_s) <= 0.5e-3
