"""The closed time that replanning and simulation go by, against the checker's, with which it shares no arithmetic."""

import random

from isched_core.model.checking.closures import Closures
from isched_core.model.problem import closed_time_of
from isched_core.model.schedule import exact
from tests.across_plugins.limited import limited_problem


def test_both_agree_on_ends_and_capacities():
    pauses = 0
    for seed in range(150):
        problem, _, step = limited_problem(seed)
        ours, checkers, rng = closed_time_of(problem), Closures(problem), random.Random(seed)
        for mode in (mode for op in problem.operations for mode in op.modes):
            start, work = exact(round(step * rng.randrange(60), 3)), exact(mode.duration)
            assert ours.done_at(mode, start, work) == checkers.done(mode, start, work)
            assert all(ours.capacity(name, start) == checkers.capacity(name, start) for name in problem.resources)
            pauses += ours.done_at(mode, start, work) > start + work
    assert pauses > 100
