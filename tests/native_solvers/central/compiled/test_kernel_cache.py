"""A cache that is damaged is compiled again, and one that is read-only is used."""

import os
import random
import shutil
import subprocess
import sys

import pytest

from native_solvers.central.compiled.cache_folders import folders_with
from tests.samples import TRAPS, thorough

pytest.importorskip("numba")
from native_solvers.central.compiled.kernel_cache import read_checked, write_checked


def change(edit):
    return lambda path: path.write_bytes(edit(path.read_bytes()))


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGES = {
    "a flipped bit": change(flip_a_bit),
    "truncated": change(lambda content: content[: len(content) // 2]),
    "empty": change(lambda content: b""),
    "zeros": change(lambda content: bytes(len(content))),
    "garbage": change(lambda content: random.Random(0).randbytes(len(content))),
    "missing": lambda path: path.unlink(),
}

SITE = """
import os, sys, pathlib, platformdirs

platformdirs.user_cache_path = lambda name: pathlib.Path({users!r})

def refuse_writing(event, arguments):
    writes = event in ("os.mkdir", "os.utime") or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(arguments[0]).startswith({read_only!r}):
        raise PermissionError(13, "Read-only file system")

sys.addaudithook(refuse_writing)
"""
"""Every process of the run starts with this. File modes would not stop the superuser."""


@pytest.fixture
def filled(tmp_path):
    """A copy of this installation's cache."""
    for folder in folders_with("edac"):
        shutil.copytree(folder, copy := tmp_path / "chosen" / folder.name, dirs_exist_ok=True)
    return copy


@pytest.fixture
def solve_with_edac(tmp_path):
    """Returns the notes of a run, which must reach the optimum."""

    def run(read_only=()):
        paths = tuple(str(tmp_path / name) for name in read_only)
        site = SITE.format(users=str(tmp_path / "users"), read_only=paths)
        (tmp_path / "sitecustomize.py").write_text(site, encoding="utf-8")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "chosen"), "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "-m", "vrpp_xcsp", "solve", TRAPS / "wsum.xml", "--solver", "edac"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert "optimal" in done.stdout, done.stdout + done.stderr
        return done.stderr

    return run


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.nbc")}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_counts_as_missing(tmp_path, damage):
    write_checked(path := tmp_path / "kernel.nbc", b"machine code" * 10)
    assert read_checked(path) == b"machine code" * 10
    assert list(tmp_path.iterdir()) == [path]
    DAMAGES[damage](path)
    assert read_checked(path) is None


def test_the_file_of_another_kernel_counts_as_missing(tmp_path):
    write_checked(path := tmp_path / "one.nbc", b"machine code")
    assert read_checked(path.rename(tmp_path / "other.nbc")) is None


@pytest.mark.parametrize("damage", ["a flipped bit", thorough("missing")])
def test_a_damaged_kernel_is_compiled_again_and_the_others_are_kept(filled, solve_with_edac, damage):
    (smallest,) = filled.glob("total_cost-*.nbc")
    DAMAGES[damage](smallest)
    before = files_in(filled)
    assert "compiling the solver `edac` again, since its cache is damaged" in solve_with_edac()
    assert [name for name, content in files_in(filled).items() if content != before.get(name)] == [smallest.name]


def test_a_filled_cache_is_used_where_nothing_can_be_written(filled, solve_with_edac):
    assert "compiling" not in solve_with_edac(read_only=["chosen", "users"])


@pytest.mark.thorough
def test_what_a_read_only_cache_lacks_is_compiled_into_the_users_once(tmp_path, filled, solve_with_edac):
    (smallest,) = filled.glob("total_cost-*.nbc")
    DAMAGES["truncated"](smallest)
    assert "compiling" in solve_with_edac(read_only=["chosen"])
    assert list(files_in(tmp_path / "users" / filled.name)) == [smallest.name]
    assert "compiling" not in solve_with_edac(read_only=["chosen"])
