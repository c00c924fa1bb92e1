"""For a long plan with due dates: a search on the priorities of orders, in which each trial is a dispatch."""

from dataclasses import dataclass

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.orders import OrderBook, Priorities
from isched_memetic.space import SearchSpace, Solution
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
    trials: int = 0
    last_gain: int = 0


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
        progress, draws, parameters, book = worker.progress, worker.draws, self.parameters, self._book
        assert book
        sequence = climb.priorities.sequence
        until = progress.spent + share
        trials = int(share * progress.expected_moves / progress.run.workers / _MOVES_A_TRIAL)
        guesses = max(parameters.guesses, int(parameters.guessing_share * trials))
        for _ in range(trials):
            stalled = climb.trials > max(climb.last_gain, guesses) + parameters.order_patience
            if stalled or progress.spent >= until or progress.only_makespan_remains:
                break
            climb.trials += 1
            varied, trial = climb.priorities, climb.trials
            with worker.unlocked():
                if trial < guesses:
                    varied = book.guess(draws, climb.is_slow, sequence)
                    sequence = varied.sequence
                else:
                    varied = book.retune(varied, draws)
                found = book.dispatch(varied)
            progress.note(found)
            if found.score < climb.solution.score:
                climb.last_gain = climb.trials
            if found.score <= climb.solution.score:
                climb.priorities, climb.solution = varied, found
        return climb.solution
