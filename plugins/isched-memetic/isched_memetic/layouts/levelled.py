"""For the makespan of a long plan: laid out by levelling, first within the least horizon, then an easier one."""

from isched_core.plugin import Ints, priority_order
from isched_memetic.breeding import cheap_modes
from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.levelling import Levelling
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.workers import Worker

# What a round of levelling costs, in tabu moves on the whole plan.
_MOVES_A_ROUND = 3
# Operations levelled between two looks at the clock.
_SLICE_EFFORT = 1_000_000


class Levelled(Layout):
    name = "levelling"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_long and not space.with_dues and "deadlines" not in space.problem.features

    def lay_out(self, worker: Worker, share: float) -> Solution:
        space, parameters, progress, draws = self.space, self.parameters, worker.progress, worker.draws
        moves, known = share * progress.expected_moves / progress.run.workers, progress.best.timing.modes
        rounds = min(parameters.most_rounds, int(moves / _MOVES_A_ROUND))
        with worker.unlocked():
            # Equal machines have equal prices, so only noise or a known plan spreads work among them.
            cheap = (cheap_modes(space, noise, draws) for noise in (0, 0.03 * draws.random()))
            modes = min(*cheap, known, key=lambda each: space.loads(each).max())
            blur = draws.lognormal(0, 0.05, space.size)
            # An even pace suits routes that fill the machines, and a pace of their own suits routes with much slack.
            starts = [Levelling(space, modes, blur, is_even) for is_even in (True, False)]
        probing, least = min(parameters.most_probing_rounds, rounds // 4), starts[0].least_horizon
        probes = [(self._stage(worker, start, modes, probing, least, 1.0), start) for start in starts]
        best, levelling = min(probes, key=lambda probe: probe[0].score)
        horizon = least + parameters.horizon_slack * (best.score.makespan - least)
        if best.score.makespan > parameters.failed_probe_ratio * least:
            with worker.unlocked():
                levelling = Levelling(space, modes, blur, is_even=False, horizon=horizon)
        found = self._stage(worker, levelling, modes, rounds - 2 * probing, horizon, parameters.settling_step)
        return min(found, best, key=lambda each: each.score)

    def _stage(
        self, worker: Worker, levelling: Levelling, modes: Ints, rounds: int, horizon: float, step: float
    ) -> Solution:
        space, rounds = self.space, max(1, rounds)
        while rounds:
            with worker.unlocked(min(rounds, 1 + _SLICE_EFFORT // space.size)) as granted:
                levelling.advance(granted, horizon, step)
            worker.progress.run.count(granted)
            rounds -= granted
        placed = worker.evaluate(lambda: space.place(priority_order(space.problem, levelling.midpoints()), modes))
        return worker.evaluate(space.justify, placed)
