"""Plans for the rest: their time beside an ordinary plan's, and how few calls they leave out beside CP-SAT."""

import time
from itertools import combinations, groupby

from tests.benchmarks.congestion import CONGESTED
from tests.benchmarks.measuring import header, row, spread
from tests.samples import changed
from tests.strategies import with_clashes
from vrpp_xcsp import Settings, generate, plan, read_port

SEEDS, CPSAT_SECONDS = range(5), 20


def _timed(port, seed, partial=False):
    """As the command runs without a time limit."""
    started = time.perf_counter()
    result = plan(port, settings=Settings(time_limit=60, stop_when_stalled=True, seed=seed), partial=partial)
    return result, time.perf_counter() - started


def _with_hard_due_times(data):
    for vessel in data["vessels"]:
        vessel.update(late_cost=None, due=vessel["ready"] + sum(call["service"] + 5 for call in vessel["calls"]) + 20)


def _fewest_by_cpsat(port):
    """Optional intervals, for even slots and no windows or orders."""
    from ortools.sat.python import cp_model

    model, length, at, made = cp_model.CpModel(), port.slot_length, {name: [] for name in port.berths}, []
    for vessel in port.vessels:
        own = []
        for call in vessel.calls:
            slot, is_made = model.new_int_var(1, port.slots, ""), model.new_bool_var("")
            ways = [
                port.sailing(a, b) if a and b else 0
                for a, b in ((vessel.entry, call.terminal), (call.terminal, vessel.exit))
            ]
            model.add(slot * length >= vessel.ready + ways[0]).only_enforce_if(is_made)
            if vessel.hard_due is not None:
                model.add(slot * length + call.service + ways[1] <= vessel.hard_due).only_enforce_if(is_made)
            held = model.new_optional_fixed_size_interval_var(slot, -(-call.service // length), is_made, "")
            at[call.terminal].append((held, 1))
            own.append((call, slot * length, is_made))
        for (m, x, has_m), (n, y, has_n) in combinations(own, 2):
            first = model.new_bool_var("")
            model.add(y >= x + m.service + port.sailing(m.terminal, n.terminal)).only_enforce_if([has_m, has_n, first])
            model.add(x >= y + n.service + port.sailing(n.terminal, m.terminal)).only_enforce_if([has_m, has_n, ~first])
        made += [is_made for _, _, is_made in own]
    for name, berths in port.berths.items():
        for room, run in groupby(range(1, port.slots + 1), lambda slot, berths=berths: berths[slot - 1]):
            first, *rest = run
            at[name].append((model.new_fixed_size_interval_var(first, 1 + len(rest), ""), max(berths) - room))
        model.add_cumulative(*zip(*at[name], strict=True), max(berths))
    model.maximize(sum(made))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = CPSAT_SECONDS
    solver.solve(model)
    return len(made) - round(solver.objective_value), len(made) - int(solver.best_objective_bound)


def beside_ordinary_ones():
    port = read_port(CONGESTED / "congested60.json")
    ordinary, partial, rest = [], [], []
    for seed in SEEDS:
        clashing = with_clashes(port, seed, pairs=10)
        ordinary.append(_timed(port, seed))
        partial.append(_timed(clashing, seed, partial=True))
        rest.append(_timed(clashing.without(partial[-1][0].left_out_keys), seed))
    header("`congested60`", "s", "Left out", "Objective")
    for name, runs in ("As it is", ordinary), ("With ten clashes, `--partial`", partial), ("Without those calls", rest):
        left_out = spread((len(each.left_out or []) for each, _ in runs), 0)
        row(
            name,
            spread(seconds for _, seconds in runs),
            left_out,
            spread((each.upper.objective for each, _ in runs), 0),
        )
    print()
    header("Overbooked port", "Calls", "Left out", "Our bound", "s", f"CP-SAT in {CPSAT_SECONDS} s", "Its bound")
    for name, each in {
        "`port22` in 9 slots": generate("port22", slots=9),
        "`day25` in 30 slots": generate("day25", slots=30),
        "`congested30` in 150 slots": generate("congested30", slots=150),
        "`congested60` with tight due times": changed(port, _with_hard_due_times),
    }.items():
        result, seconds = _timed(each, 0, partial=True)
        calls = sum(len(vessel.calls) for vessel in each.vessels)
        row(name, calls, len(result.left_out), result.left_out_bound, f"{seconds:.1f}", *_fewest_by_cpsat(each))
