"""Real processes that come late, are killed, stall or misbehave. Nothing hangs, and no two keep plans that disagree."""

import json
import math
import random
import signal
from functools import partial

import pytest

from native_solvers.messaging.waves import Cue, Enclosed, Envelope, Wave
from tests.samples import needs_signals, thorough
from tests.vrpp_xcsp.apart import sabotage
from tests.vrpp_xcsp.apart.meetings import calls_in, hold_together, shared_out
from tests.vrpp_xcsp.apart.sabotage import strike
from vrpp_xcsp import generate, plan, read_plan
from vrpp_xcsp.apart.messages import Commit

PORT = shared_out(generate("case3"))
WAIT = "--wait", 3
"""Long enough for a busy machine."""
BEFORE = "as it was"


def without(*operators):
    return PORT.with_vessels([each for each in PORT.vessels if each.operator not in operators])


def convene(meeting, *options, whole=PORT, **sabotages):
    """Each party has a file already. Returns the coordinator, and the agents by name."""
    meeting.split(whole)
    for name in "lineup", *"ABC":
        (meeting.folder / f"{name}.json").write_text(BEFORE)
    coordinator = meeting.coordinator("--json", "-o", "lineup.json", *WAIT, *options, sabotage=sabotages.get("port"))
    return coordinator, {
        name: meeting.agent(name, "-o", f"{name}.json", *WAIT, sabotage=sabotages.get(name)) for name in "ABC"
    }


def is_untouched(meeting, name):
    return (meeting.folder / f"{name}.json").read_text() == BEFORE


def planned_without_b(meeting, coordinator, agents, cause):
    line_up = coordinator.document()
    assert (line_up["absent"], line_up["operators"]) == (["B"], ["A", "C"])
    assert cause in line_up["causes"]["B"] and f"Warning: B {line_up['causes']['B']}" in coordinator.said
    assert (line_up["status"], line_up["objective"]) == ("optimal", plan(without("B")).upper.objective)
    assert (agents["A"].code, agents["C"].code, is_untouched(meeting, "B")) == (0, 0, True)
    hold_together(without("B"), meeting.plans("AC"), line_up)


def no_two_disagree(meeting):
    """A plan is in force just if the coordinator has stored it. Each of its operators then has it, if only pending."""
    line_up = None if is_untouched(meeting, "lineup") else json.loads((meeting.folder / "lineup.json").read_text())
    for name in "ABC":
        if not (line_up and name in line_up["operators"]):
            assert is_untouched(meeting, name)
            continue
        file = f"{name}.pending-{line_up['agreement']}.json" if is_untouched(meeting, name) else f"{name}.json"
        own = read_plan(meeting.folder / file)
        assert own.agreement == line_up["agreement"]
        assert {(v.name, c.terminal, c.start, c.departure) for v in own.vessels for c in v.calls} <= calls_in(line_up)
    return line_up


def test_an_agent_that_starts_first_waits_and_says_so(meeting):
    meeting.split(PORT)
    agents = [meeting.agent(name) for name in "ABC"]
    for agent in agents:
        agent.has_said(f"waiting up to 30 s for the coordinator at {meeting.address}")
    assert meeting.coordinator("--json").document()["absent"] == []
    assert [each.code for each in agents] == [0, 0, 0]


def test_with_nobody_at_the_other_end_each_side_gives_up(meeting):
    meeting.split(PORT)
    assert "has not appeared" in meeting.agent("A", "--wait", 1).printed(code=5)
    assert meeting.coordinator("--json", "--wait", 1).document(code=5)["absent"] == ["A", "B", "C"]


@pytest.mark.parametrize("solver", ["prices", "dpop"])
def test_an_operator_that_never_joins_is_named(meeting, solver):
    meeting.split(PORT)
    (meeting.folder / "B.json").write_text(BEFORE)
    coordinator = meeting.coordinator("--json", "--solver", solver, *WAIT)
    agents = {name: meeting.agent(name, "-o", f"{name}.json") for name in "AC"}
    if solver == "prices":
        planned_without_b(meeting, coordinator, agents, "has not joined within 3 s")
    else:
        assert coordinator.document(code=5)["detail"] == "B has not joined within 3 s"
        assert [each.code for each in agents.values()] == [5, 5]


