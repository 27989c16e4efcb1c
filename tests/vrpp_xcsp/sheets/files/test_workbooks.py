"""Every format of workbook gives what a person sees in it."""

import re
import zipfile

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.samples import SHEETS
from tests.vrpp_xcsp.sheets.files.marked_workbooks import FOLDER, FORMATS, at, marked, workbook_of
from vrpp_xcsp import InputError, read_port

AS_SEEN = {
    "calls": (
        "vessel,terminal,handling,ready,due,earliest,latest\n"
        "Alk,Noord,26,2026-03-16 06:00,2026-03-19 06:00\n"
        "Alk,Zuid,1:30\n"
        "Bever  II,Zuid,24,2026-03-16 07:00,2026-03-20 00:00\n"
        "Das,Noord,1,2026-03-16 08:00,,2026-03-16 22:00,2026-03-17 00:00\n"
        "Eend,Zuid,0:30,2026-03-16 08:00,2026-03-17 02:00,2026-03-16 21:00,2026-03-17 00:00\n"
    ),
    "terminals": "terminal,berths\nNoord,2\nZuid,2\n",
    "sailing": "from,to,time\nNoord,Zuid,0:30\n",
    "closures": None,
}
WARNINGS = [
    "sheet 'sailing' is hidden, but it is read as the sailing",
    "sheet 'calls' is hidden, so it is ignored, and FILE, sheet 'Calls Monday' is read",
    "C4: the number format hides whole days or hours of the time, which are counted all the same",
    "struck through within a cell, so left out: 'Noord' in B3, '3:00' in C7",
    "row 5: struck through, so left out",
    "H3: struck through, so read as empty",
    "row 8: cancelled, so left out ('Fuut')",
    "row 2: handling of 26 hours is unusual",
    "row 6: hidden, but planned",
    "column 'due': hidden, but read",
    "not used: column IV (no heading)",
]


def expect_as_seen(file, read, caplog):
    expected = read(**AS_SEEN).model_dump(exclude={"name"})
    caplog.clear()
    assert read_port(file).model_dump(exclude={"name"}) == expected
    said = [message.replace(str(file), "FILE") for message in caplog.messages]
    assert len(said) == len(WARNINGS), said
    assert [words for words, message in zip(WARNINGS, said, strict=True) if words not in message] == []


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("epoch", ["1900", "1904"])
def test_each_format_and_epoch_gives_the_port_and_the_warnings(read, caplog, epoch, suffix):
    expect_as_seen(FOLDER / f"{epoch}.{suffix}", read, caplog)


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_so_does_a_workbook_that_has_its_text_in_its_cells(read, caplog, tmp_path, epoch):
    marked(epoch).save(tmp_path / "inline.xlsx")
    expect_as_seen(tmp_path / "inline.xlsx", read, caplog)


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_content_tells_the_format_and_not_the_name(tmp_path, suffix):
    (renamed := tmp_path / f"port.{'xls' if suffix != 'xls' else 'ods'}").write_bytes(
        (FOLDER / f"1900.{suffix}").read_bytes()
    )
    assert len(read_port(renamed).vessels) == 4


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_error_is_refused_by_its_cell_and_a_row_of_errors_is_no_comment(suffix):
    with pytest.raises(InputError) as refusal:
        read_port(FOLDER / f"errors.{suffix}")
    assert sorted(re.findall(r"sheet 'calls', (.*): holds the error (.*);", str(refusal.value))) == [
        ("row 2, cut-off", "#N/A"),
        ("row 2, handling", "#DIV/0!"),
        ("row 3, vessel", "#N/A"),
    ]


@pytest.mark.parametrize("error", ["#N/A", "#N/B", "#NV", "#REF!", "#VERW!", "#NAME?", "#DEEL/0!", "Err:502"])
def test_so_is_one_that_was_saved_as_csv(read, error):
    with pytest.raises(InputError, match="row 3, vessel: holds the error"):
        read(calls=f"vessel,terminal,handling,ready\nZoë,Euromax,1,2026-03-14 06:00\n{error},{error},{error}\n")


def edited_ods(folder, old, new):
    with zipfile.ZipFile(SHEETS / "formats" / "port.ods") as source, zipfile.ZipFile(folder / "p.ods", "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            copy.writestr(name, data.replace(old.encode(), new.encode(), 1) if name == "content.xml" else data)
    return folder / "p.ods"


def ods_row(cell, rows=1, columns=1):
    counts = f'table:number-columns-repeated="{columns}"'
    return f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {counts} {cell}</table:table-row>'


STRAY = 'office:value-type="string"><text:p>x</text:p></table:table-cell>'


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ods_row(STRAY, 10**6, 16_384), r"row \d+: more cells than the limit"),
        (ods_row(STRAY, 1, 10**12), r"row \d+: more cells than the limit"),
        (ods_row('table:formula="of:=1"/>'), r"cell A\d+: a formula without a value"),
        (ods_row('office:value-type="time" office:time-value="soon"/>'), "not a readable workbook"),
    ],
)
def test_what_an_ods_file_repeats_without_end_or_leaves_open_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_port(edited_ods(tmp_path, "</table:table>", rows + "</table:table>"))


