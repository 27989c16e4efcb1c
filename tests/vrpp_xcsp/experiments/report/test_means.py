"""Mean costs in a report: as a table, and as curves."""

import math
import statistics

import pytest
from scipy import stats

from vrpp_xcsp import InputError, run_batch
from vrpp_xcsp.experiments.batch.folder import case_of
from vrpp_xcsp.experiments.report.curves import draw_curves, mean_curve
from vrpp_xcsp.experiments.report.summaries import summaries
from vrpp_xcsp.experiments.report.table_formats import terminal_table


def run(instance, objective, solver="a", **others):
    names = {
        "key": f"{instance}{solver}{objective}",
        "instance": instance,
        "case": "c",
        "solver": solver,
        "sense": "min",
    }
    status = {
        "status": "timeout" if objective is None else "feasible",
        "detail": "an incomplete algorithm proves nothing",
    }
    return {**names, **status, "objective": objective, **others}


def tables(rows):
    return {each.title: each for each in summaries(rows)}


def test_the_mean_has_students_interval_over_instances_which_each_count_once():
    rows = [run("p", 10), run("p", 14), run("p", 18), run("q", 20), run("r", 35), run("s", None)]
    table = tables(rows)["Quality: mean cost"]
    low, high = stats.t.interval(0.95, 2, 23, stats.sem([14, 20, 35]))
    assert table.cases["c"] == [pytest.approx((23, low, high, 5, 6))]
    assert "[-3.87 to 49.87] 5/6 solved" in "\n".join(terminal_table(table))


def test_a_single_instance_has_the_interval_of_its_repetitions():
    (cell,) = tables([run("p", 10), run("p", 14)])["Quality: mean cost"].cases["c"]
    assert (cell.low, cell.high) == pytest.approx(stats.t.interval(0.95, 1, 12, 2))


def test_there_is_no_gap_from_a_best_cost_of_0_but_there_is_a_rank():
    zero = [run("p", 0), run("p", 3, "b")]
    assert not any("gap" in title for title in tables(zero))
    found = tables([*zero, run("q", 10, case="d"), run("q", 11, "b", case="d")])
    gaps = found["Quality: gap to the best objective found (%)"].cases
    assert (gaps["c"], [each.median for each in gaps["d"]]) == ([None, None], [0, 10])
    assert found["Quality: mean rank by objective, 1 the best"].cases["c"] == ["1.00", "2.00"]


def test_messages_are_compared_without_the_bookkeeping():
    rows = [run("p", 1, messages=6018, algorithm_messages=4500), run("p", 1, "b", messages=4410)]
    assert [each.median for each in tables(rows)["Messages"].cases["c"]] == [4500, 4410]


def test_files_are_pooled_by_their_name_without_its_last_number():
    stems = "colourable1", "colourable12", "colourable_3", "colourable-04", "colourable"
    assert ({*map(case_of, stems)}, case_of("n50_d3_7"), case_of("12")) == ({"colourable"}, "n50_d3", "numbered")


def trace(*points):
    """Each point is a round and a cost. A round takes 10 messages, and 5 more for the bookkeeping."""
    return [{"rounds": r, "messages": 15 * r, "algorithm_messages": 10 * r, "objective": cost} for r, cost in points]


ROWS = [run("p", 4), run("q", 7), run("r", None)]
TRACES = {"pa4": trace((1, 9), (3, 4), (5, 4)), "qa7": trace((2, 11), (4, 7), (6, 7)), "raNone": [{"rounds": 6}]}


@pytest.mark.parametrize(("measure", "unit"), [("rounds", 1), ("messages", 10)])
def test_a_curve_starts_where_each_run_has_a_solution_and_an_ended_run_keeps_its_value(measure, unit):
    efforts, means, margins = mean_curve(ROWS[:2], TRACES, measure)
    assert (list(efforts / unit), list(means)) == ([2, 3, 4, 5, 6], [10, 7.5, 5.5, 5.5, 5.5])
    assert margins[0] == pytest.approx(stats.t.ppf(0.975, 1) * statistics.stdev([9, 11]) / math.sqrt(2))


def test_the_figure_says_how_many_runs_had_a_solution_and_which_measure_nobody_has(tmp_path, caplog):
    (rounds,) = draw_curves(ROWS, TRACES, tmp_path / "f.pdf", ["rounds", "checks"], None).axes
    assert (rounds.get_ylabel(), list(rounds.lines[0].get_ydata())[-1]) == ("Mean cost", 5.5)
    assert rounds.texts[0].get_text() == "a: 2/3 solved"
    assert caplog.messages == ["the figure has no panel of checks, since no solver in it counts any"]
    assert b"/Type3" not in (tmp_path / "f.pdf").read_bytes()


def test_each_case_has_only_the_panels_that_its_solvers_fill_or_else_one_of_time():
    rows = [run("p", 4), run("s", 2, case="searched"), run("t", 3, case="central")]
    traces = TRACES | {"sa2": [{"messages": 9, "objective": 2}], "ta3": [{"wall_ms": 5, "messages": 0, "objective": 3}]}
    axes = draw_curves(rows, traces, None, ["rounds", "messages"], None).axes
    assert [(ax.get_title("left"), ax.get_xlabel()) for ax in axes] == [
        ("c", "Rounds"),
        ("", "Messages"),
        ("searched", "Messages"),
        ("central", "Wall time (ms)"),
    ]
    assert all(ax.lines for ax in axes)


def test_a_ports_curves_end_where_its_table_does_with_the_lower_layers(tmp_path):
    solvers = {"upper": "syncbb", "lower": ["dpop", "afb"], "agent_per_variable": True}
    batch = run_batch(tmp_path, generate={"preset": "case1"}, jobs=1, **solvers)
    measures = {"messages": "messages", "checks": "nccc", "time": "wall_ms"}
    for ax, column in zip(batch.draw(against=["rounds", *measures]).axes, measures.values(), strict=True):
        ends = [tuple(line.get_xydata()[-1]) for line in ax.lines]
        assert ends == [(pytest.approx(row[column]), row["objective"]) for row in batch.rows]
    assert len({row["messages"] for row in batch.rows}) == 2


def test_where_all_solutions_cost_the_same_it_shows_the_share_of_runs_that_have_one():
    traces = {"pa0": trace((2, 0), (4, 0)), "qaNone": [{"rounds": 4}]}
    (ax,) = draw_curves([run("p", 0), run("q", None)], traces, None, ["rounds"], None).axes
    assert (ax.get_ylabel(), ax.lines[0].get_xydata().tolist()) == (
        "Runs solved (%)",
        [[1, 0], [2, 50], [3, 50], [4, 50]],
    )


@pytest.mark.parametrize(
    ("traces", "against", "case", "words"),
    [
        ({}, ["rounds"], None, "set trace = true"),
        (TRACES, ["cycles"], None, "choose from rounds, messages, checks, time"),
        (TRACES, ["rounds"], "other", "no curves of a case 'other'; it has c"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(traces, against, case, words):
    with pytest.raises(InputError, match=words):
        draw_curves(ROWS, traces, None, against, case)
