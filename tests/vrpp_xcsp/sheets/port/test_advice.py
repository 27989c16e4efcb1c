"""Advice works when it is followed. Each test does what the message says, in the message's own words."""

import json
import re

import pytest


@pytest.fixture
def sheet(day):
    def write(*lines):
        day.write(calls="\n".join(lines))
        return day

    return write


def planned_in_full(day, *options):
    day.plan(options=options)
    assert not day.latest.left_out
    return day.said


def ignore_as_advised(day, said):
    value = re.search("give the setting 'ignore' the value '(.*?)'", said)[1]
    day.write(settings=f'setting,value\nignore,"{value}"')


GATE = [
    "vessel,terminal,handling,eta_date,eta_time,cargo_cutoff_date,cargo_cutoff_time",
    "Aster,A,4,2026-03-17,19:00,2026-03-16,16:00",
    "Birch,A,4,2026-03-18,07:00,2026-03-17,16:00",
    "Cedar,B,4,2026-03-19,13:00,2026-03-18,16:00",
]


def test_cut_offs_that_all_lie_before_the_eta_get_one_warning_which_can_be_silenced(sheet):
    day = sheet(*GATE)
    (warning,) = re.findall("Warning.*", planned_in_full(day))
    assert re.search("'cargo_cutoff_date' and 'cargo_cutoff_time'. It lies before the ETA .* in every row", warning)
    ignore_as_advised(day, warning)
    assert "Warning" not in planned_in_full(day)


def test_cut_offs_of_which_one_is_real_are_refused_in_one_message_and_both_ways_out_work(sheet):
    day = sheet(*GATE, "Dogwood,B,4,2026-03-19,13:00,2026-03-20,16:00")
    (refusal,) = day.plan(code=2).splitlines()
    assert "rows 2, 3, 4, cargo_cutoff_date and cargo_cutoff_time" in refusal
    assert "--partial plans the other calls" in refusal
    assert day.plan(options=["--partial"], code=0) == ["Dogwood B 13:00-17:00"]
    ignore_as_advised(day, refusal)
    assert "Warning" not in planned_in_full(day)


def test_cut_offs_that_the_plan_in_force_kept_stay_real_when_all_vessels_come_too_late(day):
    day.plan("Alk A 1 cut-off=2026-12-21_09:00", "Bea B 1 cut-off=2026-12-21_09:00")
    late = "Alk A 1 eta=10:00 cut-off=2026-12-21_09:00", "Bea B 1 eta=10:00 cut-off=2026-12-21_09:00"
    assert "rows 2, 3, cut-off" in day.replan("05:00", *late, code=2)


@pytest.mark.parametrize("heading", ["Finish by", "ETD", "Afspraak"])
def test_a_partial_plan_is_not_advised_where_it_would_hold_no_call(sheet, heading):
    rows = (f"{name},A,1,2026-03-17 06:00,2026-03-16 06:00" for name in ("Aster", "Birch"))
    day = sheet(f"vessel,terminal,handling,ETA,{heading}", *rows)
    (refusal,) = day.plan(code=2).splitlines()
    assert (f"rows 2, 3, {heading}:" in refusal, "--partial" in refusal) == (True, False)
    ignore_as_advised(day, refusal)
    assert "Warning" not in planned_in_full(day)


@pytest.mark.parametrize("due", ["2026-03-17 07:00", "2026-03-01 07:00"])
def test_each_option_for_a_vessel_that_is_due_before_it_comes_works(sheet, due):
    day = sheet("vessel,terminal,handling,ETA,ETD", "Aster,A,1,2026-03-17 06:00,", f"Birch,A,1,2026-03-17 09:00,{due}")
    refusal = day.plan(code=2)
    assert day.plan(options=re.findall("--partial", refusal)) == ["Aster A 06:00-07:00"]
    planned_in_full(day, *re.search(r"(--late-cost) (\d+)", refusal).groups())


@pytest.mark.parametrize("voyages", [None, ("7", "7"), ("7", "")])
@pytest.mark.parametrize("second_eta", ["2026-03-16 06:00", "2026-03-16 14:00"])
def test_both_ways_to_state_an_eta_and_etd_for_each_call_work(sheet, voyages, second_eta):
    def written(headings, numbers):
        rows = ["Aster,A,1,2026-03-16 06:00,2026-03-16 08:00", f"Aster,B,1,{second_eta},2026-03-16 16:00"]
        lines = [f"Vessel,Terminal,Handling,{headings}", *rows]
        return sheet(*(map(",".join, zip(lines, ["Trip", *numbers], strict=True)) if numbers else lines))

    refusal = written("ETA,ETD", voyages).plan(code=2)
    assert ("a new column 'voyage'" in refusal, "its own number in 'Trip'" in refusal) == (not voyages, bool(voyages))
    names = re.search(r"name the columns '(\w+)' and '(\w+)' instead of 'ETA' and 'ETD'", refusal).groups()
    planned_in_full(written(",".join(names), voyages))
    planned_in_full(written("ETA,ETD", ("7", "8")))


def test_a_column_that_is_not_used_can_be_given_a_meaning(sheet):
    day = sheet("vessel,terminal,handling,ETA,Ab", "Aster,A,1,2026-03-16 06:00,09:00")
    setting = re.search("a setting such as '(.*?)'", planned_in_full(day))[1]
    day.write(settings=f"setting,value\n{setting},earliest")
    assert (day.plan(), "Warning" in day.said) == (["Aster A 09:00-10:00"], False)


