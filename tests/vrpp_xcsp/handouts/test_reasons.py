"""Why a call is left out, without the planner's rows."""

import re

import pytest

from tests.samples import port_data
from vrpp_xcsp import Port
from vrpp_xcsp.handouts.reasons import PlainReasons


@pytest.mark.parametrize(
    ("stored", "plain"),
    [
        ("room for 1: Alk (row 2) for 2:00; Bo (row 14) for 1:00", "room for 1: Alk for 2:00; Bo for 1:00"),
        ("Alk and Bo (rows 2, 3, 4 and 12 more); it is ready", "Alk and Bo; it is ready"),
        ("its due time (Mon 21 09:00, row 2) even alone", "its due time (Mon 21 09:00) even alone"),
        ("A is closed (closures, rows 2, 3); B is closed (terminals, row 3)", "A is closed; B is closed"),
        ("no room. Only the rounding to steps and slots causes this: 'step' 5 in settings cures it", "no room"),
        ("Arrow 2 (row 5) lies at Quay (row 2) (row 7)", "Arrow 2 lies at Quay (row 2)"),
    ],
)
def test_rows_and_advice_on_settings_go_and_names_stay(stored, plain):
    data = port_data()
    data["vessels"][0]["name"] = "Quay (row 2)" if "Quay" in stored else "Alk"
    assert PlainReasons(Port.model_validate(data))(stored) == plain


@pytest.mark.parametrize(
    "rows",
    [
        ["Bo A 2 window=07:00", "Alk A 2 window=08:00"],
        ["Bo C 3 window=08:00-12:00"],
        ["Bo A 2 due=2026-12-21_09:00", "Bo B 2"],
        ["Bo A 0:10 window=07:00-07:10", "Alk A 0:10 window=07:10-07:20", "Cor A 0:10 window=07:05-07:15"],
    ],
)
def test_the_planner_gets_the_rows_and_a_handout_for_one_vessel_or_terminal_does_not(day, vrpp, rows):
    day.write(closures="terminal,from,until\nC,2026-12-21 09:00,2026-12-21 10:00")
    day.plan(*rows, options=["--partial"])
    left_out = day.latest.left_out[0]
    assert re.search(r"\brows? \d", vrpp("show", "port", "plan.json"))
    for narrowing in ("--vessel", left_out.vessel), ("--terminal", left_out.terminal):
        said = vrpp("show", "port", "plan.json", *narrowing)
        said = said[said.index("Left out") :]
        assert left_out.reason[:12] in said
        assert not re.search(r"\brows? \d|settings", said)
