"""The logs hold what the manual says is revealed, and no more."""

import json
import re
from collections import defaultdict

import pytest

from tests.docs.pages import page
from tests.samples import changed, needs_numba, thorough
from tests.vrpp_xcsp.apart.meetings import shared_out
from vrpp_xcsp import Port, generate

SECRETS = {"due": 37, "late_cost": 7919, "preference": 104729, "waiting": 15485, "note": "hush", "voyage": "V-secret"}


def with_secrets(due=37, late_cost=7919, preference=104729, waiting=15485, note="hush", voyage="V-secret"):
    """They are those of A's first vessel. Its due time is no time at which it could leave."""

    def change(data):
        for number, vessel in enumerate(data["vessels"]):
            vessel["name"], vessel["operator"] = f"Barge{number}", ["Maas", "Waal"][number % 2]
        vessel = data["vessels"][0]
        vessel |= {"due": due, "late_cost": late_cost}
        for call in vessel["calls"]:
            call |= {"note": note, "voyage": voyage, "moves": note, "waiting_utility": [waiting, 0]}
            call["preferences"][0] = -preference

    return changed(generate("case2", vessels=4, slots=8, calls=2), change)


def logs_of(meeting, port, *options, more=lambda name: (), code=0):
    operators = meeting.split(port)
    line_up = meeting.plan(
        operators,
        *("--message-log", "port.jsonl", *options),
        of_agent=lambda name: ["--message-log", f"{name}.jsonl", *more(name)],
        code=code,
    )
    return line_up, {name: meeting.log(f"{name}.jsonl") for name in ("port", *operators)}


def sent_by(name, log):
    return [(line["kind"], line["payload"]) for line in log if line["sender"] == name]


def leaves_of(data):
    if isinstance(data, dict | list):
        for each in data.values() if isinstance(data, dict) else data:
            yield from leaves_of(each)
    else:
        yield data


def keys_of(data):
    """The public port is the coordinator's own file."""
    if isinstance(data, dict):
        yield from data
    for each in data if isinstance(data, list) else ():
        yield from keys_of(each)
    for key, each in data.items() if isinstance(data, dict) else ():
        yield from keys_of(each) if key != "public" else ()


def test_the_messages_have_just_the_fields_that_the_manual_lists(meeting):
    day = shared_out(generate("day25", vessels=24, terminals=4, calls=3, capacity=1), "AB")
    logs = logs_of(meeting, day, "--solver", "prices", "--time-limit", 3)[1]["port"]
    first = min((call for each in meeting.plans("A")[0].vessels for call in each.calls), key=lambda call: call.start)

    def overrun(data):
        for call in (call for vessel in data["vessels"][::2] for call in vessel["calls"][:1]):
            call |= {"started": first.start, "service": 30}

    options = "--now", first.start + 29, "--time-limit", 2
    replanning = logs_of(meeting, changed(day, overrun), *options, more=lambda name: ["--plan", f"{name}.json"])[1]
    clash = changed(day, lambda data: data["vessels"][0].update(rests=[[0, 9999]]))
    logs += replanning["port"] + logs_of(meeting, clash, code=3)[1]["port"]

    found = defaultdict(set)
    for line in logs:
        sender = "Coordinator" if line["sender"] == "coordinator" else "Agent"
        is_wave = isinstance(line["payload"], list)
        for message in line["payload"] if is_wave else [line["payload"]]:
            fields = {key: value for key, value in message.items() if not is_wave or key not in ("from", "to", "kind")}
            kind = message["kind"] if is_wave else line["kind"]
            found[kind, "Either" if kind == "FAREWELL" else sender].update(keys_of(fields))
    rows = page("internals/apart.md").section("The messages").rows()
    assert found == {(kind.strip("`"), sender): set(re.findall(r"`(\w+)`", fields)) for kind, sender, fields, _ in rows}


