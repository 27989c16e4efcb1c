"""No command writes over what it reads, or two things to one path."""

import os
import shutil
import stat
import sys
from pathlib import Path

import pytest

from tests.samples import DATA, TRAPS, thorough
from vrpp_xcsp import read_plan, read_port, write_port

STORED = DATA / "stored" / "f3f1221"
IS_WINDOWS = sys.platform == "win32"
LINKS = {"soft.json": "port.json", "chart.svg": "port.json", "here": ".", "dangling.json": "new.json"}
needs_links = pytest.mark.skipif(IS_WINDOWS, reason="on Windows, making a symbolic link takes a privilege")


def cases(*commands):
    return [pytest.param(each, marks=[needs_links] * any(link in each for link in LINKS)) for each in commands]


@pytest.fixture(autouse=True)
def desk(vrpp):
    """A port in each form, its plan, a problem, and other ways to reach them."""
    for name in "port.json", "port.xlsx", "plan.json":
        shutil.copyfile(STORED / name, name)
    shutil.copytree(STORED / "sheets", "tables")
    Path("monday").mkdir()
    shutil.copyfile("port.xlsx", "monday/port.xlsx")
    shutil.copyfile(TRAPS / "wsum.xml", "u.xml")
    Path("hard.json").hardlink_to("port.json")
    if not IS_WINDOWS:
        for link, target in LINKS.items():
            Path(link).symlink_to(target)
    Path("e.toml").write_text('problems = "out/runs.jsonl"')
    Path("out").mkdir()
    shutil.copyfile("u.xml", "out/runs.jsonl")


def contents():
    return {
        Path(folder, name): Path(folder, name).read_bytes()
        for folder, _, names in os.walk(".")
        for name in names
        if name not in ("dangling.json", ".lock")
    }


@pytest.mark.parametrize(
    "command",
    cases(
        "plan port.json -o port.json",
        "plan monday -o monday/port.xlsx",
        "plan tables -o fine.json -o tables/calls.csv",
        "plan port.json -o soft.json",
        "plan soft.json -o port.json",
        "plan port.json -o hard.json",
        "plan port.json -o here/port.json",
        "plan port.json -o not-yet/../port.json",
        "plan port.json --chart chart.svg",
        "plan port.json --solution plan.json -o plan.json",
        "replan port.json plan.json --now 8:00 -o plan.json -o port.json",
        "show port.json plan.json -o plan.json",
        "solve u.xml --trace u.xml",
        "solve u.xml -o here/u.xml",
        "solve u.xml --agent-file e.toml -o e.toml",
        "solve u.xml --solver frodo:dpop --classpath e.toml -o e.toml",
        "convert port.xlsx -o port.xlsx",
        "convert port.json -o soft.json",
        "convert tables -o tables",
        "batch e.toml -o out --jobs 1",
    ),
)
def test_an_input_is_never_overwritten_and_nothing_is_written(vrpp, command):
    before = contents()
    assert "this command reads" in vrpp(*command.split(), code=2)
    assert contents() == before


def test_nor_is_a_solution_that_has_the_name_of_a_layer(vrpp):
    vrpp("translate", "port.json", "-o", "xcsp")
    vrpp("solve", "xcsp/upper.xml", "-o", "xcsp/lower-Zoe.xml")
    before = contents()
    assert "would overwrite" in vrpp("translate", "port.json", "-o", "xcsp", "--solution", "xcsp/lower-Zoe.xml", code=2)
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    cases(
        "solve u.xml -o new.xml --trace new.xml",
        "plan port.json -o new.json -o here/new.json",
        "plan port.json -o new.json -o dangling.json",
        "plan port.json --chart new.png --chart new.png",
        "replan port.json plan.json --now 8:00 -o plan.json -o here/plan.json",
    ),
)
def test_two_outputs_cannot_share_a_path(vrpp, command):
    before = contents()
    assert "two outputs" in vrpp(*command.split(), code=2)
    assert contents() == before


def test_a_device_takes_any_number_of_outputs(vrpp):
    assert "optimal" in vrpp("solve", "u.xml", "-o", os.devnull, "--trace", os.devnull)


@needs_links
def test_the_copy_of_the_plan_in_force_takes_no_name_that_is_an_output(vrpp):
    before = Path("plan.json").read_bytes()
    Path("latest.json").symlink_to("plan.json")
    output = vrpp("replan", "port.json", "plan.json", "--now", "8:00", "-o", "latest.json", "-o", "plan.1.json")
    assert "kept as plan.2.json" in output
    assert Path("plan.2.json").read_bytes() == before
    assert read_plan("plan.json").now == read_plan("plan.1.json").now is not None


def test_a_program_may_rewrite_what_it_has_read():
    write_port(read_port("port.json").model_copy(update={"name": "evening"}), "port.json")
    assert read_port("port.json").name == "evening"


@pytest.mark.parametrize("folder", ["monday", thorough("tables")])
def test_handouts_in_a_ports_folder_break_no_later_run(vrpp, folder):
    port = read_port(folder)
    names = "plan.json", "plan.csv", "plan.xlsx", "plan.html", "calls today.csv", "terminal Noord.csv"
    outputs = [word for name in names for word in ("-o", f"{folder}/{name}")]
    assert "Warning" not in vrpp("plan", folder, *outputs)
    assert "Warning" not in vrpp("replan", folder, f"{folder}/plan.json", "--now", "8:00", *outputs)
    assert "Warning" not in vrpp("plan", folder, *outputs)
    assert read_port(folder) == port
    assert vrpp("crosscheck", folder, "--solvers", "dpop,afb", "--json")["refused"] == []


def test_a_folder_says_which_of_its_ports_is_read(vrpp):
    shutil.copyfile("port.xlsx", "tables/port.xlsx")
    assert "port.xlsx is ignored, since the folder's CSV files are read" in vrpp("convert", "tables")
    shutil.copyfile("port.xlsx", "monday/other.xlsx")
    assert "several workbooks, other.xlsx, port.xlsx; name one" in vrpp("convert", "monday", code=2)


@pytest.mark.skipif(IS_WINDOWS, reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_rewritten_file_and_its_copy_keep_its_mode(vrpp, mode):
    for name in "plan.json", "port.xlsx":
        Path(name).chmod(mode)
    vrpp("replan", "port.json", "plan.json", "--now", "8:00", "-o", "plan.json", "-o", "port.xlsx")
    assert {stat.S_IMODE(Path(name).stat().st_mode) for name in ("plan.json", "plan.1.json", "port.xlsx")} == {mode}
