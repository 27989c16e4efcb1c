"""The guide for operators runs as it is written, with a real process for each of its four windows."""

import csv
import re
import shlex
import shutil
from datetime import datetime

from openpyxl import load_workbook

from tests.docs.pages import page
from tests.samples import ROOT
from tests.vrpp_xcsp.apart.meetings import Meeting

GUIDE = page("planners/operators.md")
ADDRESS_OPTIONS = {"coordinate": "--listen", "agent": "--connect"}


def follow_in_windows(meeting, passage):
    """All commands start at once. A `text` block quotes the one before it, with `...` where something is left out."""
    windows, quotes = [], []
    for kind, block in passage.blocks():
        if kind == "text":
            quotes.append((windows[-1], ".*".join(map(re.escape, block.split("...")))))
        for line in block.splitlines() if kind == "sh" else ():
            program, command, *arguments = shlex.split(line)
            # A free port takes the place of the default one.
            arguments += [ADDRESS_OPTIONS[command], meeting.address] if command in ADDRESS_OPTIONS else []
            assert program == "vrpp"
            windows.append(meeting.start(f"window{len(windows)}", command, *arguments))
    assert [each.code for each in windows] == [0] * 4, [each.said for each in windows]
    for window, quoted in quotes:
        assert re.search(f"^{quoted}", window.printed(), re.DOTALL | re.MULTILINE), window.printed()
    return "".join(each.said for each in windows)


def test_three_operators_make_their_keys_plan_and_replan(tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    with Meeting(tmp_path) as meeting:
        follow_in_windows(meeting, GUIDE.section("Keys"))
        assert "Warning" not in follow_in_windows(meeting, GUIDE.section("Plan"))
        follow_in_windows(meeting, GUIDE.section("Replan"))
    assert all((tmp_path / name).stat().st_size for name in ("lineup.xlsx", "Lek.png", "Maas.html", "Maas.1.json"))


def test_the_tables_that_it_shows_are_those_of_its_workbooks():
    def as_shown(cell):
        return str(cell).removesuffix(":00") if isinstance(cell, datetime) else str(cell or "")

    for (name, sheet), listing in zip([("port", "settings"), ("Maas", "calls")], GUIDE.listings("csv"), strict=True):
        rows = load_workbook(ROOT / "instances" / "three-operators" / f"{name}.xlsx")[sheet].values
        shown = list(csv.reader(listing.splitlines()))
        assert shown == [list(map(as_shown, row)) for row in rows][: len(shown)]
