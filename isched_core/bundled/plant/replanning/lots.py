"""Tells a plant which of its lots have begun, so that it explodes only what is still needed."""

from collections.abc import Collection, Mapping, Sequence

from isched_core.bundled.plant.reading.ids import REST, rests_in
from isched_core.bundled.plant.replanning.history import Past, has_started, last_planned, warn_of
from isched_core.errors import InputError, quoted
from isched_core.model.copies import origin_of
from isched_core.model.facts import FINISHED, STOPPED, Actual
from isched_core.model.problem import Problem, closed_time_of, own_breaks
from isched_core.model.replanning import problem_entries
from isched_core.model.schedule import Placement, Schedule, exact
from isched_core.model.supply import Entry, Identity
from isched_core.model.units import Number


def as_reported(plan: Schedule, entries: Mapping[str, Entry], problem: Problem, now: Number) -> dict[str, Entry]:
    """With the facts that an earlier report has ended. The end of any other was only reckoned."""
    then = last_planned(problem, entries, now)
    ended = (id for id in plan.facts if id in entries and plan[id].end <= then)
    return {**entries, **{id: entries[id]._replace(is_finished=True) for id in ended}}


def entries_by_now(
    problem: Problem, plan: Schedule, entries: Mapping[str, Entry], reports: Sequence[Actual] | None, now: Number
) -> tuple[dict[str, Entry], list[Actual] | None]:
    """The plan's entries with what has begun, ended and been scrapped, and the reports that still count."""
    found, reported = dict(entries), {each.id for each in reports or ()}
    is_bare = not any(entry.item or entry.quantity for entry in (plan.entries or entries).values())
    if is_bare or not reported <= entries.keys():
        known = set() if is_bare else {entry.order for entry in entries.values()}
        fresh = problem_entries(problem)
        found = {id: own for id, own in fresh.items() if own.order not in known or id in reported} | found
    for id, entry in found.items():
        is_begun = id in plan and has_started(plan[id], plan.facts, now) and (reports is None or id in plan.facts)
        found[id] = entry._replace(is_begun=is_begun, is_finished=is_begun and plan[id].end <= now)
    counting, rests = [], rests_in(found)
    for actual in reports or ():
        entry, rest = found[actual.id], rests.get(actual.id)
        if rest and actual.id in plan:
            # A system that knows of no rest goes on reporting the whole operation.
            is_told_apart = rest in reported or found[rest].is_begun
            is_silent = actual.end is None and actual.left is None and actual.remaining is None and not actual.status
            is_later = actual.end is None or actual.end > plan[actual.id].end or actual.status == STOPPED
            if is_later and not (is_told_apart or is_silent):
                while rest:
                    del found[rest]
                    rest = rests.get(rest)
            else:
                end = (
                    plan[actual.id].end if actual.end is None or (actual.status != STOPPED and is_later) else actual.end
                )
                actual = actual._replace(end=end, remaining=None, left=None, done=None, status=None)
        scrap = entry.scrap if actual.scrap is None else actual.scrap
        if entry.quantity is not None and float(scrap) + float(actual.done or 0) > entry.quantity and actual.scrap:
            raise InputError(f"the actuals count more pieces for {quoted(actual.id)} than its {entry.quantity}")
        if entry.quantity is not None and (actual.done or 0) > entry.quantity:
            warn_of(
                "more pieces are done than the lot has, and the plan does not count on the others", [quoted(actual.id)]
            )
        is_finished = actual.status == FINISHED or (
            actual.end is not None and actual.end <= now and actual.status != STOPPED
        )
        new_scrap = max(0.0, float(scrap) - float(entry.scrap))
        found[actual.id] = entry._replace(is_begun=True, is_finished=is_finished, scrap=scrap, new_scrap=new_scrap)
        counting.append(actual)
    return found, None if reports is None else counting


def broken_off(problem: Problem, past: Past, now: Number) -> dict[str, Entry]:
    """Ends the running work whose machine is down, where going on later or elsewhere can help.

    Returns its rests, and those of the work that was reported as stopped.
    """
    if (origin := origin_of(problem)) is None:
        return {}
    stops = {name: span for name, spans in own_breaks(problem).items() for span in spans if span[0] <= now < span[1]}
    stops |= dict.fromkeys(origin.down, (now, float("inf")))
    closed, shares = closed_time_of(problem), {}
    for id, each in past.kept.items():
        if each.end > now and (down := [stops[machine] for machine in each.machines if machine in stops]):
            setup, run, _ = origin.times(id, each.machines)
            left = sum(stop - begin for begin, stop in closed.open_within(each.machines, exact(now), exact(each.end)))
            until = max(stop for _, stop in down)
            is_long = float(until) - float(now) > setup
            if run and left and is_long and (until > each.end or _frees_others(problem, each, stops)):
                shares[id] = round(min(1, left / exact(run)), 9)
                past.kept[id] = each._replace(end=max(each.start, min(begin for begin, _ in down)))
                past.facts.add(id)
                past.paused.pop(id, None)
    rests = {id: _rest(id, share, origin.entries) for id, share in (shares | past.stopped).items()}
    text = "a machine is down, so the rest of its running work is planned anew, with a new setup"
    warn_of(text, [rests[id][0] for id in shares])
    return dict(rests.values())


def _rest(id: str, share: float, entries: Mapping[str, Entry]) -> tuple[str, Entry]:
    """Its id and its entry. One of the user's steps may be called as the rest would be."""
    rest, whole = id + REST, entries[id].identity or Identity()
    while rest in entries and entries[rest].rest_of != id:
        rest += REST
    return rest, Entry(entries[id].order, share=share, identity=whole._replace(part_of=whole.part_of or id, rest_of=id))


def _frees_others(problem: Problem, placement: Placement, down: Collection[str]) -> bool:
    """Whether it holds something that could work now, or could itself go on elsewhere."""
    op = problem.operations[problem.index[placement.id]]
    is_crew_idle = any(name not in down for name in placement.machines)
    return is_crew_idle or any(not any(machine in down for machine in mode.machines) for mode in op.modes)
