"""The worker process: its output, its memory and its input."""

import pytest

from frodo_runner.process import Worker, WorkerDied
from tests.samples import wait_for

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
    """On Windows, a read of that descriptor would hold up the import of scipy for ever."""
    run(worker, "os.write(2, repr(os.read(0, 1)).encode())")
    assert worker.output() == "b''"


def test_it_ends_in_the_middle_of_a_request_once_its_input_closes(worker):
    worker.send("os.write(2, b'busy'); import time; time.sleep(1000)")
    wait_for(lambda: worker.output() == "busy")
    with pytest.raises(TimeoutError):
        worker.receive(0)
    worker._requests.close()
    with pytest.raises(WorkerDied):
        worker.receive(100)


def test_its_last_line_is_kept_however_much_it_printed_before(worker):
    with pytest.raises(WorkerDied, match="exited with code 1"):
        run(worker, "os.write(2, b'earlier' * 5000); raise OSError('broken')")
    assert worker.last_line() == "OSError: broken"
