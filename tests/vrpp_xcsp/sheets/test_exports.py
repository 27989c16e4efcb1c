"""Schedules as terminals' systems export them. All vessels here are synthetic."""

import pytest

from vrpp_xcsp import InputError


def with_services(*services, others=""):
    rows = (f"Barge {n},Euromax,2026-03-14 06:00,{each}{others and ',30'}" for n, each in enumerate(services))
    return "\n".join([f"Vessel,Terminal,ETA,Service{others}", *rows])


LINER_SERVICES = [("EMPIRE", "AL6"), ("2M", "2M"), ("AE7", "12"), ("", "")]


@pytest.mark.parametrize("services", LINER_SERVICES)
def test_a_liner_service_does_not_stand_in_for_handling(read, services):
    with pytest.raises(InputError, match="no column 'handling'; 'Service' holds no times") as caught:
        read(calls=with_services(*services))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize("services", LINER_SERVICES)
def test_beside_a_liner_service_the_moves_give_the_handling(read, services):
    port = read(calls=with_services(*services, others=",Moves"), settings="setting,value\nmoves per hour,20")
    assert [vessel.calls[0].service for vessel in port.vessels] == [6, 6]


@pytest.mark.parametrize(("cells", "is_doubted"), [(("1:30", "2 h"), False), (("1.5", "2"), True)])
def test_times_under_that_heading_are_still_handling(read, caplog, cells, is_doubted):
    assert [vessel.calls[0].service for vessel in read(calls=with_services(*cells)).vessels] == [6, 8]
    assert ["and not a liner service" in each for each in caplog.messages] == [True] * is_doubted


def times(port, *steps):
    return [None if step is None else port.clock.time(step) for step in steps]


def aster(read, headings, *rows, **tables):
    calls = "\n".join([f"Vessel,Terminal,Handling,{headings}", *(f"Aster,Euromax,2,{row}" for row in rows)])
    return read(calls=calls, closures=None, **tables)


@pytest.mark.parametrize(
    ("headings", "cells", "ready"),
    [
        ("ETA,ATA", "2026-03-16 06:00,2026-03-16 14:00", "Mon 16 14:00"),
        ("ETA,ATA", "2026-03-16 06:00,2026-03-16 04:30", "Mon 16 04:30"),
        ("ETA,ATA", "2026-03-16 06:00,", "Mon 16 06:00"),
        ("ETA,Actual arrival", "2026-03-16 22:00,01:00", "Tue 17 01:00"),
        ("Werkelijke aankomst", "16-03-2026 14:00", "Mon 16 14:00"),
        ("Datum,Ankunft,Ist-Ankunft", "16.03.2026,06:00,14:00", "Mon 16 14:00"),
        ("eta_date,eta_time,ata_date,ata_time", " 03/16/26,06:00, 03/17/26,14:00", "Tue 17 14:00"),
    ],
)
def test_an_actual_arrival_is_the_ready_time(read, caplog, headings, cells, ready):
    port = aster(read, headings, cells)
    assert times(port, port.vessels[0].ready) == [ready]
    assert all("on the next day" in each for each in caplog.messages)


def test_a_late_arrival_does_not_take_the_rows_other_times_to_its_day(read):
    port = aster(read, "ETA,ATA,ETD,ATB", "2026-03-16 22:00,2026-03-18 01:00,2026-03-19 06:00,02:00")
    assert times(port, port.vessels[0].calls[0].started) == ["Wed 18 02:00"]
    port = aster(read, "ETA,ATA,Cut-off", "2026-03-16 10:00,2026-03-16 23:00,09:00 pm", settings=FROM_MONDAY)
    assert times(port, port.vessels[0].calls[0].latest) == ["Mon 16 21:00"]


FROM_MONDAY = "setting,value\nstart,2026-03-16 00:00"


def test_an_arrival_at_a_later_call_is_its_earliest_start(read):
    port = aster(read, "ETA,ATA", "2026-03-16 06:00,07:00", ",15:00")
    vessel = port.vessels[0]
    assert times(port, vessel.ready, *(call.earliest for call in vessel.calls)) == [
        "Mon 16 07:00",
        None,
        "Mon 16 15:00",
    ]


