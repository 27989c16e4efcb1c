"""Random small problems and ports. Hypothesis draws the seeds, which spreads the cases wider than its own draws."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, combinations, product

from hypothesis import strategies as st

from native_solvers import AllDifferent, Cumulative, Problem, Relation, Table, Task, Variable, WeightedSum
from vrpp_xcsp import Port
from vrpp_xcsp.experiments.crosscheck.random_problems import random_problem

seeds = st.integers(0, 2**32)
problems = st.builds(random_problem, seeds, st.integers(0, 9))


def with_owners(problem, seed):
    """An owner may have all of a constraint's variables, some, none, or no variable at all."""
    rng = random.Random(seed)
    owners = [*problem.agents, *problem.agents, "outsider", "PUBLIC", None]
    return replace(problem, constraints=tuple(replace(each, owner=rng.choice(owners)) for each in problem.constraints))


problems_with_owners = st.builds(with_owners, problems, seeds)


EXACT_COSTS = {
    "small": lambda rng: rng.randint(-5, 20),
    "huge": lambda rng: rng.choice([-1, 1, 1]) * 10**13 + rng.randint(0, 20),
    "tiny": lambda rng: Decimal(rng.randint(-5, 20)).scaleb(-12),
    "large with decimals": lambda rng: 10**9 + Decimal(rng.randint(0, 200)).scaleb(-2),
    "huge or tiny": lambda rng: rng.choice([10**7, Decimal(rng.randint(0, 9)).scaleb(-5)]),
}
INEXACT_COSTS = {
    "all the digits of a float": lambda rng: rng.uniform(-1, 3),
    "past 2^53": lambda rng: rng.choice([2**60, -(2**60), 0]) + 256 * rng.randint(0, 3) or rng.randint(0, 9),
    "far apart": lambda rng: rng.choice([1e14, -1e14, Decimal(rng.randint(0, 9)).scaleb(-6)]),
}


def capacity_problem(seed, draw_cost):
    """Agents with private costs, tied by capacities whose weights and lengths are of any size."""
    rng = random.Random(seed)
    stretch = rng.choice([1, 1, 9])
    variables = [
        Variable(f"x{n}", tuple(stretch * each for each in range(rng.randint(2, 3))), f"a{rng.randrange(4)}")
        for n in range(rng.randint(2, 6))
    ]
    constraints = []
    for x, y in zip(variables, variables[1:] + variables[:1], strict=True):
        costs = {(a,): float(draw_cost(rng)) for a in x.domain}
        constraints.append(Table(f"u{x.name}", (x.name,), Relation.of(costs, 1)))
        if x.agent == y.agent:
            costs = {(a, b): float(draw_cost(rng)) for a in x.domain for b in y.domain}
            constraints.append(Table(f"b{x.name}", (x.name, y.name), Relation.of(costs, 2)))
    for number in range(rng.randint(1, 3)):
        scope, size = rng.sample(variables, rng.randint(2, len(variables))), rng.choice([1, 1000, 10**6])
        summands = tuple((rng.randint(-20, 99) * size + rng.randint(0, 1), each.name) for each in scope)
        reached = sum(weight * rng.choice(each.domain) for (weight, _), each in zip(summands, scope, strict=True))
        tasks = tuple(Task(each.name, rng.randint(1, 3 * stretch), size * rng.randint(1, 3)) for each in scope)
        kinds = [
            WeightedSum(f"c{number}", summands, rng.choice(["le", "ge", "lt", "gt", "eq"]), reached),
            Cumulative(f"c{number}", tasks, size * rng.randint(3, 6)),
            AllDifferent(f"c{number}", tuple(each.name for each in scope[:3])),
        ]
        constraints += rng.choices(kinds, [4, 2, 1])
    return Problem(tuple(variables), tuple(constraints), maximize=rng.random() < 0.5)


