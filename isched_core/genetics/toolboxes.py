"""Builds DEAP toolboxes from their declarations, with operators from any plugin."""

import copy
import inspect
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from deap import base

from isched_core.errors import InputError, IschedWarning, UnsupportedError, quoted, suggestion
from isched_core.genetics import binding
from isched_core.genetics.context import Context
from isched_core.genetics.decoder import Decoder, decoder_class
from isched_core.genetics.decoders import STOCK_DECODERS, FeatureDecoder, OrderRepresentation
from isched_core.genetics.founders import Founder
from isched_core.genetics.genome import Individual
from isched_core.genetics.references import Choice, Operator, find_operators
from isched_core.genetics.scoring import Goal, Values, fitness_values_of
from isched_core.genetics.spec import ROLES, TOOLBOXES, ToolboxSpec, declaration_of, default_operators, named_operators
from isched_core.model.constraints import AnyConstraint
from isched_core.model.features import KNOWN_FEATURES, TIMING_FEATURES, require
from isched_core.model.objectives import checked_objective, needs
from isched_core.model.problem import Problem
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Schedule, rebound
from isched_core.rng import Rng, checked_seed
from isched_core.running.run import Run, checked_problem

_locks: "weakref.WeakKeyDictionary[Toolbox, threading.RLock]" = weakref.WeakKeyDictionary()


@dataclass
class Blueprint:
    """What a toolbox was made from."""

    name: str
    spec: ToolboxSpec
    seed: int
    #: Whether the user chose the seed, and whether a run has started from it.
    is_seeded: bool = True
    has_run: bool = False
    #: The solver's run that it is bound to. A copy in another process is bound to none.
    run: Run | None = None
    founders: Sequence[Founder] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "run": None}


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """A DEAP toolbox bound to one problem.

    An operator taken from another toolbox joins this one: it uses this decoder, objective, budget and seed.
    """

    def __init__(self, blueprint: Blueprint, context: Context) -> None:
        self.context, self.blueprint = context, blueprint
        self._breed_decorators: list[Callable[..., Any]] = []
        super().__init__()
        stock = context.decoder.representation is OrderRepresentation
        self.register("clone", Individual.copy if stock else copy.deepcopy)
        self.register("evaluate", context.scoring.measure)
        self.register("decode", context.scoring.decode)
        self.register("encode", _encode, context)
        self.register("individual", partial(binding.create, context))
        self.register("population", self._population)

    def register(self, alias: str, function: Operator, *args: Any, **kwargs: Any) -> None:
        declaration, context = declaration_of(getattr(function, "func", function)), self.context
        if declaration and alias not in (declaration.role, getattr(function, "__name__", "")) and alias not in ROLES:
            message = f"the operator registered as {alias!r} fills no role; evolve() calls {declaration.role!r}"
            warnings.warn(message, IschedWarning, stacklevel=2)
        if args and isinstance(args[0], Context):
            function, args = partial(function, *args), ()
        function = binding.with_context(context, function, alias)
        if alias == "individual" and getattr(function, "func", None) is not binding.create_with_fitness_width:
            function = partial(binding.create_with_fitness_width, context, partial(function, *args, **kwargs))
            args, kwargs = (), {}
        elif alias == "evaluate" and function != context.scoring.measure:
            function, args, kwargs = _OwnMeasure(context, partial(function, *args, **kwargs)), (), {}
            context.scoring.measure, context.scoring.objective, context.objective = function, "custom", "custom"
        if alias == "evaluate" and self.blueprint.run is not None:
            function, args, kwargs = context.scoring.evaluate, (), {}
        super().register(alias, function, *args, **kwargs)
        getattr(self, alias).__doc__ = binding.help_of(function)
        if alias == "mate" and hasattr(self, "breed"):
            self.unregister("breed")
        elif alias == "decode":
            context.scoring.decode = self.decode

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        """As in DEAP. A decorator of `mate` also wraps `breed`, which `evolve` calls in its place."""
        breed = getattr(self, "breed", None)
        if alias == "breed":
            decorators = tuple(decorator for decorator in decorators if decorator not in self._breed_decorators)
        if alias == "evaluate":
            self.context.scoring.learn_width(lambda: _sample(self.context))
            if self.blueprint.run is not None:  # decorate the measure, and not the wrapper that counts evaluations
                super().register(alias, self.context.scoring.measure)
        function = getattr(self, alias)
        if binding.context_of(function) is None and (alias not in ROLES or function.args or function.keywords):
            super().decorate(alias, *decorators)
        else:
            for decorator in decorators:
                function = _decorated(function, decorator)
            self.register(alias, function)
        if alias == "mate" and breed is not None:
            self.breed = breed
            self.decorate("breed", *decorators)
        if alias == "breed":
            self._breed_decorators += decorators

    @property
    def in_use(self) -> "threading.RLock":
        """Held by a run, so that runs in threads that share a toolbox take turns."""
        return _locks.setdefault(self, threading.RLock())

    def _population(self, n: int) -> list[Any]:
        founded = [self.encode(founder.schedule(self.context)) for founder in self.blueprint.founders[:n]]
        return founded + [self.individual() for _ in range(n - len(founded))]


