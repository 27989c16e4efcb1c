"""What a terminal is shown of its metres, cranes, breaks and costs, and what a change to them is worth."""

import csv
from collections import Counter
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings

from tests.oracles import edges, in_a_break, terminal_cost, terminal_of
from tests.strategies import ports_with_terminal_rules
from vrpp_xcsp import plan
from vrpp_xcsp.common.file_kinds import is_handout
from vrpp_xcsp.handouts.timetable import Timetable


@pytest.fixture
def noon(day):
    """Alk pauses for the break, Bo waits for its cranes, and Cor comes after a quiet hour."""
    day.write(
        terminals="terminal,berths,quay length,cranes,breaks,cost per hour\n"
        "A,2,250,3,08:00-08:30,0.5\nB,1,,,,\nC,1,,,,",
        closures="terminal,from,until,remark\nA,2026-12-21 12:00,2026-12-21 12:30,<fog>",
    )
    rows = "Alk A 3 window=06:00 length=135 cranes=2", "Bo A 1 length=110 cranes=2", "Cor A 1 eta=11:00 length=86"
    day.plan(*rows, options=["-o", "plan.xlsx", "-o", "plan.csv", "--chart", "plan.svg"])
    return day


def test_the_line_up_has_the_metres_and_cranes_in_use_the_breaks_and_the_figures(noon, vrpp):
    lines = [" ".join(line.split()) for line in vrpp("show", "port", "plan.json", "--terminal", "A").splitlines()]
    assert lines[:9] == [
        "A: 3 calls",
        "In use: berths 46%, quay 45%, cranes 56%; idle between vessels 0:30; cost 2:45",
        "Vessel Metres Cranes Arrive Wait Start Depart Waits for",
        "Alk 135 of 250 2 of 3 Mon 21 06:00 0:00 Mon 21 06:00 Mon 21 09:30",
        "pauses 0:30 for a break",
        "(break) Mon 21 08:00 Mon 21 08:30",
        "Bo 110 of 250 2 of 3 Mon 21 06:00 3:30 Mon 21 09:30 Mon 21 10:30 cranes, at work for Alk",
        "Cor 86 of 250 1 of 3 Mon 21 11:00 0:00 Mon 21 11:00 Mon 21 12:00",
        "(closed: <fog>) Mon 21 12:00 Mon 21 12:30",
    ]
    assert "Bottleneck: A, where vessels wait 3:30 hours for cranes" in lines


def test_so_have_the_workbook_the_csv_file_and_the_chart(noon):
    book = openpyxl.load_workbook("plan.xlsx")
    headings, alk, *_ = book["Line-ups"].values
    assert [alk[headings.index(key)] for key in ("Metres", "Cranes", "Pause")] == [
        "135 of 250",
        "2 of 3",
        timedelta(hours=0.5),
    ]
    assert list(book["Terminals"].values)[1] == ("A", 46, 45, 56, timedelta(hours=0.5), timedelta(hours=2.75))
    alk, *_ = csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert [alk[key] for key in ("pause", "quay_in_use", "quay_capacity", "cranes_in_use")] == ["2", "135", "250", "2"]
    assert all(is_handout(Path(name)) for name in ("plan.xlsx", "plan.csv"))
    assert all(each in Path("plan.svg").read_text("utf-8") for each in ("250 m", "3 cranes", "break or rest"))


def test_against_says_what_a_further_crane_is_worth(noon, vrpp):
    Path("plan.json").rename("before.json")
    noon.write(terminals=(noon.folder / "terminals.csv").read_text().replace(",3,", ",4,"))
    noon.plan()
    compared = vrpp("show", "port", "plan.json", "--against", "before.json", "--json")
    assert compared["totals"]["with_costs"] == {"plan": 495, "against": 705, "difference": -210}
    assert compared["by_terminal"]["A"]["idle"]["difference"] == 60
    assert "A: cranes in use, % 42 56 -14" in " ".join(
        vrpp("show", "port", "plan.json", "--against", "before.json").split()
    )


def counted(port, terminal, visits):
    """Step by step. `visits` has each vessel, call and planned call there."""
    moments = edges(port, terminal.name)
    used, there, idle = Counter(), Counter(), 0
    for moment in range(min(each.start for *_, each in visits), max(each.departure for *_, each in visits)):
        slot = sum(edge <= moment for edge in moments[1:]) - 1
        is_beyond = moment >= 2 * moments[-1] - moments[-2]
        for kind, supply in ("berths", terminal.capacity), ("quay", terminal.quay), ("cranes", terminal.cranes):
            if supply is not None:
                capacity = supply if isinstance(supply, int) else max(supply) if is_beyond else supply[slot]
                lingers = terminal.changeover * (kind != "cranes")
                held = [(v, c) for v, c, each in visits if each.start <= moment < each.departure + lingers]
                used[kind] += sum({"berths": 1, "quay": v.length, "cranes": c.cranes}[kind] for v, c in held)
                there[kind] += capacity
        is_open = port.berths[terminal.name][slot] and not in_a_break(port, visits[0][1], moment)
        idle += bool(is_open and not any(each.start <= moment < each.departure for *_, each in visits))
    cost = sum(terminal_cost(port, call, each.start) for _, call, each in visits) if terminal.slot_costs else None
    return {kind: round(100 * used[kind] / there[kind]) for kind in there}, idle, cost


@settings(max_examples=80)
@given(ports_with_terminal_rules)
def test_the_figures_are_those_of_a_count_and_no_row_skips_a_changeover(port):
    if not (result := plan(port)).vessels:
        return
    visits = [
        (vessel, next(call for call in vessel.calls if call.name == each.name), each)
        for vessel, rotation in zip(port.vessels, result.vessels, strict=True)
        for each in rotation.calls
    ]
    for name, figures in result.summary.by_terminal.items():
        own = [each for each in visits if each[1].terminal == name]
        terminal = terminal_of(port, own[0][1])
        assert (figures.full, figures.idle, figures.cost) == counted(port, terminal, own)
        for row in Timetable(port, result).berths()[name] if isinstance(terminal.capacity, int) else ():
            assert all(a.end + terminal.changeover <= b.start for a, b in zip(row.pieces, row.pieces[1:], strict=False))
