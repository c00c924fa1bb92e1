"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from collections.abc import Callable
from functools import partial

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.turns import Turns
from isched_memetic.workers import Worker

# What a trial costs, in tabu moves on the whole plan.
_MOVES_A_TRIAL = 50


class OrderPriorities(Layout):
    name = "order-priorities"

    def __init__(self, space: SearchSpace) -> None:
        super().__init__(space)
        self._book: OrderBook | None = None
        #: The best trial of all workers.
        self._best: tuple[Solution, Priorities] | None = None

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_long and space.with_dues

    def lay_out(self, worker: Worker, share: float) -> Solution:
        """Fresh guesses and small changes to the best settings share the time by what they gain.

        Returns the last trial, since founders of a population should differ.
        """
        progress, draws = worker.progress, worker.draws
        book = self._book = self._book or OrderBook(self.space, progress.best.timing)
        turns, until = Turns(progress, share * self.parameters.memory), progress.spent + share
        # With many orders, the budget has too few trials to tune the pace from afar. So both a quick one and a slow one
        # are tried first.
        quick = self._try(worker, lambda: book.guess(draws, 0))
        found, latest = self._try(worker, lambda: book.guess(draws, 0.75))
        is_slow = found.score < quick[0].score
        for _ in range(int(share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL)):
            if progress.spent >= until or progress.only_makespan_remains:
                break
            assert self._best
            best, priorities = self._best
            if turns.next(("guess", "retune")) == "guess":
                vary = partial(book.guess, draws, is_slow * draws.uniform(0.3, 1.2), latest.sequence)
            else:
                vary = partial(book.retune, priorities, draws)
            found, latest = self._try(worker, vary)
            turns.note(found.score.gain_on(best.score))
        return found

    def _try(self, worker: Worker, vary: Callable[[], Priorities]) -> tuple[Solution, Priorities]:
        assert self._book
        with worker.unlocked():
            priorities = vary()
            found = self._book.dispatch(priorities)
        worker.progress.note(found)
        if self._best is None or found.score <= self._best[0].score:
            self._best = found, priorities
        return found, priorities
