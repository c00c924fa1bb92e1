"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from collections.abc import Callable
from functools import partial

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.sweeps import has_time_for_sweeps, sweep_once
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
        """After one guess and its refit, fresh guesses and small changes to the best share the time by what they gain.

        Returns the last trial, since founders of a population should differ.
        """
        progress, draws = worker.progress, worker.draws
        book = self._book = self._book or OrderBook(self.space, progress.best.timing)
        turns, until = Turns(progress, share * self.parameters.memory), progress.spent + share
        found, priorities = self._try(worker, partial(book.guess, draws))
        found, _ = self._try(worker, partial(book.refit, priorities, found, draws))
        for _ in range(int(share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL)):
            if progress.spent >= until or progress.only_makespan_remains:
                break
            assert self._best
            best, priorities = self._best
            is_guess = turns.next(("retune", "guess")) == "guess"
            vary = partial(book.guess, draws) if is_guess else partial(book.retune, priorities, draws)
            found, _ = self._try(worker, vary)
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
