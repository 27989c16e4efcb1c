"""What takes room away from some calls, in words: past calls, closures, a short quay, few cranes, breaks and rests."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..common.wording import rows_named
from ..port.model import Call, Port, Vessel
from ..port.resources import Resource, amount_of, capacities, closures_of, periods_of, resources_at
from ..port.rules import demands_of
from ..replanning.past_calls import PastCall

_MOST_ROWS = 60
_MOST_OF_A_KIND = 3


class Visit(NamedTuple):
    """A call, with the period within which it must lie."""

    vessel: Vessel
    call: Call
    since: int
    until: int


def rows_of(calls: Iterable[Call]) -> str:
    numbers = [each.from_sheet.row for each in calls if each.from_sheet.row]
    return f" ({rows_named(numbers, _MOST_ROWS)})" if numbers else ""


def never_enough(port: Port, vessel: Vessel, call: Call) -> str | None:
    """If the vessel is longer than the quay ever is, or the call needs more cranes than there ever are."""
    for (terminal, kind), amount, _, _ in demands_of(port, vessel, call)[1:]:
        by_slot = capacities(port)[Resource(terminal, kind)]
        if amount > max(by_slot):
            has = f"{terminal} has {'at most ' * (min(by_slot) < max(by_slot))}{amount_of(kind, max(by_slot))}"
            needs = amount_of(kind, amount)
            return f"it is {needs} long, and {has} of quay" if kind == "quay" else f"it needs {needs}, and {has}"
    return None


def hindrances(port: Port, past: Sequence[PastCall], visits: Sequence[Visit]) -> Iterator[str]:
    """Only the first few of each kind."""
    terminals = [_AtTerminal(port, name, visits) for name in dict.fromkeys(each.call.terminal for each in visits)]
    for texts in (
        (text for each in terminals for text in each.berths_taken(past)),
        (text for each in terminals for text in each.shortages()),
        (text for each in terminals for text in each.pauses()),
        _rests(port, visits),
    ):
        yield from islice(texts, _MOST_OF_A_KIND)


def _rests(port: Port, visits: Sequence[Visit]) -> Iterable[str]:
    return dict.fromkeys(
        f"{each.vessel.name} rests from {port.clock.time(since)} to {port.clock.time(until)}"
        for each in visits
        for since, until in each.vessel.rests
        if since < each.until and each.since < until
    )


class _AtTerminal:
    def __init__(self, port: Port, name: str, visits: Sequence[Visit]) -> None:
        self._port, self._name, self._terminal = port, name, port.terminal(name)
        self._visits = [each for each in visits if each.call.terminal == name]
        self._periods = {(each.since, each.until + self._terminal.changeover) for each in self._visits}

    def _meets(self, start: int, end: int) -> bool:
        return any(start < until and since < end for since, until in self._periods)

    def _between(self, start: int, end: int) -> str:
        return f"from {self._port.clock.time(start)} to {self._port.clock.time(end)}"

    def berths_taken(self, past: Sequence[PastCall]) -> Iterator[str]:
        name, typed = self._name, self._terminal.from_sheet
        for each in past:
            if each.call and each.terminal == name and self._meets(each.start, each.end + self._terminal.changeover):
                yield f"{each.vessel}{rows_of([each.call])} lies at {name} until {self._port.clock.time(each.end)}"
        for closure in closures_of(self._port, name):
            if self._meets(closure.start, closure.end):
                rows = [each.row for each in typed.closures if each.start < closure.end and closure.start < each.end]
                source = (
                    f" (closures, {rows_named(rows)})" if rows else f" (terminals, row {typed.row})" * bool(typed.row)
                )
                state = "is closed" if closure.is_whole else f"has {closure.words}"
                yield f"{name} {state} {self._between(closure.start, closure.end)}{source}"

    def shortages(self) -> Iterator[str]:
        """The periods with less quay, or fewer cranes, than these calls need together."""
        demands = [demand for each in self._visits for demand in demands_of(self._port, each.vessel, each.call)]
        for resource in resources_at(self._port, self._name)[1:]:
            needed = sum(each.amount for each in demands if each.resource == resource)
            for start, end, capacity in (periods := periods_of(self._port, resource)):
                if capacity < needed and self._meets(start, end):
                    has = amount_of(resource.kind, capacity) + " of quay" * (resource.kind == "quay")
                    yield f"{self._name} has {has}" + f" {self._between(start, end)}" * (len(periods) > 1)

    def pauses(self) -> Iterator[str]:
        if changeover := self._terminal.changeover:
            yield f"{self._name} keeps a berth for {self._port.clock.duration(changeover)} after each call"
        for start, end in sorted(self._terminal.breaks):
            if self._meets(start, end):
                yield f"{self._name} has a break {self._between(start, end)}"