@needs_signals
@pytest.mark.parametrize(
    ("what", "kind", "cause"),
    [
        ("SIGKILL", "Wave", "has ended"),
        ("SIGKILL", "Prepare", "has ended"),
        ("SIGSTOP", "Wave", "has been silent for 3 s"),
        ("SIGINT", "Begin", "has left: it was interrupted"),
        thorough("block", "Prepare", "has been silent for 3 s"),
        thorough("SIGKILL", "Welcome", "has ended"),
        thorough("SIGSTOP", "Welcome", "has been silent for 3 s"),
        thorough("SIGSTOP", "Begin", "has been silent for 3 s"),
    ],
)
def test_the_others_are_planned_without_an_operator_that_dies_or_stalls(meeting, what, kind, cause):
    coordinator, agents = convene(meeting, B=partial(strike, what, kind))
    planned_without_b(meeting, coordinator, agents, cause)
    assert list(meeting.folder.glob("*.pending-*")) == []
    if what == "SIGSTOP":
        agents["B"].signal(signal.SIGCONT)
        assert (agents["B"].code, is_untouched(meeting, "B")) == (5, True)


@needs_signals
def test_a_second_operator_may_fall_away_while_the_search_begins_again(meeting):
    """A's first vessel has one call, so the slots found with it fit no later numbering."""
    first, *others = PORT.vessels
    whole = PORT.with_vessels([first.model_copy(update={"calls": first.calls[:1]}), *others])
    coordinator, agents = convene(
        meeting, whole=whole, A=partial(strike, "SIGKILL", "Prepare"), B=partial(strike, "SIGKILL", "Begin", 2)
    )
    line_up = coordinator.document()
    assert (line_up["absent"], line_up["objective"]) == (["A", "B"], plan(without("A", "B")).upper.objective)
    assert agents["C"].code == 0
    hold_together(without("A", "B"), meeting.plans("C"), line_up)


@needs_signals
@pytest.mark.parametrize(("solver", "what"), [("dpop", "SIGKILL"), ("afb", "SIGKILL"), thorough("syncbb", "SIGSTOP")])
def test_with_a_complete_search_that_is_an_error_which_names_it(meeting, solver, what):
    coordinator, agents = convene(meeting, "--solver", solver, B=partial(strike, what, "Wave", 2))
    line_up = coordinator.document(code=5)
    assert (line_up["status"], line_up["absent"], line_up["detail"][:6]) == ("error", ["B"], "B has ")
    assert (agents["A"].code, agents["C"].code, no_two_disagree(meeting)) == (5, 5, None)


@needs_signals
@pytest.mark.parametrize(
    ("what", "kind", "words"),
    [
        ("SIGKILL", "Acts", "the coordinator has ended"),
        ("SIGSTOP", "Acts", "the coordinator has been silent for 3 s"),
        thorough("block", "Begun", "the coordinator has been silent for 3 s"),
        thorough("SIGKILL", "Begin", "the coordinator has ended"),
    ],
)
def test_if_the_coordinator_dies_or_stalls_each_agent_says_so_and_leaves_its_files(meeting, what, kind, words):
    _, agents = convene(meeting, port=partial(strike, what, kind))
    assert [(each.code, f"Error: {words}" in each.said) for each in agents.values()] == [(5, True)] * 3
    assert (no_two_disagree(meeting), list(meeting.folder.glob("*.pending-*"))) == (None, [])


@needs_signals
def test_a_coordinator_that_wakes_after_its_agents_have_given_up_commits_nothing(meeting):
    coordinator, agents = convene(meeting, port=partial(strike, "SIGSTOP", "Vote", 3))
    assert [(each.code, "it is not known whether the plan" in each.said) for each in agents.values()] == [(5, True)] * 3
    coordinator.signal(signal.SIGCONT)
    assert (coordinator.code, no_two_disagree(meeting)) == (5, None)


@needs_signals
def test_a_commit_that_reaches_only_one_agent_is_completed_at_the_next_meeting(meeting):
    _, agents = convene(meeting, port=partial(strike, "SIGKILL", "Commit"))
    assert sorted(each.code for each in agents.values()) == [0, 5, 5]
    code = no_two_disagree(meeting)["agreement"]
    in_doubt = [name for name, each in agents.items() if each.code]
    options = "--plan", "lineup.json", "--now", 0, "--change-cost", 1000
    line_up = meeting.plan("ABC", *options, of_agent=lambda name: ["--plan", f"{name}.json"])
    for name in in_doubt:
        assert f"the plan {code} did come into force" in (meeting.folder / f"{name}.err").read_text()
    assert [each.changes for each in meeting.plans("ABC")] == [[], [], []]
    assert (line_up["agreement"] != code, list(meeting.folder.glob("*.pending-*"))) == (True, [])


