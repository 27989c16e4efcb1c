"""Workbooks as other programs write them: Strict, with flawed styles, or with styles that cells inherit."""

import re
import struct
from datetime import time, timedelta

import pytest

from tests.samples import SHEETS
from tests.vrpp_xcsp.sheets.files.edited_workbooks import (
    as_flat_ods,
    as_xlsx,
    edited,
    expected_port,
    members_of,
    port_in,
    saved,
    zipped,
)
from tests.vrpp_xcsp.sheets.files.formatted_workbooks import FOLDER as FORMATTED
from tests.vrpp_xcsp.sheets.files.marked_workbooks import at
from vrpp_xcsp import InputError
from vrpp_xcsp.sheets.files.stored_cells import FONT_IS_LOST, FORMAT_IS_LOST
from vrpp_xcsp.sheets.files.table_sources import load_grids
from vrpp_xcsp.sheets.tables.layout import CALLS

STYLES, SHEET = "xl/styles.xml", "xl/worksheets/sheet1.xml"


def calls_in(folder, content, name="port.xlsx"):
    return load_grids(saved(folder / name, content))[CALLS]


def test_strict_open_xml_is_read_with_its_dates(tmp_path, caplog):
    book = edited(as_xlsx(), SHEET, r't="n"><v>46097.25<', 't="d"><v>2026-03-16T06:00:00.000<')
    strict = {
        name: data.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        ).replace(b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument")
        for name, data in members_of(book).items()
    }
    assert port_in(saved(tmp_path / "port.xlsx", zipped(strict))) == expected_port(tmp_path)
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("xml", "cell"),
    [
        ('t="d"><v>06:30:00.000</v>', time(6, 30)),
        ('t="d"><v>PT26H</v>', timedelta(hours=26)),
        ('t="d"><v>1900-01-01T02:00:00</v>', timedelta(hours=26)),
        ('t="d"><v>2026-03-16T06:00:00Z</v>', at(16, 6)),
        ('t="str"><f>""</f><v></v>', None),
        ('t="str"><v>a_x000D_\nb_x005F_x000D_</v>', "a\nb_x000D_"),
        ('t="inlineStr"><is><t>a</t><rPh><t>phonetic</t></rPh></is>', "a"),
        ('t="e"><v>#GETTING_DATA</v>', "#VALUE!"),
        ('t="b"><v>0</v>', False),
        ("><v>1,5</v>", "1,5"),
    ],
)
def test_each_kind_of_xlsx_cell(tmp_path, caplog, xml, cell):
    grid = calls_in(tmp_path, edited(as_xlsx(), SHEET, '<c r="C3".*?</c>', f'<c r="C3" {xml}</c>'))
    assert (grid.cell(3, 2), caplog.messages) == (cell, [])


@pytest.mark.parametrize("xml", ["><f>1+1</f><v>0</v>", 't="str"><f>A1</f>'])
def test_a_formula_that_a_library_could_not_compute_is_named(tmp_path, caplog, xml):
    calls_in(tmp_path, edited(as_xlsx(), SHEET, '<c r="C3".*?</c>', f'<c r="C3" {xml}</c>'))
    assert "C3: a formula that may never have been computed" in caplog.text


@pytest.mark.parametrize(
    ("member", "pattern", "replacement"),
    [
        (STYLES, "<fill>.*?</fill>", "<fill/>"),
        (STYLES, "<fills.*</borders>", ""),
        (STYLES, '<family val="2"', '<family val="99"'),
        (STYLES, '<color theme="1"', '<color rgb="red"'),
        (STYLES, 'xfId="0"', 'xfId="77" unknown="1"'),
        (STYLES, "<cellStyleXfs.*</cellStyleXfs>", ""),
        (STYLES, r'count="\d+"', 'count="many"'),
        (SHEET, r' r="\w+"', ""),
        ("[Content_Types].xml", None, None),
        ("xl/theme/theme1.xml", None, None),
    ],
)
def test_a_flaw_that_changes_no_meaning_goes_unmentioned(tmp_path, caplog, member, pattern, replacement):
    file = saved(tmp_path / "port.xlsx", edited(as_xlsx(), member, pattern, replacement))
    assert (port_in(file), caplog.messages) == (expected_port(tmp_path), [])


