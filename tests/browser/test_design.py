import csv

import pytest
from playwright.sync_api import expect

import passat

SCENE = passat.preset("narrowband")
LONE = SCENE.replace(sources=SCENE.sources[:1])
TABS = ("Delays", "Requirement", "Sweep", "Blind spots", "Hardware", "A beside B", "Receivers")


@pytest.fixture
def open_tab(visit, set_hidden):
    """The page is hidden until the tab is reached, so that no other tab's work is begun."""

    def start(title, scenario=SCENE, trials="3", **options):
        page = visit("design", scenario, hidden=True, **options)
        enter(page, "Trials", trials)
        press(page, title)
        set_hidden(page, False)
        return page

    return start


def enter(page, label, text):
    """Type a value without waiting for the work that it starts."""
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def row(page, label):
    return (
        page.get_by_role("row")
        .filter(has=page.get_by_role("cell", name=label, exact=True))
        .get_by_role("cell")
    )


def saved_rows(page):
    with page.expect_download() as download:
        press(page, "Save CSV")
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def test_designed_delays_can_be_seen_refused_and_used(open_tab, settle, plotted, scene_of):
    page = open_tab("Delays")
    enter(page, "Cable step", "500 ps")
    settle(page)
    expected = passat.design_delays(SCENE, 5e-9, 5e-10)
    expect(row(page, "Detected")).to_have_text(["Detected", "3 of 3", "3 of 3"])
    expect(page.locator("#design-delays-verdict")).to_contain_text("times lower")
    assert plotted(page, "design-before")["data"][0]["z"] != plotted(page, "design-after")["data"][0]["z"]
    enter(page, "Sidelobe limit", "2")
    expect(page.locator(".control-error")).to_contain_text("0.98")
    enter(page, "Cable step", "3 ns")
    expect(page.locator("#design-problem")).to_contain_text("steps shorter than 2 ns")
    expect(page.get_by_role("button", name="Use the designed delays")).to_have_count(0)
    enter(page, "Cable step", "500 ps")
    press(page, "Use the designed delays")
    expect(page.locator("#design-delays-verdict")).to_contain_text("nothing better")
    assert scene_of(page).receiver == expected


def typed(page):
    boxes = page.locator("#design-requirement-controls input[type=text]")
    return boxes.evaluate_all("boxes => boxes.map((box) => box.value)")


def test_a_bare_number_in_an_empty_box_takes_a_likely_unit(visit):
    page = visit("design", SCENE, hidden=True, page="requirement")
    enter(page, "ADC rate", "30")
    expect(page.get_by_role("slider", name="ADC rate")).to_have_attribute("aria-valuetext", "30 MHz")


def test_a_requirement_outlives_becoming_the_scene_and_travels_in_a_link(visit, set_hidden, scene_of, settle):
    page = visit("design", SCENE, hidden=True, page="requirement")
    wanted = {"Band from": "2.4 GHz", "Band to": "2.5 GHz", "Bandwidth": "20 MHz", "Carrier error": "300 kHz"}
    for label, text in (wanted | {"Angle error": "0.3", "Trials": "45", "Off broadside": "90"}).items():
        enter(page, label, text)
    set_hidden(page, False)
    verdict = page.locator("#design-proposal")
    expect(verdict).to_contain_text("along its own axis")
    enter(page, "Off broadside", "45")
    enter(page, "Time allowed", "1 µs")
    expect(verdict).to_contain_text("The time is too short")
    expect(page.locator("#design-run")).to_have_text("")
    page.get_by_role("listitem").filter(has_text="Listen for").get_by_role("button", name="Try it").click()
    expect(verdict).to_contain_text("meets the requirement")
    expect(page.locator("#design-run")).to_have_text("45 trials")
    before = typed(page), verdict.inner_text()

    press(page, "Make it the scene")
    expect(page.locator("#design-scene")).to_contain_text("1 source at")
    settle(page)
    expect(page.locator("#design-run")).to_have_text("45 trials")
    assert (typed(page), verdict.inner_text()) == before
    assert scene_of(page).receiver.band_hz == (2.4e9, 2.5e9)

    page.go_back()
    expect(page.locator("#design-scene")).to_contain_text("2 sources at")
    settle(page)
    assert typed(page) == before[0]

    enter(page, "Cable speed", "0.8")
    expect(page.locator("#design-sheet-channels")).to_contain_text("velocity factor of 0.8")
    expect(page.locator("#design-run")).to_have_text("45 trials")
    with page.expect_download() as download:
        press(page, "Save the report")
    assert "velocity factor of 0.8" in download.value.path().read_text(encoding="utf-8")

    shared = visit(url=page.url, hidden=True)
    assert typed(shared) == typed(page)
    press(shared, "Start afresh")
    expect(shared.get_by_role("textbox", name="Angle error", exact=True)).to_have_value("0.5")
    shared.goto(page.url)
    expect(shared.get_by_role("textbox", name="Angle error", exact=True)).to_have_value("0.3")


