"""Each operator brings its own facts and its own plan in force, and together they replan as one party would."""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given

from tests.samples import ROOT, changed, examples
from tests.strategies import seeds
from tests.vrpp_xcsp.apart.meetings import Meeting, hold_together, joined, shared_out
from vrpp_xcsp import Translation, generate, plan, read_port, replan, write_plan, write_port

SMALL_DAY = ROOT / "instances" / "small-day"


def with_its_plan(name):
    return "--plan", f"{name}.json"


def hold_to_the_central_replan(meeting, later, in_force, now, *options, **keywords):
    central = replan(later, in_force, now, **keywords)
    assert central.status in ("optimal", "infeasible")
    operators = meeting.split(later)
    line_up = meeting.plan(operators, "--now", now, *options, of_agent=with_its_plan, code=0 if central.vessels else 3)
    assert (line_up["status"], line_up["objective"]) == (central.status, central.upper.objective)
    if central.vessels:
        hold_together(later, meeting.plans(operators), line_up)
    return line_up


def test_a_barge_that_overruns_keeps_another_operators_from_being_taken_to_have_started(meeting):
    morning = shared_out(read_port(SMALL_DAY / "morning"))
    meeting.plan(operators := meeting.split(morning))
    in_force = joined(meeting.plans(operators))
    later = read_port(SMALL_DAY / "half-past-nine", plan=in_force, now="2026-12-21 09:30")
    line_up = hold_to_the_central_replan(
        meeting, shared_out(later), in_force, "2026-12-21 09:30", "--plan", "lineup.json"
    )
    said = (meeting.folder / "B.err").read_text(encoding="utf-8")
    assert said.count("is taken not to have started, since no berth was free: another operator's barge lies there") == 1
    assert "Alk" not in said + (meeting.folder / "B.json").read_text(encoding="utf-8")
    alk, bolero = next(each["calls"] for each in line_up["terminals"] if each["name"] == "RWG")
    assert (alk["past"], bolero["past"], bolero["was"] < alk["departure"] <= bolero["start"]) == ("actual", None, True)
    assert (meeting.folder / "B.1.json").exists()


def with_mishaps(port, in_force, now, rng):
    """Calls that were to have started have facts or not, and some take longer."""
    starts = {(each.name, call.name): call.start for each in in_force.vessels for call in each.calls}

    def change(data):
        for vessel in data["vessels"]:
            for call in vessel["calls"]:
                start = starts[vessel["name"], call["id"] or call["terminal"]]
                if start < now and rng.random() < 0.5:
                    call["started"] = start
                call["service"] += rng.choice([0, 0, 0, 2, 7])

    return changed(port, change)


@examples(6, 40)
@given(seeds)
def test_replanning_apart_reaches_the_central_optimum_after_random_mishaps(seed):
    rng = random.Random(seed)
    rules = {"rules": rng.random() < 0.5, "terminal_rules": rng.random() < 0.5}
    port = shared_out(generate("case2", vessels=4, slots=14, capacity=1, seed=seed, **rules), "AB")
    in_force = plan(port, options=Translation(objective=rng.choice(["preference", "port-time"])))
    if not in_force.vessels:
        return
    now = rng.randrange(in_force.ends)
    with tempfile.TemporaryDirectory() as folder, Meeting(Path(folder)) as meeting:
        write_plan(port, in_force, meeting.folder / "central.json")
        meeting.split(port, "--plan", "central.json")
        for name in "AB":
            (meeting.folder / "parts" / f"{name}.plan.json").rename(meeting.folder / f"{name}.json")
        later, options = with_mishaps(port, in_force, now, rng), ["--change-cost", 2, "--freeze", 6]
        hold_to_the_central_replan(meeting, later, in_force, now, *options, change_cost=2, freeze=6)


def test_nothing_moves_if_nothing_has_changed_and_a_new_operator_starts_no_sooner_than_now(meeting):
    port = shared_out(generate("case2", slots=12), "AABBC")
    before = meeting.plan(meeting.split(port.with_vessels(port.vessels[:4])))
    meeting.split(port)
    options = "--now", 13, "--change-cost", 1000
    after = meeting.plan("ABC", *options, of_agent=lambda name: with_its_plan(name) * (name != "C"))
    plans = meeting.plans("ABC")
    hold_together(port, plans, after)
    assert [{change.kind for change in each.changes} for each in plans] == [set(), set(), {"new"}]
    assert min(call.start for call in plans[2].vessels[0].calls) >= 13
    assert before["agreement"] != after["agreement"]


def test_a_lone_csv_file_is_replanned_with_times_that_have_no_date(meeting):
    write_port(shared_out(read_port(SMALL_DAY / "morning"), "AB"), meeting.folder / "whole.json")
    meeting.run("split", "whole.json", "-o", "parts")
    rows = "vessel,terminal,handling,ETA,sequence,actual start\nAlk,RWG,{},2026-12-21 06:00,1,{}\nAlk,ECT,2:00,,2,\n"
    for options, of_agent, cells in (
        ((), lambda _: (), ("2:00", "")),
        (("--now", "9:30"), with_its_plan, ("4:00", "6:10")),
    ):
        (meeting.folder / "A.csv").write_text(rows.format(*cells))
        coordinator = meeting.coordinator(*options)
        agents = [
            meeting.agent(name, "-o", f"{name}.json", *of_agent(name), own=own)
            for name, own in {"A": "A.csv", "B": None}.items()
        ]
        assert [each.code for each in (coordinator, *agents)] == [0, 0, 0]
    assert "Bolero at RWG: moved from Mon 21 08:00 to Mon 21 10:30" in coordinator.printed()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--now", -1], "before the port's start"),
        (["--freeze", 3], "need --now or --plan"),
        (["--delay", "5-9"], "no range"),
    ],
)
def test_the_coordinator_refuses_options_that_make_no_sense(vrpp, options, words):
    vrpp("generate", "-o", "whole.json")
    vrpp("split", "whole.json", "-o", "parts")
    assert words in vrpp("coordinate", "parts/public.json", "--listen", "tcp://127.0.0.1:0", *options, code=2)
