"""Files that the first release wrote. Every later one must open them, so never write them again."""

from pathlib import Path

import numpy as np
import pytest

import passat
from passat.io.links import decode_scenario

FIXTURES = Path(__file__).parent / "fixtures"
RECEIVER = passat.Receiver(
    delays_s=(0, 1.5e-9, 0.25e-9),
    spacing_m=0.25,
    sample_rate_hz=28e6,
    band_hz=(100e6, 500e6),
    wave_speed_m_s=2.9e8,
    antenna_slots=(0, 1, 3),
    tuned_hz=300e6,
    gains_db=(0, 1, -1),
    phases_deg=(0, 10, -20),
)
SCENE = passat.Scenario(
    receiver=RECEIVER,
    sources=[passat.Source(carrier_hz=152e6, bandwidth_hz=4e6, doa_deg=117.5, power_db=-3, waveform="qpsk")],
    snr_db=5,
    n_samples=1000,
    seed=7,
    delay_model="true",
    impairments=passat.Impairments(adc_bits=8),
)


def test_documents_and_links():
    assert passat.load_receiver(FIXTURES / "receiver.json") == RECEIVER
    assert passat.load_scenario(FIXTURES / "scenario.json") == SCENE
    assert decode_scenario((FIXTURES / "link.txt").read_text()) == SCENE


@pytest.mark.parametrize("ending", ["sigmf", "sigmf-meta", "npz", "mat"])
def test_captures(ending, read):
    capture = read(FIXTURES / f"capture.{ending}")
    assert capture.receiver == RECEIVER
    assert np.array_equal(capture.samples, np.arange(48).reshape(3, 16) * (1 - 0.5j))
