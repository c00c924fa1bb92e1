"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from collections.abc import Callable
from functools import partial

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.sweeps import has_time_for_sweeps, sweep_once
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

    def first(self, worker: Worker) -> None:
        """Sweeps save many changeovers, so the best dispatch gives up too many orders. Where there is time, the plan is
        swept, and laid out anew at the pace that the sweeps have reached."""
        progress, parameters = worker.progress, self.parameters
        if not ("changeovers" in self.space.problem.features and has_time_for_sweeps(progress)):
            return super().first(worker)
        self.lay_out(worker, parameters.dispatching_share)
        assert self._best and self._book
        found, priorities = self._best
        for number, share in enumerate(parameters.swept_layout_shares):
            if number and not progress.only_makespan_remains:
                found, priorities = self._try(worker, partial(self._book.refit, priorities, found, worker.draws))
            until = progress.spent + share
            while progress.spent < until and not progress.only_makespan_remains:
                found = min(sweep_once(worker, found), found, key=lambda each: each.score)

    def lay_out(self, worker: Worker, share: float) -> Solution:
        """One guess finds the pace, and the others keep that of the best.

        Returns the last trial, since founders of a population should differ.
        """
        progress, draws = worker.progress, worker.draws
        book = self._book = self._book or OrderBook(self.space, progress.best.timing)
        until = progress.spent + share
        found, priorities = self._try(worker, partial(book.guess, draws))
        found, _ = self._try(worker, partial(book.refit, priorities, found, draws))
        for _ in range(int(share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL)):
            if progress.spent >= until or progress.only_makespan_remains:
                break
            assert self._best
            found, _ = self._try(worker, partial(book.guess, draws, self._best[1].pace))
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
