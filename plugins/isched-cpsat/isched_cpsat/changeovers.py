"""Changeovers: the order of the operations on a machine, and the time between them."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from isched_cpsat.messages import ShopMessage, TooLargeError
from isched_cpsat.variables import MOST_PAIRS, Variables

_DEPOT = 0


class Place(NamedTuple):
    """An operation's row and column in the changeover times of a machine, and its shortest duration there."""

    row: int
    column: int
    shortest: int


class Visit(NamedTuple):
    """An operation that may hold the machine."""

    op: int
    place: Place
    present: Any
    #: None if it is elsewhere in the hint.
    hinted_start: int | None
    #: Its start and end by the clock and, if the machine has breaks, in working time too.
    spans: list[tuple[Any, Any]]


def changeover_places(shop: ShopMessage, check_clock: Callable[[], None]) -> dict[int, dict[int, Place]]:
    """By machine that can need a changeover, and by operation that can hold it."""
    if not len(shop.changeover_times):
        return {}
    modes = np.repeat(np.arange(len(shop.durations)), np.diff(shop.machine_offsets))
    ops = np.repeat(np.arange(len(shop.order)), np.diff(shop.mode_offsets))[modes]
    slots = np.column_stack([shop.machines, ops, shop.changeover_rows, shop.changeover_columns, shop.durations[modes]])
    places: defaultdict[int, dict[int, Place]] = defaultdict(dict)
    for machine, op, *numbers in slots[shop.durations[modes] > 0].tolist():
        check_clock()
        place = Place(*numbers)
        places[machine][op] = min(place, places[machine].get(op, place))

    def needs_any(machine: int) -> bool:
        rows, columns, _ = (list(set(each)) for each in zip(*places[machine].values(), strict=True))
        return bool(shop.changeover_times[np.add.outer([shop.first_rows[machine], *rows], columns)].any())

    found = {machine: users for machine, users in places.items() if needs_any(machine)}
    if sum(len(users) ** 2 for users in found.values()) > MOST_PAIRS:
        raise TooLargeError
    return found


class Sequences:
    def __init__(self, shop: ShopMessage, new: Variables) -> None:
        self.shop, self.new, self.cp = shop, new, new.cp
        self.times = shop.changeover_times.tolist()
        self.descendants = self._descendants()

    def add(self, machine: int, visits: list[Visit]) -> list[Any]:
        """Returns terms that add up to no more than the machine's time in changeovers."""
        first_row = int(self.shop.first_rows[machine])
        if self._has_shortcut(first_row, visits):
            return self._add_circuit(first_row, visits)
        self._add_pairs(first_row, visits)
        return []

    def _has_shortcut(self, first_row: int, visits: list[Visit]) -> bool:
        """Whether putting an operation between two others can bring them closer together."""
        places = sorted({visit.place for visit in visits})
        rows, columns = [first_row, *(place.row for place in places)], [place.column for place in places]
        times = self.shop.changeover_times[np.add.outer(rows, columns)]
        for middle, place in enumerate(places):
            self.new.check_clock()
            if (np.add.outer(times[:, middle], times[middle + 1]) + place.shortest < times).any():
                return True
        return False

    def _add_pairs(self, first_row: int, visits: list[Visit]) -> None:
        """Without shortcuts, the time holds between any two, neighbours or not. CP-SAT does much better with that."""
        for visit in visits:
            self._separate(None, visit, first_row, [visit.present])
        for one, other in combinations(visits, 2):
            self.new.check_clock()
            if self._must_precede(other, one):
                one, other = other, one
            both = [one.present, other.present]
            if self._must_precede(one, other):
                self._separate(one, other, one.place.row, both)
            elif self.times[one.place.row + other.place.column] or self.times[other.place.row + one.place.column]:
                leads = self.new.literal((one.hinted_start or 0) < (other.hinted_start or 0))
                self._separate(one, other, one.place.row, [leads, *both])
                self._separate(other, one, other.place.row, [~leads, *both])

    def _add_circuit(self, first_row: int, visits: list[Visit]) -> list[Any]:
        """The arcs of a circuit through the operations that are present join just the direct neighbours."""
        nodes = list(enumerate(visits, 1))
        route = sorted((visit.hinted_start, node) for node, visit in nodes if visit.hinted_start is not None)
        hinted = set(pairwise([_DEPOT, *(node for _, node in route), _DEPOT]))
        arcs, terms = [], []

        def arc(tail: int, head: int) -> Any:
            arcs.append((tail, head, self.new.literal((tail, head) in hinted)))
            return arcs[-1][2]

        def follow(before: Visit | None, after: Visit, row: int, literal: Any) -> None:
            self._separate(before, after, row, [literal])
            terms.append(self.times[row + after.place.column] * literal)

        if not any(isinstance(visit.present, int) for visit in visits):
            arc(_DEPOT, _DEPOT)
        for node, visit in nodes:
            self.new.check_clock()
            follow(None, visit, first_row, arc(_DEPOT, node))
            arc(node, _DEPOT)
            if not isinstance(visit.present, int):
                arcs.append((node, node, ~visit.present))
            for head, after in nodes:
                if head != node and not self._must_precede(after, visit):
                    follow(visit, after, visit.place.row, arc(node, head))
        self.cp.add_circuit(arcs)
        return terms

    def _separate(self, before: Visit | None, after: Visit, row: int, conditions: list[Any]) -> None:
        time = self.times[row + after.place.column]
        conditions = [literal for literal in conditions if not isinstance(literal, int)]
        for clock, (start, _) in enumerate(after.spans if time else after.spans[:1]):
            end = 0 if before is None else before.spans[clock][1]
            self.cp.add(start >= end + time).only_enforce_if(conditions)

    def _must_precede(self, one: Visit, other: Visit) -> bool:
        return bool(self.descendants[one.op] >> other.op & 1)

    def _descendants(self) -> list[int]:
        """By operation, a bit for each one that must come after it."""
        offsets, successors = self.shop.successor_offsets.tolist(), self.shop.successors.tolist()
        found = [0] * len(self.shop.order)
        for op in reversed(self.shop.order.tolist()):
            self.new.check_clock()
            for successor in successors[offsets[op] : offsets[op + 1]]:
                found[op] |= found[successor] | 1 << successor
        return found
