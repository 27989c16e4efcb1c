import pytest

from tests.vrpp_xcsp.apart.meetings import Meeting


@pytest.fixture
def meeting(tmp_path):
    with Meeting(tmp_path) as meeting:
        yield meeting
