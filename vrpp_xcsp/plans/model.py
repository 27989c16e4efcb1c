"""A rotation plan, as `vrpp-plan/1` stores it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer, model_serializer

from native_solvers import Status

from ..common.errors import InputError, quoted
from ..common.notices import Notice
from ..common.schemas import Name, Schema
from ..port.from_sheet import TimeAlone
from ..port.resources import Kind
from ..port.translation import Model, Objective, Translation

AnyStatus = Annotated[Status, Field(strict=False)]
Step = Annotated[int, Field(ge=-(10**9), le=10**9)]
Length = Annotated[int, Field(ge=0, le=10**9)]


FROZEN_FACTOR = 10
"""How many times the change cost it takes to move a call that was to start within the freeze."""

MARGIN = timedelta(hours=12)
"""How far outside a plan a time can lie and still be taken as meant."""

AGREEMENT = r"^[0-9A-F]{8}$"
OTHER_BARGE = "another operator's barge"

Basis = Literal["actual", "done", "planned", "recorded"]
"""Why a call is past: the port gives an actual time, or says that it is done; the plan in force could be true; or it
could not, but an earlier replanning had recorded the call."""


class _Sparse(Schema):
    """Keys that most plans have no use for are written only where they have a value."""

    _OPTIONAL: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unused(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialise(self).items() if value is not None or key not in self._OPTIONAL}


class PlannedCall(_Sparse):
    _OPTIONAL = (
        "call",
        "reachable",
        "idle",
        "waits_for",
        "detour",
        "past",
        "service",
        "earliest",
        "latest",
        "sequence",
        "out_of_order",
    )

    terminal: Name
    call: Name | None = None
    """Its id, if the port gives it one."""
    slot: int
    arrival: Step
    wait: Step
    start: Step
    departure: Step
    reachable: Step | None = None
    """When the vessel can be there. `arrival` is the paper's, which lies within the slot's window."""
    idle: Step | None = None
    """How long it really waits: from `reachable` to `start`."""
    waits_for: str | None = None
    """Why it lies idle, in words."""
    detour: Length | None = None
    """How much longer than the direct way the vessel sails to it, since its plan changed while it was under way."""
    past: Basis | None = None

    # What the port said of it, by which the next replanning knows it again.
    service: Length | None = None
    """Only if it lay there for another time."""
    earliest: Step | None = None
    latest: Step | None = None
    sequence: int | None = None
    out_of_order: bool | None = None
    """Whether it was made before a call that should have come first."""

    @property
    def handling(self) -> int:
        return self.departure - self.start if self.service is None else self.service

    @property
    def name(self) -> str:
        return self.call or self.terminal


class Position(Schema):
    """Where a vessel is, or is bound for. It goes on from there no sooner than `since`, nor than the plan's `now`."""

    place: Name | None
    """None for a vessel without an entry that is still to come."""
    since: Step
    sailed: Length = 0
    """To get there, from its last past call or from its entry."""

    def free_at(self, now: int | None) -> int:
        return self.since if now is None else max(self.since, now)


class Rotation(_Sparse):
    _OPTIONAL = (
        "leaves",
        "late",
        "waiting",
        "ready",
        "entry",
        "due",
        "exit",
        "rests_until",
        "position",
        "under_way_to",
        "earlier",
    )

    name: Name
    calls: list[PlannedCall]
    """In visiting order."""
    leaves: Step | None = None
    late: Step | None = None
    """By how much it leaves after its due time."""
    waiting: Step | None = None

    # What the port said of the vessel. A sheet may lose it with the row of a finished call.
    ready: Step | None = None
    entry: Name | None = None
    due: Step | None = None
    exit: Name | None = None
    rests_until: Step | None = None
    """The end of its last rest."""

    position: Position | None = None
    """In a plan with a past."""
    under_way_to: Name | None = None
    """The position's place, if the vessel had set out for it."""
    earlier: list[PlannedCall] | None = None
    """Its past calls that the port no longer has."""

    @property
    def has_terms(self) -> bool:
        """Whether it records what the port said of the vessel and its calls. If not, see `upgrade.py`."""
        return self.ready is not None


