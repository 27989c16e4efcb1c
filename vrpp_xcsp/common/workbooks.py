"""Write a workbook in which no text becomes a formula. The same content always gives the same bytes."""

from __future__ import annotations

import io
import zipfile
from datetime import datetime, timedelta
from typing import Any

from .files import PathLike, replacing
from .text import printable

_ANY_FIXED_DATE = datetime(2026, 1, 5)


def new_workbook(font: Any = None) -> Any:
    """The font is that of every cell which is given no other. Widths of columns are counted in its digits."""
    from openpyxl import Workbook
    from openpyxl.utils.indexed_list import IndexedList

    workbook: Any = Workbook()
    if font:
        # openpyxl has no public way to set it.
        workbook._fonts = IndexedList([font])
        workbook._named_styles["Normal"].font = font
    workbook.remove(workbook.worksheets[0])
    return workbook


def put(sheet: Any, row: int, column: int, value: Any, date_format: str = "yyyy-mm-dd hh:mm") -> Any:
    """Returns the cell. Text never becomes a formula."""
    cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"
    elif isinstance(value, timedelta | datetime):
        cell.number_format = "[h]:mm" if isinstance(value, timedelta) else date_format
    return cell


def save_workbook(workbook: Any, path: PathLike) -> None:
    from openpyxl.writer.excel import ExcelWriter

    workbook.properties.created = workbook.properties.modified = _ANY_FIXED_DATE
    workbook.properties.creator = "vrpp"
    draft = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(draft, "w")).save()
    with replacing(path) as file, zipfile.ZipFile(draft) as parts, zipfile.ZipFile(file, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
