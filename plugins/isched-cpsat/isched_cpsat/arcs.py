"""What ties an operation to its successors: waits, transport, longest waits and transfers."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from isched_cpsat.crews import NOWHERE, CrewMode
from isched_cpsat.messages import NONE, Ints, TooLargeError
from isched_cpsat.operations import Operations

# Where work may pause, each part has variables of its own.
_MOST_PAUSING_PARTS = 20_000


class Arcs:
    def __init__(self, ops: Operations) -> None:
        self.ops, self.shop, self.cp = ops, ops.shop, ops.cp
        self._known_sites: dict[int, dict[int, Any]] = {}
        self._pausing_parts = 0

    def add(self, op: int, successor: int) -> None:
        start, end = self.ops.starts[successor], self.ops.ends[op]
        if self.shop.max_waits[op] != NONE:
            self.cp.add(start <= end + int(self.shop.max_waits[op]))
        if self.shop.transfers[op] > 1:
            self._add_transfers(op, successor)
        elif len(self.shop.transport):
            self._add_transport(op, successor)
        else:
            self.cp.add(start >= end + int(self.shop.waits[op]))

    def _lag(self, op: int, origin: int, target: int) -> int:
        return int(self.shop.waits[op]) + (
            0 if NOWHERE in (origin, target) else int(self.shop.transport[origin, target])
        )

    def _add_transport(self, op: int, successor: int) -> None:
        origins, targets = self._sites(op), self._sites(successor)
        lags = [(self._lag(op, a, b), [origins[a], targets[b]]) for a, b in product(origins, targets)]
        self._add_lags(self.ops.ends[op], self.ops.starts[successor], lags)

    def _add_lags(self, before: Any, after: Any, lags: list[tuple[int, list[Any]]]) -> None:
        """Each lag comes with its conditions, and those of one of them are met."""
        least = min(lag for lag, _ in lags)
        self.cp.add(after >= before + least)
        for lag, conditions in lags:
            self.ops.new.check_clock()
            if lag > least:
                self.cp.add(after >= before + lag).only_enforce_if(conditions)

    def _sites(self, op: int) -> dict[int, Any]:
        """By site, a literal for whether the workpiece sits there."""
        if op not in self._known_sites:
            places = defaultdict(list)
            for place, way in enumerate(self.ops.ways[op]):
                places[way.site].append(place)
            self._known_sites[op] = {site: self.ops.takes(op, own) for site, own in places.items()}
        return self._known_sites[op]

    def _add_transfers(self, op: int, successor: int) -> None:
        ops, lags = self.ops, []
        for (origin, maker), (target, taker) in product(enumerate(ops.ways[op]), enumerate(ops.ways[successor])):
            ops.new.check_clock()
            both = [ops.choices[op][origin], ops.choices[successor][target]]
            lag, parts = self._lag(op, maker.site, taker.site), parts_of(maker, taker, int(self.shop.transfers[op]))
            # Pauses of the maker only add to the lag between the starts, but those of the taker can make up for it.
            certain = parts[:1] if ops.may_pause(successor, taker) else parts
            lags.append((lag + int((certain[:, 0] - certain[:, 1]).max()), both))
            if ops.may_pause(op, maker) or ops.may_pause(successor, taker):
                self._pausing_parts += len(parts)
                if self._pausing_parts > _MOST_PAUSING_PARTS:
                    raise TooLargeError
                for made, begun in parts.tolist():
                    there = ops.starts[op] + ops.moment(op, origin, made).offset + lag
                    needed = ops.starts[successor] + ops.moment(successor, target, begun, goes_on=True).offset
                    self.cp.add(needed >= there).only_enforce_if(both)
        self._add_lags(ops.starts[op], ops.starts[successor], lags)


def parts_of(maker: CrewMode, taker: CrewMode, count: int) -> Ints:
    """A row for each part: the work of the maker when it is made, and that of the taker when it is needed."""
    making, taking = maker.duration - maker.extras.setup, taker.duration - taker.extras.setup
    if not taking or taker.extras.holds:
        return np.array([[maker.duration, 0]])
    earlier = np.arange(count)
    made = maker.duration - (count - 1 - earlier) * making // count
    return np.column_stack([made, (taker.extras.setup + earlier * taking // count) * (earlier > 0)])
