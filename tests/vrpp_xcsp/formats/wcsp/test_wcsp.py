"""Reading .wcsp files, held to toulbar2's own reader."""

import random
from itertools import product

import pytest
from hypothesis import example, given

from tests.oracles import all_costs
from tests.samples import examples
from tests.strategies import seeds
from tests.vrpp_xcsp.formats.samples import WCSP, read
from vrpp_xcsp import InputError
from vrpp_xcsp.formats.wcsp import tokens


def least(problem):
    return min((cost for cost in all_costs(problem) if cost is not None and cost < problem.maximal_cost), default=None)


def toulbar2s_optimum(path, has_intervals=False):
    network = pytest.importorskip("pytoulbar2").CFN(verbose=-2)
    # Its elimination of interval variables gives wrong optima, and can crash.
    network.Option.elimDegree = -1
    try:
        network.Read(str(path))
    except network.Contradiction:
        return None
    if has_intervals:
        # Its search misses the optimum of about one such file in 2,000, although it scores that solution rightly.
        network.Solve(allSolutions=1000)
        return min((cost for cost, _ in network.GetSolutions()), default=None)
    return found[1] if (found := network.Solve()) else None


def random_wcsp(seed):
    """With constants, shared functions whose defaults differ, repeated tuples, and costs at and past the bound."""
    rng = random.Random(seed)
    variables, size, bound = rng.randint(4, 5), rng.randint(2, 3), rng.choice([12, 30, 1000])
    functions, shared = [f"0 {rng.randint(0, 3)} 0", f"0 9 1 {rng.randint(0, 3)}"], []
    for _ in range(rng.randint(2, 6)):
        reused = rng.randrange(len(shared)) if shared and rng.random() < 0.4 else None
        arity = rng.randint(1, 4) if reused is None else shared[reused]
        heading = f"{arity} {' '.join(map(str, rng.sample(range(variables), arity)))} {rng.choice([0, 1, 4, bound])}"
        if reused is not None:
            functions.append(f"{heading} -{reused + 1}")
            continue
        rows = rng.choices(list(product(range(size), repeat=arity)), k=rng.randint(1, size**arity))
        if rng.random() < 0.5:
            heading, shared = f"-{heading}", [*shared, arity]
        costs = [0, 0, 1, 2, 5, bound, 2 * bound]
        functions += [
            "\n".join([f"{heading} {len(rows)}", *(" ".join(map(str, (*row, rng.choice(costs)))) for row in rows)])
        ]
    return "\n".join([f"random {variables} {size} {len(functions)} {bound}", f"{size} " * variables, *functions, ""])


def random_keywords(seed):
    """toulbar2 takes these on interval variables only."""
    rng = random.Random(seed)

    def keyword():
        a, b, cost = rng.randint(1, 3), rng.randint(1, 3), rng.choice([2, 7, 50])
        comparison = f"{rng.choice(['>=', '>', '<=', '<', '='])} {rng.randint(-2, 2)} {rng.randint(0, 4)}"
        return rng.choice([comparison, comparison, f"disj {a} {b} {cost}", f"sdisj {a} {b} 4 4 {cost} 3"])

    functions = [f"2 {' '.join(map(str, rng.sample(range(3), 2)))} -1 {keyword()}" for _ in range(4)]
    return "\n".join(["keywords 3 5 4 50", "-5 -5 -5", *functions, ""])


def random_sharing(seed):
    """Functions of one arity that are empty, or both reuse and share. Any number that is reused exists for certain."""
    rng = random.Random(seed)
    arity, functions, numbered = rng.choice([1, 2, 3, 4, 4, 4, 5]), [], 0
    for _ in range(rng.randint(3, 8)):
        is_shared, default = rng.random() < 0.7, rng.choice([0, 0, 1, 3])
        heading = f"{'-' * is_shared}{arity} {' '.join(map(str, rng.sample(range(5), arity)))} {default}"
        if numbered and rng.random() < 0.5:
            functions.append(f"{heading} -{rng.randint(1, numbered)}")
            numbered += is_shared and arity > 3 and default > 0
        else:
            rows = [row for row in product(range(2), repeat=arity) if rng.random() < 0.8] * (rng.random() < 0.7)
            listed = (" ".join(map(str, (*row, rng.randint(0, 9)))) for row in rows)
            functions.append("\n".join([f"{heading} {len(rows)}", *listed]))
            numbered += is_shared and bool(rows or default or arity <= 3)
    return "\n".join([f"sharing 5 2 {len(functions)} 1000", "2 2 2 2 2", *functions, ""])


