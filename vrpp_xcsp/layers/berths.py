"""A terminal's capacity as `cumulative` constraints on slots, exact for uneven windows and changing capacity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from native_solvers import Cumulative, Task

from ..port.model import Port
from ..port.rules import last_held
from .spacing import even_gap


def berth_constraints(name: str, port: Port, terminal: str, calls: Sequence[tuple[str, int]]) -> Iterator[Cumulative]:
    """`calls` holds each call's slot variable and its service time. Closed slots are left to the domains.

    A call holds a berth in slot q if it starts in the last d slots up to q. With even windows d is the same for
    every q, and one constraint does. Otherwise slots with the same d for all calls share a constraint, whose
    limit is too high to matter anywhere else. Fixed tasks take up the berths that a slot does not have.
    """
    if not calls:
        return
    starts, berths = port.starts[terminal], port.berths[terminal]
    services = sorted({service for _, service in calls})
    length = even_gap(starts)
    slots = np.arange(1, len(starts) + 1)
    if length:
        spans = np.tile([-(-service // length) for service in services], (len(starts), 1))
    else:
        spans = np.column_stack([slots - last_held(port, terminal, each).searchsorted(slots) for each in services])
    groups: dict[tuple[int, ...], dict[int, int]] = {}
    for slot, (span, capacity) in enumerate(zip(spans.tolist(), berths, strict=True), start=1):
        if capacity:
            groups.setdefault(tuple(span), {})[slot] = min(capacity, len(calls))

    for number, (span, capacities) in enumerate(groups.items(), start=1):
        if min(capacities.values()) == len(calls):
            continue
        limit = max(capacities.values()) if length else len(calls)
        duration = dict(zip(services, span, strict=True))
        tasks = [Task(variable, duration[service], 1) for variable, service in calls]
        for capacity, run in groupby(range(1, len(starts) + 1), key=lambda slot: capacities.get(slot, limit)):
            first, *rest = run
            if capacity < limit:
                tasks.append(Task(first, 1 + len(rest), limit - capacity))
        yield Cumulative(name if len(groups) == 1 else f"{name}_part{number}", tuple(tasks), limit)