def random_port(seed, vessels=3, most_calls=2, slots=None, terminals=None):
    """With uneven windows, changing capacity, one-way sailing times, and ready and due times."""
    rng = random.Random(seed)
    slots = slots or rng.randint(3, 5)
    names = [f"T{number}" for number in range(terminals or rng.randint(most_calls, most_calls + 1))]

    def terminal(name):
        changing = [rng.choice([0, 1, 1, 1, 2, 2]) for _ in range(slots)]
        windows = list(accumulate(rng.randint(1, 4) for _ in range(slots + 1)))
        return {"name": name, "capacity": rng.choice([1, 2, changing]), "windows": rng.choice([None, windows])}

    def call(name):
        waiting = sorted((rng.randint(-5, 9) for _ in range(3)), reverse=True)
        return {
            "terminal": name,
            "service": rng.choice([1, 1, 2, 3, 5]),
            "preferences": [rng.randint(-3, 9) for _ in range(slots)],
            "waiting_utility": rng.choice([None, waiting]),
        }

    def vessel(number):
        calls = [call(name) for name in rng.sample(names, rng.randint(max(most_calls - 1, 1), most_calls))]
        due = rng.choice([None, None, max(3 * slots, 5) + rng.randint(0, 4)])
        return {"name": f"V{number}", "ready": rng.choice([0, 0, 2, 5]), "due": due, "calls": calls}

    return Port.model_validate(
        {
            "slots": slots,
            "slot_length": rng.randint(2, 4),
            "terminals": list(map(terminal, names)),
            "travel": [[0 if a == b else rng.choice([0, 1, 1, 2, 4]) for b in names] for a in names],
            "vessels": list(map(vessel, range(vessels))),
        }
    )


