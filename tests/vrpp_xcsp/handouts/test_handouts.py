"""`show`, narrowing, and the workbook."""

import csv
import re
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from matplotlib.backends.backend_agg import FigureCanvasAgg

from tests.samples import PORTS, REPLANS
from vrpp_xcsp import Settings, generate, plan
from vrpp_xcsp.common.file_kinds import is_handout
from vrpp_xcsp.common.plotting import chart_style
from vrpp_xcsp.handouts.caption import code_of
from vrpp_xcsp.handouts.chart import Chart
from vrpp_xcsp.handouts.timetable import Timetable


@pytest.fixture
def replanned(vrpp, tmp_path):
    """With a clock from 06:00 in steps of half an hour, and a vessel whose name is a formula."""
    for name in ("port", "plan"):
        text = (REPLANS / "small-1" / f"{name}.json").read_text().replace('"V2"', '"=V2"')
        (tmp_path / f"{name}.json").write_text(
            text.replace("{", '{"start": "2026-03-16T06:00:00", "step_minutes": 30, ', 1)
        )
    return vrpp("replan", "port.json", "plan.json", "--now", "09:30", "-o", "new.json", "-o", "first.csv")


def test_show_prints_and_writes_what_planning_did(vrpp, replanned, tmp_path):
    assert vrpp("show", "port.json", "new.json", "-o", "again.csv", "-o", "again.json") == replanned
    for first, again in ("first.csv", "again.csv"), ("new.json", "again.json"):
        assert (tmp_path / first).read_bytes() == (tmp_path / again).read_bytes()


def test_the_workbook_has_real_dates_and_names_that_stay_text(vrpp, replanned):
    vrpp("show", "port.json", "new.json", "-o", "new.xlsx")
    book = openpyxl.load_workbook("new.xlsx")
    assert book.sheetnames == ["Rotations", "Line-ups", "Summary", "Changes", "Waiting", "Terminals", "Solvers"]
    headings, *rows = book["Rotations"].values
    first = next(dict(zip(headings, row, strict=True)) for row in rows if row[0] == "=V2")
    assert (first["Start"], first["Sail"], first["Change"]) == (datetime(2026, 3, 16, 7), timedelta(0), "past")
    assert len(rows) == sum(row[3] is not None for row in book["Line-ups"].values) - 1 == 10
    assert ("New", "T2", "new", None) in [row[:4] for row in book["Changes"].values]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize(
    ("narrowing", "kept"),
    [
        (["--vessel", "v3", "--vessel", "New"], lambda row: row["vessel"] in ("V3", "New")),
        (["--terminal", "T1"], lambda row: row["terminal"] == "T1"),
        (["--from", "09:00", "--until", "13:00"], lambda row: int(row["departure"]) > 6 and int(row["start"]) < 14),
    ],
)
def test_narrowing_keeps_exactly_the_calls_asked_for(vrpp, replanned, tmp_path, narrowing, kept):
    text = vrpp("show", "port.json", "new.json", *narrowing, "-o", "few.csv", "-o", "few.json", "--chart", "few.svg")
    everything, few = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("first", "few")
    )
    assert [] != few == list(filter(kept, everything)) != everything
    assert len(text) < len(replanned)
    assert (tmp_path / "few.json").read_bytes() == (tmp_path / "new.json").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vessel", "Nwe"], "the port has no vessel 'Nwe'; the nearest is 'New'"),
        (["--from", "12:00", "--until", "11:00"], "is not after --from"),
        (["-o", "plan.docx"], "a plan is written as .json, .csv, .xlsx or .html"),
        (["-o", "port.json"], "would overwrite a file that this command reads"),
    ],
)
def test_what_cannot_be_shown_is_refused(vrpp, replanned, arguments, message):
    assert message in vrpp("show", "port.json", "new.json", *arguments, code=2)


def test_a_plan_of_another_port_is_not_shown(vrpp, replanned):
    assert "is not a plan of" in vrpp("show", PORTS / "case1-1.json", "new.json", code=2)


def test_no_labels_collide_at_a_hundred_vessels():
    port = generate("day25", days=4)
    with chart_style():
        figure = Chart(Timetable(port, plan(port, settings=Settings(time_limit=1e-6)))).figure()
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.draw(renderer)
    for ax in figure.axes:
        for texts in ax.texts, ax.get_yticklabels():
            boxes = [text.get_window_extent(renderer) for text in texts]
            assert len(boxes) >= 12
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2) if abs(a.y0 - b.y0) < 30)


def test_the_chart_says_which_plan_it_is_and_tells_long_names_apart(day):
    names = [f"Koninklijke_Binnenvaart_Maatschappij_{number}" for number in (11, 12)]
    day.plan(*(f"{name} A 1" for name in names), options=["--chart", "plan.svg", "--until", "20:00"])
    texts = [each.text for each in etree.parse("plan.svg").iter("{*}text")]
    assert sorted(text.split()[0][-3:] for text in texts if text.startswith("Konink")) == ["_11", "_12"]
    assert f"Plan {code_of(day.latest)}, from Mon 21 Dec 2026. Only the calls until Mon 21 20:00" in texts


