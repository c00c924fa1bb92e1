"""The user's view of a run in which interchangeable workers are pooled: its best schedule names them again."""

from functools import cached_property

from isched_core.model.pooling import Pooling
from isched_core.model.problem import narrowed
from isched_core.model.schedule import Schedule
from isched_core.running.run import Run


class RunWithNamedCrews(Run):
    """It shares the run's budget and record. The members are named only when the schedule is asked for."""

    def __init__(self, run: Run, pooling: Pooling, initial: Schedule | None) -> None:
        vars(self).update(vars(run), problem=narrowed(pooling.with_names), given_problem=pooling.with_names)
        self._pooling, self._initial = pooling, initial

    @cached_property
    def best(self) -> Schedule | None:
        counted = self.incumbent.schedule
        return None if counted is None else self._pooling.named(counted, self._initial)
