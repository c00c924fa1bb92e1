"""`simulate`: a policy decides as the day goes, and knows nothing of what is still to come."""

import math
import random
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from isched_core.bundled.plant.replanning.remainder import remaining_problem
from isched_core.bundled.study.shop_floor import ShopFloor, replayed
from isched_core.decoding.placing import order_of
from isched_core.dispatching.rules import Rule, lowest, scorer_of
from isched_core.errors import InputError, UnsupportedError, quoted
from isched_core.jit import Stopwatch
from isched_core.model.checking.checker import broken_rules
from isched_core.model.checking.record import MISSED
from isched_core.model.features import refuse_plugin_features
from isched_core.model.flat import Ints
from isched_core.model.modes import Mode
from isched_core.model.objectives import checked_objective, default_objective
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, closed_time_of, limits_of, narrowed
from isched_core.model.rebasing import on_clock_of
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Placement, Schedule, Timing, rebound, with_own_modes
from isched_core.model.time.working_time import NEVER
from isched_core.registry import CORE, installed_version
from isched_core.rng import checked_seed
from isched_core.running.conclusion import checked_except
from isched_core.running.global_random import GlobalRandom
from isched_core.running.run import checked_problem
from isched_core.running.solver import SOLVERS, Solver
from isched_core.solving.solve import solve_or_nearest

_BUDGET_OF_A_PLAN = {"max_evaluations": 1000, "time_limit": 1.0}


def simulate(
    problem: Problem,
    policy: Rule | type[Solver] | Schedule | Result = "atc",
    *,
    seed: int | None = None,
    variation: float = 0.0,
    failures: tuple[float, float] | None = None,
    objective: str | None = None,
    **options: Any,
) -> Result:
    """Run a shop online: an order is unknown until its release, and a real duration until the work ends.

    A rule chooses among the operations that can begin at once. A solver plans all known work anew whenever an order
    arrives, and the shop keeps that plan's sequences. A given schedule is replayed: its sequences and machines are kept
    from start to end. Work that overruns into a break goes on after it.

    Args:
        problem: The orders and the shop. An order is a set of operations that precedence ties together.
        policy: A dispatch rule (a name, a formula or a function of the candidates), a solver (a name or a class), or a
            schedule of the problem.
        seed: Under one seed every policy meets the same durations and failures.
        variation: The standard deviation of a duration, as a share of it. Durations are gamma-distributed.
        failures: The mean working time between a machine's failures, and the mean time of a repair. Both are
            exponential, and the interrupted operation goes on after the repair.
        objective: What the result's value is, and what a solver minimises. The default is that of `solve`.
        **options: For each call of a solver, as for `solve`. The default budget is 1,000 evaluations or a second.

    Returns:
        What happened. Its schedule's problem has the real durations. Missed deadlines, pins and longest waits are its
        `violations`.

    Raises:
        InputError: A name or value cannot be used.
        UnsupportedError: A rule or a solver meets a pinned start, or the solver cannot handle the problem.
    """
    stopwatch, seed = Stopwatch(), checked_seed(seed)
    objective = default_objective(checked_problem(problem)) if objective is None else checked_objective(objective)
    refuse_plugin_features("simulation", problem.features)
    is_solver = isinstance(policy, type) or (isinstance(policy, str) and policy in SOLVERS.names())
    if options and not is_solver:
        kind = "schedule" if isinstance(policy, Schedule | Result) else "dispatch rule"
        raise InputError(f"a {kind} takes no options, such as {quoted(next(iter(options)))}")
    if isinstance(policy, Schedule | Result):
        plan = _checked_plan(problem, schedule_of(policy))
        real = _with_real_durations(cast(Problem, plan.problem), seed, variation, failures)
        name, timing, evaluations = "replay", replayed(plan, real), 1
    else:
        if pinned := [op.id for op in problem.operations if op.pin is not None and op.pin.start is not None]:
            raise UnsupportedError(f"{quoted(pinned[0])} is pinned to a start, which an online shop cannot know ahead")
        planned = narrowed(problem)
        real = _with_real_durations(planned, seed, variation, failures)
        floor, budget = ShopFloor(planned, real), {} if any(map(options.get, _BUDGET_OF_A_PLAN)) else _BUDGET_OF_A_PLAN
        with GlobalRandom.seeded(seed):
            if is_solver:
                evaluations = _Planner(planned, floor, policy, {**options, **budget, "seed": seed}, objective).run()
            else:
                evaluations = _follow_rule(floor, cast(Rule, policy))
        name = policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)
        timing = floor.timing()
    schedule, missed = checked_except(real, Schedule.from_timing(real, timing), name, MISSED)
    result = Result(
        schedule=schedule,
        solver=name,
        solvers_used=(name,),
        objective=objective,
        seed=seed,
        seconds=stopwatch.now(),
        evaluations=evaluations,
        options={"online": True, "variation": variation, "failures": failures},
        versions={CORE: installed_version(CORE)},
        violations=tuple(map(str, missed)),
    )
    with GlobalRandom.seeded(seed):
        _ = result.value  # an objective that samples is measured now, under the seed
    return result


