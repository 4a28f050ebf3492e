import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import passat

SCENE = passat.preset("narrowband")


def test_a_sweep_gives_the_librarys_numbers(visit, plotted):
    page = visit("accuracy", SCENE, known_count="true", method="ml")
    page.get_by_label("Against").select_option("n_samples")
    page.get_by_role("button", name="Paper's units").click()
    for label, text in [("From samples", "100"), ("To samples", "400"), ("Points", "3"), ("Trials", "12")]:
        page.get_by_role("textbox", name=label).fill(text)
        page.keyboard.press("Enter")
    expect(page.locator("#accuracy-run")).to_have_text("36 trials")
    expected = passat.sweep(SCENE, "n_samples", [100, 200, 400], trials=12, method="ml", workers=1).rows()
    for panel, column in [
        ("xi", "mse_xi"),
        ("psi", "mse_psi"),
        ("theta", "mse_theta"),
        ("omega", "nmse_omega"),
    ]:
        assert plotted(page, f"accuracy-{panel}")["data"][1]["y"] == pytest.approx(
            [row[column] for row in expected]
        )
    assert plotted(page, "accuracy-xi")["layout"]["xaxis"]["range"] == pytest.approx([2, 2.6], abs=0.1)
    with page.expect_download() as download:
        page.locator("#accuracy-csv").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    for row in rows:
        ratio = (float(row["rms_doa_deg"]) / float(row["bound_doa_deg"])) ** 2
        assert ratio == pytest.approx(float(row["mse_theta"]) / float(row["crb_theta"]))
    assert [float(row["mse_xi"]) for row in rows] == pytest.approx([row["mse_xi"] for row in expected])
    page.get_by_role("textbox", name="Trials").fill("1001")
    page.keyboard.press("Enter")
    expect(page.locator("#accuracy-error")).to_contain_text("1,000")
    expect(page.locator("#accuracy-run")).to_have_text("36 trials")


def test_a_value_typed_just_before_changing_view_is_kept(visit):
    page = visit(hidden=True)
    page.get_by_role("textbox", name="Samples").fill("50000")
    page.get_by_role("button", name="Accuracy").click()
    expect(page.locator("#accuracy-scene")).to_contain_text("50,000 samples")


def test_a_sweep_stops_when_cancelled_or_hidden_and_goes_on_where_it_was(visit, settle):
    page = visit("accuracy", SCENE, curves="ml")
    progress = page.locator("#accuracy-run")

    def done():
        return int(re.search(r"([\d,]+) of", progress.text_content())[1].replace(",", ""))

    page.get_by_role("textbox", name="Trials").fill("1000")
    page.keyboard.press("Enter")
    expect(progress).to_contain_text(re.compile(r"[1-9]\d* of 7,000"))
    page.get_by_role("button", name="Cancel").click()
    settle(page)
    asked, cancelled_at = [], done()
    page.on("request", lambda request: asked.append((request.post_data_json or {}).get("output")))
    page.wait_for_timeout(500)
    assert not asked
    page.get_by_role("button", name="Resume").click()
    page.get_by_role("button", name="Explore", exact=True).click()
    page.locator("#explore-scatter").wait_for()
    asked.clear()
    page.wait_for_timeout(800)
    assert "accuracy-run.reply" not in asked
    page.get_by_role("button", name="Accuracy").click()
    expect(progress).to_contain_text("of 7,000")
    assert done() > cancelled_at


def test_any_methods_that_suit_the_scene_can_be_overlaid(visit, settle, plotted, check_axe):
    page = visit("accuracy", SCENE, method="ml")
    overlay = page.get_by_role("group", name="Methods")
    expect(overlay.get_by_role("checkbox")).to_have_count(4)
    overlay.get_by_label("music").check()
    expect(page.locator("#accuracy-table-rms")).to_contain_text("music")
    settle(page)
    assert [each["name"] for each in plotted(page, "accuracy-doa_deg")["data"]] == ["CRB", "ml", "music"]
    page.get_by_role("button", name="Use these in Explore").click()
    expect(page).to_have_url(re.compile("method=ml%2Cmusic"))
    page.get_by_text("Not for this scene: 4 methods").click()
    expect(page.get_by_text("needs an L of two evenly spaced arms")).to_be_visible()
    check_axe(page)


def test_the_error_plots_open_on_the_papers_story_and_a_link_carries_their_settings(
    visit, settle, plotted, type_value
):
    def names(page, id):
        return list(dict.fromkeys(each["name"] for each in plotted(page, id)["data"]))

    def bound(page):
        return plotted(page, "explore-mse")["data"][0]["y"][5]

    page = visit(scenario=SCENE, hidden=True)
    assert names(page, "explore-mse") == ["CRB", "paper", "ml"]
    assert bound(page) == pytest.approx(np.sqrt(np.mean(passat.crb(SCENE).doa_std_deg ** 2)))
    page.get_by_role("button", name="Paper's units").click()
    page.get_by_role("button", name="Add locked").click()
    twin = visit(url=page.url, hidden=True)
    assert names(twin, "explore-mse") == ["CRB", "paper", "ml", "locked", "its bound"]
    assert bound(twin) == pytest.approx(passat.crb(SCENE).theta.sum())

    page.get_by_role("button", name="Accuracy").click()
    expect(page.get_by_role("checkbox", name="paper")).to_be_checked()
    page.get_by_label("Against").select_option("n_samples")
    for label, text in [("To samples", "100"), ("Points", "2"), ("Trials", "1")]:
        type_value(page, label, text)
    page.get_by_role("checkbox", name="locked").check()
    settle(page)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("checkbox", name="locked")).not_to_be_checked()
    twin = visit(url=page.url)
    expect(twin.locator("#accuracy-run")).to_have_text(re.compile("^4 trials"))
    expect(twin.get_by_role("textbox", name="To samples")).to_have_value("100")
    settle(twin)
    assert names(twin, "accuracy-xi") == ["CRB", "paper", "ml"]

    twin.evaluate("location.hash = 'view=accuracy&method=locked&trials=1&points=2&snr_from=many'")
    expect(twin.locator("#accuracy-run")).to_have_text(re.compile("^2 trials"))
    settle(twin)
    assert names(twin, "accuracy-carrier_hz") == ["CRB", "locked", "its bound"]
    expect(twin.get_by_role("textbox", name="From SNR")).to_have_value("-10")