@pytest.mark.parametrize(
    ("headings", "rows", "warning"),
    [
        ("ETA,Arrived", ["2026-03-16 06:00,x"], "not used: 'Arrived'"),
        ("ETA,ATA", ["2026-03-16 06:00,06:00", ",at anchor"], "row 3, ATA is not used: 'at anchor' is not a date"),
        ("ETA,ETD,ATA", ["2026-03-16 01:00,2026-03-16 05:00,06:00"], "'Aster' came after its 'ETD'"),
        ("ETA,Phase", ["2026-03-16 06:00,Working"], "row 2: at work by its status, but planned like any other"),
    ],
)
def test_what_has_happened_never_refuses_a_sheet(read, caplog, headings, rows, warning):
    port = aster(read, headings, *rows)
    assert times(port, port.vessels[0].ready, port.vessels[0].due) == ["Mon 16 06:00", None]
    assert [warning in each for each in caplog.messages] == [True]


EXPORT = "Vessel,Terminal,Handling,ETA,ETD,Cut-off,ATD,Entry,call id,after,Status\n"
EXPORT += "Birch,Euromax,2,03/16/2026 08:00,03/16/2026 20:00,,,,,,Inbound\n"
FINISHED = {
    "due before ready": "Aster,Euromax,2,03/16/2026 06:00,03/15/2026 12:00,,,,,,Departed",
    "cut-off before ready": "Aster,Euromax,2,03/16/2026 06:00,,03/01/2026 12:00,,,,,Closed",
    "no date": "Aster,Euromax,2,early,#REF!,?,,,,,Sailed",
    "the day first": "Aster,Euromax,2,15/03/2026 06:00,04/03/2026 06:00,,,,,,Departed",
    "an unknown terminal": "Aster,Old quay,2,03/15/2026 06:00,,,,,,,Departed",
    "an unknown entry": "Aster,Euromax,2,03/15/2026 06:00,,,,Sea,,,Departed",
    "no handling": "Aster,Euromax,,03/15/2026 06:00,,,03/15/2026 09:00,,,,",
    "no work": "Aster,Euromax,0,03/15/2026 06:00,,,,,,,COMPLETE",
    "an end that is no date": "Aster,Euromax,2,03/15/2026 06:00,,,02/30/2026 09:00,,,,",
    "a year ago": "Aster,Euromax,2,03/15/2025 06:00,,,,,,,Departed",
    "a slip in the year": "Aster,Euromax,2,03/15/2026 06:00,03/15/2062 09:00,,,,,,Departed",
    "an order that goes round": "Aster,Euromax,2,03/15/2026 06:00,,,,,,Euromax,Departed",
    "an earlier visit": "Birch,Euromax,2,03/09/2026 08:00,03/09/2026 20:00,,,,,,Departed\nBirch,Euromax,1,,,,,,,,done",
    "another due time": "Birch,Euromax,2,,03/16/2026 07:00,,,,,,done",
    "an id that is taken": "Birch,Café Süd,2,,,,,,Euromax,,done",
}


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_row_never_blocks_the_sheet(read, vrpp, caplog, name):
    port = read(calls=EXPORT + FINISHED[name], closures=None)
    assert len(caplog.messages) <= 1
    (birch,) = (
        each for each in vrpp("plan", "port", "-o", "plan.json", "--json")["vessels"] if each["name"] == "Birch"
    )
    (call,) = (each for each in birch["calls"] if "past" not in each)
    assert times(port, birch["ready"], birch["due"]) == ["Mon 16 08:00", "Mon 16 20:00"]
    assert call["start"] <= birch["ready"] + 2
    assert vrpp("check", "port", "plan.json", "--json")["valid"]