def _checked_plan(problem: Problem, given: Schedule) -> Schedule:
    plan = rebound(on_clock_of(problem, given), problem)
    if faults := [each for each in broken_rules(problem, plan) if each.kind not in MISSED]:
        raise InputError(f"the schedule does not fit the problem, so it cannot be replayed: {faults[0]}")
    return with_own_modes(plan)


def check_randomness(variation: Any = 0.0, failures: Any = None) -> None:
    if not isinstance(variation, int | float) or not 0 <= variation <= 10:
        raise InputError(f"the variation is a share of the duration from 0 to 10, not {quoted(variation)}")
    if failures is not None and not (
        isinstance(failures, tuple | list)
        and len(failures) == 2
        and all(isinstance(mean, int | float) and 0 < mean < math.inf for mean in failures)
    ):
        raise InputError(f"failures are two times above 0, between failures and for a repair, not {quoted(failures)}")


def _with_real_durations(
    problem: Problem, seed: int, variation: float, failures: tuple[float, float] | None
) -> Problem:
    """Each operation draws from a stream of its own, so that its duration does not depend on the other orders."""
    check_randomness(variation, failures)
    if not variation and not failures:
        return problem
    operations = []
    for op in problem.operations:
        rng = random.Random(f"{seed} {op.id}")
        factor, modes = rng.gammavariate(variation**-2, variation**2) if variation else 1.0, []
        stream = rng.getrandbits(64)
        for mode in op.modes:
            work = factor * float(mode.duration)
            if failures and mode.machines:
                draws = np.random.default_rng(stream)
                work += draws.gamma(draws.poisson(work * len(mode.machines) / failures[0]), failures[1])
            setup, step = round(mode.setup * problem.scale), _duration_step(problem, op)
            steps = max(round((round(work * problem.scale) - setup) / step), mode.duration > mode.setup)
            modes.append(replace(mode, duration=problem.to_units(setup + steps * step)))
        operations.append(replace(op, modes=tuple(modes), pausable=True))
    while (real := problem.replace(operations=operations)).scale < problem.scale:
        # All drawn durations happen to be round, which coarsens the scale. One is lengthened, to keep the same ticks.
        first, *others = (op := max(operations, key=lambda op: op.modes[0].duration)).modes
        ticks = round(first.duration * problem.scale) + _duration_step(problem, op)
        longer = replace(first, duration=problem.to_units(ticks))
        operations[problem.index[op.id]] = replace(op, modes=(longer, *others))
    return real


def _duration_step(problem: Problem, op: Operation) -> int:
    """In ticks. Where a lot moves on in parts, each part must take whole ticks, unless these are the finest."""
    counts = (problem.operations[problem.index[id]].transfers for id in (op.id, *op.predecessors))
    return 1 if problem.scale == 1000 else math.lcm(*counts)


def _follow_rule(floor: ShopFloor, rule: Rule) -> int:
    score, now = scorer_of(rule), 0
    while not floor.done:
        ops, next_time = floor.startable(now, np.array(floor.ready))
        if len(ops):
            table = floor.table(ops)
            floor.begin(int(ops[lowest(score(table), table[0])]), now)
        else:
            now = next_time
    return 1