class Change(_Sparse):
    """A moved call has both times. A new one lacks `was`, and a dropped one `start`."""

    _OPTIONAL = ("reason",)

    vessel: Name
    terminal: Name
    call: Name | None = None
    was: Step | None = None
    start: Step | None = None
    reason: str | None = None
    """Why it is taken not to have started, though it was planned before `now`."""

    @property
    def name(self) -> str:
        return self.call or self.terminal

    @property
    def kind(self) -> str:
        return "new" if self.was is None else "dropped" if self.start is None else "moved"


class LeftOut(_Sparse):
    """A call that a partial plan does not make."""

    _OPTIONAL = ("call",)

    vessel: Name
    terminal: Name
    call: Name | None = None
    reason: str

    @property
    def name(self) -> str:
        return self.call or self.terminal


class LayerResult(_Sparse):
    """The objectives and the bound are the model's, whatever sense the XCSP had."""

    _OPTIONAL = ("last_objective",)

    solver: str
    status: AnyStatus
    objective: int | None = None
    bound: int | None = None
    metrics: dict[str, Any] = Field(default_factory=dict)
    detail: str | None = None
    rewritten: list[str] = Field(default_factory=list)
    last_objective: int | None = None
    """Of the state in which a local search or a plug-in ended."""

    @field_serializer("metrics", when_used="json")
    def _as_they_will_be_read(self, metrics: dict[str, Any]) -> dict[str, Any]:
        """A time of 4.0 is read back as 4, and storing a plan again must not change its file."""
        return {
            key: int(each) if isinstance(each, float) and each.is_integer() else each for key, each in metrics.items()
        }


class TerminalFigures(_Sparse):
    """From the start of a terminal's first call to the end of its last."""

    _OPTIONAL = ("cost",)

    full: dict[Kind, int]
    """How much of what it has is in use, in percent."""
    idle: int
    """How long it is open without a vessel. Breaks do not count."""
    cost: int | None = None


class Summary(_Sparse):
    """Totals over all vessels, in steps."""

    _OPTIONAL = (
        "late",
        "cost_of_lateness",
        "cost_of_terminals",
        "waiting_by_cause",
        "waiting_by_terminal",
        "by_terminal",
    )

    time_in_port: int
    handling: int
    sailing: int
    waiting: int
    first_come_time_in_port: int | None = None
    """None where first come, first served leaves a vessel without a plan."""
    late: int | None = None
    cost_of_lateness: int | None = None
    cost_of_terminals: int | None = None
    waiting_by_cause: dict[str, int] | None = None
    waiting_by_terminal: dict[str, int] | None = None
    """Both have the largest first."""
    by_terminal: dict[str, TerminalFigures] | None = None


class Taken(Schema):
    """How much of a terminal's berths, quay or cranes the barges of other operators hold together."""

    terminal: Name
    kind: Kind
    start: Step
    end: Step
    amount: Length


@dataclass(frozen=True)
class _Origin:
    """What is known of a plan beside its content. It is not stored, and makes no two plans unequal."""

    file: str | None = field(default=None, compare=False)
    notices: tuple[Notice, ...] = field(default=(), compare=False)


