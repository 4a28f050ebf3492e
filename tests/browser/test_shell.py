import csv
import io
import json

import pytest
from playwright.sync_api import expect

import passat
from passat.io.documents import dumps, parse_scenario
from passat.model.presets import PRESETS
from passat.plots import style

STARTER = passat.preset("starter")
UNUSUAL = STARTER.replace(
    receiver=STARTER.receiver.replace(tuned_hz=250e6, gains_db=[0.1 * n for n in range(8)]),
    impairments=passat.Impairments(adc_bits=10),
    snr_db=10 / 3,
    seed=2**53 - 1,
)


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path().read_bytes()


def exported(page, name):
    page.get_by_role("button", name="Export").click()
    return downloaded(page, page.locator(f"#export-{name}")).decode()


def open_file(page, text):
    page.get_by_role("button", name="Presets").click()
    with page.expect_file_chooser() as chooser:
        page.locator("#open-scenario").click()
    chooser.value.set_files({"name": "scene.json", "mimeType": "application/json", "buffer": text.encode()})


def test_a_scene_passes_whole_through_file_edit_link_and_export(visit, settle, scene_of, type_value):
    page = visit(method="ml", hidden=True)
    open_file(page, dumps(UNUSUAL))
    expect(page.locator("#explore-summary")).to_contain_text("hardware not ideal")
    type_value(page, "Samples", "3000")
    page.get_by_role("button", name="Share", exact=True).click()
    expect(page.locator("#share-note")).to_contain_text("restores the exact scene")
    other = visit(url=page.locator("#share-link").text_content(), hidden=True)
    scene = UNUSUAL.replace(n_samples=3000)
    assert scene_of(other) == parse_scenario(exported(other, "scenario")) == scene
    expected = [source.carrier_hz for source in passat.estimate(passat.simulate(scene), method="ml").sources]
    rows = list(csv.DictReader(io.StringIO(exported(other, "results-csv"))))
    assert [float(row["carrier_hz"]) for row in rows] == pytest.approx(expected)
    sources = json.loads(exported(other, "results-json"))["estimates"][0]["sources"]
    assert [source["carrier_hz"] for source in sources] == pytest.approx(expected)
    svg = downloaded(other, other.get_by_role("button", name="Save Direction against carrier as SVG"))
    assert b"Carrier (MHz)" in svg
    png = downloaded(other, other.get_by_role("button", name="Save Direction against carrier as PNG"))
    assert png.startswith(b"\x89PNG")
    page.go_back()
    expect(page.get_by_role("textbox", name="Samples")).to_have_value("4096")
    settle(page)
    assert scene_of(page) == STARTER


def test_a_broken_link_or_file_gets_a_message_and_the_scene_stays(visit, settle, scene_of, type_value):
    page = visit(scene="cut-short", hidden=True)
    expect(page.locator("#shell-error")).to_contain_text("link is damaged")
    expect(page.locator("#explore-summary")).to_contain_text("3 of 3 found")
    type_value(page, "SNR", "7")
    open_file(page, dumps(STARTER).replace('"snr_db"', '"<i>snr"'))
    expect(page.locator("#shell-error")).to_contain_text("<i>snr: unknown field")
    open_file(page, dumps(STARTER.replace(n_samples=10**9)))
    expect(page.locator("#shell-error")).to_contain_text("at most 1,000,000 samples")
    page.evaluate("location.hash = 'view=explore&method=capon'")
    expect(page.locator("#shell-error")).to_contain_text("method")
    settle(page)
    assert scene_of(page) == STARTER.replace(snr_db=7)
    page.get_by_role("button", name="Present").click()
    expect(page.locator("#shell-error")).to_be_empty()


def test_theme_and_presentation_restyle_figures_without_the_server(visit, settle, plotted):
    page = visit()
    asked = []
    page.on("request", lambda request: asked.append((request.post_data_json or {}).get("output")))
    before = plotted(page, "explore-spectra")
    page.locator("#theme").click()
    page.get_by_role("button", name="Present").click()
    settle(page)
    after = plotted(page, "explore-spectra")
    house, plain = (figure["layout"]["template"]["layout"] for figure in (after, before))
    assert house["paper_bgcolor"] == style.DARK[plain["paper_bgcolor"]]
    assert house["font"]["size"] > 1.3 * plain["font"]["size"]
    assert after["data"][1]["line"]["width"] > 1.5 * before["data"][1]["line"]["width"]
    swatch = page.evaluate("getComputedStyle(document.body).getPropertyValue('--source-0')")
    assert after["data"][1]["line"]["color"] == swatch
    assert set(asked) <= {"explore-trials.reply"}


