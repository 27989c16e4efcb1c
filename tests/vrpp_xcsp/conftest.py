import pytest

from vrpp_xcsp import read_plan


class Day:
    """Three single berths an hour apart, on Monday 21 December. Rows are `vessel terminal hours`, then `key=value`."""

    def __init__(self, vrpp, folder):
        self.vrpp, self.folder = vrpp, folder
        folder.mkdir()
        self.write(terminals="terminal,berths\nA,1\nB,1\nC,1", sailing="from,to,time\nA,B,1\nA,C,1\nB,C,1")

    def write(self, **tables):
        for name, text in tables.items():
            (self.folder / f"{name}.csv").write_text(text)

    def say(self, *rows):
        """An ETA is at 06:00 unless one is given, and times are on Monday."""
        records = []
        for vessel, terminal, handling, *others in map(str.split, rows):
            cells = {"eta": "06:00"} | dict(each.replace("_", " ").split("=") for each in others)
            cells["eta"] = f"2026-12-21 {cells['eta']}" if len(cells["eta"]) == 5 else cells["eta"]
            records.append({"vessel": vessel, "terminal": terminal, "handling": handling, **cells})
        headings = list({key: None for record in records for key in record})
        lines = [headings, *([record.get(key, "") for key in headings] for record in records)]
        self.write(calls="\n".join(map(",".join, lines)))

    def plan(self, *rows, options=(), code=0):
        if rows:
            self.say(*rows)
        return self._run("plan", "port", *options, code=code)

    def replan(self, now, *rows, options=(), code=0):
        if rows:
            self.say(*rows)
        return self._run("replan", "port", "plan.json", *(["--now", now] if now else []), *options, code=code)

    def _run(self, *arguments, code=0):
        """Each call as `Alk A 06:00-08:00 past`."""
        self.said = self.vrpp(*arguments, "-o", "plan.json", code=code)
        if code:
            return self.said
        self.vrpp("check", "port", "plan.json")
        plan = self.latest = read_plan("plan.json")
        return [
            f"{each.name} {call.terminal} {plan.moment(call.start):%H:%M}-{plan.moment(call.departure):%H:%M}"
            + " past" * plan.is_past(call)
            for each in plan.vessels
            for call in each.calls
        ]


@pytest.fixture
def day(vrpp, tmp_path):
    return Day(vrpp, tmp_path / "port")
