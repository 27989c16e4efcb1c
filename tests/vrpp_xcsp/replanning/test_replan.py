"""Replanning from a plan in force."""

import json
import random
from datetime import datetime, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.oracles import past_and_places, replan_optimum
from tests.samples import DATA, REPLANS, answers, changed, examples, sample_port
from tests.strategies import random_port, seeds, with_rules, with_terminal_rules
from vrpp_xcsp import InputError, Port, Settings, Translation, check, plan, read_plan, read_port, replan, write_plan

CASES = answers(REPLANS)


def arguments(name):
    case = CASES[name]
    return "--now", case["now"], "--change-cost", case["change_cost"], "--freeze", case["freeze"]


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize("name", CASES)
def test_each_case_reaches_its_value_and_passes_the_check(vrpp, name, solver):
    port, old = REPLANS / name / "port.json", REPLANS / name / "plan.json"
    new = vrpp("replan", port, old, *arguments(name), "--upper", solver, "-o", "new.json", "--json")
    assert (new["status"], new["upper"]["objective"]) == ("optimal", CASES[name]["value"])
    assert (
        sum(call["start"] < new["now"] for each in new["vessels"] for call in each["calls"])
        == CASES[name]["past_calls"]
    )
    vrpp("check", port, "new.json")


@pytest.mark.parametrize("solver", ["afb", pytest.param("frodo:syncbb", marks=pytest.mark.frodo)])
def test_what_is_left_goes_through_xcsp(vrpp, solver):
    port, old = REPLANS / "small-3" / "port.json", REPLANS / "small-3" / "plan.json"
    vrpp("translate", port, "--plan", old, *arguments("small-3"), "-o", "xcsp")
    vrpp("solve", "xcsp/upper.xml", "--solver", solver, "-o", "solution.xml")
    new = vrpp("replan", port, old, *arguments("small-3"), "--solution", "solution.xml", "--json")
    assert new["upper"]["objective"] == CASES["small-3"]["value"]


def disrupted(port, rng, is_first):
    """A lost berth and a newcomer and, the first time, a delay and longer handling; each by chance."""

    def disrupt(data):
        vessels = data["vessels"]
        vessel, terminal = rng.choice(vessels), rng.choice(data["terminals"][:-1])
        if is_first:
            vessel["ready"] += rng.choice([0, 0, 3]) * (vessel["due"] is None or vessel["late_cost"] is not None)
            rng.choice(rng.choice(vessels)["calls"])["service"] += rng.choice([0, 2])
            if (call := rng.choice(rng.choice(vessels)["calls"]))["latest"] is None and rng.random() < 0.3:
                call["earliest"] = rng.randint(0, 12)
        terminal["capacity"] = [max(each - (rng.random() < 0.15), 0) for each in port.berths[terminal["name"]]]
        if len(vessels) < 3 and rng.random() < 0.5:
            calls = [{"terminal": terminal["name"], "service": 1}]
            vessels.append(
                {"name": f"New{len(vessels)}", "ready": rng.randint(0, 9), "entry": vessel["entry"], "calls": calls}
            )

    return changed(port, disrupt)


