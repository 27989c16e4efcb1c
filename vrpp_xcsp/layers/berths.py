"""A terminal's capacity as `cumulative` constraints on slots, exact for uneven windows and changing capacity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from native_solvers import Cumulative, Task

from ..port.model import Call, Port
from .spacing import even_gap


def open_slots(port: Port, call: Call) -> np.ndarray:
    """For slots 1 to P, whether the call can start there without running into a closed slot."""
    starts = np.array(port.edges[call.terminal][1:])
    closed_before = np.concatenate([[0], np.cumsum(np.array(port.berths[call.terminal]) == 0)])
    is_open: np.ndarray = closed_before[starts.searchsorted(starts + call.service)] == closed_before[:-1]
    return is_open


def berth_constraints(
    name: str, starts: np.ndarray, berths: Sequence[int], calls: Sequence[tuple[str, int]]
) -> Iterator[Cumulative]:
    """`calls` holds each call's slot variable and its service time. Closed slots are left to the domains.

    A call holds a berth in slot q if it starts in the last d slots up to q. With even windows d is the same for
    every q, and one constraint does. Otherwise slots with the same d for all calls share a constraint, whose
    limit is too high to matter anywhere else. Fixed tasks take up the berths that a slot does not have.
    """
    services = sorted({service for _, service in calls})
    length = even_gap(starts)
    slots = np.arange(1, len(starts) + 1)
    if length:
        spans = np.tile([-(-service // length) for service in services], (len(starts), 1))
    else:
        spans = slots[:, None] - starts.searchsorted(starts[:, None] - np.array(services), side="right")
    groups: dict[tuple[int, ...], dict[int, int]] = {}
    for slot, (span, room) in enumerate(zip(spans.tolist(), berths, strict=True), start=1):
        if room:
            groups.setdefault(tuple(span), {})[slot] = min(room, len(calls))

    for number, (span, rooms) in enumerate(groups.items(), start=1):
        if min(rooms.values()) == len(calls):
            continue
        limit = max(rooms.values()) if length else len(calls)
        duration = dict(zip(services, span, strict=True))
        tasks = [Task(variable, duration[service], 1) for variable, service in calls]
        for room, run in groupby(range(1, len(starts) + 1), key=lambda slot: rooms.get(slot, limit)):
            first, *rest = run
            if room < limit:
                tasks.append(Task(first, 1 + len(rest), limit - room))
        yield Cumulative(name if len(groups) == 1 else f"{name}_part{number}", tuple(tasks), limit)
