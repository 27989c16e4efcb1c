"""A port's calls by number, with the rules that bind each in the form in which a search asks for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from .commitments import Commitments
from .model import CallKey, Port
from .occupancy import holds_of
from .rules import Slots, Steps, first_slot_after, legs_of, possible_slots
from .slot_sets import as_bits, span
from .translation import Model

Booked = dict[int, int]
"""By the number of a call, its slot."""


class CallIndex:
    """What the upper layer asks of each call, and of each two."""

    def __init__(self, port: Port, model: Model, commitments: Commitments | None = None) -> None:
        self.port, self.model = port, model
        self.vessel = [vessel for vessel in port.vessels for _ in vessel.calls]
        self.call = [call for vessel in port.vessels for call in vessel.calls]
        self.all = range(len(self.call))
        self.key: list[CallKey] = [(self.vessel[each].name, self.call[each].name) for each in self.all]
        self.terminal = [call.terminal for call in self.call]
        self.domain = [as_bits(possible_slots(port, self.vessel[each], self.call[each])) for each in self.all]
        self.rotations: list[range] = []
        for vessel in port.vessels:
            first = self.rotations[-1].stop if self.rotations else 0
            self.rotations.append(range(first, first + len(vessel.calls)))
        self.rotation = [own for own in self.rotations for _ in own]
        """For each call, all the calls of its vessel."""
        self.at: dict[str, list[int]] = defaultdict(list)
        for each in self.all:
            self.at[self.terminal[each]].append(each)

        anchors = (commitments or Commitments()).anchors
        self.anchor = {each: anchors[key].slot for each, key in enumerate(self.key) if key in anchors}
        self.unit = len(self.anchor) + 1
        self.weight = [self.unit + (each in self.anchor) for each in self.all]
        """The loss if a call is left out. Their number decides, and then how many of them were already booked."""

        self._legs = {
            each.name: legs_of(port, each, "sailable" if model == "sailable" else None) for each in port.vessels
        }
        self._first_after: dict[tuple[int, int], Steps] = {}
        self.holds = [holds_of(port, self.vessel[each], self.call[each]) for each in self.all]

    def loss(self, left_out: Iterable[int]) -> int:
        return sum(self.weight[each] for each in left_out)

    def last_held(self, call: int, slot: int) -> int:
        """Of its berth. It holds nothing for longer."""
        return int(self.holds[call][0].last.item(slot - 1))

    def holding(self, call: int, slot: int) -> int:
        return self.holds[call][0].holding(slot)

    def footprint(self, call: int, slots: int | None = None) -> int:
        """All the slots in which it could hold a berth, from one of these or else from any that it may take."""
        return self.holds[call][0].footprint(self.domain[call] if slots is None else slots)

    def _firsts(self, call: int, other: int) -> Steps:
        if (found := self._first_after.get((call, other))) is None:
            leg = self._legs[self.vessel[call].name](self.call[call], self.call[other])
            found = self._first_after[call, other] = first_slot_after(self.port, leg)
        return found

    def first_after(self, call: int, slot: int, other: int) -> int:
        """The first slot for another call of its vessel to follow it. That is past the last if the other cannot."""
        return int(self._firsts(call, other).item(slot - 1))

    def leaves_free(self, call: int, slot: int, other: int) -> int:
        """The slots that it leaves to another call of its vessel: those early enough, and those late enough."""
        last_before = int(self._firsts(other, call).searchsorted(slot, side="right"))
        return ~span(last_before + 1, self.first_after(call, slot, other) - 1)

    def as_booked(self, slots: Slots, left_out: Iterable[int] = ()) -> Booked:
        """From the slots of the port without the calls that are left out."""
        kept = sorted(set(self.all).difference(left_out))
        return dict(zip(kept, (slot for own in slots for slot in own), strict=True))

    def as_slots(self, booked: Mapping[int, int]) -> Slots:
        """The slots of the port that has only the booked calls."""
        return [own for rotation in self.rotations if (own := [booked[each] for each in rotation if each in booked])]