@examples(60, 150)
@given(seeds, st.sampled_from(["port-time", "preference"]), st.sampled_from(["auto", "prices", "afb"]))
@example(1525, "port-time", "auto").via("a terminal closes under a vessel")
def test_replanning_twice_gives_the_brute_force_optimum_and_never_changes_the_past(seed, objective, solver):
    rng, now = random.Random(seed), 0
    port = with_rules(random_port(seed, vessels=2, most_calls=2 + seed % 2, slots=7), seed)
    port = with_terminal_rules(port, seed) if seed % 3 == 0 else port
    old = plan(port, options=Translation(objective=objective))
    for is_first in True, False:
        if not old.vessels:
            return
        port = disrupted(port, rng, is_first)
        now = rng.randint(now, max(now, *(call.departure for each in old.vessels for call in each.calls)))
        cost, freeze = rng.randint(0, 3), rng.randint(0, 4)
        if now > max(each.leaves for each in old.vessels):
            return
        new = replan(port, old, now, solver, change_cost=cost, freeze=freeze)
        expected = replan_optimum(port, old, now, cost, freeze, objective)
        assert (new.status, new.upper.objective) == ("infeasible" if expected is None else "optimal", expected)
        for vessel, rotation in zip(port.vessels, new.vessels, strict=False):
            past = past_and_places(port, old, now)[vessel.name][0]
            assert [(c.name, c.slot) for c in rotation.calls if c.start < now] == [
                (c.name, slot) for c, slot, _ in past
            ]
        assert not new.vessels or check(port, new) == []
        old = new


def test_a_plan_that_an_earlier_release_stored_can_be_replanned():
    stored = read_plan(DATA / "stored" / "plan-1.json")
    new = replan(sample_port(stored.port), stored, 9)
    assert (new.status, new.changes, new.upper.objective) == ("optimal", [], stored.upper.objective)


@pytest.mark.parametrize("limit", [1e-6, 1])
def test_a_plan_that_is_still_valid_is_never_made_worse(limit):
    port = sample_port("full25-1")
    old = plan(port, settings=Settings(gap=5, time_limit=60))
    new = replan(port, old, 20, settings=Settings(time_limit=limit, gap=5))
    assert new.upper.objective <= old.upper.objective
    assert limit == 1 or (new.upper.solver, new.changes) == ("plan-in-force", [])


def test_a_run_stops_by_the_gap_of_what_is_open():
    """Late in the day, first come is within a few percent of the whole, and far from the best for the rest."""

    def newcomers(data):
        data["vessels"] += [
            {"name": f"New{n}", "ready": 200, "calls": [{"terminal": "A", "service": 9 - n}]} for n in range(5)
        ]

    gone = [{"name": "Alk", "calls": [{"terminal": "B", "service": 1, "earliest": 190}], "due": 0, "late_cost": 100}]
    port = two_quays(gone, slots=260)
    new = replan(changed(port, newcomers), plan(port), 195, "scheduler", settings=Settings(gap=5))
    assert new.settled == 191 * 101
    assert new.upper.objective - new.settled <= (5 + 11 + 18 + 26 + 35) / 0.95


def two_quays(vessels, berths=1, slots=30, **clock):
    terminals = [{"name": "A", "capacity": berths}, {"name": "B", "capacity": 1}]
    return Port(slots=slots, slot_length=1, terminals=terminals, travel=[[0, 3], [3, 0]], vessels=vessels, **clock)


def starts(planned):
    return [(call.terminal, call.start) for each in planned.vessels for call in each.calls]


@pytest.mark.parametrize(("now", "under_way_to", "start"), [(3, None, 3), (4, "B", 9)])
def test_a_vessel_that_is_done_just_now_has_not_yet_set_out(now, under_way_to, start):
    """So it can take a new call where it lies. A step later it has to sail to B and back."""
    calls = [{"terminal": "A", "service": 2}, {"terminal": "B", "service": 1, "after": ["A"]}]
    old = plan(two_quays([{"name": "Alk", "calls": calls}]))
    assert starts(old) == [("A", 1), ("B", 6)]
    calls[1]["after"] = ["again"]
    port = two_quays([{"name": "Alk", "calls": [*calls, {"terminal": "A", "id": "again", "service": 1}]}])
    new = replan(port, old, now)
    assert (new.vessels[0].under_way_to, starts(new)[1]) == (under_way_to, ("A", start))


