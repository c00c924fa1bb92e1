from dataclasses import replace

import numpy as np
import pytest

import isched_core as isched
from isched_core.model.features import PLACED_FEATURES
from isched_core.model.idle_rules import without_idle_rules
from isched_core.plugin import Placer, priority_order
from isched_core.testing import random_problem


def step(id, machine, *predecessors, demands=None, **more):
    return isched.Operation(id, (isched.Mode((machine,), 2, demands=demands or {}),), predecessors, **more)


def crewed(machines, **shop):
    return isched.Problem([step(f"O{op}", name, demands={"Crew": 1}) for op, name in enumerate(machines)], **shop)


def baked(*families, capacity):
    operations = [step(f"O{op}", "Oven", family=family, size=2) for op, family in enumerate(families)]
    return isched.Problem(operations, batch_machines={"Oven": capacity})


@pytest.mark.parametrize(
    ("problem", "feature", "may_bind"),
    [
        (isched.Problem([step("a", "A", max_wait=100), step("b", "B", "a")]), "max-wait", False),
        (isched.Problem([step("a", "A", max_wait=99), step("b", "B", "a")]), "max-wait", True),
        (isched.Problem([step("a", "A", deadline=100)]), "deadlines", False),
        (isched.Problem([step("a", "A", deadline=99)]), "deadlines", True),
        (isched.Problem([step("a", "A", deadline=100, pin={"start": 3})]), "deadlines", True),
        (crewed("AAB", resources={"Crew": 2}), "resources", False),
        (crewed("ABC", resources={"Crew": 2}), "resources", True),
        (crewed("A", resources={"Crew": 1}, breaks={"Crew": [(3, 5)], "A": [(2, 5)]}), "resources", False),
        (crewed("A", resources={"Crew": 1}, breaks={"Crew": [(3, 6)], "A": [(2, 5)]}), "resources", True),
        (baked("red", "blue", capacity=4), "batches", False),
        (baked("red", "red", capacity=3), "batches", False),
        (baked("red", "blue", "red", capacity=4), "batches", True),
    ],
)
def test_only_rules_that_cannot_bind_are_taken_out(problem, feature, may_bind):
    assert feature in problem.features
    assert (feature in without_idle_rules(problem, 100).features) == may_bind


def test_what_is_placed_without_them_keeps_them():
    rules, dropped = sorted(PLACED_FEATURES - {"deadlines"}), set()
    for seed in range(200):
        draws = np.random.default_rng(seed)
        features = {rule for rule in rules if draws.random() < 0.5}
        problem = random_problem(features, operations=2 + seed % 5, seed=seed, shifts=seed % 3 == 0)
        far = [op if op.max_wait is None else replace(op, max_wait=10**6) for op in problem.operations]
        problem = problem.replace(operations=far)
        view = without_idle_rules(problem, 10**6)
        dropped |= problem.features - view.features
        timing = Placer(view).choosing(priority_order(view, draws.random(len(view))))
        assert isched.check(problem, isched.Schedule.from_timing(problem, timing)) == []
    assert dropped == {"resources", "batches", "max-wait"}
