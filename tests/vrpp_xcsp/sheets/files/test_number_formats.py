"""What a value means in its format. `test_as_displayed.py` holds many more cases to what LibreOffice shows."""

from datetime import datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.vrpp_xcsp.sheets.files.marked_workbooks import at, workbook_of
from vrpp_xcsp import InputError, read_port
from vrpp_xcsp.sheets.files import number_formats
from vrpp_xcsp.sheets.files.number_formats import EPOCH_1900, EPOCH_1904, number_meant, text_meant
from vrpp_xcsp.sheets.grid import Noted


@pytest.mark.parametrize(
    ("number", "code", "meant"),
    [
        # Other programs than spreadsheets leave out the quotes.
        (10, "0 min", "10 min"),
        (1.5, "0.0 h", "1.5 h"),
        (10, "General min", "10 min"),
        (10, "min 0", "10 min"),
        (2, "0 Std.", "2 Std"),
        (10, '0 "min', "10 min"),
        (10, "0 [$min]", "10 min"),
        (10, '"ca. "0" (min)"', "10 min"),
        (10, '0"\'"', "10'"),
        (2, '"D"0', "D2"),
        (3, '0"."', 3),
        (10, '"EUR "0",-"', 10),
        (1500, r"#\ ##0", 1500),
        (7, "000", 7),
        (1.25, "0", 1.25),
        (110.625, '0" min"', "110.6250 min"),
        (1e-5, '0" h"', "0.00001 h"),
        (0.07, "0%", "7%"),
        (-5, "0;[Red]0", -5),
        (0.5, '[<1]h:mm;0" min"', time(12)),
        (30, '[<1]h:mm;0" min"', "30 min"),
        (0.25, "h:00", time(6)),
        (90 / 86_400, "mm:ss.0", time(0, 1, 30)),
        (1.25, 'd" d "h:mm', timedelta(hours=30)),
        (-0.125, "[h]:mm", timedelta(hours=-3)),
        (0, 'h:mm;;"-"', "-"),
        (46097.25, "h:mm", datetime(2026, 3, 16, 6)),
        (46097.25, "[$-F800]", datetime(2026, 3, 16, 6)),
        (20260316, "yyyy-mm-dd", 20260316),
        (float("nan"), "0", "#NUM!"),
        (10, "", 10),
        (0, "dd-mm-yyyy hh:mm", Noted(None, number_formats.DAY_ZERO)),
        (10, '@" min"', Noted(10, number_formats.FOR_TEXT_ONLY)),
    ],
)
def test_a_number_means(number, code, meant):
    assert number_meant(number, code, EPOCH_1900) == meant


def test_the_epoch_moves_dates_and_not_times():
    assert [number_meant(days, "d-m-y h:mm", EPOCH_1904) for days in (44635.25, 0.25)] == [at(16, 6), time(6)]


@given(st.floats(), st.lists(st.sampled_from([*'0#?.,;%/@"\\_*[]<=-1 ehmsdy\n', "[<1]", "[h]", "E+", "General"])))
def test_no_format_is_too_odd_to_read(number, tokens):
    meant = number_meant(number, code := "".join(tokens), EPOCH_1900)
    assert isinstance(meant, Noted | str | int | float | datetime | time | timedelta | None)
    assert "@" in code or code.count(";") > 2 or text_meant("x", code) == "x"


def port_with(folder, handling, code, due=None):
    calls = [["vessel", "terminal", "handling", "ready", "due"], ["Alk", "Noord", handling, at(16, 6), due]]
    workbook = workbook_of({"calls": calls, "terminals": [["terminal", "berths"], ["Noord", 1]]})
    workbook["calls"]["C2"].number_format, workbook["calls"]["E2"].number_format = code, "h:mm"
    workbook.save(folder / "port.xlsx")
    return read_port(folder / "port.xlsx")


@pytest.mark.parametrize(
    ("handling", "code"),
    [(90, 'General" min"'), (90, '"min "0'), (130, '0":"00'), (1.5, '# ?/?" h"'), (0.0625, "[m]"), ("90", '@" min"')],
)
def test_each_is_an_hour_and_a_half(tmp_path, caplog, handling, code):
    assert (port_with(tmp_path, handling, code).vessels[0].calls[0].service, caplog.messages) == (6, [])


@pytest.mark.parametrize(("code", "shown"), [("0%", "'150%'"), ('0.0" km"', "'1.5 km'")])
def test_what_is_shown_as_no_time_is_refused(tmp_path, code, shown):
    with pytest.raises(InputError, match=f"handling: {shown}"):
        port_with(tmp_path, 1.5, code)


def test_hidden_days_are_reported_for_a_duration_and_not_for_a_time_of_day(tmp_path, caplog):
    assert port_with(tmp_path, 1, "h:mm", due=1.5).vessels[0].calls[0].service == 96
    assert "'calls', C2: the number format hides whole days" in caplog.text
