"""Finds the machines that can stand in for each other, and merges the modes that differ only in which are taken.

Two machines are interchangeable if they have the same breaks, need no changeovers, take no batches, and exchanging
them turns each mode into a mode of the same operation that is the same in all else. Such exchanges generate every
permutation of a crew, so wherever some members will do, any others as many will. It is then enough never to need more
members at once than there are: handing them out in the order of the starts cannot fail.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable
from itertools import pairwise
from typing import NamedTuple

from isched_cpsat.messages import Extras, PlanMessage, ShopMessage

#: The site of a mode with no machine, and of all modes where there is no transport.
NOWHERE = -1
_NO_EXTRAS = Extras()


class CrewMode(NamedTuple):
    """All the modes of an operation that differ only within crews."""

    duration: int
    #: The first machine with the same transport times as the one where the workpiece sits.
    site: int
    #: Pairs of a crew, named by its first machine, and the number of its members held. A lone machine is a crew of one.
    needs: tuple[tuple[int, int], ...]
    extras: Extras
    #: The batch machine on which it joins another's load, and so holds nothing itself.
    joins: int = NOWHERE

    def joining(self) -> "CrewMode":
        """The twin of a way that opens a load."""
        return self._replace(needs=(), joins=self.needs[0][0])


class _Mode(NamedTuple):
    duration: int
    site: int
    held: frozenset[int]
    extras: Extras


class Crews:
    def __init__(self, shop: ShopMessage, changing: Collection[int], check_clock: Callable[[], None]) -> None:
        """`changing` are the machines that need changeovers."""
        self._check_clock = check_clock
        modes = self._modes_of(shop)
        self._positions = [{mode: position for position, mode in own.items()} for own in modes]
        batching = {machine for own in modes for mode in own.values() if mode.extras.holds for machine in mode.held}
        #: By crew.
        self.members = self._find_crews(shop, {*changing, *batching})
        self._crew_of = {machine: crew for crew, members in self.members.items() for machine in members}
        #: By operation: its ways, and by each mode that its pin allows, which of them that is.
        self.ways: list[list[CrewMode]] = []
        self.way_of_mode: list[dict[int, int]] = []
        for own in modes:
            check_clock()
            places: dict[CrewMode, int] = {}
            self.way_of_mode.append(
                {position: places.setdefault(self._way(mode), len(places)) for position, mode in own.items()}
            )
            self.ways.append([*places, *(way.joining() for way in places if way.extras.holds)])

    def hand_out(self, starts: list[int], ends: list[int], ways: list[int]) -> PlanMessage:
        free_from, modes = dict.fromkeys(self._crew_of, 0), [0] * len(starts)
        for op in sorted(range(len(starts)), key=starts.__getitem__):
            way, team = self.ways[op][ways[op]], list[int]()
            for crew, count in way.needs:
                team += [machine for machine in self.members[crew] if free_from[machine] <= starts[op]][:count]
            free_from.update(dict.fromkeys(team, ends[op]))
            held = frozenset(team if way.joins == NOWHERE else [way.joins])
            modes[op] = self._positions[op][_Mode(way.duration, way.site, held, way.extras)]
        return PlanMessage(starts, ends, modes)

    def _way(self, mode: _Mode) -> CrewMode:
        crews = sorted(self._crew_of[machine] for machine in mode.held)
        return CrewMode(
            mode.duration, mode.site, tuple({crew: crews.count(crew) for crew in crews}.items()), mode.extras
        )

    def _modes_of(self, shop: ShopMessage) -> list[dict[int, _Mode]]:
        """By operation and position, those that the pins allow."""
        alike: dict[bytes, int] = {}
        sites = [
            alike.setdefault(leaving.tobytes() + arriving.tobytes(), machine)
            for machine, (leaving, arriving) in enumerate(zip(shop.transport, shop.transport.T, strict=True))
        ]
        machines, allowed, modes = shop.machines.tolist(), shop.allowed.tolist(), list[_Mode]()
        for duration, (first, stop) in zip(
            shop.durations.tolist(), pairwise(shop.machine_offsets.tolist()), strict=True
        ):
            self._check_clock()
            site = sites[machines[first]] if sites and first < stop else NOWHERE
            held = frozenset(machines[first:stop] if duration else ())
            modes.append(_Mode(duration, site, held, shop.extras.get(len(modes), _NO_EXTRAS)))
        return [
            {mode - first: modes[mode] for mode in range(first, stop) if allowed[mode]}
            for first, stop in pairwise(shop.mode_offsets.tolist())
        ]

    def _find_crews(self, shop: ShopMessage, alone: Collection[int]) -> dict[int, list[int]]:
        uses: defaultdict[int, list[tuple[int, _Mode]]] = defaultdict(list)
        for op, own in enumerate(self._positions):
            self._check_clock()
            for mode in own:
                for machine in mode.held:
                    uses[machine].append((op, mode))
        members: dict[int, list[int]] = {}
        lookalikes: defaultdict[Hashable, list[int]] = defaultdict(list)
        for machine in sorted(uses):
            self._check_clock()
            profile = frozenset(Counter((op, mode.duration) for op, mode in uses[machine]).items())
            crews = [] if machine in alone else lookalikes[shop.breaks[machine], profile]
            # Both have equally many uses, so the exchange need only be tried in one direction.
            crew = next((other for other in crews if self._can_replace(other, machine, uses[machine])), machine)
            if crew == machine:
                crews.append(machine)
            members.setdefault(crew, []).append(machine)
        return members

    def _can_replace(self, other: int, machine: int, uses: list[tuple[int, _Mode]]) -> bool:
        return all(
            other in mode.held or mode._replace(held=mode.held ^ {machine, other}) in self._positions[op]
            for op, mode in uses
        )
