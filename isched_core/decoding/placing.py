"""Places a topological order on the machines, as early or as late as possible."""

from collections.abc import Sequence

import numpy as np

from isched_core.decoding.engine import Engine
from isched_core.decoding.general import PROFILE_FULL, place_any, place_within_limits
from isched_core.decoding.neighbours import Changeovers
from isched_core.decoding.partial import ANY_MODE, PlacingShop
from isched_core.decoding.plain import place_plain
from isched_core.decoding.timelines import INVALID
from isched_core.errors import InputError, quoted
from isched_core.model.calendars import full_calendar_of
from isched_core.model.encoded.arrays import reverse_arrays
from isched_core.model.encoded.lags import waits_by_arc
from isched_core.model.encoded.limits import Limits, reverse_limits, with_pins
from isched_core.model.features import BREAKABLE
from isched_core.model.flat import NOTHING, Ints, frozen, offsets_of
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Timing

_UNUSED_RESULT = np.empty(1, np.int64)
_NO_TIMES = np.empty(0, np.int64)
_FIRST_STEPS = 2**16


class Placer:
    """The decoding kernels, bound to one problem and one way of placing.

    With `fills_loads`, an operation on a batch machine waits for those that directly follow it in the order, as far as
    they fit its load and are no longer. So the order says when to wait for a fuller load.

    Args:
        problem: The problem.
        into_gaps: Whether work may go into idle time before other work.
        backwards: Whether to place from the last operation to the first.
        fills_loads: Whether work waits for a fuller load.
    """

    def __init__(
        self, problem: Problem, *, into_gaps: bool = True, backwards: bool = False, fills_loads: bool = False
    ) -> None:
        self._problem, self._backwards = problem, backwards
        self._shop, self._changeovers, self._limits = shop_of(problem, into_gaps, backwards)
        self._shop = self._shop._replace(fills_loads=fills_loads and "batches" in problem.features)
        arrays = self._shop.arrays
        delayed = arrays.releases.any() or self._shop.calendar.size or self._limits is not None
        self._is_plain = not (delayed or problem.features & {"multi-device", "wait", "changeovers"})
        self._plain_arguments = (
            *(arrays.successor_offsets, arrays.successors, arrays.mode_offsets, arrays.durations, arrays.machines),
            *(arrays.transport, self._shop.first_gaps, backwards, into_gaps),
        )

    def makespans(self, orders: Sequence[Ints], modes: Sequence[Ints]) -> Ints:
        """Of several genomes, in one kernel call: for a small problem the call costs as much as the decoding.

        Args:
            orders: A row for each genome.
            modes: A row for each genome.

        Returns:
            Their makespans, in ticks.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        if self._is_plain and {len(self._problem)} == set(map(len, orders)) == set(map(len, modes)):
            results = np.empty(len(orders), np.int64)
            if place_plain(*self._plain_arguments, np.concatenate(orders), np.concatenate(modes), results, False) >= 0:
                return results
        return np.array(list(map(self.makespan, orders, modes)), np.int64)

    def makespan(self, order: Ints, modes: Ints, times: Ints | None = None) -> int:
        """Place a genome.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode.
            times: If given, it is filled with a row of starts and a row of ends.

        Returns:
            The makespan, in ticks.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        if self._is_plain:
            results = _UNUSED_RESULT if times is None else times.reshape(-1)
            makespan = place_plain(*self._plain_arguments, order, modes, results, times is not None)
        elif len(modes) and modes[modes.argmin()] < 0:  # -1 would invite the kernel to choose; `min` is slower
            makespan = INVALID
        else:
            times = np.empty((2, len(order)), np.int64) if times is None else times
            makespan = self._place(self._shop, order, modes if self._limits is None else modes.copy(), None, times)
        if makespan == INVALID:
            raise _invalid(self._problem, order, modes)
        return makespan

    def timing(self, order: Ints, modes: Ints) -> Timing:
        """A forward schedule. Placing backwards ignores releases, breaks, deadlines, pins and initial changeovers.

        A mode that a pin forbids is replaced by the best that it allows.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode.

        Returns:
            The schedule.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        times = np.empty((2, len(self._problem)), np.int64)
        if self._limits is not None and (modes >= 0).all():
            return self._chosen(self._shop, order, modes)
        return self._forwards(self.makespan(order, modes, times), times, modes)

    def choosing(
        self, order: Ints, modes: Ints | None = None, charges: Ints | None = None, earliest: Ints | None = None
    ) -> Timing:
        """Place the operations, and choose modes on the way.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode, or ANY_MODE to take that with the least sum of end and charge.
            charges: In ticks, one for each mode; by default its duration.
            earliest: By operation, a later release than the problem's own.

        Returns:
            The schedule.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        if "flexible" not in self._problem.features and earliest is None:
            return self.timing(order, np.zeros(len(order), np.int64))
        modes = np.full(len(order), ANY_MODE) if modes is None else modes
        return self._chosen(self._shop_with_charges(charges), order, modes, earliest)

    def engine(self, charges: Ints | None = None, horizon: int = 0) -> Engine:
        """This placer for the kernel `place_order`.

        Args:
            charges: As for `choosing`.
            horizon: When placing backwards, a time after which nothing is to end. Breaks count up to there.

        Raises:
            InputError: There is not one charge for each mode.
        """
        shop = self._shop_with_charges(charges)._replace(most_steps=2 * self._shop.most_steps)
        if self._backwards:
            horizon, calendar = full_calendar_of(self._problem).mirrored(horizon)
            shop = shop._replace(calendar=calendar)
        return Engine(shop, self._changeovers, self._limits, int(horizon), True if self._limits is None else None)

    def _shop_with_charges(self, charges: Ints | None) -> PlacingShop:
        if charges is None:
            return self._shop
        if len(charges) != len(self._shop.charges):
            raise InputError(f"{len(self._shop.charges)} modes need as many charges, not {len(charges)}")
        return self._shop._replace(charges=frozen(np.array(charges, np.int64)))

    def _chosen(
        self, shop: PlacingShop, order: Ints, modes: Ints, earliest: Ints | None = None, held: Ints | None = None
    ) -> Timing:
        times, chosen = np.empty((2, len(order)), np.int64), modes.copy()
        if (makespan := self._place(shop, order, chosen, earliest, times, held)) == INVALID:
            raise _invalid(self._problem, order, np.where(modes == ANY_MODE, 0, modes))
        return self._forwards(makespan, times, chosen)

    def _forwards(self, makespan: int, times: Ints, modes: Ints) -> Timing:
        if self._backwards:
            return Timing(makespan - times[1], makespan - times[0], modes)
        return Timing(times[0], times[1], modes)

    def not_before(self, order: Ints, modes: Ints, earliest: Ints, held: Ints | None = None) -> Timing:
        """Place forwards, with later releases than the problem's own.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode.
            earliest: By operation, in ticks.
            held: The operations that take their time before all others.

        Returns:
            The schedule.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        return self._chosen(self._shop, order, modes, earliest, held)

    def not_after(self, order: Ints, modes: Ints, deadlines: Ints, held: Ints | None = None) -> Timing:
        """Place backwards, each operation as late as its deadline and the breaks allow.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode.
            deadlines: By operation, in ticks.
            held: The operations that take their time before all others. The problem must have `Limits` for that.

        Returns:
            The schedule.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        horizon, calendar = full_calendar_of(self._problem).mirrored(int(deadlines.max()))
        times, modes = np.empty((2, len(order)), np.int64), modes.copy()
        self._place(self._shop._replace(calendar=calendar), order, modes, horizon - deadlines, times, held)
        return Timing(horizon - times[1], horizon - times[0], modes)

    def _place(
        self, shop: PlacingShop, order: Ints, modes: Ints, earliest: Ints | None, times: Ints, held: Ints | None = None
    ) -> int:
        earliest_starts = _NO_TIMES if earliest is None else np.maximum(earliest, shop.arrays.releases)
        if (limits := self._limits) is None:
            return place_any(shop, self._changeovers, order, modes, earliest_starts, times)
        if held is not None:
            pins = limits.pins.copy()
            pins[held] = np.maximum(pins[held], earliest_starts[held])
            limits, shop = with_pins(limits, shop.arrays, pins), shop._replace(undoable=True)
        arguments = self._changeovers, limits, order, modes, earliest_starts, _NO_TIMES, times
        while (makespan := place_within_limits(shop, *arguments)) == PROFILE_FULL:
            self._shop = self._shop._replace(most_steps=2 * shop.most_steps)
            shop = shop._replace(most_steps=2 * shop.most_steps)
        return makespan