def test_empty_cells_that_are_repeated_without_end_change_nothing(tmp_path):
    file = edited_ods(tmp_path, "</table:table>", ods_row("/>", 10**12, 10**12) + "</table:table>")
    assert read_port(file).vessels == read_port(SHEETS / "formats" / "port.xlsx").vessels


CALLS = [["vessel", "terminal", "handling", "ready"], ["Alk", "Noord", 1, at(16, 6)]]
TERMINALS = [["terminal", "berths"], ["Noord", 1]]


def test_a_hidden_table_does_not_yield_to_a_sheet_of_notes(tmp_path, caplog):
    workbook = workbook_of({"calls": CALLS, "terminals": TERMINALS, "Terminal phones": [["Noord", "555"]]})
    workbook["terminals"].sheet_state = "veryHidden"
    workbook.save(tmp_path / "p.xlsx")
    assert read_port(tmp_path / "p.xlsx").terminals[0].capacity == 1
    assert "'terminals' is hidden, but it is read" in caplog.text
    assert "'Terminal phones' is ignored" in caplog.text


def test_a_blank_sheet_does_not_hide_a_filled_one(tmp_path, caplog):
    closures = [["terminal", "from", "until"], ["Noord", at(16, 6), at(16, 8)]]
    tables = {"calls": CALLS, "terminals": TERMINALS, "closures": [[" "], ["-"]], "Stremmingen": closures}
    workbook_of(tables).save(tmp_path / "p.xlsx")
    assert read_port(tmp_path / "p.xlsx").terminals[0].capacity[:5] == [0, 0, 0, 0, 1]
    assert caplog.messages == []


@pytest.mark.parametrize("text", ["", "\n\n", ";;;\n;;;\n", "None today\n"])
def test_an_optional_table_may_be_blank_or_a_note(read, caplog, text):
    assert read(closures=text, settings=text) == read(closures=None)
    assert len(caplog.messages) == 2 * ("None" in text)


def test_a_table_that_is_needed_may_not(read):
    with pytest.raises(InputError, match=r"calls.csv: is empty; it needs the columns vessel, terminal, handling"):
        read(calls="\n")


@pytest.mark.parametrize("end", ["00:00", "24:00", "0:00:00", "12:00 AM"])
@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("window start,window end", "22:00,END"),
        ("earliest,cut-off", "2026-03-14 22:00,END"),
        ("date,earliest,latest", "2026-03-14,22:00,END"),
        ("fixed window,", "22:00,END"),
        ("fixed window", "22:00 - END"),
        ("fixed window", "2026-03-14 22:00 - END"),
        ("cut-off", "END"),
        ("due", "END"),
    ],
)
def test_a_period_may_end_at_midnight(read, headings, cells, end):
    calls = f"vessel,terminal,handling,ready,{headings}\nZoë,Euromax,1,2026-03-14 06:00,{cells.replace('END', end)}\n"
    port = read(calls=calls, closures=f"terminal,from,until\nCafé Süd,2026-03-14 20:00,{end}\n")
    (vessel,) = port.vessels
    assert port.clock.time(vessel.due or vessel.calls[0].latest) == "Sun 15 00:00"


def test_midnight_on_a_later_date_stays_the_start_of_that_day(read):
    port = read(calls="vessel,terminal,handling,ready,date,cut-off\nZoë,Euromax,1,2026-03-14 06:00,2026-03-15,00:00\n")
    assert port.clock.time(port.vessels[0].calls[0].latest) == "Sun 15 00:00"


@pytest.mark.parametrize("second", ["Zoë,Euromax,,30,30", "Zoë,Euromax,2,30,30"])
def test_a_handling_time_typed_over_container_counts_wins_without_a_warning(vrpp, read, caplog, second):
    calls = f"vessel,terminal,handling,discharge,load,ready\nZoë,Euromax,1:00,40,50,2026-03-14 06:00\n{second}\n"
    port = read(calls=calls, settings="setting,value\nmoves per hour,30\n")
    assert ([call.service for call in port.vessels[0].calls], caplog.messages) == ([4, 8], [])
    assert "row 2: handling is given, and goes before discharge and load" in vrpp("convert", "port")
