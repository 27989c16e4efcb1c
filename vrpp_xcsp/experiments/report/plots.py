"""A batch's plots. Each takes the rows of one kind: all ports, or all problems."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ...common.plotting import label, plain_numbers
from ..batch.folder import Row, Traces
from .styles import style, styles_of
from .summaries import (
    MEASURES,
    TITLES,
    best_objectives,
    estimate_over,
    grouped,
    is_proved,
    like_with_like,
    measured,
    percent_from,
    solver_of,
    trace_to_the_end,
)

_UNFINISHED_MARGIN = 4
_EFFORTS = ("wall_ms", "rounds", "messages")
_POINTS_PER_CURVE = 120


def figures(rows: Sequence[Row], baseline: str | None, traces: Traces) -> Iterator[tuple[str, str, Figure]]:
    """Each plot's file name, its caption and itself."""
    yield "size", "Each measure against problem size: medians and their intervals", _size_figure(rows)

    if any(map(is_proved, rows)):
        yield "solved", "Runs proved optimal or infeasible within a given time", _solved_figure(rows)

    best = best_objectives(rows)
    if any(row["key"] in traces and best.get(row["instance"]) for row in rows):
        caption = "The gap of the best solution so far: the median over runs, from where half of them have one"
        yield "anytime", caption, _anytime_figure(rows, traces)

    solvers = list(grouped(rows, solver_of))
    first = baseline if baseline in solvers else solvers[0]
    if others := [name for name in solvers if name != first]:
        caption = f"Wall time of each solver against {first}: a point per instance, slower above the line"
        yield "versus", caption, _versus_figure(rows, first, others)


def _size_figure(rows: Sequence[Row]) -> Figure:
    figure = Figure((11, 7), layout="constrained")
    measures = [each for each in MEASURES if any(row.get(each) is not None for row in rows)][:4]
    for position, measure in enumerate(measures, start=1):
        plot_against_size(rows, measure, figure.add_subplot(1 + (len(measures) > 2), min(len(measures), 2), position))
    _legend(figure, rows)
    return figure


def _solved_figure(rows: Sequence[Row]) -> Figure:
    figure = Figure((9, 4.2), layout="constrained")
    plot_solved_against_time(rows, figure.subplots())
    _legend(figure, rows)
    return figure


def _anytime_figure(rows: Sequence[Row], traces: Traces) -> Figure:
    figure = Figure((12, 4.2), layout="constrained")
    points = [each for row in rows for each in traces.get(row["key"], ()) if "objective" in each]
    efforts = [each for each in _EFFORTS if any(point.get(each) for point in points)] or ["wall_ms"]
    for ax, measure in zip(figure.subplots(1, len(efforts), sharey=True, squeeze=False)[0], efforts, strict=True):
        plot_anytime(rows, traces, measure, ax)
    figure.axes[0].set_ylabel("gap to the best objective found (%)")
    _legend(figure, rows)
    return figure


