"""Every type of workbook gives the same cells, and they mean what LibreOffice displays."""

import csv
import re
import shutil
from datetime import datetime, time, timedelta
from fractions import Fraction

import pytest
from dateutil import parser

from tests.vrpp_xcsp.sheets.files.formatted_workbooks import CASES, FOLDER, TIME_FORMATS, save_with_libreoffice
from tests.vrpp_xcsp.sheets.files.marked_workbooks import FORMATS
from vrpp_xcsp.sheets.files.number_formats import SHOWS_A_PART
from vrpp_xcsp.sheets.files.table_sources import load_grids
from vrpp_xcsp.sheets.tables.layout import CALLS


def amount_and_words(text):
    """The amount is None if there is none. The tolerance is half of the last digit."""
    text = re.sub("[€$,]|EUR", "", text).strip()
    words = " ".join(re.findall(r"[A-Za-z%]+", re.sub(r"E[-+]\d+", "", text)))
    sign = -1 if re.search(r"(?<!E)-|\(", text) else 1
    if fraction := re.search(r"(?:(\d+) +)?(\d+/\d+)", text):
        return sign * (int(fraction[1] or 0) + Fraction(fraction[2])), 0, words
    if number := re.search(r"\d+(?:\.(\d+))?(?:E([-+]\d+))?", text):
        return sign * float(number[0]), 0.5001 * 10 ** (int(number[2] or 0) - len(number[1] or "")), words
    return 0 if text == "-" else None, 0, words


def agrees(kind, value, code, cell, shown, is_noted):
    if cell is None or not shown:
        return cell is None and not shown
    if kind == "text":
        return cell == shown
    if kind == "date":
        return cell == parser.parse(shown)
    if kind == "time":
        units = TIME_FORMATS[code]
        seen = sum(int(count) * unit for count, unit in zip(re.findall(r"\d+", shown), units, strict=True))
        length = datetime.combine(datetime.min, cell) - datetime.min if isinstance(cell, time) else cell
        return is_noted != (timedelta(0) <= length - timedelta(seconds=seen) < timedelta(seconds=units[-1]))
    if isinstance(cell, bool):
        return shown in (str(cell).upper(), str(int(cell)))
    (amount, _, words), (seen, tolerance, seen_words) = amount_and_words(str(cell)), amount_and_words(shown)
    if value == -3 and code.startswith("[") and ";" in code and seen:
        seen = -abs(seen)  # A section chosen by a condition may leave out the sign, but the number keeps it.
    return words == seen_words and (amount == seen or abs(amount - seen) <= tolerance)


def expect_as_displayed(folder, epoch):
    grids = {suffix: load_grids(folder / f"{epoch}.{suffix}")[CALLS] for suffix in FORMATS}
    wrong = []
    for suffix, grid in grids.items():
        with (folder / f"{epoch}.{suffix}.csv").open(encoding="utf-8", newline="") as file:
            display = [row[0].strip() for row in csv.reader(file)]
        for number, ((kind, value, code), shown) in enumerate(zip(CASES, display, strict=True), start=1):
            cell = grid.cell(number, 0)
            if not agrees(kind, value, code, cell, shown, (number, 0) in grid.noted[SHOWS_A_PART]):
                wrong.append((suffix, value, code, shown, cell))
        assert grid.has_conditional_formats == (epoch == "1904")
    assert wrong == []
    assert grids["xlsx"].rows == grids["xls"].rows == grids["ods"].rows


@pytest.mark.parametrize("epoch", ["1900", "1904"])
def test_cells_mean_what_libreoffice_displayed(epoch):
    expect_as_displayed(FOLDER, epoch)


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")
def test_cells_mean_what_the_installed_libreoffice_displays(tmp_path):
    save_with_libreoffice(tmp_path / "saved", tmp_path)
    for epoch in "1900", "1904":
        expect_as_displayed(tmp_path / "saved", epoch)


def test_a_result_that_xls_has_lost_is_named(caplog):
    load_grids(FOLDER / "1900.xls")
    lost = [f"A{at}" for at, (_, value, code) in enumerate(CASES, 1) if '"",2' in str(value) and code != "General"]
    assert f"{', '.join(lost)}: a formula whose result is stored as 0" in caplog.text
    assert caplog.text.count("a formula whose result is stored as 0") == 2
