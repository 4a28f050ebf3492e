import json

import numpy as np
import pytest

import passat
from passat.design.architectures import rival_notes
from passat.design.assessment import nyquist_rate_hz
from passat.model.units import error_text, rounded
from passat.performance.locked_bound import locked_bound
from passat.performance.parameters import PARAMETERS
from passat.performance.sweep import vary
from passat.plots.design import comparison_figure
from passat.reports.designs import standing, unsuited_notes

SCENE = passat.preset("starter").replace(n_samples=500)
LONE = SCENE.replace(sources=SCENE.sources[:1])


@pytest.mark.parametrize(
    ("band_hz", "real_samples", "rate_hz"), [((20, 25), False, 5), ((0, 5), True, 10), ((20, 26), True, 13)]
)
def test_the_nyquist_rate_is_the_least_that_keeps_the_band_apart(band_hz, real_samples, rate_hz):
    assert nyquist_rate_hz(SCENE.receiver.replace(band_hz=band_hz), real_samples) == rate_hz


def test_rival_receivers_share_antennas_and_time_and_differ_in_cost():
    found = [each.assessment for each in passat.rival_receivers(SCENE)]
    assert [each.adcs for each in found] == [8, 16, 24, 8]
    assert [each.total_rate_hz for each in found] == [224e6, 448e6, 672e6, 4e9]
    assert [each.antennas for each in found] == [8] * 4
    np.testing.assert_allclose([each.observation_s for each in found], 500 / 28e6, rtol=1e-3)


def test_one_sources_bound_on_each_rival_matches_the_closed_form():
    for rival in passat.rival_receivers(LONE):
        scene = rival.scenario
        delays, share = np.array(scene.receiver.delays_s), 16e6 / scene.receiver.sample_rate_hz
        beam = len(delays) * 10 / share
        information = 2 * scene.n_samples * 10 * beam / (1 + beam) * len(delays) * delays.var()
        assert rival.bound("carrier_hz") == pytest.approx(information**-0.5 / (2 * np.pi), rel=1e-3)


def test_the_dealt_channels_interleave_into_one_nyquist_rate_stream():
    tone = LONE.replace(sources=[LONE.sources[0].replace(waveform="tone")], snr_db=200)
    direct, delayed = passat.simulate(passat.rival_receivers(tone)[-1].scenario).samples[:2]
    stream = np.column_stack([delayed, direct]).ravel()
    np.testing.assert_allclose(stream[1:] / stream[:-1], np.exp(2j * np.pi * 152e6 / 500e6), atol=1e-6)


def test_one_estimator_reaches_each_rivals_bound():
    for tried in passat.compare(passat.rival_receivers(LONE), trials=30, method="ml"):
        assert tried.error("carrier_hz").value == pytest.approx(tried.bound("carrier_hz"), rel=0.4)


def test_locked_is_set_against_its_own_bound():
    (tried,) = passat.compare({"A": LONE}, trials=20)
    error, own = tried.error("carrier_hz").value, tried.method_bound("carrier_hz")
    assert own < error < tried.bound("carrier_hz") / 10
    assert own == pytest.approx(locked_bound(LONE).carrier_std_hz[0])
    assert (tried.row()["locked_carrier_bound_hz"], tried.row()["carrier_bound_hz"]) == (
        own,
        passat.assess(LONE).carrier_bound_hz,
    )
    assert error_text("carrier_hz", own) in str(tried)
    assert comparison_figure([tried])["data"][0]["x"] == [own]


def test_ml_has_the_centred_bound_only_where_the_samples_hold_the_band():
    designs = passat.compare({"folded": LONE, "circle": passat.preset("circle")}, trials=1, method="ml")
    folded, circle = (each.method_bound("carrier_hz") / each.bound("carrier_hz") for each in designs)
    assert circle < folded == 1
    assert "Like “ml” on circle, it knows" in str(designs)


def test_a_long_capture_is_cut_short_for_all_and_the_notes_say_so():
    scene = passat.preset("three-sources")
    rivals = passat.rival_receivers(scene)
    assert rivals[-1].scenario.n_samples * 16 == pytest.approx(2e6, rel=1e-3)
    assert "only 500 µs" in rival_notes(scene, rivals)[1]
    assert passat.rival_receivers(scene, max_values=None)[0].scenario == scene


def test_measured_delays_suffice_and_unknown_ones_do_not():
    scenes = {name: vary(LONE, name, 1e-10) for name in ("delay_error_s", "known_delay_error_s")}
    done = []
    unknown, known = passat.compare(scenes, trials=25, method="ml", progress=done.append)
    assert known.error("carrier_hz").value < 1.4 * known.bound("carrier_hz")
    # To first order the carrier is off by f σ / |Δ⊥|, and these delays lie 0.5 ns from their mean.
    assert unknown.error("carrier_hz").value == pytest.approx(152e6 * 0.1 / (0.5 * 8**0.5), rel=0.3)
    assert done[-1] == 50


def test_the_error_budget_takes_one_fault_at_a_time():
    faults = passat.Impairments(
        adc_bits=4, adc_headroom_db=9, phase_error_deg=2, echo_delay_s=1, hardware_seed=3
    )
    budget = passat.fault_by_fault(SCENE.replace(impairments=faults))
    assert {name: each.impairments.active for name, each in budget.items()} == {
        "Ideal hardware": (),
        "Phase mismatch": ("phase_error_deg",),
        "Bits and clipping": ("adc_bits", "adc_headroom_db"),
        "All together": faults.active,
    }
    assert budget["Phase mismatch"].impairments.hardware_seed == 3


