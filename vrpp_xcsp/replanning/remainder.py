"""What is left of a port is itself a port: with other entries, ready times and berths, and fewer calls."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import chain
from statistics import median_low

import numpy as np

from ..common import limits
from ..common.errors import InputError
from ..common.like_warnings import like_warnings_merged
from ..common.notices import without_notices
from ..common.option_names import option
from ..plans.model import FROZEN_FACTOR, Change, Plan, Rotation
from ..port.commitments import Anchor, Commitments
from ..port.given_times import HowLong, When, steps_in
from ..port.model import Call, CallKey, Port, Terminal, Vessel
from ..port.occupancy import Occupancy
from ..port.resources import resources_at
from ..port.rules import demands_of, slot_at, slot_starting_at, terminal_cost_between, worth_of_leaving
from ..port.translation import Objective, Translation
from .bookings import Booking
from .clocks import PlanClock
from .history import History
from .joining import changes_of, dropped_from, whole_rotation
from .matching import Match, match
from .past import histories_of
from .past_calls import OtherCall, PastCall
from .rest import rest_of
from .slips import warn_of_times_not_read_as_of


class Remainder:
    """After the port's facts and, given a plan in force, after all that is past at `now`."""

    def __init__(
        self,
        port: Port,
        options: Translation,
        plan: Plan | None = None,
        now: When | None = None,
        change_cost: HowLong | None = None,
        freeze: HowLong = 0,
        others: Sequence[OtherCall] = (),
    ) -> None:
        """An operator that plans apart is told the `others`. It may join a replanning without a plan, at a step."""
        options = plan.carried_into(options) if plan else options
        self.objective: Objective = options.objective or port.default_objective
        self.options = replace(options, objective=self.objective)
        self.whole = port = port.with_late_cost(options.late_cost)
        self.change_cost = change_cost_in(port, change_cost)
        self.freeze = steps_in(port.clock, freeze, "freeze")
        self.now = now if isinstance(now, int) else None
        self._in_force, self._others = plan, others
        self._gone: list[Rotation] = []
        with like_warnings_merged():
            if plan:
                self._histories = self._after(plan, now)
            else:
                self._histories = histories_of(port, list(map(Match, port.vessels)), self.now, options.model, others)

        rests = filter(None, (rest_of(history, self.now) for history in self._histories))
        # In an order of their own, so that the order of a sheet's rows settles no tie.
        left = port.with_vessels(sorted(rests, key=lambda v: (v.ready, v.name)))
        held = ((h.vessel, each.call, each.start, each.end) for h in self._histories for each in h.past if each.call)
        self.port = left.model_copy(update={"terminals": terminals_left(port, held, self.now)})
        anchors = {
            (each.name, name): self._anchor(booking)
            for each in self._histories
            for name, booking in each.booked.items()
        }
        busy_until = {each.name: each.leaves for each in self._histories if each.past and options.model == "paper"}
        self.commitments = Commitments(anchors, self._settled_beside(self.port), busy_until)

    def without(self, left_out: Collection[CallKey]) -> Remainder:
        rest = copy(self)
        rest.port = self.port.without(left_out)
        rest.commitments = replace(self.commitments, settled=self._settled_beside(rest.port))
        return rest

    def left_of(self, other: Port) -> Port | None:
        """What is left at the same moment of the same port on another grid. None if the plan does not fit that."""
        now = None if self.now is None else self.whole.clock.moment(self.now)
        with without_notices(), suppress(InputError):
            return Remainder(other, self.options, self._in_force, now).port
        return None

    @property
    def histories(self) -> list[History]:
        return self._histories

    @property
    def past(self) -> list[PastCall]:
        return [each for history in self._histories for each in history.past]

    def _after(self, plan: Plan, when: When | None) -> list[History]:
        if not plan.is_made:
            raise InputError(f"{plan.source}: holds no calls to start from; its status is {plan.status}")
        unknown = (each for each in plan.without_calls or [] if not each.has_terms)
        if empty := next(chain((each for each in plan.vessels if not each.calls), unknown), None):
            raise InputError(f"{plan.source}: {empty.name}: has no calls")
        port, clock = self.whole, PlanClock(self.whole, plan)
        self.now = now = clock.now(when)
        warn_of_times_not_read_as_of(now, port, plan)
        matches, self._gone = match(port, clock, now)
        histories = histories_of(port, matches, now, self.options.model, self._others)
        if clock.is_long_over(now) and not any(each.open_calls for each in histories):
            raise clock.outside(now)
        left_out = plan.left_out_keys
        for history in histories:
            history.warn_of_reopened()
            history.warn_of_lost_order(left_out)
        return histories

    def _anchor(self, booking: Booking) -> Anchor:
        planned, frozen_until = booking.planned, (self.now or 0) + self.freeze
        return anchor_at(self.whole, planned.terminal, planned.start, frozen_until, self.change_cost)

    def _settled_beside(self, left: Port) -> int:
        """The part of the objective that no open call can change."""
        rests = {vessel.name: vessel for vessel in left.vessels}
        return sum(self._settled(each, rests.get(each.name)) for each in self._histories)

    def _settled(self, history: History, rest: Vessel | None) -> int:
        vessel = history.vessel
        if not (rest or any(each.call for each in history.past)):
            return 0
        made = (each for each in history.past if each.call)
        total = sum(terminal_cost_between(self.whole, each.terminal, each.start, each.end) for each in made)
        if self.objective == "preference":
            slots = ((each.call, slot_at(self.whole, each.terminal, each.start)) for each in history.past if each.call)
            total = sum(call.preference(slot) for call, slot in slots if slot) - total
        if rest:
            return total + (rest.ready - vessel.ready) * (self.objective == "port-time")
        return total + int(worth_of_leaving(vessel, np.array(history.leaves), self.objective))

    def joined(self, rest: list[Rotation]) -> tuple[list[Rotation], list[Change] | None]:
        """Every vessel's past with the rotation that is planned for its rest, and what that changes."""
        planned = {rotation.name: rotation.calls for rotation in rest}
        pairs = [(each, planned.get(each.name, [])) for each in self._histories]
        rotations = [whole_rotation(*pair, self.now) for pair in pairs]
        if self.now is None:
            return rotations, None
        changes = [change for pair in pairs for change in changes_of(*pair)]
        return rotations, [*changes, *dropped_from(self._histories, self._gone, self.now)]


