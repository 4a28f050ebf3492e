import json

import pytest
from plotly.io.json import to_json_plotly

import passat
from layouts.server import jobs
from layouts.shared.scene import Options, scene_data
from layouts.views.design.callbacks import redraw, step
from layouts.views.design.memory import Memory
from layouts.views.design.page import PANELS
from passat.performance.locked_bound import locked_bound

RADIO = passat.preset("narrowband").replace(n_samples=100)
SOUND = passat.Scenario(
    receiver=passat.Receiver(
        delays_s=(0, 3e-4, 1e-4),
        spacing_m=0.04,
        sample_rate_hz=1000,
        band_hz=(500, 4000),
        wave_speed_m_s=343,
    ),
    sources=[passat.Source(carrier_hz=2250, bandwidth_hz=200, doa_deg=70, waveform="qpsk")],
    snr_db=15,
    n_samples=200,
    real_samples=True,
    delay_model="true",
)


@pytest.fixture(autouse=True)
def _inline(configure, monkeypatch):
    monkeypatch.setattr(jobs, "_run_here", lambda function, arguments, **_: function(*arguments))


def edit(scenario, *edits, memory=None, kept=None):
    request = {"scene": scene_data(scenario), "options": Options().model_dump(), "edits": [*map(list, edits)]}
    return json.loads(to_json_plotly(redraw(request, memory, kept)))


def shown(scenario, *edits, steps=2):
    """What is on the page after some batches."""
    job, state, show = edit(scenario, ("trials.count", 2), *edits)["show"]["design-run"]["job"], None, {}
    for _ in range(steps):
        progress = step(job, state)
        state, show = json.loads(json.dumps(progress.state, allow_nan=False)), show | progress.show
    return show


@pytest.mark.parametrize("tab", PANELS)
def test_every_tab_works_on_three_microphones(tab):
    show = shown(SOUND, ("tab", tab))
    assert "design-problem" not in show
    assert all(each["figure"].to_plotly().data for each in show.values() if "figure" in each)


@pytest.mark.parametrize("tab", ["hardware", "pinned", "receivers"])
def test_designs_side_by_side_show_the_bound_of_the_chosen_method(tab):
    def bound(method):
        show = shown(RADIO, ("tab", tab), ("trials.method", method), steps=1)
        return show[f"design-{tab}-carrier_hz"]["figure"]["data"][0]["x"][0]

    for method, expected in (("ml", passat.crb(RADIO)), ("locked", locked_bound(RADIO))):
        assert bound(method) == pytest.approx((expected.carrier_std_hz**2).mean() ** 0.5)


@pytest.mark.parametrize("tab", ["delays", "sweep", "blind", "hardware"])
def test_a_scene_without_sources_is_explained(tab):
    assert "source" in shown(RADIO.replace(sources=[]), ("tab", tab), steps=1)["design-problem"]["content"]


def test_delays_are_designed_for_a_receiver_that_had_no_bound():
    flat = RADIO.replace(receiver=RADIO.receiver.replace(delays_s=[0] * 8))
    assert "old delays gave no bound" in str(shown(flat, steps=1)["design-delays-verdict"])


def test_a_rival_beyond_the_servers_limits_keeps_its_bound(configure):
    configure(max_antennas=16)
    numbers = str(shown(RADIO, ("tab", "receivers"))["design-receivers-numbers"])
    assert "Multicoset has a bound but no trials: this server takes at most 16 channels" in numbers


def test_the_papers_method_is_tried_only_where_it_can_run():
    numbers = str(
        shown(RADIO, ("tab", "receivers"), ("trials.method", "paper"), steps=3)["design-receivers-numbers"]
    )
    assert "2 of 2" in numbers
    assert 'Multicoset has no trials under paper: the method "paper"' in numbers


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("trials.count", 1001),
        ("sweep.points", 26),
        ("impairments.adc_bits", 0),
        ("impairments.hardware_seed", 2**60),
    ],
)
def test_a_value_past_a_limit_is_refused_beside_its_control(field, value):
    reply = edit(RADIO, (field, value))
    assert reply["field"] == field
    assert "show" not in reply


def test_settings_last_until_they_lose_their_meaning():
    first = edit(RADIO, ("trials.count", 7), ("delays.max_delay_s", 9e-9), ("sweep.first", 5))
    memory = first["show"]["design-memory"]["data"]
    assert edit(RADIO.replace(snr_db=0), memory=memory)["controls"]["delays.max_delay_s"]["value"] == 9e-9
    elsewhere = edit(SOUND, memory=memory)["controls"]
    assert (elsewhere["delays.max_delay_s"]["value"], elsewhere["trials.count"]["value"]) == (7.1e-4, 7)
    varied = edit(RADIO, ("tab", "sweep"), ("sweep.parameter", "snr_db"), memory=memory)
    assert varied["controls"]["sweep.first"]["value"] == -10


