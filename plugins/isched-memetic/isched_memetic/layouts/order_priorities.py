"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from collections.abc import Callable
from functools import partial

import numpy as np

from isched_memetic.goal import Score
from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.sweeps import has_time_for_sweeps, sweep_once
from isched_memetic.workers import Worker

# What a trial costs, in tabu moves on the whole plan.
_MOVES_A_TRIAL = 50
# The share of trials with a new sequence of orders. The others change the style of the best.
_GUESS_SHARE = 0.15
# The share of its time by which sweeps may bring an order forward.
_SAVED_BY_SWEEPS = 0.025


class OrderPriorities(Layout):
    name = "order-priorities"
    _book: OrderBook | None = None

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_long and space.with_dues

    def first(self, worker: Worker) -> None:
        """Each worker sweeps its own layout, since the best dispatch need not make the best plan."""
        progress, found = worker.progress, self.lay_out(worker, self.parameters.first_layout_share)
        until = progress.spent + self.parameters.first_sweeps_share * has_time_for_sweeps(progress)
        while progress.spent < until and not progress.only_makespan_remains:
            found = min(sweep_once(worker, found), found, key=lambda each: each.score)

    def lay_out(self, worker: Worker, share: float) -> Solution:
        """The first dispatch shows how much to slow the rough cut, so a second guess always follows."""
        progress, draws = worker.progress, worker.draws
        book = self._book = self._book or OrderBook(self.space, progress.best.timing)
        until, most = progress.spent + share, share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL
        best = self._try(worker, book, partial(book.guess, draws))
        for number in range(1 + int(most)):
            is_guess = not number or draws.random() < _GUESS_SHARE
            vary = partial(book.guess, draws, best) if is_guess else partial(best[1].restyled, draws)
            best = min(best, self._try(worker, book, vary), key=lambda trial: self._promise(trial[0]))
            if progress.spent >= until or progress.only_makespan_remains:
                break
        return best[0]

    def _try(self, worker: Worker, book: OrderBook, vary: Callable[[], Priorities]) -> tuple[Solution, Priorities]:
        with worker.unlocked():
            priorities = vary()
            found = book.dispatch(priorities)
        worker.progress.note(found)
        return found, priorities

    def _promise(self, found: Solution) -> tuple[int, float, Score]:
        """Sweeps will save some time, so a plan with many orders just late is better than one that gives some up."""
        space, ends = self.space, found.timing.ends[self.space.dated]
        saved = np.clip(ends - space.dues, 0, _SAVED_BY_SWEEPS * space.is_tabu_useful * ends)
        return found.score.violation, found.score.cost - space.weights @ saved, found.score
