"""Reading a file costs what it holds, and no more than the limit."""

import tracemalloc
from pathlib import Path

import pytest

from tests.samples import DATA
from vrpp_xcsp import InputError
from vrpp_xcsp.common.files import read_bytes
from vrpp_xcsp.common.recorded_past import would_lose_past

PLAN = DATA / "stored" / "f3f1221" / "replanned.json"


def test_a_small_file_reserves_no_room_for_the_largest():
    tracemalloc.start()
    try:
        assert (read_bytes(PLAN), would_lose_past(PLAN, PLAN)) == (PLAN.read_bytes(), False)
        assert tracemalloc.get_traced_memory()[1] < 4 * 2**20
    finally:
        tracemalloc.stop()


def test_a_file_of_several_pieces_is_read_whole(tmp_path):
    (file := tmp_path / "long").write_bytes(data := bytes(range(251)) * 10_000)
    assert read_bytes(file) == data


@pytest.mark.skipif(not Path("/dev/zero").is_char_device(), reason="needs a device without an end")
def test_a_stream_without_an_end_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.common.limits.FILE_BYTES", 3 * 2**20)
    with pytest.raises(InputError, match="larger than the limit of 3 MB"):
        read_bytes("/dev/zero")
