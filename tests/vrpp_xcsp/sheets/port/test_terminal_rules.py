"""Quay lengths, cranes, changeovers, breaks, rests, shifts and costs, as planners type them."""

import pytest

from vrpp_xcsp import InputError, read_port, write_port

SETTINGS = "setting,value\nstart,2026-12-21 00:00\nstep,15\nslot length,60\nslots,48\n"
"""From a Monday's midnight, so that slot k starts at k o'clock."""
CALLS = "vessel,terminal,handling,length,cranes\nAlk,A,2,110,2\n"
SHIFTS = "terminal,hours,cranes\nA,06:00-22:00,4\nA,22:00-06:00,2\n"


@pytest.fixture
def port(read):
    def read_one_terminal(terminals="terminal,berths\nA,2", calls=CALLS, settings=SETTINGS, closures=None, **more):
        return read(terminals=terminals, calls=calls, settings=settings, closures=closures, sailing=None, **more)

    return read_one_terminal


def at(values, *hours):
    return [values[hour - 1] for hour in hours]


@pytest.mark.parametrize(
    ("calls", "terminals", "name", "shifts"),
    [
        (
            "Vessel,Terminal,Handling,LOA (m),Cranes,Rest hours",
            "Terminal,Quay (m),Mooring time (min),Breaks",
            "Shifts",
            "Terminal,Shift,From,Until,Cranes,Cost per hour",
        ),
        (
            "Schip,Terminal,Afhandeltijd,Lengte,Kranen,Rusttijd",
            "Terminal,Kadelengte,Wisseltijd (min),Pauzes",
            "Ploegen",
            "Terminal,Ploeg,Van,Tot,Aantal kranen,Kosten per uur",
        ),
        (
            "Schiff,Terminal,Abfertigung,Länge,Kräne,Ruhezeit",
            "Terminal,Kailänge (Meter),Wechselzeit (Minuten),Pausen",
            "Schichten",
            "Terminal,Schicht,Von,Bis,Krane,Kosten pro Stunde",
        ),
    ],
    ids=["English", "Dutch", "German"],
)
def test_all_rules_are_read_in_each_language_and_rounded_to_the_safe_side(port, caplog, calls, terminals, name, shifts):
    read = port(
        f'{terminals}\nA,"250,8 m",20,12:10-12:40',
        f'{calls}\nAlk,A,2,"85,9",2,2026-12-21 22:05 - 05:50',
        **{name: f'{shifts}\nA,day,06:00,22:00,4,\nA,night,22:00,06:00,2,"0,5"'},
    )
    (terminal,), (vessel,) = read.terminals, read.vessels
    assert (terminal.quay, terminal.changeover, terminal.counts_berths) == (250, 2, False)
    assert terminal.breaks[:2] == [(48, 51), (144, 147)]
    assert at(terminal.cranes, 5, 6, 21, 22, 30) == [2, 4, 4, 2, 4]
    assert at(terminal.slot_costs, 5, 6, 21, 22) == [2, 0, 0, 2]
    assert (vessel.length, vessel.rests, vessel.calls[0].cranes) == (86, [(88, 120)], 2)
    assert caplog.messages == []


def test_a_slot_has_the_least_of_its_shifts_and_the_mean_of_their_costs(port):
    shifts = "terminal,days,shift,berths,cost per hour\nA,Mon-Fri,06:30-18:00,3,0\nA,Mon-Fri,18:00-06:30,1,€ 200"
    read = port(
        "terminal,berths,opening hours\nA,2,24/7", settings=SETTINGS + "vessel cost per hour,100", shifts=shifts
    )
    assert at(read.berths["A"], 5, 7, 18, 30, 31) == [2, 3, 1, 1, 3]
    assert at(read.terminals[0].slot_costs, 5, 18, 30, 31) == [0, 8, 4, 0]


def test_outside_its_shifts_a_terminal_is_closed_and_the_planner_is_told(port, caplog):
    assert at(port(shifts="terminal,hours\nA,06:00-14:00\n,14:00-22:00").berths["A"], 5, 6, 14, 22) == [0, 2, 2, 0]
    assert ["closed outside its shifts" in caplog.text, "names no terminal" in caplog.text] == [True, True]


def test_shifts_and_breaks_follow_the_clocks_when_they_change(port):
    settings = SETTINGS.replace("12-21", "10-24") + "time zone,Europe/Amsterdam"
    (terminal,) = port("terminal,berths,breaks\nA,2,12:00-12:30", settings=settings, shifts=SHIFTS).terminals
    assert (at(terminal.cranes, 30, 31), terminal.breaks[:2]) == ([2, 4], [(48, 50), (148, 150)])


