import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES, Parameter, Solver
from isched_core.testing import brute_force, random_problem

seeds = st.integers(0, 10**6)


@settings(max_examples=25)
@given(seeds, st.sampled_from(["makespan", "tardiness"]), st.sampled_from(["ga", "auto", "memetic", "cpsat"]))
def test_tiny_problems_with_every_feature_are_solved_optimally(seed, objective, solver):
    problem = random_problem(ALL_FEATURES, operations=5, seed=seed)
    found = isched.solve(problem, solver, objective=objective, max_evaluations=6000, seed=1).schedule
    best = brute_force(problem, objective)
    assert (getattr(found, objective), found.makespan) == (getattr(best, objective), best.makespan)


def test_auto_says_what_it_used_and_proves_small_products():
    result = isched.solve(isched.read("example:product-p"), time_limit=20)
    assert (result.value, result.status) == (255, "optimal")
    assert result.solvers_used[:2] == ("greedy", "memetic")
    assert "isched-memetic" in result.versions


def test_a_mismatch_names_the_solvers_that_fit(pump):
    class Plain(Solver):
        def solve(self, run):
            raise AssertionError("never reached")

    with pytest.raises(isched.UnsupportedError, match=r"machine breaks.*solvers that fit: auto, .*greedy"):
        isched.solve(pump, Plain)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "gredy"}, "did you mean 'greedy'"),
        ({"solver": "ga", "populaton": 3}, "did you mean 'population'"),
        ({"solver": "ga", "mutation_rate": 2}, "at most 1"),
        ({"solver": "greedy", "rule": "x"}, "one of best"),
        ({"time_limit": float("nan")}, "positive number of seconds"),
        ({"max_evaluations": 0}, "1 or more"),
        ({"workers": 0}, "1 or more"),
        ({"seed": -1}, "0 or more"),
        ({"objective": "tardines"}, "did you mean 'tardiness'"),
        ({"objective": "tardiness"}, "needs due dates"),
    ],
)
def test_bad_options(product_h, options, message):
    with pytest.raises(isched.InputError, match=message):
        isched.solve(product_h, **options)


@given(seeds)
def test_a_damaged_initial_schedule_is_repaired_with_a_warning(seed):
    problem = random_problem(ALL_FEATURES, seed=seed)
    first, second, *rest = isched.solve(problem, "greedy").schedule
    damaged = [first._replace(machines=("Nowhere",), start=-1), second._replace(id="ghost"), *rest[1:]]
    with pytest.warns(isched.IschedWarning, match="repaired"):
        result = isched.solve(problem, "ga", initial=isched.Schedule(damaged), max_evaluations=5)
    assert isched.check(problem, result.schedule) == []


def test_an_initial_schedule_may_be_finer_than_the_problem(product_h):
    best = isched.solve(product_h).schedule
    shifted = isched.Schedule(row._replace(start=row.start + 0.5, end=row.end + 0.5) for row in best)
    assert isched.solve(product_h, "greedy", initial=shifted).value == 280


@given(seeds, st.sampled_from(["makespan", "tardiness"]))
def test_just_in_time_leaves_no_operation_that_could_be_later(seed, objective):
    problem = random_problem(ALL_FEATURES - {"breaks"}, operations=8, seed=6 * seed)
    early, late = (
        isched.solve(problem, "greedy", objective=objective, just_in_time=on).schedule for on in (False, True)
    )
    assert (late.makespan, late.tardiness) == (early.makespan, early.tardiness)
    for row in late:
        assert row.start >= early[row.id].start
        moved = isched.Schedule(
            [row._replace(start=row.start + 1, end=row.end + 1) if r is row else r for r in late], problem
        )
        assert isched.check(problem, moved) or (moved.makespan, moved.tardiness) != (late.makespan, late.tardiness)


@pytest.mark.parametrize("toolbox", ["ga", "isa-pct", "memetic"])
def test_nsga2_finds_the_whole_front(toolbox):
    # The long order first ends soonest; each urgent one put ahead of it costs time and saves lateness.
    builder = isched.ProblemBuilder().add("long", "A", 2).add("rest", "B", 20, after="long")
    problem = builder.add("x", "A", 1, due=1, weight=3).add("y", "A", 2, due=3).build()
    result = isched.solve(problem, "nsga2", toolbox=toolbox, max_evaluations=3000, seed=1)
    assert [(point.makespan, point.tardiness) for point in result.front] == [(22, 8), (23, 2), (25, 0)]


@pytest.mark.parametrize("chain", [True, False])
def test_greedy_takes_a_very_deep_or_wide_product(chain):
    builder = isched.ProblemBuilder()
    for k in range(20_000):
        builder.add(f"o{k}", f"M{k % 7}", 1 + k % 5, after=[f"o{k - 1}"] if chain and k else [])
    assert isched.solve(builder.build(), "greedy").status == "optimal"


def test_due_date_rules_beat_the_makespan_rule_on_tardiness():
    shop = generate("shop", operations=400, seed=1)
    by_rule = {
        rule: isched.solve(shop, "greedy", objective="tardiness", rule=rule).value for rule in ("best", "longest-tail")
    }
    assert by_rule["best"] < by_rule["longest-tail"]


def test_every_benchmark_instance_is_solved_above_its_known_bound(benchmarks):
    lower = {
        row["file"]: int(row["lower"]) for row in csv.DictReader((benchmarks / "bounds.csv").read_text().splitlines())
    }
    files = [path for path in benchmarks.glob("*/*") if path.parent.name not in ("licences", "dialects")]
    assert len(files) >= len(lower) > 0
    for path in files:
        problem = isched.read(path)
        schedule = isched.solve(problem, max_evaluations=300, seed=1).schedule
        assert isched.check(problem, schedule) == []
        assert schedule.makespan >= lower.get(path.relative_to(benchmarks).as_posix(), 0)


def test_a_solver_that_never_counts_does_not_run_for_ever():
    class Forgetful(Solver):
        supports = ALL_FEATURES

        def solve(self, run):
            schedule = isched.solve(run.problem, "greedy").schedule
            while not run.done:
                run.offer(schedule)

    with pytest.raises(isched.PluginError, match="never calls run.count"):
        isched.solve(isched.read("example:winch"), Forgetful, max_evaluations=5)


@pytest.mark.parametrize("given", [0, 3])
def test_a_solvers_own_parameter_called_buffer_gets_the_keyword(given):
    class Buffered(Solver):
        supports, parameters = ALL_FEATURES, {"buffer": Parameter(7, "places")}

        def solve(self, run):
            return isched.solve(run.problem, "greedy").schedule

    problem = random_problem(operations=5)
    plan = isched.solve(problem, Buffered)
    assert plan.parameters == {"buffer": 7}
    for result in (
        isched.solve(problem, Buffered, buffer=given),
        isched.reschedule(problem, plan, 1, Buffered, buffer=given),
    ):
        assert result.parameters == {"buffer": given}
        assert "backward" not in result.options
