import json
from itertools import combinations
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks.requirement import score
from passat.design import verdict
from passat.design.budget import predict, total
from passat.design.checked import conclude
from passat.design.scenes import corner_scene, lay_out, random_scene
from passat.design.search import Brief, Search, advance, first_candidate, trade_off
from passat.design.tolerances import ordinary_parts
from passat.design.trials import Trial, measure
from passat.performance.locked_bound import locked_bound
from passat.plots.design import trade_off_figure

WANTED = passat.Requirement(
    band_hz=(200e6, 500e6), bandwidth_hz=10e6, snr_db=5, doa_std_deg=2, carrier_std_hz=100e3, max_antennas=8
)
ORDINARY = ordinary_parts(500e6, 3e8)


def errors(scene, seeds, method="locked"):
    """RMS errors of the carrier and the angle of a lone source, scored without the design package."""
    (truth,) = scene.sources
    found = [
        passat.estimate(passat.simulate(scene.replace(seed=seed)), 1, method).sources[0] for seed in seeds
    ]
    misses = [(each.carrier_hz - truth.carrier_hz, each.doa_deg - truth.doa_deg) for each in found]
    return np.sqrt(np.mean(np.square(misses), axis=0))


@pytest.fixture(scope="module")
def approved():
    wanted = WANTED.replace(
        tolerances=passat.Impairments(phase_error_deg=2), velocity_factor=0.8, adc_rate_hz=40e6
    )
    return passat.design_receiver(wanted, 50e-6, trials=45)


def test_an_approved_design_holds_on_other_seeds(approved):
    assert approved.met
    assert approved.tolerances.phase_error_deg == 2
    assert len(approved.tolerances.active) == 7
    assert approved.assessment.observation_s <= 50e-6
    assert (errors(approved.scenario, range(1000, 1040)) < (100e3, 2)).all()


def test_the_budget_adds_up_to_the_error_and_names_its_largest_term(approved):
    for quantity, terms in approved.budget.items():
        assert total(terms) == pytest.approx(approved.errors[quantity])
    assert approved.decided_by == "phase"


def test_the_sheet_gives_the_receiver_that_was_tried(approved):
    channels, receiver = approved.sheet["channels"], approved.scenario.receiver
    assert (channels.header[1], channels.header[3]) == ("Position (mm)", "Cable (mm)")
    _, positions, _, cables = np.array(channels.rows, dtype=float).T / 1000
    assert positions == pytest.approx(receiver.spacing_m * np.arange(receiver.n_channels), abs=1e-4)
    assert cables == pytest.approx(np.array(receiver.delays_s) * 0.8 * 299_792_458, abs=1e-4)
    assert approved.reason.replace("'", "&#39;") in passat.design_report(approved)
    json.dumps(approved.to_dict() | approved.row(), allow_nan=False)


def test_a_refusal_shows_an_error_over_the_target_and_a_remedy_that_works():
    wanted = WANTED.replace(
        doa_std_deg=0.5, snr_db=15, adc_rate_hz=100e6, tolerances=passat.Impairments(phase_error_deg=5)
    )
    design = passat.design_receiver(wanted, 20e-6, trials=45)
    assert (design.met, design.decided_by, design.needs_calibration) == (False, "phase", True)
    assert design.errors["doa_deg"] > 0.5
    assert "bound" not in str(design)
    assert "channels" not in design.sheet
    assert design.remedies[0].startswith("Calibrate, to bring phase mismatch to 1°. Untried")
    assert design.revised[0].requirement == wanted.replace(tolerances=passat.Impairments(phase_error_deg=1))
    assert answer(design.revised[0]).met


def answer(brief):
    return passat.design_receiver(**dict(brief))


@pytest.mark.parametrize(
    ("changes", "time_s", "advice"),
    [
        ({"snr_db": -12, "adc_rate_hz": 40e6}, 5e-6, "Listen for"),
        ({"carrier_std_hz": 10e3, "tolerances": ORDINARY}, 30e-6, ", and listen for"),
    ],
)
def test_the_first_remedy_works(changes, time_s, advice):
    design = passat.design_receiver(WANTED.replace(**changes), time_s, trials=30)
    assert advice in design.remedies[0]
    assert answer(design.revised[0]).met


def test_the_least_time_that_a_refusal_names_is_enough():
    assert "128 samples, or 9.15 µs" in passat.design_receiver(WANTED, 1e-6).reason
    assert Brief(requirement=WANTED, observation_s=9.15e-6).most_samples == 128


def concluded(wanted, trials, n_samples=1000):
    """The design that these trials of 8 antennas would give, out of 180 and with 150 µs allowed."""
    search = Search(n_antennas=8, n_samples=n_samples, trials=trials, done=True)
    return conclude(Brief(requirement=wanted, observation_s=150e-6), search)