@pytest.mark.parametrize(
    ("solver", "objective"),
    [("auto", "preference"), ("auto", "port-time"), ("dpop", "preference"), thorough("afb", "preference")],
)
def test_no_secret_is_sent_as_such_and_no_operator_hears_a_competitors_name(meeting, solver, objective):
    line_up, logs = logs_of(meeting, with_secrets(due=1001), "--solver", solver, "--objective", objective)
    sent = set(leaves_of([payload for _, payload in sent_by("Maas", logs["Maas"])]))
    assert {"Barge0", "Barge2"} < sent
    assert sent.isdisjoint({**SECRETS, "due": 1001}.values())
    for name, others in ("Maas", "Waal|Barge[13]"), ("Waal", "Maas|Barge[02]"):
        assert not re.search(others, json.dumps(logs[name]) + (meeting.folder / f"{name}.out").read_text())
        assert [line["payload"]["objective"] for line in logs[name] if line["kind"] == "PREPARE"] == [None]
    assert not re.search("hush|secret|due|late|prefer", json.dumps(line_up["terminals"]))


def test_no_secret_bears_on_the_announcement_and_some_bear_on_no_message_at_all(meeting):
    def sent(**secrets):
        messages = sent_by("Maas", logs_of(meeting, with_secrets(**secrets))[1]["Maas"])
        return messages[:2], messages

    usual, other_costs = sent(), sent(due=20, late_cost=3, preference=1)
    assert sent(waiting=2, note="other", voyage="other") == usual
    assert (usual[0][1][0], other_costs[0] == usual[0], other_costs[1] == usual[1]) == ("ANNOUNCE", True, False)


def test_a_hard_due_time_shows_only_to_the_slot_and_a_fault_in_a_file_stays_with_its_operator(meeting):
    def announced(due):
        return sent_by("Maas", logs_of(meeting, with_secrets(due=due, late_cost=None))[1]["Maas"])[1]

    assert announced(1000) == announced(1001) != announced(34)
    own = json.loads((file := meeting.folder / "parts" / "Maas.json").read_text())
    own["vessels"][0] |= {"ready": 999, "due": 987}
    file.write_text(json.dumps(own))
    coordinator, agent = meeting.coordinator(), meeting.agent("Maas")
    assert (agent.code, "987 is before ready" in agent.said) == (2, True)
    assert (
        coordinator.has_said("Maas was refused: there is a fault in its own files") and "987 " not in coordinator.said
    )


def test_each_log_has_a_line_for_each_message_and_one_message_serves_all_of_an_operators_vessels(meeting):
    line_up, logs = logs_of(meeting, shared_out(generate("port22")))

    def content(line):
        return {key: value for key, value in line.items() if key != "time_ms"}

    for name in "ABC":
        seen_by_the_coordinator = [line for line in logs["port"] if name in (line["sender"], line["receiver"])]
        assert list(map(content, logs[name])) == list(map(content, seen_by_the_coordinator))
    until_the_commit = [line for line in logs["port"] if not line["kind"].startswith("COMMIT")]
    metrics = line_up["metrics"]
    assert (len(until_the_commit), sum(each["bytes"] for each in until_the_commit)) == (
        metrics["messages"],
        metrics["bytes"],
    )
    waves = [{each["to"] for each in line["payload"]} for line in logs["A"] if line["kind"] == "PRICES"]
    assert {len(each) for each in waves} == {8} and len(waves) < 100


@needs_numba
def test_the_coordinators_scheduler_learns_from_the_answers_who_is_in_a_hurry(meeting):
    """By the announced port alone, the long call at the one berth would come last."""
    quick = [{"name": f"Q{number}", "calls": [{"terminal": "T", "service": 2}]} for number in range(60)]
    urgent = {"name": "Urgent", "due": 25, "late_cost": 500, "calls": [{"terminal": "T", "service": 20}]}
    terminals = [{"name": "T", "capacity": 1}]
    port = Port(slots=160, slot_length=1, terminals=terminals, travel=[[0]], vessels=[*quick, urgent])
    line_up = meeting.plan(meeting.split(shared_out(port)), "--time-limit", 6)
    assert (line_up["scheduler"], line_up["solver"]) == (True, "scheduler")
    assert next(each["departure"] for each in line_up["terminals"][0]["calls"] if each["vessel"] == "Urgent") <= 25
