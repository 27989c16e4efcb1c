import pytest

from tests.vrpp_xcsp.sheets.samples import CLEAN
from vrpp_xcsp import read_port


@pytest.fixture
def read(tmp_path):
    def read_tables(encoding="utf-8", **changes):
        folder = tmp_path / "port"
        folder.mkdir(exist_ok=True)
        for file in folder.iterdir():
            file.unlink()
        for name, text in {**CLEAN, **changes}.items():
            if text is not None:
                (folder / f"{name}.csv").write_bytes(text.encode(encoding))
        return read_port(folder)

    return read_tables