def test_an_unknown_status_can_be_given_a_meaning(sheet):
    day = sheet(
        "vessel,terminal,handling,ETA,Status", "Aster,A,1,2026-03-16 06:00,No show", "Birch,A,1,2026-03-16 06:00,"
    )
    setting = re.search("the setting '(.*?)' can say", planned_in_full(day))[1]
    day.write(settings=f"setting,value\n{setting},cancelled")
    assert day.plan() == ["Birch A 06:00-07:00"]


@pytest.mark.parametrize("table", ["calls", "sailing"])
def test_a_unit_can_be_put_into_the_heading_that_is_proposed(day, table):
    tables = {"calls": "vessel,terminal,{},ETA\nAster,A,45,2026-03-16 06:00", "sailing": "from,to,{}\nA,B,45\nA,C,45"}
    day.say("Aster A 1")
    day.write(**{table: tables[table].format("Duur")})
    heading = re.search("put it in the heading, as in '(.*?)'", planned_in_full(day))[1]
    day.write(**{table: tables[table].format(heading)})
    assert "Warning" not in planned_in_full(day)


def test_a_late_cost_also_lets_a_json_ports_vessel_be_due_before_it_comes(day, vrpp, tmp_path):
    day.say("Aster A 1 eta=09:00 etd=12:00")
    vrpp("convert", "port", "-o", "port.json")
    port = json.loads((tmp_path / "port.json").read_text())
    port["vessels"][0]["due"] = 1
    (tmp_path / "port.json").write_text(json.dumps(port))
    assert "is before ready" in vrpp("plan", "port.json", code=2)
    assert "Aster is 1:15 late" in vrpp("plan", "port.json", "--late-cost", 1)


LOCK = {"sailing": "from,to,time\nLock,A,1\nA,B,1\nA,C,1"}
CLOSED = {"closures": "terminal,from,until\nLock,2026-12-21 05:00,2026-12-21 15:00"}


@pytest.mark.parametrize(
    ("terminals", "closures", "code"),
    [
        ("terminal,berths\nA,1\nB,1\nC,1\nLock,0", CLOSED, 0),
        ("terminal,berths\nA,1\nB,1\nC,1\nLock,1", CLOSED, 0),
        ("terminal,berths\nA,1\nB,1\nC,1", CLOSED, 2),
        ("terminal,berths,opening hours\nA,1,\nB,1,\nC,1,\nLock,0,15:00-23:00", {}, 0),
    ],
)
def test_a_closed_lock_holds_a_barge_up_once_it_is_stated_as_advised(day, terminals, closures, code):
    day.write(terminals=terminals, **LOCK, **closures)
    day.plan("Alk A 2 entry=Lock exit=Lock", code=code)
    column = re.search("To state a lock.*in a column '(.*?)'", day.said)[1]
    day.write(terminals=terminals.replace("Lock,0", "Lock,1") + "\nLock,1" * ("Lock" not in terminals))
    rows = f"Alk Lock 0:30 entry=Lock exit=Lock {column}=1", f"Alk A 2 {column}=2", f"Alk Lock 0:30 {column}=3"
    assert day.plan(*rows) == ["Alk Lock 15:00-15:30", "Alk A 16:30-18:30", "Alk Lock 19:30-20:00"]
    assert "Warning" not in day.said


def test_a_lock_that_is_always_open_and_an_idle_terminal_that_closes_get_no_warning(day):
    day.write(terminals="terminal,berths,opening hours\nA,1,\nB,1,06:00-12:00\nC,1,\nLock,0,00:00-24:00", **LOCK)
    day.plan("Alk A 2 entry=Lock")
    assert "Warning" not in day.said


ONE_PREFERRED = "Alk A 1 preferred=12:00", "Bea B 1"


def test_one_preferred_time_says_that_the_others_stays_no_longer_count(day):
    day.plan(*ONE_PREFERRED)
    assert "time in port does not count, and 1 call without a preferred time may go anywhere" in day.said
    option = re.search("(--objective) (port-time)", day.said).groups()
    assert (day.plan(options=option), "Warning" in day.said) == (["Alk A 06:00-07:00", "Bea B 06:00-07:00"], False)


def test_a_preferred_time_that_is_typed_after_the_first_plan_is_not_passed_over_in_silence(day):
    day.plan("Alk A 1", "Bea B 1")
    assert day.replan("05:30", *ONE_PREFERRED)[0] == "Alk A 06:00-07:00"
    assert "the preferred times of Alk at A are not used" in day.said
    option = re.search("(--objective) (preference)", day.said).groups()
    assert (day.replan("05:30", options=option)[0], "Warning" in day.said) == ("Alk A 12:00-13:00", False)


def test_preferred_times_for_all_calls_need_no_warning(day):
    day.plan("Alk A 1 preferred=12:00", "Bea B 1 preferred=09:00")
    assert "Warning" not in day.said


def test_an_end_beside_a_number_of_slots_is_reported(day):
    day.write(settings="setting,value\nend,2026-12-21 12:00\nslots,40")
    day.plan("Alk A 1")
    assert "row 2: 'end' is not used, since 'slots' is set too" in day.said
