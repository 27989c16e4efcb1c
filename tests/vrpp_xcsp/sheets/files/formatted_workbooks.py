"""A grid of values and number formats, saved by LibreOffice in each type of workbook, with what it displays of them.

`python -m tests.vrpp_xcsp.sheets.files.formatted_workbooks` stores the result as test data, for machines without it.
"""

import shutil
import subprocess
import tempfile
from datetime import datetime
from itertools import product
from pathlib import Path

from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.samples import SHEETS
from tests.vrpp_xcsp.sheets.files.marked_workbooks import FORMATS, workbook_of

FOLDER = SHEETS / "formatted"

NUMBER_FORMATS = [
    *("General", "0", "0.00", "#,##0.0", "0.0E+00", "@", "# ?/?", "?/4", "# ??/16", "#"),
    *('0 "min"', '0.00"h"', r"0.0\ \u\u\r", r"0\h", '0" "\\m"in"', '"min "0', r"\h\ 0.0", '0.0" km"', '0" moves"'),
    *('General" min"', '"uur "General', r"General\ \h", '# ?/?" h"', '0.00E+00" min"', '0" min"_)', '* 0" min"'),
    *('0 "min";@', '0" min";-0" h"', '0" min";(0" min");"-"', '0.0" h";-0.0" h";;@', ";;;", '0;-0;"none"'),
    *(
        '[<10]0.0" h";0" min"',
        '[<10]0.0" h"',
        '[=0]"";[>=90]0" min";0.0" h"',
        '[<2]0.0" d";[<20]0" h"',
        '[<>10]0" s";0',
    ),
    *('[Red]0" min"', '[Blue][>20]0" min";[Color10]0.0" h"', '[$-413]0" uur"', "[$€-1809] 0.00", '"$"#,##0.00'),
    *("0 [$EUR]", '_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', "0%", "0.0%", '0"%"', "0.000,", '#,##0.00," min"'),
]
NUMBERS = [10, 1.5, 0, -3, 90, 2250]
TIME_FORMATS = {
    # With the seconds that each number in the display counts.
    **{"[h]": [3600], "[hh]": [3600], "[m]": [60], "[mm]": [60], "[s]": [1], '[mm]" min"': [60], "[Red][m]": [60]},
    **{"[h]:mm": [3600, 60], "[h]:mm:ss": [3600, 60, 1], "[mm]:ss": [60, 1], '[h]"h"mm': [3600, 60]},
    **{"h:mm": [3600, 60], "hh:mm:ss;@": [3600, 60, 1], "mm:ss": [60, 1], "[$-413]h:mm;;": [3600, 60]},
}
TIMES = [0, 10 / 1440, 0.125, 26.5 / 24]
DATE_FORMATS = ["yyyy-mm-dd hh:mm", "d mmm yyyy h:mm AM/PM", "[$-409]mmmm d, yyyy hh:mm;@", 'yyyy/mm/dd "at" h:mm']
DATES = [datetime(2026, 3, 16, 6, 30), datetime(2028, 2, 29, 23, 45)]
TEXTS = [
    *product(["10", "two words"], ["General", "@", '@" min"', '0" h"', '0;0;0;"ca. "@', ";;;", "h:mm;@"]),
    ("two\nlines", "General"),
    ("two\r\nlines", "@"),
    *product([630, 5], ['00":"00', r"0\h00", '"V"000', '0":00"', "000-000"]),
    # Formulas that are filled down are stored once in .xls.
    *(('=IF(B{row}>0,"",2)', code) for code in ["General", "h:mm", '0" min"', "yyyy-mm-dd hh:mm"] for _ in range(3)),
    *product(["=1/0", "=NA()"], ["General", "h:mm"]),
    *product([1, 0], ['"yes";;"no"']),
]
FORMULAS = [("=5*2", '0" min"'), ("=1-1", '0" min"'), ('=IF(1="",1,0)', "0"), ("=1=1", "General"), ("=1=2", "General")]

CASES = [
    *(("number", *case) for case in product(NUMBERS, NUMBER_FORMATS)),
    *(("time", *case) for case in product(TIMES, TIME_FORMATS)),
    *(("date", *case) for case in product(DATES, DATE_FORMATS)),
    *(("text", *case) for case in TEXTS),
    *(("number", *case) for case in FORMULAS),
]


def _workbook(epoch=None):
    workbook = workbook_of({"calls": [[None, number] for number in range(len(CASES))]})
    for (cell, _), (_, value, code) in zip(workbook["calls"].rows, CASES, strict=True):
        cell.value, cell.number_format = value.format(row=cell.row) if isinstance(value, str) else value, code
    if epoch:
        workbook.epoch = epoch
    # Only the second workbook has a rule that matters.
    change = DifferentialStyle(font=Font(strike=True) if epoch else Font(bold=True))
    workbook["calls"].conditional_formatting.add("B1:B5", Rule("expression", formula=["$A1=7"], dxf=change))
    return workbook


def save_with_libreoffice(folder, scratch):
    """Leaves `1900.xls` with `1900.xls.csv` for what it displays, and so on. It takes one run for each type."""

    def convert(files, to, into):
        profile = f"-env:UserInstallation={(scratch / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", to, "--outdir", into, *files]
        subprocess.run(command, check=True, capture_output=True)

    sources = {scratch / "1900.xlsx": _workbook(), scratch / "1904.xlsx": _workbook(CALENDAR_MAC_1904)}
    for source, workbook in sources.items():
        workbook.save(source)
    for suffix in FORMATS:
        convert(sources, suffix, folder)
    # A doubled suffix gives each file's display a name of its own.
    saved = [folder / f"{source.stem}.{suffix}" for source in sources for suffix in FORMATS]
    copies = [shutil.copy(file, scratch / f"{file.name}{file.suffix}") for file in saved]
    convert(copies, "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true", folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        save_with_libreoffice(FOLDER, Path(temporary))