def test_a_design_without_a_bound_gives_a_row_of_valid_json():
    flat = SCENE.replace(receiver=SCENE.receiver.replace(delays_s=[0] * 8))
    row = passat.compare({"flat": flat}, trials=0)[0].row()
    assert json.loads(json.dumps(row, allow_nan=False))["carrier_bound_hz"] is None


def test_the_map_is_blind_along_the_axis_and_on_another_source():
    found = passat.bound_map(SCENE, 0, [152e6, 300e6], [0, 80, 118])
    assert np.isinf(found.doa_std_deg).tolist() == [[True, True], [False, True], [False, False]]
    assert found.carrier_std_hz[2, 0] == pytest.approx(passat.crb(SCENE).carrier_std_hz[0])
    assert found.rows()[3] == {
        "carrier_hz": 300e6,
        "doa_deg": 80,
        "carrier_std_hz": None,
        "doa_std_deg": None,
    }
    with pytest.raises(passat.InputError, match="from 0 to 2"):
        passat.bound_map(SCENE, 3)


@pytest.mark.parametrize("name", PARAMETERS)
@pytest.mark.parametrize("preset", ["starter", "narrowband"])
def test_every_parameter_changes_the_samples_at_its_usual_values(name, preset):
    scene = passat.preset(preset).replace(n_samples=400)
    values = PARAMETERS[name].default_values(scene)
    assert list(values) == sorted(set(values))
    assert len({passat.simulate(vary(scene, name, value)).samples.tobytes() for value in values}) == len(
        values
    )


def test_parameters_move_what_they_name():
    paper = passat.preset("narrowband")
    assert vary(paper, "n_antennas", 4).receiver.delays_s == (0, 0, 1e-9, 1e-9)
    sparse = paper.replace(receiver=paper.receiver.replace(delays_s=(0, 1e-9, 0), antenna_slots=(0, 1, 3)))
    assert vary(sparse, "n_antennas", 5).receiver.antenna_slots == (0, 1, 3, 4, 5)
    assert passat.crb(vary(LONE, "delay_scale", 3)).psi == pytest.approx(passat.crb(LONE).psi / 9)
    second = vary(SCENE, "doa_separation_deg", 5).sources[1]
    assert (second.carrier_hz, second.doa_deg, second.bandwidth_hz) == (152e6, 113, 10e6)
    added = vary(LONE, "carrier_separation_hz", 4e6).sources[1]
    assert (added.carrier_hz, added.doa_deg, added.bandwidth_hz) == (156e6, 118, 8e6)


@pytest.mark.parametrize(
    ("equal", "antennas", "adcs"),
    [("antennas", [8] * 5, [8, 16, 32, 8, 8]), ("adcs", [8, 4, 2, 8, 8], [8] * 5)],
)
def test_five_systems_each_run_under_their_own_algorithm_and_ours(equal, antennas, adcs):
    narrow = [each.replace(bandwidth_hz=2e6) for each in SCENE.sources[:2]]
    systems = passat.compare(passat.rival_receivers(SCENE.replace(sources=narrow), equal=equal), 2, "ml")
    assert [each.assessment.antennas for each in systems] == antennas
    assert [each.assessment.adcs for each in systems] == adcs
    rates = [28e6, 28e6, 500e6 / 13, 500e6, 28e6]
    assert [each.assessment.total_rate_hz for each in systems] == pytest.approx(np.multiply(adcs, rates))
    assert [(each.totals.detected, each.own_totals.detected) for each in systems] == [(2, 2)] * 5
    assert systems[4].row()["own_method"] == "l_shaped_esprit"
    assert systems[4].row()["own_doa_error_deg"] == systems[4].own.error("doa_deg").value
    assert "Multicoset, by multicoset_spectrum" in str(systems)


def test_the_comparison_says_where_passat_loses_and_what_could_not_run():
    systems = passat.rival_receivers(SCENE, equal="antennas")
    ratio = systems[0].bound("carrier_hz") / systems[3].bound("carrier_hz")
    assert f"Nyquist rate ({rounded(ratio)} times)" in standing(systems)[0]
    best = min(systems, key=lambda each: each.bound("carrier_hz"))
    assert "no receiver has a bound clearly lower" in standing([best, *systems])[0]

    real = passat.rival_receivers(SCENE.replace(real_samples=True, n_samples=64), equal="adcs")
    assert passat.compare(real[1:2], 1, "ml")[0].own_totals.trials == 0
    assert 'dual_path_esprit" needs complex samples' in unsuited_notes(real, "ml")[0]


@pytest.mark.parametrize("equal", [None, "antennas", "adcs"])
def test_rivals_are_built_for_a_circle_in_a_high_band(equal):
    places = 0.3 * np.exp(2j * np.pi * np.arange(5) / 5)
    circle = passat.Receiver(
        positions_m=np.c_[places.real, places.imag],
        delays_s=[0] * 5,
        sample_rate_hz=2.4e6,
        band_hz=(432e6, 434.4e6),
        tuned_hz=433.2e6,
    )
    source = passat.Source(carrier_hz=433.9e6, bandwidth_hz=1e5, doa_deg=300)
    systems = passat.rival_receivers(SCENE.replace(receiver=circle, sources=[source]), equal=equal)
    assert all(np.isfinite(each.bound("doa_deg")) for each in systems)
    assert [note.split()[0] for note in unsuited_notes(systems, "ml")] == ["PASSAT"] * bool(equal)
