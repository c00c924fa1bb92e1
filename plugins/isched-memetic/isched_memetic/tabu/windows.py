"""The tabu search in a window: a stretch of the order, with all before it held by heads and all after it by tails.

A move then costs in proportion to the window, however large the plan.
"""

import numpy as np

from isched_core.plugin import Ints, Timing, kernel
from isched_memetic.records import Records, signed, table
from isched_memetic.tabu.graph import Graph, arc_on
from isched_memetic.tabu.search import TabuSearch


class WindowSearch(TabuSearch):
    """`hold` a plan, then `open` windows from earlier to later ones. `advance` in each, and `close` it."""

    def hold(self, order: Ints, ends: Ints, late: Timing, makespan: int) -> None:
        """While an operation is outside the window, it is held by its end and by its start in the late plan."""
        self._load(order, late.modes)
        self.close()
        graph, finals, space = self._whole, self._whole.finals, self._space
        self._horizon = makespan * (2 if space.with_dues else 1)
        graph.heads["time"][:-1], graph.tails["time"][:-1] = ends, self._horizon - late.starts
        self._exits = table(graph.exits.dtype, len(graph.lines) + len(space.arrays.successors))
        #: By final operation, what it costs to end a tick later.
        self._delay_costs = finals["weight"] * (ends[finals["op"]] + space.typical_duration > finals["due"])

    def open(self, low: int, high: int, patience: int) -> None:
        """The window is `order[low:high]`. After the first, each begins within the last, and ends no sooner."""
        whole, status = self._whole, self._status
        status["low"], status["high"] = low, high
        exits = self._exits[: _find_borders(whole, self._exits)]
        positions = whole.tasks["position"][whole.finals["op"]]
        self._graph = whole._replace(exits=exits, finals=whole.finals[(low <= positions) & (positions < high)])
        if self._space.with_dues:
            self.close()
            self._set_window_deadlines(max(self._delay_costs[positions >= high].sum(), self._space.weights.min()))
        self._begin(patience)

    def _set_window_deadlines(self, later_weight: float) -> None:
        """All that follows the window counts as one order, which ends with the longest path out of it."""
        graph, status, finals = self._graph, self._status, self._graph.finals
        arcs = graph.arcs[graph.exits["arc"]]
        reaches = graph.heads["time"][arcs["op"]] + arcs["lag"] + graph.tails["time"][graph.exits["op"]]
        status["exit_weight"] = later_weight if len(reaches) else 0
        status["horizon"] = status["exit_allowance"] = reaches.max() if len(reaches) else self._horizon
        finals["allowance"] = np.maximum(graph.heads["time"][finals["op"]] - finals["due"], 0)
        self._set_deadline_step(
            self._space.typical_duration * self._rng.random(), finals["weight"].sum() + status["exit_weight"]
        )

    def close(self) -> None:
        """Return to the window's best, and time it."""
        self._fresh, self._status["deadline_step"], self._status["tardiness"] = True, 0, -np.inf
        self.advance(0)

    def plan(self) -> tuple[Ints, Ints]:
        """The order and the modes, with the best of every window so far."""
        return self._whole.best["order"].astype(np.int64), self._whole.best["mode"].astype(np.int64)


@kernel(allocates=False)
def _find_borders(graph: Graph, exits: Records) -> int:
    """Finds each machine's neighbours of the window, and the arcs that can lead out of it. Returns their number."""
    arcs, tasks, tails, status, count = graph.arcs, graph.tasks, graph.tails, graph.status[0], 0
    for machine in range(len(graph.lines)):
        line = graph.lines[machine]
        op = signed(graph.queues[line.first]) if line.stop > line.first else line.after
        while op != len(tasks) and tasks[op].position < status.high:
            if tasks[op].position < status.low:
                line.before = op
            op = signed(arcs[arc_on(tails[op], arcs, machine)].op)
        line.after = op
        if op != len(tasks):
            exits[count].op, exits[count].arc = op, arc_on(graph.heads[op], arcs, machine)
            count += 1
    for position in range(status.low, status.high):
        op = signed(graph.order[position])
        for index in range(tails[op].first + tasks[op].slots, tails[op].stop):
            if arcs[index].op != len(tasks) and tasks[arcs[index].op].position >= status.high:
                exits[count].op, exits[count].arc = arcs[index].op, graph.links[index].twin
                count += 1
    return count
