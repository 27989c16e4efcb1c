"""A file is read for what it is, whatever its name. One that cannot be read is named for what it is."""

import gzip
import random
import re
import struct
from datetime import time

import pytest

from tests.vrpp_xcsp.sheets.files.edited_workbooks import (
    TABLES,
    as_flat_ods,
    as_html,
    as_text,
    as_xlsx,
    as_xml_2003,
    edited,
    expected_port,
    port_in,
    saved,
    zipped,
)
from tests.vrpp_xcsp.sheets.files.marked_workbooks import FOLDER, at
from vrpp_xcsp import InputError
from vrpp_xcsp.sheets.files.table_sources import holds_calls, load_grids
from vrpp_xcsp.sheets.tables.layout import CALLS

PAGE = "<html><body><h1>Terminal Noord</h1>{}</body></html>".format("".join(map(as_html, TABLES.values())))
XLS, ODS = ((FOLDER / f"1900.{suffix}").read_bytes() for suffix in ("xls", "ods"))
XLSX = as_xlsx()
WHOLE_PORTS = {
    "an Excel workbook (.xlsx)": XLSX,
    "an Excel 2003 XML spreadsheet": as_xml_2003(TABLES).encode(),
    "a flat OpenDocument spreadsheet (.fods)": as_flat_ods(TABLES).encode(),
    "an OpenDocument spreadsheet (.ods)": zipped({"content.xml": as_flat_ods(TABLES)}),
    "a web page (HTML)": PAGE.encode(),
}


def compound_file_with(stream):
    return XLS.replace("Workbook".encode("utf-16-le").ljust(64, b"\0"), stream.encode("utf-16-le").ljust(64, b"\0"))


def as_bare_xls(rows):
    """The records of Excel 2 without a container or styles, as simple exports write them."""
    records = [(0x9, struct.pack("<HH", 2, 0x10)), (0x42, struct.pack("<H", 1252))]
    for number, row in enumerate(rows):
        for position, text in enumerate(row):
            records.append((0x4, struct.pack("<HH3xB", number, position, len(text)) + text.encode("cp1252")))
    return b"".join(struct.pack("<HH", kind, len(data)) + data for kind, data in [*records, (0xA, b"")])


@pytest.mark.parametrize("kind", WHOLE_PORTS)
@pytest.mark.parametrize("name", ["port.xls", "alone/calls.csv"])
def test_a_misnamed_port_is_read_and_said_to_be_what_it_is(tmp_path, caplog, kind, name):
    file = saved(tmp_path / name, WHOLE_PORTS[kind])
    assert port_in(file.parent if "/" in name else file) == expected_port(tmp_path)
    assert caplog.messages == [f"{file} is really {kind}, and is read as that"]


@pytest.mark.parametrize(
    "content",
    [
        ("\r\n" + as_xml_2003(TABLES)).encode("utf-8-sig"),
        as_xml_2003(TABLES).encode("utf-16"),
        as_xml_2003(TABLES).replace('"1.0"', '"1.0" encoding="windows-1252"').encode("cp1252"),
        PAGE.encode("utf-16"),
        PAGE.replace("<body>", '<meta charset="cp850">').encode("cp850"),
        re.sub("</t[dr]>", "<font>\n", PAGE).replace("<td>", "<TD nowrap>&nbsp;").encode(),
    ],
    ids=range(6),
)
def test_however_it_is_encoded_or_left_open(tmp_path, content):
    assert port_in(saved(tmp_path / "port.xls", content)) == expected_port(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("calls.xls", as_text(TABLES["calls"], "\t").encode("utf-16"), "tab-separated text"),
        ("calls.xlsx", as_text(TABLES["calls"], ";"), "semicolon-separated text"),
        ("calls.xls", as_html(TABLES["calls"]), "a web page"),
        ("calls.xls", as_xml_2003({"Sheet1": TABLES["calls"]}), "an Excel 2003 XML"),
        ("calls.csv", as_flat_ods({"Sheet1": TABLES["calls"]}), "a flat OpenDocument"),
        ("calls.csv", XLSX, "an Excel workbook"),
        ("calls.tsv", as_bare_xls(TABLES["calls"]), "an Excel 97-2003 workbook"),
    ],
    ids=range(7),
)
def test_an_export_may_be_one_table_of_a_folder(tmp_path, caplog, name, content, kind):
    saved(tmp_path / "port" / "terminals.csv", as_text(TABLES["terminals"]))
    saved(tmp_path / "port" / name, content)
    assert port_in(tmp_path / "port") == expected_port(tmp_path)
    assert f"{name} is really {kind}" in caplog.text
    assert holds_calls(tmp_path / "port")


