import math
from itertools import pairwise

import pytest
from playwright.sync_api import expect

import passat
from tests.browser.test_explore import STARTER, hold_requests, trace, wait_for


def centre(part):
    box = part.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def handle(page, number, picture=".plot"):
    return page.locator(f"{picture} .handle").nth(number - 1)


def square(page, number):
    """A true source's marker, as Plotly drew it."""
    squares = page.locator("#explore-scatter .xy .trace:has(.textpoint) .point")
    return squares.nth(number - 1)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def test_a_marker_keeps_up_with_the_mouse_and_the_plots_follow(visit, settle, scene_of, plotted):
    page = visit(hidden=True)
    whole = plotted(page, "explore-scatter")["layout"]["xaxis"]["range"]
    x, y = centre(square(page, 2))
    assert centre(handle(page, 2)) == pytest.approx((x, y), abs=1)
    drag(page, (x - 60, y + 40), (x + 30, y + 70))
    drag(page, (x, y), (x + 1, y))
    settle(page)
    expect(page.get_by_role("button", name="Source 2", exact=True)).to_have_attribute("aria-pressed", "true")
    assert scene_of(page) == STARTER, "a click only picks"
    assert plotted(page, "explore-scatter")["layout"]["xaxis"]["range"] == whole

    held = hold_requests(page, "explore-editor.reply")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 10, y - 10)
    old = wait_for(page, held, 1)
    page.mouse.move(x + 40, y - 50, steps=20)
    page.mouse.up()
    assert centre(handle(page, 2)) == pytest.approx((x + 40, y - 50), abs=1.5)
    old.fallback()
    last = wait_for(page, held, 2)
    assert centre(handle(page, 2)) == pytest.approx((x + 40, y - 50), abs=1.5), "an older reply moved it"
    assert len(last.request.post_data_json["inputs"][0]["value"]["edits"]) == 2
    last.fallback()
    page.unroute("**/_dash-update-component*")
    settle(page)
    moved = scene_of(page).sources[1]
    assert centre(square(page, 2)) == pytest.approx((x + 40, y - 50), abs=1.5)
    assert trace(plotted(page, "explore-scatter"), "estimated")["y"][1] == pytest.approx(moved.doa_deg, abs=1)
    expect(page.get_by_role("textbox", name="Angle")).to_have_value(f"{moved.doa_deg:g}")
    for keys, source in (("Control+z", STARTER.sources[1]), ("Control+y", moved)):
        page.keyboard.press(keys)
        expect(page.get_by_role("textbox", name="Angle")).to_have_value(f"{source.doa_deg:g}")
        settle(page)

    drag(page, centre(handle(page, 2)), (1400, 5))
    settle(page)
    for key in ("ArrowLeft", "Shift+ArrowDown"):
        page.keyboard.press(key)
    settle(page)
    assert scene_of(page).sources[1] == moved.replace(carrier_hz=490e6, doa_deg=170)


def test_an_angle_is_dragged_round_a_line_and_round_a_circle(visit, settle, scene_of):
    page = visit(hidden=True)
    antennas = page.locator("#explore-dial circle")
    (left, y), (right, _) = centre(antennas.first), centre(antennas.last)
    assert left < right
    for offset, expected in [((-50, -50), 45), ((60, 30), 180)]:
        drag(page, centre(handle(page, 3, ".dial")), ((left + right) / 2 + offset[0], y + offset[1]))
        settle(page)
        assert scene_of(page).sources[2] == STARTER.sources[2].replace(doa_deg=expected)

    page = visit(scenario=passat.preset("circle"), hidden=True)
    expect(page.locator("#explore-dial")).to_have_count(0)
    x, y = centre(page.locator("#explore-scatter .xy .js-line").first)
    start = centre(handle(page, 1))
    radius = math.dist(start, (x, y))
    drag(page, start, (x - radius * math.cos(math.pi / 6), y + radius / 2))
    settle(page)
    moved = scene_of(page).sources[0]
    assert (moved.doa_deg, moved.carrier_hz) == (pytest.approx(210, abs=1), pytest.approx(433.4e6, abs=8e4))


@pytest.mark.parametrize("phone", [True, False])
def test_the_axes_stay_put_whatever_the_size_of_the_errors(visit, settle, phone):
    """Or the picture would jump under the pointer."""
    page, frames = visit(phone=phone, hidden=True), set()
    for _ in range(8):
        frames.add(
            page.locator("#explore-scatter .js-plotly-plot").evaluate(
                "g => JSON.stringify(g._fullLayout._size)"
            )
        )
        labels = [one.bounding_box() for one in page.locator("#explore-scatter .x2tick").all()]
        assert len(labels) == 3
        assert all(left["x"] + left["width"] <= right["x"] for left, right in pairwise(labels))
        handle(page, 3).press("Shift+ArrowUp")
        settle(page)
    assert len(frames) == 1


def test_a_finger_drags_a_handle_and_scrolls_from_anywhere_else(visit, settle, scene_of):
    page = visit(phone=True, hidden=True)
    screen = page.context.new_cdp_session(page)

    def swipe(x, y, across, down):
        for step in range(7):
            point = {"x": x + across * step / 6, "y": y + down * step / 6}
            kind = "touchMove" if step else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        settle(page)

    x, y = centre(handle(page, 3))
    swipe(x, y, -20, -70)
    assert page.evaluate("scrollY") == 0
    assert centre(square(page, 3)) == pytest.approx((x - 20, y - 70), abs=2)
    moved = scene_of(page)
    swipe(x - 90, y, 0, -90)
    assert page.evaluate("scrollY") > 30
    assert scene_of(page) == moved
