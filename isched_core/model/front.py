"""The trade-offs between several objectives."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any, Self

from isched_core.errors import InputError
from isched_core.model.objectives import CLASSIC, checked_objective, value_of
from isched_core.model.schedule import Schedule
from isched_core.model.units import Number


def checked_objectives(objectives: Any) -> tuple[str, ...]:
    given = objectives if isinstance(objectives, list | tuple) else str(objectives).split(",")
    names = tuple(map(checked_objective, given))
    if not 2 <= len(set(names)) == len(names):
        raise InputError("a front needs two or more different objectives")
    return names


def with_schedules(front: tuple[Schedule, ...], schedules: Iterable[Schedule]) -> tuple[Schedule, ...]:
    """Other schedules, as a front on the same objectives."""
    return Front(schedules, front.objectives) if isinstance(front, Front) else tuple(schedules)


def weakly_dominates(point: Sequence[Number], other: Sequence[Number]) -> bool:
    return all(map(operator.le, point, other))


class Front(tuple[Schedule, ...]):
    """Schedules that trade named objectives against each other. A solver sets one as `run.front`.

    It keeps those that no other equals or beats on all objectives, sorted by the first.

    Args:
        schedules: The candidates.
        objectives: Two or more, between commas or in a list. Each is whatever `solve` takes as an objective.
        values: For each candidate, its value of each objective. By default they are measured here, once.

    Raises:
        InputError: An objective is unknown, or there are fewer than two.
    """

    objectives: tuple[str, ...]
    #: For each schedule, its value of each objective.
    values: tuple[tuple[Number, ...], ...]

    def __new__(
        cls, schedules: Iterable[Schedule], objectives: Any = CLASSIC, values: Iterable[Sequence[Number]] | None = None
    ) -> Self:
        names, schedules = checked_objectives(objectives), list(schedules)
        if values is None:
            values = [[value_of(schedule, name) for name in names] for schedule in schedules]
        kept: dict[tuple[Number, ...], Schedule] = {}
        for point, schedule in sorted(zip(map(tuple, values), schedules, strict=True), key=operator.itemgetter(0)):
            if not any(weakly_dominates(other, point) for other in kept):
                kept[point] = schedule
        front = super().__new__(cls, kept.values())
        front.objectives, front.values = names, tuple(kept)
        return front

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self), self.objectives, self.values