def test_miscounts_are_stated_and_the_errors_are_for_the_rest():
    right, wild = [Trial("found", 1e3, 0.1)] * 180, [Trial("extra", 5e6, 9), Trial("missed")]
    design = concluded(WANTED, [*right[:3], wild[0], *right[:2], wild[1], *right[7:]])
    assert (design.met, design.failures) == (True, 2)
    assert design.errors["doa_deg"] < 0.12
    for shown in (str(design), passat.design_report(design)):
        assert "miscounted in 2 of 180 trials (1.1%); the errors are for the rest" in shown
        assert "2 of the 60 at the lowest carrier" in shown
    assert design.sheet["check"].rows[-1] == ("Miscounted", "1.1%", "2.2%", "met")


@pytest.mark.parametrize(
    ("phase_deg", "n_samples", "said"),
    [
        (20, 2048, "with 8 antennas, the angle's RMS error may reach"),
        (0.1, 2100, "with 8 antennas and the full 150 µs,"),
        (0.1, 1400, "with 8 antennas and 100 µs, the longest capture tried,"),
    ],
)
def test_a_refusal_says_how_its_time_and_trials_stand_to_those_allowed(phase_deg, n_samples, said):
    wanted = WANTED.replace(carrier_std_hz=None, tolerances=passat.Impairments(phase_error_deg=phase_deg))
    design = concluded(wanted, [Trial("found", 1e3, 3)] * 30, n_samples)
    assert said in design.reason
    assert ("No capture is long enough" in design.reason) == (phase_deg == 20)
    assert design.sheet["check"].rows[-1] == ("Miscounted", "0%", "2.2%", "undecided")
    assert "stopped after 30" in design.sheet["check"].notes[0]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1000, 9999), st.floats(-2e-3, 2e-3))
def test_rounding_never_carries_an_error_across_its_target(digits, excess):
    target, candidate = digits / 1e4, Mock()
    candidate.brief.requirement = WANTED.replace(doa_std_deg=target)
    candidate.assured.return_value = error = target * (1 + round(excess, 8))
    shown = float(verdict.assured_text(candidate, "doa_deg")[:-1])
    assert (shown > target) == (error > target)
    assert error <= shown < 1.01 * error
    assert float(verdict.target_text(candidate.brief.requirement, "doa_deg")[:-1]) == target


def test_the_benchmark_scores_the_captures_that_were_counted_right_and_reports_the_rest():
    def capture(doa_error_deg, detected):
        return Mock(matches=[Mock(carrier_error_hz=0, doa_error_deg=doa_error_deg)], detected=detected)

    found = score(WANTED, [capture(1, True)] * 3 + [capture(14, False)])
    assert found == pytest.approx((1 / 2, (199 / 4) ** 0.5 / 2, 0.25))


def traded(wanted, time_s):
    brief = Brief(requirement=wanted, observation_s=time_s)
    search = first_candidate(brief)
    return brief, search, trade_off(brief, search)


def test_antennas_trade_against_time_as_the_bound_says():
    fine = passat.Impairments(
        phase_error_deg=0.01, delay_error_s=1e-14, position_error_m=1e-6, coupling_db=-90
    )
    wanted = WANTED.replace(snr_db=0, doa_std_deg=0.2, adc_rate_hz=100e6, tolerances=fine)
    brief, search, options = traded(wanted, 1e-3)
    assert len(options) >= 3
    for option in options:
        assert locked_bound(option.scenario).doa_std_deg[0] == pytest.approx(0.2 * brief.aim, rel=0.05)
    (own,) = (each for each in options if each.assessment.antennas == search.n_antennas)
    assert own.scenario.n_samples <= search.n_samples


def test_the_verdict_names_the_fewer_antennas_that_may_pass_without_the_margin():
    wanted = passat.Requirement(
        band_hz=(100e6, 500e6),
        bandwidth_hz=10e6,
        snr_db=15,
        doa_std_deg=0.6,
        tolerances=ORDINARY,
        max_antennas=16,
    )
    design = passat.design_receiver(wanted, 50e-6, trials=30)
    fewer = int(design.reason.split("with a margin, so ")[1].split()[0])
    assert design.met
    assert passat.fewest_antennas(wanted, 1).assessment.antennas <= fewer < design.assessment.antennas


def test_the_trade_off_shows_where_tolerances_end_it_and_where_the_estimator_flattens_it():
    ism = passat.Requirement(
        band_hz=(2.4e9, 2.5e9), bandwidth_hz=20e6, snr_db=10, doa_std_deg=0.3, max_antennas=12
    )
    _, search, options = traded(ism, 150e-6)
    figure = trade_off_figure(options)
    shade, floor = figure["layout"]["shapes"]
    assert shade["x1"] + 0.5 == figure["data"][0]["x"][0] == search.n_antennas
    assert floor["y0"] == figure["data"][0]["y"][-1] == pytest.approx(128 / 28e6)


