"""Files that earlier releases wrote open whole. store_files.py makes them."""

import json
import runpy
import shutil
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

import isched_core as isched

HERE = Path(__file__).parent
RELEASES = sorted(path.name for path in HERE.glob("stored/*"))
script = SimpleNamespace(**runpy.run_path(HERE / "store_files.py"))


@pytest.fixture(params=RELEASES, autouse=True)
def release(request, tmp_path, monkeypatch):
    """Its version. The working folder is a copy of its files."""
    monkeypatch.chdir(shutil.copytree(HERE / "stored" / request.param, tmp_path / "stored"))
    return request.param


def document(name):
    return json.loads(Path(name).read_text())


def places(schedule):
    return {each.id: (each.start, each.end, set(each.machines)) for each in schedule}


def stored_places(name):
    return {each["id"]: (each["start"], each["end"], set(each["machines"])) for each in document(name)["operations"]}


@pytest.mark.parametrize(("name", "version"), [("winches.json", 2), ("gears.json", 3)])
def test_a_problem_is_written_again_as_it_was(name, version):
    isched.write(isched.read(name), "again.json")
    assert document("again.json") == document(name)
    assert document(name)["version"] >= version


@pytest.mark.parametrize(
    ("source", "mapping"),
    [
        ("winches", None),
        ("winches.xlsx", None),
        ("gears", None),
        ("gears.xlsx", None),
        ("gears", "gears.toml"),
        ("export.csv", "export.toml"),
    ],
)
def test_tables_and_mappings_give_the_problem_that_they_gave(source, mapping):
    problem, stored = isched.read(source, mapping=mapping), isched.read(Path(source).with_suffix(".json"))
    for field in ("operations", "machines", "breaks", "shifts", "changeovers", "resources", "batch_machines", "start"):
        assert getattr(problem, field) == getattr(stored, field), field


@pytest.mark.parametrize(
    "name",
    [
        *(f"winches-plan.{extension}" for extension in ("json", "csv", "xlsx")),
        *(f"{plan}.{extension}" for plan in ("gears-plan", "winches-replanned") for extension in ("json", "xlsx")),
    ],
)
def test_a_dated_plan_keeps_its_times_and_passes_the_check(name, cli):
    plant = name.partition("-")[0]
    schedule = isched.read_schedule(name, isched.read(plant))
    assert places(schedule) == stored_places(Path(name).with_suffix(".json"))
    cli("check", Path(plant).resolve(), Path(name).resolve())


@pytest.mark.parametrize("name", ["gears-plan.json", "gears-plan.xlsx"])
def test_lots_that_have_begun_stay_when_more_is_ordered(name, cli):
    orders = Path("gears/orders.csv")
    orders.write_text(orders.read_text().replace("Gearbox,24", "Gearbox,30"))
    options = ["--now", "2027-01-06 07:00", "--solver", "greedy", "-o", "stored/new.json"]
    cli("reschedule", "stored/gears", f"stored/{name}", *options)
    begun = {id: place for id, place in stored_places("gears-plan.json").items() if place[0] < 55 * 60}
    assert any("(lot " in id for id in begun)
    assert begun.items() <= stored_places("new.json").items()


def test_actuals_give_the_facts_that_they_gave(cli):
    options = ["--now", script.NOW, "--actuals", "stored/actuals.csv", "--solver", "greedy", "-o", "stored/new.json"]
    cli("reschedule", "stored/winches", "stored/winches-plan.xlsx", *options)
    old, new = (
        {each["id"]: stored_places(name)[each["id"]] for each in document(name)["operations"] if each.get("actual")}
        for name in ("winches-replanned.json", "new.json")
    )
    assert (new, len(new)) == (old, 2)


def test_a_checkpoint_goes_on():
    stored, logbook = document("facts.json")["logbook"], list(script.evolve(generations=4).logbook)
    assert (logbook[: len(stored)], len(logbook)) == (stored, len(stored) + 2)


def test_a_study_opens_but_takes_no_runs_from_another_version(release):
    before = Path("study/runs.csv").read_bytes()
    assert [run["solver"] for run in script.study(runs=1).runs] == ["greedy", "ga"]
    if release != metadata.version("isched-core"):
        with pytest.raises(isched.InputError, match=f"isched-core was '{release}'"):
            script.study(runs=2)
    assert Path("study/runs.csv").read_bytes() == before


def test_the_board_goes_on_from_its_journal():
    current, undone = document("facts.json")["places on the board"]
    board = script.board(Path.cwd())
    try:
        assert list(board.place_of(script.MOVED)) == current
        board.do("redo")
        assert list(board.place_of(script.MOVED)) == undone
    finally:
        board.end()


@pytest.mark.parametrize("release", RELEASES[1:], indirect=True)  # 0.2.0 had no features
@pytest.mark.parametrize("name", ["fleet-plan.json", "fleet-plan.xlsx"])
def test_a_problem_with_a_feature_keeps_its_data_and_a_plan_its_extras(name):
    problem = isched.read("fleet.json")
    assert (problem.data, problem.operations[0].modes[0].data) == ({"site": "North"}, {"kW": 3})
    assert problem.feature_settings == {"fleet": {"vehicles": 1, "home": "Store"}}
    plan = isched.read_schedule(name, problem)
    assert [(trip["part"], trip["start"], trip["end"]) for trip in plan.extras["trips"]] == [("cut", 5, 9)]
    assert (isched.check(problem, plan), plan.makespan) == ([], 11)