@needs_signals
def test_a_vote_for_a_plan_that_was_never_stored_is_void_at_the_next_meeting(meeting):
    first = meeting.plan(meeting.split(PORT))
    meeting.coordinator("-o", "lineup.json", sabotage=partial(strike, "SIGKILL", "Vote", 3))
    assert [each.code for each in [meeting.agent(name, "-o", f"{name}.json") for name in "ABC"]] == [5, 5, 5]
    assert {each.agreement for each in meeting.plans("ABC")} == {first["agreement"]}
    checking = meeting.start("check", "check", "parts/A.json", "A.json")
    assert (checking.code, "A.json may be out of date" in checking.said) == (0, True)
    meeting.plan("ABC")
    assert (len(list(meeting.folder.glob("*.void-*"))), list(meeting.folder.glob("*.pending-*"))) == (3, [])


@needs_signals
@pytest.mark.parametrize(("what", "kind"), [("SIGKILL", "Commit"), thorough("SIGSTOP", "Vote")])
def test_an_operator_that_falls_away_after_its_vote_keeps_its_place_and_has_its_part(meeting, what, kind):
    coordinator, agents = convene(meeting, B=partial(strike, what, kind))
    assert coordinator.document()["absent"] == []
    code = no_two_disagree(meeting)["agreement"]
    assert f"after its vote. Tell it that the plan {code} is in force" in coordinator.said
    if what == "SIGSTOP":
        agents["B"].signal(signal.SIGCONT)
        assert (agents["B"].code, read_plan(meeting.folder / "B.json").agreement) == (0, code)


@needs_signals
@pytest.mark.parametrize("seed", [*range(4), *map(thorough, range(4, 24))])
def test_whoever_is_killed_or_stalled_at_a_random_moment_no_two_plans_disagree(meeting, seed):
    """Half of the blows fall at a random message, and the others at a random time after the first PREPARE."""
    rng = random.Random(seed)
    victim, what = rng.choice(["port", "B"]), rng.choice(["SIGKILL", "SIGKILL", "SIGSTOP"])
    at_a_message = partial(strike, what, None, rng.randint(1, 57 if victim == "port" else 19))
    in_the_commit = partial(sabotage.strike_later, what, "Prepare", rng.uniform(0, 0.15))
    coordinator, agents = convene(meeting, **{victim: at_a_message if seed % 2 else in_the_commit})
    parties = {"port": coordinator, **agents}
    assert {each.code for name, each in parties.items() if name != victim} <= ({0, 5} if victim == "port" else {0})
    no_two_disagree(meeting)
    parties[victim].resume_until_it_ends()
    assert parties[victim].code in (0, 5, -signal.SIGKILL)
    no_two_disagree(meeting)


@needs_signals
def test_ctrl_c_at_the_coordinator_commits_the_best_plan_so_far(meeting):
    port = shared_out(generate("congested30", vessels=12))
    meeting.split(port)
    coordinator = meeting.coordinator("--json", "--solver", "prices", sabotage=partial(strike, "SIGINT", "Acts", 60))
    agents = [meeting.agent(name, "-o", f"{name}.json") for name in "ABC"]
    line_up = coordinator.document()
    assert (line_up["status"], line_up["detail"], [each.code for each in agents]) == (
        "feasible",
        "interrupted",
        [0] * 3,
    )
    hold_together(port, meeting.plans("ABC"), line_up)


def sending(kind, frames):
    return partial(sabotage.send_instead, kind, frames)


def offering(change):
    return partial(sabotage.offer_with, change)


@pytest.mark.parametrize(
    ("misdeed", "cause"),
    [
        (sending("Acts", sabotage.garbage), "sent a malformed message"),
        (sending("Begun", sabotage.a_pickle), "sent a malformed message"),
        (sending("Acts", sabotage.too_large), "or sent more than 256 MB"),
        (sending("Acts", sabotage.twice), "sent ACTS out of turn"),
        (sending("Begun", sabotage.a_vote), "sent VOTE out of turn"),
        (offering(sabotage.all_calls_at_once), "an offer that was not possible"),
        (offering(sabotage.a_slot_that_does_not_exist), "an offer that was not possible"),
        (offering(sabotage.a_bound_above_its_own_choice), "an offer that was not possible"),
        (offering(sabotage.a_cost_that_is_no_number), "an offer that was not possible"),
        (offering(sabotage.two_offers), "sent an answer out of turn"),
        (offering(sabotage.no_offer), "left a request unanswered"),
        (offering(sabotage.a_word_to_a_competitor), "to 'agent agent_v1'"),
    ],
)
def test_the_sender_of_a_bad_message_is_dropped_and_named_and_the_run_goes_on(meeting, misdeed, cause):
    coordinator, agents = convene(meeting, B=misdeed)
    planned_without_b(meeting, coordinator, agents, cause)
    assert (agents["B"].code, (meeting.folder / "unpickled").exists()) == (5, False)


