"""Typed numbers: the page reads them as the library does, and says when it cannot."""

import json
import random

import pytest
from playwright.sync_api import expect

import passat
from benchmarks.server import ROOT
from passat.io.quantities import parse_quantity

TABLE = json.loads((ROOT / "tests/io/fixtures/quantities.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def parse(browser):
    """The page's parser alone, with no server."""
    with browser.new_context() as context:
        page = context.new_page()
        for name in ("_core.js", "quantities.js"):
            page.add_script_tag(content=(ROOT / "assets" / name).read_text("utf-8"))
        script = """cases => JSON.stringify(
          JSON.parse(cases).map((each) => passat.quantities.parse(each.text, each)))"""
        yield lambda cases: json.loads(page.evaluate(script, json.dumps(cases)), parse_int=float)


@pytest.mark.parametrize("part", TABLE)
def test_the_table_of_cases(parse, part):
    for case, read in zip(TABLE[part], parse(TABLE[part]), strict=True):
        assert read.get("value") == case.get("value"), case
        assert case.get("error", "") in read.get("error", ""), case


def test_the_page_and_the_library_agree_on_random_text(parse):
    def in_python(case):
        try:
            return parse_quantity(**case)
        except passat.InputError:
            return None

    draw = random.Random(0)
    pieces = [*"0125,,.. _-−e", "500", "000", ",500", " 250", "e-3"]
    units = ["Hz", "s", "m", "dB", "°", "m/s", ""]
    cases = []
    for unit in draw.choices(units, k=5000):
        number = "".join(draw.choices(pieces, k=draw.randint(0, 4)))
        suffix = draw.choice(["", draw.choice("fpnuµmckKMGgT ")]) + draw.choice(["", unit, unit.lower()])
        cases.append({"text": draw.choice(["", "1", "28"]) + number + suffix, "unit": unit})
    expected = list(map(in_python, cases))
    assert 1000 < expected.count(None) < 4000
    for case, value, read in zip(cases, expected, parse(cases), strict=True):
        assert read.get("value") == value, case


def test_an_ambiguous_number_stays_in_its_box_with_a_message(visit, type_value, scene_of):
    page = visit(hidden=True)
    type_value(page, "Band to", "1,500 MHz")
    box = page.get_by_role("textbox", name="Band to")
    box.blur()
    expect(page.locator(".control", has=box).get_by_role("alert")).to_contain_text("1.500 or 1500")
    expect(box).to_have_value("1,500 MHz")
    assert scene_of(page) == passat.preset("starter")
    type_value(page, "Band to", "1 500 MHz")
    assert scene_of(page).receiver.band_hz == (0, 1.5e9)
    expect(page.locator(".control-error")).to_have_count(0)

    page.get_by_role("button", name="Recordings").click()
    page.get_by_role("button", name="Try the current scene").click()
    page.get_by_label("Known carrier").fill("1,500 MHz")
    page.get_by_label("Known angle").fill("90")
    page.get_by_role("button", name="Add as a reference").click()
    expect(page.locator("#recordings-calibration-error")).to_contain_text("1.500 or 1500")
    expect(page.get_by_label("Known carrier")).to_have_value("1,500 MHz")
    page.get_by_text("Change the receiver").click()
    type_value(page, "Sample rate", "1,500 MHz")
    box = page.get_by_role("textbox", name="Sample rate")
    expect(page.locator(".control", has=box).get_by_role("alert")).to_contain_text("1.500 or 1500")
    expect(box).to_have_value("1,500 MHz")
