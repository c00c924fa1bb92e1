"""The facts about a schedule that every chart and summary draws on."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from isched_core.bundled.report.hours import ClosedHours, Periods, downtime_of
from isched_core.bundled.report.profiles import Profile, Use
from isched_core.bundled.report.structure import Groups, groups_of
from isched_core.errors import InputError
from isched_core.model.arrivals import transport_time
from isched_core.model.calendars import capacities_in
from isched_core.model.critical import arrivals, critical_operations
from isched_core.model.facts import as_it_happened
from isched_core.model.modes import phases_of
from isched_core.model.problem import clock_of
from isched_core.model.rebasing import starting_at
from isched_core.model.schedule import Placement, Schedule, exact, mode_of, with_own_modes
from isched_core.model.sequences import changeovers_in
from isched_core.model.time.clock import UNIT_SECONDS
from isched_core.model.units import Number, from_ticks, plain


class Trip(NamedTuple):
    """A workpiece on its way from one operation to the next."""

    origin: int
    target: int
    start: float
    end: float


class Delivery(NamedTuple):
    """A product, or an operation with a due date of its own. Negative lateness is time to spare."""

    name: str
    finish: Number
    due: Number | None
    weight: Number
    lateness: Number | None
    operation: int


class Changeover(NamedTuple):
    """It is shown in the last open time before its operation. Times are in thousandths."""

    operation: int
    start: int
    end: int
    time: int


class Period(NamedTuple):
    """A row of one of the schedule's further tables that has a start and an end."""

    start: float
    end: float
    label: str


class Batch(NamedTuple):
    """One load of a batch machine. `fill` is the share of the machine that it takes."""

    members: list[int]
    size: Number
    fill: float


def _natural(name: str) -> list[tuple[int, str]]:
    return [(len(part), part) if part.isdigit() else (0, part.casefold()) for part in re.split(r"(\d+)", name)]


