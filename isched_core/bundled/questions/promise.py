"""`promise`: when could a further order be finished?"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from isched_core.bundled.plant.replanning.old_plan import OldPlan, finishes
from isched_core.bundled.plant.replanning.reschedule import go_on, now_of, time_of
from isched_core.bundled.plant.tables.orders import Turn
from isched_core.bundled.questions.asking import Moment, plant_behind
from isched_core.bundled.report.delays import Explanations
from isched_core.bundled.report.view import View
from isched_core.errors import InputError, NoScheduleError, listed, quoted
from isched_core.model.copies import with_operations
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Schedule
from isched_core.model.supply import SHORT, Allotment
from isched_core.model.units import Number, checked_quantity, from_ticks
from isched_core.notes import without_warnings
from isched_core.running.budget import checked_seconds

_MOST_LIMITS = 4


class Setback(NamedTuple):
    """An order that would finish later than both its due date and its planned finish."""

    order: str
    due: Number | None
    planned: Number
    finish: Number


class Limit(NamedTuple):
    """What the new order spends its time on: a cause as the report names it, where, and for how long."""

    cause: str
    at: str
    time: Number


@dataclass(frozen=True)
class Promise:
    """The answer of `promise`. Times are on the clock of the plans' problem, and are the best that the search found."""

    #: The name that the new order has in the plans.
    order: str
    #: When it finishes if no other order may suffer, and the plan in which it does.
    finish: Number
    plan: Result
    #: When it finishes if it goes first, that plan, and who pays for it.
    first_finish: Number
    first_plan: Result
    setbacks: tuple[Setback, ...]
    #: What the new order spends most of its time on before `finish`.
    limits: tuple[Limit, ...]
    #: Its parts that nothing covers. `finish` assumes that they come in time.
    shortages: tuple[Allotment, ...]
    #: Other orders' parts that are short only if it goes first, and takes them.
    first_shortages: tuple[Allotment, ...] = ()


def promise(
    problem: Problem,
    plan: Schedule | Result,
    item: str,
    quantity: Number,
    *,
    now: Moment | None = None,
    time_limit: float | None = 10,
    **options: Any,
) -> Promise:
    """Find out when a further order could be finished. Nothing is changed.

    Args:
        problem: A plant with an orders table.
        plan: Its current plan. What that has begun or pinned stays.
        item: What is asked for.
        quantity: How many.
        now: No new work starts earlier. By default it is the time for which the plan was made.
        time_limit: In seconds, for all searches together.
        **options: For each search, as for `reschedule`.

    Returns:
        The earliest finish that makes no other order later than its due date or its planned finish, whichever is
        later; the earliest if it goes first, with who pays; and what limits it.

    Raises:
        InputError: The plant cannot make the item, or the plan lacks one of its orders.
        UnsupportedError: The problem is not a plant's.
        NoScheduleError: The plan's own finishes cannot be kept any more.
    """
    if not (quantity := checked_quantity(quantity)):
        raise InputError("the quantity must be more than 0")
    names = {op.product for op in problem.operations} | {each.product for each in schedule_of(plan)}
    order = next(name for number in count(1) if (name := "New order" + f" {number}" * (number > 1)) not in names)
    seconds = checked_seconds(time_limit)
    question = _Question(problem, schedule_of(plan), now_of(problem, plan, now), (order, item, quantity), options)

    careful = question.old_plan(Turn.ASKED)
    known = {order, None, *finishes(careful.old), *plant_behind(problem).replenishments}
    if lacking := {op.product for op in careful.problem.operations} - known:
        raise InputError(f"the plan lacks {listed(sorted(map(quoted, lacking)))}, so reschedule it first")
    try:
        try:
            patient = question.search(careful, "keep", seconds and 0.45 * seconds)
        except NoScheduleError:
            # Whether another order can spare its parts was only an estimate.
            supply, careful = careful.problem.supply, question.old_plan(Turn.LAST)
            if careful.problem.supply == supply:
                raise
            patient = question.search(careful, "keep", seconds and 0.45 * seconds)
    except NoScheduleError as error:
        message = f"the other orders cannot keep their dates, so reschedule the plan first: {error}"
        raise NoScheduleError(message, error.status, error.conflict, error.nearest) from None
    first = question.search(question.old_plan(Turn.FIRST), "ignore", seconds and 0.15 * seconds, patient)
    if question.finish(first) < question.finish(patient):
        old_plan, until = question.old_plan(Turn.FIRST), question.finish(first)
        first = question.search(old_plan, "weigh", seconds and 0.4 * seconds, first, until)
    else:
        first = patient
    setbacks = tuple(question.setbacks(first, finishes(careful.old)))
    short = [each for each in careful.problem.supply if each.source == SHORT]
    supply = first.schedule.problem.supply if first.schedule.problem else ()
    taken = tuple(each for each in supply if each.source == SHORT and each.order != order and each not in short)
    own, limits = tuple(each for each in short if each.order == order), _limits(patient, order)
    return Promise(
        order, question.finish(patient), patient, question.finish(first), first, setbacks, limits, own, taken
    )


