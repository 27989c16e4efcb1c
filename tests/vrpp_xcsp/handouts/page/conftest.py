"""The page in a real browser. Tests act only by mouse, finger and keyboard, and any error in the console fails them."""

import shutil

import pytest

from vrpp_xcsp import write_plan

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DEVICES = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True},
}
EARLY = "2026-01-01T00:00:00Z"
"""Before any of the plans, so that no test depends on the day on which it runs."""


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


class Reader:
    """A person with the page open."""

    def __init__(self, page, is_on_a_phone):
        self.page, self._is_on_a_phone = page, is_on_a_phone

    def press(self, target):
        target = self.page.locator(target) if isinstance(target, str) else target
        (target.tap if self._is_on_a_phone else target.click)()

    def follow(self, name, within):
        """A link to a vessel or a terminal."""
        self.press(self.page.locator(within).get_by_role("link", name=name).first)
        self.sees(name)

    def pick(self, dropdown, text):
        """Opens the list, and types until the entry is reached."""
        self.press(f"#{dropdown}")
        self.page.keyboard.type(text[:18])
        self.page.keyboard.press("Enter")
        self.page.locator(f"#{dropdown} option:checked", has_text=text[:18]).wait_for(state="attached")

    def sees(self, heading):
        self.page.get_by_role("heading", level=1, name=heading, exact=True).wait_for()

    def text(self, selector):
        """What is visible there, on one line."""
        return " ".join(self.page.inner_text(selector).split())

    def rows(self):
        return [" ".join(each.split()) for each in self.page.locator("#tables tbody tr:visible").all_inner_texts()]

    def has_in_sight(self, selector):
        box = self.page.locator(selector).bounding_box()
        return 0 <= box["y"] <= self.page.viewport_size["height"] - box["height"]

    def scrolls_sideways(self):
        return self.page.evaluate("document.documentElement.scrollWidth") > self.page.viewport_size["width"]


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a sample's page, as a link does. It may ask for nothing but itself."""
    contexts, complaints = [], []

    def open_page(sample, device="desktop", link="", *, clock=EARLY, zone=None, selection=None, site=None, script=None):
        file = tmp_path / f"plan{len(contexts)}.html"
        write_plan(*sample(), file, selection=selection)
        url = site or file.as_uri()
        contexts.append(context := browser.new_context(offline=True, timezone_id=zone, **DEVICES[device]))
        context.set_default_timeout(20_000)
        context.on("weberror", lambda event: complaints.append(event.error))
        context.on("console", lambda message: complaints.append(message.text))
        context.on("request", lambda request: request.url.startswith((url, "data:")) or complaints.append(request.url))
        if site:
            context.route("**", lambda route: route.fulfill(path=file))
        if script:
            context.add_init_script(script)
        context.clock.install(time=clock)
        page = context.new_page()
        page.goto(url + link)
        return Reader(page, device == "phone")

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []
