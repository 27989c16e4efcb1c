"""Voyages, container counts and remarks are kept as text."""

import pytest

from vrpp_xcsp import read_port, translate, write_port
from vrpp_xcsp.port.model import FOR_HANDOUTS

CALLS = """vessel,terminal,handling,eta,Reis,Lossen,Laden,Opmerkingen,Notes
Alk,Euromax,,2026-12-21 06:00,0102,12,30,"=1+1, bel 06-1234",reefers
Alk,Café Süd,1:00,,,ca. 20,,#N/A,
Bo,Euromax,45 moves,2026-12-21 06:00,,,,,
,,,,,,,Made by the night shift,
"""
RATE = "setting,value\nmoves per hour,30"


def labels(port):
    return [
        call.model_dump(include=set(FOR_HANDOUTS), exclude_none=True) for each in port.vessels for call in each.calls
    ]


def test_they_are_read_and_never_refuse_a_row(read, caplog):
    port = read(calls=CALLS, settings=RATE)
    assert labels(port) == [
        {"voyage": "0102", "discharge": "12", "load": "30", "note": "=1+1, bel 06-1234; reefers"},
        {"voyage": "0102", "discharge": "ca. 20"},
        {"moves": "45"},
    ]
    assert [call.service for each in port.vessels for call in each.calls] == [6, 4, 6]
    assert "not used: 'Opmerkingen' in rows 3, 5" in caplog.text


@pytest.mark.parametrize("form", ["port.json", "port.xlsx", "tables"])
def test_they_survive_each_form(read, tmp_path, form):
    write_port(port := read(calls=CALLS, settings=RATE), tmp_path / form)
    assert labels(read_port(tmp_path / form)) == labels(port)


def test_a_column_that_is_ignored_stays_off_the_handouts_and_no_remark_changes_the_xcsp(read):
    silent = read(calls=CALLS, settings=f'{RATE}\nignore,"Opmerkingen, Notes"')
    assert "note" not in labels(silent)[0]
    assert translate(silent) == translate(read(calls=CALLS, settings=RATE))
