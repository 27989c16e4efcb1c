"""Brute force, written from the definitions and sharing no logic with the product."""

import math
import operator
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, count, islice, pairwise, permutations, product

from native_solvers import AllDifferent, Cumulative, Element, Formula, Table, WeightedSum
from native_solvers.model.expression import Argument

OPERATORS = {
    **{
        name: getattr(operator, name)
        for name in ("neg", "abs", "add", "sub", "mul", "eq", "ne", "lt", "le", "gt", "ge")
    },
    "div": lambda a, b: math.trunc(Fraction(a, b)),
    "mod": lambda a, b: a - b * math.trunc(Fraction(a, b)),
    "pow": lambda a, b: math.trunc(Fraction(a) ** b),
    "min": min,
    "max": max,
    "if": lambda test, a, b: a if test else b,
    "not": operator.not_,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    "xor": lambda a, b: bool(a) != bool(b),
    "iff": lambda a, b: bool(a) == bool(b),
}


def formula_cost(formula, value):
    stack = []
    for step in formula.expression.steps:
        if isinstance(step, Argument):
            stack.append(value(formula.arguments[step.position]))
        elif isinstance(step, str):
            arity = 1 if step in ("neg", "abs", "not") else 3 if step == "if" else 2
            try:
                stack[-arity:] = [OPERATORS[step](*stack[-arity:])]
            except ZeroDivisionError:
                return None
        else:
            stack.append(step)
    return (0 if stack[0] else None) if isinstance(stack[0], bool) else stack[0]


def global_holds(constraint, value):
    if isinstance(constraint, AllDifferent):
        return len(set(map(value, constraint.items))) == len(constraint.items)
    if isinstance(constraint, WeightedSum):
        total = sum(weight * value(term) for weight, term in constraint.summands)
        return OPERATORS[constraint.comparison](total, constraint.limit)
    if isinstance(constraint, Cumulative):
        tasks = [list(map(value, task)) for task in constraint.tasks]
        peak = max(sum(h for s, d, h in tasks if s <= t < s + d) for t in [0, *(task[0] for task in tasks)])
        return OPERATORS[constraint.comparison](peak, value(constraint.limit))
    if isinstance(constraint, Element):
        item = dict(enumerate(constraint.items, start=1)).get(value(constraint.index), range(0))
        return value(constraint.result) in (item if isinstance(item, range) else [value(item)])
    boxes = [list(map(value, rectangle)) for rectangle in constraint.rectangles]
    return not any(
        x < p + w2 and p < x + w and y < q + h2 and q < y + h for (x, y, w, h), (p, q, w2, h2) in combinations(boxes, 2)
    )


def total_cost(problem, assignment, number=float):
    """None where it is forbidden."""

    def value(term):
        return assignment.get(term, term)

    total = Fraction(0)
    for constraint in problem.constraints:
        if isinstance(constraint, Table):
            listed = zip(constraint.relation.tuples.tolist(), constraint.relation.costs.tolist(), strict=True)
            wanted = list(map(value, constraint.variables))
            cost = [constraint.relation.default, *(cost for values, cost in listed if values == wanted)][-1]
        elif isinstance(constraint, Formula):
            cost = formula_cost(constraint, value)
        else:
            cost = 0 if global_holds(constraint, value) else None
        if cost is None or cost == math.inf:
            return None
        total += Fraction(str(cost))
    return number(total)


def all_costs(problem, number=float):
    names = [variable.name for variable in problem.variables]
    rows = product(*[variable.domain for variable in problem.variables])
    return [total_cost(problem, dict(zip(names, values, strict=True)), number) for values in rows]


def optimum(problem, number=float):
    costs = [cost for cost in all_costs(problem, number) if cost is not None]
    return (max if problem.maximize else min)(costs, default="infeasible")


def edges(port, name):
    terminal = next(each for each in port.terminals if each.name == name)
    return terminal.windows or [slot * port.slot_length for slot in range(port.slots + 1)]


