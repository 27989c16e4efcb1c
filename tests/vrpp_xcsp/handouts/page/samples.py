"""The plans whose pages are tested. Each is made once."""

from functools import cache

from tests.samples import ROOT, changed, sample_port
from vrpp_xcsp import Settings, plan, read_port, replan

VESSEL = """</script><img src=x onerror="window.hit=1"> & 'Zoë' #1"""
TERMINAL = "<b>T&1</b>"
INSTANCES = ROOT / "instances"
AT_ONCE = Settings(time_limit=1e-6)


def with_markup(data):
    old = data["terminals"][0]["name"]
    data.update(name='<i>port</i> "\\', start="2026-03-16T00:00", step_minutes=15)
    data["vessels"][0]["name"], data["terminals"][0]["name"] = VESSEL, TERMINAL
    for vessel in data["vessels"]:
        vessel.update({key: TERMINAL for key in ("entry", "exit") if vessel[key] == old})
        for call in vessel["calls"]:
            call.update(terminal=TERMINAL if call["terminal"] == old else call["terminal"])
            call.update(after=[TERMINAL if each == old else each for each in call["after"]])


def with_a_delay(data):
    data["terminals"][0]["capacity"] = [2] * 30 + [1] * 6 + [2] * 84
    unhurried = (each for each in data["vessels"] if not any(call["latest"] for call in each["calls"]))
    next(each for each in unhurried if each["ready"] > 25 and (each["due"] is None or each["late_cost"]))["ready"] += 8


@cache
def three():
    """Three vessels, with markup in names, and a clock without a time zone."""
    port = changed(sample_port("case1-1"), with_markup)
    return port, plan(port)


@cache
def without_a_clock():
    port = sample_port("case1-1")
    return port, plan(port)


@cache
def delayed():
    """25 vessels with windows and closures, replanned after a delay."""
    before = changed(sample_port("rulesday-1"), with_markup)
    port = changed(before, with_a_delay)
    return port, replan(port, plan(before, settings=Settings(gap=50)), 20, settings=Settings(gap=50))


@cache
def week():
    """175 vessels."""
    port = changed(sample_port("week175-1"), with_markup)
    return port, plan(port, settings=AT_ONCE)


@cache
def rotterdam():
    """With long names that are much alike, a remark in markup, and a call that is left out."""

    def with_a_missed_call(data):
        data["vessels"][0]["calls"][0].update(latest=1)
        data["vessels"][0]["calls"][1].update(note=VESSEL, voyage="0102", load="30")

    port = changed(read_port(INSTANCES / "rotterdam-day"), with_a_missed_call)
    return port, plan(port, settings=AT_ONCE, partial=True)


@cache
def morning():
    port = read_port(INSTANCES / "small-day" / "morning")
    return port, plan(port)


@cache
def half_past_nine():
    """Alk still lies at RWG, which moves its next call and both of Bolero's. Helena comes in the evening."""
    port = read_port(INSTANCES / "small-day" / "half-past-nine")
    return port, replan(port, morning()[1], "09:30")


@cache
def without_helena():
    port = changed(morning()[0], lambda data: data["vessels"].pop())
    return port, replan(port, morning()[1], "09:00")


@cache
def clash():
    """Bolero's call at RWG is left out."""
    port = read_port(INSTANCES / "small-day" / "clash")
    return port, plan(port, partial=True)


def calls_of(sample):
    return [call for rotation in sample()[1].vessels for call in rotation.calls]
