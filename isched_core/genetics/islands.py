"""Several populations that evolve apart, and pass their best round a ring between epochs.

An epoch is a function of an island's state alone, so it gives the same result wherever it runs.
"""

import functools
import math
import pickle
import secrets
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, NamedTuple

from isched_core.errors import InputError
from isched_core.genetics.generations import Generations, State, weighted_fitness
from isched_core.genetics.toolboxes import Toolbox
from isched_core.jit import paused
from isched_core.model.schedule import Schedule, Timing
from isched_core.running.budget import UNLIMITED, Budget
from isched_core.running.incumbent import Incumbent, Score
from isched_core.running.run import Run


@functools.lru_cache(maxsize=32)
def _unpacked(token: str, pickled: bytes) -> Toolbox:
    """The token keeps apart equal toolboxes of different islands, which must not share one object."""
    toolbox: Toolbox = pickle.loads(pickled)
    return toolbox


class _PackedToolbox(NamedTuple):
    """A toolbox for an executor, whose workers unpack it once and not in every epoch."""

    token: str
    #: The pickled toolbox, or the toolbox itself if it cannot be pickled, which threads and Dask accept.
    content: bytes | Toolbox

    @classmethod
    def of(cls, toolbox: Toolbox) -> "_PackedToolbox":
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            return cls(secrets.token_hex(8), pickle.dumps(toolbox))
        return cls("", toolbox)

    def open(self) -> Toolbox:
        return self.content if isinstance(self.content, Toolbox) else _unpacked(self.token, self.content)


class _Epoch(NamedTuple):
    state: State
    settings: Mapping[str, Any]
    #: Individuals if both islands have the same decoder, and otherwise their timings.
    migrants: list[Any]
    evaluations: int
    bound: Score
    seconds: float
    #: By the wall clock, for an epoch that has had to wait for a worker.
    deadline: float


class _EpochResult(NamedTuple):
    state: State
    best: tuple[Timing, Score] | None


class Islands:
    def __init__(
        self,
        toolboxes: Sequence[Toolbox],
        settings: Sequence[Mapping[str, Any]],
        states: list[State],
        run: Run,
        executor: Executor | None,
    ) -> None:
        self.states = states
        self._toolboxes, self._settings, self._run, self._executor = toolboxes, settings, run, executor
        self._spent_before = run.evaluations - sum(state.evaluations for state in states)
        total, count = run.budget.evaluation_limit - self._spent_before, len(states)
        self._shares = [
            len(range(island, total, count)) if run.max_evaluations else UNLIMITED for island in range(count)
        ]
        self._packed = [
            _PackedToolbox.of(toolbox) if executor else _PackedToolbox("", toolbox) for toolbox in toolboxes
        ]
        if executor is not None:
            self._warm_up(executor)

    @property
    def is_over(self) -> bool:
        has_begun = any(state.best is not None for state in self.states)
        return (has_begun and self._run.done) or not self._active()

    def step(self) -> None:
        run, active = self._run, self._active()
        timing = run.incumbent.stopping_bound, run.seconds_left, time.time() + run.seconds_left
        epochs = [
            _Epoch(self.states[island], self._settings[island], self._migrants(island), self._shares[island], *timing)
            for island in active
        ]
        pairs = [(self._packed[island], epoch) for island, epoch in zip(active, epochs, strict=True)]
        if self._executor is None:
            outcomes = [_run_epoch(*pair, run.budget) for pair in pairs]
        else:
            outcomes = [future.result() for future in [self._executor.submit(_run_epoch, *pair) for pair in pairs]]
        for island, outcome in zip(active, outcomes, strict=True):
            self.states[island] = outcome.state
        run.evaluations = self._spent_before + sum(state.evaluations for state in self.states)
        for best, score in (outcome.best for outcome in outcomes if outcome.best):
            run.incumbent.keep(Schedule.from_timing(run.problem, best), score)

    def _active(self) -> list[int]:
        return [
            island
            for island, (state, settings) in enumerate(zip(self.states, self._settings, strict=True))
            if state.evaluations < self._shares[island]
            and not (state.is_cut_short or state.has_met_stopping_rule(settings))
        ]

    def _migrants(self, island: int) -> list[Any]:
        origin, decoder = self.states[island - 1], self._toolboxes[island - 1].context.decoder
        if min(origin.generation, self.states[island].generation) < 0:
            return []
        best = origin.population[: self._settings[island]["migrants"]]
        if type(decoder) is type(self._toolboxes[island].context.decoder):
            return [self._toolboxes[island].clone(individual) for individual in best]
        return [decoder.timing(individual) for individual in best]

    def _warm_up(self, executor: Executor) -> None:
        """Starting workers and loading their kernels is no part of the time limit."""
        with paused():
            try:
                for future in [executor.submit(_load_kernels, packed) for packed in self._packed]:
                    future.result()
            except (pickle.PicklingError, AttributeError) as error:
                if "pickle" not in str(error).lower() and "local object" not in str(error):
                    raise
                advice = "define operators and objectives at the top level of a module"
                raise InputError(f"the toolbox cannot be sent to another process ({error}); {advice}") from None


def _load_kernels(packed: _PackedToolbox) -> None:
    if isinstance(packed.content, bytes):
        context = packed.open().context
        context.decoder.timing(context.decoder.representation().create(context))


def _run_epoch(packed: _PackedToolbox, epoch: _Epoch, within: Budget | None = None) -> _EpochResult:
    toolbox, state = packed.open(), epoch.state
    seconds = math.inf if within else min(epoch.seconds, epoch.deadline - time.time())
    budget = Budget(seconds, epoch.evaluations, within)
    budget.count(state.evaluations)
    incumbent = Incumbent(toolbox.context.problem, toolbox.context.scoring.objective, budget, epoch.bound)
    generations = Generations(toolbox, epoch.settings, state, budget)
    last = max(state.generation, 0) + epoch.settings["migration_interval"]
    with toolbox.in_use, generations.running(incumbent):
        with generations.within_budget():
            _add_migrants(toolbox, state, epoch.migrants)
        while state.generation < last and not generations.is_over:
            generations.step()
    state.evaluations = budget.evaluations
    if incumbent.schedule is None or incumbent.score is None:
        return _EpochResult(state, None)
    return _EpochResult(state, (incumbent.schedule.timing(), incumbent.score))


def _add_migrants(toolbox: Toolbox, state: State, migrants: list[Any]) -> None:
    """Migrants take the places of the worst. One of another decoder is encoded and evaluated anew."""
    arrivals = []
    for migrant in migrants[: len(state.population) - 1]:
        if isinstance(migrant, Timing):
            migrant = toolbox.encode(Schedule.from_timing(toolbox.context.problem, migrant))
            toolbox.context.evaluate(migrant)
        arrivals.append(migrant)
    if arrivals:
        state.population = sorted(state.population[: -len(arrivals)] + arrivals, key=weighted_fitness, reverse=True)