class View:
    """Operations are numbered as in the problem; machines are rows in natural order."""

    def __init__(self, schedule: Schedule) -> None:
        if schedule.problem is None:
            raise InputError("drawing a schedule needs its problem: pass it to read_schedule() or Schedule()")
        self.facts = schedule.facts
        shown = as_it_happened(schedule)
        assert shown.problem is not None
        #: The problem as it was given, on the clock of this view.
        self.given = starting_at(schedule.problem, shown.problem.start) if shown.problem.start else schedule.problem
        self.schedule = schedule = with_own_modes(shown)
        self.problem = schedule.problem or shown.problem
        self.clock = clock_of(self.problem)
        self._timing = schedule.timing()
        self.placements: list[Placement] = [schedule[op.id] for op in self.problem.operations]
        self.modes = [op.modes[k] for op, k in zip(self.problem.operations, self._timing.modes.tolist(), strict=True)]
        #: The operations that are facts.
        self.actual = [self.problem.index[id] for id in self.facts if id in self.problem.index]
        #: In thousandths.
        self.starts = [exact(each.start) for each in self.placements]
        self.ends = [exact(each.end) for each in self.placements]
        self.makespan = float(schedule.makespan)
        numbered = all(re.search(r"\d", machine) for machine in self.problem.machines)
        self.machines = sorted(self.problem.machines, key=_natural) if numbered else list(self.problem.machines)
        self.row_of = {machine: row for row, machine in enumerate(self.machines)}

    def moment(self, time: Number) -> datetime | Number | str:
        if self.clock is None:
            return time
        return self.clock.moment(time) if self.clock.has_date(time) else self.clock.text(time)

    def when(self, time: Number) -> str:
        return self.clock.text(time) if self.clock else plain(time)

    def due(self, time: Number) -> date | Number | str:
        """The end of a day is that day's date, as the planner wrote it."""
        if self.clock and time and (moment := self.clock.moment(time)).time() == datetime.min.time():
            return (moment - timedelta(days=1)).date()
        return self.moment(time)

    def due_text(self, time: Number) -> str:
        return str(day) if type(day := self.due(time)) is date else self.when(time)

    def length(self, time: Number) -> str:
        """With a clock, in hours and never in days, which would read as if a day had 24 open hours."""
        if self.clock is None:
            return plain(time)
        seconds = int(abs(float(time)) * UNIT_SECONDS[self.clock.unit] + 0.5)
        parts = (seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s")
        return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0"

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.problem)

    @cached_property
    def closed(self) -> ClosedHours:
        week = 0 if self.clock is None else 7 * 86_400_000 // UNIT_SECONDS[self.clock.unit]
        return ClosedHours(self.problem, max(self.ends) * 5 // 4 + week)

    @cached_property
    def downtime(self) -> dict[str, Periods]:
        """By machine or resource. It is a part of the closed hours."""
        breaks = downtime_of(self.given)
        return {name: Periods((exact(start), exact(end)) for start, end in spans) for name, spans in breaks.items()}

    @cached_property
    def work(self) -> list[int]:
        """By operation, its working time in thousandths. For a fact, the open time between its start and its end."""
        work = [exact(mode.duration) for mode in self.modes]
        for op in self.actual:
            work[op] = sum(end - start for start, end, _ in self.stretches(op))
        return work

    @cached_property
    def phases(self) -> dict[int, list[tuple[int, dict[str, int]]]]:
        """For each operation that needs resources, the length and the demands of its setup and its run."""
        phases = {}
        for op, (mode, placement) in enumerate(zip(self.modes, self.placements, strict=True)):
            if self.problem.resources and placement.id in self.facts:
                routed = self.given.operations[op]
                mode = mode if (position := mode_of(routed, placement)) is None else routed.modes[position]
            if mode.demands or mode.setup_demands:
                phases[op] = [(exact(length), demands) for length, demands in phases_of(mode) if length]
        return phases

    def stretches(self, op: int) -> Iterator[tuple[int, int, dict[str, int]]]:
        """When it works, and what it demands then."""
        time, phases = self.starts[op], self.phases.get(op) or [(0, {})]
        for position, (left, demands) in enumerate(phases, 1):
            for start, end in self.closed.of(self.modes[op].machines, demands.items()).gaps(time, self.ends[op]):
                time = end if position == len(phases) else min(end, start + left)
                yield start, time, demands
                if position < len(phases) and not (left := left - (time - start)):
                    break

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """By resource."""
        uses: dict[str, list[Use]] = {name: [] for name in self.problem.resources}
        for op in self.phases:
            for start, end, demands in self.stretches(op):
                for name, amount in demands.items():
                    uses[name].append(Use(op, start, end, amount))
        capacities = capacities_in(self.problem)
        return {name: Profile(name, own, capacities[name].levels, self.closed) for name, own in uses.items()}

    @cached_property
    def batches(self) -> dict[int, list[Batch]]:
        """For the row of each batch machine, its loads in order."""
        batches: dict[int, list[Batch]] = {}
        for machine, capacity in self.problem.batch_machines.items():
            row = self.row_of[machine]
            batches[row] = []
            for _, same in groupby(self.work_lists[row], lambda op: (self.starts[op], self.ends[op])):
                if members := [op for op in same if self.ends[op] > self.starts[op]]:
                    size = sum(exact(self.problem.operations[op].size) for op in members)
                    batches[row].append(Batch(members, from_ticks(size, 1000), size / exact(capacity)))
        return batches

    @cached_property
    def batch_of(self) -> dict[int, Batch]:
        return {op: batch for row in self.batches.values() for batch in row for op in batch.members}

    @cached_property
    def arrivals(self) -> list[list[int]]:
        """By operation, the earliest start that each of its predecessors allows, in thousandths."""
        times = (arrivals(self.problem, self._timing) * (1000 // self.problem.scale)).tolist()
        return [times[first:stop] for first, stop in pairwise(self.problem.arrays.predecessor_offsets.tolist())]

    @cached_property
    def changeovers_by_row(self) -> list[list[Changeover]]:
        rows: list[list[Changeover]] = [[] for _ in self.machines]
        tick = 1000 // self.problem.scale
        columns = (each.tolist() for each in changeovers_in(self.problem, self._timing))
        for number, op, previous, ticks in zip(*columns, strict=True):
            machine = self.problem.machines[number]
            closed, free = self.closed.of([machine]), self.ends[previous] if previous >= 0 else 0
            end = self.starts[op]
            start = min(end, max(free, closed.before(end, ticks * tick)))
            # Before work that opens a shift, it is done at the end of the last one.
            if is_open := closed.gaps(start, end):
                start, end = is_open[0][0], is_open[-1][1]
            rows[self.row_of[machine]].append(Changeover(op, start, end, ticks * tick))
        return rows

    @cached_property
    def changeover_before(self) -> dict[int, int]:
        """By operation, the longest on any of its machines. That of a load is before each of its members."""
        return {
            op: each.time
            for each in sorted(chain(*self.changeovers_by_row), key=lambda each: each.time)
            for op in (self.batch_of[each.operation].members if each.operation in self.batch_of else [each.operation])
        }

    def changing_over(self, row: int) -> list[tuple[int, int]]:
        """The open time that its changeovers take, in thousandths."""
        closed = self.closed.of([self.machines[row]])
        return [span for each in self.changeovers_by_row[row] for span in closed.gaps(each.start, each.end)]

    @property
    def changeover_total(self) -> Number:
        return from_ticks(sum(each.time for each in chain(*self.changeovers_by_row)), 1000)

    @cached_property
    def labels(self) -> list[str]:
        """Ids for the bars, whose colour already tells the product."""
        return [op.id.removeprefix(f"{op.product}/") for op in self.problem.operations]

    @cached_property
    def critical(self) -> list[bool]:
        return list(map(bool, critical_operations(self.problem, self._timing)))

    @cached_property
    def work_lists(self) -> list[list[int]]:
        """By row, its operations in order of start."""
        lists: list[list[int]] = [[] for _ in self.machines]
        for op in sorted(range(len(self.modes)), key=list(zip(self.starts, self.ends, strict=True)).__getitem__):
            for machine in self.modes[op].machines:
                lists[self.row_of[machine]].append(op)
        return lists

    def breaks(self, row: int) -> list[tuple[float, float]]:
        """When it is closed within the schedule, in the problem's unit."""
        spans = self.closed.of([self.machines[row]]).spans
        return [(start / 1000, min(end / 1000, self.makespan)) for start, end in spans if start < 1000 * self.makespan]

    @cached_property
    def busy(self) -> list[Periods]:
        """By row, when it works or changes over."""
        busy = []
        for row, operations in enumerate(self.work_lists):
            spans = [(start, end) for op in operations for start, end, _ in self.stretches(op)]
            busy.append(Periods(spans + self.changing_over(row)))
        return busy

    @cached_property
    def utilisation(self) -> list[float]:
        """By row, busy time as a share of the open time up to the end of the plan."""
        end = max(self.ends)
        hours = (end - self.closed.of([machine]).within(0, end) for machine in self.machines)
        return [busy.until(end) / (available or 1) for busy, available in zip(self.busy, hours, strict=True)]

    @cached_property
    def trips(self) -> list[Trip]:
        """None under a plugin's feature, which may decide when a part travels."""
        problem, trips = self.problem, []
        for target, op in enumerate(problem.operations if problem.transport and not problem.feature_settings else ()):
            for origin in map(problem.index.__getitem__, op.predecessors):
                if time := transport_time(problem, self.modes[origin].machines, self.modes[target].machines):
                    end = float(self.placements[origin].end) + float(problem.operations[origin].wait)
                    trips.append(Trip(origin, target, end, end + time / 1000))
        return trips

    @cached_property
    def periods(self) -> dict[str, list[Period]]:
        """By the name of the chart's row. A table's first other column chooses the row, and its second is the label.

        A row whose first column is `machine` goes into that machine's own row, and is labelled with the table's name.
        """
        periods: dict[str, list[Period]] = {}
        for table, rows in self.schedule.extras.items():
            for row in rows:
                if isinstance(row.get("start"), int | float) and isinstance(row.get("end"), int | float):
                    columns = [key for key in row if key not in ("start", "end")]
                    name = f"{columns[0]} {row[columns[0]]}" if columns else table
                    label = str(row[columns[1]]) if columns[1:] else ""
                    if columns[:1] == ["machine"] and row["machine"] in self.row_of:
                        name, label = row["machine"], table
                    periods.setdefault(name, []).append(Period(row["start"], row["end"], label))
        return dict(sorted(periods.items(), key=lambda item: (len(item[0]), item[0])))

    @cached_property
    def deliveries(self) -> list[Delivery]:
        """A line for each due date, and one for each product that has none."""
        operations = self.problem.operations
        by_product: dict[str | None, list[int]] = {}
        for position, op in enumerate(operations):
            by_product.setdefault(op.product, []).append(position)
        deliveries = []
        for product, members in by_product.items():
            last = max(members, key=lambda op: (self.placements[op].end, operations[op].due is not None))
            dated = [op for op in members if operations[op].due is not None]
            # A due date repeated on every row of a product is still one delivery.
            if product and len(dated) > 1 and len({operations[op].due for op in dated}) == 1 and last in dated:
                dated = [last]
            for position in dated + [last] * bool(product and last not in dated):
                op, end = operations[position], self.placements[position].end
                lateness = None if op.due is None else from_ticks(exact(end) - exact(op.due), 1000)
                name = op.id if not product else product if position == last else f"{product}: {op.id}"
                deliveries.append(Delivery(name, end, op.due, op.weight, lateness, position))
        return deliveries

    @cached_property
    def due_count(self) -> int:
        return sum(delivery.due is not None for delivery in self.deliveries)

    @property
    def has_due_dates(self) -> bool:
        return self.due_count > 0

    @cached_property
    def worst_first(self) -> list[Delivery]:
        return sorted(self.deliveries, key=lambda each: (each.lateness is None, -(each.lateness or 0)))

    @cached_property
    def late(self) -> list[Delivery]:
        return [delivery for delivery in self.worst_first if (delivery.lateness or 0) > 0]