class _Planner:
    """A solver on a rolling horizon."""

    def __init__(
        self, problem: Problem, floor: ShopFloor, solver: Any, options: Mapping[str, Any], objective: str
    ) -> None:
        self._problem, self._floor, self._solver, self._options = problem, floor, solver, options
        self._objective, self._finish = objective, closed_time_of(problem).finish
        self._arrivals = _arrivals(problem)
        self._modes, self._starts = np.zeros((2, len(problem)), np.int64)
        #: By machine, the work that the plan still has for it.
        self._queues: dict[str, deque[int]] = {}

    def run(self) -> int:
        floor, now, evaluations = self._floor, 0, 0
        arrivals = deque([*np.unique(self._arrivals).tolist(), NEVER])
        # Loads, shared resources and longest waits depend on the times of a plan, and not on its sequences alone.
        keeps_times = limits_of(self._problem) is not None
        while not floor.done:
            if arrivals[0] <= now:
                evaluations += self._plan(arrivals.popleft())
            ops = np.array([op for op in floor.ready if self._arrivals[op] <= now and self._is_next(op)], np.int64)
            held = (self._starts[ops] > now) & keeps_times
            startable, next_time = floor.startable(now, ops[~held], self._modes)
            if len(startable):
                floor.begin(op := int(startable[self._starts[startable].argmin()]), now)
                for machine in self._machines(op):
                    self._queues[machine].popleft()
            else:
                now = min(next_time, arrivals[0], int(self._starts[ops[held]].min(initial=NEVER)))
        return evaluations

    def _machines(self, op: int) -> tuple[str, ...]:
        return self._problem.operations[op].modes[int(self._modes[op])].machines

    def _is_next(self, op: int) -> bool:
        return all(self._queues[machine][0] == op for machine in self._machines(op))

    def _plan(self, now: int) -> int:
        problem, timing = self._problem, self._floor.timing()
        indices = np.flatnonzero(self._arrivals <= now).tolist()
        known = problem.replace(operations=[problem.operations[op] for op in indices])
        begun = {problem.operations[op].id: self._expected(op, timing, now) for op in indices if timing.starts[op] >= 0}
        rest = remaining_problem(known, begun, {}, problem.to_units(now))
        has_dues = any(op.due is not None for op in known.operations)
        objective = "makespan" if self._objective == "tardiness" and not has_dues else self._objective
        result = solve_or_nearest(rest, self._solver, objective=objective, **self._options)
        plan, self._queues = result.schedule.timing(), {}
        for position in order_of(rest, plan.starts).tolist():
            if (id := rest.operations[position].id) in known.index and id not in begun:
                op = problem.index[id]
                mode = rest.operations[position].modes[plan.modes[position]]
                self._modes[op] = problem.operations[op].modes.index(mode)
                self._starts[op] = plan.starts[position] * problem.scale // rest.scale
                for machine in self._machines(op):
                    self._queues.setdefault(machine, deque()).append(op)
        return result.evaluations

    def _expected(self, index: int, timing: Timing, now: int) -> Placement:
        """Work that is still running is expected to end as planned, or at once if that time has passed."""
        problem, op = self._problem, self._problem.operations[index]
        mode: Mode = op.modes[timing.modes[index]]
        start, end = problem.to_units(timing.starts[index]), problem.to_units(timing.ends[index])
        if timing.ends[index] > now:
            end = max(self._finish(op, mode, start)[0], problem.to_units(now + 1))
        return Placement(op.id, mode.machines, start, end, op.product)


def _arrivals(problem: Problem) -> Ints:
    """By operation: the first time at which any work of its order may start."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(len(problem))
    graph.add_edges_from((problem.index[id], at) for at, op in enumerate(problem.operations) for id in op.predecessors)
    earliest, arrivals = problem.arrays.releases.copy(), np.empty(len(problem), np.int64)
    for order in map(list, nx.connected_components(graph)):
        arrivals[order] = min(earliest[op] for op in order if not problem.operations[op].predecessors)
    return arrivals
