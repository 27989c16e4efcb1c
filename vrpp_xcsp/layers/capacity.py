"""A terminal's berths, quay or cranes as `cumulative` constraints on slots, exact for any windows and breaks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from native_solvers import Cumulative, Task

from ..port.model import Port
from ..port.resources import capacities
from ..port.rules import Demand, Steps, last_held, starts_in_a_break
from .spacing import even_gap


def capacity_constraints(name: str, port: Port, users: Sequence[tuple[str, Demand]]) -> Iterator[Cumulative]:
    """`users` holds each call's slot variable and its demand for the one resource. Closed slots are left to domains.

    A call holds the resource in slot q if it starts in the last d slots up to q. With even windows and no breaks, d is
    the same for every q, and one constraint does. Otherwise slots with the same d for all calls share a constraint,
    whose limit is too high to matter anywhere else. Fixed tasks take up the capacity that a slot does not have.
    """
    if not users:
        return
    demands, total = {demand.service: demand for _, demand in users}, sum(demand.amount for _, demand in users)
    resource = users[0][1].resource
    length = None if port.terminal(resource.terminal).breaks else even_gap(port.starts[resource.terminal])
    if length:
        spans = np.tile([-(-(each.service + each.changeover) // length) for each in demands.values()], (port.slots, 1))
    else:
        spans = np.column_stack([_spans(port, each) for each in demands.values()])
    groups: dict[tuple[int, ...], dict[int, int]] = {}
    for slot, (span, capacity) in enumerate(zip(spans.tolist(), capacities(port)[resource], strict=True), start=1):
        if capacity:
            groups.setdefault(tuple(span), {})[slot] = min(capacity, total)

    for number, (span, by_slot) in enumerate(groups.items(), start=1):
        if min(by_slot.values()) == total:
            continue
        limit = max(by_slot.values()) if length else total
        duration = dict(zip(demands, span, strict=True))
        tasks = [Task(variable, duration[demand.service], demand.amount) for variable, demand in users]
        for capacity, run in groupby(range(1, port.slots + 1), key=lambda slot: by_slot.get(slot, limit)):
            first, *rest = run
            if capacity < limit:
                tasks.append(Task(first, 1 + len(rest), limit - capacity))
        yield Cumulative(name if len(groups) == 1 else f"{name}_part{number}", tuple(tasks), limit)


def _spans(port: Port, demand: Demand) -> Steps:
    """For each slot q, the d by which a call holds it. Several may say the same, since no call starts in a break.

    The d of a call without a pause is then preferred, which makes more slots alike.
    """
    terminal, slots = demand.resource.terminal, np.arange(1, port.slots + 1)
    first = last_held(port, demand).searchsorted(slots) + 1
    if port.terminal(terminal).breaks and (length := even_gap(port.starts[terminal])):
        open_slots = np.append(slots[~starts_in_a_break(port, terminal)], port.slots + 1)
        unpaused = slots + 1 - -(-(demand.service + demand.changeover) // length)
        first = np.minimum(open_slots[open_slots.searchsorted(first)], unpaused)
    spans: Steps = slots + 1 - first
    return spans