class _Question:
    def __init__(
        self, problem: Problem, plan: Schedule, now: Number, line: tuple[str, str, Number], options: Mapping[str, Any]
    ) -> None:
        self._problem, self._plan, self._now, self._line, self._options = problem, plan, now, line, options
        self._order, self._origin = line[0], plant_behind(problem)
        #: When the last of the pieces comes that need no work.
        self._supplied: Number = 0

    def old_plan(self, turn: Turn) -> OldPlan:
        with without_warnings():
            problem = self._origin.changed(self._problem, line=(*self._line, turn))
            old_plan = OldPlan(problem, self._plan, self._now, None)
        own = (each.arrival for each in old_plan.problem.supply if each.order == self._order and not each.operations)
        self._supplied = max([old_plan.now, *(time_of(old_plan.problem, time) for time in own if time is not None)])
        return old_plan

    def search(
        self,
        old_plan: OldPlan,
        others: str,
        seconds: float | None,
        initial: Result | None = None,
        until: Number | None = None,
    ) -> Result:
        """The dates of the `others` are kept, ignored, or weighed while the new order is finished by `until`."""
        problem, planned = old_plan.problem, finishes(old_plan.old)
        followed = {id for op in problem.operations for id in op.predecessors}

        def dated(op: Operation) -> Operation:
            if op.id in followed and op.due is None:
                return op
            if op.product == self._order:
                return replace(op, due=0 if until is None else until, deadline=until)
            if op.product in self._origin.replenishments:
                return op
            limit = max(op.due or 0, planned.get(op.product or "", 0))
            if others == "weigh":
                return replace(op, due=limit)
            is_bound = others == "keep" and op.product in planned and op.id not in old_plan.settled
            deadline = min(limit, limit if op.deadline is None else op.deadline) if is_bound else op.deadline
            return replace(op, due=None, deadline=deadline)

        old_plan.problem = with_operations(problem, map(dated, problem.operations))
        has_work = any(op.product == self._order for op in problem.operations)
        options: dict[str, Any] = {**self._options, "time_limit": seconds, "initial": initial}
        options |= {} if has_work else {"solver": "greedy"}
        result = go_on(old_plan, "tardiness" if has_work else "makespan", **options)
        plan = Schedule(result.schedule, problem, facts=result.schedule.facts, entries=result.schedule.entries)
        return replace(result, schedule=plan, lower_bound=None)

    def finish(self, result: Result) -> Number:
        return max([self._supplied, *(each.end for each in result.schedule if each.product == self._order)])

    def setbacks(self, result: Result, planned: Mapping[str, Number]) -> list[Setback]:
        planned = {order: end for order, end in planned.items() if order not in self._origin.replenishments}
        problem, ends = result.schedule.problem, dict[str, tuple[Number, Number | None]]()
        assert problem is not None
        followed = {id for op in problem.operations for id in op.predecessors}
        for op in problem.operations:
            is_judged = op.product in planned and (op.due is not None or op.id not in followed)
            if is_judged and op.product and (end := result.schedule[op.id].end) > max(op.due or 0, planned[op.product]):
                ends[op.product] = max(ends.get(op.product, (0, None)), (end, op.due), key=lambda each: each[0])
        found = [Setback(order, due, planned[order], end) for order, (end, due) in ends.items()]
        return sorted(found, key=lambda each: float(max(each.due or 0, each.planned)) - float(each.finish))


def _limits(result: Result, order: str) -> tuple[Limit, ...]:
    view = View(result.schedule)
    own = [position for position, op in enumerate(view.problem.operations) if op.product == order]
    parts = Explanations(view, result.changes).explain(max(own, key=view.ends.__getitem__)).parts if own else Counter()
    return tuple(
        Limit(cause, at, from_ticks(time, 1000))
        for (cause, at), time in parts.most_common()
        if time > 0 and cause != "before the replanning"
    )[:_MOST_LIMITS]