def random_comparisons(seed):
    """On listed values, where toulbar2 makes a table of each. A tolerance or a gap may be negative."""
    rng = random.Random(seed)

    def keyword():
        a, b, cost = rng.randint(-1, 3), rng.randint(-1, 3), rng.choice([0, 2, 50])
        comparison = f"{rng.choice(['>=', '>', '<=', '<', '='])} {rng.randint(-2, 2)} {rng.randint(-2, 3)}"
        return rng.choice(
            [comparison, comparison, f"disj {a} {b} {cost}", f"sdisj {a} {b} 3 {rng.randint(2, 5)} {cost} 3"]
        )

    functions = [
        f"{rng.choice([2, -2])} {' '.join(map(str, rng.sample(range(3), 2)))} -1 {keyword()}" for _ in range(2)
    ]
    functions += [
        f"1 {each} 0 5 " + " ".join(f"{value} {rng.randint(0, 5)}" for value in range(5)) for each in range(3)
    ]
    return "\n".join(["comparisons 3 5 5 50", "5 5 5", *functions, ""])


@pytest.mark.parametrize("make", [random_wcsp, random_keywords, random_sharing, random_comparisons])
@examples(40, 2000)
@example(71624)
@given(seeds)
def test_a_file_has_the_optimum_that_toulbar2_reads_in_it(tmp_path, make, seed):
    (path := tmp_path / "random.wcsp").write_text(make(seed))
    assert least(read(path.read_text(), path.name).problem) == toulbar2s_optimum(path, make is random_keywords)


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (
            "4 1 3 9\n1 1 1 1\n-4 0 1 2 3 0 0\n-4 0 1 2 3 0 1\n0 0 0 0 2\n4 0 1 2 3 0 -1",
            4,
            "line 3: this shared function",
        ),
        ("4 1 3 9\n1 1 1 1\n-4 0 1 2 3 0 1 0 0 0 0 2\n-4 0 1 2 3 0 -1\n4 0 1 2 3 1 -2", 5, "shares none of its tuples"),
        ("5 2 2 9\n1 1 1 1 2\n-4 0 1 2 3 0 1 0 0 0 0 2\n4 0 1 2 4 3 -1", 4, ""),
        ("2 1 3 9\n-1 1\n-1 0 1 1 0 0\n-1 1 2 0\n1 1 2 -1", 4, "gets no number"),
        ("2 1 1 9\n1 1\n2 0 1 -1 >= 0 -1", None, ""),
        ("2 2 1 9\n-2 -2\n2 0 1 -1 >= 0 -2", None, "toulbar2 may overlook it"),
    ],
    ids=["empty", "shared again", "other domains", "on an interval", "negative tolerance", "the same on intervals"],
)
def test_an_oddity_is_read_as_toulbar2_reads_it(tmp_path, caplog, text, expected, warning):
    (path := tmp_path / "a.wcsp").write_text(f"odd {text}\n")
    assert least(read(path.read_text(), path.name).problem) == toulbar2s_optimum(path) == expected
    assert warning in caplog.text
    assert bool(warning) == bool(caplog.text)


