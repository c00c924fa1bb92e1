"""The steps of a generation, with the operators of one toolbox."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any

from isched_core.collector import without_collector
from isched_core.errors import InputError, IschedWarning, PluginError, UnsupportedError, quoted
from isched_core.genetics.binding import is_decorated_choice, operators_in
from isched_core.genetics.choosers import Chooser
from isched_core.genetics.genes import cross_genes, mutate_genes
from isched_core.genetics.genome import Individual
from isched_core.genetics.spec import ROLES
from isched_core.genetics.tallies import Role, TalliedOperator, Tallies
from isched_core.genetics.toolboxes import Toolbox
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule

_SEQUENCES = (tuple, list)
_GENES_IN_A_BATCH = 10_000
# Reading the clock costs as much as a small mutation, so variation is timed in one generation out of this many.
_TIMED_EVERY = 16

#: A call whose children await their evaluation: its role, its operator, the better parent's `wvalues`, the children.
_Call = tuple[Role, TalliedOperator, tuple[float, ...], Sequence[Any]]


class Breeder:
    def __init__(self, toolbox: Toolbox, tallies: Tallies, chooser: Chooser | None) -> None:
        if not hasattr(toolbox, "select"):
            raise InputError(f"the toolbox {toolbox.blueprint.name} has no select operator")
        self._toolbox, self._context, self._tallies, self._chooser = toolbox, toolbox.context, tallies, chooser
        self._registered: list[Any] = []
        self._roles: dict[str, Role] = {}
        self._read_operators()

    def _read_operators(self) -> None:
        registered = [getattr(self._toolbox, role, None) for role in ROLES]
        if registered != self._registered:
            used = {role: function for role, function in zip(ROLES, registered, strict=True) if function}
            if "breed" in used:
                used.pop("mate", None)
            self._roles = {role: Role(role, used[role], self._tallies, self._context, self._chooser) for role in used}
            self._registered = registered

    def begin_generation(self, generation: int) -> None:
        self._read_operators()  # a callback may have registered others
        for name, role in self._roles.items():
            if name in ("mate", "breed", "mutate"):
                role.use_clock(generation % _TIMED_EVERY == 1)
            if self._chooser is not None and generation == 1 and is_decorated_choice(getattr(self._toolbox, name)):
                message = f"{name} is decorated as a whole, so adaptive cannot choose among its operators"
                warnings.warn(message, IschedWarning, stacklevel=1)
        if self._chooser is not None:
            self._chooser.begin_generation()

    @property
    def can_improve(self) -> bool:
        return "improve" in self._roles

    def first_population(self, size: int, initial: Sequence[Any]) -> list[Any]:
        toolbox, population = self._toolbox, []
        for founder in toolbox.blueprint.founders[:size]:
            population.append(toolbox.encode(founder.schedule(self._context)))
            self._context.evaluate(population[-1])
        founded = len(population)
        for given in initial[: size - founded]:
            # A representation need not be able to encode; the run still keeps its starting schedule as the best.
            with suppress(UnsupportedError):
                population.append(
                    toolbox.encode(given) if isinstance(given, Schedule | Result) else toolbox.clone(given)
                )
        for individual in population[founded:]:
            self._context.evaluate(individual)
        while len(population) < size:
            population.append(self._roles["individual"].call()[0])
            self._context.evaluate(population[-1])
        return population

    def select(self, population: Sequence[Any], count: int) -> Sequence[Any]:
        parents: Sequence[Any] = self._roles["select"].call(population, count)[0]
        return parents

    def improved(self, individual: Any) -> Any:
        returned, member = self._roles["improve"].call(self._toolbox.clone(individual))
        better = _single_individual(returned, "improve")
        # An operator that has changed the genes may have left the old fitness on them.
        is_stale = better.fitness.wvalues == individual.fitness.wvalues and not (
            type(better) is Individual and better == individual
        )
        if self._context.problem.feature_settings and better != individual:
            is_stale = True  # it may have measured its trials without the feature's rule or genes
        if is_stale or not better.fitness.valid or better.fitness.values < self._context.scoring.best:
            self._context.evaluate(better)
        self._roles["improve"].credit(member, individual.fitness.wvalues, better.fitness.wvalues)
        return better

    @without_collector()
    def vary(self, parents: Sequence[Any], size: int, crossover_rate: float, mutation_rate: float) -> list[Any]:
        """`size` evaluated children of the parents, in pairs. One that no operator touched is its parent itself."""
        context, chance, couples = self._context, self._context.rng.random, cycle(parents)
        (clone,), (mapper,) = operators_in(self._toolbox.clone), operators_in(self._toolbox.map)
        breeds, has_genes = "breed" in self._roles, len(context.decoder.genes) > 0
        crossovers, mutations = self._roles.get("breed" if breeds else "mate"), self._roles.get("mutate")
        # The budget is looked at between batches, so a batch is small where an evaluation may be slow.
        is_slow = context.scoring.objective == "custom" and mapper is map
        reports_at_once = self._chooser is not None and not self._chooser.accepts_late_gains
        batch = 1 if is_slow else max(2, _GENES_IN_A_BATCH // len(context.problem))
        children: list[Any] = []
        changed: list[Any] = []
        calls: list[_Call] = []
        while len(children) < size:
            offspring = couple = first, second = next(couples), next(couples)
            crossover, older = None, len(children)
            if chance() < crossover_rate and crossovers:
                cross, tally, _ = crossover = crossovers.only or crossovers.pick(couple)
                tally.calls += 1
                offspring = cross(first, second) if breeds else cross(clone(first), clone(second))
                if type(offspring) not in _SEQUENCES or not offspring:
                    raise PluginError(f"the crossover must return its children, not {quoted(offspring)}")
                if has_genes:
                    cross_genes(context, offspring, first, second)
                parent_fitness = max(first.fitness.wvalues, second.fitness.wvalues)
            for child in offspring[: size - older]:
                if chance() < mutation_rate and mutations:
                    mutate, tally, _ = mutation = mutations.only or mutations.pick(couple if crossover else (child,))
                    tally.calls += 1
                    if crossover is None:
                        parent_fitness, child = child.fitness.wvalues, clone(child)
                    del child.fitness.values
                    changed.append(child := _single_individual(mutate(child), "mutate"))
                    if has_genes:
                        mutate_genes(context, child)
                    calls.append((mutations, mutation, parent_fitness, (child,)))
                    if reports_at_once:
                        self._evaluate(changed, calls, mapper)
                elif crossover is not None:
                    changed.append(child)
                children.append(child)
            if crossover and crossovers:
                calls.append((crossovers, crossover, parent_fitness, children[older:]))
            if reports_at_once or len(changed) >= batch:
                self._evaluate(changed, calls, mapper)
        self._evaluate(changed, calls, mapper)
        return children

    def _evaluate(self, children: list[Any], calls: list[_Call], mapper: Any) -> None:
        """Evaluate the children, credit the calls that made them, and empty both lists."""
        self._context.scoring.evaluate_all(children, mapper)
        for role, member, before, made in calls:
            after = made[0].fitness.wvalues
            for child in made[1:]:
                if child.fitness.wvalues > after:
                    after = child.fitness.wvalues
            if after > before or role.chooser is not None:
                role.credit(member, before, after)
        children.clear()
        calls.clear()


def _single_individual(returned: Any, role: str) -> Any:
    if type(returned) not in _SEQUENCES or len(returned) != 1:
        raise PluginError(f"the {role} operator must return (individual,), not {quoted(returned)}")
    return returned[0]