def sailing_time(port, origin, destination):
    if None in (origin, destination):
        return 0
    names = [terminal.name for terminal in port.terminals]
    return shortest_way(tuple(map(tuple, port.travel)), names.index(origin), names.index(destination))


@cache
def shortest_way(travel, origin, destination):
    others = set(range(len(travel))) - {origin, destination}
    routes = ([origin, *via, destination] for size in range(len(others) + 1) for via in permutations(others, size))
    return min(sum(travel[a][b] for a, b in pairwise(route)) for route in routes)


def terminal_of(port, call):
    return next(each for each in port.terminals if each.name == call.terminal)


def in_a_break(port, call, moment):
    return any(since <= moment < until for since, until in terminal_of(port, call).breaks)


def departs(port, call, start):
    """After so many steps of work."""
    if not terminal_of(port, call).breaks:
        return start + call.service
    *_, last_step = islice((at for at in count(start) if not in_a_break(port, call, at)), call.service)
    return last_step + 1


def terminal_cost(port, call, start):
    costs = zip(terminal_of(port, call).slot_costs or [], edges(port, call.terminal)[1:], strict=False)
    return sum(cost for cost, moment in costs if start <= moment < departs(port, call, start))


def leaving(port, vessel, visits):
    return max(departs(port, call, start) + sailing_time(port, call.terminal, vessel.exit) for call, _, start in visits)


def keeps_its_rules(port, vessel, visits):
    order = [call.id or call.terminal for call, _, _ in visits]
    for position, (call, _, start) in enumerate(visits):
        if start < max(vessel.ready + sailing_time(port, vessel.entry, call.terminal), call.earliest or 0):
            return False
        end = departs(port, call, start)
        if (call.latest is not None and end > call.latest) or set(call.after) - set(order[:position]):
            return False
        if in_a_break(port, call, start) or any(
            at in range(*rest) for rest in vessel.rests for at in range(start, end)
        ):
            return False
    return vessel.due is None or vessel.late_cost is not None or leaving(port, vessel, visits) <= vessel.due


def rotations(port, vessel, model):
    """Each way to give a vessel its slots, as (call, slot, start) in visiting order."""
    for slots in permutations(range(1, port.slots + 1), len(vessel.calls)):
        visits = [(call, k, edges(port, call.terminal)[k]) for call, k in zip(vessel.calls, slots, strict=True)]
        visits.sort(key=lambda visit: visit[1])
        if keeps_its_rules(port, vessel, visits) and (
            model == "paper"
            or all(
                departs(port, m, first) + sailing_time(port, m.terminal, n.terminal) <= second
                for (m, _, first), (n, _, second) in combinations(visits, 2)
            )
        ):
            yield visits


def uses(port, vessel, visits):
    """By terminal, key and slot: the amount that is taken."""
    found = Counter()
    for call, _, start in visits:
        terminal, end = terminal_of(port, call), departs(port, call, start)
        for slot, moment in enumerate(edges(port, call.terminal)[1:]):
            if start <= moment < end + terminal.changeover:
                found[terminal.name, "capacity", slot] += 1
                found[terminal.name, "quay", slot] += vessel.length or 0
                found[terminal.name, "cranes", slot] += call.cranes * (moment < end)
    return +found


def fits(port, wanted, held=None):
    """`held` is what the past takes, which may be more than there is."""
    terminals = {each.name: each for each in port.terminals}
    for (name, key, slot), amount in wanted.items():
        supply = getattr(terminals[name], key)
        amount += held[name, key, slot] if held else 0
        if supply is not None and amount > (supply if isinstance(supply, int) else supply[slot]):
            return False
    return True


def best_choice(port, choices, held=None):
    """The least total of one (cost, use) for each vessel, or None."""
    for choice in sorted(product(*choices), key=lambda choice: sum(cost for cost, _ in choice)):
        if fits(port, sum((use for _, use in choice), Counter()), held):
            return sum(cost for cost, _ in choice)
    return None


