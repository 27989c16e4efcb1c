"""A command deletes only what it made, and keeps a copy of what could not be made again."""

import json
import shutil
from pathlib import Path

import pytest

from tests.samples import DATA, TRAPS, thorough
from vrpp_xcsp import read_plan
from vrpp_xcsp.common.files import replacing

STORED = DATA / "stored" / "f3f1221"
BATCH = "batch", "e.toml", "-o", "out", "--jobs", 1


@pytest.fixture(autouse=True)
def desk(vrpp):
    for name in "port.json", "plan.json":
        shutil.copyfile(STORED / name, name)
    shutil.copyfile(TRAPS / "wsum.xml", "u.xml")
    Path("e.toml").write_text('problems = "u.xml"\nsolvers = "dpop"')


@pytest.fixture
def replanned(vrpp):
    vrpp("replan", "port.json", "plan.json", "--now", "8:00", "-o", "day.json")
    return Path("day.json").read_bytes()


@pytest.mark.parametrize(
    "command",
    [
        "plan port.json",
        "replan port.json plan.json --now 9:00",
        "show port.json plan.json",
        "convert port.json",
        "generate",
        "solve u.xml",
    ],
)
def test_a_replanned_plan_is_copied_before_a_command_writes_onto_it(vrpp, replanned, command):
    assert "day.json held a plan with a recorded past, which is kept as day.1.json" in vrpp(
        *command.split(), "-o", "day.json"
    )
    assert Path("day.1.json").read_bytes() == replanned != Path("day.json").read_bytes()
    assert not Path("day.2.json").exists()


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_so_is_one_that_an_editor_saved(vrpp, replanned, encoding):
    edited = json.dumps(json.loads(replanned) | {"port": "Liège"}, sort_keys=True, ensure_ascii=False).encode(encoding)
    Path("day.json").write_bytes(edited)
    vrpp("generate", "-o", "day.json")
    assert Path("day.1.json").read_bytes() == edited


def test_the_plan_in_force_is_copied_once_and_a_plan_without_a_past_not_at_all(vrpp, replanned):
    vrpp("replan", "port.json", "day.json", "--now", "9:00", "-o", "day.json")
    assert "kept" not in vrpp("plan", "port.json", "-o", "plan.json")
    assert [path.name for path in Path().glob("*.?.json")] == ["day.1.json"]


def test_a_plan_with_facts_is_copied_only_if_the_new_one_lacks_them(day):
    day.plan("Alk A 2 actual_start=06:00 actual_end=08:00", "Alk B 2")
    day.plan("Alk A 2 actual_start=06:00 actual_end=08:00", "Alk B 3")
    assert "kept" not in day.said
    day.plan("Alk B 3")
    assert "kept as plan.1.json" in day.said
    assert read_plan("plan.1.json").has_past


def abandoned_draft(target):
    """What a process leaves if it is killed while it writes."""
    with replacing(target) as file:
        draft = Path(file.name)
    Path(target).unlink()
    draft.write_text("half")
    return draft


def test_a_batch_deletes_its_own_drafts_and_nothing_else(vrpp):
    own = [abandoned_draft(f"out/{name}") for name in ("results.csv", "batch.json", "solutions/1.xml")]
    others = [abandoned_draft(f"out/{name}") for name in ("plan.json", "thesis/results.csv")]
    for name in ".lock", ".film.mkv.part", ".0123456789ab.part", "thesis/.notes.part", "solutions/.mine.part":
        others.append(Path("out", name))
        others[-1].write_text("half")
    Path("out/.folder.part").mkdir()
    vrpp(*BATCH)
    assert not any(draft.exists() for draft in own)
    assert {path.read_text() for path in others} == {"half"}


@pytest.mark.parametrize("name", ["runs.jsonl", thorough("results.csv"), thorough("batch.json")])
def test_a_batch_refuses_a_folder_in_which_another_program_wrote_a_file_of_its_own(vrpp, name):
    Path("out").mkdir()
    Path("out", name).write_text(mine := '{"key": "mine"}\n')
    assert name in vrpp(*BATCH, code=2)
    assert Path("out", name).read_text() == mine


@pytest.mark.thorough
def test_a_report_keeps_a_users_file_of_its_name_but_not_an_earlier_report(vrpp):
    vrpp(*BATCH)
    Path("out/batch.json").unlink()
    assert "0 of them new" in vrpp(*BATCH)
    Path("out/report.tex").write_text("My paper")
    assert "report.1.tex" in vrpp("report", "out")
    assert "kept" not in vrpp("report", "out")
    assert [path.read_text() for path in Path("out").glob("report.?.*")] == ["My paper"]
