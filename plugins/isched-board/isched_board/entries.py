"""What the planner enters, and the search that follows. Each action returns at once, and the page watches the job."""

from collections.abc import Callable
from typing import Any

import isched_core as isched
from isched_board import rows
from isched_board.board import Board, Entry
from isched_board.files import document_of
from isched_board.form import Form
from isched_core.plugin import Draft, Run


def replan(board: Board, form: Form) -> dict[str, Any]:
    return _replanning(board, form, "Replanned")


def breakdown(board: Board, form: Form) -> dict[str, Any]:
    row = rows.breakdown(form, board.draft.problem)
    return _replanning(board, form, f"Entered a breakdown of {row['machine']}", row=("breaks", row))


def order(board: Board, form: Form) -> dict[str, Any]:
    row = rows.order(form, board.draft.problem)
    return _replanning(board, form, f"Entered the order {row['order']}", row=("orders", row))


def actual(board: Board, form: Form) -> dict[str, Any]:
    draft = board.draft
    start, end, now = (form.time(name, draft.problem) for name in ("start", "end", "now"))
    if start >= now:
        raise isched.InputError("what has happened must start before now")
    if end < start:
        raise isched.InputError("it ends before it starts")
    planned = draft.placements[form.operation(draft.problem)]
    team = _team(draft, planned, form.text("machine")) if "machine" in form else planned.machines
    fact = planned._replace(machines=team, start=start, end=end)
    plan = document_of(_with_fact(draft, fact, now)).decode()
    return _replanning(board, form, f"Entered what happened to {fact.id}", plan=plan)


def _replanning(board: Board, form: Form, label: str, **details: Any) -> dict[str, Any]:
    """`details` are further fields of the `Entry`."""
    now, seconds = rows.as_cell(board.now_in(form)), form.seconds()
    stability = form.text("stability") if "stability" in form else "normal"
    board.keep_entry(entry := Entry(label, now, stability, **details))

    def search(progress: Callable[[Run], None]) -> dict[str, Any]:
        board.enter(entry, time_limit=seconds, progress=progress)
        step, draft = board.current
        changes, broken = draft.result.changes, draft.result.violations
        moved = f"{step.label}; {len(changes.moved) if changes else 0:,} of {len(draft.problem):,} operations moved"
        return {"message": moved + f". No plan was found that keeps every rule: {broken[0]}" if broken else moved}

    return board.start("Replanning", seconds, search)


def _team(draft: Draft, planned: isched.Placement, machine: str) -> tuple[str, ...]:
    """The team with this machine that is most like the planned one."""
    modes = draft.problem.operations[draft.problem.index[planned.id]].modes
    teams = [team for team in (planned.machines, *(mode.machines for mode in modes)) if machine in team]
    if not teams:
        raise isched.InputError(f"{planned.id} does not run on {machine}")
    return max(teams, key=lambda team: len(set(team) & set(planned.machines)))


def _with_fact(draft: Draft, fact: isched.Placement, now: float) -> isched.Schedule:
    """Other work before now went as planned, unless the fact kept it from starting: that is put off until now."""
    plan, problem, planned = draft.result.schedule, draft.problem, draft.placements[fact.id]
    is_load = fact.machines == planned.machines and problem.batch_machines.keys() & fact.machines
    load = [each for each in plan if each[1:4] == planned[1:4]] if is_load else [planned]
    reported = {each.id: fact._replace(id=each.id, product=each.product) for each in load}
    placements, facts, entries = {**draft.placements, **reported}, plan.facts.union(reported), dict(plan.entries or {})
    assumed = {id for id, each in placements.items() if each.start < now} - facts

    def schedule() -> isched.Schedule:
        return isched.Schedule(placements.values(), problem, facts=facts, entries=entries)

    def kept_waiting() -> set[str]:
        clashes = (each.operations for each in isched.check(problem, schedule()) if reported.keys() & each.operations)
        return {id for ids in clashes for id in [id for id in ids if id in assumed][:1]}

    while waiting := kept_waiting():
        for each in sorted(map(placements.__getitem__, assumed), key=lambda each: (each.start, each.end)):
            if each.id in waiting or waiting.intersection(problem.operations[problem.index[each.id]].predecessors):
                waiting.add(each.id)
                placements[each.id] = each._replace(start=now, end=round(now + float(each.end) - float(each.start), 3))
                entries[each.id] = entries[each.id]._replace(is_pinned=False)
        assumed -= waiting
    return schedule()
