"""The planner's pins that a replanning cannot keep."""

import isched_core as isched
from isched_board.form import place_of
from isched_core.plugin import Draft


def without_missed_pins(plan: isched.Schedule, result: isched.Result) -> isched.Schedule | None:
    """None if the result keeps them all. Their operations lose their machines too, so that any may be chosen."""
    entries, changes = plan.entries or {}, result.changes
    assert changes is not None
    missed = {move.id for move in changes.moved if move.id in entries and entries[move.id].is_pinned}
    placements = [
        each._replace(machines=()) if each.id in missed and each.id not in changes.redone else each for each in plan
    ]
    entries = {id: each._replace(is_pinned=False) if id in missed else each for id, each in entries.items()}
    return isched.Schedule(placements, plan.problem, facts=plan.facts, entries=entries) if missed else None


def lost_pins(old: Draft, new: Draft) -> str:
    """A pin whose work has started as pinned, or as the planner has entered, has done its job."""
    changes, facts = new.result.changes, new.result.schedule.facts
    assert changes is not None
    lost = old.pinned & {*(move.id for move in changes.moved), *changes.cancelled} - facts
    return "".join(
        f". The pin of {id} to {place_of(old, id)} could not be kept, and is taken out" for id in sorted(lost)
    )
