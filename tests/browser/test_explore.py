import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

import passat

STARTER = passat.preset("starter")
PLOTS = ("explore-scatter", "explore-mse", "explore-spectra")


def trace(figure, name):
    return next(each for each in figure["data"] if each.get("name") == name)


def hold_requests(page, output):
    """Keep back the requests for this callback, for the test to let through."""
    held = []
    page.route(
        "**/_dash-update-component*",
        lambda route: (
            held.append(route) if route.request.post_data_json["output"] == output else route.fallback()
        ),
    )
    return held


def wait_for(page, held, count):
    for _ in range(600):
        if len(held) >= count:
            return held[count - 1]
        page.wait_for_timeout(50)
    pytest.fail("the page sent no request")


def test_it_opens_on_a_recovered_scene_that_fits_one_screen(visit, server, scene_of, plotted):
    page = visit(url=server.url)
    assert scene_of(page) == STARTER
    expect(page.locator("#explore-summary")).to_contain_text("3 of 3 found")
    for part in [*(page.locator(f"#{id}") for id in PLOTS), page.get_by_role("slider", name="Samples")]:
        expect(part).to_be_in_viewport(ratio=1)
    expected = passat.estimate(passat.simulate(STARTER)).sources
    drawn = trace(plotted(page, "explore-scatter"), "estimated")
    assert drawn["x"] == pytest.approx([source.carrier_hz / 1e6 for source in expected])
    page.get_by_text("Why this many sources?").click()
    expect(page.locator("#explore-evidence .bars .point")).to_have_count(4)

    intro = page.locator("#intro")
    expect(intro).to_contain_text("Wang, Fang, Duan and Li, “Phased Array-Based Sub-Nyquist Sampling")
    assert intro.bounding_box()["height"] <= 30
    intro.get_by_role("button").click()
    expect(page.get_by_role("heading", name="The array and its angle")).to_be_visible()
    expect(intro).to_be_hidden()


def test_sliders_and_typed_values_edit_the_scene(visit, settle, scene_of, plotted, type_value):
    page = visit(hidden=True)
    page.get_by_role("button", name="Source 2", exact=True).click()
    for _ in range(5):
        page.get_by_role("slider", name="Angle").press("ArrowRight")
    type_value(page, "Carrier", "0,3012345 GHz")
    type_value(page, "Bandwidth", "63k")
    type_value(page, "Samples", "2,500")
    assert scene_of(page).sources[1] == passat.Source(carrier_hz=301_234_500, bandwidth_hz=63e3, doa_deg=85)
    assert scene_of(page).n_samples == 2500
    assert trace(plotted(page, "explore-scatter"), "true")["y"] == [118, 85, 40]

    box = page.get_by_role("slider", name="SNR").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=10)
    settle(page)
    assert scene_of(page).snr_db == 40, "the plots follow the thumb before it is let go"
    page.mouse.up()

    page.get_by_role("button", name="Add a source").click()
    expect(page.get_by_role("button", name="Source 4", exact=True)).to_have_attribute("aria-pressed", "true")
    page.get_by_text("Each channel's delay").click()
    type_value(page, "Delay 3", "0.37")
    assert scene_of(page).receiver.delays_s[2] == 0.37e-9
    expect(page.get_by_label("Delays")).to_have_value("own")


def test_a_bad_value_gets_a_message_beside_it_and_the_scene_stays(visit, scene_of, plotted, type_value):
    page = visit(hidden=True)
    before = plotted(page, "explore-scatter")["data"]
    for label, text, reason in [("Angle", "200", "180"), ("SNR", "<b>x", "number"), ("Antennas", "99", "32")]:
        type_value(page, label, text)
        control = page.locator(".control", has=page.get_by_role("textbox", name=label, exact=True))
        expect(control.get_by_role("alert")).to_contain_text(reason)
    assert scene_of(page) == STARTER
    assert plotted(page, "explore-scatter")["data"] == before
    type_value(page, "SNR", "12")
    expect(page.locator(".control-error")).to_have_count(0)


def test_a_zoom_survives_updates_and_a_change_of_theme(visit, settle, plotted, type_value):
    page = visit()

    def ranges():
        return [plotted(page, id)["layout"][axis]["range"] for id, axis in zip(PLOTS, axes, strict=True)]

    axes = ("xaxis", "yaxis", "xaxis2")
    whole = ranges()
    page.locator("#explore-scatter").hover()
    page.locator("#explore-scatter [data-title=Zoom]").click()
    for id, subplot in zip(PLOTS, ("xy", "xy", "x2y2"), strict=True):
        box = page.locator(f"#{id} .nsewdrag[data-subplot={subplot}]").bounding_box()
        page.mouse.move(box["x"] + 20, box["y"] + 15)
        page.mouse.down()
        page.mouse.move(box["x"] + 110, box["y"] + 75, steps=3)
        page.mouse.up()
    settle(page)
    zoomed = ranges()
    assert all(new != old for new, old in zip(zoomed, whole, strict=True))
    type_value(page, "Carrier", "155")
    type_value(page, "Samples", "1000")
    page.locator("#theme").click()
    settle(page)
    assert ranges() == zoomed
    page.locator("#explore-scatter .nsewdrag[data-subplot=xy]").dblclick(position={"x": 30, "y": 30})
    settle(page)
    assert ranges()[0] == whole[0]