@pytest.mark.parametrize("stretch", [1, 7, 2**18])
def test_lines_do_not_matter_nor_where_a_stretch_of_numbers_ends(monkeypatch, stretch):
    monkeypatch.setattr(tokens, "_CHARACTERS_AT_A_TIME", stretch)
    costs = [
        all_costs(read(text, "a.wcsp").problem) for text in (WCSP, WCSP.replace("\n", "\t "), WCSP.replace(" ", "\n"))
    ]
    assert costs[0] == costs[1] == costs[2]
    assert least(read(WCSP, "a.wcsp").problem) == 3
    with pytest.raises(InputError, match="line 9: cost function 3 of 6: the value 7 is outside"):
        read(WCSP.replace("2 2 25", "2 7 25"), "a.wcsp")


@pytest.mark.parametrize(("bound", "expected"), [(4, 3), (3, None), (0, None), (10**25, 3)])
def test_a_total_that_reaches_the_upper_bound_is_no_solution(bound, expected):
    text = f"pair 2 1 2 {bound}\n1 1\n1 0 1 0\n1 1 2 0\n"
    assert least(read(text, "a.wcsp").problem) == expected


def test_a_cost_just_below_a_bound_that_no_float_holds_is_allowed(caplog):
    text = f"big 1 2 1 {2**60}\n2\n1 0 {2**60} 1\n1 {2**60 - 1}\n"
    assert [cost is None for cost in all_costs(read(text, "a.wcsp").problem)] == [True, False]
    assert "costs above 2^53 are rounded" in caplog.text


def test_a_hard_salldiff_is_read():
    text = "three 3 3 2 9\n3 3 3\n3 0 1 2 -1 salldiff var 9\n1 0 0 1\n0 5\n"
    assert sorted(cost for cost in all_costs(read(text, "a.wcsp").problem) if cost is not None) == [0] * 4 + [5] * 2


def test_what_follows_the_last_function_is_ignored_with_a_warning(caplog):
    assert least(read(WCSP + "0 9 0\n", "a.wcsp").problem) == 3
    assert "a.wcsp, line 15: the header announces 6 cost functions, so the rest is ignored" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">= 1 1", "wregular 2", "line 14: cost function 6 of 6: the global cost function 'wregular' is not supported"),
        ("2 -1 >= 1 1", "2-1 gcc 2", "line 14: cost function 6 of 6: the global cost function 'gcc' is not"),
        (
            ">= 1 1",
            "salldiff var 19",
            "line 14: cost function 6 of 6: the global cost function 'salldiff' is supported",
        ),
        ("3 3 6", "3 3 7", "line 14: cost function 7 of 7: the file ends where its arity should come"),
        ("1 1 3", "1 1 -3", "line 8: cost function 3 of 6: the cost -3 is negative"),
        ("1 1 3", "1 1 3.5", "line 8: cost function 3 of 6: '3.5' stands where a tuple should"),
        ("0 -1", "0 -2", "line 10: cost function 4 of 6: it reuses shared function 2, but 1 came before it"),
        ("2 2 1 0", "2 0 1 0", "line 10: cost function 4 of 6: its domain sizes are not those of shared function 1"),
        ("2 0 1 5", "2 1 1 5", "line 11: cost function 5 of 6: a variable is in its scope twice"),
        ("2 0 1 5", "2 0 3 5", "line 11: cost function 5 of 6: a variable's index is 3; it must be from 0 to 2"),
        ("2 3 3\n", "2 3 2000000000\n", "line 2: the domains: x2 has 2,000,000,000 values"),
        ("5 2\n", f"5 {10**17}\n", "line 14: cost function 5 of 6: '>=' stands where a tuple should"),
        ("store 3", "store 99999999999", "line 1: the header: the number of variables is 99999999999"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError) as error:
        read(WCSP.replace(old, new, 1), "a.wcsp")
    assert str(error.value).startswith(f"a.wcsp, {message}")


def test_defaults_and_shared_functions_are_not_spelt_out():
    text = "wide 40 1000000 2 9\n" + "1000000 " * 40 + "\n-20 " + " ".join(map(str, range(20))) + " 1 1\n" + "0 " * 21
    file = read(text + "\n20 " + " ".join(map(str, range(20, 40))) + " 1 -1\n", "a.wcsp")
    assert file.text.count("<relation ") == 1
    assert len(file.text) < 10 * len(text)
