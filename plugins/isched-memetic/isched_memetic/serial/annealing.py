"""Annealing on justified plans. A trial changes the plan, and places all of it backwards and forwards again."""

import math

import numpy as np

from isched_core.plugin import Engine, Ints, RandomState, Rng, Timing, kernel, random_unit
from isched_memetic.goal import Goal, Score, score_of
from isched_memetic.records import Record, Records, record, table
from isched_memetic.serial.changes import change
from isched_memetic.serial.plans import (
    END,
    LATE_START,
    MODE,
    ORDER,
    START,
    ProblemData,
    copy_plan,
    place_by,
    plan_of,
    problem_data_of,
)
from isched_memetic.serial.sorting import sort_by
from isched_memetic.space import SearchSpace, Solution

# The best plan's score, and the `idle` trials since. `energy` is the current plan's score as one number, in ticks, of
# which one is worth `tick_cost`. The `_TUNED` fields are those of `Parameters`.
_TUNED = "reach backward_share subtree_share order_share order_reach exchange_share"
_STATUS = record(i8="violation makespan idle", f8=f"cost energy temperature tick_cost typical_duration {_TUNED}")
# In the energy: a tick by which a rule is missed, and a tick of makespan while it only breaks ties.
_BY_VIOLATION, _BY_MAKESPAN = 3.0, 0.05
# Operations in the trials of one slice: a few hundredths of a second.
_SLICE_EFFORT = 30_000


class Annealing:
    """One thread's search. `start` it, `advance` it until it is `over`, and take its `best`."""

    def __init__(self, space: SearchSpace, rng: Rng) -> None:
        self._space, self._rng, self._data = space, rng, problem_data_of(space)
        self._target_times = np.empty(space.size, np.int64)
        #: The most trials to ask of one `advance`. It starts small, since a first run may not be compiled yet.
        self.slice = 1
        goal = space.goal
        self._statuses = table(
            _STATUS,
            1,
            typical_duration=space.typical_duration,
            tick_cost=max(space.weights.mean() if space.with_dues else 1, goal.by_makespan, goal.by_changeover),
            **{name: getattr(space.parameters, name) for name in _TUNED.split()},
        )
        self._status, self._patience = self._statuses[0], 0
        # In a gap between two others, an operation would undo the campaign that it is part of.
        gaps = not goal.by_changeover
        self._placers = (
            (space.placer, space.backward_placer) if gaps else (space.appending_placer, space.backward_appending_placer)
        )

    def start(self, solution: Solution, patience: int) -> None:
        """The search will be over after `patience` trials in a row that do not improve its best."""
        self._patience, status = patience, self._status
        #: The best, the current one, and the trial.
        self._plans = np.stack([plan_of(self._space, solution)] * 3)
        self._engines = [placer.engine(horizon=2 * solution.score.makespan) for placer in self._placers]
        status["violation"], status["cost"], status["makespan"] = solution.score
        status["energy"], status["idle"] = np.inf, 0

    def advance(self, trials: int, temperature: float) -> int:
        """Make up to that many trials, and return how many. The temperature is in typical durations."""
        self._status["temperature"] = temperature * self._space.typical_duration
        self.slice = max(1, min(2 * self.slice, _SLICE_EFFORT // (self._space.size + 20)))
        forwards, backwards = self._engines
        return _anneal(
            forwards, backwards, self._data, self._space.goal, self._plans, self._target_times, self._statuses, trials,
            self._patience, self._rng.state,
        )  # fmt: skip

    @property
    def over(self) -> bool:
        return bool(self._status["idle"] >= self._patience)

    def best(self) -> Solution:
        score = Score(int(self._status["violation"]), float(self._status["cost"]), int(self._status["makespan"]))
        return Solution(Timing(*self._plans[0, [START, END, MODE]]), score)


@kernel
def _anneal(
    forwards: Engine, backwards: Engine, data: ProblemData, goal: Goal, plans: Ints, target_times: Ints,
    statuses: Records, trials: int, patience: int, rng: RandomState,
) -> int:  # fmt: skip
    """A trial makes its change before the backward pass, or else before one more forward pass that comes first.

    The first trial of a search changes nothing, and only finds the slack.
    """
    status, best, current, trial = statuses[0], plans[0], plans[1], plans[2]
    for made in range(trials):
        if status.idle >= patience:
            return made
        status.idle += 1
        copy_plan(current, trial)
        is_first, energy = status.energy == np.inf, np.inf
        limit = status.energy - status.temperature * math.log(1 - random_unit(rng))
        passes = 2 if is_first or random_unit(rng) < status.backward_share else 3
        for left in range(passes, 0, -1):
            back, slack_used = left == 2, random_unit(rng) if left == 3 else 1.0
            for op in range(len(target_times)):
                start = trial[START, op] + int(slack_used * (trial[LATE_START, op] - trial[START, op]))
                target_times[op] = trial[END, op] if back else start
            if left == passes and not is_first:
                change(data, goal, trial, target_times, status, rng)
            energy = np.inf
            if not place_by(backwards if back else forwards, back, data, goal, trial, target_times):
                break
            if back and not is_first and _has_same_late_plan(current, trial):
                break
            if not back:
                energy = _energy_of(goal, trial, best, status)
                if energy > limit:
                    break
        if energy <= limit and energy < np.inf:
            status.energy = energy
            copy_plan(trial, current)
    return trials


@kernel(inner=True)
def _has_same_late_plan(current: Ints, trial: Ints) -> bool:
    is_same = True
    for op in range(trial.shape[1]):
        is_same &= (trial[LATE_START, op] == current[LATE_START, op]) & (trial[MODE, op] == current[MODE, op])
    return bool(is_same)


@kernel
def _energy_of(goal: Goal, plan: Ints, best: Ints, status: Record) -> float:
    """The plan's energy. It is kept if it is as good as the best so far."""
    if goal.by_changeover:
        sort_by(plan[ORDER], plan[START])
    violation, cost, makespan = score_of(goal, plan[ORDER], plan[MODE], plan[START : END + 1])
    if (violation, cost, makespan) < (status.violation, status.cost, status.makespan):
        status.violation, status.cost, status.makespan, status.idle = violation, cost, makespan, 0
    if (violation, cost, makespan) == (status.violation, status.cost, status.makespan):
        copy_plan(plan, best)
    by_makespan = _BY_MAKESPAN if len(goal.dated) or goal.by_changeover or goal.by_makespan else 1.0
    return float(_BY_VIOLATION * violation + cost / status.tick_cost + makespan * by_makespan)