def test_the_bound_comes_at_once_and_trials_of_an_old_scene_are_dropped(visit, plotted, type_value):
    page = visit(scenario=passat.preset("narrowband"), units="paper", known_count="true")
    held = hold_requests(page, "explore-trials.reply")
    type_value(page, "Samples", "200")
    old = wait_for(page, held, 1)
    page.get_by_role("textbox", name="Samples").fill("100")
    page.keyboard.press("Enter")
    new = wait_for(page, held, 2)
    old.fallback()
    page.wait_for_timeout(300)
    scene = passat.preset("narrowband").replace(n_samples=100)
    figure = plotted(page, "explore-mse")
    assert trace(figure, "CRB")["y"][5] == pytest.approx(passat.crb(scene).theta.sum())
    assert not any(trace(figure, "ml")["y"])

    # A batch that comes during an edit is not drawn, and not lost if the edit is refused.
    edits = hold_requests(page, "explore-editor.reply")
    page.get_by_role("textbox", name="Angle").fill("200")
    page.keyboard.press("Enter")
    refused = wait_for(page, edits, 1)
    new.fallback()
    page.wait_for_function("() => !passat.pendingCallbacks().includes('explore-trials.reply')")
    assert not any(trace(plotted(page, "explore-mse"), "ml")["y"])
    refused.fallback()
    page.unroute("**/_dash-update-component*")
    expect(page.locator("#explore-trials")).to_have_text(re.compile("^224 trials"))
    expected = passat.sweep(scene, "snr_db", [15], trials=16, method="ml", workers=1).rows()[0]
    assert trace(plotted(page, "explore-mse"), "ml")["y"][5] == pytest.approx(expected["mse_theta"])


def test_a_late_redraw_does_not_overwrite_a_newer_scene(visit, settle, scene_of, plotted):
    page = visit(hidden=True)
    held = hold_requests(page, "explore-editor.reply")
    page.get_by_role("slider", name="Angle").press("ArrowRight")
    late = wait_for(page, held, 1)
    page.get_by_role("button", name="Presets").click()
    page.locator("#preset-narrowband").click()
    wait_for(page, held, 2).fallback()
    expect(page.locator("#explore-summary")).to_contain_text("of 2")
    late.fallback()
    settle(page)
    assert scene_of(page) == passat.preset("narrowband")
    assert trace(plotted(page, "explore-scatter"), "true")["x"] == [152, 437]


def test_methods_overlay_and_a_broken_condition_can_be_mended(visit, settle, scene_of, plotted, type_value):
    page = visit(hidden=True)
    page.get_by_text("Advanced").click()
    page.get_by_label("Method").select_option("all")
    type_value(page, "Spacing", "70 cm")
    names = {each.get("name") for each in plotted(page, "explore-scatter")["data"]}
    assert names >= {"locked", "ml", "paper", "ambiguous", "CRB", "own 95%"}
    expect(page.locator("#explore-lock")).to_contain_text("centred on its carrier")
    page.locator("#explore-summary").get_by_role("button", name="Mend it").click()
    settle(page)
    assert scene_of(page).receiver.spacing_m <= 0.3
    expect(page.locator("#explore-conditions .notice")).to_have_count(0)


def test_the_band_carries_the_scene_and_the_noise_is_held_until_each_is_turned_off(
    visit, scene_of, type_value
):
    page = visit(hidden=True)
    for label, text in (("Band from", "2.4 GHz"), ("Band to", "2.5"), ("Power", "30")):
        type_value(page, label, text)
    expect(page.locator("#explore-summary")).to_contain_text("3 of 3 found")
    expect(page.get_by_text("0.4 λ at 2.5 GHz")).to_be_visible()
    before = scene_of(page)
    assert before.noise_power == pytest.approx(STARTER.noise_power)
    page.get_by_label("Carry the scene").uncheck()
    page.get_by_label("Hold the noise floor").uncheck()
    type_value(page, "Band to", "2.6")
    type_value(page, "Power", "0")
    assert scene_of(page).receiver == before.receiver.replace(band_hz=(2.4e9, 2.6e9))
    assert scene_of(page).snr_db == before.snr_db


def test_the_controls_and_axes_follow_the_scenes_units(visit, settle, scene_of, plotted):
    receiver = STARTER.receiver.replace(
        band_hz=(27.5e9, 28.5e9), spacing_m=0.005, delays_s=[delay / 3 for delay in STARTER.receiver.delays_s]
    )
    sound = passat.Receiver(
        delays_s=(0, 0.01, 0.01, 0), spacing_m=3, sample_rate_hz=5, band_hz=(0, 50), wave_speed_m_s=343
    )
    for hardware, carrier_hz, unit in [(receiver, 28e9, "GHz"), (sound, 20, "Hz")]:
        source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=hardware.sample_rate_hz / 3, doa_deg=70)
        page = visit(scenario=STARTER.replace(receiver=hardware, sources=[source]), hidden=True)
        page.get_by_role("slider", name="Carrier").press("ArrowRight")
        settle(page)
        low, high = hardware.band_hz
        assert 0 < scene_of(page).sources[0].carrier_hz - carrier_hz <= (high - low) / 99
        assert plotted(page, "explore-scatter")["layout"]["xaxis"]["title"]["text"] == f"Carrier ({unit})"
        expect(page.locator("#explore-summary")).to_contain_text("1 of 1 found")


