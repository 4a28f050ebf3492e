"""The conditions of planar arrays, and of positions that lie on a line."""

import numpy as np

import passat
from passat.model.geometry import with_spacing
from passat.model.positions import l_positions
from tests.model.test_positions import CIRCLE, SCENE, SOURCES, turned_line

RADIO = passat.preset("circle")
EVERY = ("locked", "ml", "paper")


def broken(scene):
    return {each.code: each for each in passat.check_conditions(scene) if not each.ok}


def test_a_plane_harms_only_the_papers_method():
    for scene in (RADIO, SCENE):
        assert {code: each.harms for code, each in broken(scene).items()} == {"A4": ("paper",)}


def test_a_grating_lobe_is_found_and_mended():
    source = RADIO.sources[0].replace(doa_deg=0)
    square = RADIO.receiver.wave_speed_m_s / source.carrier_hz * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
    receiver = RADIO.receiver.replace(positions_m=square, delays_s=[0] * 4)
    fault = broken(RADIO.replace(receiver=receiver, sources=[source]))["A6"]
    assert fault.harms == EVERY
    assert "A6" not in broken(fault.mended)


def test_a_twin_on_another_fold_harms_every_method():
    """On a lattice of 1 m, 410 MHz along x has the phases of 410 MHz − c / (1 m)."""
    receiver = CIRCLE.replace(positions_m=l_positions(7, 1), delays_s=[0] * 7)
    scene = SCENE.replace(receiver=receiver, sources=[SOURCES[1].replace(doa_deg=0)])
    assert broken(scene)["A4"].harms == EVERY
    lobes = passat.model.ambiguity.source_sidelobes(receiver, 410e6, 0, 0.999)
    assert min(abs(lobe.carrier_hz - (410e6 - receiver.wave_speed_m_s)) for lobe in lobes) < 1e4


def test_mirror_images_are_one_source_only_to_a_line():
    pair = [SOURCES[0].replace(doa_deg=doa_deg) for doa_deg in (70, 350)]
    assert "A2" in broken(turned_line(30).replace(sources=pair))
    assert "A2" not in broken(SCENE.replace(sources=pair))


def test_a_turned_line_is_judged_as_a_line():
    scene = turned_line(90)
    assert not broken(scene)
    fault = broken(scene.replace(receiver=with_spacing(scene.receiver, 0.6)))["A6"]
    assert fault.harms == EVERY
    assert fault.mended.receiver.spacing_m == 0.299