def cost_of(port, vessel, visits, objective):
    """Less is better."""
    leaves = leaving(port, vessel, visits)
    cost = 0 if vessel.due is None else (vessel.late_cost or 0) * max(leaves - vessel.due, 0)
    cost += sum(terminal_cost(port, call, start) for call, _, start in visits)
    if objective == "preference":
        return cost - sum(call.preferences[slot - 1] for call, slot, _ in visits if call.preferences)
    return cost + leaves - vessel.ready


def upper_optimum(port, model, objective):
    def choices(vessel):
        priced = (
            (cost_of(port, vessel, each, objective), uses(port, vessel, each))
            for each in rotations(port, vessel, model)
        )
        return [(cost, use) for cost, use in priced if fits(port, use)]

    least = best_choice(port, list(map(choices, port.vessels)))
    return least if least is None or objective == "port-time" else -least


def only(vessel, calls):
    """A call stays after each that preceded it, also by way of calls that are gone."""
    after = {call.id or call.terminal: set(call.after) for call in vessel.calls}
    for via, name in product(after, repeat=2):
        after[name] |= after[via] if via in after[name] else set()
    kept = {call.id or call.terminal for call in calls}
    calls = [call.model_copy(update={"after": sorted(after[call.id or call.terminal] & kept)}) for call in calls]
    return vessel.model_copy(update={"calls": calls})


def without(port, left_out):
    """`left_out` has the names of vessel and call."""
    kept = [(v, [c for c in v.calls if (v.name, c.id or c.terminal) not in left_out]) for v in port.vessels]
    return port.model_copy(update={"vessels": [only(vessel, calls) for vessel, calls in kept if calls]})


def fewest_left_out(port, model):
    def choices(vessel):
        parts = (part for size in range(len(vessel.calls), 0, -1) for part in combinations(vessel.calls, size))
        every = [*(visits for part in parts for visits in rotations(port, only(vessel, part), model)), []]
        return [(len(vessel.calls) - len(visits), uses(port, vessel, visits)) for visits in every]

    def can_be_done(at, used, spare):
        if at == len(port.vessels):
            return True
        lost = ((n, used + own) for n, own in all_choices[at] if n <= spare)
        return any(fits(port, each) and can_be_done(at + 1, each, spare - n) for n, each in lost)

    all_choices = list(map(choices, port.vessels))
    return next(spare for spare in count() if can_be_done(0, Counter(), spare))


def lower_optimum(port, vessel, planned):
    """The best sum of waiting utilities for a vessel's slots, under the sailable model."""
    calls = {call.id or call.terminal: call for call in vessel.calls}
    total, previous = 0, None
    for visit in planned:
        opens, start = edges(port, visit.terminal)[visit.slot - 1 : visit.slot + 1]
        earliest = max(opens, vessel.ready + sailing_time(port, vessel.entry, visit.terminal))
        if previous:
            earliest = max(opens, previous.departure + sailing_time(port, previous.terminal, visit.terminal))
        arrivals = [earliest] if previous and visit.slot == previous.slot + 1 else range(earliest, start + 1)
        listed = calls[visit.call or visit.terminal].waiting_utility
        total += max(listed[min(start - a, len(listed) - 1)] if listed else a - start for a in arrivals)
        previous = visit
    return total


def stay_of(port, call, planned, rotation, replanned_at):
    """How long a past call lies there, breaks aside. Its work stops while the terminal is closed, if that closes under
    it before its planned departure, unless the vessel is known to have gone on.
    """
    *_, before_last, last = moments = edges(port, call.terminal)
    slots = zip(pairwise([*moments[1:], 2 * last - before_last]), port.berths[call.terminal], strict=True)
    closed = {at for slot, berths in slots if not berths for at in range(*slot)}
    opened = next(at for at in count(planned.start) if at not in closed)
    stops = {at for at in closed if at > opened}
    working = (at for at in count(planned.start) if at not in stops and not in_a_break(port, call, at))
    *_, last_step = islice(working, call.service)
    had_gone_on = any(
        each.past and planned.start < each.start <= last_step + sailing_time(port, call.terminal, each.terminal)
        for each in rotation.calls
    )
    stopped = any(at < planned.departure for at in stops) and planned.past != "recorded" and not had_gone_on
    end = last_step + 1 if stopped else departs(port, call, planned.start)
    was_over = replanned_at is not None and planned.departure <= replanned_at
    end = max(end, planned.departure) if was_over else end
    return sum(not in_a_break(port, call, at) for at in range(planned.start, end))


