"""The generational loop of `evolve` and of the genetic solvers."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from isched_core.genetics.binding import name_of, operators_in
from isched_core.genetics.checkpoints import Checkpoint
from isched_core.genetics.choosers import chooser_for
from isched_core.genetics.generations import Generations, State, weighted_fitness
from isched_core.genetics.islands import Islands
from isched_core.genetics.spec import ROLES
from isched_core.genetics.tallies import records
from isched_core.genetics.toolboxes import Toolbox
from isched_core.jit import paused
from isched_core.running.run import Run

Callback = Callable[[list[Any], Any], object]

_MAY_CHANGE_ON_RESUMING = ("generations", "stall", "stop_at_bound", "checkpoint")


@dataclass
class Loop:
    """One toolbox and its settings for each island."""

    toolboxes: Sequence[Toolbox]
    settings: Sequence[Mapping[str, Any]]
    callback: Callback | None = None
    checkpoint: Checkpoint | None = None
    executor: Executor | None = None

    def run(self, run: Run, initial: Sequence[Any]) -> None:
        with ExitStack() as stack:
            stack.enter_context(run.incumbent.stopping_at_bound(self.settings[0]["stop_at_bound"]))
            search = self._begin(run, initial, stack)
            while not search.is_over:
                search.step()
                _log(run, _states(search))
                is_complete = not any(state.is_cut_short for state in _states(search))
                wants_to_stop = (
                    is_complete and self.callback is not None and self.callback(_population(search), run.logbook)
                )
                if self.checkpoint and is_complete and not run.budget.is_cut_short:
                    self.checkpoint.record(run, _snapshots(search))
                if wants_to_stop:
                    break

    def _begin(self, run: Run, initial: Sequence[Any], stack: ExitStack) -> Generations | Islands:
        """Make or restore the populations. `stack` gets the clean-up, which also runs after Ctrl-C."""
        with paused():
            from deap.tools import Logbook

        run.logbook = Logbook()
        run.logbook.header = ["gen", "evaluations", "seconds", "min", "avg"]
        count = len(self.toolboxes)
        states = [State.seeded(run.rng, initial[island::count]) for island in range(count)]
        if self.checkpoint:
            states = self.checkpoint.restore(run, self._setup(), self._samples) or states
            self.checkpoint.require_within(states, self.settings)
            stack.callback(self.checkpoint.flush)
        search: Generations | Islands
        if count == 1 and self.executor is None:
            search = Generations(self.toolboxes[0], self.settings[0], states[0], run.budget)
            stack.enter_context(self.toolboxes[0].in_use)
            stack.enter_context(search.running(run.incumbent))
        else:
            search = Islands(self.toolboxes, self.settings, states, run, self.executor)

        @stack.callback
        def store_results() -> None:
            run.population, run.operators = _population(search), records(state.tallies for state in _states(search))

        return search

    def _setup(self) -> dict[str, Any]:
        """What must stay the same for a checkpoint to be of this run."""
        setup: dict[str, Any] = {
            key: [each[key] for each in self.settings] for key in self.settings[0] if key not in _MAY_CHANGE_ON_RESUMING
        }
        setup["decoders"] = [type(toolbox.context.decoder).__name__ for toolbox in self.toolboxes]
        scorings = [toolbox.context.scoring for toolbox in self.toolboxes]
        setup["goals"] = [name_of(each.goal) if callable(each.goal) else each.goal for each in scorings]
        setup["measures"] = [name_of(each.measure) for each in scorings]
        setup["operators"] = [
            [
                name_of(member)
                for role in ROLES
                if hasattr(toolbox, role)
                for member in operators_in(getattr(toolbox, role))
            ]
            + list(map(str, toolbox.blueprint.founders))
            for toolbox in self.toolboxes
        ]
        return setup

    def _samples(self) -> list[Any]:
        """One of each kind of object that a checkpoint of this run may hold."""
        choosers = [chooser_for(each["adaptive"]) for each in self.settings]
        return [toolbox.individual() for toolbox in self.toolboxes] + choosers


def _states(search: Generations | Islands) -> list[State]:
    return [search.state] if isinstance(search, Generations) else search.states


def _snapshots(search: Generations | Islands) -> list[State]:
    return [search.snapshot()] if isinstance(search, Generations) else [state.copy() for state in search.states]


def _population(search: Generations | Islands) -> list[Any]:
    """The best first. Without islands it is the list itself, which a callback may change."""
    populations = [state.population for state in _states(search) if state.generation >= 0]
    if len(_states(search)) == len(populations) == 1:
        return populations[0]
    return sorted(
        (individual for population in populations for individual in population), key=weighted_fitness, reverse=True
    )


def _log(run: Run, states: Sequence[State]) -> None:
    begun = [state for state in states if state.best is not None] or states
    lowest, means = zip(*(state.lowest_and_mean() for state in begun), strict=True)
    generation = max(state.generation + state.is_cut_short for state in states)
    effort = {"evaluations": run.evaluations, "seconds": round(run.seconds, 4)}
    run.logbook.record(gen=generation, **effort, min=min(lowest), avg=fmean(means))
