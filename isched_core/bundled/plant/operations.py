"""Turns exploded work into operations: times for the lot's quantity, loads of ovens, and the order's dates."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil, inf
from typing import Any, NamedTuple

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Work, plain_number, sizes_of_lots
from isched_core.bundled.plant.previous_lots import exact_quantity
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.ids import rests_in
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.step_modes import StepModes
from isched_core.bundled.plant.tables.machines import Machines, machines_in
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.routings import Routings
from isched_core.bundled.plant.working_time import WorkingTime
from isched_core.errors import InputError, quoted
from isched_core.model.modes import Mode
from isched_core.model.names import checked_number
from isched_core.model.operation import Operation
from isched_core.model.supply import ALL
from isched_core.model.units import MAX_OPERATIONS
from isched_core.notes import Concern
from isched_core.progress import tracked

_ORDER_DATES = {"due": None, "weight": 1, "deadline": None}
_HANDING_ON = frozenset({"wait", "max wait", "transfers", "transfer batch"})


class Part(NamedTuple):
    """The work of one operation: a whole step, one of its loads, or the `share` that a breakdown has left of one."""

    work: Work
    quantity: Exact | None
    share: float | None = None
    #: The operation that it is the rest of.
    rest_of: str | None = None


class Operations:
    """`listed` are the names in the changeover tables."""

    def __init__(
        self,
        routings: Routings,
        catalogue: Catalogue,
        machines: Machines,
        conventions: Conventions,
        listed: Collection[str],
        time: WorkingTime,
        *,
        has_shifts: bool,
    ) -> None:
        self.table, self.routings, self.machines = routings.table, routings, machines
        self._catalogue, self.conventions = catalogue, conventions
        self._listed, self._has_shifts, self._messages = listed, has_shifts, routings.table.messages
        self.modes = StepModes(routings, machines, conventions, time)
        #: What each batch machine holds. Where only routings say so, it is the most that any of them gives.
        self.loads: dict[str, Exact] = {}
        for step in routings.steps if "load" in self.table else ():
            for machine in _first_machines(step.ways) if "load" in step.values else ():
                self.loads[machine] = max(step.values["load"], self.loads.get(machine, 0))
        self.loads |= machines.loads
        self.parts: dict[str, Part] = {}
        #: The ids of the operations in which the lots or loads of a line end.
        self.joins: set[str] = set()
        #: For work that is several operations: the ids of those that its successors wait for.
        self._ends: dict[Work, list[str]] = {}

    def of(self, works: Sequence[Work], awaited: Mapping[Line, Sequence[Work]]) -> list[Operation]:
        """`awaited` are the last steps of other lines' lots that a line's own item comes from."""
        followed = {before for work in works for before in work.predecessors}
        in_order = {before for work in works for before in work.predecessors if before.line.order == work.line.order}
        split = {work: self._split(work) for work in works if self.loads or len(work.parts) > 1}
        operations: list[Operation] = []
        lasts: dict[tuple[Line, object], list[int]] = {}
        for work in tracked(works, "Making operations"):
            is_last = work not in in_order and not work.is_spare
            try:
                whole = work.id, Part(work, work.pieces)
                for id, part in split[work].items() if work in split else (whole,):
                    is_end = work not in split or id in self._ends[work]
                    self.parts[id] = part
                    operations.append(
                        self._operation(id, part, work in followed if is_end else None, is_last and is_end)
                    )
                    is_sharing = work.line in awaited
                    if is_last and is_end and (is_sharing or work.line.due is not work.line.deadline):
                        lasts.setdefault((work.line, None if is_sharing else work.step), []).append(len(operations) - 1)
            except InputError as error:
                self.table.fail(work.step.positions[0], "", f"{quoted(work.id)}: {error}")
        lasts |= {(line, None): [] for line in awaited if (line, None) not in lasts}
        for (line, step), positions in lasts.items():
            if step is None or positions[1:]:
                operations.append(self._join(line, operations, positions, awaited.get(line, ())))
        self._warn_of_quantities(works)
        return operations

    def _join(self, line: Line, operations: list[Operation], own: Sequence[int], shared: Sequence[Work]) -> Operation:
        """An order that ends in several lots or loads is late once, so an operation of no length takes its dates."""
        if shared:
            id, item = line.joining_id, line.item
            dates = self._dates(id, line, {}, 0, is_first=True, is_last=True)
        else:
            first = operations[own[0]]
            id, item, dates = first.id + ALL, first.item, {field: getattr(first, field) for field in _ORDER_DATES}
        for position in own:
            operations[position] = replace(operations[position], **_ORDER_DATES)  # type: ignore[arg-type]
        ids = [operations[position].id for position in own]
        ids += self._last_parts(shared)
        self.joins.add(id)
        text = f"All of {item or 'it'} is done"
        return Operation(id, (Mode((), 0),), tuple(dict.fromkeys(ids)), line.order, description=text, **dates)

    def _last_parts(self, works: Sequence[Work]) -> tuple[str, ...]:
        return tuple([id for work in works for id in self._ends.get(work, (work.id,))])

    def _split(self, work: Work) -> dict[str, Part]:
        """Loads that have begun stay as they are, and the other pieces go into full loads and a rest."""
        quantity, loads = work.pieces, dict[str, Exact | None]()
        if quantity and "size" not in work.step.values and (room := self._room(work)):
            holds = Fraction(room[0], room[1])
            begun = {id: entry for id, entry in work.parts.items() if entry.is_begun and not entry.share}
            for id, entry in begun.items():
                loads[id] = own = min(quantity, exact_quantity(entry.quantity or quantity))
                quantity -= own
            most = int(holds) if quantity == int(quantity) else simplest(holds)
            if most and quantity / most > MAX_OPERATIONS:
                raise InputError(f"{quoted(work.id)} would take more than {MAX_OPERATIONS:,} loads")
            ids = (id for number in count(1) if (id := work.id + f" (load {number})" * (number > 1)) not in begun)
            if quantity:
                loads.update(zip(ids, sizes_of_lots(quantity, most), strict=False))
        parts, self._ends[work] = {}, []
        rests = rests_in(work.parts)
        for id, size in (loads or {work.id: quantity}).items():
            parts[id] = Part(work, size)
            while rest := rests.get(id):
                parts[rest] = Part(work, size, work.parts[rest].share or 1.0, id)
                id = rest
            self._ends[work].append(id)
        return parts

    def _room(self, work: Work) -> tuple[Exact, Exact] | None:
        """What the largest of its batch machines holds, and what one piece takes of it."""
        values = work.step.values
        if not (holds := max((self.loads.get(name, 0) for name in _first_machines(work.step.ways)), default=0)):
            return None
        by_count = Fraction(holds, values["load"]) if "load" in values else 0
        return holds, max(values.get("size per piece", 0), by_count) or 1

    def _operation(self, id: str, part: Part, is_followed: bool | None, is_last: bool) -> Operation:
        """`is_followed` is None for work that was broken off, whose rest has its rules."""
        work, quantity, share, rest_of = part
        values, line, is_begun = work.step.values, work.line, id in work.parts and work.parts[id].is_begun
        modes = self.modes.modes(work.step.ways, 1 if quantity is None else quantity, share, is_begun=is_begun)
        if rest_of is not None:
            predecessors: tuple[str, ...] = (rest_of,)
        else:
            predecessors = self._last_parts(work.predecessors)
        family = values.get("family") or self._family(work)
        if (
            not (values or work.arrival or self.loads)
            and line.release is line.due is line.deadline is line.weight is quantity is family is None
        ):
            return Operation(id, modes, predecessors, line.order, pausable=self._has_shifts, item=work.item)
        is_first = not (line.release and any(before.line is line for before in work.predecessors))
        rules = self._dates(work.id, line, values, work.arrival, is_first=is_first, is_last=is_last)
        if is_followed is not None and not _HANDING_ON.isdisjoint(values):
            rules |= self._handing_on(part, is_followed)
        if self.loads and (room := self._room(work)):
            rules["size"] = self.conventions.rounded(values.get("size") or simplest((quantity or 1) * room[1]))
        return Operation(
            id,
            modes,
            predecessors,
            line.order,
            pausable=values.get("pausable", self._has_shifts),
            family=family,
            item=work.item,
            step=values.get("step"),
            quantity=None if quantity is None or share is not None else plain_number(quantity),
            description=values.get("description"),
            **rules,
        )

    def _family(self, work: Work) -> str | None:
        of_order = work.line.family if work.item == work.line.item or work.step.route.order else None
        family = of_order or self._catalogue.item(work.item).family
        return work.item if family not in self._listed and work.item in self._listed else family

    def _handing_on(self, part: Part, is_followed: bool) -> dict[str, Any]:
        values, fields = part.work.step.values, dict[str, Any]()
        if not is_followed:
            if values.get("wait") and not part.work.is_spare:
                text = "a wait after the last step is left out, since nothing waits for it"
                text += "; a step with no machine would count"
                self._messages.warn(text, part.work.id)
            if "max wait" in values and not part.work.is_spare:
                text = "a max wait on a last step is left out: it limits the wait after a step, not before it"
                self._messages.warn(text, part.work.id, concern=Concern.DOUBT)
            return fields
        if wait := values.get("wait"):
            fields["wait"] = self.conventions.rounded(wait)
        if "max wait" in values:
            fields["max_wait"] = max(
                self.conventions.rounded(values["max wait"], up=False),
                fields.get("wait", 0) * (values["max wait"] == wait),
            )
        if "transfers" in values:
            fields["transfers"] = plain_number(values["transfers"])
        elif "transfer batch" in values and part.share is None:
            fields["transfers"] = max(1, ceil(Fraction(part.quantity or 1, values["transfer batch"])))
        return fields

    def _dates(
        self, id: str, line: Line, values: Mapping[str, Any], arrival: Exact, *, is_first: bool, is_last: bool
    ) -> dict[str, Any]:
        """`values` are those of the step, and `arrival` is that of its bought parts."""
        rounded, fields = self.conventions.rounded, dict[str, Any]()
        if release := max(values.get("release", 0), line.release if is_first and line.release else 0, arrival):
            fields["release"] = rounded(max(release, 0))
        due = line.due if is_last and line.due is not None else values.get("due")
        if due is not None:
            fields["due"] = rounded(max(due, 0), up=False)
            if due < 0:
                text = "these orders were due before the plan starts, and their lateness counts from its start"
                self._messages.warn(text, line.order or id)
        for deadline in (line.deadline if is_last else None, values.get("deadline")):
            if deadline is not None:
                fields["deadline"] = min(rounded(max(deadline, 0), up=False), fields.get("deadline", inf))
        if (weight := values.get("weight", line.weight if due is not None else None)) is not None:
            fields["weight"] = checked_number(plain_number(weight), "the weight")
        if is_last and due is None and self.routings.is_chained and values.get("weight", line.weight) not in (None, 1):
            text = "a weight or priority counts only for lateness, and has no effect on these orders with no due date"
            self._messages.warn(text, line.order or id)
        return fields

    def _warn_of_quantities(self, works: Sequence[Work]) -> None:
        quantities = {work.pieces for work in works}
        if self.routings.depends_on_quantity and None in quantities:
            self._messages.warn(
                "times are given per piece, but some work has no quantity, and is planned for one piece"
            )
        elif quantities - {None, 1} and not (
            self.routings.depends_on_quantity or self.loads or "per piece" in self.table
        ):
            advice = 'if they are for one piece, say so in the header, or with --column "per piece=HEADER"'
            self._messages.warn(f"the times are taken to be for the whole quantity, whatever that is; {advice}")
        sizes = [field for field in ("size per piece", "size") if field in self.table]
        if not self.loads and any(field in work.step.values for field in sizes for work in works):
            self._messages.warn("sizes have no effect, since no machine has a load", concern=Concern.DOUBT)


def _first_machines(ways: Sequence[Any]) -> Iterator[str]:
    return (name for way in ways for group in machines_in(way.team)[:1] for name in group)
