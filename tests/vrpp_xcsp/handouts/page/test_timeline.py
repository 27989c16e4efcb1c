"""The timeline and the tables."""

import re

import pytest

from tests.samples import ROOT, thorough
from tests.vrpp_xcsp.handouts.page.samples import (
    TERMINAL,
    VESSEL,
    calls_of,
    delayed,
    half_past_nine,
    rotterdam,
    three,
    week,
)
from vrpp_xcsp import Settings, plan, read_port

BARS = """(bars) => bars.map((bar) => {
  const [outer, inner] = [bar, bar.firstChild].map((each) => each.getBoundingClientRect());
  return [bar.title, bar.textContent, inner.right <= outer.right + 0.5 && inner.top < outer.bottom];
})"""


@pytest.mark.parametrize("sample", [three, delayed, thorough(week)])
def test_every_call_has_a_named_bar_in_both_views_and_markup_stays_text(visit, sample):
    reader = visit(sample)
    page, bars = reader.page, reader.page.locator(".call")
    assert bars.count() == len(calls_of(sample))
    page.keyboard.type("+++")
    assert TERMINAL in bars.all_text_contents()
    reader.pick("by", "Timeline by berth")
    assert len(set(bars.evaluate_all("(bars) => bars.map((bar) => bar.dataset.call)"))) == len(calls_of(sample))
    reader.press("#zoom-in")
    page.keyboard.type("++")
    assert VESSEL in bars.all_text_contents()
    assert reader.text("h1").startswith("<i>port</i>")
    assert (page.locator("img").count(), page.evaluate("window.hit")) == (0, None)


@pytest.mark.parametrize("sample", [three, thorough(delayed), thorough(week)])
def test_a_vessel_and_a_terminal_have_their_own_table_and_link(visit, sample):
    reader, first = visit(sample), sample()[1].vessels[0]
    counts = {"vessel": len(first.calls), "terminal": sum(call.terminal == TERMINAL for call in calls_of(sample))}
    for kind, name in ("vessel", VESSEL), ("terminal", TERMINAL):
        reader.pick(kind, name)
        other = reader.page.context.new_page()
        other.goto(reader.page.url)
        assert other.inner_text("h1") == name
        assert other.locator("#tables tbody tr:not(.closure, .cargo)").count() == counts[kind]


@pytest.mark.parametrize("device", [thorough("desktop"), "phone"])
def test_names_in_the_timeline_lead_to_their_view_and_a_bar_to_its_details(visit, device):
    reader = visit(half_past_nine, device)
    reader.follow("Bolero", within="#timeline")
    assert reader.page.title().startswith("Bolero · small-day · Plan ")
    reader.press(reader.page.locator(".call span").first)
    assert "Start Mon 21 10:30 Depart 12:30" in reader.text("#details")
    reader.follow("RWG", within="#details")
    assert reader.page.url.endswith("#by=berth&terminal=RWG")
    reader.follow("small-day", within="header")
    reader.pick("by", "Timeline by berth")
    reader.follow("ECT", within="#timeline")
    reader.follow("Helena", within="#tables")


def test_a_day_can_be_picked_and_zoomed(visit):
    reader = visit(week)
    bars = reader.page.locator(".call")
    reader.pick("day", "Wed 18 Mar")
    assert bars.count() == sum(call.departure > 192 and call.start < 288 for call in calls_of(week))
    reader.press("#fit")
    before = bars.last.bounding_box()["width"]
    reader.press("#zoom-in")
    assert bars.last.bounding_box()["width"] == pytest.approx(1.5 * before, rel=0.03)


def test_it_marks_the_replanning_changes_windows_and_closures(visit):
    reader, result = visit(delayed), delayed()[1]

    def count(mark):
        return reader.page.locator(f"#timeline .{mark}").count()

    begun = [call.departure > result.now for call in calls_of(delayed) if result.is_past(call)]
    assert count("moved") == len(result.changes) > 0
    assert (count("past"), count("in-progress")) == (begun.count(False), begun.count(True))
    assert all(map(count, ("past", "in-progress", "replanned", "window", "due", "was")))
    reader.pick("by", "Timeline by berth")
    assert count("closed") > 0


def test_it_works_by_keyboard(visit):
    page = visit(three).page
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.locator(".call:focus").count():
            break
    for key in ("ArrowDown", "End", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    assert page.get_attribute(":focus", "data-call") == "4"
    assert page.inner_text("#details h2").startswith("V2 at ")
    page.keyboard.press("Escape")
    assert not page.is_visible("#details")
    for key in ("Shift+Tab", "Enter"):
        page.keyboard.press(key)
    page.locator("h1:focus", has_text="V2").wait_for()


@pytest.mark.parametrize("sample", [three, thorough(rotterdam), thorough(week)])
def test_on_a_phone_nothing_runs_off_the_side_and_a_finger_hits_what_it_aims_at(visit, sample):
    reader = visit(sample, "phone")
    for dropdown, entry in (None, None), ("vessel", sample()[1].vessels[0].name), ("by", "Timeline by berth"):
        if dropdown:
            reader.pick(dropdown, entry)
        targets = reader.page.locator(":is(a, select, summary, button:not(.call)):visible")
        assert min(targets.evaluate_all("(all) => all.map((each) => each.getBoundingClientRect().height)")) >= 44
        assert not reader.scrolls_sideways()


@pytest.mark.parametrize("device", ["desktop", thorough("phone")])
def test_a_label_is_whole_words_or_a_number_that_fits_and_names_one_terminal(visit, device):
    reader, names = visit(rotterdam, device), list(rotterdam()[0].terminal_number)
    for button in None, "#zoom-out", "#fit":
        if button:
            reader.press(button)
        labelled = [each for each in reader.page.locator(".call").evaluate_all(BARS) if each[1]]
        assert len(labelled) > 20 or (device, button) == ("phone", "#fit")
        for title, label, fits in labelled:
            words = set(label.split()) - {"(2)"}
            meant = [names[int(label) - 1]] if label.isdigit() else [n for n in names if words <= set(n.split())]
            assert (len(meant), f" at {meant[0]}" in title, fits) == (1, True, True), label
    if device == "phone":
        reader.press("#key summary")
    assert reader.page.locator("#numbers span", has_text="ECT Euromax").locator("i").inner_text() == "4"


@pytest.mark.parametrize("device", ["desktop", "phone"])
def test_a_terminal_sees_its_metres_cranes_and_breaks(visit, device):
    port = read_port(ROOT / "instances" / "river-port" / "fourth-crane.xlsx")
    reader = visit(lambda: (port, plan(port, settings=Settings(gap=100))), device)
    reader.pick("terminal", "Noord")
    assert re.search(r"In use: quay \d+%, cranes \d+%", reader.text("#tables .facts"))
    assert any(re.search(r"\d+ of 250 .*\d of 4", row) for row in reader.rows())
    assert any(row.startswith("Break Mon 21 10:00") for row in reader.rows())
    assert reader.page.locator("#timeline .load-name").all_inner_texts() == ["250 m", "4 cranes"]
    assert re.fullmatch(
        r"\d+ of 250 metres of quay in use", reader.page.locator("#timeline .use").first.get_attribute("title")
    )
    reader.press(reader.page.locator("#timeline .call").first)
    assert "of 250" in reader.text("#details")
    assert not reader.scrolls_sideways()
