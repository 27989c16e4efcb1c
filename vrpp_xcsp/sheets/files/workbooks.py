"""A workbook's sheets with what a person sees in them, the same for `.xlsx`, `.ods` and `.xls`.

That is the cells' values, errors and units, and what is merged, hidden or struck through.
"""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...common import limits
from ...common.errors import InputError
from ...common.files import read_bytes
from .titles import Sheet

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


@contextmanager
def opened(path: Path) -> Iterator[list[Sheet]]:
    """The content tells the format, since files are often renamed. The sheets can be read within the block."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield _sheets(path, data)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in too many ways to list.
        raise InputError(f"{path}: not a readable workbook ({error}); save it again as .xlsx") from None


def _sheets(path: Path, data: bytes) -> list[Sheet]:
    if data.startswith(_XLS_SIGNATURE):
        from .xls import xls_sheets

        return xls_sheets(path, data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {limits.FILE_BYTES // 2**20} MB")
        if "content.xml" in archive.namelist():
            from .ods import ods_sheets

            return ods_sheets(path, archive)
    from .xlsx import xlsx_sheets

    return xlsx_sheets(path, data)
