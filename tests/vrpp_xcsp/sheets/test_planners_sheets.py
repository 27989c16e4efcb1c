"""Sheets as planners keep them: each filled cell is used or reported."""

import re

import openpyxl
import pytest
from openpyxl.styles import Font

from tests.samples import SHEETS, answers
from tests.vrpp_xcsp.sheets.samples import CLEAN, calls_with
from vrpp_xcsp import InputError, read_port
from vrpp_xcsp.port.files import format_port

SHOWN = {
    "etd": r"Alk:.* Mon 16 08:00  Mon 16 09:00.*Bever:.* Mon 16 06:00  Mon 16 08:00",
    "cut-off": r"Bever:.* Mon 16 06:00  Mon 16 08:00",
    "fixed-window": r"Noord [^\n]* Mon 16 14:00  Mon 16 15:00",
    "arrival-heading": r"Mon 16 14:00  Mon 16 15:00",
    "dutch-optional": r"Mon 16 06:00  2:00  Mon 16 08:00",
    "dutch-headings": r"Noord [^\n]* Mon 16 06:00  Mon 16 07:30",
    "month-names": r"(Mon 16 06:00  0:00  Mon 16 06:00.*){3}",
    "date-and-eta": r"Bever:.* Tue 17 06:00  Tue 17 08:00",
    "eta-and-time": r"Mon 16 14:00  Mon 16 15:00",
    "weekday-columns": r"Mon 23 06:00  Mon 23 07:00",
    "weekday-hours": r"Mon 23 06:00  Mon 23 07:00",
    "cancelled": r"row 2: cancelled, so left out \('Alk'\).*Mon 16 06:00  Mon 16 08:00.*1 vessel",
    "sequence": r"Noord.*Oost.*Zuid",
    "unit-minuten": r"0:45 handling",
    "unit-moves": r"20 moves are no time without a rate",
    "unit-utc": r"Mon 16 15:00  Mon 16 16:00",
    "unit-cell-format": r"0:45 handling",
    "merged-eta": r"Cel:.* Mon 16 14:00  Mon 16 15:00",
    "merged-heading": r"Mon 16 14:00  Mon 16 15:00",
    "hidden-row": r"row 4: hidden, but planned.*Bever:",
    "name-typo": r"'M.S. Alk' is nearly 'MS Alk'[^\n]*has no ready time",
    "service-column": r"not used: 'service'.*1:30 handling",
    "call-windows": r"name the columns 'earliest' and 'latest'",
    "two-calls": r"Noord  .*Noord \(2\) .*3 calls",
    "two-visits": r"Alk \(101\).*Mon 16.*Alk \(102\).*Thu 19",
    "moves": r"1:30 handling",
    "one-late-barge": r"infeasible.*--late-cost",
    "wait-column": r"Bever:.* Mon 16 06:00  1:00  Mon 16 07:00",
}
CODES = {"unit-moves": 2, "call-windows": 2, "one-late-barge": 3}


@pytest.mark.parametrize("case", answers(SHEETS))
def test_each_sample_gives_its_result(vrpp, case):
    assert re.search(SHOWN[case], vrpp("plan", SHEETS / case, code=CODES.get(case, 0)), re.DOTALL)


def test_with_a_late_cost_the_other_barge_is_planned(vrpp):
    assert re.search("Bever:.*Alk is 0:30 late", vrpp("plan", SHEETS / "one-late-barge", "--late-cost", 1), re.DOTALL)