def test_a_sweep_gives_the_librarys_numbers_and_can_be_cancelled(open_tab, plotted):
    page = open_tab("Sweep")
    page.get_by_label("Vary").select_option("phase_error_deg")
    expect(page.get_by_role("textbox", name="To", exact=True)).to_have_value("30")
    for label, text in (("From", "1"), ("To", "9"), ("Points", "3")):
        enter(page, label, text)
    expect(page.locator("#design-run")).to_have_text("9 trials")
    expected = passat.sweep(
        SCENE, "phase_error_deg", [1, 3, 9], trials=3, method="ml", known_count=False, workers=1
    ).rows()
    assert [float(each["mse_psi"]) for each in saved_rows(page)] == pytest.approx(
        [each["mse_psi"] for each in expected]
    )
    assert plotted(page, "design-chances")["data"][0]["y"] == [100 * each["detection"] for each in expected]
    enter(page, "Trials", "1000")
    press(page, "Cancel")
    expect(page.locator("#design-run")).to_contain_text("Cancelled")


def test_faults_enter_the_scene_and_are_costed_one_by_one(open_tab, scene_of):
    page = open_tab("Hardware")
    enter(page, "Delay error", "40 ps")
    page.get_by_label("The lines are").select_option("true")
    enter(page, "Bits", "4")
    expect(page.locator("#design-run")).to_have_text("12 trials")
    expect(page.locator("#design-hardware-numbers")).to_contain_text("The bound assumes ideal hardware")
    assert scene_of(page).impairments == passat.Impairments(
        delay_error_s=4e-11, delay_error_known=True, adc_bits=4
    )
    assert [each["name"] for each in saved_rows(page)][1:] == [
        "Delay error",
        "Bits and clipping",
        "All together",
    ]
    press(page, "Make the hardware ideal")
    expect(page.locator("#design-run")).to_have_text("3 trials")
    assert scene_of(page) == SCENE


def test_a_pinned_design_outlives_a_visit_to_explore_and_a_reload(open_tab, scene_of, settle):
    page = open_tab("A beside B")
    expect(row(page, "ADCs")).to_have_text(["ADCs", "8"])
    press(page, "Pin as A")
    settle(page)
    press(page, "Explore")
    settle(page)
    enter(page, "Antennas", "12")
    settle(page)
    press(page, "Design")
    expect(row(page, "ADCs")).to_have_text(["ADCs", "8", "12"])
    page.reload()
    expect(row(page, "ADCs")).to_have_text(["ADCs", "8", "12"])
    press(page, "Go back to A")
    expect(row(page, "ADCs")).to_have_text(["ADCs", "8", "8"])
    assert scene_of(page) == SCENE


@pytest.mark.parametrize(("theme", "phone"), [("light", False), ("dark", True)])
def test_every_tab_fills_in_fits_and_is_accessible(open_tab, check_axe, settle, plotted, theme, phone):
    page = open_tab("Delays", LONE, trials="1", theme=theme, phone=phone)
    for title in TABS:
        press(page, title)
        if title == "Requirement":
            expect(page.get_by_role("textbox", name="Angle error", exact=True)).to_be_visible()
            enter(page, "Angle error", "5")
            enter(page, "Carrier error", "5 MHz")
            enter(page, "Trials", "30")
            expect(page.locator("#design-run")).to_have_text("30 trials")
            page.evaluate("scrollTo(0, 0)")
            expect(page.locator("#design-proposal > .notice")).to_be_in_viewport(ratio=0.99)
        settle(page)
        expect(page.locator("#design-run")).to_have_attribute("data-running", "false")
        settle(page)
        expect(page.locator("#design-problem")).to_be_hidden()
        assert page.get_by_role("figure").count() == page.locator(".js-plotly-plot:visible").count() > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
        check_axe(page)
    expect(row(page, "ADCs")).to_have_text(["ADCs", "8", "16", "32", "8", "8"])
    expect(page.locator("#design-receivers-numbers")).to_contain_text("our own versions")
    assert plotted(page, "design-map-doa_deg")["data"][0]["text"][-1] == ["none"] * 60
