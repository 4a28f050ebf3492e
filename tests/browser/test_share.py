import base64

import numpy as np
import zxingcpp
from playwright.sync_api import expect

import passat

_GREY_LEVELS = """async ([png, size]) => {
  const image = Object.assign(new Image(), { src: `data:image/png;base64,${png}` });
  await image.decode();
  const canvas = new OffscreenCanvas(...size).getContext("2d");
  canvas.filter = "blur(0.6px)";
  canvas.drawImage(image, 0, 0, ...size);
  const green = canvas.getImageData(0, 0, ...size).data.filter((_, index) => index % 4 === 1);
  return btoa(Array.from(green, (level) => String.fromCharCode(level)).join(""));
}"""


def scanned(page, size=(480, 270)):
    """What a camera reads from a small, soft picture of the whole screen."""
    page.locator("#share-code img").wait_for()
    levels = page.evaluate(_GREY_LEVELS, [base64.b64encode(page.screenshot()).decode(), size])
    picture = np.frombuffer(base64.b64decode(levels), np.uint8).reshape(size[::-1])
    return zxingcpp.read_barcode(picture, try_invert=False).text


def test_the_code_on_a_projector_brings_a_phone_to_the_same_experiment(visit, settle, scene_of):
    page, chosen = visit("learn", theme="dark"), passat.experiment("overlap")
    page.set_viewport_size({"width": 1280, "height": 720})
    for name in (chosen.title, "After", "Source 1", "Present"):
        page.get_by_role("button", name=name, exact=True).click()
        settle(page)
    page.get_by_text("The answer").click()
    for _ in range(2):
        page.keyboard.press("Escape")
        page.get_by_role("button", name="Share", exact=True).click()
        assert scanned(page) == page.url
    expect(page.locator("#share-code")).to_contain_text("no other can open it")
    expect(page.locator("#share-code img")).to_be_in_viewport(ratio=1)

    phone = visit(url=scanned(page), phone=True)
    assert (scene_of(phone), phone.url) == (chosen.after, page.url)
    for name in (chosen.title, "After", "Source 1"):
        expect(phone.get_by_role("button", name=name, exact=True)).to_have_attribute("aria-pressed", "true")
    expect(phone.get_by_text(chosen.answer)).to_be_visible()
    phone.get_by_role("button", name="Close", exact=True).tap()
    expect(phone.locator(".learn-question")).to_have_count(0)
