"""`compare`: what would a change of the plant bring?"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from isched_core.bundled.plant.formats.sources import sheets_of
from isched_core.bundled.plant.frames import Rows, sheet_of
from isched_core.bundled.plant.reading.layouts import LAYOUTS
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.replanning.reschedule import now_of, reschedule
from isched_core.bundled.questions.asking import Moment, plant_behind
from isched_core.errors import InputError, NoScheduleError, listed, quoted, suggestion
from isched_core.files import AnyPath
from isched_core.formats.opening import open_source
from isched_core.formats.source import naming
from isched_core.model.copies import with_notes
from isched_core.model.modes import machines_of
from isched_core.model.objectives import default_objective
from isched_core.model.problem import Problem
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Schedule
from isched_core.notes import WARNING, warn
from isched_core.rng import checked_seed

#: A file or folder of tables, or by role the rows of each table and under ONE_MORE a machine.
Change: TypeAlias = AnyPath | Mapping[str, Rows | str]
ONE_MORE = "one more like"
UNCHANGED = "unchanged"
#: Begins the notes of a plan that say what its change was taken to mean.
MEANING = "This change "


def compare(
    problem: Problem,
    plan: Schedule | Result,
    changes: Iterable[Change] | Mapping[str, Change],
    *,
    now: Moment | None = None,
    time_limit: float | None = 10,
    seed: int | None = None,
    **options: Any,
) -> dict[str, Result]:
    """Replan the plant as it is, and with each of some changes. Nothing is changed.

    Each search starts from the plan and gets the same time. Then each tries the sequences that the others found, so
    that the luck of a search is not taken for the effect of a change.

    Args:
        problem: A plant.
        plan: Its current plan. What that has begun or pinned stays.
        changes: Each is a file or folder of tables, or a dict of roles and rows. Its rows add to the plant's, except
            that a row for a known machine, order line or PO changes it. `{"one more like": "Saw"}` adds a machine with
            the work, hours and speed of that one, but not its breaks. A dict of changes gives them names.
        now: Work that starts earlier stays. By default it is the time for which the plan was made.
        time_limit: In seconds, for each search.
        seed: The same for each search.
        **options: For each search, as for `reschedule`.

    Returns:
        By name, the plan for each change, after that for "unchanged". If a change leaves no plan that keeps every
        rule, it has the nearest, whose status is "violated".

    Raises:
        InputError: A table cannot be read, or does not fit the plant.
        UnsupportedError: The problem is not a plant's.
    """
    plant_behind(problem)
    problems = {UNCHANGED: problem}
    changes = [changes] if isinstance(changes, str | os.PathLike) else changes
    named = changes.items() if isinstance(changes, Mapping) else map(_named, changes, count(1))
    for name, change in named:
        if name in problems:
            raise InputError(f"two changes are called {quoted(name)}")
        with naming(name):
            problems[name] = _changed(problem, change)
        meant = [each for each in plant_behind(problems[name]).meanings if each not in plant_behind(problem).meanings]
        problems[name] = with_notes(problems[name], [*problems[name].notes, *(MEANING + each for each in meant)])
        if doubt := _why_it_brings_nothing(problem, problems[name]):
            warn(f"{name}: {doubt}")
            problems[name] = with_notes(problems[name], [*problems[name].notes, WARNING + doubt])
    # An order that a change adds may bring the only due date.
    objectives = {default_objective(each) for each in problems.values()}
    options = {"stability": "low", "objective": min(objectives), "seed": checked_seed(seed), **options}
    start, schedule = now_of(problem, plan, now), schedule_of(plan)

    def replanned(name: str, **more: Any) -> Result:
        try:
            return reschedule(problems[name], schedule, start, **{**options, **more})
        except NoScheduleError as error:
            if not isinstance(error.nearest, Result):
                raise
            return error.nearest

    results = {name: replanned(name, time_limit=time_limit) for name in problems}
    others = [name for name in problems if name != UNCHANGED]
    for name, source in [*((UNCHANGED, other) for other in others), *((other, UNCHANGED) for other in others)]:
        tried = replanned(name, solver="greedy", initial=results[source], max_evaluations=1, parameters=None)
        if _score(tried) < _score(own := results[name]):
            results[name] = replace(own, schedule=tried.schedule, changes=tried.changes, violations=tried.violations)
    return results


def _changed(problem: Problem, change: Change) -> Problem:
    origin, like = plant_behind(problem), []
    if isinstance(change, Mapping) and ONE_MORE in change:
        name, known = str(change[ONE_MORE]), [*problem.machines, *origin.down]
        like = [name] if name in known else list(origin.groups.get(name, ()))[:1]
        if not like:
            raise InputError(f"unknown machine {quoted(name)}{suggestion(name, known)}")
        change = {role: rows for role, rows in change.items() if role != ONE_MORE}
    changed: Problem = origin.changed(problem, sheets=_sheets(change), like=like)
    return changed


def _why_it_brings_nothing(problem: Problem, changed: Problem) -> str | None:
    if changed == problem:
        return "this leaves the plant as it is. If it gives a count, that is the new total, not how many more"
    used = {
        name for modes in {id(op.modes): op.modes for op in changed.operations}.values() for name in machines_of(modes)
    }
    unused = [name for name in changed.machines if name not in used and name not in problem.machines]
    advice = f"put it in a group that the routings name, or ask for {ONE_MORE} a known machine"
    return f"no routing of an open order can use {listed(map(quoted, unused))}; {advice}" if unused else None


def _score(result: Result) -> tuple[int, Any, Any]:
    return len(result.violations), result.value, result.schedule.makespan


def _named(change: Change, number: int) -> tuple[str, Change]:
    if not isinstance(change, Mapping):
        return Path(change).stem, change
    return f"{ONE_MORE} {change[ONE_MORE]}" if change.keys() == {ONE_MORE} else f"change {number}", change


def _sheets(change: Change) -> list[Sheet]:
    if isinstance(change, Mapping):
        for role in change.keys() - LAYOUTS.keys():
            raise InputError(f"unknown role {quoted(role)}{suggestion(role, LAYOUTS)}")
        sheets = [sheet_of(rows, role) for role, rows in change.items()]
    else:
        sheets, path = sheets_of(open_source(change)), Path(change)
        if not (sheets[1:] or path.is_dir()):
            sheets = [replace(sheets[0], name=path.stem, place=path.name)]
    return [replace(sheet, is_change=True) for sheet in sheets]
