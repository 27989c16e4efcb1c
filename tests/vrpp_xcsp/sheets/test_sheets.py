"""Ports from workbooks and CSV files."""

import random
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given, settings

from tests.samples import PORTS, ROOT, changed, examples, sample_port
from tests.strategies import ports, ports_with_rules, ports_with_terminal_rules, seeds
from tests.vrpp_xcsp.sheets.samples import CLEAN, calls_with
from vrpp_xcsp import InputError, Settings, check, plan, read_port, write_port
from vrpp_xcsp.port.resources import capacities


def test_times_are_rounded_to_the_safe_side(read):
    port = read()
    assert (port.start, port.step_minutes, port.slot_length) == (datetime(2026, 3, 14, 5, 30), 15, 2)
    assert [(vessel.ready, vessel.due) for vessel in port.vessels] == [(2, 98), (7, None)]
    assert [call.service for call in port.vessels[0].calls] == [6, 3]
    assert port.travel == [[0, 2], [2, 0]]
    # Slots start at 06:00, 06:30 and so on. The closure touches those from 08:00 to 11:30.
    assert port.berths["Euromax"][:14] == [2] * 4 + [1] * 8 + [2] * 2
    assert port.berths["Café Süd"][:34] == [0] * 4 + [1] * 28 + [0] * 2


def test_due_and_the_end_go_down_and_a_preferred_time_goes_to_the_nearest_step(read):
    """Step 0 is 05:30."""
    times = ",".join(f"2026-03-14 {time}" for time in ("06:00", "09:14", "06:25"))
    calls = f"vessel,terminal,handling,ready,due,preferred\nAnna,Euromax,1:00,{times}"
    port = read(calls=calls, settings="setting,value\nend,2026-03-14 09:29")
    assert (port.vessels[0].due, port.slots, port.vessels[0].calls[0].preferences[:3]) == (14, 7, [-2, 0, -2])
    assert read(calls=calls).slots == 8
    assert read(calls=calls.replace("09:14", "09:16")).slots == 9


def test_the_last_slot_is_closed_if_the_longest_call_would_run_into_a_closure(read):
    assert read(settings="setting,value\nslots,3").berths["Euromax"] == [2, 2, 1]


def test_the_default_horizon_has_the_last_time_the_longest_rotation_and_twice_the_busiest_terminal(read):
    """In steps: 99 to the last time, 6 + 3 + 2 * 4 for Zoë, and (6 + 2 + 9 + 2) / 2 + 15 / 2 at Euromax."""
    calls = CLEAN["calls"].replace("2:00", "2:05").replace("15 06:00", "15 06:05")
    port = read(calls=calls, terminals="terminal,berths\nEuromax,2\nCafé Süd,1")
    assert port.slots == (99 + 17 + 2 * 17) // 2
    assert read(calls=calls.replace("06:05", "06:20"), terminals="terminal,berths\nEuromax,2\nCafé Süd,1").slots == 75


def test_a_vessel_may_be_ready_at_the_start_but_not_due_before_it_is_ready(read, caplog):
    assert read(settings="setting,value\nstart,2026-03-14 06:00").vessels[0].ready == 0
    assert caplog.text == ""
    with pytest.raises(InputError, match="due: is not after the vessel's ready time"):
        read(**calls_with("2026-03-15 06:00", "2026-03-14 05:50"))


@pytest.mark.parametrize(
    ("hours", "expected"), [("02:30-12:00", [0, 0, 0, 0, 1, 1]), ("12:00-02:30", [1, 1, 0, 0, 0, 0])]
)
def test_an_opening_or_closing_time_that_comes_twice_keeps_the_terminal_closed_longer(read, hours, expected):
    """The slots start at 01:30, 02:00, 02:30, and again at 02:00, 02:30 and 03:00."""
    port = read(
        calls="vessel,terminal,handling\nAnna,Euromax,0:15",
        terminals=f"terminal,berths,opening hours\nEuromax,1,{hours}",
        settings="setting,value\ntime zone,Europe/Amsterdam\nstart,2026-10-25 01:00\nslots,6",
    )
    assert port.berths["Euromax"] == expected


