"""Telling a file's format, unpacking it, and every command that takes one."""

import bz2
import contextlib
import csv
import gzip
import json
import lzma
import random
import re

import pytest
from hypothesis import given

from tests.samples import FORMATS, TRAPS, answers, examples, thorough
from tests.strategies import seeds
from tests.vrpp_xcsp.formats.samples import WCSP, WHEEL, YAML, YAML_ANSWER
from vrpp_xcsp import InputError, Settings, read_problem, solve
from vrpp_xcsp.common import limits
from vrpp_xcsp.formats.kinds import WHAT_IS_READ

XCSP = (TRAPS / "max_noshift.xml").read_text()
FILES = {"a.wcsp": (WCSP, 3), "b.yaml": (YAML, 0.9), "c.col": (WHEEL, 1), "d.xml": (XCSP, 5)}
PACKERS = {"": bytes, ".gz": gzip.compress, ".xz": lzma.compress, ".bz2": bz2.compress}


def colours_for(name):
    return ["--colours", 3] if ".col" in name else []


@pytest.mark.parametrize(("name", "suffix"), [*zip(FILES, PACKERS, strict=True), ("a.wcsp", ".xz"), ("b.yaml", "")])
def test_each_format_is_solved_and_checked_however_it_is_packed_or_named(vrpp, tmp_path, name, suffix):
    text, optimum = FILES[name]
    for path in (name + suffix, "download"):
        (tmp_path / path).write_bytes(PACKERS[suffix](text.replace("\n", "\r\n").encode("utf-8-sig")))
        result = vrpp("solve", path, *colours_for(name), "-o", "solution.xml", "--json")
        assert (result["status"], result["objective"]) == ("optimal", optimum)
        (tmp_path / "solution.json").write_text(json.dumps(result))
        for solution in ("solution.xml", "solution.json"):
            assert vrpp("check", path, solution, *colours_for(name), "--json")["objective"] == optimum


def test_check_speaks_of_the_files_own_names_and_values(vrpp, tmp_path):
    (tmp_path / "a.yaml").write_text(YAML)
    (tmp_path / "s.json").write_text(json.dumps({"assignment": YAML_ANSWER | {"desk lamp": "green"}}))
    assert "breaks match: hall = green, desk lamp = green" in vrpp("check", "a.yaml", "s.json", code=1)
    (tmp_path / "s.json").write_text(json.dumps({"assignment": YAML_ANSWER | {"desk lamp": "gren"}}))
    assert "'gren' is no value of desk lamp; the nearest is 'green'" in vrpp("check", "a.yaml", "s.json", code=2)


