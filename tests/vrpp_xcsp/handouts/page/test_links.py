"""Links to views, passing them on, and going back."""

import pytest

from tests.samples import thorough
from tests.vrpp_xcsp.handouts.page.samples import morning, rotterdam

SITE = "plans.test/day.html"
"""No request leaves the browser: the fixture answers it from the file."""
PLACE = "[scrollY, timeline.scrollLeft, timeline.scrollTop, timeline.scrollWidth]"


def test_typing_in_a_list_makes_one_step_back_and_each_pick_makes_one(visit):
    reader = visit(rotterdam)
    page = reader.page
    page.keyboard.press("Tab")
    page.keyboard.type("Kl")
    reader.sees("Kluut")
    for key in "ArrowDown", "ArrowDown":
        page.keyboard.press(key)
    reader.sees("Lepelaar")
    reader.pick("vessel", "Stern")
    reader.pick("vessel", "Fuut")
    for heading in "Stern", "Lepelaar", "rotterdam-day":
        page.go_back()
        reader.sees(heading)
    page.go_forward()
    reader.sees("Lepelaar")
    assert page.input_value("#vessel") == "Lepelaar"


@pytest.mark.parametrize(("device", "within"), [("desktop", "#timeline"), thorough("phone", "#tables")])
def test_back_returns_to_where_the_reader_was(visit, device, within):
    reader = visit(rotterdam, device)
    page = reader.page
    reader.press("#summary summary")
    reader.press("#zoom-in")
    reader.press(page.locator(".call").last)
    reader.press("#details button")
    link = page.locator(within).get_by_role("link", name="Wulp")
    link.scroll_into_view_if_needed()
    before = page.evaluate(PLACE)
    assert all(before)
    reader.follow("Wulp", within)
    assert page.evaluate("scrollY") == 0
    page.go_back()
    reader.sees("rotterdam-day")
    assert (page.evaluate(PLACE), page.is_visible("#summary ul")) == (before, True)


def test_a_name_that_the_plan_lacks_is_said_to_be_unknown(visit):
    reader = visit(morning, "phone", "#vessel=Boleros")
    assert reader.text("#unknown") == "This plan has no vessel “Boleros”. Did you mean Bolero?"
    reader.follow("Bolero", within="#unknown")
    assert not reader.page.is_visible("#unknown")
    file = reader.page.url.partition("#")[0]
    for link, said in ("terminal=%3Cb%3EX", "terminal “<b>X”. Pick a"), ("day=2026-01-01", "day “2026-01-01”"):
        reader.page.goto(f"{file}#{link}")
        assert f"This plan has no {said}" in reader.text("#unknown")
        assert len(reader.rows()) == 6
    reader.page.goto(f"{file}#by=berth&day=2026-12-22&terminal=+ect")
    assert (reader.text("h1"), [row.split()[0] for row in reader.rows()]) == ("ECT", ["Helena"])


@pytest.mark.parametrize("site", [thorough(None), f"http://{SITE}", thorough(f"https://{SITE}")])
def test_the_link_is_copied_wherever_the_page_comes_from(visit, site):
    reader = visit(morning, site=site)
    reader.pick("vessel", "Helena")
    reader.press("#link")
    reader.page.get_by_text("Link copied.").wait_for()
    assert ("Send others the file itself" in reader.text("#shared")) == (site is None)
    message = reader.page.context.new_page()
    message.set_content("<textarea></textarea>")
    message.click("textarea")
    message.keyboard.press("ControlOrMeta+V")
    assert message.input_value("textarea") == reader.page.url
    assert reader.page.url.endswith(".html#vessel=Helena")


@pytest.mark.thorough
def test_a_phone_shares_it_and_a_browser_that_cannot_copy_shows_it(visit):
    """Chromium on a desktop has no sheet for sharing, so that is played by a function which works once."""
    script = """navigator.share = async (data) => { if (window.shared_) throw new Error(); window.shared_ = data; };
        if (navigator.clipboard) navigator.clipboard.writeText = () => Promise.reject(new Error());
        document.execCommand = () => false;"""
    reader = visit(morning, "phone", "#vessel=Alk", site=f"https://{SITE}", script=script)
    reader.press(reader.page.get_by_role("button", name="Share link"))
    assert reader.page.evaluate("window.shared_") == {"title": reader.page.title(), "url": reader.page.url}
    reader.press("#link")
    assert (reader.text("#shared b"), reader.page.input_value("#shared input")) == ("Copy this link.", reader.page.url)
