"""`reschedule`: keep what has started, and plan the rest."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from isched_core.bundled.plant.replanning.history import matched
from isched_core.bundled.plant.replanning.old_plan import OldPlan
from isched_core.bundled.plant.replanning.stability import STABILITIES, Stabiliser
from isched_core.errors import InputError, NoScheduleError, UnsupportedError, quoted
from isched_core.jit import Stopwatch
from isched_core.model.checking.checker import broken_rules
from isched_core.model.copies import caveat_of, with_notes
from isched_core.model.features import LIMITS
from isched_core.model.names import checked_number
from isched_core.model.objectives import CLASSIC
from isched_core.model.problem import Problem, clock_of, narrowed
from isched_core.model.rebasing import length_on, on_clock_of, shifted, time_on
from isched_core.model.replanning import entries_of, planned_at, time_of_stamp
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Placement, Schedule, signed_time
from isched_core.model.time.clock import checked_moment
from isched_core.model.units import Number
from isched_core.model.violation import violation
from isched_core.notes import warnings_as_notes
from isched_core.running.budget import checked_seconds
from isched_core.running.solver import Solver
from isched_core.running.supervision import on_first_interrupt
from isched_core.solving.decoder_rules import decoder_keeps_a_rule
from isched_core.solving.solve import named, objective_for, route_buffer, shifted_late, solve

# The share of the time limit that is kept for moving the new plan towards the old.
_SETTLING_SHARE = 0.1


def reschedule(
    problem: Problem,
    schedule: Schedule | Result,
    now: Number | date | str,
    solver: str | type[Solver] = "auto",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    initial: Schedule | Result | None = None,
    just_in_time: bool = False,
    backward: bool = False,
    buffer: Number | timedelta | None = None,
    actuals: Any = None,
    freeze: Number | timedelta = 0,
    stability: str = "normal",
    **options: Any,
) -> Result:
    """Keep the work that started before `now`, and plan the rest.

    Started work that a new break interrupts pauses if it is pausable, and is otherwise done again. A plant's orders are
    exploded again, given the lots that have begun. A rule that the past has already broken gets a warning.

    Args:
        problem: Today's, which may have changed since `schedule` was made.
        schedule: The old plan. What it marks as pinned stays where it is.
        now: A date, or a time on the problem's clock. No other work starts before it.
        solver: As for `solve`.
        objective: The makespan or the tardiness.
        time_limit: In seconds, for all of it.
        initial: Another schedule to start from.
        just_in_time: As for `solve`.
        backward: As for `solve`.
        buffer: As for `solve`.
        actuals: A file, a list of dicts or a data frame that says what really started, in place of the old plan.
        freeze: Work that was to start within this time of `now` is pinned, if it can stay.
        stability: How much a change of the plan must gain. At "normal" it must save 2% of the tardiness, or any of
            the makespan if that is the objective; at "high", 20% of either; at "low", a shorter makespan is enough.
        **options: The other options of `solve`, except `constraints`.

    Returns:
        The new plan. Its `changes` say what moved.

    Raises:
        InputError: A value cannot be used, or the past does not fit a problem that has no dates.
        UnsupportedError: The solver cannot handle the problem, or the objective is another.
        NoScheduleError: No plan was found that keeps every longest wait, deadline and pin.
    """
    stopwatch, time_limit = Stopwatch(), checked_seconds(time_limit)
    buffer, options["parameters"] = route_buffer(problem, solver, buffer, options.get("parameters"))
    backward = backward or bool(buffer)
    if (objective := objective_for(problem, objective, just_in_time, backward)) not in CLASSIC:
        raise UnsupportedError(f"rescheduling minimises the makespan or the tardiness, not {objective}")
    with warnings_as_notes(strict=False) as warned:
        old_plan = OldPlan(problem, schedule_of(schedule), time_of(problem, now), actuals)
        old_plan.problem = with_notes(old_plan.problem, [*warned(), *old_plan.problem.notes])
    shifts: dict[str, Any] = {"just_in_time": just_in_time, "backward": backward, "buffer": buffer}
    frozen = length_on(problem, freeze, "freeze")
    return go_on(old_plan, objective, solver, time_limit, initial, frozen, stability, stopwatch, **shifts, **options)


def go_on(
    old_plan: OldPlan,
    objective: str,
    solver: str | type[Solver] = "auto",
    time_limit: float | None = None,
    initial: Schedule | Result | None = None,
    freeze: Number = 0,
    stability: str = "normal",
    stopwatch: Stopwatch | None = None,
    *,
    just_in_time: bool = False,
    backward: bool = False,
    buffer: Number = 0,
    **options: Any,
) -> Result:
    """Plans what the old plan has not settled."""
    stopwatch = stopwatch or Stopwatch()
    if options.get("constraints"):
        raise UnsupportedError("rescheduling cannot keep constraints of your own")
    if decoder_keeps_a_rule(old_plan.problem, named(solver)[1], options | (options.get("parameters") or {})):
        raise UnsupportedError("rescheduling moves work by itself, and cannot keep a rule that your decoder has")
    if stability not in STABILITIES:
        raise InputError(f"the stability is low, normal or high, not {quoted(stability)}")
    with warnings_as_notes(strict=False) as warned:
        rest = old_plan.rest(freeze, takes_pins="deadlines" in named(solver)[1].supports)
        problem = with_notes(old_plan.problem, [*warned(), *old_plan.problem.notes])

    overhead, markers = stopwatch.now(), old_plan.markers(rest)  # finishing takes about as long as preparing did
    stabiliser = Stabiliser(narrowed(rest), old_plan.old | markers, objective, stability)
    starts = [stabiliser.old_plan_repaired()]
    if initial is not None:
        wished = matched(problem, on_clock_of(problem, schedule_of(initial)))[0]
        starts.append(Stabiliser(narrowed(rest), wished | markers, objective).old_plan_repaired())
    if time_limit is not None:
        # Reading the plant again can take most of a short limit. A plan that comes late beats one that nobody searched.
        options["time_limit"] = max((1 - _SETTLING_SHARE) * time_limit - 2 * overhead, time_limit / 2)
    unchanged = _as_it_stands(rest, old_plan.old | markers)
    starts = unchanged + [plan for plan in starts if not violation(narrowed(rest), plan.timing())]
    start = min(starts, key=lambda plan: (getattr(plan, objective), plan.makespan), default=None)
    may_push = stability != "low" and objective == "tardiness" and not unchanged
    pushed = stabiliser.old_plan_pushed() if may_push else None
    if initial or just_in_time or backward or not (pushed and old_plan.absorbs_delay(pushed, STABILITIES[stability])):
        pushed = None
    else:  # no search could change the answer
        options["max_evaluations"] = 1
    try:
        result = solve(rest, solver, objective=objective, initial=start, **options)
    except NoScheduleError as error:
        nearest = error.nearest and old_plan.whole(error.nearest, problem)
        conflict = [id for id in error.conflict if id in problem.index]
        message = str(error).replace("no schedule exists", f"no schedule exists{caveat_of(problem)}", 1)
        raise NoScheduleError(message, error.status, conflict, nearest) from None
    if pushed is not None:
        result = replace(result, schedule=pushed, front=())
    elif not (just_in_time or backward):
        deadline = math.inf if time_limit is None else time_limit - overhead
        result = _near_the_old_plan(result, stabiliser, unchanged, lambda: stopwatch.now() < deadline)

    interrupts = [True] * result.interrupted
    with on_first_interrupt(lambda: interrupts.append(True)):
        result = old_plan.whole(shifted_late(result, just_in_time, backward, buffer), problem)
    recorded = {**result.options, "now": old_plan.now, **({} if time_limit is None else {"time_limit": time_limit})}
    return replace(result, interrupted=bool(interrupts), options=recorded, seconds=stopwatch.now())


def _as_it_stands(rest: Problem, placements: Mapping[str, Placement]) -> list[Schedule]:
    """The old plan itself, if it keeps every rule. Under `Limits`, placing it anew may move work."""
    if not rest.features & LIMITS:
        return []
    held = (op for op in rest.operations if op.id not in placements and op.pin and not op.modes[0].machines)
    own = [
        Placement(op.id, (), op.pin.start, shifted(op.pin.start, op.modes[0].duration))
        for op in held
        if op.pin and op.pin.start is not None
    ]
    plan = Schedule([*placements.values(), *own], rest)
    return [] if broken_rules(rest, plan) else [plan]


def _near_the_old_plan(
    result: Result, stabiliser: Stabiliser, unchanged: list[Schedule], in_time: Callable[[], bool]
) -> Result:
    try:
        return replace(result, schedule=stabiliser.nearest_equal(result.schedule, in_time, unchanged))
    except KeyboardInterrupt:
        return replace(result, interrupted=True)


def now_of(problem: Problem, plan: Schedule | Result, now: Number | date | str | None) -> Number:
    """By default the time for which the plan was made, as far as it tells."""
    if now is not None:
        return time_of(problem, now)
    schedule = schedule_of(plan)
    entries, placed = entries_of(schedule), on_clock_of(problem, schedule)
    if isinstance(plan, Result) and plan.changes and placed is schedule:
        return plan.changes.now
    if stamp := planned_at(entries):
        return time_of_stamp(clock_of(problem), stamp)
    if not (begun := [each.start for each in placed if entries[each.id].is_begun]):
        return 0
    last = max(begun)
    return min((each.start for each in placed if each.start > last), default=shifted(last, 0.001))


def time_of(problem: Problem, now: object) -> Number:
    own = clock_of(problem)
    if not isinstance(now, date | str):
        return signed_time(now, "now") if own else checked_number(now, "now")
    if own is None:
        raise InputError("now must be a number, since the problem has no start and unit (see --start and --unit)")
    return time_on(own, checked_moment(now, "now"))
