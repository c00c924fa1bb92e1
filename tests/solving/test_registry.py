import json

import pytest

WORKING = """
    from isched_core import Schedule
    from isched_core.plugin import ALL_FEATURES, Solver, dispatch_all

    print("noise at import")

    class Mine(Solver):
        supports = ALL_FEATURES
        strength = 1000

        def solve(self, run):
            print("noise while solving")
            return Schedule.from_timing(run.problem, next(dispatch_all(run.problem)))
"""


def listed(cli):
    return {entry["name"]: entry for entry in json.loads(cli("list", "solvers", "--json").stdout)}


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_module", "no_such_module"),
        ("assert False, 'a failed assertion'", "a failed assertion"),
        ("raise SystemExit(3)", "SystemExit"),
        ("Mine = 5", "not a subclass of Solver"),
        (
            "from isched_core.plugin import Solver\nclass Mine(Solver): supports = {'flexibel'}",
            "did you mean 'flexible'",
        ),
    ],
)
def test_a_broken_plugin_is_listed_with_its_reason_and_harms_no_other(cli, fake_plugin, source, reason):
    fake_plugin("faulty", source, {"mine": "Mine"})
    entries = listed(cli)
    assert reason in entries["mine"]["error"]
    assert entries["greedy"]["error"] is None
    assert reason in cli("solve", "--solver", "mine", status=2).stderr
    assert json.loads(cli("solve", "--json").stdout)["makespan"] == 280


def test_two_plugins_with_one_name(cli, fake_plugin):
    for name in ("alpha", "omega"):
        fake_plugin(name, WORKING, {"mine": "Mine"})
    assert "both alpha and omega" in cli("solve", "--solver", "mine", status=2).stderr


def test_a_plugin_for_a_newer_core(cli, fake_plugin):
    fake_plugin("future", WORKING, {"mine": "Mine"}, requires="isched-core>=99")
    assert "incompatible: it needs isched-core>=99" in listed(cli)["mine"]["error"]


def test_auto_takes_a_stranger_s_solver_by_its_declared_strength(cli, fake_plugin):
    fake_plugin("stranger", WORKING, {"mine": "Mine"})
    assert listed(cli)["mine"]["distribution"] == "stranger"
    assert json.loads(cli("solve", "example:winch", "--json").stdout)["solvers_used"][:2] == ["greedy", "mine"]


def test_auto_goes_on_when_a_plugin_fails_in_the_run(cli, fake_plugin):
    fake_plugin("stranger", WORKING.replace('print("noise while solving")', "1 / 0"), {"mine": "Mine"})
    done = cli("solve", "--json")
    assert "auto goes on without mine: ZeroDivisionError" in done.stderr
    assert json.loads(done.stdout)["makespan"] == 280
