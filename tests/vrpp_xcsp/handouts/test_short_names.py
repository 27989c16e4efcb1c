"""A shortened name never could be another's."""

from hypothesis import example, given
from hypothesis import strategies as st

from tests.samples import examples
from vrpp_xcsp.handouts.short_names import cut_apart, short_forms

WORDS = st.sampled_from(["ECT", "ect", "Delta", "East", "North", "Terminal", "APM", "1", "2", "101", "T2", "&"])
NAMES = st.lists(st.lists(WORDS, min_size=1, max_size=9).map(" ".join), min_size=1, max_size=6, unique=True)


def test_a_name_keeps_the_words_that_tell_it_apart():
    forms = short_forms(["ECT Euromax", "ECT Delta East", "ECT Delta North", "Short Sea North", "APMT II", "Pier 1"])
    assert forms["ECT Euromax"] == ["ECT Euromax", "Euromax"]
    assert forms["ECT Delta East"] == ["ECT Delta East", "Delta East", "ECT East", "East", "2"]
    assert forms["ECT Delta North"] == ["ECT Delta North", "Delta North", "ECT North", "3"]
    assert forms["APMT II"] == ["APMT II", "APMT", "5"]


@examples(60, 1000)
@given(NAMES)
def test_no_other_name_has_all_the_words_of_a_short_form(names):
    for name, (whole, *shorter) in short_forms(names).items():
        assert whole == name
        for form in shorter:
            holders = [each for each in names if set(form.lower().split()) <= set(each.lower().split())]
            assert holders == [name] or (holders, form) == ([], str(names.index(name) + 1))


def test_long_names_that_start_alike_are_cut_where_they_agree():
    names = [f"Rotterdam Short Sea Terminals, quay {side}" for side in ("North", "South")]
    assert list(cut_apart([*names, "Hutchison Ports Delta II Container Terminal", "RWG"]).values()) == [
        *("Rotterdam …rminals, quay North", "Rotterdam …rminals, quay South", "Hutchison Ports Delta II Cont…", "RWG")
    ]


@examples(60, 1000)
@example([f"{'x' * 40}{one}{'x' * 40}{other}" for one in "ab" for other in "ab"])
@given(st.lists(st.lists(st.sampled_from(["Container Terminal ", "North ", "a", "b"]), max_size=8).map("".join)))
def test_cut_names_fit_and_stay_apart(names):
    cut = cut_apart(names)
    assert len(set(cut.values())) == len(set(names))
    assert all(len(text) <= 30 and (text == name or len(name) > 30) for name, text in cut.items())
