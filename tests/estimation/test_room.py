"""Captures through a real microphone array in an office (responses: doi:10.1109/LSP.2021.3055463)."""

import json
import shutil

import numpy as np
import pytest

import passat
from benchmarks import speech


@pytest.fixture
def room(outside_data):
    def load(name):
        folder = outside_data / "room"
        receiver = passat.load_receiver(folder / f"{name}.receiver.json")
        truth = [
            passat.Source(**source) for source in json.loads((folder / f"{name}.truth.json").read_text())
        ]
        return passat.Capture(np.load(folder / f"{name}.npy"), receiver), truth

    return load


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("name", ["two-a", "two-b", "three"])
def test_spread_delays_find_exactly_the_sources(room, assert_recovers, codes, name, given):
    capture, truth = room(name)
    result = passat.estimate(capture, len(truth) if given else None)
    assert_recovers(result, truth, carrier_hz=40, doa_deg=3, sigmas=2)
    assert not any(source.doubtful for source in result.sources)
    assert "echoes" in codes(result)


def test_step_delays_own_up(room, assert_recovers, codes):
    capture, truth = room("two-a-step-delays")
    result = passat.estimate(capture)
    assert_recovers(result, truth, doa_deg=20, sigmas=2)
    assert not any(source.locked for source in result.sources)
    assert {"unresolved_fold", "poor_fit"} <= codes(result)


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not installed")
@pytest.mark.parametrize("seed", range(3))
def test_a_talker_is_one_source_at_an_eighth_of_the_rate(outside_data, seed):
    samples, _ = speech.talker(seed)
    (found,) = passat.estimate(passat.subsample(samples, speech.RATE_HZ, speech.slow_receiver(2000))).sources
    assert found.doa_deg == pytest.approx(speech.srp_phat(samples), abs=4)
    assert np.ptp(found.band_edges_hz) > 2000
