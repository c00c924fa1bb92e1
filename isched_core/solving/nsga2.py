"""`nsga2`: the trade-off between several objectives."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from isched_core.decoding.dispatch import dispatch_all
from isched_core.errors import InputError, UnsupportedError
from isched_core.genetics.decoders import STOCK_DECODERS
from isched_core.genetics.generations import Generations, State
from isched_core.genetics.scoring import Values
from isched_core.genetics.spec import TOOLBOXES, loop_parameters, population_size
from isched_core.genetics.stock import GA
from isched_core.genetics.tallies import records
from isched_core.genetics.toolboxes import Toolbox, build_toolbox
from isched_core.jit import paused
from isched_core.model.encoded.arrays import NO_DUE
from isched_core.model.features import PLACED_FEATURES
from isched_core.model.front import Front, checked_objectives, weakly_dominates
from isched_core.model.objectives import CLASSIC, UninstalledObjective, WeightedSum
from isched_core.model.result import objectives_named
from isched_core.model.schedule import Schedule, Timing
from isched_core.running.parameters import Parameter
from isched_core.running.run import Run
from isched_core.running.solver import Solver

_OVERRIDES = ("individual", "mate", "mutate", "improve", "decoder")
_SHARED = {name: each for name, each in loop_parameters(GA).items() if name not in ("improved", "elite", "stall")}


def _as_given(value: Any) -> Any:
    """Operators can be looked up only once the toolbox is known."""
    return "none" if value is None else value.strip() if isinstance(value, str) else value


def _objectives(value: Any) -> str | tuple[str, ...]:
    names = checked_objectives(value)
    return names if any(isinstance(name, UninstalledObjective) for name in names) else ",".join(names)


def _callback(value: Any) -> Any:
    if value not in (None, "none") and not callable(value):
        raise InputError("it must be a function of the population and the logbook")
    return value


class Nsga2(Solver):
    summary = "The front of several objectives, by default makespan and tardiness, with any toolbox"
    source = "Deb, Pratap, Agarwal, Meyarivan, IEEE Trans. Evol. Comput. 6(2) 182-197, 2002"
    supports = PLACED_FEATURES
    takes_any_objective = takes_constraints = takes_features = True
    stops_by_itself = False
    parameters = {
        "toolbox": Parameter("ga", "whose operators to use"),
        "objectives": Parameter(",".join(CLASSIC), "two or more, between commas", parse=_objectives),
        "callback": Parameter("none", "from Python: as for evolve()", parse=_callback),
        **_SHARED,
        **{name: Parameter("default", f"replaces the toolbox's {name}", parse=_as_given) for name in _OVERRIDES},
    }

    def solve(self, run: Run) -> None:
        problem, settings, breakable = run.problem, run.parameters, run.incumbent.breakable
        names = objectives_named(settings["objectives"])
        is_classic = set(names) == set(CLASSIC)
        if is_classic and (problem.arrays.dues == NO_DUE).all():
            raise UnsupportedError("nsga2 trades makespan against tardiness, but no operation has a due date")
        changed = {name: settings[name] for name in _OVERRIDES if settings[name] != "default"}
        name, decoder, goal = (
            settings["toolbox"],
            changed.pop("decoder", None),
            "tardiness" if is_classic else _unused_goal,
        )
        toolbox = build_toolbox(
            name, TOOLBOXES.load(name), problem, run.seed, goal, decoder, changed, breakable.constraints
        )
        objectives = [WeightedSum(problem, name) for name in names]
        seeds = [run.best] if run.best else []
        seeds += [Schedule.from_timing(problem, timing) for timing in dispatch_all(problem, "tardiness")]
        # The toolbox's own fitness under tardiness has the makespan second.
        archive = _Archive(toolbox, sorted(objectives, key=lambda each: each.name != "tardiness"), is_classic)
        # One end of the front may be proven while the other still moves, so only the budget or all bounds stop it.
        with run.ignoring_bound():
            _search(run, toolbox, archive, seeds)
        found = list(map(toolbox.decode, archive.front))
        # A decoder other than the stock ones may keep a rule of its own, which the seeds may break.
        is_stock = (decoder or toolbox.blueprint.spec.decoder) in STOCK_DECODERS and not problem.feature_settings
        found += seeds if is_stock else []
        run.front = Front([each for each in found if not breakable.violation(each.timing())], names)
        run.incumbent.choose_among(run.front or found)


def _unused_goal(schedule: Schedule) -> float:
    raise AssertionError("the archive replaces the toolbox's measure, so this is never called")


class _Archive:
    """Sees every evaluation, so that the front is whole wherever the budget ends."""

    def __init__(self, toolbox: Toolbox, objectives: Sequence[WeightedSum], is_classic: bool) -> None:
        with paused():
            from deap import tools

        self.front = tools.ParetoFront(lambda one, other: one.fitness == other.fitness)
        self._points: list[Values] = []
        self._names = [each.name for each in objectives]
        self._ideal = tuple(None if (bound := each.lower_bound()) is None else float(bound) for each in objectives)
        scoring, decoder = toolbox.context.scoring, toolbox.context.decoder

        def measure(individual: Any) -> Values:
            timing = decoder.timing(individual)
            return scoring.with_violation(_point(timing, objectives), timing)

        self._measure = scoring.measure if is_classic else measure
        scoring.measure = self._measure_and_keep

    def _measure_and_keep(self, individual: Any) -> Values:
        values: Values = self._measure(individual)
        if not any(weakly_dominates(point, values) for point in self._points):
            individual.fitness.values = values
            self.front.update([individual])
            self._points = [member.fitness.values for member in self.front]
        return values

    def least(self, names: Sequence[str]) -> Values:
        """The best value of each of these objectives so far."""
        return tuple(min(point[self._names.index(name)] for point in self._points) for name in names)

    @property
    def is_ideal(self) -> bool:
        return self._ideal in self._points


class _Island:
    def __init__(self, run: Run, toolbox: Toolbox, archive: _Archive, seeds: list[Schedule]) -> None:
        self._run, self._archive, self._seeds = run, archive, seeds
        self._size = population_size(run.parameters["population"], len(run.problem))
        self.generations = Generations(toolbox, run.parameters, State.seeded(run.rng, []), run.budget)
        #: Whole fronts first, as selNSGA2 returns them.
        self.population: list[Any] = []

    def step(self, generation: int, migrants: list[Any]) -> None:
        from deap import tools

        with self.generations.running(self._run.incumbent), self.generations.within_budget():
            if generation:
                candidates = _distinct_first(self.population + migrants + self._children(generation), self._size)
            else:
                candidates = self.generations.breeder.first_population(self._size, self._seeds)
            self.population = tools.selNSGA2(candidates, self._size)

    def _children(self, generation: int) -> list[Any]:
        run, breeder, size = self._run, self.generations.breeder, self._size
        settings, spent = run.parameters, run.evaluations
        breeder.begin_generation(generation)
        # The lower of two positions wins a tournament.
        parents = [self.population[min(run.rng.choices(range(size), k=2))] for _ in range(size)]
        children = breeder.vary(parents, size, settings["crossover_rate"], settings["mutation_rate"])
        if breeder.can_improve:
            children.append(breeder.improved(run.rng.choice(self._archive.front)))
        run.count(run.evaluations == spent)
        return children


def _search(run: Run, toolbox: Toolbox, archive: _Archive, seeds: list[Schedule]) -> None:
    settings, ring = run.parameters, run.parameters["islands"]
    islands = [_Island(run, toolbox, archive, seeds[place::ring]) for place in range(ring)]
    with paused():
        from deap.tools import Logbook

    run.logbook = Logbook()
    run.logbook.header = ["gen", "evaluations", "seconds", "front", "min"]
    for turn in count():
        generation, place = divmod(turn, ring)
        is_ideal = settings["stop_at_bound"] and archive.is_ideal
        if turn and (run.done or 0 < settings["generations"] < generation or is_ideal):
            break
        migrates = ring > 1 and generation % settings["migration_interval"] == 0
        islands[place].step(generation, islands[place - 1].population[: settings["migrants"]] if migrates else [])
        run.population = [individual for island in islands for individual in island.population]
        if place == ring - 1 or run.done:
            least = archive.least(objectives_named(settings["objectives"]))
            run.logbook.record(
                gen=generation, evaluations=run.evaluations, seconds=run.seconds, front=len(archive.front), min=least
            )
            if callable(settings["callback"]) and settings["callback"](run.population, run.logbook):
                break
    run.operators = records(island.generations.state.tallies for island in islands)


def _point(timing: Timing, objectives: Sequence[WeightedSum]) -> Values:
    return tuple([float(objective.value(timing)) for objective in objectives])


def _distinct_first(individuals: list[Any], size: int) -> list[Any]:
    """Drop individuals whose fitness another has, the older one first, while enough remain."""
    distinct = list({individual.fitness.values: individual for individual in individuals}.values())
    return distinct + individuals[: max(0, size - len(distinct))]
