import numpy as np
import pytest
from playwright.sync_api import expect

import passat
from passat.model.positions import circle_positions, l_positions

CIRCLE, STARTER = passat.preset("circle"), passat.preset("starter")
DELAYED = STARTER.replace(
    receiver=STARTER.receiver.replace(positions_m=circle_positions(8, 0.35)),
    sources=[STARTER.sources[0].replace(doa_deg=250), STARTER.sources[2].replace(doa_deg=0)],
)
SCENES = pytest.mark.parametrize("scene", [CIRCLE, DELAYED], ids=["circle", "delayed"])


def azimuths(figure, name):
    points = next(each for each in figure["data"] if each.get("name") == name)
    return np.degrees(np.arctan2(points["y"], points["x"])) % 360


def test_a_line_becomes_a_circle_an_l_typed_positions_and_a_line_again(
    visit, settle, scene_of, plotted, type_value, check_axe
):
    page = visit(hidden=True)
    layout, summary = page.get_by_role("combobox", name="Layout"), page.locator("#explore-summary")

    def choose(label):
        layout.select_option(label=label)
        settle(page)

    expect(page.locator("#explore-table")).to_contain_text("cannot tell its two sides apart")
    choose("Circle")
    expect(page.get_by_role("slider", name="Angle")).to_have_attribute("max", "360")
    for label, text in (("Angle", "250"), ("Radius", "40 cm"), ("Antennas", "7")):
        type_value(page, label, text)
    assert np.allclose(scene_of(page).receiver.positions_m, circle_positions(7, 0.4))
    expect(summary).to_contain_text("3 of 3 found")
    figure = plotted(page, "explore-scatter")
    assert azimuths(figure, "true") == pytest.approx([250, 80, 40])
    assert azimuths(figure, "estimated") == pytest.approx([250, 80, 40], abs=1)
    for part in (page.locator("#explore-spectra"), page.get_by_role("slider", name="Samples")):
        expect(part).to_be_in_viewport(ratio=1)
    check_axe(page)

    choose("L")
    type_value(page, "Spacing", "25 cm")
    type_value(page, "Antennas", "9")
    assert np.allclose(scene_of(page).receiver.positions_m, l_positions(9, 0.25))

    type_value(page, "Positions", "(0, 0) (20")
    expect(page.locator(".control-error")).to_contain_text("not a list of (x, y) positions")
    type_value(page, "Positions", "(0, 0) (20, 0) (0, 25) (-15, 10) (5, -20) cm")
    expect(layout).to_have_value("typed")
    assert scene_of(page).receiver.positions_m[3:] == ((-0.15, 0.1), (0.05, -0.2))
    assert scene_of(visit(url=page.url, hidden=True)) == scene_of(page)

    choose("Line")
    assert scene_of(page).receiver.positions_m is None
    assert [source.doa_deg for source in scene_of(page).sources] == [110, 80, 40]
    expect(page.get_by_role("textbox", name="Positions")).to_have_count(0)


def test_a_recording_is_given_a_circle_or_positions(visit, settle, plotted, type_value, tmp_path):
    one = CIRCLE.replace(sources=CIRCLE.sources[1:])
    fields = {"sample_rate_hz": 2.4e6, "tuned_hz": 434e6, "band_hz": CIRCLE.receiver.band_hz}
    np.savez(tmp_path / "radio.npz", samples=passat.simulate(one).samples, **fields)
    page = visit("recordings")
    page.locator(".drop-zone input").set_input_files(tmp_path / "radio.npz")
    page.get_by_role("checkbox", name="No delays").check()
    page.get_by_role("combobox", name="Array", exact=True).select_option("circle")
    expect(page.get_by_role("textbox", name="Spacing")).to_have_count(0)
    type_value(page, "Radius", "20 cm")
    expect(page.locator("#recordings-polar")).to_be_visible()
    settle(page)
    assert azimuths(plotted(page, "recordings-polar"), "estimated") == pytest.approx([290], abs=0.5)

    type_value(page, "Known carrier", "434.5 MHz")
    type_value(page, "Known angle, in degrees", "290")
    page.get_by_role("button", name="Add as a reference").click()
    expect(page.locator("#recordings-calibration tbody tr")).to_have_count(5)

    page.get_by_role("combobox", name="Array", exact=True).select_option("typed")
    mirrored = "\n".join(f"{x:.5f}\t{-y:.5f}" for x, y in CIRCLE.receiver.positions_m)
    page.get_by_role("textbox", name="Positions").fill(mirrored)
    page.keyboard.press("Tab")
    expect(page.locator("#recordings-sources")).to_contain_text("(0.0618, -0.1902), (-0.1618, -0.1176)")
    settle(page)
    assert azimuths(plotted(page, "recordings-polar"), "estimated") == pytest.approx([70], abs=0.5)


@SCENES
def test_learn_draws_the_real_layout(scene, visit, plotted):
    figure = plotted(visit("learn", scene), "learn-picture")
    count = scene.receiver.n_channels
    antennas = next(each for each in figure["data"] if each.get("name") == "antennas")
    points = np.array(antennas["x"]) + 1j * np.array(antennas["y"])
    points -= points.mean()
    assert points / points[0] == pytest.approx(np.exp(2j * np.pi * np.arange(count) / count))


def test_design_says_where_its_figures_do_not_fit_the_circle(visit):
    page = visit("design", CIRCLE, hidden=True, page="blind")
    expect(page.locator("#design-caveat")).to_contain_text("carriers come from the spectrum")
    page.get_by_role("button", name="Hardware", exact=True).click()
    expect(page.get_by_role("slider", name="Echo angle")).to_have_attribute("max", "360")
    page.get_by_role("button", name="Requirement", exact=True).click()
    expect(page.locator("#design-caveat")).to_contain_text("is a line")
