import pickle
import re
from decimal import Decimal

import networkx as nx
import pytest

import isched_core as isched
from isched_core import InputError, Mode, Operation, Problem, ProblemBuilder
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import brute_force, random_problem


def test_features_are_those_that_a_solver_must_handle(pump, product_h):
    assert pump.features == {"flexible", "multi-device", "transport", "release", "breaks"}
    assert product_h.features == set()
    assert product_h.replace(transport=[[0] * 3] * 3).features == set()
    for feature in ALL_FEATURES - {"tardiness"}:
        assert random_problem([feature]).features == {feature}


def test_decimals_are_exact():
    chain = ProblemBuilder()
    for step in range(10):
        chain.add(f"s{step}", "M", 0.1, after=[f"s{step - 1}"] if step else [])
    problem = chain.build()
    assert problem.scale == 10
    assert isched.solve(problem, "greedy").schedule["s2"].end == 0.3
    assert Mode(("M",), 0.1 + 0.2).duration == 0.3


def test_sums_beyond_a_float_stay_exact(tmp_path):
    operations = [Operation(f"o{k}", (Mode(("M",), Decimal("999999999.999")),)) for k in range(20_001)]
    problem = Problem(operations)
    schedule = isched.solve(problem, "greedy").schedule
    assert schedule.makespan == Decimal("999999999.999") * 20_001
    isched.save(schedule, tmp_path / "plan.json")
    assert isched.check(problem, isched.read_schedule(tmp_path / "plan.json")) == []


@pytest.mark.parametrize(
    ("duration", "cause"),
    [
        (-1, "negative"),
        (float("nan"), "finite"),
        (float("inf"), "finite"),
        (0.0001, "3 decimals"),
        (10**9 + 1, "limit of 1,000,000,000"),
        ("4", "a number"),
        (True, "a number"),
    ],
)
def test_bad_times_name_the_operation(duration, cause):
    with pytest.raises(InputError, match=f"operation 'a'.*{cause}"):
        ProblemBuilder().add("a", "M", duration)


def test_a_cycle_is_spelled_out():
    builder = ProblemBuilder().add("start", "M", 1).add("end", "M", 1, after="c")
    builder.add("a", "M", 1, after=["start", "c"]).add("b", "M", 1, after="a").add("c", "M", 1, after="b")
    with pytest.raises(InputError, match="cycle: a -> b -> c -> a$"):
        builder.build()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda b: b.add("fit", "Mill", 1, after="shaf"), "unknown predecessor 'shaf'; did you mean 'shaft'?"),
        (lambda b: b.add("shaft", "Mill", 1), "duplicate operation id 'shaft'"),
        (lambda b: b.add_break("lathe", 1, 2), "unknown machine 'lathe'; did you mean 'Lathe'?"),
        (lambda b: b.add_break("Lathe", 2, 2), "must end after it starts"),
        (lambda b: b.add_transport("Lathe", "Mil", 1), "unknown machine 'Mil'"),
        (lambda b: b.add("x", ["Lathe", "Lathe"], 1), "names a machine twice"),
    ],
)
def test_bad_structure_is_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        change(ProblemBuilder().add("shaft", "Lathe", 4)).build()


def test_size_limits():
    one = Operation("a", (Mode(("M0",), 1),))
    with pytest.raises(InputError, match="limit of 200,000"):
        Problem([one] * 200_001)
    with pytest.raises(InputError, match="limit of 5,000"):
        Problem([one], machines=[f"M{k}" for k in range(5001)])


def test_a_problem_is_immutable_also_after_pickling(pump):
    copy = pickle.loads(pickle.dumps(pump))
    assert copy == pump
    with pytest.raises(AttributeError):
        copy.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        copy.arrays.durations[0] = 1


def test_touching_breaks_are_merged(pump):
    assert pump.replace(breaks={"Mill": [(5, 7), (1, 3), (2, 5), (9, 10)]}).breaks == {"Mill": ((1, 7), (9, 10))}


def test_networkx_both_ways(pump):
    assert Problem.from_networkx(pump.to_networkx()) == pump
    graph = nx.DiGraph([(1, 2)])
    nx.set_node_attributes(graph, {1: {"machine": "A", "duration": 2}, 2: {"machine": {"A": 3, "B": 1}}})
    assert isched.solve(Problem.from_networkx(graph)).schedule.makespan == 3


@pytest.mark.parametrize("seed", range(8))
def test_reversal_keeps_the_optimum_under_asymmetric_transport(seed):
    problem = random_problem({"transport", "flexible", "non-tree", "multi-device"}, operations=5, seed=seed)
    assert problem.reversed().transport[0][1] == problem.transport[1][0]
    assert brute_force(problem.reversed()).makespan == brute_force(problem).makespan


def test_reversal_refuses_a_calendar(pump):
    with pytest.raises(isched.UnsupportedError):
        pump.reversed()