ZOE, ANNA = "Zoë,Euromax,1:30", "Zoë,Café Süd,0:40\nAnna,Euromax,2:00"
IN_PARTS = f"{ZOE},14-03-2026,06:00,15-03-2026,06:00\n{ANNA},14-03-2026,07:10"
SAME = {
    "a date and a time column": {"calls": f"vessel,terminal,handling,ETA date,ETA time,ETD date,ETD time\n{IN_PARTS}"},
    "a bare time column": {"calls": f"vessel,terminal,handling,ETA,Time,ETD,Time\n{IN_PARTS}"},
    "a bare date column": {"calls": f"vessel,terminal,handling,Date,ETA,Date,ETD\n{IN_PARTS}"},
    "a heading over two columns": {"calls": f"vessel,terminal,handling,ETA,,ETD,\n{IN_PARTS}"},
    "headings over two rows": {
        "calls": f"Barge,Terminal,Handling,ETA,,ETD,\n,,(hh:mm),date,time,date,time\n{IN_PARTS}"
    },
    "titles over the headings": {
        "calls": f"Call,,,Arrival,,Departure,\nBarge,Terminal,Handling,Date,Time,Date,Time\n{IN_PARTS}"
    },
    "units under the headings": {"sailing": "from,to,time\n-,-,minutes\n-,-,-\nEuromax,Café Süd,20"},
    "a weekday and a time": calls_with("2026-03-15 06:00", "Sun 06:00"),
    "Dutch": {
        "calls": None,
        "sailing": None,
        "bezoeken": "Schip;Terminal;Duur (min);Aankomst;Vertrek\n"
        "Zoë;Euromax;90;za 14 mrt. 2026 6.00 uur;15 maart 2026 06:00\n"
        "Zoë;Café Süd;40\nAnna;Euromax;2 uur;14-3-2026 7u10",
        "vaartijden": "Van;Naar;Minuten\nEuromax;Café Süd;20",
        "terminals": "Naam;Ligplaatsen;Openingstijden\nEuromax;2;24/7\nCafé Süd;1;ma t/m zo 8-22",
    },
    "German": {
        "calls": None,
        "Anläufe": "Schiff;Terminal;Dauer in Std.;Ankunft;Abfahrt\n"
        "Zoë;Euromax;1,5;Sa., 14. März 2026 um 6:00 Uhr;15.03.2026 06:00\n"
        "Zoë;Café Süd;40 Min.\nAnna;Euromax;2;14.03.2026 07:10",
        "terminals": "Terminal;Liegeplätze;Öffnungszeiten\nEuromax;2;\nCafé Süd;1;täglich 8 bis 22 Uhr",
    },
    "days and seconds": {**calls_with("1:30", "0.0625 d"), "sailing": "from,to,time [s]\nEuromax,Café Süd,1200"},
    "mapped headings": {
        **calls_with("vessel,terminal,handling,ready", "Boat,terminal,Work,Binnen"),
        "settings": "setting,value\ncolumn: boat,vessel\nWork,handling (hours)\ncolumn: Binnen,ready",
    },
    "a mapped heading keeps its unit": {
        "sailing": "from,to,Trip (min)\nEuromax,Café Süd,20",
        "settings": "setting,value\ncolumn: Trip (min),time",
    },
    "ignored columns": {
        "sailing": "from,to,time,km,\nEuromax,Café Süd,0:20,4,far",
        "settings": 'setting,value\nignore,"KM, column E"',
    },
    "a closure in parts": {"closures": "terminal,date,from,until,berths\nEuromax,2026-03-14,08:10,11:50,1"},
}


@pytest.mark.parametrize("name", SAME)
def test_another_way_to_say_it_gives_the_same_port_and_no_warning(read, caplog, name):
    assert read(**SAME[name]) == read()
    assert caplog.text == ""


def one_call(headings, cells):
    return {"calls": f"vessel,terminal,handling,ready,{headings}\nAnna,Euromax,1:00,2026-03-17 06:00,{cells}"}


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("earliest,latest", "2026-03-17 14:00,2026-03-17 16:00"),
        ("not before,cut-off", "13:50,16:10"),
        ("Fixed window", "14:00-16:00"),
        ("Fixed window", "17-03-2026 14:00 - 17-03-2026 16:00"),
        ("Fixed window,", "14:00,16:00"),
        ("Window from,Window to,Cut-off", "14:00,18:00,16:00"),
        ("Zeitfenster", "Di 14:00 bis 16:00"),
    ],
)
def test_a_window_is_on_the_vessels_day_and_rounded_inwards(read, caplog, headings, cells):
    port = read(**one_call(headings, cells), settings="setting,value\nstart,2026-03-16 00:00")
    call = port.vessels[0].calls[0]
    assert [port.clock.time(each) for each in (call.earliest, call.latest)] == ["Tue 17 14:00", "Tue 17 16:00"]
    assert caplog.text == ""


