"""What an operator is told of the others, so that its handouts can say why a barge waits.

That is how much they hold together, at the terminals and in the hours at which its own barges wait or lie there.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise

from ...plans.model import Plan
from ...plans.usage import Usage
from ...port.model import Port
from ..messages import TakenNote

Period = tuple[int, int]


def taken_by_others(port: Port, plan: Plan) -> dict[str, list[TakenNote]]:
    """By operator. The plan has its figures."""
    operator_of = {vessel.name: str(vessel.operator) for vessel in port.vessels}
    stays: dict[str, dict[str, list[Period]]] = defaultdict(lambda: defaultdict(list))
    for rotation in plan.vessels:
        for call in rotation.calls:
            since = call.start if call.reachable is None else call.reachable
            stays[call.terminal][operator_of[rotation.name]].append((since, call.departure))
    taken: dict[str, list[TakenNote]] = defaultdict(list)
    for resource, timeline in Usage(port, plan).timelines.items():
        for operator, own in stays[resource.terminal].items():
            held = [
                (a, b, amount) for a, b, amount, holder in timeline.holdings() if operator_of[holder.vessel] != operator
            ]
            taken[operator] += [TakenNote(*resource, *level) for level in _levels_within(own, held)]
    return taken


def _levels_within(periods: list[Period], held: list[tuple[int, int, int]]) -> Iterator[tuple[int, int, int]]:
    """Each start, end and total. Where one barge follows another, no edge shows that unless the total changes."""
    amounts, watching = Counter[int](), Counter[int]()
    for changes, spans in (amounts, held), (watching, [(*each, 1) for each in periods]):
        for start, end, amount in spans:
            changes[start] += amount
            changes[end] -= amount
    moments = sorted(amounts.keys() | watching.keys())
    totals, seen = (accumulate([changes[moment] for moment in moments]) for changes in (amounts, watching))
    levels = [(moment, total * (watchers > 0)) for moment, total, watchers in zip(moments, totals, seen, strict=True)]
    edges = [level for before, level in pairwise([(0, 0), *levels]) if level[1] != before[1]]
    return ((start, end, total) for (start, total), (end, _) in pairwise(edges) if total)
