"""The worker process: its output, its memory and its input."""

import pytest

from frodo_runner.process import Worker

SERVING = """
import os
from frodo_runner.process import serve
serve(lambda code: exec(code, globals()))
"""


@pytest.fixture
def worker(tmp_path, monkeypatch):
    (tmp_path / "running_code.py").write_text(SERVING, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield (worker := Worker("running_code"))
    worker.kill()


def run(worker, code):
    worker.call(code, lambda: None)


def test_its_output_is_only_that_of_the_last_request(worker):
    run(worker, "os.write(1, b'earlier' * 5000)")
    run(worker, "os.write(2, b'last words')")
    assert worker.output() == "last words"


def test_its_memory_is_that_of_the_process_that_does_the_work(worker):
    run(worker, "held = b'x' * 2**26")
    assert worker.resident_bytes() > 2**26
    worker.kill()
    assert worker.resident_bytes() == 0


def test_descriptor_0_is_not_its_link_to_us(worker):
    run(worker, "os.write(2, repr(os.read(0, 1)).encode())")
    assert worker.output() == "b''"
