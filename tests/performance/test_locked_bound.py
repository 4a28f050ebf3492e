import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, special

import passat
from passat.model.geometry import steering_matrix
from passat.model.waveforms import WAVEFORMS
from passat.performance.locked_bound import bound_for, locked_bound
from passat.performance.monte_carlo import run_trials
from passat.performance.rms import rms_error

STARTER, CIRCLE = passat.preset("starter"), passat.preset("circle").replace(n_samples=1024)
RATE = STARTER.receiver.sample_rate_hz
ORDINARY = STARTER.receiver.replace(delays_s=[0] * 8, band_hz=(286e6, 314e6), tuned_hz=300e6)


def lone(waveform="gaussian", bandwidth_hz=7e6, carrier_hz=300e6, **changes):
    source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=bandwidth_hz, doa_deg=50, waveform=waveform)
    return STARTER.replace(sources=[source], **{"n_samples": 1024} | changes)


def carrier_std(scene):
    return locked_bound(scene).carrier_std_hz[0] / RATE


def beam_snr(scene):
    return 8 * 10 ** (scene.snr_db / 10)


@pytest.mark.parametrize("snr_db", [-12, 0, 40])
def test_a_flat_band_matches_the_closed_form(snr_db):
    """A shift by m lines swaps the levels of m lines at each edge, so two gamma variables compete."""
    scene = lone(snr_db=snr_db, receiver=ORDINARY)
    level = beam_snr(scene) / 0.25
    lines = integrate.quad(lambda m: m * special.betainc(m, m, 1 / (2 + level)), 0, 256, points=[1, 10])[0]
    assert carrier_std(scene) == pytest.approx(np.sqrt(lines) / 1024, rel=0.005)


def test_a_smooth_spectrum_gives_its_cramer_rao_bound_with_the_arrays():
    scene = lone("qpsk", snr_db=-5, n_samples=10**6)
    spectrum = passat.true_spectrum(scene.sources[0])
    turns = spectrum.frequencies_hz / RATE
    slope = np.diff(np.log1p(beam_snr(scene) * RATE * spectrum.power_per_hz)) / np.diff(turns)
    information = 10**6 * slope**2 @ np.diff(turns) + (RATE / passat.crb(scene).carrier_std_hz[0]) ** 2
    assert carrier_std(scene) == pytest.approx(information**-0.5, rel=0.01)


@pytest.mark.parametrize(("lines", "snr_db"), [(2, 0), (4, 30), (12, -5), (12, 10), (12, 30)])
def test_it_lies_a_little_under_the_bound_from_the_covariance_of_all_the_samples(lines, snr_db):
    """Without Whittle's approximation, the two covariances have eigenvalue ratios in pairs λ and 1 / λ."""
    count = 48
    scene = lone(bandwidth_hz=RATE * lines / count, snr_db=snr_db, n_samples=count, receiver=ORDINARY)
    lags, sines = np.arange(count), np.sin((np.arange(16) + 0.5) * np.pi / 32)[:, None] ** 2
    covariance = np.eye(count) + linalg.toeplitz(beam_snr(scene) * np.sinc(lags * lines / count))

    def mistake(shift):
        turn = np.exp(2j * np.pi * shift * lags)
        ratios = linalg.eigvalsh(np.outer(turn, turn.conj()) * covariance, covariance)
        return np.mean(np.prod(1 + (ratios - 1) ** 2 / (4 * ratios) / sines, axis=1) ** -0.5) / 2

    shifts = np.geomspace(1e-5, lines / count, 60)
    exact = np.sqrt(np.trapezoid([shift**2 * mistake(shift) for shift in shifts], np.log(shifts)))
    assert 0.6 * exact < carrier_std(scene) <= exact


def test_a_tone_has_the_bound_of_a_known_signal():
    scene = lone("tone")
    slopes = 2 * np.pi * (np.arange(1024) - 511.5)
    assert carrier_std(scene) == pytest.approx((2 * beam_snr(scene) * slopes @ slopes) ** -0.5, rel=1e-4)


