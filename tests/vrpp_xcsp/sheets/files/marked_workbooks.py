"""Workbooks with all that a format can store besides plain values.

`python -m tests.vrpp_xcsp.sheets.files.marked_workbooks` has LibreOffice save them in each format, as test data.
"""

import subprocess
import tempfile
from datetime import datetime, time, timedelta
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.samples import SHEETS

FOLDER = SHEETS / "marked"
FORMATS = ("xlsx", "ods", "xls")


def at(day, hour):
    return datetime(2026, 3, day, hour)


def workbook_of(tables):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in tables.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return workbook


def marked(epoch=None):
    hours = timedelta(hours=1)
    calls = [
        ["vessel", "terminal", "handling", "ready", "due", "window start", "window end", "cut-off", "cancelled"],
        ["Alk", "Noord", 26 * hours, at(16, 6), at(19, 6)],
        [
            None,
            CellRichText(TextBlock(InlineFont(strike=True), "Noord"), " Zuid"),
            90,
            None,
            None,
            None,
            None,
            at(17, 6),
        ],
        ["Bever  II", "Zuid", 24 * hours, at(16, 7), at(20, 0)],
        ["Cel", "Zuid", time(1), at(16, 7)],
        ["Das", "Noord", time(1), at(16, 8), None, time(22), time(0), None, False],
        [
            "Eend",
            "Zuid",
            CellRichText("3:00", TextBlock(InlineFont(), " 0:30")),
            at(16, 8),
            26 * hours,
            time(21),
            24 * hours,
        ],
        ["Fuut", "Zuid", time(1), at(16, 9), None, None, None, None, True],
    ]
    workbook = workbook_of(
        {
            "calls": [calls[0], ["Yesterday", "Noord", 1, at(15, 6)]],
            "Calls Monday": calls,
            "terminals": [["terminal", "berths", "opens", "closes"], ["Noord", 2, time(0), 24 * hours], ["Zuid", 2]],
            "sailing": [["from", "to", "time"], ["Noord", "Zuid", 0.5]],
            "closures": [],
            "settings": [],
        }
    )
    sheet = workbook["Calls Monday"]
    sheet.merge_cells("A2:A3")
    sheet["C3"].number_format = '0 "min"'
    sheet["C4"].number_format = sheet["E7"].number_format = workbook["terminals"]["D2"].number_format = "h:mm"
    sheet["H3"].font = sheet["A5"].font = sheet["C7"].font = Font(strike=True)
    sheet["B2"].comment = Comment("Ring first", "Planning")
    sheet.row_dimensions[6].hidden = sheet.column_dimensions["E"].hidden = True
    sheet["IV60000"] = "x"
    workbook["calls"].sheet_state = workbook["sailing"].sheet_state = "hidden"
    workbook.active = sheet
    workbook.epoch = epoch or workbook.epoch
    return workbook


def with_errors():
    calls = [
        ["vessel", "terminal", "handling", "ready", "cut-off"],
        ["Alk", "Noord", "=1/0", at(16, 6), "=NA()"],
        ["=NA()", "=NA()", "=NA()", at(16, 6)],
    ]
    return workbook_of({"calls": calls, "terminals": [["terminal", "berths"], ["Noord", 1]]})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, workbook in {"1900": marked(), "1904": marked(CALENDAR_MAC_1904), "errors": with_errors()}.items():
            workbook.save(source := Path(scratch, f"{name}.xlsx"))
            for kind in FORMATS:
                subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", FOLDER, source], check=True)