def test_one_warning_names_all_finished_rows_that_are_flawed(read, caplog):
    rows = [row.replace("Aster", f"Aster {n}") for n, row in enumerate(FINISHED.values()) if row.startswith("Aster")]
    read(calls=EXPORT + "\n".join(rows), closures=None)
    (warning,) = caplog.messages
    assert "rows 4 to 14: finished, but not usable as typed" in warning
    assert "and rows 4, 6, 7, 9, 10, 12, 13 left out. In row 4, it lies too far from the open calls" in warning


def test_a_finished_row_without_handling_took_as_long_as_it_lay_there(read, caplog):
    port = read(calls="Vessel,Terminal,Handling,ATB,ATD\nAster,Euromax,,2026-03-16 06:00,09:30")
    assert (port.vessels[0].calls[0].service, caplog.messages) == (14, [])


def test_a_sheet_of_which_nothing_is_left_says_why(read):
    with pytest.raises(InputError, match=r"has no calls: its rows are all finished.*unknown terminal 'Old quay'"):
        read(calls=EXPORT.splitlines()[0] + "\n" + FINISHED["an unknown terminal"])


def test_inbound_voyages_tell_visits_apart(read):
    rows = "41W,41E,2026-03-16 06:00,Departed", "42W,42E,2026-03-23 06:00,Created"
    assert [each.name for each in aster(read, "I-B Voyage,O-B Voyage,Arrival Time,Status", *rows).vessels] == [
        "Aster (41W)",
        "Aster (42W)",
    ]


@pytest.mark.parametrize(("late_cost", "first"), [("", "Mon 16 13:00"), ("3", None)])
def test_two_voyages_in_one_visit_each_keep_their_due_time(read, caplog, late_cost, first):
    port = aster(
        read, "Voyage,ETA,ETD,late cost", f"41,2026-03-16 09:00,13:00,{late_cost}", "42,2026-03-16 09:00,16:00,"
    )
    vessel = port.vessels[0]
    assert times(port, vessel.due, *(call.latest for call in vessel.calls)) == ["Mon 16 16:00", first, None]
    assert "the sooner one here is when the calls of voyage '41' must end" in caplog.text


UNQUOTED = "Operator,Vessel,Terminal,Handling,ETA,Class,Note\nZIM,Birch,Euromax,1, 03/16/26 08:00,A,\n"


@pytest.mark.parametrize("note", ["", "tow"])
@pytest.mark.parametrize(("operator", "classes"), [("Sea Line, INC", "A"), ("Sea Line, Inc.", "A, B, C")])
def test_a_text_with_a_comma_and_no_quotes_does_not_move_its_row(read, caplog, operator, classes, note):
    port = read(calls=UNQUOTED + f"{operator},Aster,Euromax,2, 03/16/26 06:00,{classes},{note}", closures=None)
    aster = port.vessels[1]
    assert (aster.name, aster.calls[0].service, *times(port, aster.ready)) == ("Aster", 8, "Mon 16 06:00")
    assert "row 3: more cells than the header" in caplog.text
    assert f"as in '{operator}'" in caplog.text


@pytest.mark.parametrize("row", ["ZIM,Aster,Euromax,1,5, 03/16/26 06:00,A,tow", "Z, I, M,Aster,Euromax,2, 03/16/26,A"])
def test_other_rows_that_are_too_long_are_refused(read, row):
    with pytest.raises(InputError, match="row 3"):
        read(calls=UNQUOTED + row, closures=None)


@pytest.mark.parametrize("others", ["", "Birch,Euromax,1\n"])
def test_a_row_that_only_ends_in_a_comma_keeps_its_cells(read, caplog, others):
    port = read(calls=f"Vessel,Terminal,Handling\n{others}Aster, Euromax,2,", settings=FROM_MONDAY)
    assert (port.vessels[-1].name, caplog.messages) == ("Aster", [])


def test_a_finished_row_that_is_too_long_is_left_out(read, caplog):
    port = read(
        calls="Status,Vessel,Terminal,Handling\n,Birch,Euromax,1\nDeparted,Aster,Euromax,1,5", settings=FROM_MONDAY
    )
    assert [vessel.name for vessel in port.vessels] == ["Birch"]
    assert "row 3: finished, but not usable as typed, so left out" in caplog.text