class Plan(_Sparse):
    _OPTIONAL = (
        *("slot_minutes", "late_cost", "now", "change_cost", "freeze", "changes", "settled"),
        *("left_out", "left_out_bound", "without_calls", "times_alone", "joint", "operator", "agreement", "taken"),
    )

    format: Literal["vrpp-plan/1"] = "vrpp-plan/1"
    status: AnyStatus
    port: str | None = None
    model: Model = "sailable"
    objective: Objective | None = None
    joint: bool | None = None
    """Whether both layers were one problem. `upper` is then its result, whose objective has the waiting utility too."""
    start: str | None = None
    """The date and time of step 0, if the port has one."""
    step_minutes: int | None = None
    slot_minutes: Annotated[int, Field(ge=1, le=1440)] | None = None
    """If the grid was chosen to fit a sheet's appointments. Replanning keeps to it."""
    late_cost: Annotated[int, Field(ge=0)] | None = None
    """What was given to the vessels that have none of their own."""
    now: Step | None = None
    """In a replanned plan. The calls that start before it are past."""
    change_cost: Step | None = None
    freeze: Step | None = None
    settled: int | None = None
    """The part of the upper objective that lies in the past. The gap is a share of the rest."""
    upper: LayerResult | None = None
    lower: LayerResult | None = None
    summary: Summary | None = None
    reasons: list[str] = Field(default_factory=list)
    """Why there is no plan."""
    left_out: list[LeftOut] | None = None
    """In a partial plan."""
    left_out_bound: int | None = None
    """No plan leaves out fewer."""
    vessels: list[Rotation] = Field(default_factory=list)
    without_calls: list[Rotation] | None = None
    """In a replanned plan, the positions of the vessels whose calls are all left out."""
    changes: list[Change] | None = None
    """Against the plan that was in force."""
    times_alone: list[TimeAlone] | None = None
    """Those that its sheets gave without a date."""
    operator: Name | None = None
    """If this is one operator's part of a joint plan. Its status is that of the whole, and its figures are its own."""
    agreement: Annotated[str, Field(pattern=AGREEMENT)] | None = None
    """The code of that joint plan, which all its parts have."""
    taken: list[Taken] | None = None
    """While its barges wait or lie at those terminals."""

    _origin: _Origin = _Origin()

    @property
    def source(self) -> str:
        """For messages."""
        return self._origin.file or "the plan in force"

    def note_source(self, file: str) -> None:
        self._origin = replace(self._origin, file=file)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What the user should know of how it was made. A plan that was read from a file has none."""
        return self._origin.notices

    def note_notices(self, notices: Iterable[Notice]) -> None:
        self._origin = replace(self._origin, notices=tuple(notices))

    def moment(self, step: int) -> datetime | None:
        """With the offset of the plan's start, if that has one."""
        if self.start is None or not self.step_minutes:
            return None
        try:
            return datetime.fromisoformat(self.start) + step * timedelta(minutes=self.step_minutes)
        except (ValueError, OverflowError):
            raise InputError(
                f"{self.source}: start: {quoted(self.start)} is not a date and time that its steps fit"
            ) from None

    def carried_into(self, options: Translation) -> Translation:
        """For replanning: this plan's objective and late cost hold unless the options give others."""
        late_cost = self.late_cost if options.late_cost is None else options.late_cost
        return replace(options, objective=options.objective or self.objective, late_cost=late_cost)

    @property
    def is_made(self) -> bool:
        """A partial plan may leave out every call."""
        return bool(self.vessels or (self.left_out and self.status.has_solution))

    @property
    def all_rotations(self) -> list[Rotation]:
        return [*self.vessels, *(self.without_calls or [])]

    @property
    def left_out_keys(self) -> set[tuple[str, str]]:
        return {(each.vessel, each.name) for each in self.left_out or []}

    def is_past(self, call: PlannedCall) -> bool:
        return call.past is not None or (self.now is not None and call.start < self.now)

    @property
    def has_past(self) -> bool:
        return self.now is not None or any(call.past for each in self.vessels for call in each.calls)

    @property
    def has_baseline(self) -> bool:
        """First come, first served is no match for a plan that has a past, or that other operators have a say in."""
        return not (self.has_past or self.agreement or self.operator)

    @property
    def ends(self) -> int:
        times = (time for each in self.vessels for time in (each.leaves or 0, *(c.departure for c in each.calls)))
        return max(times, default=self.now or 0)

    def past_of(self, rotation: Rotation) -> list[PlannedCall]:
        """In the order of time, with those that the port no longer has."""
        calls = [*(rotation.earlier or []), *filter(self.is_past, rotation.calls)]
        return sorted(calls, key=lambda call: (call.start, call.departure))
