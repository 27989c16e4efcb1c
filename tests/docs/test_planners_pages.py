"""The planners' guides run as they are written, and the reference pages name every option and key."""

import csv
import re
import shutil
from datetime import datetime, timedelta

import click
import pytest
from openpyxl import load_workbook

from tests.docs.pages import page
from tests.samples import ROOT
from vrpp_xcsp import Plan, Port, read_port
from vrpp_xcsp.apart.keys import KeyFile
from vrpp_xcsp.apart.ports.line_up import LineUp
from vrpp_xcsp.cli import main
from vrpp_xcsp.port.public import PublicPort

SMALL_DAY = ROOT / "instances" / "small-day"


def test_the_planners_day_runs_as_it_is_written(follow, tmp_path):
    said = follow(page("planners/day.md"))
    still_open, moved = map(int, re.search(r"(\d+) open, (\d+) moved, 5 new", said).groups())
    assert 0 < moved <= still_open / 6
    assert all(re.search("not to have started|on the next day", each) for each in re.findall("Warning.*", said))
    assert all((tmp_path / name).stat().st_size for name in ("plan.1.json", "plan.xlsx", "plan.html", "euromax.pdf"))


@pytest.mark.parametrize("name", ["spreadsheets", "terminals", "replanning", "conflicts", "handouts"])
def test_a_guide_runs_as_it_is_written(follow, name):
    follow(page(f"planners/{name}.md"))


@pytest.mark.parametrize(("name", "port"), [("day", "half-past-nine"), ("spreadsheets", "morning")])
def test_the_rows_that_a_guide_shows_are_those_that_it_plans(name, port):
    calls = (SMALL_DAY / port / "calls.csv").read_text(encoding="utf-8")
    assert calls.startswith(page(f"planners/{name}.md").listings("csv")[0])


def test_the_tables_that_the_terminals_guide_shows_are_those_of_its_workbook():
    def as_shown(cell):
        return str(cell).removesuffix(":00") if isinstance(cell, datetime | timedelta) else str(cell or "")

    workbook = load_workbook(ROOT / "instances" / "river-port" / "today.xlsx")
    for name, listing in zip(
        ("terminals", "shifts", "calls"), page("planners/terminals.md").listings("csv"), strict=True
    ):
        shown = list(csv.reader(listing.splitlines()))
        assert shown == [list(map(as_shown, row)) for row in workbook[name].values][: len(shown)]


def test_the_settings_for_ones_own_headings_leave_nothing_unread(tmp_path, caplog):
    folder = shutil.copytree(SMALL_DAY / "morning", tmp_path / "port")
    (folder / "settings.csv").write_text(page("planners/spreadsheets.md").listings("csv")[1])
    (folder / "calls.csv").write_text(
        "vessel,terminal,,Binnen om,status,Remarks,Skipper\n"
        "Alk,RWG,90,2026-12-21 06:00,,Private,Jan\n"
        "Bolero,RWG,60,2026-12-21 08:00,No show,,Piet\n"
    )
    port = read_port(folder)
    (alk,) = port.vessels
    assert (port.clock.time(alk.ready), alk.calls[0].service, alk.calls[0].note) == ("Mon 21 06:00", 6, None)
    assert all("cancelled" in each for each in caplog.messages)


def test_the_example_of_a_json_port_has_a_plan(vrpp, tmp_path):
    (tmp_path / "port.json").write_text(page("reference/formats.md").listings("json")[0], encoding="utf-8")
    assert vrpp("plan", "port.json", "--json")["status"] == "optimal"


@pytest.mark.parametrize("document", [Port, Plan, PublicPort, LineUp, KeyFile])
def test_the_formats_name_every_key(document):
    schema = document.model_json_schema()
    keys = {key for part in (schema, *schema.get("$defs", {}).values()) for key in part.get("properties", ())}
    assert keys - set(re.findall(r"`(\w+)", page("reference/formats.md").text)) == set()


def commands_under(command):
    yield command
    if isinstance(command, click.Group):
        for each in command.commands.values():
            yield from commands_under(each)


def test_the_commands_page_names_every_command_and_option():
    named = set(re.findall(r"[\w-]+", " ".join(re.findall("`(.*?)`", page("reference/commands.md").text))))
    commands = list(commands_under(main))[1:]
    options = [each for command in commands for each in command.params if isinstance(each, click.Option)]
    assert {each.name for each in commands} - named == set()
    assert [each.opts for each in options if named.isdisjoint(each.opts)] == []