@pytest.mark.parametrize(
    "terminals",
    [
        'opening hours\nEuromax,1,"Mon-Fri 06:00-22:00, Sat 06:00-14:00"',
        'opening hours\nEuromax,1,"06:00-22:00; Sat 6-14; Sunday closed"',
        'opening hours\nEuromax,1,"6-22 weekdays, 6-14 za"',
        "Mo-Fr,Sa,So\nEuromax,1,6-22,6-14,geschlossen",
        "opening hours,Saturday,Sunday\nEuromax,1,6-22,6-14,closed",
        "opens weekdays,closes weekdays,Sat from,Sat until\nEuromax,1,6:00,22:00,6:00,14:00",
    ],
)
def test_opening_hours_differ_by_weekday(read, caplog, terminals):
    assert open_hours_by_day(read, terminals) == [16, 16, 16, 16, 16, 8, 0]
    assert caplog.text == ""


def test_a_terminal_may_be_open_for_days_on_end(read):
    assert open_hours_by_day(read, "hours\nEuromax,1,Mon 06:00 - Sat 14:00") == [18, 24, 24, 24, 24, 14, 0]


def open_hours_by_day(read, terminals):
    week = "setting,value\nstart,2026-03-15 23:00\nstep,60\nslots,168"
    calls = "vessel,terminal,handling\nAnna,Euromax,1"
    port = read(calls=calls, terminals=f"terminal,berths,{terminals}", settings=week, sailing=None, closures=None)
    return [sum(port.berths["Euromax"][day * 24 : day * 24 + 24]) for day in range(7)]


@pytest.mark.parametrize(
    "sailing",
    [
        "from,to,time\nEuromax,Café Süd,0:20\nLock,Euromax,1:00",
        ",Euromax,Café Süd,Lock\nEuromax,,0:20,1:00",
        ",Euromax,Café Süd\nEuromax,,0:20\nLock,1:00,",
    ],
)
def test_an_entry_need_only_be_in_the_sailing_table(read, caplog, sailing):
    terminals = "terminal,berths\nEuromax,2\nCafé Süd,1"
    port = read(**one_call("entry,exit", "lock,Café Süd"), terminals=terminals, sailing=sailing)
    assert (port.vessels[0].entry, set(port.berths["Lock"]), port.travel[2]) == ("Lock", {0}, [4, 6, 0])
    assert caplog.text == ""


def test_calls_with_one_sequence_number_are_free_among_themselves(read):
    rows = "".join(f"Anna,{each}\n" for each in ("Euromax,1,2", "Café Süd,1,2", "Euromax,2,1", "Café Süd,2,"))
    calls = (
        read(calls=f"vessel,terminal,handling,sequence\n{rows}", settings="setting,value\nstart,2026-03-14")
        .vessels[0]
        .calls
    )
    assert {call.name: call.after for call in calls} == {
        "Euromax": ["Euromax (2)"],
        "Café Süd": ["Euromax (2)"],
        "Euromax (2)": [],
        "Café Süd (2)": ["Café Süd"],
    }


def test_a_visit_ends_before_the_vessels_next(read):
    rows = "Anna,8,Euromax,1,2026-03-15 06:00\nAnna,7,Euromax,1,2026-03-14 06:00\nAnna,,Café Süd,1,"
    first, second = read(calls=f"vessel,voyage,terminal,handling,ready\n{rows}").vessels
    assert (first.name, len(first.calls), first.due, second.due) == ("Anna (7)", 2, second.ready, None)


def with_column(heading, *cells):
    lines = CLEAN["calls"].splitlines()
    return {"calls": "\n".join(f"{line},{cell}" for line, cell in zip(lines, [heading, *cells], strict=True))}


