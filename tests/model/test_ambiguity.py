import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter

import passat
from passat.model.ambiguity import ambiguity_surface, sidelobe_profile, sidelobes, source_sidelobes
from passat.model.manifold import manifold_of

PAPER = passat.preset("overlap").receiver


def test_the_papers_array_has_no_strong_rival():
    assert source_sidelobes(PAPER, 323e6, 83, min_likeness=0.7) == []


def test_wide_spacing_gives_the_grating_lobe_of_the_closed_form():
    receiver = PAPER.replace(spacing_m=0.7)
    (rival,) = source_sidelobes(receiver, 425e6, 40, min_likeness=0.99)
    wavelength = receiver.wave_speed_m_s / 425e6
    assert np.cos(np.radians(rival.doa_deg)) == pytest.approx(np.cos(np.radians(40)) - wavelength / 0.7)


def test_a_long_step_repeats_the_carrier_at_its_reciprocal():
    (rival,) = source_sidelobes(PAPER.replace(delays_s=[0] * 4 + [4e-9] * 4), 150e6, 90, min_likeness=0.99)
    assert (rival.carrier_hz, rival.doa_deg) == pytest.approx((400e6, 90), rel=1e-4)


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_rivals_are_the_high_peaks_of_a_brute_force_surface(seed):
    draw = np.random.default_rng(seed)
    receiver = PAPER.replace(delays_s=draw.uniform(0, 12e-9, 6))
    source = draw.uniform(100e6, 450e6), draw.uniform(40, 140)
    found = source_sidelobes(receiver, *source)
    for rival in found:
        there = ambiguity_surface(receiver, *source, [rival.carrier_hz], [rival.doa_deg])
        assert there.item() == pytest.approx(rival.likeness)
    surface = ambiguity_surface(receiver, *source, np.linspace(1e6, 500e6, 500), np.linspace(0, 180, 361))
    peaks = surface[3:-3, 20:-3][(surface == maximum_filter(surface, 15))[3:-3, 20:-3]]
    for height in peaks[(peaks > 0.55) & (peaks < 0.98)]:
        assert min(abs(rival.likeness - height) for rival in found) < 0.02


def test_delays_in_the_wrong_unit_are_refused():
    with pytest.raises(passat.InputError, match="check their units"):
        source_sidelobes(PAPER.replace(delays_s=[0, 0, 0, 0, 1, 1, 1, 1]), 100e6, 90)


@pytest.mark.parametrize("seed", range(5))
def test_each_of_the_estimators_sidelobes_touches_or_lies_under_the_designers_profile(seed):
    receiver = PAPER.replace(delays_s=np.random.default_rng(seed).uniform(0, 12e-9, 6))
    offsets, responses = sidelobes(manifold_of(receiver))
    in_band = np.abs(offsets[:, 1]) < 1
    heights = np.abs(responses.mean(axis=1))[in_band]
    profile = np.interp(np.abs(offsets[in_band, 1]) * np.ptp(receiver.band_hz), *sidelobe_profile(receiver))
    assert (heights <= profile + 0.004).all()
    assert heights[0] == pytest.approx(profile[0], abs=0.004)