def test_the_theme_follows_the_system_until_one_is_chosen(visit):
    page = visit(hidden=True)
    root = page.locator("html")
    page.emulate_media(color_scheme="dark")
    expect(root).to_have_css("color-scheme", "dark")
    page.evaluate("localStorage.setItem('mantine-color-scheme-value', 'light')")  # As version 0.1 kept it.
    page.reload()
    expect(root).to_have_css("color-scheme", "light")
    page.emulate_media(color_scheme="light")
    page.get_by_role("button", name="dark theme").click()
    page.reload()
    expect(root).to_have_css("color-scheme", "dark")


def test_the_menus_work_from_the_keyboard(visit, settle, scene_of):
    page = visit(hidden=True)
    button, items = page.get_by_role("button", name="Presets"), page.get_by_role("menuitem")
    button.press("Enter")
    expect(items).to_contain_text([*PRESETS, "Open a scenario file"])
    expect(button).to_have_attribute("aria-expanded", "true")
    expect(items.first).to_be_focused()
    for key, index in [("ArrowUp", -1), ("ArrowDown", 0), ("ArrowDown", 1), ("End", -1), ("Home", 0)]:
        page.keyboard.press(key)
        expect(items.nth(index)).to_be_focused()
    page.keyboard.press("Escape")
    expect(items).to_have_count(0)
    expect(button).to_be_focused()

    for key in ("ArrowDown", "n", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#explore-summary")).to_contain_text("of 2")
    settle(page)
    assert scene_of(page) == passat.preset("narrowband")
    expect(button).to_be_focused()

    for key in ("ArrowUp", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(items).to_have_count(0)
    expect(page.locator("#share-link")).to_be_visible()
    page.get_by_role("heading", name="PASSAT").click()
    expect(page.locator("#share-link")).to_be_hidden()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_there_is_no_serious_accessibility_finding(visit, settle, check_axe, type_value, theme):
    page = visit(scenario=STARTER.replace(receiver=STARTER.receiver.replace(spacing_m=0.7)), theme=theme)
    for summary in page.locator("summary").all():
        summary.click()
    type_value(page, "Angle", "200")
    page.get_by_role("button", name="Presets").click()
    page.wait_for_timeout(300)
    check_axe(page)
    page.get_by_role("button", name="Accuracy").click()
    page.get_by_role("button", name="Cancel").wait_for()
    page.locator("#accuracy-table-rms table").wait_for()
    page.get_by_role("button", name="Cancel").click()
    settle(page)
    check_axe(page)


def test_a_phone_needs_no_sideways_scrolling_and_unseen_trials_wait(visit, settle):
    page = visit(phone=True)
    expect(page.locator("#explore-scatter")).to_be_in_viewport(ratio=1)
    page.wait_for_timeout(1200)
    expect(page.locator("#explore-trials")).to_have_text("Starting…")
    page.locator("#explore-mse").scroll_into_view_if_needed()
    expect(page.locator("#explore-trials")).to_contain_text("trials")
    for name in ("Presets", "Share", "Export"):
        page.get_by_role("button", name=name).tap()
        expect(page.locator(":popover-open")).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="Accuracy").click()
    page.locator("#accuracy-table-rms table").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_under_a_prefix_the_page_outlives_a_busy_and_a_stopped_server(visit, own_server, settle, scene_of):
    server = own_server(url_prefix="/lab/passat/", workers=1)
    page = visit(url=server.url, hidden=True)
    page.route("**/_dash-update-component*", lambda route: route.fulfill(status=503))
    page.get_by_role("slider", name="Angle").press("ArrowRight")
    expect(page.locator("#connection")).to_contain_text("busy")
    server.stop()
    page.unroute("**/_dash-update-component*")
    expect(page.locator("#connection")).to_contain_text("not answering")
    page.get_by_role("slider", name="SNR").press("ArrowRight")
    assert scene_of(page) == STARTER
    server.start()
    settle(page)
    expect(page.locator("#connection")).to_be_empty()
    assert (scene_of(page).sources[0].doa_deg, scene_of(page).snr_db) == (119, 10.5)


def test_a_broken_link_to_the_view_on_show_keeps_its_plots(visit, settle, scene_of, plotted):
    page = visit()
    for view, figure in (("explore", "scatter"), ("learn", "picture"), ("accuracy", "doa_deg")):
        page.locator(f"nav [data-view={view}]").click()
        page.locator(f"#{view}-{figure} .main-svg").first.wait_for()
        expect(page.locator("#shell-error")).to_be_empty()
        page.evaluate(f"location.hash = 'view={view}&scene=cut-short'")
        expect(page.locator("#shell-error")).to_contain_text("link is damaged")
        settle(page)
        assert plotted(page, f"{view}-{figure}")["data"]
        assert scene_of(page) == STARTER


def test_the_address_holds_the_tab_of_design_and_the_step_of_learn(visit, settle):
    page = visit("learn", page="no-such-step", hidden=True)
    page.get_by_role("button", name="3Folding").click()
    settle(page)
    expect(
        visit(url=page.url, hidden=True).get_by_role("heading", name="Sampling folds the band")
    ).to_be_visible()
    page.evaluate("location.hash = 'view=design&page=requirement'")
    expect(page.get_by_role("heading", name="Accuracy wanted")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name="Sampling folds the band")).to_be_visible()


