import numpy as np
import pytest

import passat

WANTED = passat.Requirement(band_hz=(100e6, 500e6), bandwidth_hz=5e6, snr_db=0, doa_std_deg=0.5)


@pytest.fixture(scope="module")
def shortest():
    return passat.shortest_capture(WANTED, 6)


def test_the_shortest_capture_just_meets_the_accuracy_at_the_hardest_place(shortest):
    scene = shortest.scenario
    assert shortest.met
    assert "angle" in shortest.reason
    one_fewer = passat.crb(scene.replace(n_samples=scene.n_samples - 1)).doa_std_deg[0]
    assert passat.crb(scene).doa_std_deg[0] <= 0.5 < one_fewer
    everywhere = passat.bound_map(scene, 0, np.linspace(100e6, 500e6, 5), np.linspace(30, 150, 7))
    assert everywhere.doa_std_deg.max() == pytest.approx(shortest.assessment.doa_bound_deg)


def test_a_proposal_counts_its_hardware(shortest):
    found = shortest.assessment
    assert (found.adcs, found.total_rate_hz, found.nyquist_total_hz) == (6, 6 * 7e6, 6 * 400e6)
    assert found.observation_s == pytest.approx(shortest.scenario.n_samples / 7e6)


def test_the_estimator_delivers_what_a_proposal_promises():
    wanted = WANTED.replace(carrier_std_hz=300e3, doa_std_deg=None, snr_db=8, bandwidth_hz=20e6)
    (tried,) = passat.compare({"proposal": passat.shortest_capture(wanted).scenario}, trials=60, method="ml")
    assert 150e3 < tried.error("carrier_hz").value < 300e3


def test_the_fewest_antennas_agrees_with_the_shortest_capture(shortest):
    limited, time_s = WANTED.replace(max_antennas=8), shortest.assessment.observation_s
    assert passat.fewest_antennas(limited, time_s).assessment.antennas == 6
    assert passat.fewest_antennas(limited, 0.98 * time_s).assessment.antennas == 7


def test_a_weak_source_needs_more_than_its_bound_suggests():
    proposal = passat.shortest_capture(WANTED.replace(snr_db=-15, doa_std_deg=60))
    assert "weak" in proposal.reason
    assert passat.compare({"weak": proposal.scenario}, trials=30)[0].totals.detected == 30


@pytest.mark.parametrize(
    ("changes", "time_s", "cause"),
    [
        ({"sector_deg": (0, 90)}, 1, "along its own axis"),
        ({"carrier_std_hz": 10}, 1e-3, "accuracy of the carrier. Allow a longer capture"),
        ({"carrier_std_hz": 1e5, "doa_std_deg": None}, 1e-3, "Allow longer delays, more antennas or"),
        ({"doa_std_deg": 50, "snr_db": 30}, 1e-9, "takes 128 samples"),
    ],
)
def test_a_requirement_that_cannot_be_met_says_why(changes, time_s, cause):
    proposal = passat.fewest_antennas(WANTED.replace(max_antennas=8, **changes), time_s)
    assert not proposal.met
    assert cause in proposal.reason


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: WANTED.replace(doa_std_deg=None), "accuracy wanted"),
        (lambda: WANTED.replace(bandwidth_hz=1e9), "wider than the band"),
        (lambda: WANTED.replace(band_hz=(5, 1)), "upper edge"),
        (lambda: WANTED.replace(sector_deg=(100, 80)), "sector_deg"),
        (lambda: WANTED.replace(lowest_carrier_hz=1e6), "lie in the band"),
        (lambda: passat.shortest_capture(WANTED, 2), "from 3 to 32"),
        (lambda: passat.fewest_antennas(WANTED, float("nan")), "above zero"),
    ],
)
def test_a_senseless_requirement_is_refused(attempt, message):
    with pytest.raises(passat.InputError, match=message):
        attempt()
