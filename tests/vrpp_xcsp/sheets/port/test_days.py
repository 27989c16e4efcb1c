"""On which day a time without a date falls."""

import pytest

from vrpp_xcsp import InputError


def helena(read, headings, cells, eta="2026-12-21 20:00", **tables):
    port = read(calls=f"vessel,terminal,handling,eta,{headings}\nHelena,Euromax,2,{eta},{cells}\n", **tables)
    vessel = port.vessels[0]
    return [port.clock.time(each) for each in (vessel.calls[0].earliest, vessel.calls[0].latest, vessel.due) if each]


@pytest.mark.parametrize(
    ("headings", "cells", "expected", "listed"),
    [
        ("not before", "02:00", ["Tue 22 02:00"], "Tue 22 Dec 02:00 in row 2"),
        ("not before,etd", "07:45,19:45", ["Tue 22 07:45", "Tue 22 19:45"], "07:45 in row 2, Tue 22 Dec 19:45 in"),
        ("cut-off", "04:00", ["Tue 22 04:00"], "Tue 22 Dec 04:00"),
        ("window", "02:00-04:00", ["Tue 22 02:00", "Tue 22 04:00"], "Tue 22 Dec 02:00"),
        ("earliest,latest", "22:00,09:00", ["Mon 21 22:00", "Tue 22 09:00"], "Tue 22 Dec 09:00"),
        ("date,earliest", "2026-12-21,02:00", ["Tue 22 02:00"], "Tue 22 Dec 02:00"),
        ("date,earliest", "2026-12-22,02:00", ["Tue 22 02:00"], None),
        ("window", "22:00-02:00", ["Mon 21 22:00", "Tue 22 02:00"], None),
        ("etd", "00:00", ["Tue 22 00:00"], None),
        ("window", "08:00-23:00", ["Mon 21 23:00"], None),
        ("earliest date,earliest time", "2026-12-21,02:00", [], None),
    ],
)
def test_a_night_time_is_on_the_next_day_and_one_warning_says_so(read, caplog, headings, cells, expected, listed):
    assert helena(read, headings, cells) == expected
    assert [listed in each for each in caplog.messages] == [True] * bool(listed)


def test_a_time_that_the_clocks_skip_on_the_vessels_day_is_one_of_the_night_after(read):
    settings = "setting,value\ntime zone,Europe/Amsterdam\n"
    assert helena(read, "earliest", "02:30", eta="2026-03-29 20:00", settings=settings) == ["Mon 30 02:30"]


def test_a_closure_may_run_into_the_night(read):
    port = read(closures="terminal,from,until\nEuromax,2026-03-14 22:00,02:00\n")
    closed = [
        port.clock.time(port.edges["Euromax"][slot + 1]) for slot, n in enumerate(port.berths["Euromax"]) if not n
    ]
    assert (closed[0], closed[-1]) == ("Sat 14 22:00", "Sun 15 01:30")


@pytest.mark.parametrize(
    ("headings", "cells", "named"),
    [("cut-off", "09:00", "Mon 21 Dec 09:00"), ("window,latest", "02:00-04:00,2026-12-21 23:00", "Tue 22 Dec 02:00")],
)
def test_a_refusal_names_the_day_that_was_taken(read, headings, cells, named):
    with pytest.raises(InputError, match=f"read as .*{named}"):
        helena(read, headings, cells)
