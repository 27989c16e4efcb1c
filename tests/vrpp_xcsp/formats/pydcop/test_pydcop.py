"""Reading pyDcop's YAML."""

import pytest

from tests.oracles import optimum
from tests.vrpp_xcsp.formats.samples import YAML, YAML_ANSWER, read
from vrpp_xcsp import InputError, solve


def changed(old, new):
    assert old in YAML
    return read(YAML.replace(old, new, 1), "a.yaml")


def test_the_answer_has_the_files_own_names_and_values(caplog):
    result = solve(read(YAML, "a.yaml").text)
    assert (result.status, result.objective, result.assignment) == ("optimal", 0.9, YAML_ANSWER)
    assert type(result.assignment["is_on"]) is bool
    assert not caplog.text


def test_must_host_gives_the_owner_and_any_other_variable_has_an_agent_to_itself():
    owners = [each.agent for each in read(YAML, "a.yaml").problem.variables]
    assert owners == ["south", "north", "south", "owner_of_is_on"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("initial_value: true", "initial_value: no", -0.3),
        ("    function: |", "    partial: {power: 2}\n    function: |", 1.7),
        ("    function: |", "    partial: {power: 2, is_on: false, dark: true}\n    function: |", 9.7),
        ("    default: 5", "    default: 5\n    partial: {hall: red}", 0.9),
        ("    default: 5", "    default: 5\n    partial: {hall: too blue, desk lamp: red}", 6.9),
        ("[1 .. 3]", "[0.5, 3, 2.5]", 0.9),
        ("[1 .. 3]", "['2..2']", 2.3),
        ("[1 .. 3]", "[2]", 2.3),
        ("-1:", "1e-3:", 1.901),
        ("objective: min", "objective: max", 17.1),
        ("desk lamp: {domain: colour}", "first: &first {domain: colour}\n  desk lamp: {<<: *first}", 0.9),
    ],
)
def test_each_part_of_the_format_counts(old, new, expected):
    assert optimum(changed(old, new).problem) == expected


@pytest.mark.parametrize(
    ("values", "tuples", "best"),
    [
        ("[a, 0, 1]", "a", "a"),
        ("['1', '0']", "'0'", "0"),
        ("[on, off]", "false", False),
        ("[5000000000, 0.25]", "5000000000", 5000000000),
        ('["<&\\"\\x01", é]', '"<&\\"\\x01"', '<&"\x01'),
    ],
)
def test_any_value_comes_back_as_it_is_and_its_solution_file_is_read(vrpp, tmp_path, values, tuples, best):
    name = '<v> "1"'
    (tmp_path / "a.yml").write_text(
        f"objective: min\ndomains: {{d: {{values: {values}}}}}\nvariables: {{'{name}': {{domain: d}}}}\nconstraints:\n"
        f"  c:\n    type: extensional\n    variables: '{name}'\n    default: 7\n    values:\n      2: {tuples}\n",
        encoding="utf-8",
    )
    (found,) = vrpp("solve", "a.yml", "-o", "solution.xml", "--json")["assignment"].items()
    assert (found, type(found[1])) == ((name, best), type(best))
    assert vrpp("check", "a.yml", "solution.xml", "--json")["objective"] == 2


def test_what_is_ignored_is_named(caplog):
    text = YAML.replace("power * 0.6", "power * 0.6, noise_level: 0.2, initial_value: 1") + "routes: {default: 5}\n"
    assert optimum(read(text, "a.yaml").problem) == 0.9
    assert [record.getMessage() for record in caplog.records] == [
        "a.yaml, line 10: noise_level is ignored, so the costs have no random noise",
        "a.yaml: keys that have no part in the costs are ignored: 'initial_value' (line 10), 'routes' (line 32)",
    ]


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("objective: min", "objective: least", "line 2: the objective is 'least'"),
        ("objective: min\n", "", "line 1: the key 'objective' is missing"),
        ("constraints:", "constrains:", "line 14: unknown key 'constrains'; the nearest is 'constraints'"),
        ("cost_function: power", "cost_funtion: power", "line 10: variable power: unknown key 'cost_funtion'"),
        ("  match:", "  bright:", "line 22: 'bright' is also on line 15"),
        ("{domain: switch}", "{domain: swich}", "line 11: variable is_on: there is no domain 'swich'; the nearest"),
        (", initial_value: true", "", "line 13: external variable dark: the key 'initial_value' is missing"),
        ("power * 0.6", "power * hall", "line 10: variable power: its cost_function may depend on itself alone"),
        ("    function: |", "    source: own.py\n    function: |", "line 17: constraint bright: `source` is not"),
        ("need - power", "need - powr", "line 21: constraint bright: there is no variable 'powr'"),
        ("    default: 5\n", "", "line 26: constraint match: it has no cost for 'red green', and no default"),
        ("red red", "red", "line 27: constraint match: the tuple 'red' has 1 value, not 2"),
        ("red red", "red pink", "line 27: constraint match: 'pink' is no value of desk lamp"),
        (".inf:", "-1.0:", "line 28: constraint match: the cost -1.0 is also on line 27"),
        ("south: [", "west: [", "line 31: distribution_hints: must_host: there is no agent 'west'"),
        ("[1 .. 3]", "[0 .. 2000000000]", "line 5: domain level: the range 0..2000000000 is past the limits"),
        ("[1 .. 3]", "[1, '1']", "line 5: domain level: 1 is there both as a text and not"),
        ("lamps", "!!python/object/apply:os.getcwd []", "line 1: the tag '!!python/object/apply:os.getcwd' is not"),
        ("lamps", "[" * 60 + "]" * 60, "line 1: past the limit of 3,000,000 nodes, or of 50 levels"),
        ("lamps", "[" * 100_000, "line 1: "),
        ("lamps", "&a [*a]", "line 1: the alias '*a' has no anchor before it"),
        ("domains:", LAUGHS + "domains:", "line 22: aliases repeat more than the limit"),
        ("domains:", "---\ndomains:", "line 4: a second document"),
        ("  level", "\tlevel", "line 5: not valid YAML"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError) as error:
        changed(old, new)
    assert str(error.value).startswith(f"a.yaml, {message}")
