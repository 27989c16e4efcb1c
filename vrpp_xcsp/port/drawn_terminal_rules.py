"""The terminals' rules for a synthetic port. Its steps are taken to be quarters of an hour, from midnight."""

from __future__ import annotations

from ..common.draws import Draw
from .model import Port, Terminal, Vessel
from .presets import STEPS_PER_DAY

_LENGTHS = 86, 110, 110, 135
"""Of barges, each as likely."""
_METRES_PER_BERTH = 105
"""A little less than the usual barge, so that the quay is often full before the berths are."""
_SHIFT, _BREAK, _REST = 32, 2, 24
_DAY_SHIFTS = range(24, 88)


def with_terminal_rules(port: Port, draw: Draw) -> Port:
    terminals = [_terminal(port, each, draw) if any(port.berths[each.name]) else each for each in port.terminals]
    return port.model_copy(update={"terminals": terminals, "vessels": [_vessel(each, draw) for each in port.vessels]})


def _terminal(port: Port, terminal: Terminal, draw: Draw) -> Terminal:
    """It gets a further berth, a crane fewer and a cost at night, and a break in each shift."""
    berths = [each + 1 for each in port.berths[terminal.name]]
    is_night = [start % STEPS_PER_DAY not in _DAY_SHIFTS for start in port.edges[terminal.name][1:]]
    breaks = range(draw.between(4, _SHIFT - _BREAK), port.edges[terminal.name][-1], _SHIFT)
    cost = draw.between(0, 1) * (port.slot_length or 1)
    return Terminal(
        name=terminal.name,
        capacity=berths[0] if len(set(berths)) == 1 else berths,
        quay=_METRES_PER_BERTH * max(berths) + 10 * draw.between(0, 3),
        cranes=[max(berths) + (not each) for each in is_night],
        changeover=1,
        breaks=[(start, start + _BREAK) for start in breaks],
        slot_costs=[cost * each for each in is_night] if cost else None,
    )


def _vessel(vessel: Vessel, draw: Draw) -> Vessel:
    """One call in three needs two cranes, and one crew in four has to rest."""
    calls = [call.model_copy(update={"cranes": 1 + (draw.between(1, 3) == 1)}) for call in vessel.calls]
    rest = vessel.ready + draw.between(0, STEPS_PER_DAY // 2)
    rests = [(rest, rest + _REST)] * (draw.between(1, 4) == 1)
    return vessel.model_copy(update={"calls": calls, "length": _LENGTHS[draw.between(0, 3)], "rests": rests})