@pytest.mark.parametrize(
    "receiver", [STARTER.receiver, ORDINARY, CIRCLE.receiver.replace(band_hz=(4e8, 5e8))]
)
def test_the_angle_is_bounded_as_if_the_carrier_were_known(receiver):
    scene = lone(bandwidth_hz=6e5, carrier_hz=sum(receiver.band_hz) / 2, receiver=receiver, snr_db=20)
    share = 6e5 / receiver.sample_rate_hz

    def covariance(doa_rad):
        column = steering_matrix(receiver, [scene.sources[0].carrier_hz], [doa_rad])
        return np.eye(len(column)) + 100 / share * column @ column.conj().T

    doa = np.radians(50)
    change = np.linalg.solve(covariance(doa), covariance(doa + 1e-6) - covariance(doa - 1e-6)) / 2e-6
    information = 1024 * share * np.trace(change @ change).real
    assert locked_bound(scene).theta[0] == pytest.approx(1 / information, rel=1e-3)


def test_an_array_that_cannot_tell_the_fold_gains_little():
    scene = passat.preset("narrowband").replace(snr_db=0)
    assert (passat.crb(scene).carrier_std_hz > 2 * scene.receiver.sample_rate_hz).all()
    assert locked_bound(scene).carrier_std_hz == pytest.approx(passat.crb(scene).carrier_std_hz, rel=0.1)


def test_a_band_that_fills_the_samples_has_no_centre_to_know():
    scene = lone(bandwidth_hz=1.3 * RATE)
    assert locked_bound(scene).psi == pytest.approx(passat.crb(scene).psi)


def test_what_no_spectrum_can_mend_stays_unbounded():
    blind = lone(receiver=STARTER.receiver.replace(delays_s=[0] * 8))
    for scene in (blind, passat.preset("changing")):
        assert np.isinf(locked_bound(scene).psi).all()
        assert locked_bound(scene).reason == passat.crb(scene).reason
    assert locked_bound(STARTER.replace(sources=[])).psi.size == 0


def test_ml_knows_the_centres_only_on_an_ordinary_array():
    assert bound_for("ml", lone()).psi == passat.crb(lone()).psi
    assert bound_for("ml", lone(receiver=ORDINARY)).identifiable
    assert not bound_for("paper", lone(receiver=ORDINARY)).identifiable


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(list(WAVEFORMS)),
    st.floats(0, 10),
    st.floats(-200, 200),
    st.floats(1.3, 12),
    st.booleans(),
    st.sampled_from([STARTER.receiver, ORDINARY, CIRCLE.receiver]),
)
def test_knowing_more_never_raises_the_bound(waveform, width, snr_db, length, real, receiver):
    changes = {"snr_db": snr_db, "n_samples": int(10**length), "real_samples": real, "receiver": receiver}
    scene = lone(waveform, 10**width, **changes)
    knowing, plain = locked_bound(scene), passat.crb(scene)
    for name in ("psi", "theta", "xi"):
        assert 0 < getattr(knowing, name)[0] <= getattr(plain, name)[0] * (1 + 1e-6)


@pytest.mark.parametrize(
    ("scene", "furthest"),
    [
        (lone(snr_db=0), 4),
        (lone("qpsk", snr_db=0), 2.5),
        (lone("ofdm", snr_db=0), 6),
        (lone("fm", snr_db=0), 8),
        (lone(bandwidth_hz=4e6, carrier_hz=287e6, snr_db=3, real_samples=True), 6),
        (passat.preset("narrowband"), 2),
        (CIRCLE.replace(snr_db=0), 6),
    ],
)
def test_locked_stays_above_it_and_near_it(scene, furthest):
    totals, bound = run_trials(scene, "locked", range(16)), locked_bound(scene)
    for quantity, stds, most in (
        ("carrier_hz", bound.carrier_std_hz, furthest),
        ("doa_deg", bound.doa_std_deg, 1.3),
    ):
        error, least = rms_error(quantity, totals, scene), np.sqrt(np.mean(stds**2))
        assert error.high > least
        assert error.low < most * least


def test_in_a_weak_crowd_locked_is_at_its_bound_and_far_below_the_papers():
    scene = passat.preset("crowded").replace(snr_db=-8)
    error = rms_error("doa_deg", run_trials(scene, "locked", range(4)), scene).value
    own, papers = (np.sqrt(np.mean(bound(scene).doa_std_deg ** 2)) for bound in (locked_bound, passat.crb))
    assert error == pytest.approx(own, rel=0.3)
    assert error < papers / 2
