"""The variables of each operation: its way, and when it starts, gets on and ends. Importing this loads OR-Tools."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from isched_cpsat.breaks import OpenWindows, starts_by_offset
from isched_cpsat.changeovers import changeover_places
from isched_cpsat.crews import NOWHERE, CrewMode, Crews
from isched_cpsat.messages import NONE, Demands, PlanMessage, Task, TooLargeError
from isched_cpsat.variables import MOST_PAIRS, Variables

#: As `Offsets`, with None for all starts.
_Offsets = dict[int, list[list[int]] | None]


class Moment(NamedTuple):
    """The time after an operation's start at which something happens if it takes a certain way."""

    offset: Any
    hinted: int


class Operations:
    """With `between_ticks`, work that would end just as a break begins may also end with it.

    That is the limit of starting a moment later, so the model then bounds schedules with times between the ticks too.
    """

    def __init__(self, task: Task, give_up: Callable[[], bool], between_ticks: bool) -> None:
        shop, count = task.shop, len(task.shop.order)
        self.shop, self.horizon, self._between_ticks = shop, task.horizon, between_ticks
        self.new = Variables(task.hint is not None, give_up)
        self.cp = self.new.cp
        self.changeover_places = changeover_places(shop, self.new.check_clock)
        self.crews = Crews(shop, self.changeover_places, self.new.check_clock)
        self.ways = self.crews.ways
        #: By batch machine and family, the operations and ways that may open a load, the longest first.
        self.openers = self._openers()
        #: Whether a start between two ticks could do what none on a tick can: see `_lengths`.
        self.is_coarse = False
        self._windows: dict[frozenset[int], OpenWindows] = {}
        self._offsets_found: dict[tuple[object, ...], _Offsets] = {}
        self._moments: dict[tuple[int, int, int, bool], Moment] = {}

        self.hinted_starts, self.hinted_ends, modes = task.hint or PlanMessage([0] * count, [0] * count, [0] * count)
        self.hinted_ways = [ways.get(mode, 0) for ways, mode in zip(self.crews.way_of_mode, modes, strict=True)]
        self.hinted_starts = [self._hinted_start(op) for op in range(count)]
        self._hint_loads()

        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.intervals: list[Any] = []
        self.choices: list[list[Any]] = []
        #: By operation and way, the times that it can take from start to end.
        self.lengths: list[list[list[int]]] = []
        for op in range(count):
            self.new.check_clock()
            self._add_operation(op)

    def plan(self, value: Callable[[Any], int]) -> PlanMessage:
        ways = [[value(chosen) for chosen in choice].index(1) if len(choice) > 1 else 0 for choice in self.choices]
        return self.crews.hand_out(list(map(value, self.starts)), list(map(value, self.ends)), ways)

    def takes(self, op: int, places: list[int]) -> Any:
        """A literal for whether it takes one of these ways."""
        return self.new.any_of(self.choices[op], places, self.hinted_ways[op])

    def windows(self, *calendars: int) -> OpenWindows:
        key = frozenset(calendar for calendar in calendars if self.shop.breaks[calendar])
        if key not in self._windows:
            self._windows[key] = OpenWindows((span for each in key for span in self.shop.breaks[each]), self.horizon)
        return self._windows[key]

    def windows_of(self, way: CrewMode, demands: Demands) -> OpenWindows:
        """When the way's machines are open, and the resources have what it demands."""
        levels = self.shop.levels
        enough = (next(each for level, each in levels[resource] if level >= amount) for resource, amount in demands)
        return self.windows(*dict(way.needs), *enough)

    def may_pause(self, op: int, way: CrewMode) -> bool:
        return bool(self.shop.pausable[op]) and self._first_windows(way).has_breaks

    def moment(self, op: int, place: int, work: int, goes_on: bool = False) -> Moment:
        """When it has done so much work in this way or, with `goes_on`, when it takes up the rest."""
        way = self.ways[op][place]
        if not (work and self.may_pause(op, way)):
            return Moment(work, work)
        if (key := (op, place, work, goes_on)) not in self._moments:
            offsets, start = self._offsets(way, work, goes_on), self.hinted_starts[op]
            holding = (offset for offset, own in offsets.items() if any(a <= start <= b for a, b in own or ()))
            hinted = next(holding, work) if place == self.hinted_ways[op] else work
            self._moments[key] = Moment(sum(self._choose(op, place, offsets, hinted)), hinted)
        return self._moments[key]

    def _openers(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        found = defaultdict(list)
        for op, ways in enumerate(self.ways):
            for place, way in enumerate(ways):
                if way.extras.holds and way.joins == NOWHERE:
                    found[way.needs[0][0], int(self.shop.families[op])].append((-way.duration, op, place))
        if sum(len(own) ** 2 for own in found.values()) > MOST_PAIRS:
            raise TooLargeError
        return {key: [(op, place) for _, op, place in sorted(own)] for key, own in found.items()}

    def _first_windows(self, way: CrewMode) -> OpenWindows:
        return self.windows_of(way, way.extras.setup_demands or way.extras.demands)

    def _hinted_start(self, op: int) -> int:
        """A user's schedule may start pausable work inside a break, which the model leaves out."""
        start, way = self.hinted_starts[op], self.ways[op][self.hinted_ways[op]]
        if self.hinted_ends[op] > start and self.may_pause(op, way):
            return int(self._first_windows(way).next_open(np.array([start]))[0])
        return start

    def _hint_loads(self) -> None:
        for openers in self.openers.values():
            opened = set()
            for op, place in openers:
                if self.hinted_ways[op] == place:
                    if self.hinted_starts[op] in opened:
                        self.hinted_ways[op] = self.ways[op].index(self.ways[op][place].joining())
                    opened.add(self.hinted_starts[op])

    def _offsets(self, way: CrewMode, work: int, goes_on: bool = False) -> _Offsets:
        setup, setup_demands, demands, _ = way.extras
        phases = [(self.windows_of(way, setup_demands), min(work, setup))] if setup else []
        if work > setup or goes_on:
            phases.append((self.windows_of(way, demands), work - setup))
        if (key := (*phases, goes_on)) not in self._offsets_found:
            self.new.check_clock()
            found = starts_by_offset(phases, len(phases) - goes_on)
            for offset, ranges in starts_by_offset(phases, 0).items() if self._between_ticks else ():
                found[offset] += ranges
            self._offsets_found[key] = dict(found)
        return self._offsets_found[key]

    def _lengths(self, op: int, way: CrewMode) -> _Offsets:
        if way.joins != NOWHERE:
            openers = [
                (other, self.ways[other][place]) for other, place in self.openers[way.joins, self.shop.families[op]]
            ]
            longer = [(other, own) for other, own in openers if own.duration >= way.duration]
            return {length: None for other, own in longer for length in self._lengths(other, own)}
        if not (way.duration and self._first_windows(way).has_breaks):
            return {way.duration: None}
        lengths = self._offsets(way, way.duration)
        if not self.shop.pausable[op]:
            return {way.duration: lengths[way.duration]} if way.duration in lengths else {}
        # A moment of work left for after a break puts the end, or the whole run, off by that break. That can pay only
        # under a longest wait, or if the run could have gone on without the setup's crew.
        run_goes_on = way.duration > way.extras.setup and (
            self.windows_of(way, way.extras.demands).spans != self._first_windows(way).spans
        )
        self.is_coarse |= self.shop.ticks_divide and (run_goes_on or bool(self.shop.max_waits[op] != NONE))
        return lengths

    def _choose(self, op: int, place: int, offsets: _Offsets, hinted: int) -> list[Any]:
        """Terms that add up to the offset that its start gives if it takes this way, and else to 0."""
        hints = [place == self.hinted_ways[op] and offset == hinted for offset in offsets]
        terms = []
        for literal, (offset, ranges) in zip(
            self.new.choice(hints, self.choices[op][place]), offsets.items(), strict=True
        ):
            terms.append(offset * literal)
            if ranges is not None:
                allowed = cp_model.Domain.from_intervals(ranges)
                self.cp.add_linear_expression_in_domain(self.starts[op], allowed).only_enforce_if(literal)
        return terms

    def _add_operation(self, op: int) -> None:
        cp, new, shop = self.cp, self.new, self.shop
        hinted_length = self.hinted_ends[op] - self.hinted_starts[op]
        lengths = [self._lengths(op, way) for way in self.ways[op]]
        sizes = sorted({length for own in lengths for length in own}) or [0]
        start = new.integer(int(shop.releases[op]), self.horizon, self.hinted_starts[op])
        if len(sizes) == 1:
            size, end = sizes[0], start + sizes[0]
        else:
            size, end = new.one_of(sizes, hinted_length), new.integer(0, self.horizon, self.hinted_ends[op])
        self.starts.append(start)
        self.ends.append(end)
        self.intervals.append(cp.new_interval_var(start, size, end, ""))
        self.choices.append(new.choice([place == self.hinted_ways[op] for place in range(len(lengths))]))
        self.lengths.append([sorted(own) for own in lengths])
        terms = [term for place, own in enumerate(lengths) for term in self._choose(op, place, own, hinted_length)]
        if len(sizes) > 1:
            cp.add(size == sum(terms))
        if shop.pins[op] != NONE:
            cp.add(start == int(shop.pins[op]))
        if shop.deadlines[op] != NONE:
            cp.add(end <= int(shop.deadlines[op]))