def _decorated(function: Any, decorator: Callable[..., Any]) -> Operator:
    """A decorator sees the arguments that DEAP passes, unless its wrapper asks for the `context` by that name."""
    wrapper: Operator = decorator(function)
    if binding.context_of(function) and inspect.isfunction(wrapper):
        names = list(inspect.signature(wrapper, follow_wrapped=False).parameters)
        if names[:1] in (["context"], ["ctx"]):
            return partial(decorator(function.func), *function.args, **function.keywords)
    return binding.named_after(function, wrapper)


def _sample(context: Context) -> Any:
    """An individual that is made without drawing from the toolbox's random generator."""
    return binding.create(Context(context.decoder, "makespan", Rng(0)))


class _OwnMeasure:
    """An `evaluate` that the user registered, such as ours under a penalty."""

    def __init__(self, context: Context, function: Operator) -> None:
        self._context, self._function = context, function
        self.__name__ = binding.name_of(function)

    def __call__(self, individual: Any, *arguments: Any, **keywords: Any) -> Values:
        context, individual = self._context, binding.with_fitness_width(self._context, individual)
        values = fitness_values_of(self._function(individual, *arguments, **keywords))
        if context.scoring.breakable:
            return context.scoring.with_violation(values, context.decoder.timing(individual))
        return values


def toolbox(
    name: str | ToolboxSpec,
    problem: Problem | Run,
    *,
    seed: int | None = None,
    objective: Goal | None = None,
    decoder: str | type[Decoder] | None = None,
    constraints: Iterable[AnyConstraint] = (),
    **operators: Choice,
) -> Toolbox:
    """A DEAP toolbox for one problem.

    Args:
        name: An installed toolbox, or the `ToolboxSpec` of one that is not installed.
        problem: The problem. A solver gives its `Run` instead: the toolbox then has the run's seed, objective and
            constraints, and `evaluate` and `evolve` spend the run's budget and offer what they find.
        seed: For the operators' random numbers.
        objective: A name, a weighted sum of names, an `Objective` class, or a function from a `Schedule` to a number
            or tuple to minimise. It defaults to the makespan, even where `solve` would take the tardiness.
        decoder: An installed decoder or a `Decoder` class, in place of the toolbox's own.
        constraints: Rules of your own. Whatever breaks one has a fitness above 1e18 that grows with its violation.
        **operators: Each replaces the operators of a role: `mate="isa-pct.two_point"`,
            `mutate=["isa-dros", my_function]`, `select="tournament(size=4)"`, `improve=None`. A solver among
            `individual`, such as "isa-seps", puts its schedule into each first population, beside the random members.

    Returns:
        The toolbox, bound to the problem.

    Raises:
        InputError: A name is unknown.
        UnsupportedError: An operator or the decoder cannot handle the problem.
    """
    run = problem if isinstance(problem, Run) else None
    if run is not None:
        seed, objective = run.seed if seed is None else seed, objective or run.objective
        constraints = [*run.incumbent.breakable.constraints, *constraints]
    problem, goal = checked_problem(run.problem if run else problem), "makespan" if objective is None else objective
    label, spec = (name.summary, name) if isinstance(name, ToolboxSpec) else (name, TOOLBOXES.load(name))
    built = build_toolbox(label, spec, problem, checked_seed(seed), goal, decoder, operators, constraints)
    built.blueprint.is_seeded, built.blueprint.run = seed is not None, run
    if run is not None:
        built.context.scoring.attach(run.budget, run.incumbent)
        built.register("evaluate", built.context.scoring.measure)
    return built


def build_toolbox(
    name: str,
    spec: ToolboxSpec,
    problem: Problem,
    seed: int,
    objective: Goal,
    decoder: str | type[Decoder] | None,
    choices: Mapping[str, Choice],
    constraints: Iterable[AnyConstraint] = (),
) -> Toolbox:
    objective = objective if callable(objective) else checked_objective(objective)
    require(f"the toolbox {name}", spec.supports | TIMING_FEATURES, needs(problem, objective) & KNOWN_FEATURES)
    decoder_type = decoder_class(named := decoder or spec.decoder)
    if problem.feature_settings and decoder is None and named in STOCK_DECODERS:
        decoder_type = FeatureDecoder
    else:
        require(f"the decoder {getattr(named, '__name__', named)}", decoder_type.supports, needs(problem, objective))
    for role in choices:
        if role not in ROLES:
            raise InputError(f"unknown role {quoted(role)}{suggestion(role, ROLES)}")
    context = Context(decoder_type(problem), objective, Rng(seed), constraints)
    built = Toolbox(Blueprint(name, spec, seed), context)
    for alias, function in named_operators(spec).items():
        try:
            built.register(alias, function)
        except UnsupportedError as error:
            built.register(alias, partial(binding.raise_unsupported, context, str(error)))
    for role in ROLES:
        members = [] if role == "breed" and "mate" in choices else default_operators(spec, role)
        if role in choices:
            found = find_operators(choices[role], role, spec)
            functions = [each for each in found if not isinstance(each, Founder)]
            if founders := [each for each in found if isinstance(each, Founder)]:
                built.blueprint.founders = [founder.checked(context) for founder in founders]
            members = members if founders and not functions else functions
        if members:
            built.register(
                role, members[0] if len(members) == 1 else partial(binding.call_one_of, context, tuple(members))
            )
    return built


def _encode(context: Context, plan: Schedule | Result) -> Any:
    schedule = schedule_of(plan)
    if schedule.problem != context.problem:
        schedule = rebound(schedule, context.problem)
    return binding.with_fitness_width(context, context.decoder.representation().encode(context, schedule))
