"""One small port in each type of file, to be changed as other programs would write it."""

import io
import re
import zipfile
from xml.sax.saxutils import escape

from openpyxl.styles import Font

from tests.vrpp_xcsp.sheets.files.marked_workbooks import at, workbook_of
from vrpp_xcsp import read_port

TABLES = {
    "calls": [
        ["vessel", "terminal", "handling", "ready"],
        ["Zoë", "Noord", "90 min", "2026-03-16 06:00"],
        ["Alk", "Noord", "2", "2026-03-16 07:00"],
    ],
    "terminals": [["terminal", "berths"], ["Noord", "1"]],
}


def as_text(rows, separator=","):
    return "".join(separator.join(row) + "\r\n" for row in rows)


def as_html(rows):
    lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def as_xml_2003(tables, head=""):
    """A sheet is its rows, or their XML."""

    def rows_of(rows):
        cells = ("".join(f'<Cell><Data ss:Type="String">{cell}</Data></Cell>' for cell in row) for row in rows)
        return rows if isinstance(rows, str) else "".join(f"<Row>{own}</Row>" for own in cells)

    sheets = (f'<Worksheet ss:Name="{name}"><Table>{rows_of(own)}</Table></Worksheet>' for name, own in tables.items())
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    return f'<?xml version="1.0"?>\n<Workbook xmlns={space} xmlns:ss={space}>{head}{"".join(sheets)}</Workbook>'


def as_flat_ods(tables, styles=""):
    """A sheet is its rows, or their XML."""

    def rows_of(rows):
        cells = ("".join(f"<table:table-cell><text:p>{c}</text:p></table:table-cell>" for c in row) for row in rows)
        return rows if isinstance(rows, str) else "".join(f"<table:table-row>{own}</table:table-row>" for own in cells)

    names = {"number": "datastyle", "draw": "drawing"} | {name: name for name in ("office", "table", "text", "style")}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items())
    sheets = "".join(f'<table:table table:name="{name}">{rows_of(own)}</table:table>' for name, own in tables.items())
    return (
        f'<?xml version="1.0"?><office:document {spaces} '
        'office:mimetype="application/vnd.oasis.opendocument.spreadsheet">'
        f"<office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body></office:document>"
    )


def as_xlsx():
    """C2 has its unit from its format, and the dates are date cells."""
    workbook = workbook_of(TABLES)
    sheet = workbook["calls"]
    sheet["C2"], sheet["C3"], sheet["D2"], sheet["D3"] = 90, 2, at(16, 6), at(16, 7)
    sheet["C2"].number_format, sheet["A1"].font = '0 "min"', Font(bold=True)
    workbook.save(file := io.BytesIO())
    # Without the time of saving, the bytes are always the same.
    return edited(file.getvalue(), "docProps/core.xml", None, None)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return file.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(data, member, pattern, replacement):
    """Without a pattern, the member is removed."""
    members = members_of(data)
    text = members.pop(member).decode()
    if pattern:
        members[member], count = re.subn(pattern, replacement, text, flags=re.DOTALL)
        assert count
    return zipped(members)


def saved(file, content):
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return file


def port_in(path):
    return read_port(path).model_dump(exclude={"name"})


def expected_port(folder):
    for name, rows in TABLES.items():
        saved(folder / "expected" / f"{name}.csv", as_text(rows))
    return port_in(folder / "expected")
