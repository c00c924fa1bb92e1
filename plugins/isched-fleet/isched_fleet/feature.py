"""The feature `fleet`."""

from collections.abc import Iterator
from typing import Any

from isched_core import InputError, Problem, Schedule, Violation
from isched_core.plugin import Feature, Ints, Timing
from isched_fleet.checking import check_trips
from isched_fleet.placing import TaskTimes, fleet_arrays, new_times, place, tasks_of


class Fleet(Feature):
    """Each part that changes machines rides on one of a few vehicles, which drive empty in between.

    Args:
        problem: The problem.
        vehicles: How many there are.
        home: The machine at which they start; by default the problem's first.

    Raises:
        InputError: A setting makes no sense.
    """

    name = "fleet"
    summary = "A limited number of vehicles, with empty trips"
    supports = frozenset({"flexible", "transport", "release"})
    tables = ("trips",)

    def __init__(self, problem: Problem, vehicles: int, home: str | None = None) -> None:
        super().__init__(problem)
        if type(vehicles) is not int or vehicles < 1:
            raise InputError(f"vehicles must be a whole number from 1, not {vehicles!r}")
        if home is not None and home not in problem.machines:
            raise InputError(
                f"home must be one of the problem's machines, such as {problem.machines[0]!r}, not {home!r}"
            )
        self.vehicles, self.home = vehicles, home or problem.machines[0]
        self.arrays = fleet_arrays(problem, vehicles, problem.machines.index(self.home))
        # By operation, the vehicle that takes its part away.
        self.genes = [self.arrays.vehicles + 1] * len(problem)

    def check(self, schedule: Schedule) -> Iterator[Violation]:
        return check_trips(self.problem, schedule, self.vehicles, self.home)

    def decode(self, order: Ints, modes: Ints, genes: Ints) -> Timing:
        return self.timing(tasks_of(self.arrays, order), modes, genes)

    def timing(self, tasks: Ints, modes: Ints, genes: Ints) -> Timing:
        """As `decode`, from a list in which the trips have positions of their own."""
        times, count = new_times(self.arrays), len(modes)
        place(self.arrays, tasks, modes, genes, times)
        timing = Timing(times.starts[:count], times.ends[:count], modes)
        return timing.with_extras(lambda: {"trips": self._trips(tasks, times)})

    def _trips(self, tasks: Ints, times: TaskTimes) -> list[dict[str, Any]]:
        """By vehicle, and then in the order in which it drives them."""
        problem, count = self.problem, len(self.problem)
        starts, ends, resources = times.starts.tolist(), times.ends.tolist(), times.resources.tolist()
        trips = [task for task in tasks.tolist() if task >= count and resources[task] >= 0]
        return [
            {
                "vehicle": resources[trip] + 1,
                "part": problem.operations[trip - count].id,
                "for": problem.operations[self.arrays.next_tasks[trip]].id,
                "from": problem.machines[resources[trip - count]],
                "to": problem.machines[resources[self.arrays.next_tasks[trip]]],
                "start": problem.to_units(starts[trip]),
                "end": problem.to_units(ends[trip]),
            }
            for trip in sorted(trips, key=resources.__getitem__)
        ]