def test_crosscheck_and_batch_take_a_folder_of_mixed_files(vrpp, tmp_path):
    (folder := tmp_path / "files").mkdir()
    for (name, (text, _)), (suffix, pack) in zip(FILES.items(), PACKERS.items(), strict=True):
        (folder / (name + suffix)).write_bytes(pack(text.encode()))
    (folder / "scenario.yaml").write_text("events: []")
    assert vrpp("crosscheck", folder, "--colours", 3, "--solvers", "dpop,afb", "--json")["agreed"] == 8

    (tmp_path / "e.toml").write_text('problems = ["files"]\ncolours = 3\nsolvers = ["dpop"]')
    vrpp("batch", "e.toml", "-o", "out", "--jobs", 1)
    with (tmp_path / "out" / "results.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["objective"]) for row in csv.DictReader(file)] == [each for _, each in FILES.values()]
    assert any('variable="desk lamp" value="too blue"' in each.read_text() for each in tmp_path.glob("out/**/*.xml"))
    assert "needs a number of colours" in vrpp("crosscheck", folder / "c.col.xz", "--solvers", "dpop,afb", code=2)
    assert "is for a DIMACS graph" in vrpp("solve", folder / "a.wcsp", "--colours", 3, code=2)


def test_translating_counts_against_the_time_limit(tmp_path):
    (path := tmp_path / "a.yaml").write_text(YAML.replace("return 10", "return 1 / 0"))
    assert solve(path, settings=Settings(time_limit=1e-9)).status == "timeout"


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.cnf", b"c one clause\np cnf 2 1\n1 -2 0\n", "it seems to be a formula in DIMACS CNF"),
        ("a.wcsp", b"MARKOV\n3\n2 2 3\n2\n2 0 1\n", "it seems to be a graphical model in the UAI format"),
        ("a.cfn.gz", gzip.compress(b'{"problem": {"mustbe": "<9"}}'), "it seems to be a cost function network"),
        ("a.xml", b"Minimize\n x + y\nEnd\n", "its format is not known"),
        ("a.yml", b"language: python\n", "it seems to be YAML, but has no domains and no variables"),
        ("a.wcsp", b"\n", "the file is empty"),
        ("a.zip", b"PK\x03\x04", "it seems to be a zip archive"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81\x8d" + bytes(range(256)), "it is not text"),
    ],
    ids=range(8),
)
def test_any_other_file_is_told_which_formats_are_read(vrpp, tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    for command in (["solve", name], ["check", name, "solution.xml"], ["convert", name]):
        assert kind in (said := vrpp(*command, code=2))
        assert WHAT_IS_READ in said


@pytest.mark.parametrize("suffix", list(PACKERS)[1:])
def test_a_file_that_unpacks_past_the_limit_or_is_cut_short_is_refused(tmp_path, monkeypatch, suffix):
    (path := tmp_path / "a").write_bytes(PACKERS[suffix](WCSP.encode())[:-9])
    with pytest.raises(InputError, match=r"cannot be unpacked with \w+: it is cut short"):
        read_problem(path)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    path.write_bytes(PACKERS[suffix](b" " * 2**16) * 17)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_problem(path)


ODD_WORDS = [
    *(
        "-1",
        "0",
        "-7",
        "99",
        "1e999",
        "9" * 30,
        "9" * 5000,
        "0.5",
        ".nan",
        ".inf",
        "null",
        "true",
        "é",
        "\0",
        "\ud800",
        "٣",
    ),
    *(
        "[]",
        "{}",
        "[[1]]",
        "{a: b}",
        "{[1]: 2}",
        "*a",
        "&a",
        "<<",
        "!!int",
        "!!bool",
        "!!float",
        "''",
        "|",
        ":",
        "-",
        "\n",
    ),
    *(
        "salldiff",
        "sdisj",
        "=",
        "p",
        "e",
        "return",
        "None",
        "()",
        "(1,)",
        "{1}",
        "[0]",
        "1..",
        "hall",
        "dark",
        "0x",
        "0b_",
    ),
]


def mutated(text, rng):
    words = re.findall(r"\w+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.choice([place for place, word in enumerate(words) if word != " "])
        new = [rng.choice(rng.choice([words, ODD_WORDS, ODD_WORDS]))] * rng.choice([0, 1, 1, 1, 2])
        words[at : at + rng.choice([0, 1, 1, 1, 3, 9])] = new
    return "".join(words).encode(errors="surrogatepass")


@pytest.mark.parametrize("name", list(FILES)[:3])
@examples(20, 3000)
@given(seeds)
def test_nothing_but_an_input_error_comes_of_a_damaged_file(tmp_path, name, seed):
    rng, path = random.Random(seed), tmp_path / name
    for _ in range(10):
        content = bytearray(
            rng.choice([*[bytes] * 12, gzip.compress, lzma.compress, bz2.compress])(mutated(FILES[name][0], rng))
        )
        if rng.random() < 0.1:
            content[rng.randrange(len(content))] = rng.randrange(256)
        path.write_bytes(content)
        try:
            assert read_problem(path, colours=3 if ".col" in name else None).variables
        except InputError as error:
            assert str(error).startswith(str(path))


SLOW = ("cap131.wcsp", "CELAR6-SUB0.wcsp.xz", "404.wcsp.xz")


@pytest.mark.parametrize(
    "name", [thorough(name) if name in SLOW else name for name in answers(FORMATS) if not name.startswith("scen")]
)
def test_each_public_file_has_its_optimum(name):
    optimum = answers(FORMATS)[name]["optimum"]
    with (
        pytest.raises(InputError, match="external_python_constraints") if optimum is None else contextlib.nullcontext()
    ):
        result = solve(FORMATS / name)
        assert (result.status, result.objective) == ("optimal", optimum)
