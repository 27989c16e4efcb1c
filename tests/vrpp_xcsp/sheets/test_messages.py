"""A message names the heading as it was typed, and covers every row with its cause."""

import pytest

from tests.vrpp_xcsp.sheets.samples import calls_with
from vrpp_xcsp import InputError
from vrpp_xcsp.common.notices import NoticeKind, collect_notices


def barges(headings, cells, number=30):
    """`cells` may use the barge's number `n`."""
    rows = (f"Barge {n},Euromax,1,{cells.format(n=n)}" for n in range(1, number + 1))
    return "\n".join([f"Schip,Terminal,Duur,{headings}", *rows])


def faults(read, **tables):
    with pytest.raises(InputError) as caught:
        read(**tables)
    return [fault.partition("port")[2].split(".csv", 1)[1] for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("headings", "cells", "start"),
    [
        ("Aankomst", "morgen", ", rows 2 to 13, Aankomst: 'morgen' is not a date"),
        ("ETA (local)", "day {n}", ", rows 2 to 13, ETA (local) (as an example, row 2): 'day 1' is not a date"),
        (
            "eta_date,eta_time",
            "2026-03-14,{n}:99",
            ", rows 2 to 13, eta_date and eta_time (as an example, row 2): '1:99'",
        ),
        ("ETA,Volgorde", "2026-03-14 06:00,-{n}", ", rows 2 to 13, Volgorde (as an example, row 2): -1 is negative"),
    ],
)
def test_one_cause_is_one_line_with_the_typed_heading_and_all_its_rows(read, headings, cells, start):
    (fault,) = faults(read, calls=barges(headings, cells, 12))
    assert fault.startswith(start)


def test_each_unknown_name_is_a_cause_of_its_own(read):
    calls = "Ship,Kade,Duur,ETA\n" + "".join(f"B{n},T{n % 2},1,2026-03-14 06:00\n" for n in range(4))
    assert faults(read, calls=calls) == [
        ", rows 2, 4, Kade: unknown terminal 'T0'",
        ", rows 3, 5, Kade: unknown terminal 'T1'",
    ]


def test_a_fault_in_one_weekdays_hours_names_that_column(read):
    (fault,) = faults(read, terminals="terminal,berths,Mon-Fri,Sat\nEuromax,2,6-22,late\nCafé Süd,1,,")
    assert fault.startswith(", row 2, Sat: 'late'")


@pytest.mark.parametrize(
    ("calls", "warning"),
    [
        (barges("ETA,Status", "2026-03-14 06:00,code {n}"), "rows 2 to 31: the statuses 'code 1', 'code 2'"),
        (barges("ETA", "2026-03-13 06:00"), "The same goes for 29 more: 'Barge 2', 'Barge 3'"),
        (barges("Date,ETA", ",06:00").replace(",,", ",2026-03-14,", 1), "The same goes for rows 4 to 31"),
    ],
)
def test_many_like_warnings_become_one(read, caplog, calls, warning):
    read(calls=calls, settings="setting,value\nstart,2026-03-14 00:00")
    assert [warning in each for each in caplog.messages] == [True]


def test_many_calls_that_are_only_marked_as_done_get_one_warning(day):
    day.plan(*(f"Barge{n} A 1 status=done" for n in range(10, 40)), "Alk A 1")
    assert (day.said.count("Warning"), "30 calls are done, but have no actual time" in day.said) == (1, True)


def test_the_library_advises_an_option_and_the_command_its_flag(read, vrpp):
    (fault,) = faults(read, **calls_with("2026-03-15 06:00", "2026-03-14 05:00"))
    assert "the option `late_cost=1` lets it leave late" in fault
    assert "--late-cost" not in fault
    assert "--late-cost 1 lets it leave late" in vrpp("convert", "port", code=2)


@pytest.mark.parametrize(
    ("calls", "kind"),
    [
        (barges("ETA,Draught", "2026-03-14 06:00,3", 2), NoticeKind.IGNORED),
        (barges("ETA,Status", "2026-03-14 06:00,on hold", 2), NoticeKind.ASSUMED),
        (barges("ETA (roughly)", "2026-03-14 06:00", 2), NoticeKind.ASSUMED),
        (barges("ETA", "2026-03-13 06:00"), NoticeKind.ASSUMED),
        (barges("ETA", "2026-03-14 06:00", 2).replace("Barge 2", "Barge 1"), NoticeKind.SUSPECT),
    ],
)
def test_a_notice_has_a_kind_and_its_sheet_as_its_place(read, tmp_path, calls, kind):
    with collect_notices() as notices:
        read(calls=calls, settings="setting,value\nstart,2026-03-14 00:00")
    assert [(each.kind, each.place) for each in notices] == [(kind, str(tmp_path / "port" / "calls.csv"))]
