"""Of the plans that are as good, one in which no call waits without a cause."""

from __future__ import annotations

from .call_index import CallIndex
from .commitments import Commitments
from .draft_plan import DraftPlan
from .model import Port
from .rules import Slots, terminal_costs
from .slot_sets import as_bits, lowest, span
from .translation import Objective


def compacted(port: Port, slots: Slots, objective: Objective, commitments: Commitments) -> Slots:
    """Each call moves up to the first slot with a berth once its vessel is there, unless that loses a preference or
    adds a cost.

    One pass in the order of the slots is enough: a call that moves frees nothing before its own slot.
    """
    calls = CallIndex(port, "sailable", commitments)
    draft = DraftPlan(calls, calls.as_booked(slots))
    previous: dict[range, int] = {}
    for slot, call in sorted((slot, call) for call, slot in draft.booked.items()):
        before, previous[calls.rotation[call]] = previous.get(calls.rotation[call]), call
        first = 1 if before is None else calls.first_after(before, draft.booked[before], call)
        is_preferred = objective == "preference" and calls.call[call].preferences
        if first < slot and calls.anchor.get(call) != slot and not is_preferred:
            draft.unbook(call)
            sooner = calls.domain[call] & span(first, slot)
            if (costs := terminal_costs(port, calls.call[call])) is not None:
                sooner &= as_bits((costs <= costs[slot - 1]).nonzero()[0] + 1)
            draft.book(call, lowest(draft.with_capacity(call, sooner)))
    return calls.as_slots(draft.booked)
