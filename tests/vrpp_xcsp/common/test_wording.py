"""Results and numbers in words."""

from vrpp_xcsp.common.wording import all_rows_named


def test_runs_of_rows_are_named_by_their_ends():
    assert all_rows_named([9, 2, 3, 4, 5, 7, 8, 12, 2]) == "rows 2 to 5, 7, 8, 9, 12"