def with_rules(port, seed):
    """With windows, orders, a terminal twice, a lock, and soft due times."""
    rng, port = random.Random(seed), port.model_dump()
    horizon = port["slots"] * 3
    for row in port["travel"]:
        row.append(rng.randint(0, 3))
    port["travel"].append([*(rng.randint(0, 3) for _ in port["terminals"]), 0])
    port["terminals"].append({"name": "Lock; east", "capacity": 0})
    places = [None, "Lock; east", rng.choice(port["terminals"])["name"]]
    for vessel in port["vessels"]:
        vessel.update(entry=rng.choice(places), exit=rng.choice(places), ready=rng.choice([0, 0, 2]))
        if rng.random() < 0.5:
            vessel.update(due=rng.randint(0, horizon), late_cost=rng.randint(0, 4))
        calls = vessel["calls"]
        if len(calls) > 1 and rng.random() < 0.4:
            calls[-1].update(terminal=calls[0]["terminal"], id="load; rest")
        shuffled = rng.sample(calls, len(calls))
        for position, call in enumerate(shuffled):
            call["service"] = min(call["service"], 3)
            call["after"] = [each["id"] or each["terminal"] for each in shuffled[:position] if rng.random() < 0.4]
            call["earliest"] = rng.choice([None, None, rng.randint(0, horizon // 2)])
            call["latest"] = rng.choice([None, None, None, rng.randint(2 * horizon // 3, horizon + 4)])
    return Port.model_validate(port)


def random_port_with_rules(seed):
    sizes = [
        {"vessels": 2, "most_calls": 3, "slots": 6},
        {"vessels": 3, "slots": 5},
        {"vessels": 1, "most_calls": 4, "slots": 7},
    ]
    return with_rules(random_port(seed, **sizes[seed % 3]), seed)


TERMINAL_RULES = ("quay", "cranes", "changeover", "breaks", "slot_costs", "rests")


def with_terminal_rules(port, seed, rules=TERMINAL_RULES):
    """Terminals get further berths, so that metres and cranes decide."""
    rng, port = random.Random(seed), port.model_dump()
    slots, horizon = port["slots"], port["slots"] * (port["slot_length"] or 3)

    def one_or_each(*values):
        return rng.choice([rng.choice(values[1:]), rng.choices(values, k=slots)])

    def intervals(number):
        """In any order, and some of them touch."""
        edges = list(accumulate(rng.randint(n % 2, 2 if n % 2 else horizon // 2) for n in range(2 * number)))
        return rng.sample(list(zip(edges[::2], edges[1::2], strict=True)), number)

    drawn = {
        "quay": lambda: one_or_each(90, 135, 200, 200, 250, 320),
        "cranes": lambda: one_or_each(1, 2, 2, 3, 3, 4),
        "changeover": lambda: rng.randint(1, 3),
        "breaks": lambda: intervals(rng.randint(1, 3)),
        "slot_costs": lambda: rng.choices([0, 0, 1, 3, 6], k=slots),
    }
    for terminal in (each for each in port["terminals"] if each["capacity"]):
        terminal.update({key: draw() for key, draw in drawn.items() if key in rules and rng.random() < 0.8})
        if (terminal["quay"] or terminal["cranes"] or terminal["changeover"]) and rng.random() < 0.7:
            terminal["capacity"] = rng.choice([2, 3])
    for vessel in port["vessels"]:
        vessel["length"] = rng.choice([0, 60, 86, 110, 110, 135])
        vessel["rests"] = intervals(rng.choice([0, 1, 1, 2])) if "rests" in rules else []
        for call in vessel["calls"]:
            call["cranes"] = rng.choice([0, 1, 1, 1, 2, 2])
    return Port.model_validate(port)


def random_port_with_terminal_rules(seed, rules=None):
    """By default with one of the rules, or with all of them and a planner's too."""
    sizes = [
        {"vessels": 2, "most_calls": 2, "slots": 9},
        {"vessels": 3, "most_calls": 2, "slots": 7, "terminals": 2},
        {"vessels": 4, "most_calls": 1, "slots": 8, "terminals": 1},
    ]
    rng, port = random.Random(seed), random_port(seed, **sizes[seed % 3])
    rules = rules or rng.choice([TERMINAL_RULES, [rng.choice(TERMINAL_RULES)]])
    return with_terminal_rules(with_rules(port, seed) if len(rules) > 1 and seed % 2 else port, seed, rules)


def overbooked_port(seed):
    """With a planner's rules, one in three with the terminals' too, and mostly without a plan."""
    sizes = [
        {"vessels": 4, "most_calls": 2, "slots": 4, "terminals": 2},
        {"vessels": 2, "most_calls": 4, "slots": 5},
        {"vessels": 3, "most_calls": 3, "slots": 4, "terminals": 3},
        {"vessels": 6, "most_calls": 1, "slots": 5, "terminals": 1},
    ]
    port = with_rules(random_port(seed, **sizes[seed % 4]), seed)
    return with_terminal_rules(port, seed) if seed % 3 == 0 else port


def with_clashes(port, seed, pairs):
    """So many pairs of vessels get the same appointment at a single berth. Each alone could keep it."""
    rng, data, free = random.Random(seed), port.model_dump(), {vessel.name for vessel in port.vessels}
    candidates = [
        (a, b, m, n)
        for a, b in combinations(data["vessels"], 2)
        for m, n in product(a["calls"], b["calls"])
        if m["terminal"] == n["terminal"]
        and set(port.berths[m["terminal"]]) == {1}
        and abs(a["ready"] - b["ready"]) < 40
    ]
    taken = []
    for a, b, m, n in rng.sample(candidates, len(candidates)):
        start = max(a["ready"], b["ready"]) + rng.randint(20, 60)
        is_apart = all(terminal != m["terminal"] or abs(start - other) > 30 for terminal, other in taken)
        if len(taken) < pairs and {a["name"], b["name"]} <= free and is_apart:
            for call in m, n:
                call.update(earliest=start, latest=start + call["service"])
            free -= {a["name"], b["name"]}
            taken.append((m["terminal"], start))
    assert len(taken) == pairs
    return Port.model_validate(data)


ports = st.builds(random_port, seeds)
ports_with_rules = st.builds(random_port_with_rules, seeds)
ports_with_terminal_rules = st.builds(random_port_with_terminal_rules, seeds)


SHAPES = ("one vessel", "one call", "identical vessels", "one terminal", "one slot", "wide windows", "anything")


def port_of_any_shape(seed):
    """Small enough for brute force."""
    rng = random.Random(seed)
    shape = SHAPES[seed % len(SHAPES)]
    sizes = {
        "one vessel": {"vessels": 1, "most_calls": rng.randint(1, 4), "slots": rng.randint(3, 7)},
        "one call": {"vessels": rng.randint(1, 5), "most_calls": 1},
        "one terminal": {"vessels": rng.randint(1, 5), "most_calls": 1, "terminals": 1},
        "one slot": {"vessels": rng.randint(1, 3), "most_calls": 1, "slots": 1},
    }
    port = random_port(seed, **sizes.get(shape, {"vessels": rng.randint(2, 3)})).model_dump(exclude_none=True)
    vessels = port["vessels"]
    if shape == "identical vessels":
        vessels[:] = [{**vessels[0], "name": each["name"]} for each in vessels]
    if shape == "wide windows":
        port["slot_length"] *= 60
        for terminal in port["terminals"]:
            terminal["windows"] = [60 * edge for edge in terminal.get("windows", [])] or None
        for vessel in vessels:
            vessel.update(due=None, calls=[{**call, "service": 50 * call["service"]} for call in vessel["calls"]])
    if rng.random() < 0.5:
        for vessel in vessels:
            vessel["calls"] = [{**call, "preferences": None} for call in vessel["calls"]]
    return Port.model_validate(port)


ODD_SHAPES = ("own quay", "own quays only", "long calls", "closed terminal", "one call left", "pinned calls")


def odd_port(seed, shape):
    """A crowded day of single berths, with what is left of such a day after some replanning."""
    rng, names = random.Random(f"{shape} {seed}"), ["A", "B", "C"]
    slots = 70 if shape == "long calls" else 30
    terminals = [{"name": name, "capacity": 1} for name in names]
    vessels = [
        {
            "name": f"V{number}",
            "ready": rng.randint(0, 4),
            "calls": [
                {"terminal": name, "service": rng.randint(1, 3)} for name in rng.sample(names, 3 if number < 1 else 2)
            ],
        }
        for number in range(4)
    ]
    for call in (call for vessel in vessels for call in vessel["calls"]):
        call["preferences"] = [rng.randint(0, 5) for _ in range(slots)]
    odd = vessels if shape == "own quays only" else rng.sample(vessels[1:], rng.randint(1, 2))
    for vessel in odd:
        first = vessel["calls"][0]
        if shape.startswith("own quay"):
            terminals.append({"name": f"Quay of {vessel['name']}", "capacity": rng.randint(1, 2)})
            vessel["calls"] = [
                {**call, "terminal": terminals[-1]["name"], "id": call["terminal"]} for call in vessel["calls"]
            ]
        elif shape == "long calls":
            first["service"] = [16, 17, 9, 24][seed % 4]
        elif shape == "closed terminal":
            closes = rng.randint(0, 6)
            closed = [int(not closes <= slot < closes + 9) for slot in range(slots)]
            terminals[names.index(first["terminal"])]["capacity"] = closed
            terminals.append({"name": f"Lock of {vessel['name']}", "capacity": 0})
            vessel["entry"] = terminals[-1]["name"]
        elif shape == "one call left":
            vessel.update(calls=[first], entry=rng.choice(names))
        else:
            first["earliest"] = 8 + 6 * odd.index(vessel)
            first["latest"] = first["earliest"] + first["service"]
    travel = [[0 if a is b else rng.randint(1, 2) for b in terminals] for a in terminals]
    return Port(slots=slots, slot_length=1, terminals=terminals, travel=travel, vessels=vessels)


def graph_problem(edges, size, values=3, seed=0, costs=range(10), maximize=False):
    rng = random.Random(seed)
    variables = tuple(Variable(f"x{i}", range(values), f"a{i}") for i in range(size))
    tables = [{pair: rng.choice(costs) for pair in product(range(values), repeat=2)} for _ in edges]
    constraints = [
        Table(f"c{a}_{b}", (f"x{a}", f"x{b}"), Relation.of(t, 2, 0)) for (a, b), t in zip(edges, tables, strict=True)
    ]
    return Problem(variables, tuple(constraints), maximize)


def clique(size, **options):
    return graph_problem(list(combinations(range(size), 2)), size, **options)
