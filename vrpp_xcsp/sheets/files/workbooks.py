"""Open a workbook of any type, and give its sheets as a person sees them.

That covers the cells' values, errors and units, and what is merged, hidden or struck through.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ...common.errors import InputError
from ...common.file_kinds import WORKBOOK_SUFFIXES
from ...common.files import decode, read_bytes
from ...common.notices import NoticeKind, notify
from ..tables.layout import CALLS
from .delimited import delimited_grid, kind_of_text
from .file_types import FileType, type_of, why_damaged, why_not_text
from .titles import Sheet, layout_named
from .xml_parts import Unreadable


@contextmanager
def opened(path: Path, is_whole_port: bool = True) -> Iterator[list[Sheet]]:
    """The sheets can be read within the block. A file that is not the whole port is one table of a folder."""
    data, file_type = read_bytes(path), FileType.TEXT
    try:
        file_type = type_of(data)
        is_misnamed = path.suffix.lower() not in file_type.suffixes
        if file_type is FileType.TEXT:
            sheets, description = _text_as_sheets(path, data, is_misnamed)
        else:
            sheets, description = _sheets(path, data, file_type), file_type.description
        if file_type is FileType.HTML and not sheets:
            raise Unreadable(
                f"it is really {description} without a table. If it asks you to log in, do so and download the file "
                "again; else open it in Excel, and save it as .xlsx"
            )
        if is_whole_port and file_type in (FileType.TEXT, FileType.HTML) and len(sheets) == 1:
            raise Unreadable(_why_not_a_port(path, description if is_misnamed else None))
        if is_misnamed:
            notify(NoticeKind.ASSUMED, path, f"{path} is really {description}, and is read as that")
        yield sheets
    except Unreadable as cause:
        raise InputError(f"{path}: {cause}") from None
    except (InputError, MemoryError):
        raise
    except Exception:  # A damaged workbook fails in too many ways to list.
        if file_type is FileType.TEXT:
            raise
        raise InputError(f"{path}: {why_damaged(data, file_type)}") from None


def _text_as_sheets(path: Path, data: bytes, is_misnamed: bool) -> tuple[list[Sheet], str]:
    if is_misnamed and (cause := why_not_text(data)):
        raise Unreadable(cause)
    text, layout = decode(data, str(path)), layout_named(path.stem) or CALLS
    sheet = Sheet(str(path), path.stem, partial(delimited_grid, text, layout))
    return [sheet], kind_of_text(text, layout) if is_misnamed else FileType.TEXT.description


def _why_not_a_port(path: Path, description: str | None) -> str:
    if description is None:
        return "a port is several CSV files; give the folder that holds them"
    suffix = path.suffix if path.suffix.lower() in WORKBOOK_SUFFIXES else ".xls"
    return (
        f"it is really {description}, with one table, and a port has several. If it holds the calls, name it "
        f"calls{suffix}, put it in a folder with terminals.csv and sailing.csv, and give that folder"
    )


def _sheets(path: Path, data: bytes, file_type: FileType) -> list[Sheet]:
    """Each reader is imported when it is needed."""
    if file_type is FileType.XLSX:
        from .xlsx import xlsx_sheets

        return xlsx_sheets(path, data)
    if file_type is FileType.XLS:
        from .xls import xls_sheets

        return xls_sheets(path, data)
    from . import ods, web_pages, xml_2003

    read = {
        FileType.ODS: ods.ods_sheets,
        FileType.FLAT_ODS: ods.flat_ods_sheets,
        FileType.XML_2003: xml_2003.xml_2003_sheets,
        FileType.HTML: web_pages.web_page_sheets,
    }
    return read[file_type](path, data)
