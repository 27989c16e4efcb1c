"""What a coordinator asks of each agent in one meeting, and what it gets back.

    WELCOME  ->  ANNOUNCE or DECLARE   The public part of the port, for the agent's calls or variables.
    FACTS    ->  ANNOUNCE              When replanning: the others' past calls, against which the agent checks its past.
    BEGIN    ->  BEGUN                 The agent makes its nodes. This comes again whenever an operator has fallen away.
    waves                              The algorithm's own messages.
    PREPARE  ->  VOTE                  The agent checks its part of the plan, and stores it as pending.
    COMMIT   ->  COMMITTED             The coordinator has stored the plan, so the agent puts its part in force.

A FAREWELL from either side ends it sooner. Times are in the port's steps.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..plans.model import Basis
from ..port.resources import Kind
from ..port.translation import Objective
from ..replanning.past_calls import OtherCall

Runs = tuple[tuple[int, int], ...]
"""Whole numbers, as the first and the last of each run of consecutive ones."""


def runs_of(values: Iterable[int]) -> Runs:
    runs: list[tuple[int, int]] = []
    for value in values:
        if runs and runs[-1][1] == value - 1:
            runs[-1] = runs[-1][0], value
        else:
            runs.append((value, value))
    return tuple(runs)


def values_in(runs: Runs, least: int, greatest: int, most: int) -> list[int]:
    """Raises ValueError unless they ascend within those two, and are at `most` so many."""
    values: list[int] = []
    for first, last in runs:
        if not least <= first <= last <= greatest or len(values) + last - first >= most:
            raise ValueError("its values are out of order or out of range")
        values += range(first, last + 1)
        least = last + 1
    return values


class Welcome(NamedTuple):
    party: str
    """The agent's name, as the coordinator spells it."""
    solver: str
    in_force: str | None
    """The code of the last plan that the coordinator stored, if it knows of one."""
    public: object = None
    """A public port as JSON has it, without the operators. None for another problem."""
    now: int | None = None
    change_cost: int = 0
    freeze: int = 0


class PastCallNote(NamedTuple):
    terminal: str
    id: str | None
    service: int
    cranes: int
    start: int
    end: int
    basis: Basis


class OpenCallNote(NamedTuple):
    terminal: str
    id: str | None
    service: int
    cranes: int
    after: tuple[str, ...]
    slots: Runs
    """Those that it could take in an empty port."""
    booked: int | None
    """Its start in the plan in force."""


class PositionNote(NamedTuple):
    place: str | None
    since: int
    sailed: int


class VesselNote(NamedTuple):
    name: str
    length: int | None
    ready: int
    entry: str | None
    exit: str | None
    calls: tuple[OpenCallNote, ...]
    past: tuple[PastCallNote, ...]
    position: PositionNote | None


class Announce(NamedTuple):
    vessels: tuple[VesselNote, ...]
    objective: Objective
    """The one by which it would plan alone."""


class Facts(NamedTuple):
    calls: tuple[OtherCall, ...]


class VariableNote(NamedTuple):
    name: str
    agent: str
    domain: Runs


class Declare(NamedTuple):
    variables: tuple[VariableNote, ...]
    """Its own, and the others in its constraints."""
    copied: tuple[str, ...]
    """The other agents' variables of which it keeps a private copy."""
    maximize: bool
    constant: float
    maximal_cost: float
    capacities: str
    """For `prices`, as XCSP: those that it speaks for."""


class Supply(NamedTuple):
    """What all past calls leave of a terminal's berths, quay or cranes, by slot."""

    terminal: str
    kind: Kind
    free: tuple[int, ...]


class Begin(NamedTuple):
    solver: str
    shared: str
    """For DPOP, SyncBB and AFB, as XCSP: the constraints between this agent and others that it does not have yet."""
    objective: Objective | None = None
    numbers: tuple[int, ...] = ()
    """For its vessels with open calls. The algorithm knows them only by these."""
    supplies: tuple[Supply, ...] = ()


class Begun(NamedTuple):
    offset: int = 0
    """What its part of the objective is when the algorithm counts a cost of 0."""
    settled: int = 0
    leaving: tuple[int, ...] = ()
    """The numbers of its vessels that have a variable for the time at which they leave."""


class TakenNote(NamedTuple):
    terminal: str
    kind: Kind
    start: int
    end: int
    amount: int


class Prepare(NamedTuple):
    agreement: str
    solver: str
    is_optimal: bool
    values: tuple[tuple[str, int], ...]
    """Of the variables in its own constraints."""
    taken: tuple[TakenNote, ...] = ()
    objective: float | None = None
    """Of the whole. The operators of a port are not told."""


class Vote(NamedTuple):
    objective: float
    """Its own part."""


class Commit(NamedTuple):
    agreement: str


class Committed(NamedTuple):
    pass


MESSAGES = Welcome, Announce, Facts, Declare, Begin, Begun, Prepare, Vote, Commit, Committed
COORDINATOR = "coordinator"
