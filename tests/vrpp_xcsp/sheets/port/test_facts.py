"""Actual times in sheets."""

import pytest

from vrpp_xcsp import InputError, read_port, write_port


def alk(read, headings, cells):
    port = read(calls=f"vessel,terminal,handling,eta,{headings}\nAlk,Euromax,2,2026-12-21 20:00,{cells}\n")
    call = port.vessels[0].calls[0]
    return *(None if each is None else port.clock.time(each) for each in (call.started, call.finished)), call.done


@pytest.mark.parametrize(
    "headings",
    [
        "actual start,actual end",
        "ATB,ATD",
        "Started,Finished",
        "Werkelijke start,Werkelijk einde",
        "Gestart,Klaar",
        "Ist-Beginn,Ist-Ende",
        "Tatsächlicher Beginn (Uhrzeit),Erledigt",
    ],
)
def test_each_language_has_its_headings_and_both_times_go_up(read, caplog, headings):
    assert alk(read, headings, "20:20,22:35") == ("Mon 21 20:30", "Mon 21 22:45", False)
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("actual start,actual end", "23:00,01:00", ("Mon 21 23:00", "Tue 22 01:00", False)),
        ("actual start", "01:00", ("Tue 22 01:00", None, False)),
        ("actual start", "18:00", ("Mon 21 18:00", None, False)),
        ("actual end", "2026-12-23 04:00", (None, "Wed 23 04:00", False)),
        ("actual start,cut-off", "21:00,2026-12-20 12:00", ("Mon 21 21:00", None, False)),
        *((heading, word, (None, None, True)) for heading in ("status", "klaar") for word in ("Done", "erledigt")),
        *(("Klaar", mark, (None, None, True)) for mark in ("x", "ja", "TRUE", "✓")),
        *(("Klaar", mark, (None, None, False)) for mark in ("nee", "", "-", "0")),
    ],
)
def test_what_a_row_says_has_happened(read, headings, cells, expected):
    assert alk(read, headings, cells) == expected


def test_an_end_that_is_no_time_is_refused(read):
    with pytest.raises(InputError, match="row 2, actual end: 'soon' is not a date"):
        alk(read, "actual end,done", "soon,")


def test_of_two_ends_the_actual_one_holds_and_a_warning_names_both(read, caplog):
    assert alk(read, "actual end,done", "22:00,23:00") == (None, "Mon 21 22:00", False)
    assert "23:00, but the actual end as Mon 21 Dec" in caplog.text


@pytest.mark.parametrize("form", ["port.json", "port.xlsx", "sheets"])
def test_facts_survive_being_written(read, tmp_path, form):
    calls = "vessel,terminal,handling,atb,atd,status\nAlk,Euromax,2,2026-03-14 04:00,06:00\nAlk,Café Süd,1,,,done\n"
    port = read(calls=calls, settings="setting,value\nstart,2026-03-14 05:00\n")
    write_port(port, tmp_path / form)
    facts = [(call.started, call.finished, call.done) for call in read_port(tmp_path / form).vessels[0].calls]
    assert facts == [(-4, 4, False), (None, None, True)]
