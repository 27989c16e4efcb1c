"""What a handout says of itself: which plan it shows, which part of it, and how good that plan is."""

from __future__ import annotations

from ..common.identifiers import digest
from ..common.text import printable
from ..common.wording import in_a_row
from ..plans.model import Plan
from .timetable import Timetable

_CODE_LENGTH, _MOST_NAMED = 6, 4
_STATUSES = {
    "optimal": "This plan keeps every rule, and is proved the best",
    "feasible": "This plan keeps every rule, but is not proved the best",
    "infeasible": "No plan can keep every rule",
}


def code_of(plan: Plan) -> str:
    """It differs between plans whose calls or times differ, so that two people can tell if they hold the same one."""
    if plan.agreement:
        return plan.agreement
    calls = sorted((each.name, call.name, call.start, call.departure) for each in plan.vessels for call in each.calls)
    content = plan.start, plan.step_minutes, plan.now, calls, sorted(plan.left_out_keys)
    return digest(ascii(content))[:_CODE_LENGTH].upper()


def which_plan(timetable: Timetable) -> str:
    """Such as `Plan 3F9A2C, replanned at Mon 16 Mar 2026 11:00`. The time of writing would change the file's bytes."""
    plan, clock = timetable.plan, timetable.clock
    name = f"Plan {code_of(plan)}"
    if plan.now is not None:
        now = clock.moment(plan.now)
        return f"{name}, replanned at " + (f"{now:%a %d %b %Y %H:%M}" if now else f"step {plan.now}")
    first = clock.moment(min((call.start for each in plan.vessels for call in each.calls), default=0))
    return f"{name}, from {first:%a %d %b %Y}" if first else name


def which_part(timetable: Timetable) -> str:
    """Such as `Only the calls of Alk at RWG from Mon 16 12:00`. It is empty for a whole plan."""
    since, until = (None if each is None else when(timetable, each) for each in (timetable.since, timetable.until))
    parts = {
        "of": in_a_row(timetable.chosen_vessels, _MOST_NAMED),
        "at": in_a_row(timetable.chosen_terminals, _MOST_NAMED),
        "from": since,
        "until": until,
    }
    limits = " ".join(f"{word} {what}" for word, what in parts.items() if what)
    return printable(f"Only the calls {limits}") if limits else ""


def when(timetable: Timetable, step: int) -> str:
    """Within a sentence, where a bare number would not read as a time."""
    return timetable.clock.time(step) if timetable.clock.origin else f"step {step}"


def status_in_words(plan: Plan) -> str:
    return _STATUSES.get(plan.status, "The search ended without a plan that can be relied on")