@pytest.mark.parametrize("bound", [-math.inf, thorough(-1e308), thorough(-1e30)])
def test_an_operator_whose_bounds_say_nothing_costs_the_proof_but_not_the_plan(meeting, bound):
    coordinator, agents = convene(meeting, "--time-limit", 1, B=offering(partial(sabotage.the_bound, bound)))
    line_up = coordinator.document()
    assert (line_up["status"], line_up["absent"], {each.code for each in agents.values()}) == ("feasible", [], {0})
    assert line_up["bound"] >= plan(PORT).upper.objective
    hold_together(PORT, meeting.plans("ABC"), line_up)


def editing(change):
    def edit(meeting):
        data = json.loads((file := meeting.folder / "parts" / "B.json").read_text())
        change(data)
        file.write_text(json.dumps(data))

    return edit


@pytest.mark.parametrize(
    ("edit", "misdeed", "words"),
    [
        (None, partial(sabotage.speak, "vrpp-meeting/2"), "speaks the protocol 'vrpp-meeting/2'"),
        (editing(lambda data: data.update(slot_length=5)), None, "has another clock: its slot_length is 5"),
        (editing(lambda data: data.update(start="2026-01-01T00:00")), None, "has another clock: its start is"),
        (editing(lambda data: data["vessels"][0]["calls"][0].update(terminal="T9")), None, "unknown terminal 'T9'"),
        (editing(lambda data: data["vessels"][0].update(name="v1")), None, "the name 'v1' is in use"),
        (editing(lambda data: [each.update(operator="a") for each in data["vessels"]]), None, "name 'A' is in use"),
        (editing(lambda data: [each.update(operator="D") for each in data["vessels"]]), None, "does not expect 'D'"),
    ],
)
def test_both_sides_give_the_cause_of_a_refusal_and_the_operator_may_try_again(meeting, edit, misdeed, words):
    meeting.split(PORT)
    sound = (meeting.folder / "parts" / "B.json").read_text()
    edit and edit(meeting)
    coordinator, agents = meeting.coordinator("--json"), [meeting.agent(name) for name in "AC"]
    coordinator.has_said("(2 of 3)")
    refused = meeting.agent("B", sabotage=misdeed)
    assert (refused.code, words in refused.said) == (2, True), refused.said
    coordinator.has_said(words)
    (meeting.folder / "parts" / "B.json").write_text(sound)
    assert [each.code for each in (meeting.agent("B"), *agents)] == [0, 0, 0]
    assert coordinator.document()["absent"] == []


def test_an_operator_that_comes_after_planning_has_begun_is_refused(meeting):
    meeting.split(shared_out(generate("congested30", vessels=9)))
    coordinator = meeting.coordinator("--solver", "prices", "--delay", 100, *WAIT)
    meeting.agent("A")
    coordinator.has_said("B has not joined")
    late = meeting.agent("B")
    assert (late.code, "planning has begun without it" in late.said) == (2, True)


def test_an_agent_that_computes_for_longer_than_the_wait_is_not_taken_to_have_stalled(meeting):
    coordinator, _ = convene(meeting, B=partial(sabotage.compute_before_voting, 4))
    assert coordinator.document()["absent"] == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (sabotage.one_slot_for_all, "its plan breaks the rule that V2 makes one call per slot"),
        (sabotage.a_call_too_few, "no slot"),
        (sabotage.a_path_as_its_code, "PREPARE out of turn, or a malformed one"),
    ],
)
def test_an_agent_checks_its_own_part_before_it_agrees(meeting, change, words):
    coordinator, agents = convene(meeting, port=partial(sabotage.propose_to, "B", change))
    planned_without_b(meeting, coordinator, agents, "it cannot agree")
    assert (agents["B"].code, words in agents["B"].said) == (5, True), agents["B"].said


@pytest.mark.parametrize(
    ("kind", "other"),
    [
        ("Prepare", Commit("00000000")),
        ("Commit", Commit("00000000")),
        ("Wave", Wave((Envelope("master", "agent agent_v1", Enclosed(Cue("__init__", ()))),))),
    ],
)
def test_an_agent_stores_nothing_for_a_coordinator_that_breaks_the_protocol(meeting, kind, other):
    _, agents = convene(meeting, port=partial(sabotage.request_instead, kind, other))
    assert [(each.code, is_untouched(meeting, name)) for name, each in agents.items()] == [(5, True)] * 3
