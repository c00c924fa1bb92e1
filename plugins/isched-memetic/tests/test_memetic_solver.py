import os
import signal
import threading
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.testing import brute_force, random_problem
from isched_memetic.space import SEQUENCED
from isched_memetic.tabu import TabuSearch

BENCHMARKS = Path(os.environ.get("ISCHED_BENCHMARKS", Path(__file__).parents[4] / "shared" / "benchmarks"))


def solve(problem, evaluations, solver="memetic", **options):
    return isched.solve(problem, solver, max_evaluations=evaluations, **{"seed": 1, "workers": 2, **options})


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.frozensets(st.sampled_from(sorted(SEQUENCED))), st.integers(0, 10**6))
def test_finds_the_optimum_of_tiny_problems(features, seed):
    problem, objective = (
        random_problem(features, operations=6, seed=seed),
        "tardiness" if "tardiness" in features else "makespan",
    )
    found, best = solve(problem, 5000, objective=objective, workers=1).schedule, brute_force(problem, objective)
    assert found.makespan == best.makespan
    assert objective == "makespan" or found.tardiness == best.tardiness


@pytest.mark.skipif(not BENCHMARKS.is_dir(), reason="set ISCHED_BENCHMARKS to the folder of benchmark instances")
@pytest.mark.parametrize(
    ("file", "optimum"), [("jobshop/ft10", 930), ("brandimarte/Mk04.fjs", 60), ("yfjs/YFJS17", 1133)]
)
def test_comes_within_one_percent_of_published_optima(file, optimum):
    assert solve(isched.read(BENCHMARKS / file), 200_000).value <= 1.01 * optimum


@pytest.mark.parametrize("kind", [{"flexible": 3}, {"multi_device": 0.3}, {"transport": 10}])
def test_improves_on_dispatching(kind):
    problem = generate("bom", operations=300, machines=15, seed=1, **kind)
    assert solve(problem, 10_000).value < isched.solve(problem, "greedy").value


def test_has_far_less_tardiness_than_dispatching():
    problem = generate("shop", operations=400, seed=1)
    by_rule = {
        rule: isched.solve(problem, "greedy", objective="tardiness", rule=rule).value
        for rule in ("earliest-due", "weighted-due", "least-slack", "longest-tail", "deepest-first", "best")
    }
    found = solve(problem, 20_000, objective="tardiness").value
    assert found < 0.8 * by_rule.pop("best")
    assert found < 0.7 * min(by_rule.values())


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_spends_exactly_its_evaluations_and_repeats(workers):
    problem = generate("bom", operations=200, machines=10, multi_device=0.3, flexible=2, seed=1)
    first, second = (solve(problem, 12_345, workers=workers) for _ in range(2))
    assert first.evaluations == 12_345
    assert first.schedule == second.schedule


def test_repeats_when_it_reaches_the_bound_early():
    problem = generate("bom", operations=150, machines=6, seed=8)
    assert isched.solve(problem, "greedy").status != "optimal"
    results = [solve(problem, 50_000, workers=4) for _ in range(5)]
    assert results[0].status == "optimal" and results[0].evaluations < 50_000
    assert all(result.schedule == results[0].schedule for result in results)


def test_the_population_changes_the_search():
    problem = generate("bom", operations=200, machines=15, multi_device=0.3, seed=1)
    schedules = [solve(problem, 3000, population=size, patience=10).schedule for size in (1, 12)]
    assert schedules[0] != schedules[1]


@pytest.mark.parametrize("operations", [200, 2000])
def test_more_patience_spends_the_budget_on_fewer_searches(operations, monkeypatch):
    problem = generate("bom", operations=operations, machines=15, multi_device=0.3, seed=1)
    begin, searches = TabuSearch._begin, Counter()

    def counted(self, patience):
        searches[patience] += 1
        begin(self, patience)

    monkeypatch.setattr(TabuSearch, "_begin", counted)
    for patience in (10, 300):
        solve(problem, 10_000, patience=patience)
    assert set(searches) == {10, 300}
    assert searches[10] > 5 * searches[300]


def test_ctrl_c_stops_every_worker(monkeypatch):
    advance, threads = TabuSearch.advance, threading.active_count()

    def interrupt_once(self, moves):
        if threading.current_thread() is threading.main_thread():
            monkeypatch.undo()
            signal.raise_signal(signal.SIGINT)
        return advance(self, moves)

    monkeypatch.setattr(TabuSearch, "advance", interrupt_once)
    result = solve(generate("bom", operations=300, machines=15, multi_device=0.3, seed=1), 10**12, workers=3)
    assert result.interrupted
    assert threading.active_count() == threads


def test_a_failure_in_another_thread_is_raised(monkeypatch):
    advance = TabuSearch.advance

    def fail_elsewhere(self, moves):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return advance(self, moves)

    monkeypatch.setattr(TabuSearch, "advance", fail_elsewhere)
    with pytest.raises(MemoryError):
        solve(generate("bom", operations=300, machines=15, multi_device=0.3, seed=1), 10**12)
