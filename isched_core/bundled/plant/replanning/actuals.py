"""The past as the shop floor reports it, and the running work that a break stops. Facts beat the plan."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from isched_core.bundled.plant.reading.ids import REST
from isched_core.bundled.plant.replanning.history import Past, warn_of, when
from isched_core.errors import InputError, quoted
from isched_core.model.copies import origin_of
from isched_core.model.facts import STOPPED, Actual
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of, closed_time_of, own_breaks
from isched_core.model.rebasing import shifted
from isched_core.model.schedule import Placement, exact, mode_of
from isched_core.model.supply import Entry, Identity
from isched_core.model.time.closed_time import ClosedTime
from isched_core.model.time.hours import hours_of
from isched_core.model.units import Number, from_ticks


def reported_past(
    problem: Problem,
    old: Mapping[str, Placement],
    earlier_facts: Collection[str],
    actuals: Sequence[Actual],
    now: Number,
) -> Past:
    """What no actual names has not started, unless an earlier report did."""
    kept = {id: old[id] for id in earlier_facts if id in old and old[id].start <= now}
    closed = closed_time_of(problem)
    origin, stopped, overdue, ahead, corrected = origin_of(problem), dict[str, float](), [], [], []

    def is_closed(machines: Sequence[str], time: Number) -> bool:
        return closed.first_within(machines, exact(time), exact(time) + 1) is not None

    for actual in actuals:
        op = problem.operations[problem.index[actual.id]]
        assert actual.start is not None
        if actual.start > now:
            raise InputError(
                f"the actuals say that {quoted(op.id)} started at {when(problem, actual.start)}, which is after now"
            )
        machines = _machines(op, actual, old.get(op.id), is_closed)
        mode = op.modes[mode_of(op, Placement(op.id, machines, 0, 0)) or 0]
        remaining = _time_left(problem, op, mode, actual)
        end = actual.end
        if actual.status == STOPPED and origin:
            run = float(origin.times(op.id, machines)[1])
            share = actual.left if actual.remaining is None else min(1, float(actual.remaining) / (run or 1))
            stopped[op.id] = max(round(share or 1, 9), 1e-9)
        elif end is None or remaining:
            # Work that has begun goes on after a break, pausable or not: there is no undoing it.
            going_on = replace(op, pausable=True)
            if remaining is not None:
                end = closed.finish(going_on, Mode(machines, remaining, mode.demands), now)[0]
            else:
                end = closed.finish(op, replace(mode, machines=machines), actual.start)[0]
                overdue += [op.id] * (end < now)
                if not op.pausable and end > now:
                    end = closed.finish(going_on, Mode(machines, shifted(end, -now), mode.demands), now)[0]
                end = max(end, now)
        if actual.end is not None and actual.end > now and not remaining:
            ahead.append(f"{quoted(op.id)} at {when(problem, actual.end)}")
        if op.id in kept and (was := kept[op.id].start) != actual.start:
            corrected.append(f"{quoted(op.id)} at {when(problem, actual.start)}, not {when(problem, was)}")
        assert end is not None
        kept[op.id] = Placement(op.id, machines, actual.start, end, op.product)
    warn_of("these should have ended and are taken to end now; give an end or the work remaining", overdue)
    warn_of("the actuals give ends that are still to come, which are taken as they stand", ahead)
    warn_of("the actuals replace starts that were recorded earlier", corrected)
    missed = [id for id, placement in old.items() if placement.start < now and id not in kept]
    warn_of("these should have started, but the actuals do not name them, so they are planned again", missed)
    return Past(kept, set(kept), stopped=stopped)


def _time_left(problem: Problem, op: Operation, mode: Mode, actual: Actual) -> Number | None:
    """A count of pieces is a share of the run: the setup is behind it."""
    # Outside work and a load finish all their pieces at once, so that none is done says nothing of the time.
    is_all_at_once = actual.done == 0 and (not mode.machines or mode.machines[0] in problem.batch_machines)
    if actual.remaining is not None or is_all_at_once or (actual.left is None and actual.done is None):
        return actual.remaining
    origin, own = origin_of(problem), (mode.setup, shifted(mode.duration, -mode.setup), op.quantity)
    run, pieces = (float(each or 0) for each in (origin.times(op.id, mode.machines) if origin else own)[1:])
    if actual.left is not None and actual.left_is_share:
        return round(run * actual.left, 3)
    if not pieces:
        raise InputError(f"the actuals count pieces of {quoted(op.id)}, which has no quantity; give the time remaining")
    left = pieces - float(actual.done or 0) - float(actual.scrap or 0) if actual.left is None else actual.left
    if left > pieces:
        raise InputError(f"the actuals leave {left:g} pieces of {quoted(op.id)} to do, but it has only {pieces:g}")
    return round(run * max(0, left) / pieces, 3)


def pause_running_facts(problem: Problem, past: Past, reported: Collection[str], now: Number) -> None:
    """The end of a fact that is still running was reckoned on an earlier morning, perhaps before a break was known."""
    breaks, doubtful = own_breaks(problem), []
    for id, placement in past.kept.items():
        if id not in past.facts or id in reported or placement.end <= now:
            continue
        spans = [span for machine in placement.machines for span in breaks.get(machine, ())]
        met = [(begin, stop) for begin, stop in spans if begin < placement.end and now < stop]
        # No reckoned end lies in a break that was known. Of any other break there is no telling.
        if unknown := [begin for begin, stop in met if placement.end <= stop]:
            stopped = max(now, min(unknown))
            left = Mode(placement.machines, _time_in_shifts(problem, placement.machines, stopped, placement.end))
            going_on = replace(problem.operations[problem.index[id]], pausable=True)
            end = closed_time_of(problem).finish(going_on, left, stopped)[0]
            past.kept[id] = placement._replace(end=max(end, placement.end))
            past.paused[id] = None
        doubtful += [f"{quoted(id)} until {when(problem, past.kept[id].end)}"] * bool(met)
    warn_of("work that is running by an earlier report meets a break; to be sure, give the work remaining", doubtful)


def _time_in_shifts(problem: Problem, machines: Sequence[str], start: Number, end: Number) -> Number:
    shifts_alone = ClosedTime(hours_of(machines, {}, problem.shifts, clock_of(problem)), {})
    return from_ticks(
        sum(stop - begin for begin, stop in shifts_alone.open_within(machines, exact(start), exact(end))), 1000
    )


def _machines(
    op: Operation, actual: Actual, planned: Placement | None, is_closed: Callable[[Sequence[str], Number], bool]
) -> tuple[str, ...]:
    """A report may name the lathe and not its setter, who is then one on duty, and if possible the planned one."""
    wished = set(planned.machines if planned else ())
    named = set(actual.machines or ())
    if not named and planned is None and len(op.modes) > 1:
        raise InputError(f"the actuals do not say on which machine {quoted(op.id)} ran, and the old plan lacks it")
    if planned is not None and not named:
        return planned.machines
    fitting = (mode.machines for mode in op.modes if named <= set(mode.machines))
    team = min(
        fitting,
        key=lambda team: (len(team), is_closed(team, actual.start or 0), -len(wished & set(team))),
        default=actual.machines or (),
    )
    # The planned machines may also say which of several modes on them it is.
    return planned.machines if planned and planned.machines == team else team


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
