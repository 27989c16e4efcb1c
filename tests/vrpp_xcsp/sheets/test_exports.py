"""Schedules as terminals' systems export them. All vessels here are synthetic."""

import pytest

from vrpp_xcsp import InputError


def with_services(*services, others=""):
    rows = (f"Barge {n},Euromax,2026-03-14 06:00,{each}{others and ',30'}" for n, each in enumerate(services))
    return "\n".join([f"Vessel,Terminal,ETA,Service{others}", *rows])


LINER_SERVICES = [("EMPIRE", "AL6"), ("2M", "2M"), ("AE7", "12"), ("", "")]


@pytest.mark.parametrize("services", LINER_SERVICES)
def test_a_liner_service_does_not_stand_in_for_handling(read, services):
    with pytest.raises(InputError, match="no column 'handling'; 'Service' holds no times") as caught:
        read(calls=with_services(*services))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize("services", LINER_SERVICES)
def test_beside_a_liner_service_the_moves_give_the_handling(read, services):
    port = read(calls=with_services(*services, others=",Moves"), settings="setting,value\nmoves per hour,20")
    assert [vessel.calls[0].service for vessel in port.vessels] == [6, 6]


@pytest.mark.parametrize(("cells", "is_doubted"), [(("1:30", "2 h"), False), (("1.5", "2"), True)])
def test_times_under_that_heading_are_still_handling(read, caplog, cells, is_doubted):
    assert [vessel.calls[0].service for vessel in read(calls=with_services(*cells)).vessels] == [6, 8]
    assert ["and not a liner service" in each for each in caplog.messages] == [True] * is_doubted
