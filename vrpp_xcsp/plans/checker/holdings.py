"""What the calls of a plan hold at their terminals: berths, metres of quay and cranes."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ...port.model import Call, Terminal
from ..model import PlannedCall
from .case import Case


class Holding(NamedTuple):
    vessel: str
    call: Call | None
    """None if the port does not have it."""
    planned: PlannedCall
    amount: int
    until: int


class Load:
    """Of one of a terminal's keys `capacity`, `quay` and `cranes`."""

    def __init__(self, terminal: Terminal, key: str, holdings: list[Holding]) -> None:
        self.terminal, self.key, self.holdings = terminal, key, holdings
        changes = sorted(
            pair for each in holdings for pair in ((each.planned.start, each.amount), (each.until, -each.amount))
        )
        self._moments = [moment for moment, _ in changes]
        self._levels = [0, *accumulate(change for _, change in changes)]

    def at(self, moment: int) -> int:
        return self._levels[bisect_right(self._moments, moment)]

    def holders(self, moment: int) -> list[Holding]:
        return [each for each in self.holdings if each.planned.start <= moment < each.until]


def loads_of(case: Case) -> Iterator[Load]:
    held: dict[tuple[str, str], list[Holding]] = defaultdict(list)
    vessels = {vessel.name: vessel for vessel in case.port.vessels}
    for rotation in case.plan.vessels:
        vessel = vessels.get(rotation.name)
        calls = {call.id or call.terminal: call for call in vessel.calls} if vessel else {}
        for planned in (each for each in rotation.calls if each.terminal in case.number):
            call, cleared = calls.get(planned.name), planned.departure + case.terminal_of(planned).changeover
            for key, amount, until in (
                ("capacity", 1, cleared),
                ("quay", vessel.length if vessel else None, cleared),
                ("cranes", call.cranes if call else None, planned.departure),
            ):
                if amount and getattr(case.terminal_of(planned), key) is not None:
                    held[planned.terminal, key].append(Holding(rotation.name, call, planned, amount, until))
    for terminal in case.port.terminals:
        yield from (Load(terminal, key, held[terminal.name, key]) for key in UNITS if held[terminal.name, key])


UNITS = {"capacity": "berth", "quay": "metre", "cranes": "crane"}
