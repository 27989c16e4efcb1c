"""Installing FRODO, configuring its agents, and its recorded answers. None of this needs FRODO."""

import io
import json
import zipfile

import pytest
from lxml import etree

from frodo_runner import FrodoError, Needs, find_installation, install, load_agent
from tests.record_frodo import RECORD, layers_of
from tests.samples import ALGORITHMS
from vrpp_xcsp import solve

RECORDED = json.loads(RECORD.read_text(encoding="utf-8"))


def release(path, version="2.18.1", **extra_entries):
    """A zip with the layout of a release, and nothing of FRODO in it."""
    jar = io.BytesIO()
    with zipfile.ZipFile(jar, "w") as classes:
        classes.writestr("frodo2/algorithms/AgentFactory.class", "")
    entries = {f"frodo2/frodo{version}.jar": jar.getvalue(), "frodo2/lib/deep/jdom-9.jar": "", **extra_entries}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def test_a_release_is_installed_from_a_zip_or_a_folder_and_replaces_the_last(vrpp, no_frodo, tmp_path):
    assert vrpp("frodo", "install", release(tmp_path / "a.zip"), "--json")["version"] == "2.18.1"
    zipfile.ZipFile(release(tmp_path / "b.zip", "2.19.1")).extractall(tmp_path / "un pàcked")
    vrpp("frodo", "install", "un pàcked")
    assert [jar.name for jar in find_installation().classpath] == ["frodo2.19.1.jar", "jdom-9.jar"]


def test_a_zip_in_the_folder_that_it_would_replace_is_not_deleted(vrpp, no_frodo, tmp_path):
    inside = release(install(release(tmp_path / "a.zip")).home / "b.zip")
    assert "which installing replaces" in vrpp("frodo", "install", inside, code=2)
    assert inside.exists()


def test_frodo_home_overrides_what_is_installed(no_frodo, tmp_path, monkeypatch):
    install(release(tmp_path / "a.zip"))
    zipfile.ZipFile(release(tmp_path / "b.zip", "2.18")).extractall(tmp_path / "home")
    monkeypatch.setenv("FRODO_HOME", str(tmp_path / "home"))
    assert find_installation().version == "2.18"
    monkeypatch.setenv("FRODO_HOME", str(tmp_path / "absent"))
    with pytest.raises(FrodoError, match=r"FRODO_HOME is .* holds no FRODO jar"):
        find_installation()


@pytest.mark.parametrize("entry", ["../escaped.txt", "frodo2/../../escaped.txt", "..\\escaped.txt", "C:escaped.txt"])
def test_a_zip_cannot_write_outside_its_folder(vrpp, no_frodo, tmp_path, entry):
    install(release(tmp_path / "good.zip"))
    assert "outside the folder" in vrpp(
        "frodo", "install", release(tmp_path / "bad.zip", "9.9", **{entry: "x"}), code=2
    )
    assert list(tmp_path.rglob("*escaped*")) == []
    assert find_installation().version == "2.18.1"


@pytest.mark.parametrize(("version", "words"), [("2.17.1", "FRODO 2.17.1 is too old"), ("2", "this FRODO is too old")])
def test_an_old_release_is_refused_and_the_good_one_stays(vrpp, no_frodo, tmp_path, version, words):
    install(release(tmp_path / "good.zip"))
    assert words in vrpp("frodo", "install", release(tmp_path / "old.zip", version), code=2)
    assert find_installation().version == "2.18.1"


def test_the_jar_itself_stands_for_its_release(vrpp, no_frodo, tmp_path):
    zipfile.ZipFile(release(tmp_path / "a.zip")).extractall(tmp_path)
    vrpp("frodo", "install", "frodo2/frodo2.18.1.jar")
    assert [jar.name for jar in find_installation().classpath] == ["frodo2.18.1.jar", "jdom-9.jar"]


@pytest.mark.parametrize(
    ("modules", "is_complete"),
    [("afb.AFB", True), ("afb.AFB my.Pruner", False), ("afb.AFB adopt.ADOPT", False), ("asodpop.ASODPOP", False)],
)
def test_only_a_known_algorithm_with_known_modules_counts_as_complete(modules, is_complete):
    listed = "".join(f'<module className="frodo2.algorithms.{name}"/>' for name in modules.split())
    text = f"<agentDescription><modules>{listed}</modules></agentDescription>"
    assert load_agent(text.encode(), "agent.xml").is_complete == is_complete


def test_something_that_is_no_release_is_refused(vrpp, no_frodo, tmp_path):
    (tmp_path / "text.zip").write_text("no zip")
    assert "not a zip file" in vrpp("frodo", "install", "text.zip", code=2)
    assert "holds no frodo2 jar" in vrpp("frodo", "install", ".", code=2)


@pytest.mark.parametrize(("maximize", "shift"), [(True, "7"), (False, "3")])
def test_the_agent_gets_the_parser_the_utility_class_the_shift_and_the_rounds(maximize, shift):
    modules = '<module className="x.ProblemRescaler" maximize="false"/><module className="x.VariableElection"/>'
    agent = load_agent(f"<agentDescription><modules>{modules}</modules></agentDescription>".encode(), "agent.xml")
    needs = Needs(jacop=False, real_costs=True, maximize=maximize, cost_range=(-2.5, 7), diameter=400)
    root = etree.fromstring(agent.configured(needs, measure=True))
    assert root.xpath("//@shift | //@nbrSteps") == [shift, "401"]
    assert root.xpath("parser/@parserClass | parser/@utilClass") == [
        "frodo2.algorithms.XCSPparser",
        "frodo2.solutionSpaces.AddableReal",
    ]
    assert not agent.is_complete


@pytest.mark.parametrize("name", RECORDED["ports"])
def test_our_solvers_give_frodos_recorded_answers(name):
    recorded = RECORDED["ports"][name]
    files = layers_of(name, recorded["assignment"])
    assert list(files) == list(recorded["answers"])
    for file, text in files.items():
        for solver in ALGORITHMS:
            result = solve(text, solver)
            assert [result.status, result.objective] == recorded["answers"][file][f"frodo:{solver}"]
