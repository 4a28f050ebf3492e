"""Antennas anywhere in a plane: the receiver, its response, the simulator, files and the bound."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import passat
from passat.io.documents import to_document
from passat.io.links import decode_scenario, encode_scenario
from passat.model.geometry import doa_errors_rad, field_of_view_deg
from passat.model.positions import circle_positions, l_positions

C = 299_792_458.0
STARTER = passat.preset("starter")
CIRCLE = STARTER.receiver.replace(positions_m=circle_positions(8, 0.35))
SOURCES = [
    passat.Source(carrier_hz=152e6, bandwidth_hz=9e6, doa_deg=250),
    passat.Source(carrier_hz=410e6, bandwidth_hz=12e6, doa_deg=359),
]
SCENE = STARTER.replace(receiver=CIRCLE, sources=SOURCES)


def response(receiver, carrier_hz, doa_rad):
    x, y = np.transpose(receiver.positions_m)
    lead_s = (x * np.cos(doa_rad) + y * np.sin(doa_rad)) / C
    return np.exp(-2j * np.pi * carrier_hz * (np.array(receiver.delays_s) - lead_s))


def turned_line(turn_deg, offset=(0.0, 0.0)):
    """The starter scene, turned about the origin and moved."""
    axis = np.array([np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))])
    positions = np.array(offset) - np.outer(np.arange(8) * STARTER.receiver.spacing_m, axis)
    sources = [one.replace(doa_deg=(one.doa_deg + turn_deg) % 360) for one in STARTER.sources]
    return STARTER.replace(receiver=STARTER.receiver.replace(positions_m=positions), sources=sources)


def test_the_shapes():
    assert np.allclose(circle_positions(4, 2), [(2, 0), (0, 2), (-2, 0), (0, -2)])
    assert l_positions(5, 0.5) == ((0, 0), (0.5, 0), (1, 0), (0, 0.5), (0, 1))
    assert CIRCLE.planar
    assert CIRCLE.spacing_m == pytest.approx(0.7 * np.sin(np.pi / 8))


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"spacing_m": 0.1}, "spacing_m"),
        ({"antenna_slots": range(8)}, "antenna_slots"),
        ({"positions_m": [(1, 2)] * 8}, "positions_m"),
        ({"positions_m": [(0, 0), (1, 2)]}, "positions_m"),
        ({"positions_m": []}, "positions_m"),
        ({"positions_m": [(n, True) for n in range(8)]}, "positions_m"),
        ({"positions_m": [(n, 0, 1) for n in range(8)]}, "positions_m.0"),
        ({"positions_m": [(n, np.nan) for n in range(8)]}, "positions_m.0.1"),
        ({"positions_m": None, "spacing_m": None}, "spacing_m"),
    ],
)
def test_bad_geometry_is_named(changes, field):
    with pytest.raises(passat.InputError) as caught:
        CIRCLE.replace(**changes)
    assert caught.value.field == field


def test_a_line_given_by_its_spacing_has_one_side():
    with pytest.raises(passat.InputError, match=r"sources\.0\.doa_deg.*two sides"):
        STARTER.replace(sources=SOURCES)


def test_files_name_one_geometry():
    assert decode_scenario(encode_scenario(SCENE)) == SCENE
    assert not {"spacing_m", "antenna_slots"} & set(to_document(CIRCLE))
    assert "positions_m" not in to_document(STARTER)["receiver"]


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_the_simulator_follows_the_convention(delay_model):
    tone = SOURCES[0].replace(waveform="tone")
    samples = passat.simulate(SCENE.replace(sources=[tone], snr_db=200, delay_model=delay_model)).samples
    expected = response(CIRCLE, 152e6, np.radians(250))
    assert np.allclose(samples[:, 5] / samples[0, 5], expected / expected[0])
    assert np.allclose(passat.steering_matrix(CIRCLE, 152e6, 250)[:, 0], expected)


def test_a_mover_goes_on_through_north():
    mover = SOURCES[1].replace(waveform="tone", doa_rate_deg_s=28e6 / 100)
    samples = passat.simulate(SCENE.replace(sources=[mover], snr_db=200)).samples
    expected = response(CIRCLE, 410e6, np.radians(9))
    assert np.allclose(samples[:, 1000] / samples[0, 1000], expected / expected[0])
    assert passat.true_track(mover, [1000 / 28e6], CIRCLE).doa_deg == pytest.approx([9])


def test_coupling_goes_by_distance_in_the_plane():
    faults, tone = passat.Impairments(coupling_db=-20), SOURCES[0].replace(waveform="tone")
    receiver = CIRCLE.replace(delays_s=[0] * 8)
    scene = SCENE.replace(receiver=receiver, sources=[tone], snr_db=200, impairments=faults)
    chords = 0.7 * np.sin(np.pi * np.arange(1, 8) / 8)
    mixing = linalg.circulant([1, *(0.1 * chords[0] / chords * np.exp(-2j * np.pi * 152e6 * chords / C))])
    expected, samples = mixing @ response(receiver, 152e6, np.radians(250)), passat.simulate(scene).samples
    assert np.allclose(samples[:, 0] / samples[0, 0], expected / expected[0])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0, 360), st.tuples(st.floats(-5, 5), st.floats(-5, 5)))
def test_positions_on_a_line_have_the_bound_of_that_line(turn_deg, offset):
    scene = turned_line(turn_deg, offset)
    assert not scene.receiver.planar
    assert np.ptp(field_of_view_deg(scene.receiver)) == pytest.approx(180)
    assert passat.crb(scene).theta == pytest.approx(passat.crb(STARTER).theta, rel=1e-6)
    assert passat.crb(scene).psi == pytest.approx(passat.crb(STARTER).psi, rel=1e-6)


def test_errors_go_the_shorter_way_round():
    assert np.degrees(doa_errors_rad(CIRCLE, np.radians(1), np.radians(359))) == pytest.approx(2)
    assert doa_errors_rad(turned_line(30).receiver, np.radians(70), np.radians(350)) == pytest.approx(0)


@pytest.mark.parametrize("delays_s", [(0, 0, 0, 0, 0), (0, 2e-9, 0.5e-9, 0, 1e-9)])
def test_the_bound_against_finite_differences(delays_s):
    from benchmarks.planar_bound import finite_difference_bound

    receiver = CIRCLE.replace(positions_m=l_positions(5, 0.28), delays_s=delays_s)
    scene = SCENE.replace(receiver=receiver, n_samples=24)
    dense, (carrier_std_hz, doa_std_deg) = passat.dense_crb(scene), finite_difference_bound(scene)
    assert dense.carrier_std_hz == pytest.approx(carrier_std_hz, rel=1e-4)
    assert dense.doa_std_deg == pytest.approx(doa_std_deg, rel=1e-4)