WARNED = [
    (with_column("Draught", "", "3.1", ""), "calls.csv: not used: 'Draught'. To use a column, add a setting"),
    (with_column("", "", "urgent", ""), "not used: column F (no heading)"),
    (with_column("Prefered", "", "14:00", ""), "(the nearest is 'preferred')"),
    (with_column("Latest start", "", "14:00", ""), "not used: 'Latest start'"),
    (with_column("Arrival", "", "14:00", ""), "not used: 'Arrival'"),
    (with_column("Load (TEU)", "", "30", ""), "not used: 'Load (TEU)'"),
    (with_column("Date", "2026-03-14", "2026-03-15", ""), "not used: 'Date' in row 3"),
    (with_column("Status", "ok", "on hold", ""), "row 3: the status 'on hold' is not known, so planned all the same"),
    (with_column("Voyage", "7in", "7out", ""), "voyage '7out' has no other ready time than voyage '7in'"),
    (calls_with("handling", "handling (gross)"), "'gross' is not understood; the column is read as handling, in hours"),
    (calls_with("vessel,", "All times in UTC\nvessel,"), "row 1: above the headings, so not used"),
    ({"settings": "setting,value\ncolumn: Boat,vessel"}, "no table that could use it has a column 'Boat'"),
    ({"settings": "setting,value,unit\nstep,15,hours"}, "settings.csv: not used: 'unit'"),
    ({"sailing": ",Euromax,Café Süd,Remark\nEuromax,,0:20,slow"}, "sailing.csv: not used: 'Remark'"),
    ({"sailing": CLEAN["sailing"] + "Euromax,Euromax,0:10"}, "row 3: not used"),
]


@pytest.mark.parametrize(("changes", "warning"), WARNED)
def test_what_is_not_used_is_reported(read, caplog, changes, warning):
    assert format_port(read(**changes), for_handouts=False) == format_port(read())
    assert len(caplog.records) == 1
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (calls_with("1:30", "45"), "row 2: handling of 45 hours is unusual"),
        (calls_with("1:30", "0.03"), "handling of 1.8 minutes is unusual"),
        ({"sailing": "from,to,time\nEuromax,Café Süd,20"}, "sailing of 20 hours is unusual"),
        (calls_with("Zoë,Café", "Zoe,Café"), "'Zoe' is nearly 'Zoë'"),
        (calls_with("Zoë,Café", "MS Zoë,Café"), "'MS Zoë' is nearly 'Zoë'"),
        (calls_with("Zoë,Café", "Anan,Café"), "'Anna' is nearly 'Anan'"),
        ({"calls": CLEAN["calls"] + "Zoë,Café Süd,0:40,,"}, "although the two rows are the same"),
        (
            {"terminals": "terminal,berths,Mon-Fri,Sat\nEuromax,2,6-22,\nCafé Süd,1,,"},
            "'Sat' is empty, so taken as closed",
        ),
        ({"sailing": CLEAN["sailing"] + "Lock,Euromax,1"}, "'Lock': no terminal, entry or exit"),
        (
            {"calls": "vessel,terminal,handling,date,time\nAnna,Euromax,1,2026-03-14,6:00"},
            "the date on which the vessel is ready",
        ),
    ],
)
def test_what_is_doubtful_is_warned_of(read, caplog, changes, warning):
    read(**changes)
    assert warning in caplog.text


def test_sister_ships_are_no_slip(read, caplog):
    names = ["Marina 1", "Marina 2", "Vera I", "Vera II", "Rijn A", "Rijn B", "Alk", "Elk"]
    read(calls="vessel,terminal,handling,ready\n" + "".join(f"{name},Euromax,1,2026-03-14 06:00\n" for name in names))
    assert caplog.text == ""


def test_a_date_holds_until_the_next(read, caplog):
    rows = "2026-03-16,Anna,Euromax,1,6:00\n2026-03-17,Bea,Euromax,1,6:00\n,Cor,Euromax,1,8:00"
    port = read(calls=f"date,vessel,terminal,handling,eta\n{rows}", settings="setting,value\nstart,2026-03-16")
    assert port.clock.time(port.vessels[2].ready) == "Tue 17 08:00"
    assert "row 4 has no date" in caplog.text


