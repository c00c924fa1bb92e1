"""How a plugin declares its operators and the toolbox that wires them."""

import re
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from isched_core.genetics.choosers import is_chooser
from isched_core.genetics.decoders import OrderRepresentation
from isched_core.genetics.representation import Representation
from isched_core.model.features import ALL_FEATURES, declared
from isched_core.registry import Registry
from isched_core.running.parameters import Parameter, truth_of

Function = TypeVar("Function", bound=Callable[..., Any])

ROLES = {
    "individual": "the encoding, which makes the first population",
    "select": "the selection",
    "mate": "the crossover",
    "breed": "a crossover with any number of children, used in place of mate",
    "mutate": "the mutation",
    "improve": "the local search",
}
_MOST_GENES = 20_000_000


class Declaration(NamedTuple):
    role: str
    supports: frozenset[str]
    representation: type[Representation]


def operator(
    role: str, *, supports: Set[str] = ALL_FEATURES, representation: type[Representation] = OrderRepresentation
) -> Callable[[Function], Function]:
    """Declare a module-level function as an operator. Its first argument is the `Context`; the rest follow DEAP:

    individual() -> individual; select(population, k) -> list; mate(a, b) -> (a, b), in place;
    breed(a, b) -> new children; mutate(a) -> (a,), in place; improve(a) -> (a,), never worse, with a valid fitness.

    Args:
        role: individual, select, mate, breed, mutate or improve.
        supports: The features that it handles.
        representation: The genome that it works on.

    Returns:
        A decorator.
    """
    if role not in ROLES:
        raise ValueError(f"unknown role {role!r}; known: {', '.join(ROLES)}")
    # A selection looks only at fitness, so it suits every representation.
    declaration = Declaration(role, declared(supports), Representation if role == "select" else representation)

    def decorate(function: Function) -> Function:
        vars(function)["isched_operator"] = declaration
        return function

    return decorate


def declaration_of(function: object) -> Declaration | None:
    return getattr(function, "isched_operator", None)


@dataclass(frozen=True, kw_only=True)
class ToolboxSpec:
    """The target of an `isched.toolboxes` entry point.

    Each role is filled by the operators declared for it; where there are several, each call picks one at random.
    `extras` are exposed by name as well, but fill no role. The numbers are the defaults of `evolve`.
    """

    summary: str
    operators: Sequence[Callable[..., Any]]
    extras: Sequence[Callable[..., Any]] = ()
    source: str = ""
    reconstruction: str = ""
    supports: Set[str] = ALL_FEATURES
    decoder: str = "gap"
    population: int | str = 100
    crossover_rate: float = 0.8
    mutation_rate: float = 0.2
    improved: int = 1
    elite: int = 1
    stall: int = 0
    generations: int = 0

    def __post_init__(self) -> None:
        declared(self.supports)
        for function in (*self.operators, *self.extras):
            if declaration_of(function) is None:
                raise TypeError(f"{function!r} is not declared with @operator")


def named_operators(spec: ToolboxSpec) -> dict[str, Callable[..., Any]]:
    return {function.__name__: function for function in (*spec.operators, *spec.extras)}


def default_operators(spec: ToolboxSpec, role: str) -> list[Callable[..., Any]]:
    return [function for function in spec.operators if (found := declaration_of(function)) and found.role == role]


def _population(value: object) -> int | str:
    text = str(value).strip()
    if not re.fullmatch(r"[1-9]\d{0,6}n?", text) or text == "1":
        raise ValueError("it must be 2 or more, or a multiple of the number of operations such as 4n")
    return text if text.endswith("n") else int(text)


def _adaptive(value: object) -> object:
    return value if is_chooser(value) else truth_of(value)


def population_size(population: int | str, operations: int) -> int:
    """Multiples of n are capped: their memory grows with the square of the problem."""
    if isinstance(population, int):
        return population
    return max(2, min(int(population[:-1]) * operations, _MOST_GENES // operations))


def loop_parameters(spec: ToolboxSpec) -> Mapping[str, Parameter]:
    def share(default: float, meaning: str) -> Parameter:
        return Parameter(float(default), meaning, minimum=0, maximum=1)

    def limit(default: int, meaning: str) -> Parameter:
        return Parameter(default, f"{meaning}; 0 is never", minimum=0, default_with_budget=0)

    return {
        "population": Parameter(spec.population, "individuals; 4n is 4 for each operation", parse=_population),
        "crossover_rate": share(spec.crossover_rate, "chance that a pair is crossed"),
        "mutation_rate": share(spec.mutation_rate, "chance that a child is mutated"),
        "improved": Parameter(spec.improved, "best individuals of a generation that get the local search", minimum=0),
        "elite": Parameter(spec.elite, "best individuals that survive unchanged", minimum=0),
        "stall": limit(spec.stall, "stop after this many generations without a better schedule"),
        "generations": limit(spec.generations, "stop after this many generations"),
        "stop_at_bound": Parameter(True, "stop when the lower bound is reached"),
        "adaptive": Parameter(
            False, "of several operators for a role, favour those that have improved lately", parse=_adaptive
        ),
        "islands": Parameter(1, "populations that evolve apart", minimum=1, maximum=1000),
        "migration_interval": Parameter(25, "generations between migrations", minimum=1),
        "migrants": Parameter(2, "best individuals that each island sends to the next", minimum=0),
    }


TOOLBOXES: Registry[ToolboxSpec] = Registry("isched.toolboxes", "toolbox", ToolboxSpec, instances=True)