ISM = [
    ("tab", "requirement"),
    ("requirement.low_hz", 2.4e9),
    ("requirement.high_hz", 2.5e9),
    ("requirement.bandwidth_hz", 20e6),
    ("requirement.doa_std_deg", 3),
    ("requirement.observation_s", 5e-5),
    ("requirement.adc_bits", None),
    ("requirement.trials", 30),
]


def finished(reply):
    job, state, show, fraction, steps = reply["show"]["design-run"]["job"], None, {}, 0, 0
    while fraction < 1:
        progress = step(job, state)
        state, fraction = json.loads(json.dumps(progress.state, allow_nan=False)), progress.fraction
        show, steps = show | progress.show, steps + 1
    return show, steps


def values(reply, group):
    return {name: each["value"] for name, each in reply["controls"].items() if name.startswith(f"{group}.")}


def test_the_page_gives_the_librarys_design_and_keeps_it_when_it_becomes_the_scene():
    first = edit(RADIO, *ISM)
    show, _ = finished(first)
    memory = first["show"]["design-memory"]["data"]
    brief = Memory.read(memory).form("requirement", RADIO).brief()
    expected = passat.design_receiver(brief.requirement, 5e-5, trials=30)
    assert show["design-requirement-offer"]["content"]["data-scene"] == scene_data(expected.scenario)
    assert expected.reason in str(show["design-proposal"])

    kept = json.loads(json.dumps(show["design-kept"]["data"]))
    after = edit(expected.scenario, memory=memory | {"left": scene_data(RADIO)}, kept=kept)
    assert values(after, "requirement") == values(first, "requirement")
    again, steps = finished(after)
    assert (again["design-proposal"], steps) == (show["design-proposal"], 2)


def test_a_remedy_can_be_tried_and_changes_only_what_it_names():
    refused = edit(RADIO, *ISM, ("requirement.observation_s", 1e-6))
    show, memory = finished(refused)[0], refused["show"]["design-memory"]["data"]
    kept = json.loads(json.dumps(show["design-kept"]["data"]))
    assert show["design-remedy-0-text"]["content"].startswith("Listen for 46 µs. Untried")
    assert (show["design-remedy-0-button"], show["design-remedy-4"]) == ({"hidden": False}, {"hidden": True})
    tried = edit(RADIO, ("remedy-0", 1), memory=memory, kept=kept)
    assert values(tried, "requirement") == values(refused, "requirement") | {
        "requirement.observation_s": 46e-6
    }
    for stale in (
        None,
        {"remedies": {"remedy-0": {"colour": 1}}},
        {"remedies": {"remedy-0": {"trials": 1e9}}},
    ):
        assert "show" not in edit(RADIO, ("remedy-0", 1), memory=memory, kept=stale)


@pytest.mark.parametrize("tab", ["delays", "requirement"])
def test_a_scene_that_the_view_offers_changes_no_setting_on_screen_and_none_that_was_typed(tab):
    first = edit(RADIO, ("sweep.first", 5), ("tab", tab))
    memory = first["show"]["design-memory"]["data"] | {"left": scene_data(RADIO)}
    assert values(edit(SOUND, memory=memory), tab) == values(first, tab)
    assert edit(SOUND, ("tab", "sweep"), memory=memory)["controls"]["sweep.first"]["value"] == 5


def test_a_link_holds_only_what_differs_from_the_defaults_and_restores_it():
    first = edit(RADIO, *ISM, ("requirement.sector_deg", 60), ("trials.count", 7))
    settings = first["show"]["design-link"]["settings"]
    assert settings == {
        "low_hz": "2.4e9",
        "high_hz": "2.5e9",
        "bandwidth_hz": "2e7",
        "doa_std_deg": "3",
        "observation_s": "5e-5",
        "adc_bits": "",
        "trials": "30",
    }
    others = edit(RADIO, ("requirement.snr_db", -3))["show"]["design-memory"]["data"]
    opened = edit(RADIO, memory=others | {"link": {"tab": "requirement", "settings": settings}})
    assert values(opened, "requirement") == values(first, "requirement")


def test_every_kind_of_setting_survives_a_link():
    typed = [("trials.known_count", True), ("trials.method", "paper"), ("pinned.scene", 1), ("tab", "pinned")]
    first = edit(RADIO, *typed)["show"]
    opened = edit(RADIO, memory={"link": {"tab": "pinned", "settings": first["design-link"]["settings"]}})
    assert opened["show"]["design-memory"] == first["design-memory"]


def test_a_link_with_a_bad_setting_says_so_and_loses_nothing():
    memory = edit(RADIO, *ISM)["show"]["design-memory"]["data"]
    opened = edit(RADIO, memory=memory | {"link": {"tab": "requirement", "settings": {"trials": "1e99"}}})
    assert "were not used: trials" in opened["show"]["design-problem"]["content"]
    assert opened["show"]["design-memory"]["data"] == memory
