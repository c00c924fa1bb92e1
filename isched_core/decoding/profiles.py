"""A resource's profile: its use as a step function of time. Row `2 * resource` has the times, the next row the uses."""

from numpy import uint64 as at

from isched_core.decoding.partial import Partial
from isched_core.jit import kernel
from isched_core.model.encoded.limits import Limits
from isched_core.model.encoded.phases import start_to_reach, stretch_from
from isched_core.model.flat import Ints
from isched_core.model.time.working_time import next_break


@kernel(inner=True)
def start_with_resources(
    limits: Limits, calendar: Ints, plan: Partial, mode: int, pausable: bool, start: int, setup_end: int, end: int
) -> int:
    """`start` if the resources suffice for this span, or else a later time before which no start can do."""
    for phase in range(2 * mode, 2 * mode + 2):
        first, stop = limits.demand_offsets[at(phase)], limits.demand_offsets[at(phase + 1)]
        is_run = phase & 1
        time, until = (setup_end, end) if is_run else (start, setup_end)
        first_calendar, calendar_stop = limits.calendar_offsets[at(phase)], limits.calendar_offsets[at(phase + 1)]
        while first < stop and time < until:
            pause = until
            if pausable:
                time, pause = stretch_from(calendar, limits.calendars, first_calendar, calendar_stop, time, until)
            for demand in range(first, stop):
                resource, amount = limits.resources[at(demand)], limits.amounts[at(demand)]
                free = _shortage_end(limits, calendar, plan, resource, amount, time, pause)
                if free and is_run and limits.works[at(phase - 1)]:
                    return start_to_reach(limits, calendar, mode, start, pausable, limits.works[at(phase - 1)], free)
                if free:
                    return free
            time = pause
    return start


@kernel(inner=True)
def use_resources(
    limits: Limits, calendar: Ints, plan: Partial, mode: int, start: int, setup_end: int, end: int, sign: int
) -> None:
    """Add the mode's demands to the profiles wherever it works, or with a `sign` of -1 take them off."""
    for phase in range(2 * mode, 2 * mode + 2):
        first, stop = limits.demand_offsets[at(phase)], limits.demand_offsets[at(phase + 1)]
        time, until = (setup_end, end) if phase & 1 else (start, setup_end)
        first_calendar, calendar_stop = limits.calendar_offsets[at(phase)], limits.calendar_offsets[at(phase + 1)]
        while first < stop and time < until:
            time, pause = stretch_from(calendar, limits.calendars, first_calendar, calendar_stop, time, until)
            for demand in range(first, stop):
                amount = sign * limits.amounts[at(demand)]
                _add(plan.steps, plan.step_counts, limits.resources[at(demand)], time, pause, amount)
            time = pause


@kernel(inner=True)
def _shortage_end(
    limits: Limits, calendar: Ints, plan: Partial, resource: int, amount: int, start: int, end: int
) -> int:
    """The end of the last shortage that [start, end) meets, or 0 if there is none."""
    steps, times, uses = plan.steps, at(2 * resource), at(2 * resource + 1)
    lowest, highest = limits.level_offsets[at(resource)], limits.level_offsets[at(resource + 1)] - 1
    spare = limits.levels[at(highest)] - amount
    if not len(calendar):  # the span keeps its length wherever it goes, so all that is too short is passed at once
        step, free = _step_at(steps, 2 * resource, plan.step_counts[at(resource)], start), start
        while steps[times, at(step)] < free + end - start:
            step += 1
            free = steps[times, at(step)] if steps[uses, at(step - 1)] > spare else free
        return free if free > start else 0
    step = _step_at(steps, 2 * resource, plan.step_counts[at(resource)], end - 1)
    while steps[times, at(step + 1)] > start:
        use = steps[uses, at(step)]
        if use > spare:
            while steps[uses, at(step)] > spare:
                step += 1
            return int(steps[times, at(step)])
        if use:
            level = lowest
            while limits.levels[at(level)] < use + amount:
                level += 1
            closes, opens = next_break(calendar, limits.first_level + level, max(start, steps[times, at(step)]))
            if closes < min(end, steps[times, at(step + 1)]):
                return int(min(opens, steps[times, at(step + 1)]))
        if not step:
            break
        step -= 1
    return 0


@kernel(inner=True)
def _step_at(steps: Ints, row: int, count: int, time: int) -> int:
    step = 0
    while count > 1:
        half = count >> 1
        step += half if steps[at(row), at(step + half)] <= time else 0
        count -= half
    return step


@kernel(allocates=False)
def _add(steps: Ints, counts: Ints, resource: int, start: int, end: int, amount: int) -> None:
    if counts[at(resource)] + 2 > steps.shape[1]:
        counts[len(counts) - 1] = 1
        return
    times, uses = at(2 * resource), at(2 * resource + 1)
    first = _step_at(steps, 2 * resource, counts[at(resource)], start)
    first = _split(steps, counts, resource, first, start)
    stop = first
    while steps[times, at(stop + 1)] <= end:
        stop += 1
    stop = _split(steps, counts, resource, stop, end)
    for step in range(first, stop):
        steps[uses, at(step)] += amount
    # Equal steps are joined, so that a long, full stretch is passed in one.
    for step in (stop, first):
        if steps[uses, at(step)] == steps[uses, at(step - 1)]:
            counts[at(resource)] -= 1
            for later in range(step, counts[at(resource)]):
                steps[times, at(later)], steps[uses, at(later)] = (
                    steps[times, at(later + 1)],
                    steps[uses, at(later + 1)],
                )


@kernel(inner=True)
def _split(steps: Ints, counts: Ints, resource: int, step: int, time: int) -> int:
    """The step that begins at `time`, which falls in the given one."""
    times, uses = at(2 * resource), at(2 * resource + 1)
    if steps[times, at(step)] == time:
        return step
    for later in range(counts[at(resource)], step, -1):
        steps[times, at(later)], steps[uses, at(later)] = steps[times, at(later - 1)], steps[uses, at(later - 1)]
    steps[times, at(step + 1)] = time
    counts[at(resource)] += 1
    return step + 1
