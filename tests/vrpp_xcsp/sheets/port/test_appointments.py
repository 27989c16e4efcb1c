"""One time pins a call, and the grid follows the appointments."""

import pytest

from vrpp_xcsp import InputError, read_port


def grid(path="port"):
    port = read_port(path)
    return port.step_minutes, port.step_minutes * port.slot_length


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("appointment", "14:00"),
        ("Afspraak", "21-12-2026 14.00"),
        ("Termin", "14 Uhr"),
        ("Appointment date,Appointment time", "2026-12-21,2 pm"),
        ("Vast venster", "14:00"),
        ("fixed window", "14:00-14:00"),
        ("fixed window start,fixed window end", "14:00,14:00"),
        ("Termin", "14:00-16:00"),
        ("appointment,cut-off", "14:00,18:00"),
    ],
)
def test_one_time_pins_a_call_whose_handling_is_rounded_up(read, caplog, headings, cells):
    port = read(calls=f"vessel,terminal,handling,eta,{headings}\nAlk,Euromax,1:50,2026-12-21 06:00,{cells}\n")
    call = port.vessels[0].calls[0]
    assert (port.clock.time(call.earliest), call.latest - call.earliest, call.service) == ("Mon 21 14:00", 8, 8)
    assert caplog.messages == []


@pytest.mark.parametrize("cell", ["ja", "A-1234", "21.12.2026", "Tuesday"])
def test_a_column_of_that_name_without_times_is_reported_and_beside_times_refused(read, caplog, cell):
    calls = f"vessel,terminal,handling,eta,Termin\nAlk,Euromax,2,2026-12-21 06:00,{cell}\n"
    assert read(calls=calls).vessels[0].calls[0].earliest is None
    assert "not used: 'Termin'" in caplog.text
    with pytest.raises(InputError, match=r"row 2, Termin: .* is neither a time"):
        read(calls=calls + "Bo,Euromax,2,2026-12-21 06:00,14:00")


def test_a_no_is_no_appointment_and_a_date_column_still_says_when_a_vessel_is_ready(read):
    port = read(calls="Datum,Schip,Kade,Duur,Afspraak\n21-12-2026,Alk,Euromax,2,14:00\n22-12-2026,Bo,Euromax,2,nee")
    alk, bo = port.vessels
    assert [port.clock.time(each) for each in (alk.calls[0].earliest, bo.ready)] == ["Mon 21 14:00", "Tue 22 00:00"]
    assert bo.calls[0].earliest is None


@pytest.mark.parametrize(
    ("cell", "handling", "expected", "planned"),
    [
        ("14:30", "1:50", (15, 30), "14:30"),
        ("14:15-16:30", "2", (15, 30), "14:30"),
        ("14:15", "2", (15, 15), "14:15"),
        ("14:00-15:50", "1:50", (5, 30), "14:00"),
        ("14:20", "2", (5, 10), "14:20"),
        ("14:05-16:05", "2", (5, 5), "14:05"),
    ],
)
def test_the_grid_is_the_coarsest_that_fits(day, cell, handling, expected, planned):
    assert day.plan(f"Alk A {handling} window={cell}")[0].startswith(f"Alk A {planned}")
    assert (grid(), "does not fit" in day.said) == (expected, expected != (15, 30))


@pytest.mark.parametrize("setting", ["step,15", "slot length,30"])
def test_a_grid_that_is_set_stays(day, setting):
    day.write(settings=f"setting,value\n{setting}")
    assert "'slot length' at 15 minutes" in day.plan("Alk A 2 appointment=14:15", code=3)


def test_an_appointment_that_has_been_kept_or_cannot_be_changes_no_grid(day):
    day.say("Alk A 2 window=14:15-16:15 atb=14:15", "Bo A 2 window=09:05-10:05", "Cor A 1 window=07:07")
    assert grid() == (15, 30)


def test_a_replan_takes_a_finer_grid_for_a_new_appointment_and_keeps_it_when_that_is_gone(day):
    day.plan("Alk A 1:50", "Bo B 1 earliest=12:00")
    rows = "Alk A 1:50", "Bo B 1 earliest=12:00", "Cor C 1 appointment=09:15", "Dirk C 1 eta=09:30"
    assert day.replan("07:00", *rows)[1:] == ["Bo B 12:00-13:00", "Cor C 09:15-10:15", "Dirk C 10:15-11:15"]
    assert day.replan("08:00", *rows[:2], rows[3], options=["--freeze", "9"])[-1] == "Dirk C 10:15-11:15"
    assert day.replan("08:00", *rows[:2], rows[3], "Els A 1 appointment=11:20", options=["--freeze", "9"])[-2:] == [
        "Dirk C 10:15-11:15",
        "Els A 11:20-12:20",
    ]


def test_two_different_times_are_refused(day):
    said = day.plan("Alk A 2 appointment=14:00 window=15:00", code=2)
    assert "row 2, appointment: is read as Mon 21 Dec 14:00 and as Mon 21 Dec 15:00" in said