def test_more_past_calls_than_berths_leave_none_and_not_fewer():
    """Two barges lie at A when one of its berths is lost."""
    vessels = [{"name": name, "calls": [{"terminal": "A", "service": 4}]} for name in ("Alk", "Bever")]
    old = plan(two_quays(vessels, berths=2))
    port = two_quays([*vessels, {"name": "Cel", "calls": [{"terminal": "A", "service": 1}]}], berths=[2] + [1] * 29)
    assert starts(replan(port, old, 2)) == [("A", 1), ("A", 1), ("A", 5)]


def test_a_start_between_two_of_the_ports_steps_is_rounded_up():
    """The plan counts in 10 minutes and has a call at 06:10, and the port now counts in 30 from 06:00."""
    vessels = [{"name": "Alk", "calls": [{"terminal": "A", "service": 3}]}]
    old = plan(two_quays(vessels, start="2026-03-16T06:00", step_minutes=10))
    vessels[0]["calls"][0]["service"] = 1
    vessels.append({"name": "Bever", "calls": [{"terminal": "A", "service": 1}]})
    new = replan(two_quays(vessels, start="2026-03-16T06:00", step_minutes=30), old, 2)
    assert starts(new) == [("A", 1), ("A", 2)]


MORNING = {
    "calls": "vessel,terminal,handling,ready,due,late cost\nAlk,Noord,1,2026-03-16 06:00\nAlk,Zuid,2\n"
    "Bever,Zuid,1,2026-03-16 10:00,2026-03-16 11:00,1\nCel,Noord,1,2026-03-16 12:00\n",
    "terminals": "terminal,berths\nNoord,1\nZuid,1\n",
    "sailing": "from,to,time\nNoord,Zuid,0:30\n",
    "settings": "setting,value\ntime zone,Europe/Amsterdam\n",
}


@pytest.fixture
def morning(vrpp, tmp_path):
    """Plans the morning, and returns a function that changes a table."""

    def edit(table, old, new):
        file = tmp_path / "port" / f"{table}.csv"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    (tmp_path / "port").mkdir()
    for name, text in MORNING.items():
        (tmp_path / "port" / f"{name}.csv").write_text(text)
    vrpp("plan", "port", "-o", "plan.json")
    return edit


def test_what_changed_is_printed_in_clock_times(vrpp, morning):
    morning("calls", "1,2026-03-16 10:00", "1,2026-03-16 10:30")
    morning("calls", "Cel,Noord", "Das,Zuid")
    text = vrpp("replan", "port", "plan.json", "--now", "9:50", "--change-cost", "15 min", "--freeze", "1:00")
    for line in (
        "Bever at Zuid: moved from Mon 16 10:00 to Mon 16 10:30",
        "Das at Zuid: new, at Mon 16 12:00",
        "Cel at Noord: dropped, was Mon 16 12:00",
        "Replanned at Mon 16 10:00: 2 calls past; 2 open, 1 moved, 1 new; 1 dropped",
        "time in port with late and change costs 8:30",
        "Bever is 0:30 late",
    ):
        assert line in text


@pytest.mark.parametrize("settings", ["start,2026-03-15 22:00", "start,2026-03-16 08:00", "step,10"])
def test_the_files_are_matched_by_clock_time(vrpp, morning, settings):
    morning("settings", "time zone", f"{settings}\ntime zone")
    new = replan(port := read_port("port"), "plan.json", datetime(2026, 3, 16, 9), freeze=timedelta(hours=1))
    assert new.changes == []
    starts = [port.clock.time(call.start)[-5:] for each in new.vessels for call in each.calls]
    assert starts in (["06:00", "07:30", "10:00", "12:00"], ["06:00", "08:30", "10:00", "12:00"])
    write_plan(port, new, "new.json")
    vrpp("check", "port", "new.json")
    vrpp("show", "port", "new.json", "-o", "new.html", "-o", "new.xlsx", "--chart", "new.svg")
    assert "the plan counts from 2026-03-16T05:30" in vrpp("show", "port", "plan.json", code=2)


