from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.experiments import generate
from isched_core.testing import random_problem
from isched_memetic.groups import MachineGroups
from isched_memetic.space import SEQUENCED, SearchSpace


def with_operators(problem, count):
    """Every mode that holds a machine also holds one of so many operators."""

    def staffed(mode):
        teams = [(*mode.machines, f"W{number}") for number in range(count)] if mode.machines else [()]
        return [isched.Mode(team, mode.duration) for team in teams]

    operations = [
        replace(op, modes=tuple(each for mode in op.modes for each in staffed(mode))) for op in problem.operations
    ]
    machines = [*problem.machines, *(f"W{number}" for number in range(count))]
    return problem.replace(operations=operations, machines=machines)


def on_either(*durations, **options):
    operations = [
        isched.Operation(f"O{number}", (isched.Mode(("A",), on_a), isched.Mode(("B",), on_b)), family="red")
        for number, (on_a, on_b) in enumerate(durations)
    ]
    return isched.Problem(operations, **options)


def test_machines_are_grouped_only_if_nothing_tells_them_apart():
    assert MachineGroups.of(on_either((3, 3), (5, 5)))
    assert not MachineGroups.of(on_either((3, 3), (5, 6)))
    assert not MachineGroups.of(
        on_either((3, 3), changeovers=[{"machines": ["A", "B"], "families": ["red"], "times": [[2]]}])
    )


def test_the_decoder_shares_work_out_within_a_group():
    space = SearchSpace(on_either((3, 3), (5, 5)), "makespan")
    assert space.place(np.arange(2), np.zeros(2, np.int64)).score == (0, 0, 5)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.frozensets(st.sampled_from(sorted(SEQUENCED - {"transport"}))), st.integers(0, 10**6))
def test_crews_go_with_the_other_features(features, seed):
    problem = with_operators(random_problem(features, operations=15, seed=seed), 2)
    objective = "tardiness" if "tardiness" in features else "makespan"
    found = isched.solve(problem, "memetic", objective=objective, max_evaluations=1500, seed=1, workers=2)
    assert isched.check(problem, found.schedule) == []
    assert found.value <= isched.solve(problem, "greedy", objective=objective).value


@pytest.mark.parametrize("seed", [1, 2])
def test_scarce_operators_are_hardly_ever_idle(seed):
    plain = generate("bom", operations=200, machines=12, shape="flat", seed=seed)
    found = isched.solve(with_operators(plain, 7), "memetic", max_evaluations=30_000, seed=1, workers=2)
    root, *rest = (op.modes[0].duration for op in plain.operations)
    assert found.value <= 1.01 * (root + sum(rest) / 7)
