"""A dispatch in campaigns: a machine stays with its family for as long as the work that it passes over can wait."""

from typing import NamedTuple

import numpy as np

from isched_core.plugin import Arrays, Floats, Ints, Timing, kernel, worked_until, working_span
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.network import Network
from isched_memetic.records import Record, Records, record, table, unsigned
from isched_memetic.space import SearchSpace

# An operation: for how many predecessors it is `waiting`, or -1 once it has run; and the range of its options.
_TASK = record(i8="waiting ready lag mode first stop", f8="latest_start")
# An operation on a machine that may take it. The machine expects this much `work`, and is held for a `share` of it.
_OPTION = record(i8="op mode machine row column", f8="work share")
# A machine chooses `now`, among its first `reach` options. A tick of work takes `pace` ticks by the clock.
_MACHINE = record(i8="now free row reach", f8="pace by_idle by_slack")
_NEVER = 2**62
# The reach of an idle machine and of the busiest.
_REACH = 20, 720
# The price of an idle machine's time, as a share of the busiest's.
_LEAST_PRICE = 0.0025
# A mode is an option if its charge is at most so many times the least.
_DEAREST = 1.25


class Style(NamedTuple):
    #: Over how many ticks of more urgent work the busiest machine passes to save a tick of changeover or idle time.
    by_idle: float = 15.0
    #: The share of that work which counts while all of it has slack.
    by_slack: float = 0.06
    #: In mean durations: the slack that is kept in reserve, and the time in the queue for each step of an order.
    reserve: float = 12.0
    queue_time: float = 4.0
    #: The share of a machine's time that is expected to be lost.
    loss: float = 0.1


class Campaigns:
    """Its clock leaves out resources, and all machines of a mode but the first. The placer then finds the true times.

    Work with no machine goes to one more machine, which it does not hold.
    """

    def __init__(self, space: SearchSpace, network: Network, cut: RoughCut) -> None:
        arrays, delays, count = space.arrays, space.problem.delays, len(space.problem.machines)
        least_charges = np.minimum.reduceat(space.allowed_charges, arrays.mode_offsets[:-1])
        modes = np.flatnonzero(space.allowed_charges <= _DEAREST * least_charges[space.mode_ops])
        modes = modes[np.unique(space.mode_ops[modes] * (count + 1) + space.sites[modes], return_index=True)[1]]
        ops, sites, shares = space.mode_ops[modes], space.sites[modes], space.machine_shares[modes]
        slots = np.where((sites >= 0) & ("changeovers" in space.problem.features), arrays.machine_offsets[modes], -1)
        self._options = table(
            _OPTION, len(modes), op=ops, mode=modes, machine=sites % (count + 1),
            row=np.append(delays.changeover_rows, 0)[slots], column=np.append(delays.changeover_columns, 0)[slots],
            work=shares * arrays.durations[modes] / np.bincount(ops)[ops], share=shares,
        )  # fmt: skip
        prices = np.append(cut.busy[:count], 0) ** 2
        self._machines = table(
            _MACHINE, count + 1, row=np.append(delays.first_rows, 0), reach=np.interp(prices, (0, 1), _REACH),
            pace=1 / np.append(cut.rates[:count], 1), by_idle=np.maximum(prices, _LEAST_PRICE),
        )  # fmt: skip
        firsts = np.searchsorted(ops, np.arange(space.size + 1))
        self._tasks = table(
            _TASK, space.size, waiting=np.diff(arrays.predecessor_offsets), ready=arrays.releases,
            first=firsts[:-1], stop=firsts[1:],
        )  # fmt: skip
        self._tasks["ready"][space.goal.pins[:, 0]] = space.goal.pins[:, 1]
        self._tasks["lag"][network.sources] = network.lags
        self._space, self._changeover_times = space, np.append(delays.changeover_times, 0)

    def dispatch(self, latest_starts: Floats, style: Style) -> Timing:
        """The placer picks the mode among those whose first machine is the one chosen, or in its group."""
        space, tasks, machines = self._space, self._tasks.copy(), self._machines.copy()
        tasks["latest_start"], machines["by_slack"] = latest_starts, style.by_slack
        machines["by_idle"] *= style.by_idle
        machines["pace"] *= 1 + style.loss
        order, queues = space.order_by(latest_starts), np.full(len(self._options) + len(machines), -1)
        calendar = space.problem.delays.calendar
        _dispatch(space.arrays, calendar, self._changeover_times, tasks, self._options, machines, queues, order)
        sites = space.groups.sites if space.groups else space.sites
        return space.place_sparingly(order, sites == sites[tasks["mode"]][space.mode_ops])