@pytest.mark.parametrize(
    ("changes", "size", "term"),
    [
        ({"tolerances": ORDINARY, "bandwidth_hz": 1e6, "doa_std_deg": None}, {"n_antennas": 3}, "fold"),
        ({}, {"observation_s": 1e-12}, "noise"),
        ({"snr_db": -20}, {"observation_s": 30e-6}, "noise"),
        (
            {"n_sources": 2, "doa_separation_deg": 0.3, "carrier_separation_hz": 0},
            {"observation_s": 30e-6},
            "resolution",
        ),
    ],
)
def test_a_refusal_names_what_decides_it(changes, size, term):
    design = passat.design_receiver(WANTED.replace(max_antennas=4, **changes), **size, trials=30)
    assert (design.met, design.decided_by) == (False, term)
    assert design.remedies
    assert all("Untried" in each for each in design.remedies)


@pytest.mark.parametrize(
    ("rate_hz", "columns", "note"), [(700, 3, "Trigger each ADC earlier"), (4000, 2, "No delays are needed")]
)
def test_microphones_get_no_cable(rate_hz, columns, note):
    sound = passat.Requirement(
        band_hz=(2000, 4000),
        bandwidth_hz=200,
        snr_db=5,
        doa_std_deg=3,
        wave_speed_m_s=343,
        adc_rate_hz=rate_hz,
    )
    channels = passat.design_receiver(sound, n_antennas=6, trials=30).sheet["channels"]
    assert len(channels.header) == columns
    assert note in channels.notes[-1]


@pytest.mark.parametrize("fault", ["phase_error_deg", "delay_error_s", "position_error_m", "coupling_db"])
def test_a_tolerance_costs_what_the_budget_says(fault):
    wanted = WANTED.replace(snr_db=25, bandwidth_hz=1e6, lowest_carrier_hz=250e6)
    faults = passat.Impairments(**{fault: getattr(ORDINARY, fault)})
    corner = predict(wanted, 5, "ml").corners[0]
    scene = corner.scenario.replace(n_samples=2000, impairments=faults, delay_model="narrowband")
    expected = total(corner.budget(2000, faults)["doa_deg"])
    assert errors(scene, range(30), "ml")[1] == pytest.approx(expected, rel=0.3)
    assert expected > 3 * total(corner.budget(2000, passat.Impairments())["doa_deg"])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 5), st.floats(0, 70e6), st.floats(0.1, 30), st.integers(0, 2**32))
def test_tried_sources_keep_their_distance_and_two_come_that_close(count, gap_hz, gap_deg, seed):
    wanted = WANTED.replace(n_sources=count, carrier_separation_hz=gap_hz, doa_separation_deg=gap_deg)
    receiver = lay_out(wanted, 8, "locked")
    drawn = random_scene(wanted, receiver, np.random.default_rng(seed))
    for scene in (drawn, corner_scene(wanted, receiver, seed % 2, seed % 3 == 0)):
        places = np.array([(each.carrier_hz, each.doa_deg) for each in scene.sources])
        gaps = np.array([abs(a - b) for a, b in combinations(places, 2)])
        assert ((places >= (200e6, 30)) & (places <= (500e6, 150))).all()
        assert (gaps >= np.array([gap_hz, gap_deg]) - 1e-6).all()
        assert gaps[0] == pytest.approx([gap_hz, gap_deg], abs=1e-6)
        assert scene.noise_power == pytest.approx(10**-0.5)


def test_the_upper_limit_covers_the_true_error():
    draws = np.abs(np.random.default_rng(0).normal(size=(300, 60))) * np.tile([1, 0.2, 0.2], 20)
    limits = [measure([Trial("found", 0, each) for each in row], "doa_deg").high for row in draws]
    assert 0.92 < np.mean(np.array(limits) > 1) < 0.995


def test_a_search_survives_json():
    brief = Brief(requirement=WANTED, n_antennas=5, trials=30)
    search = advance(brief, advance(brief, None))
    assert search.trials
    assert Search(**json.loads(json.dumps(search.model_dump()))) == search


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: WANTED.replace(n_sources=4, doa_separation_deg=50), "do not fit in a sector of 120°"),
        (lambda: WANTED.replace(n_sources=3, carrier_separation_hz=2e8), "do not fit in 300 MHz"),
        (lambda: WANTED.replace(n_sources=2, carrier_separation_hz=0, doa_separation_deg=0), "must differ"),
        (lambda: WANTED.replace(n_sources=8), "more than 8 antennas"),
        (lambda: WANTED.replace(tolerances=passat.Impairments(hardware_seed=1)), "no seed"),
        (lambda: passat.design_receiver(WANTED, 1e-3, 4), "and the other is found"),
        (lambda: passat.design_receiver(WANTED, method="paper"), "locked, ml"),
        (lambda: passat.design_receiver(WANTED, trials=3), "trials"),
        (lambda: passat.design_report(passat.shortest_capture(WANTED)), "design"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(passat.InputError, match=message):
        attempt()
