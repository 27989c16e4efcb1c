"""A plan as one page that needs no server. Every time is put into words here, so the script needs no calendar."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from jinja2 import Environment

from ...common.text import printable
from ..colours import colours_of, ink_on
from ..display import change_lines, left_out_heading, note, solver_lines, split, summary_lines
from ..timetable import Stop, Timetable, Visit, title_of

_MOST_TICKS = 5000


def format_page(timetable: Timetable) -> str:
    def read(name: str) -> str:
        return files(__package__).joinpath(name).read_text(encoding="utf-8")

    template = Environment(autoescape=True, keep_trailing_newline=True).from_string(read("page.html"))
    heading, *summary = summary_lines(timetable)
    return template.render(
        heading=heading,
        left_out_heading=left_out_heading(timetable.plan),
        left_out=[
            [printable(text) for text in (each.vessel, each.terminal, title_of(each.terminal, each.call), each.reason)]
            for each in timetable.left_out
        ],
        summary=summary,
        changes=list(filter(None, change_lines(timetable))),
        solvers=list(solver_lines(timetable)),
        data=_Data(timetable).all(),
        style=read("page.css"),
        script=read("labels.js") + read("page.js"),
    )


class _Data:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._clock = timetable, timetable.clock
        self._visits = sorted(timetable.visits, key=lambda visit: visit.vessel.ready)
        self._berths = timetable.berths()
        self._vessels = {visit.vessel.name: number for number, visit in enumerate(self._visits)}
        self._terminals = {name: number for number, name in enumerate(self._berths)}
        self._stops = {stop: number for number, stop in enumerate(s for visit in self._visits for s in visit.stops)}

    def all(self) -> dict[str, Any]:
        """Calls, vessels and terminals refer to each other by their place in these lists."""
        first, last = self._timetable.span()
        ticks, now = list(self._ticks(first, last)), self._timetable.plan.now
        starts = {tick["day"]: tick for tick in reversed(ticks) if tick["day"]}
        return {
            "span": [first, last],
            "now": now,
            "ticks": ticks,
            "days": [
                {"id": day, "name": tick["dayName"], "start": tick["step"]} for day, tick in sorted(starts.items())
            ],
            "calls": list(map(self._call, self._stops)),
            "vessels": list(map(self._vessel, self._visits)),
            "terminals": list(map(self._terminal, self._berths)),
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

    def _call(self, stop: Stop) -> dict[str, Any]:
        time, duration = self._clock.time, self._clock.duration
        ends = ("from", stop.earliest), ("until", stop.latest)
        texts = {
            "Waits for": stop.waits_for,
            "Voyage": stop.voyage,
            "Containers": stop.containers,
            "Remarks": stop.remarks,
        }
        return {
            "vessel": self._vessels[stop.vessel],
            "terminal": self._terminals[stop.terminal],
            "title": printable(stop.title),
            **{key: getattr(stop, key) for key in ("sailing", "reachable", "start", "departure", "earliest", "latest")},
            "state": stop.change.kind if stop.change else "past" * stop.is_past,
            "was": stop.change and stop.change.was,
            "words": {
                "Sail": duration(stop.sailing),
                "Arrive": time(stop.reachable),
                "Wait": duration(stop.idle),
                "Start": time(stop.start),
                "Depart": time(stop.departure),
                "Window": " ".join(f"{word} {time(end)}" for word, end in ends if end is not None),
                "Note": note(self._clock, stop),
                **{key: printable(text or "") for key, text in texts.items()},
            },
        }

    def _vessel(self, visit: Visit) -> dict[str, Any]:
        vessel, time = visit.vessel, self._clock.time
        facts = [
            f"Ready {time(vessel.ready)}" + f" at {vessel.entry}" * bool(vessel.entry),
            f"leaves {time(visit.leaves)}" + f" at {vessel.exit}" * bool(vessel.exit),
            *([] if vessel.due is None else [f"due {time(vessel.due)}"]),
        ]
        return {
            "name": printable(vessel.name),
            "calls": [self._stops[stop] for stop in visit.stops],
            "due": vessel.due,
            "leaves": visit.leaves,
            "wayOut": visit.way_out,
            "late": f"{self._clock.duration(visit.late)} late" * bool(visit.late),
            "facts": [printable(", ".join(facts)), split(self._clock, visit.stay)],
        }

    def _terminal(self, name: str) -> dict[str, Any]:
        colour = colours_of(self._timetable.port)[name]
        berths = [
            {
                "pieces": [[self._stops[each.stop], each.start, each.end] for each in berth.pieces],
                "closed": berth.closed,
            }
            for berth in self._berths[name]
        ]
        time = self._clock.time
        closures = [
            {
                "start": each.start,
                "end": each.end,
                "title": each.words.capitalize(),
                "words": {"Start": time(each.start), "Depart": time(each.end)},
            }
            for each in self._timetable.closures(name)
        ]
        return {
            "name": printable(name),
            "colour": colour,
            "ink": ink_on(colour),
            "berths": berths,
            "closures": closures,
        }
