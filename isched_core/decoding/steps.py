"""The steps of every general decoder and dispatcher: find where an operation fits, place it, and take it out again."""

from numpy import uint64 as at

from isched_core.decoding.loads import enter_load, leave_load, load_to_join
from isched_core.decoding.neighbours import Changeovers, fit_between, join_neighbours, note_neighbours
from isched_core.decoding.partial import ANY_MODE, UNPLACED, Partial, PlacingShop
from isched_core.decoding.profiles import start_with_resources, use_resources
from isched_core.decoding.readiness import ready_time, site_of, transport_exceeds_max_wait
from isched_core.decoding.timelines import INVALID, gap_ending_after, occupy, vacate
from isched_core.jit import kernel
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.encoded.phases import span_of
from isched_core.model.time.working_time import NEVER, working_span

_LAST_RESORT = NEVER >> 2


@kernel(inner=True)
def earliest(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    op: int,
    mode: int,
    start: int,
    end_before: int,
) -> tuple[int, int, int]:
    """The first free span from `start` on, and the changeover time that it adds. The end is NEVER if the search was
    given up, because it could not be before `end_before`."""
    arrays, calendar, gap_starts, gap_ends = shop.arrays, shop.calendar, plan.gap_starts, plan.gap_ends
    first_slot, slot_stop = arrays.machine_offsets[at(mode)], arrays.machine_offsets[at(mode + 1)]
    duration, pausable = arrays.durations[at(mode)], arrays.pausable[at(op)]
    if not duration:
        return start, start, 0
    load_start = load_end = NEVER
    if limits is not None:
        if limits.holds[at(mode)]:
            load_start, load_end = load_to_join(shop, limits, plan, op, mode, start)
        for slot in range(first_slot, first_slot if shop.into_gaps else slot_stop):
            start = max(start, plan.machine_ends[at(arrays.machines[at(slot)])])
    while start + duration < end_before and start < load_start:
        end, changing, settled = start + duration, 0, True
        if limits is not None:
            start, setup_end, end = span_of(limits, calendar, mode, start, pausable)
        elif len(calendar):
            start, end = working_span(calendar, arrays.machines, first_slot, slot_stop, start, duration, pausable)
        for slot in range(first_slot, slot_stop):
            machine = arrays.machines[at(slot)]
            gap = plan.last_gaps[at(machine)]
            if shop.into_gaps or limits is not None:
                gap = gap_ending_after(gap_ends, shop.first_gaps[at(machine)], gap, start)
            if changeovers is not None:
                rows, columns, _, changeover_times = changeovers
                later, added = fit_between(
                    gap_starts, gap_ends, plan.gap_rows, plan.gap_columns, gap, calendar, machine,
                    changeover_times, rows[at(slot)], columns[at(slot)], start, end, duration,
                )  # fmt: skip
                changing += added
                if later > start:
                    start, end, settled = later, later + duration, False
            elif start < gap_starts[at(gap)] or gap_ends[at(gap)] < end:
                gap += gap_starts[at(gap)] <= start
                while gap_starts[at(gap)] + duration > gap_ends[at(gap)]:
                    gap += 1
                start, end, settled = gap_starts[at(gap)], gap_starts[at(gap)] + duration, False
        if limits is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
            if settled:
                later = start_with_resources(limits, calendar, plan, mode, pausable, start, setup_end, end)
                start, settled = later, later == start
        if settled:
            if start < load_start:
                return start, end, changing
            break
    return load_start, load_end, 0


@kernel(inner=True)
def choose(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    op: int,
    wanted: int,
    reserving: bool,
) -> tuple[int, int, int, int]:
    """The mode, numbered through the problem, with its start, end and added changeover time; or INVALID for the mode.

    `wanted` is one of the operation's modes or ANY_MODE. With `reserving`, predecessors are not looked at.
    """
    arrays = shop.arrays
    first_mode, mode_stop = arrays.mode_offsets[at(op)], arrays.mode_offsets[at(op + 1)]
    if not ANY_MODE <= wanted < mode_stop - first_mode:
        return INVALID, 0, 0, 0
    is_given = wanted != ANY_MODE
    if limits is not None:
        is_given = is_given and limits.allowed[at(first_mode + wanted)]
    if is_given:
        first_mode += wanted
        mode_stop = first_mode + 1
    best, best_cost, ready = (INVALID, 0, 0, 0), NEVER, INVALID
    for mode in range(first_mode, mode_stop):
        # A mode costs its end plus a charge for the machine's time, so that no slow one is taken for a small gain.
        charge = shop.charges[at(mode)]
        if ready == INVALID or len(arrays.transport) or limits is not None:
            ready = plan.earliest_starts[at(op)] if reserving else ready_time(shop, limits, plan, op, mode)
            if ready == INVALID:
                break
        if limits is not None:
            if not limits.allowed[at(mode)]:
                continue
            if len(arrays.transport) and not reserving and transport_exceeds_max_wait(shop, limits, plan, op, mode):
                charge += _LAST_RESORT
        start, end, changing = earliest(shop, changeovers, limits, plan, op, mode, ready, best_cost - charge)
        if limits is not None:
            pin = limits.pins[at(op)]
            if (pin != NO_PIN and start != pin) or end > limits.deadlines[at(op)]:
                charge += _LAST_RESORT
        charge += 0 if shop.ignores_changeovers else changing
        if end < best_cost - charge:
            best, best_cost = (mode, start, end, changing), end + charge
    return best