def test_a_28_ghz_scene_fits_its_table_and_its_band_can_be_dragged(visit, settle, scene_of):
    receiver = passat.preset("starter").receiver.replace(band_hz=(27.5e9, 28.35e9), spacing_m=0.0052873194)
    source = passat.Source(carrier_hz=28.1e9, bandwidth_hz=2e6, doa_deg=110)
    page = visit(
        scenario=passat.Scenario(receiver=receiver, sources=[source], snr_db=20, n_samples=4096), hidden=True
    )
    assert page.locator("#explore-table .table").evaluate("table => table.scrollWidth <= table.clientWidth")
    expect(page.get_by_role("textbox", name="Spacing")).to_have_value("5.287")
    page.get_by_role("slider", name="Band to").press("ArrowLeft")
    settle(page)
    assert 28.25e9 < scene_of(page).receiver.band_hz[1] < 28.35e9


def test_noise_alone_keeps_the_scatters_axes(visit, plotted):
    page = visit(scenario=passat.preset("starter").replace(sources=()))
    expect(page.locator("#explore-summary")).to_contain_text("Noise alone")
    layout = plotted(page, "explore-scatter")["layout"]
    assert layout["xaxis"]["range"] == pytest.approx([0, 500], abs=15)
    assert layout["yaxis"]["range"] == pytest.approx([0, 180], abs=10)


def test_a_crowded_band_is_no_broken_scene_and_can_show_its_map(visit, settle, plotted, check_axe):
    page = visit(scenario=passat.preset("crowded"), hidden=True)
    expect(page.locator("#explore-summary")).to_contain_text("24 of 24 found")
    expect(page.locator("#explore-summary")).not_to_contain_text("broken")
    for part in [*(page.locator(f"#{id}") for id in PLOTS), page.get_by_role("slider", name="Samples")]:
        expect(part).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Map", exact=True).click()
    settle(page)
    backdrop = trace(plotted(page, "explore-scatter"), "power map")
    row = round((97 - backdrop["y0"]) / backdrop["dy"])
    at, beside = (backdrop["z"][row][round((f - backdrop["x0"]) / backdrop["dx"])] for f in (254.7, 290))
    assert at > beside + 15
    assert trace(plotted(visit(url=page.url, hidden=True), "explore-scatter"), "power map")
    check_axe(page)


def test_a_source_is_made_to_hop_and_the_scene_plays(visit, settle, scene_of, plotted, type_value, check_axe):
    page = visit(scenario=passat.experiment("hopper").before, hidden=True)
    expect(page.get_by_role("button", name="Play")).to_have_count(0)
    page.get_by_text("Motion, hops, sweep and bursts").click()
    type_value(page, "Hops to", "90, soon")
    expect(page.locator(".control-error")).to_be_visible()
    expect(page.get_by_role("textbox", name="Hops to")).to_have_value("90, soon")
    type_value(page, "Hops to", "90 410")
    expect(page.get_by_role("textbox", name="Hops to")).to_have_value("90, 410 MHz")
    assert scene_of(page).sources[0].hops_hz == (90e6, 410e6)
    expect(page.locator("#explore-summary")).to_contain_text("2 of 2 followed")
    expect(page.locator("#explore-lock")).to_contain_text("does not apply")
    assert trace(plotted(page, "explore-spectra"), "unfolded")["z"]
    check_axe(page)

    page.get_by_role("slider", name="Time", exact=True).fill("0.3")
    settle(page)
    figure = plotted(page, "explore-scatter")
    assert trace(figure, "now")["x"] == [None, 410]
    assert trace(figure, "tracked")["x"][1:] == pytest.approx([410], abs=1)
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("slider", name="Time", exact=True)).not_to_have_value("0.3")

    type_value(page, "Hops to", "")
    expect(page.locator("#explore-summary")).to_contain_text("2 of 2 found")
    expect(page.get_by_role("heading", name="Error against the bound")).to_be_visible()
    assert not plotted(page, "explore-scatter")["layout"].get("shapes")


@pytest.mark.parametrize("phone", [False, True])
@pytest.mark.parametrize("name", ["three-sources", "mm-wave"])
def test_the_close_ups_labels_do_not_touch(visit, name, phone):
    page = visit(scenario=passat.preset(name), phone=phone, hidden=True)
    labels = page.locator("#explore-spectra :is(.x2tick, .x3tick, .x4tick) text:visible")
    expect(labels.nth(2)).to_be_attached()
    spans = sorted(
        (box["x"], box["x"] + box["width"]) for box in (one.bounding_box() for one in labels.all())
    )
    assert all(start > end + 2 for (_, end), (start, _) in pairwise(spans))
