"""Operators that plan apart get the plan that one party with all their data would get."""

import json
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from tests.samples import ALGORITHMS, ROOT, changed, examples, needs_numba, port_data, sample_port, thorough
from tests.strategies import ports_with_rules, ports_with_terminal_rules
from tests.vrpp_xcsp.apart.meetings import Meeting, hold_together, shared_out
from vrpp_xcsp import Port, Settings, Translation, check, generate, plan, read_port, write_port


def hold_to_the_central_plan(meeting, port, *options, objective=None):
    central = plan(port, options=Translation(objective=objective))
    assert central.status in ("optimal", "infeasible")
    operators, options = meeting.split(port), [*options, *["--objective", objective] * bool(objective)]
    line_up = meeting.plan(operators, "--time-limit", 60, *options, code=0 if central.vessels else 3)
    assert (line_up["status"], line_up["objective"], line_up["absent"]) == (central.status, central.upper.objective, [])
    if central.vessels:
        plans = meeting.plans(operators)
        hold_together(port, plans, line_up)
        for name, own in zip(operators, plans, strict=True):
            assert (own.status, check(read_port(meeting.folder / "parts" / f"{name}.json"), own)) == ("optimal", [])
    return line_up


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        *(("awkward-2", solver) for solver in ALGORITHMS),
        *((name, "auto") for name in ("port22-1", "rules-1", "ruleswish-1", "odd-3")),
        *(thorough(name, "prices") for name in ("busy22-1", "tight22-1", "rules-2", "rules-5", "ruleswish-2", "odd-1")),
    ],
)
def test_three_operators_reach_the_central_optimum(meeting, name, solver):
    line_up = hold_to_the_central_plan(meeting, shared_out(sample_port(name)), "--solver", solver)
    assert line_up["bound"] == line_up["objective"]


@examples(12, 80)
@given(
    ports_with_rules | ports_with_terminal_rules,
    st.sampled_from([None, "preference", "port-time"]),
    st.sampled_from(["auto", *ALGORITHMS]),
)
def test_so_do_they_with_every_rule_of_a_port(port, objective, solver):
    with tempfile.TemporaryDirectory() as folder, Meeting(Path(folder)) as meeting:
        hold_to_the_central_plan(meeting, shared_out(port, "AB"), "--solver", solver, objective=objective)


def test_by_default_each_vessel_is_its_own_operator_whatever_its_name(meeting):
    def rename(data):
        for vessel, name in zip(data["vessels"], ["public", "../Zoë: 1", "CON"], strict=True):
            vessel["name"] = name

    write_port(port := changed(generate("case1"), rename), meeting.folder / "whole.json")
    files = json.loads(meeting.run("split", "whole.json", "-o", "parts", "--json"))["files"]
    assert [Path(each).name for each in files] == ["public.json", "public-2.json", "_._Zoë_ 1.json", "CON-2.json"]
    coordinator = meeting.coordinator("--json")
    for number, file in enumerate(files[1:]):
        meeting.agent(number, own=file)
    line_up = coordinator.document()
    assert (line_up["operators"], line_up["objective"]) == (["public", "../Zoë: 1", "CON"], plan(port).upper.objective)


def test_an_operators_file_needs_only_its_vessels_and_its_name_comes_from_the_file(meeting):
    meeting.split(port := shared_out(generate("case2"), "AB"))
    data = json.loads((meeting.folder / "parts" / "B.json").read_text())
    vessels = [{key: value for key, value in each.items() if key != "operator"} for each in data["vessels"]]
    (meeting.folder / "parts" / "B.json").write_text(json.dumps({"vessels": vessels}))
    line_up = meeting.plan("AB", of_agent=lambda name: ["--save-port", f"{name}-port.json"])
    assert line_up["objective"] == plan(port).upper.objective
    assert "valid" in meeting.run("check", "B-port.json", "B.json")


@pytest.mark.parametrize(
    "source",
    ["instances/river-port/today.xlsx", thorough("instances/small-day/morning"), thorough("instances/small-day/night")],
)
def test_workbooks_give_the_port_that_one_workbook_gives(meeting, source):
    port = shared_out(read_port(ROOT / source), "AB")
    meeting.split(port, "--workbooks")
    assert load_workbook(meeting.folder / "parts" / "A.xlsx").sheetnames == ["calls"]
    coordinator = meeting.coordinator("--json", "--time-limit", 3, public="parts/public.xlsx")
    agents = [
        meeting.agent(name, "-o", f"{name}.json", "--save-port", f"{name}-port.json", own=f"parts/{name}.xlsx")
        for name in "AB"
    ]
    line_up = coordinator.document()
    assert [(each.code, "Warning" in each.said) for each in agents] == [(0, False)] * 2
    hold_together(port, meeting.plans("AB"), line_up)
    for name in "AB":
        own = read_port(meeting.folder / f"{name}-port.json")
        assert (
            own.fingerprint == port.with_vessels([each for each in port.vessels if each.operator == name]).fingerprint
        )


PUBLIC = {
    "settings": 'setting,value\nstart,2026-12-21 00:00\ntime zone,Europe/Amsterdam\nOperators,"Maas, Waal"\n',
    "terminals": "terminal,berths,moves per hour,breaks\nRWG,1,20,09:00-09:30\nECT,1,30,\n",
    "sailing": "from,to,time\nRWG,ECT,0:30\n",
}


def write_tables(folder, **tables):
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")