def _versus_figure(rows: Sequence[Row], baseline: str, others: Sequence[str]) -> Figure:
    columns = min(len(others), 4)
    lines = -(-len(others) // columns)
    figure = Figure((max(2.8 * columns, 4.5), max(2.8 * lines, 4)), layout="constrained")
    for position, other in enumerate(others, start=1):
        plot_one_against_another(rows, baseline, other, figure.add_subplot(lines, columns, position))
    return figure


def _legend(figure: Figure, rows: Sequence[Row]) -> None:
    styles = styles_of(rows)
    keys = [Line2D([], [], **each) for each in styles.values()]
    figure.legend(keys, list(map(label, styles)), loc="outside right center")


def _ceiling(values: Sequence[float | None]) -> float:
    """Where the runs that did not finish are drawn."""
    return _UNFINISHED_MARGIN * max([1, *(value for value in values if value is not None and value != math.inf)])


def _mark_unfinished(ax: Axes, ceiling: float) -> None:
    ax.axhline(ceiling, color="grey", linestyle=":", linewidth=0.8)
    ax.annotate("not finished", (0.02, ceiling), xycoords=("axes fraction", "data"), va="bottom", color="grey", size=7)


def plot_against_size(rows: Sequence[Row], measure: str, ax: Axes) -> None:
    values = [measured(row, measure) for row in rows]
    ceiling = _ceiling(values)
    for number, runs in enumerate(grouped(rows, solver_of).values()):
        by_size = sorted(grouped(runs, lambda row: row["size"]).items())
        points = {
            size: found for size, same in by_size if (found := estimate_over(same, lambda row: measured(row, measure)))
        }
        if points:
            medians, lows, highs = (
                [min(value, ceiling) for value in part] for part in zip(*points.values(), strict=True)
            )
            ax.plot(list(points), medians, **style(number))
            ax.vlines(list(points), lows, highs, color=style(number)["color"], alpha=0.5)
    if math.inf in values:
        _mark_unfinished(ax, ceiling)
    if 0 in values or not any(values):
        ax.set_yscale("symlog", linthresh=1)
        ax.set_ylim(bottom=0)
    else:
        ax.set_yscale("log")
    ax.set(xlabel="variables" if rows[0]["solver"] else "calls", ylabel=MEASURES[measure])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_numbers(ax.yaxis)
    ax.grid()


def plot_solved_against_time(rows: Sequence[Row], ax: Axes) -> None:
    times = [row["wall_ms"] for row in rows if row.get("wall_ms")] or [1]
    first, last = min(times) * 0.8, max(times) * 1.2
    by_solver = grouped(rows, solver_of)
    for number, runs in enumerate(by_solver.values()):
        solved = sorted(row["wall_ms"] for row in runs if is_proved(row))
        counts = [*range(len(solved) + 1), len(solved)]
        ax.step([first, *solved, last], counts, where="post", markevery=max(len(counts) // 8, 1), **style(number))
    ax.set(xscale="log", xlabel=MEASURES["wall_ms"], ylabel="runs", ylim=(0, max(map(len, by_solver.values())) * 1.04))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    plain_numbers(ax.xaxis)
    ax.grid()


def plot_anytime(rows: Sequence[Row], traces: Traces, measure: str, ax: Axes) -> None:
    best = best_objectives(rows)
    for number, runs in enumerate(grouped(rows, solver_of).values()):
        curves = [
            [
                (max(like_with_like(each, measure) or 0, 1e-3), percent_from(best[row["instance"]], each["objective"]))
                for each in trace_to_the_end(row, traces, measure)
                if "objective" in each
            ]
            for row in runs
            if row["key"] in traces and best.get(row["instance"])
        ]
        if efforts := [effort for curve in curves for effort, _ in curve]:
            grid = np.geomspace(max(min(efforts), 1), max(*efforts, 1), _POINTS_PER_CURVE)
            medians = np.median([_best_by(curve, grid) for curve in curves], axis=0)
            ax.step(grid, medians, where="post", markevery=[-1], **style(number))
    ax.set(xscale="log", xlabel=TITLES[measure])
    ax.set_yscale("symlog", linthresh=1)
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    ax.grid()


def _best_by(curve: list[tuple[float, float]], efforts: NDArray[np.float64]) -> NDArray[np.float64]:
    gaps = np.array([math.inf, *(gap for _, gap in curve)])
    return gaps[np.searchsorted([effort for effort, _ in curve], efforts, side="right")]


def plot_one_against_another(rows: Sequence[Row], first: str, second: str, ax: Axes) -> None:
    values = [measured(row, "wall_ms") for row in rows]
    ceiling = _ceiling(values)
    points = []
    for runs in grouped(rows, lambda row: row["instance"]).values():
        by_solver = grouped(runs, solver_of)
        pair = [estimate_over(by_solver[name], lambda row: measured(row, "wall_ms")) for name in (first, second)]
        if pair[0] and pair[1]:
            points.append((min(pair[0].median, ceiling), min(pair[1].median, ceiling)))
    ends = min([ceiling, *filter(None, values)]) / 1.5, ceiling * (1.8 if math.inf in values else 0.4)
    ax.plot(ends, ends, color="grey", linewidth=0.8)
    ax.scatter([x for x, _ in points], [y for _, y in points], s=14, alpha=0.7)
    if math.inf in values:
        _mark_unfinished(ax, ceiling)
        ax.axvline(ceiling, color="grey", linestyle=":", linewidth=0.8)
    ax.set(
        xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel=f"{label(first)} (ms)", ylabel=f"{label(second)} (ms)"
    )
    ax.set_aspect("equal")
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
