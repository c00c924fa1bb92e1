"""Turns bookings as an ERP has them into one report for each operation, and marks in the entries what has begun."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import Any

from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.ids import rests_in
from isched_core.bundled.plant.replanning.history import has_started, last_planned, warn_of
from isched_core.errors import InputError, quoted
from isched_core.model.copies import origin_of
from isched_core.model.facts import FINISHED, RUNNING, STOPPED, Actual
from isched_core.model.problem import Problem, in_precedence_order
from isched_core.model.replanning import booking_times, problem_entries, stamp_of
from isched_core.model.schedule import Schedule
from isched_core.model.supply import Entry
from isched_core.model.units import Number


def added_up(
    rows: Sequence[Actual], problem: Problem, plan: Schedule, entries: Mapping[str, Entry], now: Number
) -> tuple[list[Actual], dict[str, dict[str, Any]]]:
    """One report for each operation, and the fields in which its entry records the bookings.

    Bookings run from the first start to the state of the last. Their pieces add up, with those that earlier tables gave
    for earlier shifts; a booking with the same start replaces the recorded one.
    """
    entries, times = problem_entries(problem) | dict(entries), booking_times(problem, entries)
    then, reports, records = last_planned(problem, entries, now), [], {}
    for id, own in grouped((row.id, row) for row in rows).items():
        entry, starts = entries[id], [row.end if row.start is None else row.start for row in own]
        first, earlier = min((start for start in starts if start is not None), default=-inf), []
        # A start before the last report that was not known then is a correction, and no further shift.
        if id in times and id in plan and (first in times[id] or first >= min(then, plan[id].end)):
            earlier = [key for key, time in zip(entry.booked or {}, times[id], strict=True) if time < first]
        done, scrap = (
            {key: counts[key] for key in earlier if key in counts}
            for counts in (entry.booked or {}, entry.scrapped or {})
        )
        for row, start in zip(own, starts, strict=True):
            key = "" if start is None else stamp_of(problem, start)
            done[key] = _total([done.get(key, 0), row.done or 0])
            scrap |= {} if row.scrap is None else {key: _total([scrap.get(key, 0), row.scrap])}
        is_counted = own[-1].done is not None or (own[-1].end is None and any(done.values()))
        report = own[-1]._replace(
            start=plan[id].start if earlier else own[0].start,
            machines=next((row.machines for row in reversed(own) if row.machines), None),
            done=_total(done.values()) if is_counted else None,
            scrap=_total(scrap.values()) if scrap else entry.scrap or None,
        )
        reports.append(report := _with_state(report, entries, now, can_stop=origin_of(problem) is not None))
        if len(done) > 1 or any(done.values()) or report.end is None:
            records[id] = {"booked": done, "scrapped": scrap or entry.scrapped}
    return reports, records


def _total(counts: Iterable[Number]) -> Number:
    total = round(sum(map(float, counts), 0.0), 9)
    return int(total) if total.is_integer() else total


def _with_state(report: Actual, entries: Mapping[str, Entry], now: Number, *, can_stop: bool) -> Actual:
    """Whether it is finished or stopped, and the share of its lot that is left, as far as its counts tell."""
    id, entry = report.id, entries[report.id]
    while entries[id].rest_of in entries:
        id = entries[id].rest_of
    whole, left = float(entries[id].quantity or 0), report.left
    if whole and (left is not None or report.done is not None) and not (report.left_is_share and left is not None):
        counted, own = float(report.done or 0) + float(report.scrap or 0), whole * (entry.share or 1)
        # A count beyond the rest of a lot, or one with no time, is that of the whole lot.
        own = whole if counted > own + 1 or report.start is report.end is None else own
        if left is None and report.status == FINISHED and own - counted >= 1:
            warn_of("these are finished with pieces missing, which are made again as scrap is", [quoted(report.id)])
            report = report._replace(scrap=round(own - float(report.done or 0), 6))
        if left is None:
            left = 0 if entry.share and own - counted < 1 - 1e-6 else max(0, round(own - counted, 6))
        if left > whole:
            return report
        report = report._replace(left=(left := left / whole), left_is_share=True)
    if report.status == FINISHED:
        return report._replace(left=None, done=None)
    if left == 0 and report.start is None:
        return report._replace(status=FINISHED)
    if report.status == RUNNING:
        return report._replace(end=None) if report.end is not None and report.end <= now and left != 0 else report
    is_stopped = report.status == STOPPED or (
        report.end is not None and report.end <= now and (left or report.remaining)
    )
    return report._replace(status=STOPPED if is_stopped and can_stop and left != 0 else None)


def implied_steps(problem: Problem, entries: Mapping[str, Entry], reports: Sequence[Actual]) -> list[Actual]:
    """The steps of a lot before one that has begun, which are finished though nobody has said so."""
    origin, by_id = origin_of(problem), {each.id: each for each in reports}
    lots = {id: each.identity[:2] for id, each in problem_entries(problem).items() if each.identity}
    pending, seen, implied = list(reports), set(by_id), []
    while origin and pending:
        report = pending.pop()
        for id in problem.operations[problem.index[report.id]].predecessors:
            entry, before = entries.get(id, Entry()), problem.operations[problem.index[id]]
            # One that hands on its pieces in batches may still run, and so may a rest that this table leaves open.
            may_run = (
                before.transfers > 1 and entry.is_begun and report.end is None and report.status != FINISHED
            ) or (bool(entry.share) and before.predecessors[0] in by_id)
            if id not in seen and not may_run and lots[id] == lots[report.id]:
                seen.add(id)
                pending.append(Actual(id, None, None, None, None, status=FINISHED))
                implied += [pending[-1]] * (not entry.is_finished)
    return implied


def with_times(reports: Sequence[Actual], problem: Problem, plan: Schedule, now: Number) -> list[Actual]:
    """What a report does not date is where the plan had it, if that can be, and else at the last possible moment."""
    by_id, limits = {each.id: each for each in reports}, dict[str, Number]()
    busy = {
        machine for each in reports if each.end is None and each.status != FINISHED for machine in each.machines or ()
    }
    guessed, placements = [], {each.id: each for each in plan}
    for op in reversed(in_precedence_order(problem)):
        planned, limit = placements.get(op.id), limits.get(op.id, now)
        start = planned.start if planned and op.id in plan.facts else None
        if report := by_id.get(op.id):
            start, end = start if report.start is None else report.start, report.end
            if end is None and report.status in (FINISHED, STOPPED):
                is_as_planned = planned and report.status == FINISHED and start in (None, planned.start)
                end = min(limit, planned.end) if planned and is_as_planned else limit
                end = end if start is None else max(start, end)
            if start is None:
                start = min(limit if end is None else end, planned.start if planned else inf)
            machines = report.machines
            if not (machines or planned) and len(op.modes) > 1 and (report.start is None or end is not None):
                machines = next((mode for mode in op.modes if busy.isdisjoint(mode.machines)), op.modes[0]).machines
                busy.update(machines if end is None else ())
                guessed += [f"{quoted(op.id)} on {'+'.join(machines)}"] * (end is None)
            by_id[op.id] = report._replace(start=start, end=end, machines=machines)
        for id in op.predecessors if start is not None else ():
            limits[id] = min(limits.get(id, now), start or 0)
    warn_of("the actuals do not say where these are running, so a machine is assumed", guessed)
    return list(by_id.values())


def warn_of_overlaps(rows: Sequence[Actual], problem: Problem, plan: Schedule, now: Number) -> None:
    """Among the bookings that give a start, and the plan's finished facts. An oven takes several at once."""
    spans: dict[str, list[tuple[Number, Number, str]]] = {}
    booked, last_rows = {row.id for row in rows}, {row.id: row for row in rows}
    for row in rows:
        if row.start is not None and (row.end is not None or row is last_rows[row.id]):
            only = problem.operations[problem.index[row.id]].modes if row.id in problem.index else ()
            planned = plan[row.id].machines if row.id in plan else only[0].machines if len(only) == 1 else ()
            for machine in row.machines or planned:
                spans.setdefault(machine, []).append((row.start, now if row.end is None else row.end, row.id))
    for each in (plan[id] for id in plan.facts - booked if id in plan and plan[id].end <= now):
        for machine in each.machines if not (plan.entries or {}).get(each.id, Entry()).booked else ():
            spans.setdefault(machine, []).append((each.start, each.end, each.id))
    overlaps = [
        f"{quoted(first)} and {quoted(second)} on {machine}"
        for machine, own in spans.items()
        if machine not in problem.batch_machines
        for (_, end, first), (start, _, second) in pairwise(sorted(span for span in own if span[0] < span[1]))
        if start < end and booked & {first, second}
    ]
    warn_of("the actuals overlap on a machine, and are taken as they stand", overlaps)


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
