"""The page as Chromium prints it."""

import pytest

from tests.samples import thorough
from tests.vrpp_xcsp.handouts.page.samples import delayed, half_past_nine, rotterdam, week
from tests.vrpp_xcsp.handouts.paper import needs_poppler, sheets_of
from vrpp_xcsp.handouts.caption import code_of

pytestmark = needs_poppler


def printed(reader, folder):
    reader.page.pdf(path=folder / "plan.pdf", prefer_css_page_size=True)
    return sheets_of(folder / "plan.pdf")


@pytest.mark.parametrize(
    ("sample", "device", "link"),
    [
        (rotterdam, "desktop", "#by=berth&day=2026-03-16&terminal=Interforest"),
        thorough(rotterdam, "phone", "#vessel=Pijlstaart"),
        thorough(rotterdam, "desktop", "#by=berth"),
        thorough(delayed, "desktop", ""),
        thorough(week, "desktop", "#day=2026-03-18"),
    ],
)
def test_a_print_is_readable_starts_on_its_first_sheet_and_says_which_plan_it_is(visit, tmp_path, sample, device, link):
    sheets = printed(visit(sample, device, link), tmp_path)
    assert min(sheet.smallest() for sheet in sheets) >= 8
    assert min(sheet.smallest(having=":") for sheet in sheets) >= 9
    assert len(sheets) == 1 or sheets[0].used > 0.7
    assert all(f"Plan {code_of(sample()[1])}, " in sheet.text for sheet in sheets)
    assert not any(word in sheet.text for sheet in sheets for word in ("Copy link", "feasible", "For the planner"))


@pytest.mark.thorough
def test_a_vessel_fits_one_sheet_with_its_past_calls_and_the_screen_is_as_it_was(visit, tmp_path):
    reader = visit(half_past_nine, link="#vessel=Alk", clock="2026-12-21T09:30:00Z")
    rows = reader.rows()
    (sheet,) = printed(reader, tmp_path)
    assert ("Mon 21 06:45" in sheet.text, "Mon 21 06:45" in " ".join(rows)) == (True, False)
    assert reader.rows() == rows
