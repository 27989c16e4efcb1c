"""Seeded synthetic ports."""

from __future__ import annotations

from dataclasses import replace

from ..common import limits
from ..common.draws import Draw
from ..common.errors import InputError, nearest, quoted
from ..common.notices import NoticeKind, notify
from .drawn_congestion import draw_congested
from .drawn_rules import with_rules
from .drawn_terminal_rules import with_terminal_rules
from .first_come import book_first_come
from .model import Call, Port, Terminal, Vessel, quickest
from .presets import PRESETS, STEPS_PER_DAY, Family

_LONGEST_CALL_AND_LEG = 6
_MOST_DRAWS = 100
_MOST_PREFERENCES = 50_000_000


def generate(
    preset: str = "case1",
    *,
    seed: int = 1,
    vessels: int | None = None,
    terminals: int | None = None,
    calls: int | None = None,
    slots: int | None = None,
    capacity: int | None = None,
    rules: bool = False,
    days: int | None = None,
    terminal_rules: bool = False,
) -> Port:
    """A port of the preset's family. It is feasible unless `slots` is given and too small.

    With `rules` it has windows, orders, second calls, a lock as entry and exit, and soft due times. With `days`,
    as many vessels again arrive on each further day. With `terminal_rules` it has quay lengths, cranes, changeovers,
    breaks, night costs and rests.
    """
    sizes = {"vessels": vessels, "terminals": terminals, "calls": calls, "slots": slots, "capacity": capacity}
    given = {key: value for key, value in {**sizes, "days": days}.items() if value is not None}
    family = _family_of(preset, given)
    name = f"{family_name(preset, given, rules, terminal_rules)}-{seed}"
    draw = Draw(seed)
    for attempt in range(1, _MOST_DRAWS + 1):
        port = (draw_congested if family.is_congested else _draw_port)(name, family, draw)
        port = with_terminal_rules(port, draw) if terminal_rules else port
        if rules or terminal_rules:
            if ruled := with_rules(port, draw) if rules else _if_it_can_be_booked(port):
                return ruled
            if slots is not None and attempt == 3:
                raise InputError(f"{name}: {slots} slots leave too little room to draw rules around a plan")
            family = family if slots else replace(family, slots=min(family.slots * 5 // 4 + 1, limits.SLOTS))
            continue
        if family.slot_length >= _LONGEST_CALL_AND_LEG:
            # Each call then fits its slot, and slots colour the edges between vessels and berths (König).
            if family.slots >= _fewest_slots(family):
                return port
            break
        if book_first_come(port):
            return port
        if slots is not None and attempt == 3:
            break
        if (given or family.is_congested) and slots is None:
            family = replace(family, slots=min(family.slots * 5 // 4 + 1, limits.SLOTS))
    notify(
        NoticeKind.SUSPECT, name, f"{name} may have no plan: {family.slots} slots leave too little room for its calls"
    )
    return port


def _if_it_can_be_booked(port: Port) -> Port | None:
    return port if book_first_come(port) else None


def family_name(preset: str, sizes: dict[str, int], rules: bool = False, terminal_rules: bool = False) -> str:
    kinds = ["rules"] * rules + ["terminal-rules"] * terminal_rules
    return "-".join([preset, *(f"{key}{value}" for key, value in sizes.items()), *kinds])


def _family_of(preset: str, given: dict[str, int]) -> Family:
    """The preset with the given sizes, and with those that follow from them."""
    if preset not in PRESETS:
        raise InputError(f"unknown preset {quoted(preset)}{nearest(preset, PRESETS)}")
    most = {"terminals": limits.TERMINALS, "calls": limits.TERMINALS, "slots": limits.SLOTS}
    for key, value in given.items():
        if not 1 <= value <= most.get(key, limits.VESSELS):
            raise InputError(f"{key} is {value}; it must be from 1 to {most.get(key, limits.VESSELS):,}")
    stock = PRESETS[preset]
    family = replace(stock, **given)  # type: ignore[arg-type]
    if family.calls > family.terminals:
        if "calls" in given and "terminals" in given:
            raise InputError(f"{family.calls} calls each need as many terminals, not {family.terminals}")
        size = family.calls if "calls" in given else family.terminals
        family = replace(family, calls=size, terminals=size)
    if "slots" not in given:
        as_busy = -(-stock.slots * _fewest_slots(family) // _fewest_slots(stock))
        family = replace(family, slots=max(stock.slots, as_busy))
    if "days" in given:
        if family.preferences is not None:
            raise InputError(f"days is for a preset with ready times, such as day25, and not for {preset}")
        later = 0 if "slots" in given else (family.days - 1) * STEPS_PER_DAY // family.slot_length
        family = replace(family, vessels=family.vessels * family.days, slots=family.slots + later)
    calls = family.vessels * family.calls
    if family.vessels > limits.VESSELS:
        raise InputError(f"{family.vessels:,} vessels are past the limit of {limits.VESSELS:,}")
    if calls > limits.CALLS or family.slots > limits.SLOTS or calls * family.slots > _MOST_PREFERENCES:
        raise InputError(
            f"{calls:,} calls in {family.slots:,} slots are past the limits: {limits.CALLS:,} calls, "
            f"{limits.SLOTS:,} slots, and {_MOST_PREFERENCES:,} for their product"
        )
    return family


def _fewest_slots(family: Family) -> int:
    return max(family.calls, -(-family.vessels * family.calls // (family.terminals * family.capacity)))


def _draw_port(name: str, family: Family, draw: Draw) -> Port:
    names = [f"T{number + 1}" for number in range(family.terminals)]
    is_day = family.preferences is None
    berths = [family.capacity + (is_day and draw.between(1, 3) == 1) for _ in names]
    room = [family.slots * family.capacity] * family.terminals
    vessels = []
    for number in range(family.vessels):
        chosen = _draw_terminals(room, family.calls, family.vessels - number, draw)
        calls = [_draw_call(names[terminal], family, draw) for terminal in chosen]
        ready = draw.between(0, family.slots * family.slot_length // 3) if is_day else 0
        if family.days > 1:
            ready = number * family.days // family.vessels * STEPS_PER_DAY + draw.between(0, STEPS_PER_DAY - 1)
        vessels.append(Vessel(name=f"V{number + 1}", ready=ready, calls=calls))
    return Port(
        name=name,
        description="Synthetic, from vrpp generate.",
        slots=family.slots,
        slot_length=family.slot_length,
        terminals=[Terminal(name=name, capacity=each) for name, each in zip(names, berths, strict=True)],
        travel=quickest(_draw_travel(family.terminals, is_day, draw)),
        vessels=vessels,
    )


def _draw_travel(terminals: int, two_basins: bool, draw: Draw) -> list[list[int]]:
    travel = [[0] * terminals for _ in range(terminals)]
    first_basin = terminals * 3 // 5
    for a in range(terminals):
        for b in range(a):
            apart = b < first_basin <= a
            travel[a][b] = travel[b][a] = (6 if apart else 1) if two_basins else draw.between(1, 3)
    return travel


def _draw_terminals(room: list[int], calls: int, vessels_left: int, draw: Draw) -> list[int]:
    """At random, unless that would leave the later vessels too little room."""
    order = draw.shuffled(range(len(room)))
    chosen = order[:calls]
    later = vessels_left - 1
    after = [free - (terminal in chosen) for terminal, free in enumerate(room)]
    if min(after) < 0 or sum(min(free, later) for free in after) < later * calls:
        chosen = sorted(order, key=lambda terminal: -room[terminal])[:calls]
    for terminal in chosen:
        room[terminal] -= 1
    return sorted(chosen)


def _draw_call(terminal: str, family: Family, draw: Draw) -> Call:
    if family.preferences is None:
        return Call(terminal=terminal, service=(1, 1, 2, 3, 3, 5)[draw.between(0, 5)])
    service = draw.between(1, 3)
    if family.preferences == "random":
        preferences = [draw.between(1, 10) for _ in range(family.slots)]
    else:
        favourite = draw.between(0, family.slots // 2)
        slope = draw.between(1, 2)
        preferences = [max(family.slots - slope * abs(slot - favourite), 0) for slot in range(family.slots)]
    waiting = sorted(draw.shuffled(range(20))[: family.slot_length + 1], reverse=True)
    return Call(terminal=terminal, service=service, preferences=preferences, waiting_utility=waiting)
