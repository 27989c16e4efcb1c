"""The workbook on paper, as LibreOffice prints it."""

import re
import shutil
import subprocess

import openpyxl
import pytest

from tests.vrpp_xcsp.handouts.paper import needs_poppler, sheets_of

REMARK = "Call the foreman an hour ahead and keep the two reefers on top of the stack"


@pytest.fixture
def with_every_column(day):
    """Replanned, with windows, cargo, a second call at one terminal, and a name with a page header's codes."""
    names = "Rotterdam World Gateway", "ECT Delta Barge Feeder"
    day.write(terminals="\n".join(["terminal,berths", *(f"{name},1" for name in names)]))
    day.write(sailing=f"from,to,time\n{','.join(names)},1")
    day.write(settings="setting,value\nname,B&B &[Page] week 2")
    calls = [
        f"Scholekster,{names[0]},3,2026-12-23 06:00,,",
        f"Scholekster,{names[1]},2,,2026-12-23 09:00,2026-12-23 22:00",
        f"Scholekster,{names[0]},1,,,",
        f"Goudplevier,{names[0]},4,2026-12-23 07:00,,",
    ]
    headings = "vessel,terminal,handling,eta,earliest,latest,voyage,discharge,load,remarks"
    text = "\n".join([headings, *(f"{call},2026-0102,120,130,{REMARK}" for call in calls)])
    day.write(calls=text)
    day.plan()
    day.write(calls=text.replace(",4,2026-12-23 07:00", ",4,2026-12-23 12:10"))
    day.replan("2026-12-23 06:45", options=["-o", "plan.xlsx"])


def test_every_page_says_which_plan_it_is(with_every_column):
    book = openpyxl.load_workbook("plan.xlsx")
    assert book["Rotations"].max_column == 15
    for sheet in book:
        assert re.search(r"week 2\. Plan [0-9A-F]{6}, replanned at Wed 23 Dec 2026 06:45$", sheet.oddHeader.left.text)


@needs_poppler
@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_it_prints_whole_and_in_at_least_nine_points(with_every_column, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx"], check=True)
    sheets = sheets_of("plan.pdf")
    assert min(sheet.smallest() for sheet in sheets) >= 9
    assert all(sheet.text.startswith("B&B & [Page] week 2. Plan ") and "##" not in sheet.text for sheet in sheets)
    assert (sheets[0].text.count("stack"), "Goudplevier" in sheets[0].text) == (4, True)
