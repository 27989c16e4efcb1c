"""pyDcop's functions are interpreted, and never run."""

import ast
import random
import textwrap
from itertools import product

import pytest
from hypothesis import given

from tests.oracles import all_costs
from tests.samples import ROOT, examples
from tests.strategies import seeds
from tests.vrpp_xcsp.formats.samples import read
from vrpp_xcsp import InputError
from vrpp_xcsp.formats.pydcop.document import YamlNode
from vrpp_xcsp.formats.pydcop.functions import Function


def with_functions(*functions, values="[-1 .. 2]", variables="xyz"):
    """The first function's text starts on line 8."""
    declared = ", ".join(f"{name}: {{domain: d}}" for name in variables)
    return read(
        f"objective: min\ndomains: {{d: {{values: {values}}}}}\nvariables: {{{declared}}}\nconstraints:\n"
        + "".join(
            f"  c{number}:\n    type: intention\n    function: |\n{textwrap.indent(text, ' ' * 6)}\n"
            for number, text in enumerate(functions)
        ),
        "a.yaml",
    )


def random_expression(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "x", "y", "0", "1", "3", "-2", "0.1", "True"])
    forms = [
        *(f"({{}} {each} {{}})" for each in ["+", "-", "*", "/", "//", "%", "and", "or", "==", "!=", "<", ">="]),
        *("({} < {} <= {})", "({} if {} else {})", "(not {})", "(-{})", "({} ** 2)", "({} in [{}, {}])"),
        *("({} not in {{{}, 1}})", "abs({})", "min({}, {})", "max([{}, {}])", "round({})", "round({}, 1)"),
        *("int({})", "float({})", "bool({})", "sum(({}, {}))", "any([{}, {}])", "len({{{}, {}}})"),
        *("[{}, {}][{} > 0]", "{{0: {}, 1: {}}}[{}]", "(({}, {}) == (1, {}))", "pow({}, 2)"),
    ]
    return rng.choice(forms).format(*(random_expression(rng, rng.randrange(depth)) for _ in range(3)))


@examples(150, 5000)
@given(seeds)
def test_a_function_gives_what_python_gives(seed):
    rng = random.Random(seed)
    parts = [random_expression(rng, 3) for _ in range(6)]
    text = "a = {}\nif {}:\n    a += {}\nelif {}:\n    return {}\nelse:\n    pass\nreturn a - {}".format(*parts)
    in_python = {}
    exec(f"def f(x, y):\n{textwrap.indent(text, '    ')}", in_python)
    function = Function(YamlNode(1, text))

    def outcome(call):
        try:
            return repr(call())
        except (ZeroDivisionError, KeyError) as error:
            return type(error)

    for x, y in product([-1, 0, 2, 0.5], repeat=2):
        assert outcome(lambda: function({"x": x, "y": y})) == outcome(lambda: in_python["f"](x, y))  # noqa: B023


def test_functions_share_a_table_only_if_they_are_the_same_but_for_names():
    functions = [
        "x - 2 * y",
        "y - 2 * z",
        "z - 2 * z",
        "x - 3 * y",
        "(x - 2) * y",
        "a = x\nreturn a - y",
        "x if y else 0",
    ]
    file = with_functions(*functions)
    assert file.text.count("<relation ") == len(functions) - 1
    assert all_costs(file.problem) == [
        x - 2 * y + y - 2 * z - z + x - 3 * y + (x - 2) * y + x - y + (x if y else 0)
        for x, y, z in product(range(-1, 3), repeat=3)
    ]


def test_the_noise_of_floats_is_taken_off_a_cost_and_a_small_cost_is_kept():
    assert all_costs(with_functions("0.1 * x + 0.2 - 0.3", values="[1, 2]", variables="x").problem) == [0, 0.1]
    assert all_costs(with_functions("1e-15 * x", values="[1, 2]", variables="x").problem) == [1e-15, 2e-15]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("a = 1\nimport os\nreturn a", "line 9: constraint c0: an import is not supported: 'import os'"),
        ("__import__('os').getcwd()", "line 8: constraint c0: a call of anything but abs"),
        ("x.__class__", "line 8: constraint c0: an attribute is not supported"),
        ("\nif x > 99:\n    while x: pass\nreturn 1", "line 10: constraint c0: a loop is not supported"),
        ("sum(a for a in [x])", "a comprehension is not supported"),
        ("(lambda: x)()", "a call of anything but"),
        ("1 << x", "this Python is not supported: '1 << x'"),
        ("f'{x}'", "this Python is not supported"),
        ("x +", "line 8: constraint c0: its function is no valid Python"),
        ("a = x\na + 1", "line 9: constraint c0: a function of several statements gives its value with `return`"),
        ("x = x + 1\nreturn x", "its function sets 'x', which is a variable"),
        ("if x > 0:\n    return 1", "with x = -1, its function fails: it returns nothing"),
        ("if x > 0:\n    a = 1\nreturn a", "with x = -1, its function fails: 'a' is not set"),
        ("1 / x", "with x = 0, its function fails: division by zero"),
        ("'red'", "'red' is no cost"),
        ("x ** 0.5", "a power is no real number"),
        ("9 ** 9 ** 9", "a number would pass the limit of 2^1024"),
        ("pow(9, 10 ** 300)", "a number would pass the limit"),
        ("a = 9\n" + "a = a * a\n" * 99 + "return a", "a number would pass the limit"),
        ("round(x, -10 ** 9)", "a number would pass the limit"),
        ("len('a' * 10 ** 12)", "arithmetic needs numbers"),
        ("len('%9999999999d' % x)", "arithmetic needs numbers"),
        ("a = [x]\n" + "a = [a, a]\n" * 99 + "return a == a", "a list within a list must be written out"),
        ("x" + " + x" * 20_000, "nested"),
        ("-" * 90_000 + "x", "nested"),
        ("x" + " " * 100_000 + "+ 1", "longer than the limit of 100,000 characters"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_outside_the_subset_is_refused_with_its_line(function, message):
    with pytest.raises(InputError) as error:
        with_functions(function)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        (["x + y + z"], "its table would have 1,000,000,000 cells, which is past the limit"),
        ([f"x + y + {number}" for number in range(9)], "constraint c5: with it, the functions' tables pass the limit"),
        (["max(" + "x, y, " * 200 + ")"], "the functions' tables pass the limit"),
    ],
)
def test_tables_past_a_limit_are_refused_before_any_is_worked_out(monkeypatch, functions, message):
    monkeypatch.delattr(Function, "__call__")
    with pytest.raises(InputError, match=message):
        with_functions(*functions, values="[1 .. 1000]")


def test_no_reader_has_a_way_to_run_text():
    trees = [ast.parse(file.read_text(encoding="utf-8")) for file in ROOT.glob("vrpp_xcsp/formats/**/*.py")]
    names = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert "InputError" in names
    assert not names & {"eval", "exec", "compile", "__import__", "importlib", "import_module"}
