"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from dataclasses import dataclass

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.turns import Turns
from isched_memetic.workers import Worker

# What a trial costs, in tabu moves on the whole plan.
_MOVES_A_TRIAL = 50


@dataclass
class _Climb:
    """Workers may share one."""

    priorities: Priorities
    solution: Solution
    #: The first guess did not even beat the dispatch rules.
    is_slow: bool
    fruitless_trials: int = 0


class OrderPriorities(Layout):
    name = "order-priorities"

    def __init__(self, space: SearchSpace) -> None:
        super().__init__(space)
        self._known: Solution | None = None
        self._book: OrderBook | None = None
        self._shared: _Climb | None = None

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_long and space.with_dues

    def first(self, worker: Worker) -> None:
        climb = self._guess(worker)
        self._shared = self._shared or climb
        self._climb(worker, self._shared, self.parameters.first_order_share)

    def another(self, worker: Worker) -> Solution:
        return self._climb(worker, self._guess(worker), self.parameters.later_layout_share)

    def _guess(self, worker: Worker) -> _Climb:
        known = self._known = self._known or worker.progress.best
        book = self._book = self._book or OrderBook(self.space, known.timing)
        with worker.unlocked():
            priorities = book.guess(worker.draws)
            solution = book.dispatch(priorities)
        worker.progress.note(solution)
        # With many orders, the budget has too few trials to tune the pace from afar.
        with worker.unlocked():
            slowed = book.slowed(priorities, worker.draws)
            slow = book.dispatch(slowed)
        worker.progress.note(slow)
        is_slow = solution.score > known.score
        return _Climb(slowed, slow, is_slow) if slow.score < solution.score else _Climb(priorities, solution, is_slow)

    def _climb(self, worker: Worker, climb: _Climb, share: float) -> Solution:
        """Fresh guesses and small changes to the best settings share the time by what they gain."""
        progress, draws, book, latest = worker.progress, worker.draws, self._book, climb.priorities
        assert book

        turns, until = Turns(progress, share * self.parameters.memory), progress.spent + share
        for _ in range(int(share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL)):
            has_stalled = climb.fruitless_trials > self.parameters.order_patience
            if has_stalled or progress.spent >= until or progress.only_makespan_remains:
                break
            is_guess = turns.next((True, False))
            with worker.unlocked():
                if is_guess:
                    latest = book.guess(draws, climb.is_slow, latest.sequence)
                else:
                    latest = book.retune(climb.priorities, draws)
                found = book.dispatch(latest)
            progress.note(found)
            turns.note(found.score.gain_on(climb.solution.score))
            climb.fruitless_trials = 0 if found.score < climb.solution.score else climb.fruitless_trials + 1
            if found.score <= climb.solution.score:
                climb.priorities, climb.solution = latest, found
        return climb.solution
