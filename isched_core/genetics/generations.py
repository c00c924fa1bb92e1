"""One population, generation after generation."""

import copy
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

from isched_core.genetics.breeding import Breeder
from isched_core.genetics.choosers import Chooser, chooser_for
from isched_core.genetics.scoring import Values
from isched_core.genetics.spec import population_size
from isched_core.genetics.tallies import Tallies
from isched_core.genetics.toolboxes import Toolbox
from isched_core.rng import Rng
from isched_core.running.budget import Budget, BudgetSpent
from isched_core.running.global_random import GlobalRandom
from isched_core.running.incumbent import Incumbent

weighted_fitness = attrgetter("fitness.wvalues")

# With rates of zero nothing is evaluated, and an evaluation budget would never run out.
_MOST_IDLE_GENERATIONS = 1000


@dataclass
class State:
    """All that one generation hands to the next, so that another process can go on from it."""

    rng_state: Any
    random_state: Any
    #: The best first. Before generation 0 it holds the individuals and schedules to start from.
    population: list[Any]
    generation: int = -1
    #: The lowest fitness values of any evaluation.
    best: Values | None = None
    #: The highest `wvalues` in any population, and the generation that first had them; `stall` counts from there.
    record: Values | None = None
    record_generation: int = 0
    evaluations: int = 0
    #: The last generation in which anything was evaluated.
    last_busy_generation: int = 0
    #: Whether the budget ended within a generation.
    is_cut_short: bool = False
    tallies: Tallies = field(default_factory=dict)
    chooser: Chooser | None = None

    @classmethod
    def seeded(cls, seeds: random.Random, initial: Sequence[Any]) -> "State":
        return cls(
            Rng(seeds.getrandbits(64)).getstate(), random.Random(seeds.getrandbits(64)).getstate(), list(initial)
        )

    def copy(self) -> "State":
        """It shares the individuals, which are never changed once they are in a population."""
        tallies = {name: copy.copy(tally) for name, tally in self.tallies.items()}
        return replace(self, population=list(self.population), tallies=tallies, chooser=copy.deepcopy(self.chooser))

    def has_met_stopping_rule(self, settings: Mapping[str, Any]) -> bool:
        return bool(
            0 < settings["generations"] <= self.generation
            or 0 < settings["stall"] <= self.generation - self.record_generation
            or self.generation - self.last_busy_generation >= _MOST_IDLE_GENERATIONS
        )

    def lowest_and_mean(self) -> tuple[float, float]:
        """An unfinished generation has the best found, and the last whole generation's mean."""
        best = (self.best or (math.nan,))[0]
        if self.generation < 0:
            return best, best
        mean = -sum([individual.fitness.wvalues[0] for individual in self.population]) / len(self.population)
        return best if self.is_cut_short else self.population[0].fitness.values[0], mean


class Generations:
    """Steps one population through its generations. Call `step` inside `running()`."""

    def __init__(self, toolbox: Toolbox, settings: Mapping[str, Any], state: State, budget: Budget) -> None:
        self.state = state
        if state.chooser is None:
            state.chooser = chooser_for(settings["adaptive"])
        self.breeder = Breeder(toolbox, state.tallies, state.chooser)
        self._context, self._settings, self._budget = toolbox.context, settings, budget
        self._global_random = GlobalRandom(state.random_state)
        self._size = population_size(settings["population"], len(toolbox.context.problem))

    @contextmanager
    def running(self, incumbent: Incumbent) -> Iterator[None]:
        """Lets the toolbox spend the budget and draw from this population's random generators."""
        self._context.rng.setstate(self.state.rng_state)
        try:
            with self._context.scoring.attached(self._budget, incumbent, self.state.best):
                yield
        finally:
            self._global_random.close()
            self.state.rng_state, self.state.random_state = self._context.rng.getstate(), self._global_random.state()

    @contextmanager
    def within_budget(self) -> Iterator[None]:
        """A block that has the global generators to itself, and ends without an error when the budget is spent."""
        try:
            with self._global_random.exclusively():
                yield
        except BudgetSpent:
            self.state.is_cut_short = True
        finally:
            self.state.best = self._context.scoring.best

    @property
    def is_over(self) -> bool:
        state = self.state
        return state.is_cut_short or (
            state.generation >= 0 and (self._budget.done or state.has_met_stopping_rule(self._settings))
        )

    def step(self) -> None:
        with self.within_budget():
            self.breeder.begin_generation(self.state.generation + 1)
            is_first, initial = self.state.generation < 0, self.state.population
            population = self.breeder.first_population(self._size, initial) if is_first else self._offspring()
            population.sort(key=weighted_fitness, reverse=True)
            if self.breeder.can_improve and (count := self._settings["improved"]):
                population[:count] = [self.breeder.improved(individual) for individual in population[:count]]
                population.sort(key=weighted_fitness, reverse=True)
            self._accept(population)

    def snapshot(self) -> State:
        streams = {"rng_state": self._context.rng.getstate(), "random_state": self._global_random.state()}
        return replace(self.state.copy(), **streams)

    def _offspring(self) -> list[Any]:
        population, settings = self.state.population, self._settings
        elite = min(settings["elite"], self._size - 1)
        parents = self.breeder.select(population, self._size - elite)
        rates = settings["crossover_rate"], settings["mutation_rate"]
        return population[:elite] + self.breeder.vary(parents, self._size - elite, *rates)

    def _accept(self, population: list[Any]) -> None:
        state = self.state
        state.population, state.generation = population, state.generation + 1
        if state.record is None or weighted_fitness(population[0]) > state.record:
            state.record, state.record_generation = weighted_fitness(population[0]), state.generation
        if self._budget.evaluations > state.evaluations:
            state.evaluations, state.last_busy_generation = self._budget.evaluations, state.generation