@kernel(allocates=False)
def _dispatch(
    arrays: Arrays, calendar: Ints, changeover_times: Ints,
    tasks: Records, options: Records, machines: Records, queues: Ints, order: Ints,
) -> None:  # fmt: skip
    """The `order` of urgency becomes that of the dispatch. `queues` has the next option at the same machine for each
    option, and then each machine's first."""
    heads, placed = len(options), 0
    for op in order[::-1]:
        for index in range(tasks[op].first, tasks[op].stop):
            head = heads + options[index].machine
            queues[index], queues[head] = queues[head], index
    while placed < len(order):
        number, now = 0, _NEVER
        for other in range(len(machines)):
            if machines[other].now < now:
                number, now = other, machines[other].now
        machine, is_real = machines[number], number < len(machines) - 1
        now = worked_until(calendar, number, now, 1) - 1 if is_real else now
        index = _choose(changeover_times, tasks, options, machine, queues, heads + number, now)
        if index < 0:
            machine.now = _NEVER
            continue
        option = options[index]
        task, changeover = tasks[option.op], changeover_times[machine.row + option.column]
        if task.ready > now + changeover:
            machine.now = task.ready - changeover
            continue
        start, end = working_span(
            calendar, arrays.machines, arrays.machine_offsets[option.mode], arrays.machine_offsets[option.mode + 1],
            max(task.ready, worked_until(calendar, number, machine.free, changeover)),
            arrays.durations[option.mode], arrays.pausable[option.op],
        )  # fmt: skip
        if is_real:
            machine.free = machine.now = start + int(option.share * (end - start))
        order[placed], task.waiting, task.mode, machine.row = option.op, -1, option.mode, option.row
        placed += 1
        _wake(task, options, machines, now)
        for arc in range(arrays.successor_offsets[option.op], arrays.successor_offsets[option.op + 1]):
            successor = tasks[arrays.successors[arc]]
            successor.waiting, successor.ready = successor.waiting - 1, max(successor.ready, end + task.lag)
            if not successor.waiting:
                _wake(successor, options, machines, max(now, successor.ready))


@kernel(inner=True)
def _wake(task: Record, options: Records, machines: Records, now: int) -> None:
    """Let the machines that may take the task choose again."""
    for index in range(task.first, task.stop):
        machine = machines[options[index].machine]
        machine.now = min(machine.now, max(machine.free, now))


@kernel(inner=True)
def _choose(
    changeover_times: Ints, tasks: Records, options: Records, machine: Record, queues: Ints, last: int, now: int
) -> int:
    """The option that costs least in lost time and in work that is passed over, or -1. Work that has run drops out."""
    best, least, passed, by_passed, seen = -1, np.inf, 0.0, machine.by_slack, 0
    while True:
        index = queues[unsigned(last)]
        if index < 0 or seen == machine.reach or by_passed * passed >= least:
            return best
        option = options[unsigned(index)]
        task = tasks[unsigned(option.op)]
        if task.waiting < 0:
            queues[unsigned(last)] = queues[unsigned(index)]
            continue
        lost = max(changeover_times[unsigned(machine.row + option.column)], task.ready - now)
        cost = by_passed * passed + machine.by_idle * lost
        if not task.waiting and cost < least:
            best, least = index, cost
        if now + passed * machine.pace > task.latest_start:
            by_passed = 1.0
        last, passed, seen = index, passed + option.work, seen + 1