def past_and_places(port, old_plan, now):
    """By vessel: its past calls as (call, slot, start), and where and from when it is free for the others.

    The port gives no facts, and the plan's rows are all there. A replanned plan must be of the same port but for the
    berths and for further vessels.
    """
    old = {rotation.name: rotation for rotation in old_plan.vessels}
    past, held, stopped = {vessel.name: [] for vessel in port.vessels}, Counter(), set()
    at = {vessel.name: (vessel.entry, vessel.ready) for vessel in port.vessels}
    due = [
        (each.start, vessel.name, vessel, each)
        for vessel in port.vessels
        if vessel.name in old
        for each in old[vessel.name].calls
    ]
    for start, name, vessel, each in sorted((each for each in due if each[0] < now), key=lambda each: each[:2]):
        call = next(call for call in vessel.calls if (call.id or call.terminal) == each.name)
        place, free = at[name]
        at_its_start = {
            key: n for key, n in uses(port, vessel, [(call, each.slot, start)]).items() if key[2] < each.slot
        }
        could_be = start >= max(free + sailing_time(port, place, call.terminal), call.earliest or 0)
        could_be &= fits(port, at_its_start, held) and not in_a_break(port, call, start)
        if name not in stopped and (could_be or old_plan.is_past(each)):
            call = call.model_copy(update={"service": stay_of(port, call, each, old[name], old_plan.now)})
            past[name].append((call, each.slot, start))
            held += uses(port, vessel, past[name][-1:])
            at[name] = call.terminal, departs(port, call, start)
        else:
            stopped.add(name)
    for name, (place, free) in at.items():
        calls = old[name].calls if name in old else []
        if old_plan.now is not None and calls and free < old_plan.now:
            place, free = old[name].position.place, max(old[name].position.since, old_plan.now)
        if free < now and len(past[name]) < len(calls):
            following = calls[len(past[name])].terminal
            place, free = following, free + sailing_time(port, place, following)
        at[name] = place, max(free, now)
    return {name: (past[name], *at[name]) for name in at}


def replan_optimum(port, old_plan, now, change_cost, freeze, objective):
    old = {rotation.name: rotation.calls for rotation in old_plan.vessels}
    held, choices, states = Counter(), [], past_and_places(port, old_plan, now)
    for vessel in port.vessels:
        past, place, free = states[vessel.name]
        held += uses(port, vessel, past)
        done = {call.id or call.terminal for call, _, _ in past}
        calls = [
            call.model_copy(update={"after": list(set(call.after) - done)})
            for call in vessel.calls
            if (call.id or call.terminal) not in done
        ]
        rest = vessel.model_copy(update={"entry": place, "ready": free, "calls": calls})
        was = {each.name: each.start for each in old.get(vessel.name, [])}
        options = []
        for visits in rotations(port, rest, "sailable") if calls else [[]]:
            if visits and past and visits[0][1] <= past[-1][1]:
                continue
            leaves = leaving(port, vessel, visits or past[-1:])
            cost = 0 if vessel.due is None else (vessel.late_cost or 0) * max(leaves - vessel.due, 0)
            for call, _, start in visits:
                if (before := was.get(call.id or call.terminal, start)) != start:
                    cost += change_cost * (10 if before < now + freeze else 1)
            cost += sum(terminal_cost(port, call, start) for call, _, start in past + visits)
            wishes = sum(call.preferences[slot - 1] for call, slot, _ in past + visits if call.preferences)
            cost += leaves - vessel.ready if objective == "port-time" else -wishes
            options.append((cost, uses(port, vessel, visits)))
        choices.append(options)
    least = best_choice(port, choices, held)
    return least if least is None or objective == "port-time" else -least