def test_a_vessel_that_gains_a_second_visit_keeps_its_past(vrpp, morning):
    morning("calls", "late cost\nAlk,Noord,1,2026-03-16 06:00", "late cost,voyage\nAlk,Noord,1,2026-03-16 06:00,,,7")
    morning("calls", "Cel,", "Alk,Noord,1,2026-03-17 06:00,,,8\nCel,")
    said = vrpp("replan", "port", "plan.json", "--now", "09:00")
    assert "1 call past, 1 in progress; 3 open, 0 moved, 1 new; 0 dropped" in said


@pytest.mark.parametrize(
    ("edit", "now", "message"),
    [
        (None, "2026-03-17 11:00", "is outside the plan, which runs from Mon 16 05:30 and ends at Mon 16 13:00"),
        (None, "2026-03-15 11:00", "is outside the plan"),
        (None, "soon", "--now: 'soon' is not a date and time"),
        (("settings", "time zone,Europe/Amsterdam", ""), "9:00", "the plan has a time zone, and the port has none"),
        (("settings", "time zone", "start,2026-03-16 05:15\ntime zone"), "9:00", "starts between the port's slots"),
    ],
)
def test_times_that_do_not_fit_are_refused(vrpp, morning, edit, now, message):
    if edit:
        morning(*edit)
    assert message in vrpp("replan", "port", "plan.json", "--now", now, code=2)


@pytest.mark.parametrize(
    ("made_for", "given"), [("day25-1", "day25-2"), ("rules-1", "awkward-1"), ("rules-1", "rules-2")]
)
def test_a_plan_of_another_port_is_refused(made_for, given):
    old = plan(sample_port(made_for), settings=Settings(time_limit=0.2))
    with pytest.raises(InputError, match=r"is a plan of|cannot be matched"):
        replan(sample_port(given), old, 5)


def test_the_plan_in_force_is_kept_when_it_is_also_the_output(vrpp, morning, tmp_path):
    first = (tmp_path / "plan.json").read_bytes()
    assert "kept as plan.1.json" in vrpp("replan", "port", "plan.json", "--now", "07:00", "-o", "plan.json")
    assert "was replanned at Mon 16 07:00" in vrpp("replan", "port", "plan.json", "--now", "06:30", code=2)
    assert "0 open" in vrpp("replan", "port", "plan.json", "--now", "13:00", "-o", "plan.json")
    assert (tmp_path / "plan.1.json").read_bytes() == first
    assert [read_plan(name).now for name in ("plan.2.json", "plan.json")] == [6, 30]


def test_without_a_new_plan_the_old_one_is_untouched(vrpp, morning, tmp_path):
    before = (tmp_path / "plan.json").read_bytes()
    morning("calls", "Cel,Noord,1,2026-03-16 12:00", "Cel,Noord,1,2026-03-16 12:00,2026-03-16 12:30")
    assert "Cel cannot be served" in vrpp("replan", "port", "plan.json", "--now", "09:00", "-o", "plan.json", code=3)
    assert (tmp_path / "plan.json").read_bytes() == before


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda plan: plan["vessels"][-1]["calls"][0].update(arrival=8), "cannot be there from Lock before 9"),
        (lambda plan: plan.update(changes=[]), "the upper objective is given as"),
        (lambda plan: plan["changes"][0].update(start=99), "but the calls show otherwise"),
        (lambda plan: [each.update(under_way_to="Lock") for each in plan["vessels"]], "but its position is"),
        (lambda plan: plan["vessels"][0]["position"].update(since=0), "has not set out from T2 (7)"),
    ],
)
def test_check_finds_faults_in_a_replanned_plan(vrpp, tmp_path, tamper, fault):
    port = REPLANS / "small-1" / "port.json"
    new = vrpp("replan", port, REPLANS / "small-1" / "plan.json", *arguments("small-1"), "--json")
    tamper(new)
    (tmp_path / "new.json").write_text(json.dumps(new))
    assert fault in vrpp("check", port, "new.json", code=1)