def test_a_closure_takes_metres_or_cranes_and_its_remark_survives_converting(port, tmp_path):
    closures = (
        "terminal,from,until,metres,cranes,reason\nA,08:00,10:00,200,,MSC Anna\nA,09:00,11:00,,1,\nA,13:00,14:00,,,fog"
    )
    read = port("terminal,quay length,cranes\nA,320,3", closures=closures)
    write_port(read, tmp_path / "again.xlsx")
    for (terminal,) in read.terminals, read_port(tmp_path / "again.xlsx").terminals:
        assert (at(terminal.quay, 7, 8, 10), at(terminal.cranes, 8, 9, 11)) == ([320, 120, 320], [3, 2, 3])
        assert [hour for hour, berths in enumerate(terminal.capacity, start=1) if not berths] == [13]
        assert sorted(terminal.notes) == [(32, 40, "MSC Anna"), (52, 56, "fog")]


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        (
            {"terminals": 'terminal,berths,breaks\nA,2,"12:00-12:30, 12:15-13:00"'},
            "row 2, breaks: two periods .* overlap",
        ),
        (
            {"terminals": 'terminal,berths,breaks\nA,2,"Sun 23:30-00:30; Mon 00:00-01:00"'},
            "breaks: two periods .* overlap",
        ),
        ({"terminals": "terminal,berths,breaks\nA,2,12:00-12:00"}, "breaks: .* ends when it starts"),
        ({"terminals": "terminal,berths,breaks\nA,2,0:30"}, "breaks: '0:30' is not a period"),
        ({"terminals": "terminal,quay length\nA,1.200"}, "quay length: .* thousands mark"),
        ({"terminals": "terminal,quay length\nA,-5"}, "quay length: '-5' is not a length"),
        ({"terminals": "terminal,quay length (ft)\nA,900"}, "quay length cannot be given in feet"),
        ({"terminals": "terminal,quay length,cranes\nA,,2"}, "row 2, quay length: is empty"),
        ({"terminals": "terminal,berths,slot costs\nA,2,1 2 3"}, "slot costs: has 3 values for 48 slots"),
        ({"terminals": "terminal,quay length\nA,250", "calls": CALLS + "Alk,A,1,135,"}, "length: differs from row 2"),
        ({"shifts": SHIFTS + "A,21:00-23:00,1"}, "row 4, hours: overlaps the shift in row 2"),
        ({"shifts": SHIFTS.replace(",2", ",")}, "row 3, cranes: is empty, although other shifts give it"),
        ({"shifts": SHIFTS.replace("A,22", "B,22")}, "row 3, terminal: unknown terminal 'B'"),
        ({"shifts": SHIFTS, "settings": None}, "is not always open, so ready times or a start"),
        ({"shifts": SHIFTS, "calls": CALLS.replace(",2\n", ",1½\n")}, "row 2, cranes: '1½' is not a whole number"),
        (
            {"terminals": "terminal,quay length\nA,250", "closures": "terminal,from,until,berths\nA,08:00,09:00,1"},
            "has no number of berths; give the 'metres'",
        ),
        (
            {"shifts": SHIFTS, "closures": "terminal,from,until,cranes\nA,08:00,09:00,about 1"},
            "row 2, cranes: 'about 1' is not a whole number",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(port, tables, fault):
    with pytest.raises(InputError, match=fault):
        port(**tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"terminals": "terminal,quay length\nA,250", "calls": CALLS + "Bo,A,1,,"}, "no length is given for 'Bo'"),
        ({"terminals": "terminal,berths,changeover\nA,2,15"}, "a changeover of 15 hours is unusual"),
        ({"terminals": "terminal,berths,cost per hour\nA,2,150"}, "give the setting 'vessel cost per hour'"),
        ({"terminals": "terminal,berths,cost per hour\nA,2,0.1"}, "changes it by over a tenth"),
        (
            {
                "terminals": "terminal,berths,smallest call\nA,2,10",
                "calls": "vessel,terminal,handling,discharge,load\nAlk,A,1,4,5\nBo,A,1,4,6\nCor,A,1,3,",
            },
            "fewer than 10 moves, but these are planned all the same: 'Alk' with 9 (row 2), 'Cor' with 3 (row 4)",
        ),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(port, caplog, tables, warning):
    port(**tables)
    (said,) = caplog.messages
    assert warning in said


@pytest.mark.parametrize(
    "tables",
    [
        {"terminals": "terminal,berths,quay,cranes,pause\nA,2,Delta Noord,STS,30 min"},
        {"calls": "vessel,terminal,handling,LOA (ft),cranes,rest\nAlk,A,2,360,3 and 4,12"},
        {"closures": "terminal,from,until,length\nA,2026-12-25 08:00,2026-12-25 09:00,400"},
        {"shifts": "name,week\nJan,12"},
    ],
    ids=["terminals", "calls", "closures", "a roster"],
)
def test_such_headings_over_other_things_refuse_no_sheet_and_are_reported(port, caplog, tables):
    read = port(**{"calls": "vessel,terminal,handling\nAlk,A,2"} | tables)
    assert read.model_dump(include={"terminals", "vessels"}, exclude_defaults=True) == {
        "terminals": [{"name": "A", "capacity": 2}],
        "vessels": [{"name": "Alk", "calls": [{"terminal": "A", "service": 8}]}],
    }
    assert "not used" in caplog.text


def test_the_default_end_leaves_time_for_one_crane_long_breaks_and_nightly_rests(day):
    day.write(terminals="terminal,quay length,cranes,changeover,breaks\nA,900,1,1:00,10:00-16:00\nB,900,1,,\nC,900,1,,")
    assert len(day.plan(*(f"V{n} A 5 length=110 rest=22:00-06:00" for n in range(8)), options=["--gap", "100"])) == 8