def test_the_last_tab_clicked_during_an_edit_is_the_one_shown(visit, settle):
    page = visit(hidden=True)
    page.get_by_role("textbox", name="Samples").fill("3000")
    # In one task, so that the edit cannot be answered between the clicks.
    page.evaluate("""() => {
      document.activeElement.blur();
      for (const view of ["learn", "explore"]) document.querySelector(`nav [data-view=${view}]`).click();
    }""")
    page.evaluate("new Promise((resume) => passat.afterEdits(resume))")
    settle(page)
    expect(page.get_by_role("button", name="Explore", exact=True)).to_have_attribute("aria-current", "page")
    expect(page.get_by_role("textbox", name="Samples")).to_have_value("3000")


def test_plots_come_after_a_lost_script_and_follow_their_cards_size(visit, settle):
    page = visit(hidden=True)
    page.route("**/plotly.min.js", lambda route: route.abort(), times=1)
    page.reload()
    settle(page)
    assert "[native code]" in page.evaluate("String(''.trim)"), "a polyfill slows Plotly down"
    picture = page.locator("#explore-spectra .main-svg").first
    page.add_style_tag(content="#explore-spectra { width: 500px }")
    expect(picture).to_have_attribute("width", "500")


def test_no_style_rule_makes_a_redraw_restyle_the_page(visit):
    """A :has() on what holds a plot, or on its sibling, is checked again at each of Plotly's changes."""
    costly = r"""() => {
      const own = [...document.styleSheets].filter((sheet) => sheet.href);
      const flat = (rules) => [...rules].flatMap((rule) => [rule, ...flat(rule.cssRules ?? [])]);
      const selectors = own.flatMap((sheet) => flat(sheet.cssRules)).map((rule) => rule.selectorText ?? "");
      const subjects = selectors.flatMap((text) => text.match(/[.#][\w-]+(?=(:not\()?:has\()/g) ?? []);
      const isNear = (subject) => document.querySelector(`:is(${subject}, ${subject} + *) .plot-box`);
      return subjects.filter(isNear);
    }"""
    page = visit("recordings", hidden=True)
    for view in ("recordings", "design", "learn", "explore"):
        page.locator(f"nav [data-view={view}]").click()
        page.locator(f"#content [id^={view}]").first.wait_for(state="attached")
        assert page.evaluate(costly) == []


def test_trials_wait_in_a_hidden_browser_tab(visit, set_hidden):
    page = visit("accuracy", passat.preset("narrowband"))
    set_hidden(page, True)
    asked = []
    page.on("request", lambda request: asked.append((request.post_data_json or {}).get("output")))
    page.get_by_role("checkbox", name="locked").check()
    expect(page.locator("#accuracy-run")).to_contain_text("Starting…")
    asked.clear()
    page.wait_for_timeout(800)
    assert "accuracy-run.reply" not in asked
    set_hidden(page, False)
    expect(page.locator("#accuracy-run")).to_contain_text("trials")
