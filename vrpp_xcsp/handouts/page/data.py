"""What the page's scripts are told of a plan. Every time is put into words here, so they need no calendar."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from ...common.plotting import label
from ...common.text import printable
from ...plans.model import Change, LeftOut
from ...port.resources import KIND_WORDS, amount_of
from ..caption import when, which_part, which_plan
from ..colours import colours_of, ink_on
from ..display import change_in_words, note, split, terminal_lines
from ..short_names import cut_apart, short_forms
from ..shown_call import ShownCall, title_of
from ..timetable import Timetable, Visit

_MOST_TICKS = 5000
_LONGEST_LABEL = 40
_NO_LONGER_A_TERMINAL = "#9aa5b1"


class PageData:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._clock = timetable, timetable.clock
        visits = sorted(timetable.visits, key=lambda visit: visit.vessel.ready)
        self._visits = {visit.vessel.name: visit for visit in visits}
        self._berths, self._colours = timetable.berths(), colours_of(timetable.port)
        without_times: list[LeftOut | Change] = [*timetable.left_out, *timetable.changes]
        self._vessels = _places([*self._visits, *(each.vessel for each in without_times), *timetable.chosen_vessels])
        self._terminals = _places([*self._berths, *(e.terminal for e in without_times), *timetable.chosen_terminals])
        self._stops = {stop: number for number, stop in enumerate(s for visit in visits for s in visit.stops)}

    def all(self) -> dict[str, Any]:
        """Calls, vessels and terminals refer to each other by their place in these lists."""
        timetable, port, plan = self._timetable, self._timetable.port, self._timetable.plan
        first, last = timetable.span()
        ticks = list(self._ticks(first, last))
        starts = {tick["day"]: tick for tick in reversed(ticks) if tick["day"]}
        vessel_names = _names([*self._vessels, *(vessel.name for vessel in port.vessels)])
        terminal_names = _names([*port.terminal_number, *self._terminals])
        return {
            "name": printable(port.name),
            "label": label(port.name, _LONGEST_LABEL),
            "caption": which_plan(timetable),
            "part": which_part(timetable),
            "limits": self._limits(),
            "home": self._home(),
            "span": [first, last],
            "ends": plan.ends,
            "now": plan.now,
            "asOf": timetable.as_of,
            "asOfInWords": None if timetable.as_of is None else when(timetable, timetable.as_of),
            "clock": self._time_scale(),
            "ticks": ticks,
            "days": [
                {"id": day, "name": tick["dayName"], "start": tick["step"]} for day, tick in sorted(starts.items())
            ],
            "calls": list(map(self._call, self._stops)),
            "vessels": [vessel_names[name] | self._vessel(self._visits.get(name)) for name in self._vessels],
            "terminals": [terminal_names[name] | self._terminal(name) for name in self._terminals],
            "leftOut": [self._entry(e, "left out", timetable.plain_reason(e.reason)) for e in timetable.left_out],
            "changes": list(map(self._change, timetable.changes)),
        }

    def _limits(self) -> list[str]:
        """What the page's calls were selected by."""
        timetable = self._timetable
        is_timed = timetable.since is not None or timetable.until is not None
        limits = {"vessel": timetable.chosen_vessels, "terminal": timetable.chosen_terminals, "time": is_timed}
        return [kind for kind, limit in limits.items() if limit]

    def _home(self) -> dict[str, str]:
        """A page that was written for one vessel or terminal opens on it."""
        for kind, names in ("vessel", self._timetable.chosen_vessels), ("terminal", self._timetable.chosen_terminals):
            if len(names) == 1:
                return {kind: printable(names[0])}
        return {}

    def _time_scale(self) -> dict[str, Any] | None:
        """In milliseconds, to place the reader's own clock in the plan."""
        clock = self._clock
        if clock.origin is None or clock.step_minutes is None:
            return None
        return {
            "origin": 1000 * clock.origin.timestamp(),
            "step": 60_000 * clock.step_minutes,
            "hasZone": bool(clock.zone),
        }

    def _ticks(self, first: int, last: int) -> Iterator[dict[str, Any]]:
        """One for each hour or, without a clock, for each step. `count` says which stay when there is room for few."""
        stride, seen = 1 + (last - first) // _MOST_TICKS, None
        for step in range(first - first % stride, last + 1, stride):
            if not (at := self._clock.moment(step)):
                yield {"step": step, "count": step // stride, "label": str(step), "day": None}
            elif (hour := (at.date(), at.hour, at.utcoffset())) != seen:
                count = None if seen is None and at.minute else 24 * at.toordinal() + at.hour
                seen = hour
                yield {
                    "step": step,
                    "count": count,
                    "label": f"{at:%H:%M}",
                    "day": f"{at:%Y-%m-%d}",
                    "dayName": f"{at:%a %d %b}",
                }

    def _beside(self, start: int, step: int) -> str:
        """A time that is read beside a start. On the same day it needs no date."""
        time = self._clock.time(step)
        return time.split(" ", 2)[-1] if self._clock.day(step) == self._clock.day(start) else time

    def _who(self, call: ShownCall | LeftOut | Change) -> dict[str, Any]:
        title = printable(title_of(call.terminal, call.call))
        return {"vessel": self._vessels[call.vessel], "terminal": self._terminals[call.terminal], "title": title}

    def _entry(self, call: LeftOut | Change, state: str, text: str) -> dict[str, Any]:
        return {**self._who(call), "state": state, "text": printable(text)}

    def _change(self, change: Change) -> dict[str, Any]:
        entry = self._entry(change, change.kind, change_in_words(change, partial(when, self._timetable)))
        return {**entry, "start": change.was if change.start is None else change.start}

    def _call(self, stop: ShownCall) -> dict[str, Any]:
        beside, duration = partial(self._beside, stop.start), self._clock.duration
        ends = {word: beside(end) for word, end in (("from", stop.earliest), ("until", stop.latest)) if end is not None}
        window = " to ".join(ends.values()) if len(ends) == 2 else " ".join(chain(*ends.items()))
        texts = {
            "Waits for": stop.waits_for,
            "Voyage": stop.voyage,
            "Containers": stop.containers,
            "Remarks": stop.remarks,
        }
        return {
            **self._who(stop),
            **{key: getattr(stop, key) for key in ("sailing", "reachable", "start", "departure", "earliest", "latest")},
            "state": stop.state,
            "was": stop.change and stop.change.was,
            "words": {
                "Sail": duration(stop.sailing) if stop.sailing else "",
                "Arrive": beside(stop.reachable),
                "Wait": duration(stop.idle) if stop.idle else "",
                "Start": self._clock.time(stop.start),
                "Depart": beside(stop.departure),
                "Window": window,
                "Pause": duration(stop.pause) if stop.pause else "",
                **stop.in_use_in_words,
                "Note": note(self._clock, stop),
                **{key: printable(text or "") for key, text in texts.items()},
            },
        }

    def _vessel(self, visit: Visit | None) -> dict[str, Any]:
        if visit is None:
            return {"calls": [], "late": "", "facts": []}
        vessel, time = visit.vessel, partial(when, self._timetable)
        leaving = time(visit.leaves) + f" at {vessel.exit}" * bool(vessel.exit)
        rests = visit.rests
        facts = [
            f"Ready {time(vessel.ready)}" + f" at {vessel.entry}" * bool(vessel.entry),
            f"leaves {leaving}",
            *([] if vessel.due is None else [f"due {time(vessel.due)}"]),
            *(f"rests from {time(since)} to {time(until)}" for since, until in rests),
        ]
        unit = "" if self._clock.step_minutes else " step" + "s" * (visit.late != 1)
        return {
            "calls": [self._stops[stop] for stop in visit.stops],
            "due": vessel.due,
            "rests": rests,
            "leaves": visit.leaves,
            "leaving": printable(leaving),
            "wayOut": visit.way_out,
            "late": f"{self._clock.duration(visit.late)}{unit} late" * bool(visit.late),
            "facts": [printable(", ".join(facts)), split(self._clock, visit.stay)],
        }

    def _terminal(self, name: str) -> dict[str, Any]:
        colour = self._colours.get(name, _NO_LONGER_A_TERMINAL)
        berths = [
            {
                "pieces": [[self._stops[each.stop], each.start, each.end] for each in berth.pieces],
                "closed": berth.closed,
            }
            for berth in self._berths.get(name, [])
        ]
        closures = [
            {
                "start": each.start,
                "end": each.end,
                "title": printable(each.words[:1].upper() + each.words[1:]),
                "state": "closure",
                "words": {"Start": self._clock.time(each.start), "Depart": self._beside(each.start, each.end)},
            }
            for each in (self._timetable.interruptions(name) if berths else [])
        ]
        return {
            "colour": colour,
            "ink": ink_on(colour),
            "berths": berths,
            "closures": closures,
            "breaks": self._timetable.port.terminal(name).breaks if berths else [],
            "loads": list(self._loads(name)) if berths else [],
            "facts": list(terminal_lines(self._timetable, name)),
        }

    def _loads(self, terminal: str) -> Iterator[dict[str, Any]]:
        for kind, timeline in self._timetable.quay_and_cranes(terminal).items():
            name = amount_of(kind, timeline.full_capacity)
            yield {"name": name, "what": KIND_WORDS[kind], "most": timeline.full_capacity, "levels": timeline.profile()}


def _places(names: Iterable[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def _names(all_of_a_kind: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each one whole, cut to fit beside a row, and in the forms for a bar. They are numbered as in the chart."""
    places = _places(all_of_a_kind)
    labels, forms = cut_apart(places, _LONGEST_LABEL), short_forms(list(places))
    return {
        name: {
            "name": printable(name),
            "label": labels[name],
            "forms": list(map(printable, forms[name])),
            "number": str(place + 1),
        }
        for name, place in places.items()
    }