def test_a_plans_code_changes_with_its_times_and_with_nothing_else(day):
    codes = []
    for rows, options in (["Alk A 1"], []), (["Alk A 1 remarks=x"], ["--upper", "afb"]), (["Alk A 2"], []):
        day.plan(*rows, options=options)
        codes.append(code_of(day.latest))
    assert codes[0] == codes[1] != codes[2]


@pytest.mark.parametrize(
    ("facts", "now", "state"),
    [
        ("", "07:00", "in progress"),
        ("", "08:00", "past"),
        ("status=done", "07:00", "past"),
        ("atb=06:00", None, "in progress"),
        ("atb=06:00 atd=08:00", None, "past"),
        ("status=done", None, "past"),
    ],
)
def test_a_call_is_in_progress_until_it_ends(day, facts, now, state):
    files = ["-o", "plan.xlsx", "-o", "plan.csv"]
    if now:
        day.plan("Alk A 2", "Bo B 1 eta=12:00")
        day.replan(now, f"Alk A 2 {facts}", "Bo B 1 eta=12:00", options=files)
        assert ("0 calls past, 1 in progress; 1 open" if state != "past" else "1 call past; 1 open") in day.said
    else:
        day.plan(f"Alk A 2 {facts}", "Bo B 1 eta=12:00", options=files)
    assert re.search(rf"^  A .*\d  {state}$", day.said, re.MULTILINE)
    assert state in list(openpyxl.load_workbook("plan.xlsx")["Rotations"].values)[1]
    assert next(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))["change"] == "past"


@pytest.fixture
def for_skippers(day):
    day.write(closures="terminal,from,until\nA,2026-12-21 09:00,2026-12-21 10:00")
    rows = "Alk A 3 window=06:00 voyage=0102 discharge=12 load=30 remarks=+31_6_1234", "Bo A 1", "Cor A 1 window=07:00"
    day.plan(*rows, "Els B 1", options=["--partial", "-o", "port/plan.xlsx", "-o", "port/plan.csv"])
    return day


def test_the_table_has_what_is_left_out_first_and_the_solvers_last(for_skippers, vrpp):
    lines = vrpp("show", "port", "plan.json", "--terminal", "A").splitlines()
    assert lines[1].startswith("  Cor at A: A has 2 calls")
    assert "    voyage 0102; 12 to discharge, 30 to load; +31 6 1234" in lines
    assert [" ".join(line.split()) for line in lines if "closed" in line] == ["(closed) Mon 21 09:00 Mon 21 10:00"]
    assert [at for at, line in enumerate(lines, start=-len(lines)) if "layer" in line] == [-2, -1]
    assert ["Cor", "left", "out"] in map(str.split, lines)
    own = [" ".join(line.split()) for line in vrpp("show", "port", "plan.json", "--vessel", "Cor").splitlines()]
    assert own[3:6] == ["Cor: no planned call", "Terminal Slot Sail Arrive Wait Start Depart", "A left out"]
    assert "Cor" not in vrpp("show", "port", "plan.json", "--vessel", "Els")


def test_so_has_the_workbook_and_the_csv_file_says_it_too(for_skippers):
    book = openpyxl.load_workbook("port/plan.xlsx")
    texts = {sheet.title: " ".join(str(cell) for row in sheet.values for cell in row) for sheet in book}
    assert "A has 2 calls" in texts[book.sheetnames[0]]
    assert [name for name, text in texts.items() if "layer" in text or "dpop" in text] == book.sheetnames[-1:]
    headings, alk, bo, _, cor = book["Rotations"].values
    assert [cell for cell in cor if cell] == ["Cor", "A", "left out"]
    assert [name for name, text in texts.items() if "(row " in text] == ["Left out"]
    assert [name for name, text in texts.items() if re.search("feasible|optimal", text)] == ["Solvers"]
    assert alk[headings.index("Voyage") :] == ("0102", "12 to discharge, 30 to load", "+31 6 1234")
    assert bo[headings.index("Waits for")] == "Alk to leave the berth, then a closure to end"
    assert [row[1] for row in book["Line-ups"].values] == ["Vessel", "Alk", "(closed)", "Bo", "Cor", "Els"]
    assert book["Left out"].row_dimensions[4].height == 27
    assert list(book["Waiting"].values)[1] == ("A", *(timedelta(hours=each) for each in (4, 3, 1)))
    cor, alk, *_ = csv.DictReader(Path("port/plan.csv").read_text("utf-8-sig").splitlines())
    assert (cor["start"], cor["left_out"][:13], alk["remarks"]) == ("", "A has 2 calls", "'+31 6 1234")
    assert all(is_handout(Path("port", name)) for name in ("plan.xlsx", "plan.csv"))
