"""Present on a small projector."""

from playwright.sync_api import expect

from passat.teaching.experiments import EXPERIMENTS

_FAULTS = """() => {
  const shown = [...document.querySelectorAll("header *, main *")].filter(
    (each) => !each.closest(".js-plotly-plot, svg, math, .handle, option, [type=file]")
      && each.checkVisibility(),
  );
  const hasText = (each) => [...each.childNodes].some((node) => node.nodeType === 3 && node.data.trim());
  const faults = shown.flatMap((each) => {
    const { fontSize, overflowX, clipPath } = getComputedStyle(each);
    const isSmall = hasText(each) && parseFloat(fontSize) > 0 && parseFloat(fontSize) < 15.9;
    const isCut = overflowX !== "visible" && clipPath === "none" && each.scrollWidth > each.clientWidth + 2;
    return isSmall || isCut ? [`${isSmall ? "small" : "cut"}: ${each.outerHTML.slice(0, 120)}`] : [];
  });
  return document.documentElement.scrollWidth > innerWidth ? [...faults, "wider than the screen"] : faults;
}"""


def test_every_view_is_large_and_whole_at_1280_by_720(visit, settle):
    page = visit(hidden=True)
    page.set_viewport_size({"width": 1280, "height": 720})

    def check(button, *whole):
        button.click()
        settle(page)
        assert page.evaluate(_FAULTS) == []
        for selector in whole:
            expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)

    def named(name):
        return page.get_by_role("button", name=name, exact=True)

    check(named("Present"), ".controls", "#explore-scatter", "#explore-mse", "#explore-spectra")
    expect(page.get_by_role("slider", name="SNR")).to_be_in_viewport()
    check(named("Presets"), "#open-scenario")
    check(named("Accuracy"), ".controls")
    check(named("Recordings"), ".controls")
    check(named("Design"))
    for tab in page.locator(".design-bar nav button").all()[1:]:
        check(tab)
    check(named("Learn"), "#learn-picture", ".learn-text")
    check(named("5CP factors"), "#learn-picture", ".learn-text")
    named("Experiments").click()
    longest = max(EXPERIMENTS, key=lambda item: len(item.question + item.change + item.watch + item.answer))
    check(page.get_by_role("menuitem", name=longest.title))
    check(page.get_by_text("The answer"), "#learn-picture", ".learn-question", ".learn-text")
    named("Experiments").click()
    for pressed in ("true", "false"):  # The first Escape only closes the menu.
        page.keyboard.press("Escape")
        expect(named("Present")).to_have_attribute("aria-pressed", pressed)