def shop_of(
    problem: Problem, into_gaps: bool, backwards: bool
) -> tuple[PlacingShop, Changeovers | None, Limits | None]:
    """What every placing kernel takes first."""
    arrays, limits = problem.arrays, limits_of(problem)
    waits = waits_by_arc(arrays, problem.delays.waits, backwards)
    if backwards:
        arrays, limits = reverse_arrays(arrays), limits and reverse_limits(limits, arrays)
    shop = PlacingShop(
        arrays,
        waits,
        NOTHING if backwards else full_calendar_of(problem).packed,
        offsets_of(np.bincount(arrays.machines, minlength=len(problem.machines)) + 1),
        arrays.durations,
        ignores_changeovers=False,
        backwards=backwards,
        into_gaps=into_gaps,
        fills_loads=False,
        undoable=bool(problem.features & BREAKABLE),
        most_steps=min(4 * len(problem) + 64, _FIRST_STEPS),
    )
    return shop, _changeovers(problem, backwards), limits


def _changeovers(problem: Problem, backwards: bool) -> Changeovers | None:
    if "changeovers" not in problem.features:
        return None
    _, _, rows, columns, first_rows, times = problem.delays
    # Rows and columns are only ever added, so exchanging them transposes every table.
    return (
        (columns, rows, frozen(np.zeros_like(first_rows)), times) if backwards else (rows, columns, first_rows, times)
    )


def has_fixed_beginning(problem: Problem) -> bool:
    """Whether a schedule that was placed backwards and flipped must be placed once more, forwards."""
    dated = problem.features & {"release", "breaks", "deadlines"} or full_calendar_of(problem).packed.size
    return bool(dated) or any(any(table.initial) for table in problem.changeovers)


def order_of(problem: Problem, times: Ints) -> Ints:
    """Operations by a feasible schedule's starts, or by its ends: either is a topological order."""
    order = problem.arrays.order
    return order[np.argsort(times[order], kind="stable")]


def _invalid(problem: Problem, order: Ints, modes: Ints) -> InputError:
    return InputError(f"an operator made an invalid genome: {_fault(problem, order, modes)}")


def _fault(problem: Problem, order: Ints, modes: Ints) -> str:
    if sorted(order.tolist()) != list(range(len(problem))) or len(modes) != len(problem):
        return f"it must hold each of the operations 0 to {len(problem) - 1} once, and a mode for each"
    placed: set[str] = set()
    for index in order.tolist():
        op = problem.operations[index]
        if not 0 <= modes[index] < len(op.modes):
            return f"{quoted(op.id)} has no mode {modes[index]}"
        for predecessor in op.predecessors:
            if predecessor not in placed:
                return f"{quoted(op.id)} stands before its predecessor {quoted(predecessor)}"
        placed.add(op.id)
    raise AssertionError("the kernel refused a valid genome")
