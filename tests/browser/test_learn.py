import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import passat
from passat.teaching.experiments import EXPERIMENTS
from passat.teaching.walkthrough import STAGES

NARROWBAND = passat.preset("narrowband")


@pytest.fixture
def press(settle):
    def click(page, name):
        page.get_by_role("button", name=name, exact=True).click()
        settle(page)

    return click


def test_the_arrow_key_walks_through_the_current_scene(visit, settle, plotted):
    page = visit("learn", NARROWBAND)
    expect(page.locator("#learn-text")).to_contain_text("From 45°")
    for stage in STAGES.values():
        expect(page.get_by_role("heading", name=stage.title)).to_be_visible()
        assert plotted(page, "learn-picture")["data"]
        expect(page.locator("#learn-text math")).to_have_count(len(stage.formulas))
        assert page.locator(".learn-text").evaluate("card => card.getBoundingClientRect().bottom") < 900
        page.keyboard.press("ArrowRight")
        settle(page)
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
    load = "async () => (await new FontFace('x', 'url(assets/DejaVuMathTeXGyre.woff2)').load()).status"
    assert page.evaluate(load) == "loaded", "a maths font is served for browsers without one"


def test_a_slider_edits_the_chosen_source_and_outlasts_its_redraws(
    visit, press, settle, scene_of, type_value
):
    page = visit("learn")
    press(page, "Source 2")
    type_value(page, "Angle", "60")
    expect(page.locator("#learn-text")).to_contain_text("Source 2 has a wavelength of 999 mm")
    slider = page.get_by_role("slider", name="Angle")
    slider.focus()
    angles = []
    for _ in range(2):
        page.keyboard.press("ArrowRight")
        settle(page)
        angles.append(scene_of(page).sources[1].doa_deg)
    assert 60 < angles[0] < angles[1]
    box = slider.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 3, box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in (0.5, 0.75):
        page.mouse.move(box["x"] + box["width"] * share, box["y"] + box["height"] / 2)
        settle(page)
    page.mouse.up()
    assert scene_of(page).sources[1].doa_deg == pytest.approx(135, abs=5)
    type_value(page, "Angle", "200")
    expect(page.locator("#learn-controls").get_by_role("alert")).to_contain_text("180")


def test_each_experiment_takes_one_click_and_the_scene_comes_back(visit, press, settle, scene_of):
    page = visit("learn", NARROWBAND)
    for item in EXPERIMENTS:
        press(page, item.title)
        assert scene_of(page) == item.before
        expect(page.get_by_role("heading", name=item.question)).to_be_visible()
        expect(page.get_by_role("heading", name=STAGES[item.step].title)).to_be_visible()
        expect(page.get_by_text(item.answer)).to_be_hidden()
        page.get_by_text("The answer").click()
    press(page, "After")
    assert scene_of(page) == item.after
    expect(page.get_by_text(item.answer)).to_be_visible()
    press(page, "Accuracy")
    press(page, "Learn")
    page.reload()
    settle(page)
    press(page, "Back to my scene")
    assert scene_of(page) == NARROWBAND
    expect(page.locator(".learn-question")).to_have_count(0)


@pytest.mark.parametrize(("theme", "phone"), [("light", True), ("dark", False)])
def test_accessible_and_no_wider_than_the_window(visit, press, check_axe, theme, phone):
    page = visit("learn", theme=theme, phone=phone)
    check_axe(page)
    press(page, "Make the delays linear")
    page.get_by_text("The answer").click()
    check_axe(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_report_opens_offline_and_the_script_runs(visit, check_axe, tmp_path):
    page = visit("learn", NARROWBAND)
    for title, name in (("Report (HTML)", "report.html"), ("Script (Python)", "scene.py")):
        page.get_by_role("button", name="Export", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("menuitem", name=title).click()
        download.value.save_as(tmp_path / name)
    on_screen = page.locator("#learn-findings td").nth(2).inner_text()

    report, faults = page.context.new_page(), []
    report.on("pageerror", lambda error: faults.append(str(error)))
    report.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url))
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(len(STAGES) + 1)
    expect(report.get_by_role("cell", name=on_screen, exact=True)).to_be_visible()
    check_axe(report)
    assert not faults

    script = (tmp_path / "scene.py").read_text("utf-8")
    root = Path(passat.__file__).parents[1]
    printed = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], cwd=root, capture_output=True, check=True
    )
    assert float(printed.stdout.split()[3]) / 1e6 == pytest.approx(float(on_screen.split()[0]), abs=0.5)


def test_a_clicker_turns_the_page_and_edits_nothing(visit, press, settle, scene_of):
    page = visit("learn", NARROWBAND)
    press(page, "Present")
    titles = [stage.title for stage in STAGES.values()]

    def click(key, step):
        scene = scene_of(page)
        page.keyboard.press(key)
        settle(page)
        expect(page.get_by_role("heading", name=titles[step])).to_be_visible()
        assert scene_of(page) == scene

    for control, key, step in [
        (page.get_by_role("slider", name="Angle"), "PageDown", 1),
        (page.get_by_role("slider", name="Carrier"), "ArrowRight", 2),
        (page.get_by_role("textbox", name="Carrier"), "PageUp", 1),
    ]:
        control.click()
        settle(page)
        click(key, step)
    click("PageUp", 0)
    page.get_by_label("Layout").focus()
    click("PageDown", 1)

    press(page, "Explore")
    page.get_by_role("slider", name="Angle").focus()
    scene = scene_of(page)
    page.keyboard.press("PageDown")
    page.wait_for_function("() => scrollY > 0")
    settle(page)
    assert scene_of(page) == scene


def test_on_a_phone_each_picture_is_in_view_with_its_sliders(visit, press):
    page = visit("learn", NARROWBAND, phone=True)
    for number, stage in enumerate(STAGES.values(), start=1):
        press(page, f"{number}{stage.label}")
        expect(page.locator("#learn-picture")).to_be_in_viewport(ratio=0.99)
        for slider in page.get_by_role("slider").all():
            expect(slider).to_be_in_viewport(ratio=1)


def test_on_a_phone_next_brings_the_new_picture_into_view(visit, settle):
    page = visit("learn", phone=True)
    page.get_by_role("button", name="Next").scroll_into_view_if_needed()
    page.mouse.wheel(0, 400)
    expect(page.locator("#learn-picture")).not_to_be_in_viewport(ratio=0.9)
    page.get_by_role("button", name="Next").click()
    settle(page)
    expect(page.locator("#learn-picture")).to_be_in_viewport(ratio=0.9)
