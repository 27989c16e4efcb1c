"""Which vessel and which terminal of a plan in force is which in the port, where a name has changed."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from difflib import SequenceMatcher

from ..common.errors import quoted
from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..common.typed.words import name_key
from ..plans.identity import is_near, is_numbered
from ..plans.model import Plan, PlannedCall, Rotation
from ..port.model import Port, Vessel


def with_the_ports_terminals(port: Port, plan: Plan) -> Plan:
    if not (names := _renamed_terminals(port, plan)):
        return plan

    def new(name: str | None) -> str | None:
        return names.get(name or "", name)

    def call(old: PlannedCall) -> PlannedCall:
        own_id = old.call
        if own_id and is_numbered(own_id, old.terminal):
            own_id = f"{new(old.terminal)}{own_id.removeprefix(old.terminal)}"
        return old.model_copy(update={"terminal": new(old.terminal), "call": own_id})

    def rotation(old: Rotation) -> Rotation:
        places = {key: new(getattr(old, key)) for key in ("entry", "exit", "under_way_to")}
        calls = {key: list(map(call, getattr(old, key) or [])) for key in ("calls", "earlier")}
        position = old.position and old.position.model_copy(update={"place": new(old.position.place)})
        return old.model_copy(update={**places, **calls, "position": position})

    return plan.model_copy(update={"vessels": list(map(rotation, plan.vessels))})


def _renamed_terminals(port: Port, plan: Plan) -> dict[str, str]:
    """A terminal that is gone, and a new one that is spelt nearly the same or has the same calls."""
    planned: dict[str, Counter[tuple[str, int]]] = defaultdict(Counter)
    wanted: dict[str, Counter[tuple[str, int]]] = defaultdict(Counter)
    for rotation in plan.vessels:
        for each in rotation.calls:
            planned[each.terminal][name_key(rotation.name), each.handling] += 1
    for vessel in port.vessels:
        for call in vessel.calls:
            wanted[call.terminal][name_key(vessel.name), call.service] += 1
    gates = (name for each in plan.vessels for name in (each.entry, each.exit) if name)
    known, names = dict.fromkeys([*planned, *gates]), {}
    fresh = [name for name in port.terminal_number if name not in known]
    for gone in (name for name in known if name not in port.terminal_number):
        alike = [name for name in fresh if is_near(name, gone)]
        alike = alike or [name for name in fresh if wanted[name] and wanted[name] == planned[gone]]
        if len(alike) == 1:
            warn_about(
                NoticeKind.ASSUMED,
                quoted(gone),
                "the terminal %s of the plan is taken for %s",
                quoted(gone),
                quoted(alike[0]),
            )
            names[gone] = fresh.pop(fresh.index(alike[0]))
    return names


def rotations_by_vessel(port: Port, plan: Plan, now: int) -> dict[str, Rotation]:
    planned = {rotation.name: rotation for rotation in plan.vessels}
    found = {vessel.name: planned.pop(vessel.name) for vessel in port.vessels if vessel.name in planned}
    unmatched = sorted((each for each in port.vessels if each.name not in found), key=lambda v: (v.ready, v.name))
    tests: list[Callable[[Vessel, Rotation], bool]] = [
        lambda vessel, rotation: name_key(vessel.name) == name_key(rotation.name),
        _differs_by_voyage,
        lambda vessel, rotation: is_near(vessel.name, rotation.name) and _is_renamed(vessel, rotation, now, True),
        lambda vessel, rotation: _is_renamed(vessel, rotation, now, False),
    ]
    for is_same in tests:
        for rotation in reversed(list(planned.values())):
            if alike := [vessel for vessel in unmatched if is_same(vessel, rotation)]:
                vessel = alike[0] if is_same is _differs_by_voyage else _most_like(rotation, alike)
                old, new = quoted(rotation.name), quoted(vessel.name)
                warn_about(NoticeKind.ASSUMED, f"{old} as {new}", "%s of the plan is taken for %s", old, new)
                found[vessel.name] = planned.pop(rotation.name)
                unmatched = [each for each in unmatched if each is not vessel]
    return found


def _most_like(rotation: Rotation, vessels: list[Vessel]) -> Vessel:
    return max(vessels, key=lambda v: (v.ready == rotation.ready, SequenceMatcher(None, v.name, rotation.name).ratio()))


def _shares_terminals(vessel: Vessel, rotation: Rotation) -> bool:
    return bool({call.terminal for call in vessel.calls} & {call.terminal for call in rotation.calls})


def _differs_by_voyage(vessel: Vessel, rotation: Rotation) -> bool:
    """A sheet adds the voyage to a name only while the vessel has two visits, so `Alk` may now be `Alk (101)`."""
    names = name_key(vessel.name), name_key(rotation.name)
    stems = {re.sub(r" \([^()]*\)$", "", name) for name in names}
    return len(stems) == 1 and stems.pop() in names and _shares_terminals(vessel, rotation)


def _is_renamed(vessel: Vessel, rotation: Rotation, now: int, is_spelt_alike: bool) -> bool:
    """It has the same calls, but for rows of past ones. A vessel that comes after the other has left is another."""
    left = max((call.departure for call in rotation.calls), default=None)
    if left is None or (left <= now and vessel.ready >= left):
        return False
    if is_spelt_alike and vessel.ready in (0, rotation.ready):
        return _shares_terminals(vessel, rotation)
    own = Counter((call.terminal, call.service) for call in vessel.calls)
    planned = Counter((call.terminal, call.handling) for call in rotation.calls)
    ahead = Counter((call.terminal, call.handling) for call in rotation.calls if call.start >= now)
    return own == planned or (vessel.ready in (0, rotation.ready) and ahead <= own <= planned)
