"""A call is known by what it is, and never by its row."""

from itertools import permutations

import pytest

THERE_AND_BACK = "Alk A 2 seq=1", "Alk B 1 seq=2", "Alk A 2 seq=3"


@pytest.mark.parametrize(
    "rows",
    [
        ("Alk A 2 seq=1", "Alk B 1 seq=2", "Alk A 3 seq=3"),
        ("Alk A 2 window=06:00-08:00", "Alk B 1 window=08:00-11:00", "Alk A 3 window=11:00-20:00"),
    ],
)
def test_sorting_the_rows_changes_nothing_and_the_plan_stays_valid(day, vrpp, rows):
    day.plan(*rows)
    for order in permutations(rows):
        day.say(*order)
        vrpp("check", "port", "plan.json")
        assert day.replan("07:00") == ["Alk A 06:00-08:00 past", "Alk B 09:00-10:00", "Alk A 11:00-14:00"]
        assert day.latest.changes == []


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        pytest.param(
            THERE_AND_BACK, THERE_AND_BACK[1:], ["Alk B 09:00-10:00 past", "Alk A 11:00-13:00"], id="first deleted"
        ),
        pytest.param(THERE_AND_BACK, THERE_AND_BACK[2:], ["Alk A 11:00-13:00"], id="by its number"),
        pytest.param(
            THERE_AND_BACK,
            ["Alk B 1 seq=1", "Alk A 2 seq=2"],
            ["Alk B 09:00-10:00 past", "Alk A 11:00-13:00"],
            id="numbered anew",
        ),
        pytest.param(
            THERE_AND_BACK, THERE_AND_BACK[:2], ["Alk A 06:00-08:00 past", "Alk B 09:00-10:00 past"], id="last deleted"
        ),
        pytest.param(
            THERE_AND_BACK[:2],
            THERE_AND_BACK[1:],
            ["Alk B 09:00-10:00 past", "Alk A 11:00-13:00"],
            id="one for another",
        ),
        pytest.param(["Alk A 2 seq=1"], ["Alk A 2 seq=2"], ["Alk A 10:00-12:00"], id="a further number"),
        pytest.param(["Alk A 2 seq=1"], ["Alk A 2 seq=10"], ["Alk A 06:00-08:00 past"], id="in tens"),
        pytest.param(["Alk A 4", "Alk A 1"], ["Alk A 1"], ["Alk A 10:00-11:00"], id="by its handling"),
        pytest.param(
            ["Alk A 5", "Alk A 1"],
            ["Alk A 1", "Alk A 5"],
            ["Alk A 06:00-11:00 past", "Alk A 11:00-12:00"],
            id="swapped",
        ),
        pytest.param(
            ["Alk A 2", "Alk A 2 earliest=12:00"], ["Alk A 2 earliest=12:00"], ["Alk A 12:00-14:00"], id="by its window"
        ),
        pytest.param(
            ["Alk A 2 call_id=dischrage"], ["Alk A 2 call_id=discharge"], ["Alk A 06:00-08:00 past"], id="id corrected"
        ),
        pytest.param(["Alk A 2 call_id=in"], ["Alk A 2 call_id=out"], ["Alk A 10:00-12:00"], id="another id"),
        pytest.param(["Alk A 2"], ["ALK A 3"], ["ALK A 06:00-09:00 past"], id="capitals"),
        pytest.param(["Corie A 2"], ["Corrie A 3"], ["Corrie A 06:00-09:00 past"], id="name corrected"),
        pytest.param(["Alk A 2"], ["Zeearend A 2"], ["Zeearend A 06:00-08:00 past"], id="renamed"),
        pytest.param(["Alk A 2"], ["Zeearend A 2 eta=09:00"], ["Zeearend A 10:00-12:00"], id="another vessel"),
    ],
)
def test_a_call_stays_itself(day, before, after, expected):
    day.plan(*before)
    assert day.replan("10:00", *after) == expected
    assert "0 moved" in day.said


def test_where_doubt_is_left_a_call_id_settles_it(day):
    day.plan("Alk A 2", "Alk A 2")
    said = day.replan("07:00", "Alk A 2", code=2)
    assert "Give each a 'call id': the plan has 'A' at Mon 21 06:00, 'A (2)' at Mon 21 08:00" in said
    assert day.replan("07:00", "Alk A 2 call_id=A_(2)") == ["Alk A 07:00-09:00"]


def test_a_call_that_was_made_out_of_its_order_stays_itself(day):
    day.plan("Alk A 2 seq=2")
    rows = "Alk B 1 seq=1", "Alk A 2 seq=2"
    assert day.replan("07:00", *rows) == day.replan("07:30") == ["Alk A 06:00-08:00 past", "Alk B 09:00-10:00"]


def test_a_new_call_is_not_one_whose_row_went_earlier(day):
    day.plan(*THERE_AND_BACK[:2])
    day.replan("08:30", THERE_AND_BACK[1])
    assert day.replan("09:30", "Alk B 1", "Alk A 2")[1] == "Alk A 11:00-13:00"
    assert "is taken for a new one, and not for that of Mon 21 06:00" in day.said


@pytest.mark.parametrize("name", ["b", "Zuid"])
def test_a_terminal_may_be_renamed(day, name):
    day.plan(*THERE_AND_BACK)
    day.write(terminals=f"terminal,berths\nA,1\n{name},1", sailing=f"from,to,time\nA,{name},1")
    assert day.replan("10:00", THERE_AND_BACK[0], f"Alk {name} 1 seq=2", THERE_AND_BACK[2])[1].endswith("10:00 past")
    assert f"the terminal 'B' of the plan is taken for '{name}'" in day.said