def test_a_cancelled_call_leaves_its_vessel_the_ready_time(read, caplog):
    port = read(**with_column("Status", "No show", "", ""), settings="setting,value\nstatus: no show,cancelled")
    assert (port.vessels[0].ready, [call.terminal for call in port.vessels[0].calls]) == (2, ["Café Süd"])
    assert "row 2 is left out, but its 'ready' holds for 'Zoë'" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sailing": "from,to,time (km)\nEuromax,Café Süd,4"}, "time cannot be given in km"),
        ({"sailing": "from,to,Distance (km)\nEuromax,Café Süd,4"}, "is in km, which is no time"),
        ({"sailing": "Distances in km\n,Euromax,Café Süd\nEuromax,,4"}, "cannot be given in km"),
        (calls_with("handling", "handling (TEU)"), "handling cannot be given in TEU"),
        (calls_with("1:30", "40 TEU"), "is in TEU, which is no time"),
        (calls_with("1:30", "1:30 min"), "is not a duration"),
        (calls_with("2026-03-14 07:10", "Tue 2026-03-14 07:10"), "names a Tuesday, but that date is a Saturday"),
        (calls_with("ready", "ready (UTC)"), "some times have an offset"),
        (one_call("Time", "07:00"), "has a time of its own"),
        (one_call("Fixed window", "2026-03-17"), "is neither a time such as 14:00 nor a window"),
        (one_call("exit", "Lock"), "exit: unknown terminal 'Lock'"),
        (one_call("after", "Noord"), "the vessel has no call 'Noord'"),
        ({"sailing": "from,to,time\nEuromx,Café Süd,1"}, "unknown terminal 'Euromx'; the nearest is 'Euromax'"),
        ({"settings": "setting,value\ncolumn: Boat,vesel"}, "no table has a column 'vesel'; the nearest is 'vessel'"),
        (calls_with("handling", "work"), r"no column 'handling'\. If it has another heading"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_convert_shows_how_each_column_was_read(vrpp):
    text = vrpp("convert", SHEETS / "unit-minuten", "-o", "port.json")
    assert "  Handling (minuten): handling, in minutes" in text
    assert "  ETA: ready, in local time" in text


@pytest.fixture
def workbook(read, tmp_path):
    """The clean port's calls sheet, and a function that saves and reads the workbook."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in CLEAN.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([cell or None for cell in line.split(",")])

    def saved():
        book.save(tmp_path / "port.xlsx")
        return read_port(tmp_path / "port.xlsx")

    return book["calls"], saved


def test_what_is_struck_through_is_left_out(workbook, caplog):
    calls, saved = workbook
    calls["B3"].font = calls["E2"].font = Font(strike=True)
    zoe = saved().vessels[0]
    assert (len(zoe.calls), zoe.due) == (1, None)
    assert "row 3: struck through, so left out" in caplog.text
    assert "E2: struck through, so read as empty" in caplog.text


def test_merged_cells_and_number_formats_are_read_as_they_show(workbook, read, caplog):
    calls, saved = workbook
    calls.insert_rows(1)
    calls["A1"], calls["A7"], calls["C7"] = "Week 11", "Total", 4
    for cells in ("A1:E1", "A3:A4", "A7:B7", *(f"{column}5:{column}6" for column in "ABCDE")):
        calls.merge_cells(cells)
    calls["C3"], calls["C3"].number_format = 90, r"0\ \m\i\n"
    assert saved() == read()
    assert caplog.text == ""
    calls["C3"].number_format = '#,##0" TEU"'
    with pytest.raises(InputError, match="is in TEU"):
        saved()


def test_a_hidden_column_that_is_read_is_reported(workbook, caplog):
    calls, saved = workbook
    calls.column_dimensions["E"].hidden = True
    assert saved().vessels[0].due
    assert "column 'due': hidden, but read as due" in caplog.text


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_other_workbook_formats_give_the_same_port(caplog, suffix):
    """LibreOffice saved them from the `.xlsx` file."""
    assert read_port(SHEETS / "formats" / f"port.{suffix}") == read_port(SHEETS / "formats" / "port.xlsx")
    assert caplog.messages == []


THREE_CALLS = 'vessel,terminal,handling,ready,call id,After\nAnna,Euromax,1,2026-03-14 06:00,To load,"{}"\n'
THREE_CALLS += "Anna,Café Süd,1,,,{}\nAnna,Euromax,1,,,\n"


@pytest.mark.parametrize(
    "cell",
    ["Café Süd\nEuromax", "Café Süd;\r\nEuromax;", "Café Süd,\nEuromax", "Café\nSüd; Euromax", "Café Süd\n\nEuromax"],
)
def test_a_list_of_calls_may_have_line_breaks(read, cell):
    assert read(calls=THREE_CALLS.format(cell, "")).vessels[0].calls[0].after == ["Café Süd", "Euromax"]


def test_an_order_that_goes_round_is_refused_with_its_rows(read):
    with pytest.raises(InputError, match="rows 2, 3, After: the order goes round in a circle"):
        read(calls=THREE_CALLS.format("Café Süd", "to load"))
