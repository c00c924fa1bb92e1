"""`greedy`: a schedule at once."""

from collections.abc import Iterable
from typing import Any

from isched_core.decoding.dispatch import RULES, dispatch, dispatch_all, repaired
from isched_core.dispatching.dispatcher import Dispatcher
from isched_core.dispatching.rules import FORMULAS, scorer_of
from isched_core.model.features import BREAKABLE, PLACED_FEATURES
from isched_core.model.schedule import Schedule, Timing
from isched_core.running.parameters import Parameter
from isched_core.running.run import Run
from isched_core.running.solver import Solver

_NAMES = ("best", *RULES, *FORMULAS)


def _known_rule(value: Any) -> Any:
    rule = value.strip() if isinstance(value, str) else value
    try:
        if rule not in _NAMES:
            scorer_of(rule)
    except ValueError as error:
        raise ValueError(f"it must be one of {', '.join(_NAMES)}, or a formula, and {error}") from None
    return rule


class Greedy(Solver):
    summary = "Dispatch rules with gap insertion; instant"
    supports = PLACED_FEATURES
    takes_any_objective = True
    parameters = {
        "rule": Parameter(
            "best", "a rule's name or a formula, or the best result of several", choices=_NAMES, parse=_known_rule
        )
    }
    strength = 1

    def solve(self, run: Run) -> None:
        for timing in _timings(run, run.parameters["rule"]):
            run.count()
            run.offer(Schedule.from_timing(run.problem, timing))
            if run.done:
                return


def _timings(run: Run, rule: Any) -> Iterable[Timing]:
    if rule == "best":
        yield from dispatch_all(run.problem, run.objective)
        return
    if isinstance(rule, str) and rule in RULES:
        timing = dispatch(run.problem, rule)
    else:
        (dispatcher := Dispatcher(run.problem)).finish(rule)
        timing = dispatcher.schedule().timing()
    yield timing
    if run.problem.features & BREAKABLE:
        yield from repaired(run.problem, timing)
