"""Causes name their rows, their period and what cures them."""

import pickle

import pytest

from vrpp_xcsp import plan, read_port

ROUNDING = "Only the rounding to steps and slots"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            ["Alk B 1 due=09:00", "Els C 1", "Alk A 2"],
            "Alk cannot make its due time (Mon 21 09:00, row 2) even alone, with its calls at B and A (rows 2, 4)",
        ),
        (
            ["Alk A 1 window=08:00", "Alk C 1", "Alk B 1 window=09:30"],
            "Alk cannot make the windows of its calls (A from Mon 21 08:00 until Mon 21 09:00; B from Mon 21 09:30 "
            "until Mon 21 10:30) even alone (rows 2, 4)",
        ),
        (
            ["Alk A 1 sequence=1", "Alk B 1 sequence=2", "Alk C 1 sequence=3 latest=10:00"],
            "keep the order of its calls (B after A; C after B) within their windows (C until Mon 21 10:00) even alone "
            "(rows 2, 3, 4); it is ready at Mon 21 06:00, row 2",
        ),
        (
            ["Els A 9", *(f"{name} A 2 window=10:00-15:00" for name in ("Alk", "Bo", "Cor"))],
            "A has 3 calls from Mon 21 10:00 to Mon 21 15:00, and room for 2: Alk (row 3) for 2:00",
        ),
        (
            ["Alk A 1 window=08:00-10:00", "Alk B 1 window=10:00", "Els C 5", "Bo A 1 window=08:00"],
            "Alk and Bo cannot all be served from Mon 21 08:00 to Mon 21 11:00, even with no other vessel in port: "
            "Alk at A (row 2)",
        ),
        (
            ["Els A 1", "Alk C 2 window=19:00-22:00"],
            "and the end of its window (Mon 21 22:00); C is closed from Mon 21 20:00 to Mon 21 23:00 (closures, row 2)",
        ),
        (
            ["Alk A 5 atb=06:00", "Bo A 1 latest=09:00"],
            "the end of its window (Mon 21 09:00); Alk (row 2) lies at A until Mon 21 11:00",
        ),
    ],
    ids=["due", "windows", "order", "crowd", "two vessels", "closure", "a call that is running"],
)
def test_a_cause_has_its_rows_and_no_others(day, rows, cause):
    day.write(closures="terminal,from,until\nC,2026-12-21 20:00,2026-12-21 23:00")
    said = day.plan(*rows, code=3)
    assert cause in said
    assert "Els" not in said
    assert "Only the" not in said
    day.plan(options=["--partial"])
    assert [cause in each.reason for each in day.latest.left_out] == [True]


@pytest.mark.parametrize(
    ("settings", "row", "advice", "cure"),
    [
        ("step,15", "Alk A 2 window=14:15-16:15", "'slot length' at 15 minutes", "slot length,15"),
        ("", "Alk A 2 eta=06:05 latest=08:05", "'step' and 'slot length' at 5 minutes", "step,5\nslot length,5"),
        ("", "Alk A 2 window=14:07", "'step' and 'slot length' at 1 minute", "step,1\nslot length,1"),
        ("end,2026-12-21 12:00", "Alk A 2 earliest=14:00", "a later 'end'", "end,2026-12-21 18:00"),
    ],
)
def test_where_only_the_grid_is_in_the_way_the_setting_that_is_named_cures_it(day, settings, row, advice, cure):
    day.write(settings=f"setting,value\n{settings}")
    said = day.plan(row, code=3)
    assert f"this port infeasible: there is a plan with {advice} in settings" in said
    assert (ROUNDING in said) == ("end" not in settings)
    day.write(settings=f"setting,value\n{cure}")
    assert len(day.plan()) == 1


def test_beside_a_real_clash_the_rounding_is_blamed_only_for_its_own(day):
    day.write(settings="setting,value\nslot length,30")
    rows = "Alk A 2 window=14:15", "Bo B 2 window=09:00", "Cor B 2 window=10:00"
    lines = day.plan(*rows, code=3).splitlines()
    assert [line.split()[0] for line in lines if ROUNDING in line] == ["Alk"]
    day.plan(options=["--partial"])
    assert [ROUNDING in each.reason for each in day.latest.left_out] == [True, False]


def test_the_rounding_is_found_in_what_is_left_of_a_day_and_warns_of_nothing_twice(day):
    day.plan("Alk A 2", "Bo B 1")
    said = day.replan("07:00", "Alk A 2", "Bo B 1 earliest=07:00", "Cor C 1 eta=09:15 latest=10:15", code=3)
    assert "there is a plan with 'slot length' at 15 minutes" in said
    assert said.count("is taken not to have started") == 1


def test_a_port_from_sheets_can_be_sent_to_another_process_but_a_changed_copy_forgets_them(day):
    day.say("Alk A 2 eta=06:15 latest=08:15")
    port = pickle.loads(pickle.dumps(read_port("port")))
    assert ROUNDING in str(plan(port).reasons)
    assert ROUNDING not in str(plan(port.model_copy(update={"slots": 2})).reasons)