@pytest.mark.parametrize("content", [as_text(TABLES["calls"], "\t"), as_html(TABLES["calls"])], ids=["text", "page"])
def test_the_advice_for_a_lone_table_works(tmp_path, content):
    with pytest.raises(InputError, match=r"really (tab-sep|a web page).* name it calls.xls, put it in a folder with"):
        port_in(file := saved(tmp_path / "export.xls", content))
    file.rename(saved(tmp_path / "port" / "terminals.csv", as_text(TABLES["terminals"])).with_name("calls.xls"))
    assert port_in(tmp_path / "port") == expected_port(tmp_path)


def test_an_export_does_not_displace_the_workbook_beside_it(tmp_path, caplog):
    saved(tmp_path / "port" / "port.xlsx", XLSX)
    saved(tmp_path / "port" / "calls.xls", as_html(TABLES["calls"][:2]))
    assert port_in(tmp_path / "port") == expected_port(tmp_path)
    assert "calls.xls is ignored, since port.xlsx is read" in caplog.text


ENTITY = '<!DOCTYPE a [<!ENTITY e "Alk">]>'
REFUSED = {
    r"binary workbook \(.xlsb\); open it .* save it as .xlsx": zipped({"_rels/.rels": "", "xl/workbook.bin": ""}),
    "Apple Numbers; .* Export To": zipped({"Index/Document.iwa": ""}),
    "a Word document; copy": zipped({"_rels/.rels": "", "word/document.xml": ""}),
    "really a Word document": compound_file_with("WordDocument"),
    "an OpenDocument text document": zipped({"mimetype": "application/vnd.oasis.opendocument.text"}),
    "a password": compound_file_with("EncryptedPackage"),
    "with a password": re.sub(rb"(?s)(\x09\x08\x10\x00.{16})..", rb"\1/\0", XLS, count=1),
    "protected with a password": edited(ODS, "META-INF/manifest.xml", "/>", "><manifest:encryption-data/>"),
    "a PDF document": b"%PDF-1.7\n",
    "a picture": b"\x89PNG\r\n",
    "a SYLK file": b"ID;PWXL;N;E\r\nC;Y1;X1;K1\r\n",
    r"a web archive \(.mht\)": b"MIME-Version: 1.0\r\n\r\n<html>",
    "a zip archive; unpack it": zipped({"calls.csv": ""}),
    "compressed with gzip": gzip.compress(XLSX),
    "really a port": b'{"terminals": []}',
    "really XML": b'<?xml version="1.0"?><calls/>',
    "a web page .* without a table": b"<!DOCTYPE html><p>Log in",
    "the file is empty": b"",
    "neither a workbook nor text": bytes(range(256)),
    "cut short, as by a download": XLSX[:-100],
    r"\(.xls\) that is damaged or cut short": XLS[:3000],
    "XML spreadsheet that is damaged or cut short": as_xml_2003(TABLES)[:-200],
    r"\(HTML\) that is damaged or cut short": PAGE[:-40],
    r"\(.xlsx\) that is damaged": edited(XLSX, "xl/worksheets/sheet1.xml", None, None),
    "has a DOCTYPE": as_xml_2003(TABLES).replace("\n", ENTITY).replace("Alk<", "&e;<"),
    "DOCTYPE, which": as_flat_ods(TABLES).replace("?>", f"?>{ENTITY}"),
    "may declare entities": edited(XLSX, "xl/worksheets/sheet1.xml", "^", ENTITY),
    "row 1: more cells than": as_xml_2003(TABLES).replace("<Cell>", '<Cell ss:Index="999999999">', 1),
    r"row \d+: more cells than the limit": PAGE.replace("<td>", "<td colspan=1000>" * 5001, 1),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named_for_what_it_is(tmp_path, message):
    with pytest.raises(InputError, match=f"port.xlsx.*{message}"):
        port_in(saved(tmp_path / "port.xlsx", REFUSED[message]))


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.common.limits.FILE_BYTES", len(ODS))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        port_in(saved(tmp_path / "port.ods", ODS))


def test_no_damage_is_told_in_a_librarys_words(tmp_path):
    draws, refusals = random.Random(1), set()
    for content in [XLS, *WHOLE_PORTS.values()] * 10:
        start = draws.randrange(len(content))
        try:
            load_grids(saved(tmp_path / "port.xls", content[:start] + draws.randbytes(9) + content[start + 9 :]))
        except InputError as refusal:
            refusals.add(str(refusal))
    assert refusals
    assert [
        each for each in refusals if not re.search("; (get a new copy|save it|open it|a port is)|limit", each)
    ] == []


def test_an_xml_spreadsheet_has_formats_and_marks_like_any_workbook(tmp_path):
    styles = """<Styles><Style ss:ID="minutes"><NumberFormat ss:Format="0\\ &quot;min&quot;"/></Style>
        <Style ss:ID="struck" ss:Parent="minutes"><Font ss:StrikeThrough="1"/></Style>
        <Style ss:ID="time"><NumberFormat ss:Format="Short Time"/></Style></Styles>"""
    ten = '<Data ss:Type="Number">10</Data>'
    rows = f"""<Column ss:Index="2" ss:StyleID="minutes" ss:Hidden="1"/>
        <Row><Cell ss:MergeDown="1">{ten}</Cell><Cell>{ten}</Cell>
        <Cell ss:Index="4" ss:StyleID="struck">{ten}</Cell></Row>
        <Row ss:Hidden="1" ss:StyleID="time"><Cell ss:Index="2"><Data ss:Type="Number">0.25</Data></Cell></Row>
        <Row ss:Index="5"><Cell ss:MergeAcross="1"><Data ss:Type="DateTime">1899-12-31T01:30:00.000</Data></Cell>
        <Cell><Comment><Data>Ring</Data></Comment><Data ss:Type="DateTime">2026-03-16T06:00:00.000</Data></Cell>
        <Cell><Data ss:Type="String"><S>Noord</S>Zuid&#13;&#10;Oost</Data></Cell></Row>"""
    grid = load_grids(saved(tmp_path / "port.xls", as_xml_2003({"calls": rows}, styles)))[CALLS]
    assert grid.rows == {
        1: [10, "10 min", None, "10 min"],
        2: [10, time(6)],
        5: [time(1, 30), time(1, 30), at(16, 6), "Zuid\nOost"],
    }
    assert (grid.struck, grid.hidden_rows, grid.hidden_columns) == ({(1, 3)}, {2}, {1})


def test_so_has_a_web_page(tmp_path, caplog):
    page = r"""<style>.gone {text-decoration: line-through} td.m {mso-number-format:"\[mm\]"}</style>
        <table><tr><td>Banner<table><caption>Calls</caption>
        <tr><td rowspan=2>Alk</td><td colspan=2> Noord <br> Zuid<span hidden>key</span><script>1</script></td></tr>
        <tr class=gone><td>1</td><td class=m x:num="0.125">180</td></tr>
        <tr style="display: none"><td><del>3</del> 4</td><td class=m>10</td><td sdval=.125 sdnum="1;0;[MM]:SS">180:00
        </table></td></tr></table>"""
    grid = load_grids(saved(tmp_path / "port.xls", page))[CALLS]
    assert grid.rows == {1: ["Alk", "Noord\nZuid", "Noord\nZuid"], 2: ["Alk", "1", time(3)], 3: ["4", "10", time(3)]}
    assert (grid.struck, grid.hidden_rows) == ({(2, 1), (2, 2)}, {3})
    assert "table 2, B3: the number format is not applied" in caplog.text
    assert "table 1 is ignored" in caplog.text
