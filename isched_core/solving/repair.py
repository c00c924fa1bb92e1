"""Makes a feasible starting point out of any schedule."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from isched_core.decoding.ordering import priority_order
from isched_core.decoding.partial import ANY_MODE
from isched_core.decoding.placing import Placer
from isched_core.errors import IschedWarning
from isched_core.genetics.decoders import FeatureDecoder
from isched_core.genetics.genome import Individual
from isched_core.model.checking.checker import broken_rules
from isched_core.model.flat import Floats, Ints
from isched_core.model.problem import Problem, has_large_crews, narrowed
from isched_core.model.result import Result
from isched_core.model.schedule import Placement, Schedule, exact, mode_of, rebound


def starting_point(problem: Problem, initial: Schedule) -> Schedule:
    """The schedule itself if it is feasible; otherwise a repair that keeps its order and machines where it can."""
    violations = broken_rules(problem, initial)
    if violations:
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        message = f"the initial schedule was repaired into a starting point, because {violations[0]}{more}"
        warnings.warn(message, IschedWarning, stacklevel=3)
    elif not has_large_crews(problem) and all(exact(each.start) % (1000 // problem.scale) == 0 for each in initial):
        return rebound(initial, problem)
    problem = narrowed(problem)
    starts, modes = starts_and_modes(problem, {placement.id: placement for placement in initial})
    timing = Placer(problem).choosing(order := priority_order(problem, starts), modes)
    if problem.feature_settings:
        return FeatureDecoder(problem).decode(Individual(order, timing.modes))
    return Schedule.from_timing(problem, timing)


def no_worse_than(result: Result, initial: Schedule) -> Result:
    """With large crews the solver had a choice of teams, which may lack those of the initial schedule."""
    problem = result.schedule.problem
    if problem is None or not has_large_crews(problem) or broken_rules(problem, initial):
        return result
    return min(result, replace(result, schedule=rebound(initial, problem)), key=lambda each: each.value)


def starts_and_modes(problem: Problem, placements: Mapping[str, Placement]) -> tuple[Floats, Ints]:
    """By operation: the start in ticks (infinite if there is none) and the mode (or ANY_MODE) of its placement."""
    starts, modes = np.full(len(problem), np.inf), np.full(len(problem), ANY_MODE)
    for index, op in enumerate(problem.operations):
        if placement := placements.get(op.id):
            starts[index] = float(placement.start) * problem.scale
            mode = mode_of(op, placement)
            modes[index] = ANY_MODE if mode is None else mode
    return np.rint(starts), modes