@kernel(inner=True)
def take_span(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    op: int,
    mode: int,
    start: int,
    end: int,
) -> None:
    """Take a span that `earliest` has found."""
    arrays, gap_starts, gap_ends = shop.arrays, plan.gap_starts, plan.gap_ends
    plan.times[0, at(op)], plan.times[1, at(op)], plan.modes[at(op)] = start, end, mode
    if start == end:
        return
    if limits is not None:
        if limits.holds[at(mode)] and not enter_load(shop, limits, plan, op, mode, start, end):
            return
        _use(shop, limits, plan, op, 1)
    for slot in range(arrays.machine_offsets[at(mode)], arrays.machine_offsets[at(mode + 1)]):
        machine = arrays.machines[at(slot)]
        last = plan.last_gaps[at(machine)]
        gap = gap_ending_after(gap_ends, shop.first_gaps[at(machine)], last, start)
        if changeovers is not None:
            before, after = shop.undoable or gap_starts[at(gap)] < start, shop.undoable or end < gap_ends[at(gap)]
            row, column = changeovers[0][at(slot)], changeovers[1][at(slot)]
            note_neighbours(plan.gap_rows, plan.gap_columns, gap, last, before, after, row, column)
        plan.last_gaps[at(machine)] = occupy(gap_starts, gap_ends, gap, last, start, end, shop.undoable)


@kernel(inner=True)
def free_span(
    shop: PlacingShop, changeovers: Changeovers | None, limits: Limits | None, plan: Partial, op: int
) -> None:
    """Give back what the operation holds. The shop must be `undoable`."""
    arrays, mode, start = shop.arrays, plan.modes[at(op)], plan.times[0, at(op)]
    frees_machines = start < plan.times[1, at(op)]
    if limits is not None:
        _use(shop, limits, plan, op, -1)
        if limits.holds[at(mode)]:
            frees_machines = leave_load(shop, limits, plan, op, mode, start)
    plan.modes[at(op)] = UNPLACED
    if frees_machines:
        for slot in range(arrays.machine_offsets[at(mode)], arrays.machine_offsets[at(mode + 1)]):
            machine = arrays.machines[at(slot)]
            last = plan.last_gaps[at(machine)]
            gap = gap_ending_after(plan.gap_ends, shop.first_gaps[at(machine)], last, start - 1)
            if changeovers is not None:
                join_neighbours(plan.gap_rows, plan.gap_columns, gap, last)
            plan.last_gaps[at(machine)] = vacate(plan.gap_starts, plan.gap_ends, gap, last)


@kernel(inner=True)
def place(
    shop: PlacingShop,
    changeovers: Changeovers | None,
    limits: Limits | None,
    plan: Partial,
    op: int,
    wanted: int,
    reserving: bool,
) -> bool:
    """Place an operation as early as it fits. False if a predecessor is missing or there is no such mode.

    With `reserving` it only reserves time, so that other work keeps out of it: that of its pin if that is free, or with
    no pin the first free span from its earliest start on.
    """
    mode = plan.modes[at(op)]
    if limits is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
        if mode != UNPLACED and not keeps_reservation(shop, limits, plan, op, wanted):
            free_span(shop, changeovers, limits, plan, op)
            mode = UNPLACED
    if mode == UNPLACED:
        mode, start, end, _ = choose(shop, changeovers, limits, plan, op, wanted, reserving)
        if mode == INVALID:
            return False
        if limits is not None:  # noqa: SIM102
            if reserving and NO_PIN != limits.pins[at(op)] != start:
                return True
        take_span(shop, changeovers, limits, plan, op, mode, start, end)
    if not reserving:
        plan.sites[at(op)] = site_of(shop, mode)
        if limits is not None:
            for slot in range(shop.arrays.machine_offsets[at(mode)], shop.arrays.machine_offsets[at(mode + 1)]):
                machine = at(shop.arrays.machines[at(slot)])
                plan.earlier_machine_ends[at(slot)] = plan.machine_ends[machine]
                if shop.arrays.durations[at(mode)]:
                    plan.machine_ends[machine] = max(plan.machine_ends[machine], plan.times[1, at(op)])
    return True


@kernel(inner=True)
def undo(shop: PlacingShop, changeovers: Changeovers | None, limits: Limits | None, plan: Partial, op: int) -> None:
    """Take out the operation that was placed last. One that stands at its pin keeps its time."""
    plan.sites[at(op)] = UNPLACED
    if limits is not None:
        mode = plan.modes[at(op)]
        for slot in range(shop.arrays.machine_offsets[at(mode)], shop.arrays.machine_offsets[at(mode + 1)]):
            plan.machine_ends[at(shop.arrays.machines[at(slot)])] = plan.earlier_machine_ends[at(slot)]
        if plan.times[0, at(op)] == limits.pins[at(op)]:
            return
    free_span(shop, changeovers, limits, plan, op)


@kernel(inner=True)
def keeps_reservation(shop: PlacingShop, limits: Limits, plan: Partial, op: int, wanted: int) -> bool:
    """Whether an operation is pinned, and can keep the time that it has reserved."""
    if limits.pins[at(op)] == NO_PIN:
        return False
    mode, given = plan.modes[at(op)], shop.arrays.mode_offsets[at(op)] + wanted
    if wanted != ANY_MODE and given != mode and limits.allowed[at(given)]:
        return False
    return bool(0 <= ready_time(shop, limits, plan, op, mode) <= plan.times[0, at(op)])


@kernel(inner=True)
def _use(shop: PlacingShop, limits: Limits, plan: Partial, op: int, sign: int) -> None:
    mode, start, end = plan.modes[at(op)], plan.times[0, at(op)], plan.times[1, at(op)]
    if limits.demand_offsets[at(2 * mode)] < limits.demand_offsets[at(2 * mode + 2)]:
        setup_end = span_of(limits, shop.calendar, mode, start, shop.arrays.pausable[at(op)])[1]
        use_resources(limits, shop.calendar, plan, mode, start, setup_end, end, sign)
