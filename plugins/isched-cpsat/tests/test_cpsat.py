from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isched_core import IschedWarning, Mode, Operation, Problem, UnsupportedError, check, read, solve
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import SolverConformance, brute_force, random_problem
from isched_cpsat.messages import Idle, PlanMessage
from isched_cpsat.solver import CpSat

SCRATCH = {"hint": False}

pytestmark = pytest.mark.filterwarnings("error:cpsat lost its search")


@pytest.mark.filterwarnings("ignore:cpsat found no schedule")
class TestConformance(SolverConformance):
    solver = "cpsat"
    max_evaluations = 1000


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@settings(derandomize=True, deadline=None, max_examples=40)
@given(seed=st.integers(0, 10**6), size=st.integers(1, 5), hint=st.booleans())
def test_matches_brute_force(objective, seed, size, hint):
    problem = random_problem(ALL_FEATURES | {"wait", "changeovers"}, operations=size, seed=seed, shifts=seed % 2 == 1)
    best = brute_force(problem, objective)
    result = solve(problem, "cpsat", objective=objective, seed=1, workers=1, parameters={"hint": hint})
    assert (result.value, result.schedule.makespan) == (getattr(best, objective), best.makespan)
    assert result.status == "optimal"


@pytest.mark.parametrize(("name", "optimum"), [("product-h", 280), ("product-p", 255)])
def test_proves_the_published_products(name, optimum):
    result = solve(read(f"example:{name}"), "cpsat", seed=1, time_limit=60, parameters=SCRATCH)
    assert (result.value, result.status) == (optimum, "optimal")


def test_falls_back_on_a_dispatch_rule():
    problem = random_problem(ALL_FEATURES, operations=200)
    with pytest.warns(IschedWarning, match="dispatch rule"):
        solve(problem, "cpsat", max_evaluations=1, workers=1, seed=1, parameters=SCRATCH)


def test_a_setting_that_or_tools_refuses_is_named():
    with pytest.raises(UnsupportedError, match="setting that OR-Tools refuses.*num_workers"):
        solve(read("example:product-h"), "cpsat", workers=20_000, time_limit=60, parameters=SCRATCH)


def test_a_false_verdict_of_infeasibility_costs_no_schedule():
    class Misled(CpSat):
        def _replies(self, run, task):
            return [Idle("infeasible")]

    problem = generate(shape="recursive", flexible=3, seed=1)
    with pytest.warns(IschedWarning, match="wrongly found the problem infeasible"):
        result = solve(problem, Misled, seed=1)
    assert (result.status, check(problem, result.schedule)) == ("feasible", [])


@pytest.mark.parametrize("budget", [{"max_evaluations": 500}, {"time_limit": 60}])
def test_survives_a_stop_just_after_it_took_the_hint(budget):
    class Impatient(CpSat):
        def _replies(self, run, task):
            for reply in super()._replies(run, task):
                if isinstance(reply, PlanMessage):
                    stops.append(run.stop())
                yield reply

    stops = []
    problem = read("example:winch")
    start = solve(problem, "greedy")
    assert solve(problem, Impatient, initial=start.schedule, workers=2, seed=1, **budget).value <= start.value
    assert stops


@pytest.mark.parametrize("name", ["false-optimum", "false-infeasible"])
@pytest.mark.parametrize("hint", [True, False])
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_pausable_work_with_a_choice_of_machines(name, hint, objective):
    problem = read(Path(__file__).parent / "faults" / f"{name}.json")
    result = solve(problem, "cpsat", objective=objective, seed=1, workers=1, hint=hint)
    assert (result.value, result.status) == (getattr(brute_force(problem, objective), objective), "optimal")


def huge(weight):
    modes = (Mode(("A",), 999_999_999.999),)
    return Problem([Operation(f"op{k}", modes, due=k, weight=weight if k else 1) for k in range(3)])


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_huge_times_stay_exact(objective):
    result = solve(huge(2), "cpsat", objective=objective, seed=1, parameters=SCRATCH)
    assert (result.value, result.status) == (getattr(brute_force(huge(2), objective), objective), "optimal")


def test_refuses_a_tardiness_that_it_cannot_count():
    assert not CpSat().proof_in_reach(huge(999.999), "tardiness")
    with pytest.raises(UnsupportedError, match="coarser"):
        solve(huge(999.999), "cpsat", objective="tardiness", parameters=SCRATCH)


@pytest.mark.parametrize(
    ("operations", "setters", "searched", "hinted"),
    [(200, 0, 1, False), (200, 0, 0, True), (40, 0, 1, True), (200, 2, 1, True)],
)
def test_only_a_stalled_search_of_a_large_plain_problem_is_no_hint(operations, setters, searched, hinted):
    tasks = []

    class Late(CpSat):
        supports = CpSat.supports

        def solve(self, run):
            run.count(searched)
            super().solve(run)

        def _replies(self, run, task):
            tasks.append(task)
            return []

    problem = generate("bom", operations=operations, machines=8, multi_device=0.3, setters=setters, seed=1)
    initial = solve(problem, "greedy", rule="shortest-first")
    assert solve(problem, Late, initial=initial, max_evaluations=100).value <= initial.value
    assert [task.hint is not None for task in tasks] == [hinted]
