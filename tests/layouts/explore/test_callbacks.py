import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plotly.io.json import to_json_plotly

import passat
from layouts.shared.scene import read_scene, scene_data
from layouts.shared.sweeping import read_sweeps
from layouts.views.explore.callbacks import redraw
from passat.model.waveforms import WAVEFORMS

STARTER = passat.preset("starter")


def answer(scenario=STARTER, edits=(), **options):
    return redraw({"serial": 7, "scene": scene_data(scenario), "options": options, "edits": list(edits)})


def words(reply, part):
    return json.dumps(reply["show"][f"explore-{part}"], ensure_ascii=False)


def test_a_bad_edit_is_named_and_draws_nothing():
    reply = answer(edits=[["sources.0.doa_deg", 200]])
    assert (reply["serial"], reply["field"]) == (7, "sources.0.doa_deg")
    assert "180" in reply["error"]
    assert not {"scene", "show"} & set(reply)


def test_a_bad_edit_does_not_lose_the_good_ones_sent_with_it():
    reply = answer(edits=[["n_samples", 10**9], ["snr_db", 12]])
    assert reply["field"] == "n_samples"
    assert read_scene(reply["scene"]) == STARTER.replace(snr_db=12)


@pytest.mark.parametrize(
    "request_", [None, [], {}, {"scene": "x"}, {"scene": scene_data(STARTER), "options": {}, "edits": [1]}]
)
def test_a_malformed_request_gets_a_message(request_):
    assert redraw(request_)["error"]


def test_a_look_alike_does_not_count_as_found():
    linear = answer(edits=[["delay_pattern", "linear"]])
    assert "3 of 3 found" not in words(linear, "summary")
    assert "No finite bound" in words(linear, "table")
    assert "3 of 3 found" in words(answer(), "summary")


def test_one_cause_comes_first_and_its_remedy_recovers_the_scene():
    moved = answer(edits=[["receiver.band_hz.0", 2.4e9], ["receiver.band_hz.1", 2.5e9]])
    assert "0 of 3 found" in words(moved, "summary")
    assert "outside the band" in words(moved, "summary")
    assert (words(moved, "conditions") + words(moved, "table")).count('"notice') == 1
    assert "What follows from it: 1 broken condition and" in words(moved, "conditions")
    mended = answer(read_scene(moved["scene"]), [["mend", "A3"]])
    assert read_scene(mended["scene"]).receiver.band_hz == (2.4e9, 2.5e9)
    assert "3 of 3 found" in words(mended, "summary")
    assert "broken" not in words(mended, "summary")


def test_a_strong_source_hides_the_others_only_if_the_noise_follows_it():
    assert "lost in the noise" in words(answer(edits=[["sources.0.power_db", 30]]), "summary")
    assert "3 of 3 found" in words(answer(edits=[["hold:sources.0.power_db", 30]]), "summary")


def test_a_loss_that_no_condition_explains_is_owned_up_to():
    twin = STARTER.sources[0].replace(doa_deg=118.2, bandwidth_hz=15.9e6)
    assert "yet this capture lost source" in words(
        answer(STARTER.replace(sources=[STARTER.sources[0], twin])), "conditions"
    )


def test_a_source_that_the_tracks_lose_is_owned_up_to():
    changing = passat.preset("changing")
    assert "this capture lost" not in words(answer(changing), "conditions")
    reply = answer(changing.replace(snr_db=-20))
    assert "this capture lost sources 1, 2 and 3" in words(reply, "conditions")
    assert "stands out from the noise" in words(reply, "table")


@pytest.mark.parametrize(("snr_db", "warning"), [(-8, "cannot be told apart"), (-14, "Nothing that fits")])
def test_the_map_comes_with_its_key_and_its_warnings(snr_db, warning):
    plain, mapped = (answer(STARTER.replace(snr_db=snr_db), [["show_map", on]]) for on in (False, True))
    for part, told in (("table", warning), ("key", "power map")):
        assert told in words(mapped, part)
        assert told not in words(plain, part)


def test_an_error_in_a_mode_goes_to_the_plain_control():
    assert answer(edits=[["carry:receiver.band_hz.1", 0]])["field"] == "receiver.band_hz.1"


def test_a_method_that_cannot_run_says_why_and_leaves_the_others():
    uneven = STARTER.replace(receiver=STARTER.receiver.replace(antenna_slots=(0, 1, 2, 3, 4, 5, 6, 8)))
    overlaid = answer(uneven, method="all")
    assert "paper cannot run" in words(overlaid, "table")
    drawn = [trace["name"] for trace in overlaid["show"]["explore-mse"]["figure"]["data"]]
    assert "ml" in drawn
    assert "paper" not in drawn
    assert "No estimate" in words(answer(uneven, method="paper"), "summary")


def test_impairments_are_mentioned_only_when_present():
    assert "not ideal" in words(
        answer(STARTER.replace(impairments=passat.Impairments(adc_bits=6))), "summary"
    )
    assert "not ideal" not in words(answer(), "summary")


@pytest.mark.parametrize("snr_db", [-200, -23, 10, 37.5, 200])
def test_the_live_plot_takes_in_the_scenes_snr(snr_db):
    values = answer(STARTER.replace(snr_db=snr_db))["show"]["explore-trials"]["job"]["values"]
    assert values[0] <= snr_db <= values[-1]