@pytest.mark.parametrize(
    ("member", "pattern", "replacement", "numbers", "texts"),
    [
        (STYLES, None, None, "C2, D2, D3", "A1"),
        (STYLES, ".+", "", "C2, D2, D3", "A1"),
        (STYLES, "<cellXfs.*", "", "C2, D2, D3", "A1"),
        (STYLES, "&quot;", '"', "C2, D2, D3", "A1"),
        (STYLES, "^", '<!DOCTYPE a [<!ENTITY b "c">]>', "C2, D2, D3", "A1"),
        (STYLES, "<numFmt [^>]*min[^>]*>", "", "C2", None),
        (STYLES, 'fontId="1"', 'fontId="9"', None, "A1"),
        (SHEET, r'r="C2" s="\d"', 'r="C2" s="-1"', "C2", None),
    ],
)
def test_a_lost_style_refuses_nothing_and_names_its_cells(
    tmp_path, caplog, member, pattern, replacement, numbers, texts
):
    assert len(port_in(saved(tmp_path / "p.xlsx", edited(as_xlsx(), member, pattern, replacement)))["vessels"]) == 2
    said = [re.findall(f"'calls', (.*): {warning}", caplog.text) for warning in (FORMAT_IS_LOST, FONT_IS_LOST)]
    assert said == [[cells] if cells else [] for cells in (numbers, texts)]


@pytest.mark.parametrize("pattern", [None, "<office:styles>.*"])
def test_so_does_one_in_ods(tmp_path, pattern):
    book = edited((FORMATTED / "1900.ods").read_bytes(), "styles.xml", pattern, "")
    grid, whole = calls_in(tmp_path, book, "port.ods"), load_grids(FORMATTED / "1900.ods")[CALLS]
    changed = {(number, 0) for number in whole.rows if grid.cell(number, 0) != whole.cell(number, 0)}
    assert len(changed) > 100
    assert changed <= {*grid.noted[FORMAT_IS_LOST], *grid.noted.get(FONT_IS_LOST, [])}


def test_so_does_one_in_xls(tmp_path):
    book = (SHEETS / "marked" / "1900.xls").read_bytes()
    key = book[book.index(b'0" min"') - 5 :][:2]
    grid = calls_in(
        tmp_path, book.replace(key + b'\x07\x00\x000" min"', struct.pack("<H", 999) + b"\x07\0\0General"), "p.xls"
    )
    assert (grid.cell(3, 2), grid.noted[FORMAT_IS_LOST]) == (90, [(3, 2)])


ODS_STYLES = """
<number:number-style style:name="N"><number:number/><number:text> min</number:text></number:number-style>
<style:style style:name="minutes" style:family="table-cell" style:data-style-name="N"/>
<style:style style:name="child" style:family="table-cell" style:parent-style-name="minutes"/>
<style:style style:name="loop" style:family="table-cell" style:parent-style-name="loop"/>
<style:style style:name="struck" style:family="table-cell">
  <style:text-properties style:text-line-through-style="solid"/></style:style>
"""
TENS = 'office:value-type="float" office:value="10" table:number-columns-repeated="4"'


@pytest.mark.parametrize(
    ("row", "cell", "cells", "struck"),
    [
        ("", "", [10, "10 min", "10 min", 10], {(1, 0), (2, 0)}),
        ('table:default-cell-style-name="minutes"', "", ["10 min"] * 4, set()),
        ('table:default-cell-style-name="minutes"', 'table:style-name="loop"', [10] * 4, set()),
    ],
)
def test_a_repeated_ods_cell_has_its_own_style_or_its_rows_or_each_columns(tmp_path, row, cell, cells, struck):
    xml = (
        '<table:table-column table:default-cell-style-name="struck"/>'
        '<table:table-column table:default-cell-style-name="child" table:number-columns-repeated="2"/>'
        f'<table:table-row table:number-rows-repeated="2" {row}><table:table-cell {TENS} {cell}/></table:table-row>'
    )
    grid = calls_in(tmp_path, as_flat_ods({"calls": xml}, ODS_STYLES), "port.fods")
    assert (grid.rows, grid.struck) == ({1: cells, 2: cells}, struck)


def test_the_table_of_a_chart_in_a_flat_file_is_no_part_of_the_sheet(tmp_path):
    row = f"<table:table-row><table:table-cell {TENS}/></table:table-row>"
    chart = f"<table:shapes><draw:frame><table:table>{row}</table:table></draw:frame></table:shapes>"
    assert calls_in(tmp_path, as_flat_ods({"calls": chart + row}), "port.fods").rows == {1: [10] * 4}


def test_cells_and_merged_cells_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.common.limits.SHEET_CELLS", 1000)
    with pytest.raises(InputError, match="row 3: more cells than the limit"):
        calls_in(tmp_path, edited(as_xlsx(), SHEET, 'r="D3"', 'r="XFD3"'))
    merged = '</sheetData><mergeCells><mergeCell ref="A1:XFD9"/></mergeCells>'
    with pytest.raises(InputError, match="row 1: more cells than the limit"):
        calls_in(tmp_path, edited(edited(as_xlsx(), SHEET, 'r="D3"', 'r="ZZ3"'), SHEET, "</sheetData>", merged))
