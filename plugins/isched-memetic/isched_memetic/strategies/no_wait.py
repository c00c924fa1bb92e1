"""For the makespan of work that is mostly tied into bundles: their sequence is searched first, while that gains."""

from collections.abc import Sequence
from functools import partial

from isched_memetic.serial.insertion import Insertion
from isched_memetic.space import SearchSpace
from isched_memetic.strategies.serial import Serial
from isched_memetic.workers import Worker


class NoWaitInsertion(Serial):
    name = "no-wait-insertion"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        if space.limits is None or space.objective != "makespan":
            return False
        return space.size >= space.parameters.bundle_size * len(set(space.limits.bundles.tolist()))

    def begin(self, workers: Sequence[Worker]) -> None:
        """Each round starts from the best schedule, and is twice as long as the one before."""
        progress, share, record = workers[0].progress, self.parameters.first_insertion_share, None
        while progress.best is not record and not progress.threads.finished:
            record = progress.best
            progress.threads.run_each(partial(self._insert, workers, min(share, 1 - progress.spent)))
            share *= 2
        super().begin(workers)

    def _insert(self, workers: Sequence[Worker], share: float, number: int) -> None:
        worker, progress = workers[number], workers[number].progress
        until, start = progress.spent + share, progress.best
        with worker.unlocked():
            insertion = Insertion(self.space, start, worker.rng)
        while (left := until - progress.spent) > 0:
            record = insertion.makespan
            with worker.unlocked(min(insertion.slice, 1 + progress.run.evaluations_left // 50)) as granted:
                insertion.advance(granted, self.parameters.insertion_temperature * left / share)
                found = insertion.best() if insertion.makespan < record else start
            progress.note(found, granted)