@st.composite
def scenes(draw):
    top = 10 ** draw(st.floats(0, 10.5))
    low = top * draw(st.sampled_from([0, 0.5, 0.96]))
    width, speed = top - low, draw(st.sampled_from([343, 3e8]))
    source = st.builds(
        passat.Source,
        carrier_hz=st.floats(0.01, 1.1).map(lambda part: low + part * width),
        bandwidth_hz=st.floats(-4, -0.5).map(lambda power: width * 10**power),
        doa_deg=st.floats(0, 180),
        power_db=st.floats(-30, 30),
        waveform=st.sampled_from(list(WAVEFORMS)),
    )
    receiver = passat.Receiver(
        delays_s=[part / 10 / width for part in draw(st.lists(st.integers(0, 30), min_size=3, max_size=7))],
        spacing_m=speed / top * draw(st.floats(0.05, 2)),
        sample_rate_hz=width * 10 ** draw(st.floats(-2, 0.3)),
        band_hz=(low, top),
        wave_speed_m_s=speed,
    )
    return passat.Scenario(
        receiver=receiver,
        sources=draw(st.lists(source, max_size=4)),
        snr_db=draw(st.floats(-20, 40)),
        n_samples=draw(st.integers(16, 600)),
        real_samples=draw(st.booleans()),
    )


@settings(max_examples=25)
@given(scenes(), st.sampled_from(["locked", "paper", "all"]), st.booleans())
def test_any_scene_is_drawn(scenario, method, known_count):
    reply = answer(scenario, method=method, known_count=known_count)
    assert "error" not in reply
    shown = json.loads(to_json_plotly(reply))["show"]
    for name in ("scatter", "spectra", "mse"):
        for axis in shown[f"explore-{name}"]["figure"]["layout"].values():
            if isinstance(axis, dict) and axis.get("type") == "linear":
                assert axis["autorangeoptions"]["minallowed"] < axis["autorangeoptions"]["maxallowed"]


def test_an_ordinary_array_is_not_blamed_for_its_delays():
    reply = answer(edits=[["delay_pattern", "none"], ["receiver.sample_rate_hz", 500e6]])
    said = " ".join(words(reply, part) for part in ("summary", "table", "conditions", "lock"))
    assert "3 of 3 found" in said
    assert "does not apply" not in said
    assert not [fault for fault in ("straight line", "fold", "broken", "not locked") if fault in said]
    assert "ambiguous" not in [
        each.get("name") for each in reply["show"]["explore-scatter"]["figure"]["data"]
    ]


CHANGES = st.fixed_dictionaries(
    {"moves_deg": st.floats(-400, 400), "hops": st.sampled_from(["", "20, 700"])},
    optional={"sweeps_hz": st.floats(-1e9, 1e9), "burst_s": st.floats(1e-8, 1e-4)},
)


@settings(max_examples=15)
@given(CHANGES, st.sampled_from([16, 200, 1500]), st.booleans())
def test_any_changing_scene_is_drawn_with_its_map(changes, n_samples, real_samples):
    edits = [[f"sources.0.{name}", value] for name, value in changes.items()]
    reply = answer(
        STARTER.replace(n_samples=n_samples, real_samples=real_samples), [*edits, ["show_map", True]]
    )
    assert "error" not in reply
    assert json.loads(to_json_plotly(reply))["show"]["explore-map"] == {"data": True}


@pytest.mark.parametrize("place", range(1, 5))
def test_a_rivals_receiver_is_offered_its_own_algorithm_and_no_other_rivals(place):
    narrow = [each.replace(bandwidth_hz=2e6) for each in STARTER.sources[:2]]
    rival = passat.rival_receivers(STARTER.replace(sources=narrow, n_samples=512), equal="adcs")[place]
    reply = answer(rival.scenario, method=f"{rival.own_method},ml")
    assert f"2 of 2 found by {rival.own_method}" in words(reply, "summary")
    offered = [name for name, _ in reply["controls"]["method"]["options"]]
    assert rival.own_method in offered
    assert ("l_shaped_esprit" in offered) == (place == 4)
    assert "paper" not in offered


@pytest.mark.parametrize("snr_db", [3.3, 31])
def test_the_live_plot_keeps_the_bounds_that_came_with_the_redraw(snr_db):
    show = answer(STARTER.replace(snr_db=snr_db))["show"]
    sweep, _ = read_sweeps(json.loads(json.dumps(show["explore-trials"]["job"])))
    drawn = show["explore-mse"]["figure"]["in_papers_units"]["data"][0]
    alone = [passat.crb(STARTER.replace(snr_db=each)).theta.sum() for each in drawn["x"]]
    assert drawn["y"] == pytest.approx(alone)
    assert [point.bound["theta"] for point in sweep.points] == pytest.approx(alone)


def test_only_a_crowd_is_told_why_ml_may_beat_the_bound():
    crowd = passat.preset("crowded")
    assert "can beat the CRB" in words(
        answer(crowd.replace(sources=crowd.sources[:8], n_samples=2048)), "lock"
    )
    assert "can beat the CRB" not in words(answer(), "lock")
