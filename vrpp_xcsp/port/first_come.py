"""First come, first served: the booking that a port gets without planning."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from .call_index import CallIndex
from .commitments import Commitments
from .draft_plan import DraftPlan
from .greedy import book_greedily, book_soonest_first, by_readiness
from .model import Port
from .rules import Slots, objective_of, time_in_port
from .translation import Model


class Baseline(NamedTuple):
    time_in_port: int
    with_costs: int
    """Those of lateness, and the terminals' own."""


def book_first_come(port: Port, model: Model = "sailable") -> Slots | None:
    """Vessels book in order of readiness, each taking next the call that it can start soonest.

    None if that leaves a vessel without a slot or past a hard due time.
    """
    return book_around(port, model, Commitments())


def book_around(port: Port, model: Model, commitments: Commitments) -> Slots | None:
    """The same, once every vessel that can still keep its anchored slots has taken them."""
    calls = CallIndex(port, model, commitments)
    draft, order = DraftPlan(calls), by_readiness(calls)
    for rotation in order:
        _keep_anchored(draft, rotation)
    is_whole = book_greedily(draft, order, partial(book_soonest_first, model=model))
    return calls.as_slots(draft.booked) if is_whole else None


def _keep_anchored(draft: DraftPlan, rotation: range) -> None:
    anchor, model = draft.calls.anchor, draft.calls.model
    # An anchor without a slot is one that the port no longer has. No call can take slot 0.
    if pins := {call: 1 << (anchor[call] or 0) for call in rotation if call in anchor}:
        # A plan under the paper's model need not leave time to sail.
        is_as_planned = model == "paper" and len(pins) == len(rotation)
        book_soonest_first(draft, rotation, None if is_as_planned else model, pins)


def first_come(port: Port, model: Model) -> Slots | None:
    """`book_first_come`, done only once for a port, since its planner, its summary and its check all need it."""
    return port.remember(("first come", model), lambda: book_first_come(port, model))


def baseline(port: Port, model: Model) -> Baseline | None:
    slots = first_come(port, model)
    return Baseline(time_in_port(port, slots), objective_of(port, slots, "port-time")) if slots else None