def test_an_operators_sheet_is_read_with_the_coordinators_zone_rates_and_breaks(meeting):
    write_tables(meeting.folder / "port", **PUBLIC)
    write_tables(
        meeting.folder / "maas", calls="schip;terminal;moves;ETA;afspraak\nAlk;rwg;40;21-12-2026 06:00;08:00\n"
    )
    write_tables(
        meeting.folder / "two", calls="Reederei,vessel,terminal,handling,ETA\nWAAL,Bo,RWG,1:00,2026-12-21 08:30\n"
    )
    coordinator = meeting.coordinator("-o", "lineup.csv", public="port")
    agents = [meeting.agent(name, own=name) for name in ("maas", "two")]
    assert re.search(r"RWG .* Mon 21 08:00 +Mon 21 10:30", agents[0].printed())
    assert re.search(r"Mon 21 10:30 +Mon 21 11:30 +another operator's barge to leave the berth", agents[1].printed())
    assert re.search(r"RWG: 2 calls.*Alk.*\(break\).*Bo .*Alk to leave the berth", coordinator.printed(), re.DOTALL)
    assert "give no 'end', so the port gets 336 slots" in coordinator.said
    assert "Alk to leave the berth" in (meeting.folder / "lineup.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"settings": "setting,value\noperators,A\n"}, "a coordinator needs the setting 'start'"),
        ({"settings": "setting,value\nstart,2026-12-21 00:00\n"}, "nobody is expected"),
        ({"calls": "vessel,terminal,handling\nAlk,RWG,1\n"}, "a coordinator takes no calls"),
        ({"terminals": "terminal,berths\nRWG,many\nECT,1\n"}, "terminals.csv, row 2, berths"),
    ],
)
def test_a_fault_in_the_coordinators_sheets_is_named_before_it_listens(vrpp, tmp_path, change, words):
    write_tables(tmp_path / "port", **PUBLIC | change)
    assert words in vrpp("coordinate", "port", "--listen", "tcp://127.0.0.1:0", code=2)


def test_no_process_takes_another_partys_file(vrpp, tmp_path):
    write_port(shared_out(generate("case2")), tmp_path / "whole.json")
    assert "a coordinator takes none" in vrpp("coordinate", "whole.json", "--listen", "tcp://127.0.0.1:0", code=2)
    assert "the vessels of one operator only" in vrpp("agent", "whole.json", "--connect", "tcp://127.0.0.1:0", code=2)


def test_each_party_gets_the_usual_handouts_with_one_code_and_an_operators_name_no_other_barge(meeting):
    port = shared_out(generate("case3", terminal_rules=True), "AB")
    kinds = "xlsx", "html", "csv"
    outputs = {name: [each for kind in kinds for each in ("-o", f"{name}.{kind}")] for name in ("A", "B", "port")}
    line_up = meeting.plan(meeting.split(port), *outputs["port"], "--chart", "port.svg", of_agent=outputs.get)
    names = {name: {each.name for each in port.vessels if name in (each.operator, "port")} for name in outputs}
    for name, own in names.items():
        cells = [
            cell for sheet in load_workbook(meeting.folder / f"{name}.xlsx") for row in sheet.values for cell in row
        ]
        for text in str(cells), *((meeting.folder / f"{name}.{kind}").read_text("utf-8") for kind in kinds[1:]):
            assert {each for each in names["port"] if re.search(rf"\b{each}\b", text)} == own
        assert line_up["agreement"] in (meeting.folder / f"{name}.html").read_text("utf-8")
    shown = meeting.run("show", "parts/A.json", "A.json")
    assert ("another operator's barge" in shown, "First come" in shown, "slack" in shown) == (True, False, False)


def test_a_port_without_a_plan_ends_every_party_with_3_and_only_the_coordinator_hears_whose_calls_clash(meeting):
    calls = [{"terminal": "Euromax", "service": 6, "latest": 12}]
    vessels = [{"name": name, "calls": calls} for name in ("Alk", "Bolero", "Helena")]
    line_up = meeting.plan(meeting.split(shared_out(Port.model_validate(port_data(vessels=vessels)))), code=3)
    assert all(each["name"] in line_up["reasons"][0] for each in vessels)
    assert "Bolero" not in (meeting.folder / "A.out").read_text()
    assert list(meeting.folder.glob("[ABC]*.json")) == []


def test_an_operator_whose_own_barge_cannot_be_planned_is_told_why(meeting):
    calls = [{"terminal": "Euromax", "service": 2}]
    vessels = [{"name": "Alk", "calls": calls, "rests": [[0, 99]]}, {"name": "Bolero", "calls": calls}]
    line_up = meeting.plan(meeting.split(shared_out(Port.model_validate(port_data(vessels=vessels)))), code=3)
    assert line_up["reasons"] == ["Alk at Euromax: by what A has announced, no slot is left for it"]
    assert ["rest" in (meeting.folder / f"{name}.out").read_text() for name in "AB"] == [True, False]


@needs_numba
@pytest.mark.parametrize("solver", ["auto", thorough("prices")])
def test_a_congested_port_gets_a_bound_and_the_result_says_whether_scheduler_proposed_plans(meeting, solver):
    port = shared_out(generate("congested30", vessels=18))
    line_up = meeting.plan(operators := meeting.split(port), "--solver", solver, "--time-limit", 7)
    hold_together(port, meeting.plans(operators), line_up)
    first_come = plan(port, settings=Settings(time_limit=1e-6)).upper
    assert (first_come.solver, line_up["scheduler"]) == ("first-come", solver == "auto")
    assert line_up["bound"] <= line_up["objective"] < first_come.objective