def terminals_left(port: Port, past: Iterable[tuple[Vessel, Call, int, int]], now: int | None) -> list[Terminal]:
    """To the open calls, what a past one still holds is closed. Each comes with its start and its end."""
    occupancy = Occupancy(port)
    for vessel, call, start, end in past:
        for demand in demands_of(port, vessel, call):
            occupancy.take_between(demand, start if now is None else max(start, now), end)

    def left_of(terminal: Terminal) -> Terminal:
        free: dict[str, list[int]] = {each.kind: occupancy.free(each) for each in resources_at(port, terminal.name)}
        return terminal.model_copy(update={"capacity": free.pop("berths"), **free})

    return list(map(left_of, port.terminals))


def change_cost_in(port: Port, given: HowLong | None) -> int:
    """In steps. By default it is a slot's length."""
    cost = _slot_length(port) if given is None else steps_in(port.clock, given, "change_cost")
    if cost > (most := limits.LARGEST_UTILITY // FROZEN_FACTOR):
        raise InputError(f"{option('change_cost')}: more than the limit of {most:,} steps")
    return cost


def anchor_at(port: Port, terminal: str, start: int, frozen_until: int, change_cost: int) -> Anchor:
    return Anchor(slot_starting_at(port, terminal, start), change_cost * (FROZEN_FACTOR if start < frozen_until else 1))


def _slot_length(port: Port) -> int:
    return port.slot_length or median_low(int(length) for edges in port.edges.values() for length in np.diff(edges))
