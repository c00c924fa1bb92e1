"""`isched promise` and `isched compare`."""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

import typer

from isched_core.bundled.commands.reading import Reading
from isched_core.bundled.questions import compare as comparing
from isched_core.bundled.questions import promise as promising
from isched_core.bundled.report.view import View
from isched_core.cli import options
from isched_core.cli.console import fail, print_json, print_table, say
from isched_core.cli.options import option
from isched_core.errors import InputError, NoScheduleError
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.model.time.clock import iso
from isched_core.model.units import Number, plain

_NO_SCHEDULE = 3
_MOST_ORDERS = 30


@dataclass
class QuestionOptions:
    now: Annotated[str | None, option("TIME", "By default the time for which the plan was made.")] = None
    solver: options.Solver = "auto"
    time_limit: options.TimeLimit = None
    max_evaluations: options.MaxEvaluations = None
    seed: Annotated[int | None, option("N", "Random if not given.")] = None
    as_json: options.AsJson = False

    def arguments(self, reading: Reading, problem_file: str, plan_file: str) -> tuple[Problem, Result, dict[str, Any]]:
        now = None if self.now is None else reading.time(self.now, "--now")
        problem, plan = reading.problem_and_plan(problem_file, plan_file, now, as_stored=False)
        keywords: dict[str, Any] = {"now": now, "solver": self.solver, "seed": self.seed}
        if self.time_limit is not None or self.max_evaluations is not None:
            keywords |= {"time_limit": self.time_limit, "max_evaluations": self.max_evaluations}
        return problem, plan, keywords


def promise(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    item: Annotated[str, option("ITEM", "What is asked for.")],
    quantity: Annotated[float, option("N", "How many.")],
    *,
    question: QuestionOptions,
    reading: Reading,
) -> None:
    """Say when a further order could be finished, and who would pay if it went first."""
    problem, plan, keywords = question.arguments(reading, problem_file, schedule_file)
    try:
        with redirect_stdout(sys.stderr):
            answer = promising.promise(problem, plan, item, quantity, **keywords)
    except NoScheduleError as error:
        fail(str(error))
        raise typer.Exit(_NO_SCHEDULE) from None
    view = View(answer.plan.schedule)
    if question.as_json:
        document = {"item": item, "quantity": quantity, **_finish(view, answer.finish)}
        first = {**_finish(view, answer.first_finish), "setbacks": [each._asdict() for each in answer.setbacks]}
        shortages = [{"item": each.item, "quantity": each.quantity} for each in answer.shortages]
        limits = [each._asdict() for each in answer.limits]
        _print({**document, "first": first, "limits": limits, "shortages": shortages})
        return
    say(f"{quantity:g} of {item} can be finished by {view.when(answer.finish)}, and no other order suffers.", "bold")
    for each in answer.shortages:
        say(f"That assumes {each.quantity:g} more of {each.item}, which no stock or receipt covers.", "yellow")
    if answer.limits:
        say("Until then, most of its time goes on:")
        times = [(cause, at, view.length(time)) for cause, at, time in answer.limits]
        print_table(["cause", "at", "time"], times, text_columns=2)
    say()
    if answer.first_finish >= answer.finish:
        say("Going first would not make it sooner.")
        return
    say(f"If it goes first, it is finished by {view.when(answer.first_finish)}.", "bold")
    for each in answer.first_shortages:
        say(f"{each.order} then lacks {each.quantity:g} of {each.item}.", "yellow")
    if answer.setbacks:
        say("These orders pay for it:")
        rows = [
            (order, "" if due is None else view.due_text(due), view.when(was), view.when(end))
            for order, due, was, end in answer.setbacks
        ]
        print_table(["order", "due", "planned", "would finish"], rows, text_columns=1)


def compare(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    changes: Annotated[
        list[str] | None, option("FILE", "A file or folder of tables with one change; repeatable.", "--with")
    ] = None,
    more: Annotated[list[str] | None, typer.Argument(metavar="[CHANGES]...", help="Further changes.")] = None,
    objective: options.Objective = None,
    like: Annotated[
        list[str] | None, option("MACHINE", "A change that adds such a machine; repeatable.", "--one-more-like")
    ] = None,
    *,
    question: QuestionOptions,
    reading: Reading,
) -> None:
    """Replan with each of some changes, such as a shift or a machine, and show the plans side by side."""
    tried: list[comparing.Change] = [*(changes or ()), *(more or ())]
    tried += [{comparing.ONE_MORE: name} for name in like or ()]
    if not tried:
        raise InputError("give a change to try, with --with or --one-more-like")
    problem, plan, keywords = question.arguments(reading, problem_file, schedule_file)
    keywords |= {"objective": objective} if objective else {}
    with redirect_stdout(sys.stderr):
        results = comparing.compare(problem, plan, tried, **keywords)
    views = {name: View(result.schedule) for name, result in results.items()}
    if question.as_json:
        _print({"plans": [{"name": name, **_totals(results[name], view)} for name, view in views.items()]})
        return
    for name, view in views.items():
        for meaning in _meanings(view):
            say(f"{name}: {meaning}")
    rows = [["late orders", *(f"{len(view.late)} of {view.due_count}" for view in views.values())]]
    rows += [["tardiness", *(str(plain(result.schedule.tardiness)) for result in results.values())]]
    rows += [["all done", *(view.when(view.schedule.makespan) for view in views.values())]]
    if any(result.violations for result in results.values()):
        rows += [["rules broken", *(str(len(result.violations)) for result in results.values())]]
    print_table(["in total", *views], rows, text_columns=1)
    _print_orders(views)


def _print_orders(views: dict[str, View]) -> None:
    orders = {each.name: each for view in reversed(views.values()) for each in view.deliveries}
    by_plan = [{each.name: each for each in view.deliveries} for view in views.values()]

    def spread(order: str) -> float:
        ends = [float(own[order].finish) if order in own else 0 for own in by_plan]
        return min(ends) - max(ends)

    rows, first = [], next(iter(views.values()))
    for order in sorted(sorted(orders, key=spread)[:_MOST_ORDERS]):
        ends = (
            view.when(own[order].finish) + " late" * ((own[order].lateness or 0) > 0) if order in own else ""
            for view, own in zip(views.values(), by_plan, strict=True)
        )
        rows.append([order, "" if (due := orders[order].due) is None else first.due_text(due), *ends])
    say()
    print_table(["order", "due", *views], rows, text_columns=len(views) + 2)
    if len(rows) < len(orders):
        say(f"and {len(orders) - len(rows):,} orders that differ less; --json lists them all", "dim")


def _meanings(view: View) -> list[str]:
    return [note for note in view.problem.notes if note.startswith(comparing.MEANING)]


def _totals(result: Result, view: View) -> dict[str, Any]:
    orders = [
        {"order": each.name, "due": each.due, "lateness": each.lateness, **_finish(view, each.finish)}
        for each in view.deliveries
    ]
    return {
        "status": result.status,
        "objective": result.objective,
        "makespan": result.schedule.makespan,
        "tardiness": result.schedule.tardiness,
        "late_orders": len(view.late),
        "meaning": _meanings(view),
        "orders": orders,
    }


def _finish(view: View, time: Number) -> dict[str, Any]:
    moment = view.moment(time)
    return {"finish": time} | ({"finishes_at": iso(moment)} if isinstance(moment, datetime) else {})


def _print(document: dict[str, Any]) -> None:
    print_json(json.dumps(document, ensure_ascii=False, default=float))
