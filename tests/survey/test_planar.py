"""The map and tracks over 360°."""

import numpy as np
import pytest

import passat
from benchmarks.planar import RECEIVERS, random_scene
from passat.model.geometry import wrap
from tests.model.test_positions import turned_line

each_receiver = pytest.mark.parametrize("receiver", RECEIVERS.values(), ids=RECEIVERS)


@each_receiver
@pytest.mark.parametrize("seed", range(3))
def test_the_map_puts_each_source_in_its_place(receiver, seed):
    scene = random_scene(receiver, seed)
    picture = passat.power_map(passat.simulate(scene))
    assert picture.doas_deg.tolist() == list(range(360))
    for source in scene.sources:
        rows = np.abs(picture.frequencies_hz - source.carrier_hz) < source.bandwidth_hz / 2 + picture.pitch_hz
        columns = np.abs(wrap(picture.doas_deg - source.doa_deg, 360)) < 2
        assert picture.power[np.ix_(rows, columns)].sum() == pytest.approx(1, rel=0.15)


def test_a_turned_line_maps_its_own_side():
    picture = passat.power_map(passat.simulate(turned_line(60)))
    assert picture.doas_deg[[0, -1]].tolist() == [60, 240]
    assert picture.doas_deg[picture.power.sum(axis=0) > 0.5].tolist() == [100, 140, 178]


@each_receiver
def test_a_track_goes_on_through_zero(receiver):
    low, high = receiver.band_hz
    mover = passat.Source(
        carrier_hz=low + 0.7 * (high - low),
        bandwidth_hz=receiver.sample_rate_hz / 8,
        doa_deg=340,
        doa_rate_deg_s=40 * receiver.sample_rate_hz / 65_536,
    )
    scene = passat.Scenario(receiver=receiver, sources=[mover], snr_db=0, n_samples=65_536)
    (track,) = passat.track(passat.simulate(scene)).tracks
    errors = wrap(track.doa_deg - passat.true_track(mover, track.times_s, receiver).doa_deg, 360)
    assert np.abs(errors).max() < 2
    assert 0.5 < np.sqrt(np.mean((errors / track.doa_std_deg) ** 2)) < 1.6
    assert np.abs(track.carrier_hz - mover.carrier_hz).max() < mover.bandwidth_hz / 4
    assert not track.fold_unsure
    assert track.cells()[3].startswith("34")
