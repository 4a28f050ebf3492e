"""Ambiguity, delay design and sweeps for planar arrays."""

import numpy as np
import pytest

import passat
from passat.model.ambiguity import ambiguity_surface, peak_sidelobe, source_sidelobes
from passat.model.positions import circle_positions, l_positions
from passat.performance.parameters import PARAMETERS
from tests.model.test_positions import CIRCLE, SCENE, STARTER, turned_line

ELL = CIRCLE.replace(positions_m=l_positions(7, 0.27), delays_s=[0] * 7)


@pytest.mark.parametrize("receiver", [CIRCLE, ELL])
def test_sidelobes_are_peaks_of_the_surface(receiver):
    lobes = source_sidelobes(receiver, 410e6, 200, 0.3)
    assert lobes
    for lobe in lobes:
        carriers = np.clip(lobe.carrier_hz + np.array([-1e6, 0, 1e6]), *receiver.band_hz)
        around = ambiguity_surface(receiver, 410e6, 200, carriers, lobe.doa_deg + np.array([-0.5, 0, 0.5]))
        assert around.max() == pytest.approx(lobe.likeness, abs=1e-4)
        assert lobe.likeness < 0.99


def test_a_turned_line_has_turned_sidelobes():
    long_s = passat.preset("crowded").receiver.delays_s
    line, turned = (
        source_sidelobes(scene.receiver.replace(delays_s=long_s), 425e6, scene.sources[2].doa_deg, 0.3)
        for scene in (STARTER, turned_line(50))
    )
    assert line
    assert sorted(lobe.doa_deg - 50 for lobe in turned) == pytest.approx(
        sorted(lobe.doa_deg for lobe in line)
    )


def test_an_l_needs_no_delays_until_it_has_grating_lobes():
    assert 0.3 < peak_sidelobe(ELL) < 0.9
    assert peak_sidelobe(ELL.replace(positions_m=l_positions(7, 0.5))) == pytest.approx(1)


def test_designed_delays_beat_none():
    bare = SCENE.replace(receiver=CIRCLE.replace(delays_s=[0] * 8))
    designed = passat.assess(SCENE.replace(receiver=passat.design_delays(bare, effort=0.2)))
    assert designed.carrier_bound_hz < 0.7 * passat.assess(bare).carrier_bound_hz
    assert designed.sidelobe <= 0.75
    assert designed.antennas == 8


def test_sweeps_resize_the_usual_shapes():
    def positions(receiver, name, value):
        return np.array(PARAMETERS[name].apply(SCENE.replace(receiver=receiver), value).receiver.positions_m)

    assert np.allclose(positions(CIRCLE, "n_antennas", 5), circle_positions(5, 0.35))
    assert np.allclose(positions(ELL, "n_antennas", 10), l_positions(10, 0.27))
    assert np.allclose(positions(ELL, "spacing_m", 0.1), l_positions(7, 0.1))
    scattered = CIRCLE.replace(positions_m=np.random.default_rng(0).random((8, 2)))
    with pytest.raises(passat.InputError, match="line, circle or L"):
        positions(scattered, "n_antennas", 5)


def test_a_sweep_wraps_its_errors():
    scene = SCENE.replace(sources=[SCENE.sources[1].replace(doa_deg=0)], n_samples=512)
    (row,) = passat.sweep(scene, "snr_db", [10], trials=40, method="ml").rows()
    assert 0.5 < row["mse_theta"] / row["crb_theta"] < 1.7


def test_the_bound_map_goes_all_round():
    assert passat.bound_map(SCENE, 0, [300e6]).doas_deg[-1] == 360
    with pytest.raises(passat.InputError, match="doa_deg"):
        passat.bound_map(STARTER, 0, [300e6], [200])
