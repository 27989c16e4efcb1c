"""What a file of tables really is. Its content tells, since files are often renamed or exported under a false name."""

from __future__ import annotations

import io
import re
import zipfile
from enum import Enum

from ...common import limits
from ...common.file_kinds import binary_kind, other_kind
from .xml_parts import Unreadable


class FileType(Enum):
    XLSX = "an Excel workbook (.xlsx)", (".xlsx", ".xlsm")
    XLS = "an Excel 97-2003 workbook (.xls)", (".xls",)
    ODS = "an OpenDocument spreadsheet (.ods)", (".ods",)
    FLAT_ODS = "a flat OpenDocument spreadsheet (.fods)", (".fods",)
    XML_2003 = "an Excel 2003 XML spreadsheet", (".xml",)
    HTML = "a web page (HTML)", (".html", ".htm")
    TEXT = "plain text", (".csv", ".tsv")

    def __init__(self, description: str, suffixes: tuple[str, ...]) -> None:
        self.description, self.suffixes = description, suffixes


_SAVE_AS_XLSX = "open it in Excel or LibreOffice, and save it as .xlsx"
_COPY_TABLES = "copy its tables into a workbook, and save that as .xlsx"
_ENCRYPTED = "it is protected with a password; open it, and save it as .xlsx without one"
_NOT_A_WORKBOOK = "a port is a workbook (.xlsx, .xls or .ods), a folder of CSV files, or a .json file"
_HEAD_BYTES = 20_000

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x14]\x00")
_BY_STREAM = {
    "EncryptedPackage": _ENCRYPTED,
    "WordDocument": f"it is really a Word document; {_COPY_TABLES}",
    "PowerPoint Document": f"it is really a PowerPoint presentation; {_COPY_TABLES}",
    "__properties_version1.0": "it is really an Outlook message; open it, and save the workbook that is attached",
}
_BY_MEMBER = {
    r"xl/workbook\.bin": f"it is really an Excel binary workbook (.xlsb); {_SAVE_AS_XLSX}",
    r".*(\.iwa|index\.zip)": "it is really a document of Apple Numbers; in Numbers, choose File > Export To > Excel",
    r"word/document\d*\.xml": f"it is really a Word document; {_COPY_TABLES}",
    r"ppt/presentation\.xml": f"it is really a PowerPoint presentation; {_COPY_TABLES}",
}
_BY_HEAD = {
    r"%PDF": f"it is really a PDF document; ask for the workbook that it was made from, or {_COPY_TABLES}",
    r"\x89PNG|\xff\xd8\xff|GIF8[79]a": "it is really a picture; type its tables into a workbook, and save it as .xlsx",
    r"\{\\rtf": f"it is really a text document (RTF); {_COPY_TABLES}",
    r"ID;P.*\n(P;P|B;Y\d|C;[XY]\d)": f"it is really a SYLK file (.slk); {_SAVE_AS_XLSX}",
    r"TABLE\r?\n0,1\r?\n": f"it is really a DIF file (.dif); {_SAVE_AS_XLSX}",
    r"([\w-]+:[^\n]*\n)*MIME-Version:": f"it is really a web archive (.mht) or an e-mail; {_SAVE_AS_XLSX}",
    r"Rar!\x1a|7z\xbc\xaf": "it is really an archive; unpack it, and give the workbook that is in it",
}
_BY_MARKUP = {
    r"<(\w+:)?Workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet": FileType.XML_2003,
    r"<\w+:document\b[^>]*opendocument\.spreadsheet": FileType.FLAT_ODS,
    r"(?i)<(!doctype html|html|head|body|table|meta|style|div)[\s>]": FileType.HTML,
}


def type_of(data: bytes) -> FileType:
    """Raises Unreadable for a file of any other type."""
    if data.startswith(b"PK"):
        if data[2:4] in (b"\x03\x04", b"\x05\x06"):
            return _type_of_archive(data)
    elif data.startswith(_COMPOUND_FILE) or _BARE_XLS.match(data):
        return FileType.XLS
    head = data[:_HEAD_BYTES].decode("latin-1")
    for pattern, cause in _BY_HEAD.items():
        if re.match(pattern, head, re.DOTALL):
            raise Unreadable(cause)
    if kind := binary_kind(data):
        raise Unreadable(f"it is really {kind}; unpack it first")
    # This is enough to recognise markup in UTF-8, UTF-16 and any code page.
    text = head.replace("\0", "").lstrip("\xef\xbb\xbf\xfe\xff \t\r\n")
    if text.startswith("<"):
        found = [(match.start(), each) for pattern, each in _BY_MARKUP.items() if (match := re.search(pattern, text))]
        if found:
            return min(found, key=lambda pair: pair[0])[1]
    if re.match(r'<\?xml|<instance\b|\{\s*"', text):
        raise Unreadable(f"it is really {other_kind(text, '', '')}; {_NOT_A_WORKBOOK}")
    return FileType.TEXT


def why_not_text(data: bytes) -> str | None:
    """For a file that is of no other type."""
    if not data.strip(b"\0 \t\r\n"):
        return "the file is empty; save it again, or wait until it has been copied"
    head = data[:_HEAD_BYTES]
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    if not is_wide and len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) // 50:
        return f"it is neither a workbook nor text; {_NOT_A_WORKBOOK}"
    return None


def why_damaged(data: bytes, file_type: FileType) -> str:
    """For a file whose reader failed. Other Office documents have the same container as an `.xls` workbook."""
    if file_type is FileType.XLS:
        for stream, cause in _BY_STREAM.items():
            if f"{stream}\0".encode("utf-16-le") in data:
                return cause
        # The record that asks for a password directly follows the one that begins the workbook.
        if re.search(rb"\x09\x08(\x10\x00.{16}|\x08\x00.{8})(\x86\x00\x00\x00)?\x2f\x00", data, re.DOTALL):
            return _ENCRYPTED
    return (
        f"not a readable workbook: it is {file_type.description} that is damaged or cut short; "
        f"get a new copy, or {_SAVE_AS_XLSX}"
    )


def _type_of_archive(data: bytes) -> FileType:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _type_by_members(archive)
    except (Unreadable, MemoryError):
        raise
    except Exception:  # A damaged archive fails in too many ways to list.
        cause = "not a readable workbook: it is damaged or cut short, as by a download that broke off; get a new copy"
        raise Unreadable(cause) from None


def _type_by_members(archive: zipfile.ZipFile) -> FileType:
    if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
        raise Unreadable(f"unpacks to more than the limit of {limits.FILE_BYTES // 2**20} MB")
    if any(entry.flag_bits & 1 for entry in archive.infolist()):
        raise Unreadable("it is really a zip archive with a password; unpack it, and give the workbook that is in it")
    names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
    for pattern, cause in _BY_MEMBER.items():
        if any(re.fullmatch(pattern, name) for name in names):
            raise Unreadable(cause)
    if "content.xml" in names or "mimetype" in names:

        def head(name: str) -> bytes:
            return archive.open(names[name]).read(_HEAD_BYTES) if name in names else b""

        if b"encryption-data" in head("meta-inf/manifest.xml"):
            raise Unreadable(_ENCRYPTED)
        if kind := re.search(rb"opendocument\.(text|presentation|graphics)", head("mimetype")):
            raise Unreadable(f"it is really an OpenDocument {kind[1].decode()} document; {_COPY_TABLES}")
        return FileType.ODS
    if "_rels/.rels" in names or "xl/workbook.xml" in names:
        return FileType.XLSX
    raise Unreadable("it is really a zip archive; unpack it, and give the workbook or the folder that is in it")
