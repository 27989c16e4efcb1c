"""What a skipper or a terminal reads first."""

import re

import pytest

from tests.samples import thorough
from tests.vrpp_xcsp.handouts.page.samples import (
    VESSEL,
    clash,
    half_past_nine,
    morning,
    rotterdam,
    three,
    without_a_clock,
    without_helena,
)
from vrpp_xcsp import Selection

JARGON = re.compile(r"feasible|optimal|layer|slot|\brows? \d")


@pytest.mark.parametrize("device", [thorough("desktop"), "phone"])
def test_a_view_opens_on_the_next_call_and_on_what_changed(visit, device):
    reader = visit(half_past_nine, device, "#vessel=Alk")
    assert reader.text("#next").startswith(
        "Now: RWG, until 10:15 Next: ECT , Mon 21 11:00 until 13:00 was Mon 21 08:30"
    )
    assert reader.text("#own-changes").startswith("1 call changed for Alk ECT: moved from Mon 21 08:30 to Mon 21 11:00")
    assert reader.has_in_sight("#next h2")
    assert reader.has_in_sight("#own-changes h2")
    assert ("in progress" in reader.rows()[0], "past" in reader.text("main")) == (True, False)

    reader.pick("vessel", "Helena")
    assert reader.text("#next").startswith("Next: RST , Mon 21 20:00 until Tue 22 02:00 Then: ECT, Tue 22 04:00")
    assert reader.text("#own-changes").startswith("Nothing changed for Helena")

    reader.pick("terminal", "RWG")
    assert reader.text("#next").startswith("Now: Alk, until 10:15 Next: Bolero , Mon 21 10:30")
    assert reader.text("#own-changes h2") == "1 call changed for RWG"
    assert not JARGON.search(reader.text("body"))


def test_it_follows_the_readers_clock_in_any_time_zone_and_folds_the_past_away(visit):
    reader = visit(morning, "phone", "#vessel=Alk", clock="2026-12-21T07:10:00Z", zone="America/New_York")
    assert reader.text("#next").startswith("Next: ECT , Mon 21 08:30")
    assert reader.text("#basis").startswith("By your clock it is 08:10 in the port")
    assert reader.text("#own-changes h2") == "No changes to show"
    assert [row[:3] for row in reader.rows()] == ["ECT"]
    reader.press("#past-calls summary")
    assert [row[:3] for row in reader.rows()] == ["RWG", "ECT"]

    reader.page.clock.fast_forward("30:00")
    assert reader.text("#next").startswith("Now: ECT, until 10:30 No more calls Leaves Mon 21 10:30")
    assert len(reader.rows()) == 2
    reader.page.clock.fast_forward("48:00:00")
    assert reader.text("#next").startswith("Next: RWG")
    assert reader.text("#basis") == "By your clock this plan is over."


@pytest.mark.thorough
def test_a_port_without_a_time_zone_is_taken_to_be_in_the_readers(visit):
    reader = visit(three, link="#vessel=V2", clock="2026-03-15T16:45:00Z", zone="Asia/Tokyo")
    assert reader.text("#basis").startswith("By your clock it is 01:45 in the port")


@pytest.mark.thorough
def test_a_port_without_a_clock_counts_in_steps(visit):
    reader, first = visit(without_a_clock, link="#vessel=V2"), without_a_clock()[1].vessels[1].calls[0]
    assert reader.text("#next h2") == f"Next: {first.terminal} , step {first.start} until step {first.departure}"
    assert (reader.text("#basis"), reader.page.is_visible("#day")) == ("", False)


def test_a_call_that_is_left_out_has_a_row_and_only_the_planner_meets_row_numbers(visit):
    reader = visit(clash, "phone")
    assert reader.text("#left-out li").startswith("Bolero at RWG: RWG has 2 calls")
    reader.press("#summary summary")
    assert not JARGON.search(reader.text("body"))
    reader.press("#planner summary")
    assert re.search(r"Alk \(row 2\).*Upper layer", reader.text("footer"))

    reader.follow("Bolero", within="#left-out")
    assert reader.text("#own-left-out").startswith("1 call left out of the plan RWG: ")
    assert reader.rows()[-1].startswith("RWG left out")
    assert not JARGON.search(reader.text("body"))
    reader.follow("RWG", within="#tables")
    assert reader.rows()[-1].startswith("Bolero left out")
    reader.follow("Alk", within="#next")
    assert "left out" not in reader.text("main")


@pytest.mark.thorough
def test_a_vessel_whose_calls_were_all_dropped_is_told_so(visit):
    reader = visit(without_helena, link="#vessel=Helena")
    assert reader.text("#next h2") == "No call is planned"
    assert reader.text("#own-changes").startswith("2 calls changed for Helena RST: dropped, was Mon 21 20:00")


@pytest.mark.parametrize(
    ("selection", "link", "heading", "opening"),
    [
        (Selection(vessels=["alk"]), "", "Alk", "Now: RWG, until 10:15 Next: ECT"),
        thorough(Selection(terminals=["RST"]), "", "RST", "Next: Bolero"),
        thorough(Selection(terminals=["RST"]), "#vessel=Bolero", "Bolero", "Next on this page: RST"),
        thorough(Selection(vessels=["Alk"], since="20:00"), "", "Alk", "No call is planned on this page"),
    ],
)
def test_a_narrowed_page_opens_on_its_subject_and_says_what_it_lacks(visit, selection, link, heading, opening):
    reader = visit(half_past_nine, link=link, selection=selection)
    assert (reader.text("h1"), reader.text("#next")[: len(opening)]) == (heading, opening)
    assert re.fullmatch("Only the calls (of Alk|at RST).* are on this page.", reader.text("#part"))


def test_a_skipper_and_a_terminal_find_all_that_concerns_them(visit):
    reader = visit(rotterdam, "phone")
    assert reader.text("#left-out li").startswith("Pijlstaart at APM Terminals Maasvlakte 2: ")
    reader.pick("vessel", "Pijlstaart")
    assert all(text in reader.text("#tables") for text in (VESSEL, "0102", "30 to load"))
    assert (reader.page.is_visible("#own-left-out"), reader.scrolls_sideways()) == (True, False)
    reader.pick("terminal", "ECT Euromax")
    assert reader.text("tr.closure").startswith("1 of 2 berths closed")
    assert "to leave the berth" in reader.text("#tables")
    assert "left out" not in reader.text("main").lower()
