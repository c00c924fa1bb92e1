"""Where bars go in the Gantt picture, so that none hides another. Machine `k` has its middle at the height `k`."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from isched_core.bundled.report.view import Period, View
from isched_core.model.schedule import exact

HALF_BAR = 0.36
_LANE, _TALLEST_ROW, _RESOURCE_ROW = 0.6, 12.0, 1.6


class Bar(NamedTuple):
    operation: int
    top: float
    bottom: float


class ChartRows:
    """The machines, then a row for work that needs none, the resources, and the rows of further tables."""

    def __init__(self, view: View) -> None:
        self._view, self.names, self.middles = view, list(view.machines), [*map(float, range(len(view.machines)))]
        self.bottom = len(view.machines) - 0.5
        self.bars: list[Bar] = []
        for row, operations in enumerate(view.work_lists):
            stacked = self._stacked(row) if row in view.batches else None
            self.bars += stacked or _side_by_side(self._lanes(operations), row - HALF_BAR, row + HALF_BAR)
        if free := [op for op, mode in enumerate(view.modes) if not mode.machines]:
            lanes = self._lanes(sorted(free, key=view.starts.__getitem__))
            height = min(_TALLEST_ROW, max(1, _LANE * (1 + max(lanes.values()))))
            self.bars += _side_by_side(lanes, *self._add_row("(no machine)", height))
        #: The top and the bottom of each one's chart.
        self.resources = {name: self._add_row(name, _RESOURCE_ROW) for name in view.profiles}
        #: The periods of the schedule's further tables, each with the middle of its row.
        self.periods: list[tuple[Period, float]] = []
        for name, periods in view.periods.items():
            middle = view.row_of[name] if name in view.row_of else sum(self._add_row(name, 1)) / 2
            self.periods += [(period, middle) for period in periods]

    def _add_row(self, name: str, height: float) -> tuple[float, float]:
        top, margin = self.bottom, 0.5 - HALF_BAR
        self.names.append(name)
        self.middles.append(top + height / 2)
        self.bottom += height
        return top + margin, self.bottom - margin

    def _lanes(self, by_start: list[int]) -> dict[int, int]:
        view, lanes = self._view, {}
        ends: list[tuple[int, int]] = []
        for op in by_start:
            is_free = ends and ends[0][0] <= view.starts[op]
            lanes[op] = heapq.heappop(ends)[1] if is_free else len(ends)
            heapq.heappush(ends, (view.ends[op], lanes[op]))
        return lanes

    def _stacked(self, row: int) -> Iterator[Bar]:
        """The members of a load, each as high as its share of the machine."""
        for batch in self._view.batches[row]:
            bottom, scale = row + HALF_BAR, 2 * HALF_BAR * min(1, batch.fill) / exact(batch.size)
            for op in batch.members:
                top = bottom - scale * exact(self._view.problem.operations[op].size)
                yield Bar(op, top, bottom)
                bottom = top


def _side_by_side(lanes: dict[int, int], top: float, bottom: float) -> Iterator[Bar]:
    height = (bottom - top) / (1 + max(lanes.values(), default=0))
    return (Bar(op, top + lane * height, top + (lane + 1) * height) for op, lane in lanes.items())
