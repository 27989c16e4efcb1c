"""A plan as a chart: the rotations, with a row per vessel, above the berths, with a row per berth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..common.errors import InputError, count
from ..common.files import PathLike
from ..common.plotting import chart_format, chart_style, label, save_chart
from ..common.wording import in_a_row
from ..plans.model import Plan
from ..plans.usage import Holder
from ..port.model import Port
from ..port.occupancy import Timeline
from ..port.resources import amount_of
from .berth_rows import Piece
from .caption import which_part, which_plan
from .colours import colours_of, ink_on
from .short_names import cut_apart
from .shown_call import ShownCall
from .timetable import Selection, Timetable, Visit

_NARROWEST_INCHES, _WIDEST_INCHES, _TALLEST_INCHES = 13, 40, 200
_NAMES_INCHES = 2.3
_LARGEST_POINTS, _SMALLEST_POINTS, _DIGIT_WIDTH = 7.5, 4.5, 0.72
_SAILING: dict[str, Any] = {"color": "#1f2933", "linewidth": 1.8}
_WAITING: dict[str, Any] = {"facecolor": "#f4c7c3", "linewidth": 0}
_CLOSED: dict[str, Any] = {"facecolor": "#f0f0f0", "edgecolor": "#9a9a9a", "hatch": "/////", "linewidth": 0}
_PAUSE: dict[str, Any] = {"facecolor": "#ffe9a8", "linewidth": 0}
_FREE: dict[str, Any] = {"facecolor": "#dde3ea", "linewidth": 0}
_IN_USE: dict[str, Any] = {"facecolor": "#8fa6bd", "linewidth": 0}
_CHANGED: dict[str, Any] = {"facecolor": "none", "edgecolor": "black", "linewidth": 1.3}
_MARKS: dict[str, dict[str, Any]] = {
    "window": {"color": "#1f2933", "linewidth": 0.8, "marker": "|", "markersize": 3.5},
    "due": {"color": "#1f2933", "marker": "v", "markersize": 4, "linestyle": ""},
    "late": {"color": "#c81e1e", "linewidth": 2.2, "solid_capstyle": "butt"},
    "now": {"color": "#c81e1e", "linewidth": 1, "linestyle": "--"},
}
_MOST_LEFT_OUT_NAMED = 3
_TICK_HOURS = (1, 2, 3, 6, 12, 24, 48, 168)
_INCHES_PER_TICK = 0.8


def draw_chart(port: Port, plan: Plan, path: PathLike, *, selection: Selection | None = None) -> None:
    """Write both views of the selected calls to an SVG, PNG or PDF file."""
    chart_format(path)
    if not plan.is_made:
        raise InputError(f"{path}: there is no plan to draw; its status is {plan.status}")
    timetable = Timetable(port, plan, selection)
    if not timetable.visits:
        raise InputError(f"{path}: no call is selected, so there is nothing to draw")
    with chart_style():
        save_chart(Chart(timetable).figure(), path)


class Chart:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._port = timetable, timetable.port
        self._visits = sorted(timetable.visits, key=lambda visit: visit.vessel.ready)
        self._numbers = {visit.vessel.name: str(row + 1) for row, visit in enumerate(self._visits)}
        self._berths = timetable.berths()
        self._colours = colours_of(self._port)
        self._vessel_labels = cut_apart(vessel.name for vessel in self._port.vessels)
        self._terminal_labels = cut_apart(self._port.terminal_number)
        self._first, self._last = timetable.span()
        self._marks: dict[str, None] = {}
        # It widens until a call of the usual length has room for its vessel's number.
        usual = median(stop.departure - stop.start for visit in self._visits for stop in visit.stops)
        label_inches = len(str(len(self._visits))) * _DIGIT_WIDTH * _LARGEST_POINTS / 72
        wanted = _NAMES_INCHES + label_inches * (self._last - self._first) / (usual or 1)
        self._width = min(max(wanted, _NARROWEST_INCHES), _WIDEST_INCHES)
        self._loads = {name: timetable.quay_and_cranes(name) for name in self._berths}
        self._rows = [len(self._visits), sum(map(len, [*self._berths.values(), *self._loads.values()]))]
        self._row_inches = min(0.4 if sum(self._rows) < 20 else 0.21, _TALLEST_INCHES / sum(self._rows))

    def figure(self) -> Figure:
        legend_inches = 0.22 * (len(self._berths) // 5 + 3)
        figure = Figure((self._width, 1.9 + legend_inches + self._row_inches * sum(self._rows)), layout="constrained")
        above, below = figure.subplots(2, height_ratios=self._rows)
        self.plot_rotations(above)
        self.plot_berths(below)
        keys = [
            (f"{self._number(name)}  {self._terminal_labels[name]}", Patch(color=self._colours[name]))
            for name in self._berths
        ]
        others = {"sailing": Line2D([], [], **_SAILING), "waiting": Patch(**_WAITING), "closed": Patch(**_CLOSED)}
        others |= {name: Line2D([], [], **style) for name, style in _MARKS.items() if name in self._marks}
        others |= {"break or rest": Patch(**_PAUSE)} if "pause" in self._marks else {}
        others |= {"in use": Patch(**_IN_USE), "free": Patch(**_FREE)} if any(self._loads.values()) else {}
        others |= {"moved or new": Patch(**_CHANGED)} if self._timetable.changes else {}
        names, handles = zip(*keys, *others.items(), strict=True)
        figure.legend(handles, names, loc="outside lower center", ncols=6 if len(names) < 7 else 5)
        caption = filter(None, [which_plan(self._timetable), label(which_part(self._timetable), 100)])
        figure.suptitle(". ".join(caption), x=0.995, ha="right", size=9, color="#52606d")
        return figure

    def _number(self, terminal: str) -> str:
        return str(self._port.terminal_number[terminal] + 1)

    def plot_rotations(self, ax: Axes) -> None:
        """A vessel sails as soon as it is served, and waits where it arrives."""
        for row, visit in enumerate(self._visits):
            self._draw_pauses(ax, row, visit.rests)
            sails = [(stop.reachable - stop.sailing, stop.reachable) for stop in visit.stops]
            ax.hlines(
                [row] * (len(sails) + 1),
                *zip(*sails, (visit.leaves - visit.way_out, visit.leaves), strict=True),
                **_SAILING,
            )
            ax.broken_barh([(stop.reachable, stop.idle) for stop in visit.stops], (row - 0.22, 0.44), **_WAITING)
            self._draw_rules(ax, row, visit)
            pieces = [Piece(stop, stop.start, stop.departure) for stop in visit.stops]
            self._draw_calls(ax, row, pieces, lambda stop: self._number(stop.terminal))
        names = [f"{self._vessel_labels[name]}  {number:>2}" for name, number in self._numbers.items()]
        title = f"{label(self._port.name, 60)}: rotations, with each call's terminal number"
        if left_out := self._timetable.left_out:
            named = (f"{self._vessel_labels[e.vessel]} at {self._terminal_labels[e.terminal]}" for e in left_out)
            calls = in_a_row(named, _MOST_LEFT_OUT_NAMED)
            title += f"\n{count(len(left_out), 'call')} left out: {calls}"
        self._frame(ax, title, self._rows[0])
        self._name_rows(ax, list(range(len(names))), names)

    def plot_berths(self, ax: Axes) -> None:
        top, names = 0, dict[float, str]()
        for name, berths in self._berths.items():
            for row, berth in enumerate(berths, start=top):
                ax.broken_barh([(start, end - start) for start, end in berth.closed], (row - 0.5, 1), **_CLOSED)
                self._draw_pauses(ax, row, self._port.terminal(name).breaks)
                self._draw_calls(ax, row, berth.pieces, lambda stop: self._numbers[stop.vessel])
            names[top + (len(berths) - 1) / 2] = f"{self._terminal_labels[name]}  {self._number(name):>2}"
            top += len(berths)
            for kind, timeline in self._loads[name].items():
                _draw_load(ax, top, timeline)
                names[top] = amount_of(kind, timeline.full_capacity)
                top += 1
            ax.axhline(top - 0.5, color="#bdbdbd", linewidth=0.6)
        self._frame(ax, "Berths, with each call's vessel number", top)
        self._name_rows(ax, list(names), list(names.values()))

    def _draw_pauses(self, ax: Axes, row: int, periods: Sequence[tuple[int, int]]) -> None:
        if periods:
            self._marks["pause"] = None
            ax.broken_barh([(start, end - start) for start, end in periods], (row - 0.5, 1), **_PAUSE)

    def _name_rows(self, ax: Axes, rows: Sequence[float], names: list[str]) -> None:
        ax.set_yticks(rows, names, size=min(9, 0.7 * 72 * self._row_inches))

    def _mark(self, ax: Axes, name: str, times: Sequence[int], rows: Sequence[float], **style: Any) -> None:
        self._marks[name] = None
        ax.plot(times, rows, zorder=5, **_MARKS[name], **style)

    def _draw_rules(self, ax: Axes, row: int, visit: Visit) -> None:
        """A window lies under its call, with a tick at each end that is given."""
        for stop in visit.stops:
            if ticks := [end for end, time in enumerate((stop.earliest, stop.latest)) if time is not None]:
                first = stop.start if stop.earliest is None else stop.earliest
                last = stop.departure if stop.latest is None else stop.latest
                self._mark(ax, "window", [first, last], [row + 0.45] * 2, markevery=ticks)
        if (due := visit.vessel.due) is not None:
            self._mark(ax, "due", [due], [row - 0.38])
            if visit.late:
                self._mark(ax, "late", [due, visit.leaves], [row - 0.42] * 2)

    def _draw_calls(self, ax: Axes, row: int, pieces: Sequence[Piece], text_of: Callable[[ShownCall], str]) -> None:
        """A label that does not fit its bar is left out."""
        bars, band = [(piece.start, piece.end - piece.start) for piece in pieces], (row - 0.4, 0.8)
        faces = [self._colours[piece.stop.terminal] for piece in pieces]
        ax.broken_barh(bars, band, facecolors=faces, edgecolor="white", linewidth=0.4, zorder=3)
        if changed := [bar for bar, piece in zip(bars, pieces, strict=True) if piece.stop.change]:
            ax.broken_barh(changed, band, zorder=4, **_CHANGED)
        points_per_step = 72 * (self._width - _NAMES_INCHES) / (self._last - self._first)
        for piece, face in zip(pieces, faces, strict=True):
            start, end, text = max(piece.start, self._first), min(piece.end, self._last), text_of(piece.stop)
            size = min(
                (end - start) * points_per_step / len(text) / _DIGIT_WIDTH, _LARGEST_POINTS, 50 * self._row_inches
            )
            if size >= _SMALLEST_POINTS:
                style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "in_layout": False, "zorder": 6}
                ax.text((start + end) / 2, row, text, size=size, color=ink_on(face), **style)

    def _frame(self, ax: Axes, title: str, rows: int) -> None:
        first, last, clock, now = self._first, self._last, self._port.clock, self._timetable.plan.now
        if now is not None:
            self._mark(ax, "now", [now, now], [-0.5, rows - 0.5])
        ax.set(xlim=(first, last), ylim=(rows - 0.5, -0.5))
        ax.set_title(title, loc="left", fontweight="bold")
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="x")
        if clock.origin is None or clock.step_minutes is None:
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            ax.set_xlabel("time in steps", loc="right")
            return
        hours = (last - first) * clock.step_minutes / 60
        every = next((each for each in _TICK_HOURS if hours / each <= self._width / _INCHES_PER_TICK), hours // 10)
        moments = {step: clock.moment(step) for step in range(first, last + 1, 1 + (last - first) // 10_000)}
        ticks = [
            step
            for step, at in moments.items()
            if at and at.minute == 0 and (at.toordinal() * 24 + at.hour) % every == 0
        ]
        ticks = ticks if len(ticks) > 2 else list(range(first, last + 1, 1 + (last - first) // 10))
        ax.set_xticks(ticks, ["\n".join(clock.time(step).rsplit(" ", 1)[::-1]) for step in ticks])


def _draw_load(ax: Axes, row: int, timeline: Timeline[Holder]) -> None:
    """What is in use stands in front of what there is. The rows run downwards."""
    starts, ends, capacity, held = zip(*timeline.profile(), strict=True)
    for amounts, style in (capacity, _FREE), (held, _IN_USE):
        heights = [row + 0.4 - 0.8 * min(each / timeline.full_capacity, 1) for each in amounts]
        ax.stairs(heights, [*starts, ends[-1]], baseline=row + 0.4, fill=True, **style)
