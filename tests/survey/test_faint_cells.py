"""Sources that a search of one bin finds only now and then."""

import numpy as np
import pytest

import passat
from benchmarks.real_air import white
from benchmarks.survey import RATE, RECEIVER, faint_scene, scene
from passat.estimation.covariance import summarise
from passat.survey.cells import find_cells
from passat.survey.faint_cells import with_faint_cells
from passat.survey.front_end import FrontEnd

SOURCE = passat.Source(carrier_hz=301e6, bandwidth_hz=10e6, doa_deg=50)


@pytest.mark.parametrize(
    ("carrier_hz", "real"),
    [(301e6, False), (308e6, False), (287e6, True), (301e6, True)],
    ids=["plain", "across fs", "real", "mirrored"],
)
def test_a_band_under_the_noise_is_one_track_with_all_its_power(carrier_hz, real):
    weak = faint_scene(SOURCE.replace(carrier_hz=carrier_hz), 1, -4)
    weak = weak.replace(real_samples=real, snr_db=weak.snr_db + 3 * real, n_samples=32_768)
    tracks = passat.track(passat.simulate(weak), 1024 / RATE).tracks
    *strays, one = sorted(tracks, key=lambda each: len(each.times_s))
    assert len(one.times_s) == 32
    assert sum(len(each.times_s) for each in strays) <= 2  # A search lands on a sidelobe now and then.
    assert one.power_db.mean() == pytest.approx(0, abs=0.4)
    assert one.carrier_hz.mean() == pytest.approx(carrier_hz, abs=0.2e6)
    assert one.doa_deg.mean() == pytest.approx(50, abs=0.5)


def test_the_map_holds_all_the_power_of_a_band_under_the_noise():
    picture = passat.power_map(passat.simulate(faint_scene(SOURCE, 2, -12)))
    assert picture.power.sum() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("survey", "in_band_db", "code"),
    [
        (passat.track, -3, None),
        (passat.track, -7, "weak_sources"),
        (passat.track, -14, "no_sources"),
        (passat.power_map, -8, None),
        (passat.power_map, -12, "weak_sources"),
        (passat.power_map, -20, "no_sources"),
    ],
)
def test_a_band_near_the_threshold_or_below_it_is_warned_of(survey, in_band_db, code):
    warnings = survey(passat.simulate(faint_scene(SOURCE, 5, in_band_db))).warnings
    assert [each.code for each in warnings] == [code] * bool(code)
    assert all(("window" in each.message) == (survey is passat.track) for each in warnings)


def test_a_gap_between_two_weak_bands_from_one_angle_is_not_bridged():
    pair = [SOURCE.replace(carrier_hz=carrier_hz, bandwidth_hz=5e6) for carrier_hz in (297e6, 305e6)]
    tracks = passat.track(passat.simulate(scene(pair, 3, snr_db=-7))).tracks
    assert sorted(one.carrier_hz.mean() for one in tracks) == pytest.approx([297e6, 305e6], abs=0.2e6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channels", [2, 3, 8])
def test_bins_without_any_noise_divide_nothing_by_zero(channels):
    receiver = RECEIVER.replace(delays_s=RECEIVER.delays_s[:channels])
    for step in range(5, 64, 8):
        tone = np.exp(1j * (np.arange(channels)[:, None] + 2 * np.pi * np.arange(2048) * step / 64))
        tracks = passat.track(passat.Capture(tone, receiver)).tracks
        assert all(one.power_db.max() < 0.1 for one in tracks)


@pytest.mark.parametrize("mirrored", [False, True])
def test_faint_cells_scatter_about_the_truth_as_their_information_says(mirrored):
    """Bin 3 of each window holds a strong wave, and bin 4 the same wave at twice the noise in its beam."""
    front = FrontEnd.of(summarise(passat.simulate(scene([], 0, n_samples=8192, real_samples=mirrored))))
    draw, windows, lines = np.random.default_rng(4), 400, np.full(8, 32.0)
    point = front.manifold.point(np.array([301e6]), np.radians([50]))
    steering, channels = front.array.steering(point, np.array([mirrored]))[0], RECEIVER.n_channels
    levels = np.array([0, 0, 0, 100, 2 / channels, 0, 0, 0])[:, None, None]
    spectra = white(draw, windows, 8, channels, 32)
    spectra += np.sqrt(levels) * steering[:, None] * white(draw, windows, 8, 1, 32)
    covariances = spectra @ spectra.conj().mT / 32
    cells = find_cells(front, covariances, lines)[0]
    cells = with_faint_cells(front, cells[cells.bin == 3], covariances, lines)

    faint = cells[cells.bin == 4]
    assert faint.faint.all()
    assert len(faint.bin) > 0.98 * windows
    assert faint.levels.mean() == pytest.approx(2 / channels, rel=0.05)
    errors = faint.points - point
    assert np.einsum("ci,cij,cj->c", errors, faint.information, errors).mean() == pytest.approx(2, rel=0.2)
    assert 1 <= np.count_nonzero(np.isin(cells.bin, [2, 5])) <= 0.025 * 2 * windows