SAME = {
    **{encoding: {"encoding": encoding} for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "semicolons and decimal commas": {"calls": CLEAN["calls"].replace(",", ";").replace("1:30", "1,5")},
    "tabs and CRLF": {"calls": CLEAN["calls"].replace(",", "\t").replace("\n", "\r\n")},
    "sep line": {"calls": "sep=|\n" + CLEAN["calls"].replace(",", "|")},
    "title and empty rows": {"calls": "Calls, week 11\n\n,,\n" + CLEAN["calls"].replace("\nAnna", "\n,,,,\n\nAnna")},
    "other headings": calls_with("vessel,terminal,handling,ready", " BARGE ,Terminal_Name,Handling time (h),ETA"),
    "columns reversed, one extra": {"sailing": "Remark,TIME,To,From\nfar,0:20,Café Süd,Euromax\n"},
    "minutes in the heading": {"sailing": "from,to,time (min)\nEuromax,Café Süd,20\n"},
    "sailing matrix": {"sailing": "Sailing times\n,Euromax,Café Süd\nEuromax,-,0:20\nCafé Süd,,0\n"},
    "opens and closes": {
        "terminals": "name,capacity,opens,closes\nEuromax,2.0,,\nCafé Süd,1E+00,8 am,22.00\nTotal,3,,\n"
    },
    "total row": {"calls": CLEAN["calls"] + "Total,,4:10,,\n"},
    "other case and composition": calls_with("Zoë,Café Süd", "zoe\u0308 , CAFÉ\xa0SÜD"),
    "vessel left blank below": calls_with("Zoë,Café Süd", ",Café Süd"),
    **{
        text: calls_with("1:30", text)
        for text in ("1.5", '"1,5"', "90 min", "1h30", "1 h 30 min", "01:30:00", "1.5E+00")
    },
    **{
        text: calls_with("2026-03-14 06:00", text)
        for text in (
            "14-03-2026 06:00",
            "3/14/26 6:00 AM",
            "14.03.2026 06.00",
            "Sat 14 March 2026 6:00",
            "2026-03-14T06:00:00",
            "46095.25",
        )
    },
}


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them_give_the_same_port(read, name):
    assert read(**SAME[name]) == read()


def test_excels_own_cells_give_the_same_port(read, tmp_path):
    workbook = openpyxl.Workbook()
    for name, text in CLEAN.items():
        sheet = workbook.create_sheet(name.title())
        sheet.append(["A title"])
        for line in text.splitlines():
            sheet.append(line.split(","))
    calls = workbook["Calls"]
    calls["C3"], calls["C4"], calls["C5"] = time(1, 30), timedelta(minutes=40), 2
    calls["D3"] = datetime(2026, 3, 14, 6, 0, 0, 2000)
    workbook.save(tmp_path / "port.xlsx")
    assert read_port(tmp_path / "port.xlsx") == read()
    calls["E3"] = "=D3+1"
    workbook.save(tmp_path / "port.xlsx")
    with pytest.raises(InputError, match="sheet 'Calls', cell E3: a formula without a value"):
        read_port(tmp_path / "port.xlsx")


def test_all_faults_come_in_one_report(read):
    calls = CLEAN["calls"].replace("Café Süd", "Cafe Sud").replace("2:00", "soon").replace("2026-03-15", "04/03/2026")
    with pytest.raises(InputError) as caught:
        read(calls=calls, terminals=CLEAN["terminals"].replace(",2,", ",two,"))
    assert [fault.split("port")[-1][1:] for fault in caught.value.faults] == [
        "terminals.csv, row 2, berths: 'two' is not a whole number",
        "calls.csv, row 2, due: '04/03/2026 06:00' could be 4 March or 3 April; "
        "write it year first, or give the date order in settings",
        "calls.csv, row 3, terminal: unknown terminal 'Cafe Sud'; the nearest is 'Café Süd'",
        "calls.csv, row 4, handling: 'soon' is not a duration such as 1:30, 1,5 or 90 min",
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (calls_with("0:40,,", "0,4,,,x"), "row 3: more cells than the header"),
        (calls_with("0:40,,", "0:40,2026-03-14 09:00,"), "row 3, ready: differs from row 2"),
        (calls_with("handling", "handlng"), "row 1: no column 'handling'; the nearest is 'handlng'"),
        (calls_with("2026-03-14 07:10", "07:10"), "has no date"),
        (calls_with("2026-03-14 07:10", "14 March 07:10"), "is not a date and time"),
        (calls_with("2026-03-14 07:10", "2026-03-14 07:10+01:00"), "some times have an offset"),
        (calls_with("Anna", '"Anna'), "is a quote left open"),
        ({"sailing": "from,to,time\n"}, "no time from 'Café Süd' to 'Euromax'"),
        ({"sailing": None}, "has no sailing.csv"),
        ({"settings": "setting,value\nstepp,5\n"}, "unknown setting 'stepp'; the nearest is 'step'"),
        ({"settings": "setting,value\nslot length,20\n"}, "must be a multiple of 15 min"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_explained(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_the_order_of_day_and_month_comes_from_a_setting_or_from_other_dates(read):
    calls = CLEAN["calls"].replace("2026-03-15", "04/03/2026")
    by_setting = read(calls=calls, settings="setting,value\ndate order,month first\n")
    by_evidence = read(calls=calls.replace("2026-03-14", "03/14/2026"))
    assert by_setting == by_evidence
    assert by_setting.clock.moment(by_setting.vessels[0].due).date() == date(2026, 4, 3)


def test_a_preferred_time_is_met_where_it_can_be(read):
    port = read(calls="vessel,terminal,handling,preferred\nAnna,Euromax,1:00,2026-03-14 15:00\n")
    assert port.clock.time(plan(port).vessels[0].calls[0].start) == "Sat 14 15:00"


def test_steps_are_elapsed_time_when_the_clocks_change(read):
    zone = "setting,value\ntime zone,Europe/Amsterdam\n"
    spring = "vessel,terminal,handling,ready,due\nAnna,Euromax,2:00,2026-03-29 01:00,2026-03-29 04:00\n"
    port = read(calls=spring, settings=zone)
    assert port.vessels[0].due - port.vessels[0].ready == 8
    assert port.clock.time(plan(port).vessels[0].calls[0].departure) == "Sun 29 04:00"
    with pytest.raises(InputError, match="02:30 does not exist in Europe/Amsterdam"):
        read(calls=spring.replace("01:00", "02:30"), settings=zone)
    autumn = spring.replace("03-29", "10-25").replace("01:00", "02:30")
    with pytest.raises(InputError, match=r"comes twice .* write 2026-10-25 02:30\+02:00 or"):
        read(calls=autumn, settings=zone)
    port = read(calls=autumn.replace("02:30", "02:30+02:00"), settings=zone)
    assert port.vessels[0].due - port.vessels[0].ready == 10


@settings(max_examples=25)
@given(seeds)
def test_a_plan_in_steps_can_be_sailed_in_real_minutes(tmp_path_factory, seed):
    rng, folder, midnight = random.Random(seed), tmp_path_factory.mktemp("port"), datetime(2026, 3, 14)

    def minutes(low, high):
        return timedelta(minutes=rng.randint(low, high))

    handling = {(vessel, terminal): minutes(5, 100) for vessel in "VW" for terminal in "AB"}
    ready = {vessel: midnight + minutes(300, 500) for vessel in "VW"}
    leg, closed, opens = minutes(1, 50), midnight + minutes(400, 600), minutes(350, 550)
    reopens, due = closed + minutes(1, 90), midnight + minutes(1300, 1400)
    tables = {
        "calls": [
            "vessel,terminal,handling,ready,due",
            *(f"{v},{t},{h},{ready[v]},{due}" for (v, t), h in handling.items()),
        ],
        "terminals": ["terminal,berths,opening hours", "A,1,", f"B,1,{opens}-23:00"],
        "closures": ["terminal,from,until", f"A,{closed},{reopens}"],
        "sailing": ["from,to,time", f"A,B,{leg}"],
        "settings": ["setting,value", f"step,{rng.choice([10, 15, 20, 30])}"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    port = read_port(folder)
    busy = {"A": [(closed, reopens)], "B": [(midnight, midnight + opens)]}
    for rotation in plan(port, "prices").vessels:
        free = ready[rotation.name]
        for call in rotation.calls:
            start = port.clock.moment(call.start)
            end = start + handling[rotation.name, call.terminal]
            assert free <= start < end <= due
            assert all(end <= first or last <= start for first, last in busy[call.terminal])
            busy[call.terminal].append((start, end))
            free = end + leg
    assert len(busy["A"]) == 3


@examples(45, 90)
@given(ports | ports_with_rules | ports_with_terminal_rules, seeds)
def test_any_port_survives_the_round_trip_through_sheets(tmp_path_factory, port, seed):
    path = tmp_path_factory.mktemp("port") / ("port.xlsx" if seed % 2 else "port")
    autumn = {"start": datetime(2026, 10, 24, 22, tzinfo=UTC), "step_minutes": 20, "timezone": "Europe/Amsterdam"}
    port = changed(port, lambda data: data.update(autumn if seed % 3 else {}))
    write_port(port, path)
    back = read_port(path)
    assert (back.vessels, back.travel, back.edges) == (port.vessels, port.travel, port.edges)
    assert capacities(back) == capacities(port)
    for read, given_as in zip(back.terminals, port.terminals, strict=True):
        assert (read.changeover, read.slot_costs) == (given_as.changeover, given_as.slot_costs)
        assert read.breaks == sorted(given_as.breaks)


@pytest.mark.parametrize("name", ["awkward-1", "case2-1"])
def test_json_csv_and_workbook_give_the_same_plan(vrpp, name):
    vrpp("convert", PORTS / f"{name}.json", "-o", "port.xlsx")
    vrpp("convert", "port.xlsx", "-o", "tables")
    vrpp("convert", "tables", "-o", "port.json")
    expected = vrpp("plan", PORTS / f"{name}.json", "--json")["vessels"]
    assert [vrpp("plan", form, "--json")["vessels"] for form in ("port.xlsx", "tables", "port.json")] == [expected] * 3


def test_a_name_is_never_written_as_a_formula(tmp_path):
    for path in ("port.xlsx", "tables"):
        write_port(sample_port("awkward-1"), tmp_path / path)
    cell = openpyxl.load_workbook(tmp_path / "port.xlsx")["calls"]["A4"]
    assert (cell.value, cell.data_type) == ("=Deo Volente", "s")
    assert "\n'=Deo Volente," in (tmp_path / "tables" / "calls.csv").read_text(encoding="utf-8")


def test_the_rotterdam_day_is_what_the_readme_says(caplog):
    port = read_port(ROOT / "instances" / "rotterdam-day")
    assert (len(port.vessels), len(port.terminals), sum(len(vessel.calls) for vessel in port.vessels)) == (25, 17, 204)
    assert caplog.text == ""
    result = plan(port, settings=Settings(time_limit=2))
    assert check(port, result) == []
    first_come = port.clock.duration(result.summary.first_come_time_in_port)
    assert f"First come, first served: {first_come} hours" in (ROOT / "README.md").read_text(encoding="utf-8")
